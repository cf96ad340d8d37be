"""From a point source to its energy at the receiver: geometry and physics joined."""

import math

import numpy as np

from noisemap.attenuation.air import decay, divergence
from noisemap.attenuation.boundary import MOST_GAIN, open_ground, over_edges, retrodiffract, round_corners
from noisemap.attenuation.spectra import CNOSSOS, FAVOURABLE, HOMOGENEOUS
from noisemap.compiled import Record, routine, step
from noisemap.engine.loop.limits import surprising
from noisemap.engine.loop.lines import is_point
from noisemap.engine.loop.state import DIRECT, LEFT, REFLECTION, RIGHT, Work, World
from noisemap.paths.beams import route_through
from noisemap.paths.decks import lay_decks
from noisemap.paths.edges import (
    clearance,
    detour_over,
    favourable_bend,
    is_built,
    nearest_edge,
    points_above,
    top_of,
    upper_hull,
    whole_stretch,
)
from noisemap.paths.lateral import LateralPlane, is_shut_in, pierced_by, route_round, side_lengths
from noisemap.paths.leg import leg_between, norm
from noisemap.paths.planes import Point, height_over, mean_plane
from noisemap.paths.profile import SAME_PLACE, Profile, Station, Trail, surface_at, trace_profile
from noisemap.paths.site import LEAST_REFLECTOR

_LEAST_SUMMIT = 0.15  # m above the mean plane; without the λ/4 test, nothing else tells a kerb from a screen


@step
def over_hard_ground() -> float:
    """The energy at 1 m from a unit source on hard ground, which is the unit of the sampling's estimates."""
    return 2 * divergence(1.0)


@step
def _face(world: World, tally: Record, dx: float, dy: float) -> None:
    """Set the shares of favourable conditions for sound that comes from the direction (dx, dy)."""
    for period in range(3):
        count, sector = world.sectors[period], 0
        if count > 1:
            sector = int((math.atan2(dx, dy) / (2 * math.pi) + 1) * count + 0.5) % count
        tally.favourable[period] = world.roses[period, sector]


@step
def _silence(s: Record, condition: int) -> None:
    for band in range(s.lanes):
        s.boundary[condition, band] = 0


@step
def _begin(s: Record, tally: Record, profile: Profile, source: Point, distance: float) -> None:
    for band in range(s.lanes):
        s.walls[band], s.retro[HOMOGENEOUS, band], s.retro[FAVOURABLE, band] = 1, 1, 1
    tally.points, tally.legs, tally.source_z, tally.distance = profile.points, profile.legs, source[1], distance
    tally.edges[HOMOGENEOUS], tally.edges[FAVOURABLE] = 0, 0


@step
def _log(work: Work, piece: Record, kind: int, spread: float) -> None:
    s, tally = work.spectra[0], work.tally[0]
    tally.route_points += tally.legs + 1
    if tally.paths < len(work.log) and tally.route_points <= len(work.routes):
        row = work.log[tally.paths]
        row.line, row.kind, row.route_end = piece.line, kind, tally.route_points
        row.along, row.length = (piece.start + piece.end) / 2, piece.length
        for period in range(3):
            for band in range(s.bands):
                row.transfer[period, band] = spread * s.transfer[period, band]
        for index in range(tally.legs + 1):
            turn = work.trail.route[index]
            work.routes[tally.route_points - 1 - index, 0] = turn.x
            work.routes[tally.route_points - 1 - index, 1] = turn.y


