"""What decks, and the screens on them, make of a profile.

For a source that stands on it, and for a path that runs onto it from its abutment, a deck is a solid bank of hard
ground. For all others the space under it is open.
"""

import numpy as np

from noisemap.jit.compiled import Record, routine, step
from noisemap.paths.edges import top_of
from noisemap.paths.leg import ahead, left_of, leg_between, norm
from noisemap.paths.planes import Point
from noisemap.paths.profile import SAME_PLACE, Profile, Station, Trail, integrate, toggle
from noisemap.paths.site import Site, foot_at, top_at
from noisemap.scene.model import DECK, RAISED_SCREEN, SAME_LEVEL

_TWIN_GAP = 15.0  # m between the edges of two decks that count as one
_SUNKEN = 0.5  # m: a source this little under a deck is on it
_AT_GRADE = 1.0  # m between the end of a deck and the ground, up to which they meet
_SEALED = 0.25  # m: a ray this little under a screen's foot meets the screen
_OVERHANG = 0.01  # m from a receiver under a deck to the edge that stands in for the real ones


@step
def _share_along(segment: Record, x: float, y: float) -> float:
    leg = leg_between(segment.x0, segment.y0, segment.x1, segment.y1, 0.0)
    return ahead(leg, x, y) / leg.length


@step
def _deck_altitude(site: Site, deck: int, x: float, y: float) -> float:
    side = site.segments[site.features[deck].first]
    return top_at(side, _share_along(side, x, y))


@step
def _nearest_deck(site: Site, among: np.ndarray, x: float, y: float, z: float, below: float, above: float) -> int:
    """Of some features, the deck that is nearest to a point, and within so many metres below or above it; or -1."""
    best, least = -1, np.inf
    for feature in among:
        if site.features[feature].kind == DECK:
            rise = _deck_altitude(site, feature, x, y) - z
            if -below < rise < above and abs(rise) < least:
                best, least = feature, abs(rise)
    return best


@step
def _leg_start(route: np.ndarray, legs: int, u: float) -> float:
    while legs > 1 and route[legs - 1].u > u:
        legs -= 1
    return route[legs - 1].u


@step
def _point_at(points: np.ndarray, count: int, u: float) -> int:
    """The point that a crossing at u made, or fell together with."""
    while count > 1 and points[count - 1].u > u:
        count -= 1
    return count - 1


@step
def _is_abutment(site: Site, trail: Trail, profile: Profile, crossing: Record, datum: float) -> bool:
    """Whether a crossing is that of a deck's end, where the ground comes up to it."""
    edge = site.segments[crossing.segment]
    surface = datum + trail.points[_point_at(trail.points, profile.points, crossing.u)].after
    is_end = (crossing.segment - site.features[edge.feature].first) % 2 == 1
    return is_end and abs(top_at(edge, crossing.share) - surface) < _AT_GRADE


@step
def _follow_bank(site: Site, trail: Trail, station: Station, profile: Profile, z: float) -> tuple[int, int]:
    """Fill `trail.bank` from a source at the altitude z, from deck to deck, as far as they carry the path.

    Returns the number of corners, and the deck that reaches the receiver or -1.
    """
    bank, within, count = trail.bank, profile.within, 0
    x, y = trail.route[profile.legs].x, trail.route[profile.legs].y
    deck = _nearest_deck(site, trail.inside[:within], x, y, z, np.inf, _SUNKEN)
    if deck >= 0:
        bank[0, 0], bank[0, 1], count = profile.length, min(_deck_altitude(site, deck, x, y), z), 1
    for index in range(profile.crossings - 1, -1, -1):
        crossing = trail.crossings[index]
        edge = site.segments[crossing.segment]
        if edge.kind != DECK or crossing.u > profile.length - SAME_PLACE:
            continue
        held, within = within, toggle(trail.inside, within, edge.feature)
        top = top_at(edge, crossing.share)
        if edge.feature == deck:
            x, y = edge.x0 + crossing.share * (edge.x1 - edge.x0), edge.y0 + crossing.share * (edge.y1 - edge.y0)
            deck = _nearest_deck(site, trail.inside[:within], x, y, top, SAME_LEVEL, SAME_LEVEL)
        elif deck >= 0 or within < held:
            continue
        elif not count:
            if not _is_abutment(site, trail, profile, crossing, station.z):
                continue
            deck = edge.feature
        else:
            if crossing.u < _leg_start(trail.route, profile.legs, bank[count - 1, 0]):
                break
            gap = -left_of(leg_between(edge.x0, edge.y0, edge.x1, edge.y1, 0.0), x, y)
            if not (-SAME_PLACE < gap < _TWIN_GAP and abs(top - bank[count - 1, 1]) < SAME_LEVEL):
                continue
            deck = edge.feature
        bank[count, 0], bank[count, 1] = crossing.u, top
        count += 1
    if deck >= 0:
        bank[count, 0], bank[count, 1] = 0.0, _deck_altitude(site, deck, station.x, station.y)
        count += 1
    return count, deck


