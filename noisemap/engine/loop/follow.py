"""From a point source to its energy at the receiver: geometry and physics joined."""

import math

import numpy as np

from noisemap.attenuation.air import decay, divergence
from noisemap.attenuation.boundary import open_ground, over_edges, retrodiffract, round_corners
from noisemap.attenuation.spectra import CNOSSOS, FAVOURABLE, HOMOGENEOUS, MOST_BANDS
from noisemap.engine.loop.found import CURVED_LEFT, CURVED_RIGHT, LEFT, RIGHT, Found
from noisemap.engine.loop.radiate import is_own_wall, radiate
from noisemap.engine.loop.state import Work, World
from noisemap.jit.compiled import Record, routine, step
from noisemap.jit.vectors import LANES, load, spread, store, total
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
from noisemap.scene.model import PLAIN

_LEAST_SUMMIT = 0.15  # m above the mean plane; without the λ/4 test, nothing else tells a kerb from a screen


@step
def _face(world: World, shape: Record, dx: float, dy: float) -> None:
    """Set the shares of favourable conditions for sound that comes from the direction (dx, dy)."""
    for period in range(3):
        count, sector = world.sectors[period], 0
        if count > 1:
            sector = int((math.atan2(dx, dy) / (2 * math.pi) + 1) * count + 0.5) % count
        shape.favourable[period] = world.roses[period, sector]


@step
def _silence(s: Record, condition: int) -> None:
    for band in range(s.lanes):
        s.boundary[condition, band] = 0


@step
def _begin(s: Record, shape: Record, profile: Profile, source: Point, distance: float) -> None:
    for band in range(s.lanes):
        s.walls[band], s.retro[HOMOGENEOUS, band], s.retro[FAVOURABLE, band] = 1, 1, 1
    shape.points, shape.legs, shape.source_z, shape.distance = profile.points, profile.legs, source[1], distance
    shape.edges[HOMOGENEOUS], shape.edges[FAVOURABLE], shape.through_air = 0, 0, distance
    shape.crossings = profile.crossings


@step
def _write_transfer(world: World, work: Work, found: Found, row: int) -> None:
    """Write the long-term transfer of the path in hand, p F + (1 - p) H in each period (2.5.9), and its energy."""
    s, shape, power, line = work.spectra[0], work.shape[0], world.sources.power, found.paths[row].line
    for band in range(s.lanes):
        s.air[band] = decay(s.air_rate[band] * np.float32(shape.through_air))
    for band in range(0, s.lanes, LANES):
        common, other = load(s.air, band) * load(s.walls, band) * divergence(shape.distance), band + MOST_BANDS
        homogeneous = common * load(s.boundary, band) * load(s.retro, band)
        favourable = common * load(s.boundary, other) * load(s.retro, other)
        if world.sources.lines[line].emitter != PLAIN:
            homogeneous *= load(s.directed, band) * load(s.body, band)
            favourable *= load(s.directed, other) * load(s.body, band)
        for period in range(3):
            p = shape.favourable[period]
            store(found.transfer, (3 * row + period) * s.lanes + band, p * favourable + (1 - p) * homogeneous)
    for slot in range(power.shape[1]):
        energy, first = spread(0), (line * power.shape[1] + slot) * s.lanes
        for band in range(0, s.lanes, LANES):
            energy += (
                load(power, first + band)
                * load(s.a_weight, band)
                * load(found.transfer, (3 * row + slot % 3) * s.lanes + band)
            )
        found.energy[row, slot] = total(energy)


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
    s, shape, trail, order = work.spectra[0], work.shape[0], work.trail, profile.legs - 1
    distance = norm(source[0], source[1])
    _begin(s, shape, profile, source, distance)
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
            shape.edges[condition] = _boundary(s, trail, profile, count, source, g, bend)
            exists = True
        else:
            _silence(s, condition)
    return exists


@step
def _follow_side(world: World, work: Work, station: Station, path: Record) -> bool:
    """Write the terms of a side path, and say whether it exists. What the direct path pierces is in the buffers."""
    s, shape, trail, site = work.spectra[0], work.shape[0], work.trail, world.site
    ray = FAVOURABLE if path.kind >= CURVED_LEFT else HOMOGENEOUS
    pierced, count, z = work.pierced[ray], shape.pierced[ray], shape.source_z
    alike = shape.pierced[HOMOGENEOUS] == shape.pierced[FAVOURABLE]  # the arc runs higher, so it pierces nothing else
    if not count or (alike and ray == FAVOURABLE):
        return False
    plane = LateralPlane(leg_between(station.x, station.y, path.x, path.y, 0.0), station.z, z / shape.plan)
    legs = route_round(site, trail, pierced, count, plane, 1.0 if path.kind in (RIGHT, CURVED_RIGHT) else -1.0)
    if legs < 2:
        return False
    profile = trace_profile(site, trail, station, legs)
    if profile.length > world.sources.lines[path.line].limit or is_shut_in(site, trail, profile, pierced, count, plane):
        return False
    if site.raised:
        profile = lay_decks(site, trail, station, profile, station.z + z, 0)
        if not profile.points:
            return False
    distance, unfolded, (length, span) = (
        norm(shape.plan, z),
        (profile.length, z),
        side_lengths(trail.route, legs, plane),
    )
    _begin(s, shape, profile, unfolded, distance)
    shape.through_air = length
    for condition in range(2):
        if alike or condition == ray:
            open_ground(s, condition, whole_stretch(trail.points, profile.points, unfolded), shape.g_source)
            round_corners(s, condition, length - distance, span)
        else:
            _silence(s, condition)
    return True


@step
def _follow(world: World, work: Work, station: Station, path: Record, walls: np.ndarray) -> bool:
    """Write the terms of a path, and say whether it exists."""
    shape, trail, site, line = work.shape[0], work.trail, world.site, world.sources.lines[path.line]
    if path.kind < LEFT or shape.around != path.line:
        shape.around = -1
        is_mirrored = len(walls) > 0 and line.emitter != PLAIN
        if is_mirrored and is_own_wall(world.emitters.rows[line.emitter], site.segments[walls[-1]], path.x, path.y):
            return False
        if not route_through(walls, site.segments, path.x, path.y, line.limit, trail.route):
            return False
        profile = trace_profile(site, trail, station, len(walls) + 1)
        z = line.height + (profile.ground if line.draped else max(path.z, profile.ground))
        if site.raised:
            profile = lay_decks(site, trail, station, profile, z, len(walls))
            if not profile.points:
                return False
        source, g_source = (profile.length, z - station.z), profile.g if math.isnan(line.g) else line.g
        _face(world, shape, path.x - station.x, path.y - station.y)
        if path.kind < LEFT:
            return _follow_vertical(world, work, station, profile, source, g_source)
        shape.around, shape.plan, shape.source_z, shape.g_source = path.line, source[0], source[1], g_source
        for ray in range(2):
            bend = favourable_bend(norm(source[0], source[1])) * ray
            shape.pierced[ray] = pierced_by(site, trail, station, profile, source, bend, work.pierced[ray])
    return _follow_side(world, work, station, path)


@routine
def follow_paths(world: World, work: Work, station: Station, found: Found, first: int, end: int) -> None:
    """Fill in the transfer and the energy of some paths, or mark them as not existing."""
    for row in range(first, end):
        path = found.paths[row]
        path.exists = path.exists and _follow(world, work, station, path, found.walls[row, : path.order])
        if path.exists:
            if world.sources.lines[path.line].emitter != PLAIN:
                radiate(world, work, path, station.z)
            _write_transfer(world, work, found, row)