@step
def _deposit(world: World, work: Work, piece: Record, kind: int, through_air: float) -> None:
    """Add the path in hand to the receiver: p F + (1 - p) H in each period (2.5.9)."""
    s, tally = work.spectra[0], work.tally[0]
    for band in range(s.lanes):
        s.air[band] = decay(s.air_rate[band] * np.float32(through_air))
        common = s.air[band] * s.walls[band]
        homogeneous = common * s.boundary[HOMOGENEOUS, band] * s.retro[HOMOGENEOUS, band]
        favourable = common * s.boundary[FAVOURABLE, band] * s.retro[FAVOURABLE, band]
        for period in range(3):
            p = np.float32(tally.favourable[period])
            s.transfer[period, band] = p * favourable + (np.float32(1) - p) * homogeneous
    spread = divergence(tally.distance)
    to_share = 0.0 if is_point(world.sources.lines[piece.line]) else 1 / over_hard_ground()
    for period in range(3):
        weighted = 0.0
        for band in range(s.bands):
            energy = spread * piece.length * (world.sources.power[piece.line, period, band] * s.transfer[period, band])
            tally.energy[period, band] += energy
            weighted += energy * s.a_weight[band]
        tally.total[period] += weighted
        tally.largest = max(tally.largest, weighted * tally.scale[period] * to_share)
        for band in range(s.bands if len(work.by_line) else 0):
            work.by_line[piece.line, period, band] += spread * piece.length * s.transfer[period, band]
    if len(work.log):
        _log(work, piece, kind, spread)
    tally.paths += 1


@step
def _is_over(tally: Record) -> bool:
    """Whether the path asked for has been computed, and must stay in the buffers."""
    return tally.paths == tally.stop_after


@step
def _meets_walls(s: Record, trail: Trail, station: Station, order: int, count: int, source: Point, bend: float) -> bool:
    """Whether a ray meets every reflecting wall below its top. Adds the retro-diffraction."""
    condition = FAVOURABLE if bend else HOMOGENEOUS
    for index in range(1, order + 1):
        top = (trail.route[index].u, trail.route[index].top - station.z)
        below = clearance(trail.points, trail.edges[condition], count, source, top, bend)
        if below < 0:
            return False
        retrodiffract(s, condition, below)
    return True


@step
def _boundary(s: Record, trail: Trail, profile: Profile, count: int, source: Point, g: float, bend: float) -> int:
    """Write A_boundary of a path that `count` edges block, and return the number of edges that were looked at."""
    condition = FAVOURABLE if bend else HOMOGENEOUS
    points, size, edges = trail.points, profile.points, trail.edges[condition]
    blocked, rayleigh = count > 0, s.method == CNOSSOS
    if not blocked:
        open_ground(s, condition, whole_stretch(points, size, source), g)
        edges[0] = nearest_edge(points, size, source, bend, -1 / (20 * s.per_wavelength[0]))
        if not edges[0]:
            return 0
        deck_edge = trail.bank[profile.bank - 1, 0] - SAME_PLACE if profile.bank else np.inf
        rayleigh = rayleigh or not is_built(points[edges[0]], deck_edge)
        plane = mean_plane(points[0], points[size - 1])
        if not rayleigh and height_over(plane, top_of(points, edges[0])) < _LEAST_SUMMIT:
            return 0
        count = 1
    over_edges(s, condition, detour_over(points, size, edges, count, source, bend), g, blocked, rayleigh)
    return count


@step
def _follow_vertical(world: World, work: Work, station: Station, profile: Profile, source: Point, g: float) -> bool:
    """Write the terms of a direct or reflected path, and say whether it exists in either condition."""
    s, tally, trail, order = work.spectra[0], work.tally[0], work.trail, profile.legs - 1
    distance = norm(source[0], source[1])
    _begin(s, tally, profile, source, distance)
    for index in range(1, order + 1):
        turn = trail.route[index]
        if turn.top - station.z - surface_at(trail.points, profile.points, turn.u) < LEAST_REFLECTOR:
            return False
        for band in range(s.bands):
            s.walls[band] *= world.reflectance[world.site.segments[turn.segment].feature, band]
    # An edge of the curved ray is always one of the straight ray too, so the second hull is made from the first.
    straight, exists = trail.edges[HOMOGENEOUS], False
    count = points_above(trail.points, profile.points, source, straight)
    for condition in range(2):
        bend = favourable_bend(distance) * condition
        count = upper_hull(trail.points, straight, count, source, bend, trail.edges[condition])
        if _meets_walls(s, trail, station, order, count, source, bend):
            tally.edges[condition] = _boundary(s, trail, profile, count, source, g, bend)
            exists = True
        else:
            _silence(s, condition)
    return exists