@step
def _raise_surface(points: np.ndarray, count: int, bank: np.ndarray, corners: int, datum: float) -> None:
    """Make the surface hard, and no lower than the bank, from the bank's edge back to its start."""
    first, corner = _point_at(points, count, bank[corners - 1, 0]), corners - 1
    last = _point_at(points, count, bank[0, 0] + SAME_PLACE / 2)
    for index in range(first, last + 1):
        point = points[index]
        while corner > 1 and bank[corner - 1, 0] < point.u:
            corner -= 1
        share = max(point.u - bank[corner, 0], 0.0) / max(bank[corner - 1, 0] - bank[corner, 0], SAME_PLACE)
        z = bank[corner, 1] + min(share, 1.0) * (bank[corner - 1, 1] - bank[corner, 1]) - datum
        point.top = max(point.top, z)
        if index < last or index == count - 1:
            point.after, point.g = max(point.after, z), 0.0
        if index > first or index == 0:
            point.before = max(point.before, z)
    for index in range(first + 1, count):
        integrate(points[index - 1], points[index])


@step
def _from_below(site: Site, trail: Trail, profile: Profile, deck: int, corners: int) -> tuple[int, float]:
    """Under its deck a path meets no edge in its own plane. It gets one over the receiver, as it has beside the deck,
    and the source is at least half the deck's width from that. Returns the new number of points, and length."""
    end, points, count = site.segments[site.features[deck].first + 1], trail.points, profile.points
    length = max(profile.length, norm(end.x1 - end.x0, end.y1 - end.y0) / 2, 2 * _OVERHANG)
    if trail.bank[0, 0] == profile.length:
        trail.bank[0, 0] = length
    trail.route[1].u = points[count - 1].u = length
    if points[1].u >= 2 * _OVERHANG:
        for index in range(count, 0, -1):
            points[index] = points[index - 1]
        points[1].u, count = _OVERHANG, count + 1
    integrate(points[0], points[1])
    trail.bank[corners - 1, 0] = points[1].u
    return count, length


@step
def _passes_under(points: np.ndarray, count: int, source: Point, foot: Point) -> bool:
    """Whether the straight ray, drawn taut over the profile, passes under a screen's foot."""
    u, z = foot[0], foot[1] - _SEALED
    near, far = -z / u, (source[1] - z) / (source[0] - u)  # the steepest slopes up from the foot, either way
    for index in range(1, count - 1):
        at, top = top_of(points, index)
        slope = (top - z) / max(abs(at - u), SAME_PLACE)
        if abs(at - u) <= SAME_PLACE:
            if top > z:
                return False
        elif at < u:
            near = max(near, slope)
        else:
            far = max(far, slope)
    return near + far < 0


@step
def _raise_screens(site: Site, trail: Trail, profile: Profile, source: Point, datum: float) -> None:
    """Add the tops of those screens on decks under which the ray does not pass, from the source on."""
    for index in range(profile.crossings - 1, -1, -1):
        crossing = trail.crossings[index]
        screen = site.segments[crossing.segment]
        if screen.kind != RAISED_SCREEN or crossing.u > profile.length - SAME_PLACE:
            continue
        if not _passes_under(
            trail.points, profile.points, source, (crossing.u, foot_at(screen, crossing.share) - datum)
        ):
            point = trail.points[_point_at(trail.points, profile.points, crossing.u)]
            point.top = max(point.top, top_at(screen, crossing.share) - datum)


@routine
def lay_decks(site: Site, trail: Trail, station: Station, traced: Profile, z: float, reflections: int) -> Profile:
    """The profile in the trail, changed for a source at the altitude z. It has no points if there is no such path."""
    corners, deck = _follow_bank(site, trail, station, traced, z)
    size, length = traced.points, traced.length
    g = 0.0 if corners and trail.bank[0, 0] == length else traced.g
    nothing = Profile(traced.legs, 0, 0, 0, length, traced.ground, g, 0, 0)
    if deck >= 0 and trail.bank[corners - 1, 1] > station.z:
        if traced.legs > 1:
            return nothing
        size, length = _from_below(site, trail, traced, deck, corners)
    if corners:
        _raise_surface(trail.points, size, trail.bank, corners, station.z)
    profile = Profile(traced.legs, traced.crossings, traced.relief, size, length, traced.ground, g, 0, corners)
    source = (length, z - station.z)
    _raise_screens(site, trail, profile, source, station.z)
    for index in range(1, reflections + 1):
        turn = trail.route[index]
        wall = site.segments[turn.segment]
        foot = (turn.u, foot_at(wall, _share_along(wall, turn.x, turn.y)) - station.z)
        if wall.kind == RAISED_SCREEN and _passes_under(trail.points, profile.points, source, foot):
            return nothing
    return profile