@routine
def _follow_sides(
    world: World, work: Work, station: Station, piece: Record, direct: Profile, source: Point, g_source: float
) -> None:
    """Add the side paths of a point source whose direct path is in the trail."""
    s, tally, trail, site = work.spectra[0], work.tally[0], work.trail, world.site
    distance = norm(source[0], source[1])
    plane = LateralPlane(leg_between(station.x, station.y, piece.x, piece.y, 0.0), station.z, source[1] / source[0])
    straight = pierced_by(site, trail, station, direct, source, 0.0, work.pierced[HOMOGENEOUS])
    curved = pierced_by(site, trail, station, direct, source, favourable_bend(distance), work.pierced[FAVOURABLE])
    alike = straight == curved  # the arc runs higher, so it pierces no other obstacles
    for turn in range(2 if alike else 4):
        pierced, count = work.pierced[turn // 2], curved if turn // 2 else straight
        kind = RIGHT if turn % 2 else LEFT
        if not count or _is_over(tally):
            continue
        legs = route_round(site, trail, pierced, count, plane, 1.0 if kind == RIGHT else -1.0)
        if legs < 2:
            continue
        profile = trace_profile(site, trail, station, legs)
        if profile.length > world.limits.reach or is_shut_in(site, trail, profile, pierced, count, plane):
            continue
        if site.raised:
            profile = lay_decks(site, trail, station, profile, station.z + source[1], 0)
            if not profile.points:
                continue
        length, span = side_lengths(trail.route, legs, plane)
        unfolded = (profile.length, source[1])
        _begin(s, tally, profile, unfolded, distance)
        for condition in range(2):
            if alike or condition == turn // 2:
                open_ground(s, condition, whole_stretch(trail.points, profile.points, unfolded), g_source)
                round_corners(s, condition, length - distance, span)
            else:
                _silence(s, condition)
        _deposit(world, work, piece, kind, length)


@step
def _skips(tally: Record, line: Record, piece: Record, allowance: float, surprise: float) -> bool:
    """Whether the most that a piece could add still fits, in every period, into the energy that may be left out."""
    most = piece.length * divergence(piece.distance) * MOST_GAIN[FAVOURABLE] * (2 if is_point(line) else 1)
    if most * line.importance > surprise * over_hard_ground():  # skipping must not decide whether to try again
        return False
    for period in range(3):
        if tally.skipped[period] + most * line.loudness[period] > allowance * tally.total[period]:
            return False
    for period in range(3):
        tally.skipped[period] += most * line.loudness[period]
    return True


@routine
def follow_pieces(world: World, work: Work, station: Station, count: int, order: int, allowance: float) -> None:
    """Add the first `count` pieces to the tally, by way of the first `order` beams of the chain."""
    tally, trail, surprise = work.tally[0], work.trail, surprising(world.limits)
    for index in range(min(count, len(work.pieces))):
        piece = work.pieces[index]
        line = world.sources.lines[piece.line]
        if _is_over(tally) or (allowance > 0 and _skips(tally, line, piece, allowance, surprise)):
            continue
        if not route_through(work.chain, order, world.site.segments, piece.x, piece.y, trail.route):
            continue
        profile = trace_profile(world.site, trail, station, order + 1)
        z = line.height + (profile.ground if line.draped else max(piece.z, profile.ground))
        if world.site.raised:
            profile = lay_decks(world.site, trail, station, profile, z, order)
            if not profile.points:
                continue
        source = (profile.length, z - station.z)
        g_source = profile.g if math.isnan(line.g) else line.g
        _face(world, tally, piece.x - station.x, piece.y - station.y)
        if _follow_vertical(world, work, station, profile, source, g_source):
            _deposit(world, work, piece, REFLECTION if order else DIRECT, tally.distance)
        if is_point(line) and world.limits.lateral and not order and not _is_over(tally):
            _follow_sides(world, work, station, piece, profile, source, g_source)
