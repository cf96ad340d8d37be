"""What each stretch of line sees: the edge that screens it in every direction, and the walls in view.

It is worked out once for a scene, and all receivers share it.
"""

import math

import numpy as np

from noisemap.engine.sampling.horizon import (
    REFLECTS,
    STEEPEST,
    angle_of,
    bearing,
    by_place,
    column,
    look_round,
    new_horizon,
    seen_from,
    shows,
    stands_out,
    wall_table,
)
from noisemap.engine.sampling.stretches import CELLS, cut_stretches
from noisemap.jit.compiled import Record, compiled, step
from noisemap.jit.vectors import (
    LANES,
    Vector,
    bits,
    counting,
    floor,
    greater,
    lane,
    load,
    lowest_bit,
    pick,
    prefetch,
    store,
    where,
)
from noisemap.paths.grid import Grid, gather
from noisemap.paths.leg import Leg
from noisemap.paths.site import build_site
from noisemap.paths.terrain import walk_terrain
from noisemap.scene.model import BEARINGS, LONGEST_STRETCH, MOST_IN_VIEW, Outlooks, Scene, Terrain
from noisemap.scene.triangles import altitude, locate

_MOST_RADIUS = 390.0  # m, within which walls are looked at; the most that a packed edge holds
_OF_REACH = 0.25  # the radius with a short range, so that an edit does not reach much further than that
_TERRAIN_RADIUS = 120.0  # m; banks and cuttings lie nearer, and hills change the level too slowly to need a guess
_LEAST_BEND = 0.01  # by which the ground must fall away from the line of sight, to be an edge
_FINE = 8  # bins of the horizon to each of the BEARINGS
_WINDOW = 10  # bins to either side in which gaps count, since a path neither starts at the point nor follows the bin
_VIEWPOINTS = (1, 6)  # of the eight, from which walls are looked for
_DOUBT, _DOUBT_BY_GAPS, _DOUBT_PER_METRE = 0.006, 0.6, 0.0003
# An edge is packed into 16 bits: the roots of its distance and its height in 6 each, and of the share of gaps in 4.
_PER_DISTANCE, _PER_HEIGHT, _MOST_GAPS = 10.0, 40.0, 15


@step
def _packed(distance: float, height: float, gaps: float) -> int:
    if height < -0.5:
        return 0
    far = min(max(int(math.sqrt(distance * _PER_DISTANCE) + 0.5), 1), 63)
    high = min(int(math.sqrt(max(height, 0.0) * _PER_HEIGHT) + 0.5), 63)
    return (far * 64 + high) * 16 + int(math.sqrt(gaps) * _MOST_GAPS + 0.5)


@step
def edge_place(edges: np.ndarray, stretch: int, share: Vector, x: Vector, y: Vector) -> Vector:
    """Where the edges are kept that shares of a stretch see towards (x, y). From -1 to 2 reach its neighbours."""
    onwards = where(share < 0, -1, where(share > 1, 1, 0))
    place = ((onwards + 1) * BEARINGS + floor(bearing(x, y, BEARINGS))) * LANES + (share - onwards) * CELLS + 0.5
    prefetch(edges, (stretch - 1) * BEARINGS * LANES + int(lane(place, 0)))
    return place


@step
def edge_at(edges: np.ndarray, stretch: int, place: Vector) -> tuple[Vector, Vector, Vector]:
    """The distance and the height, m, and the doubt of the edges at `edge_place`. With none, the distance is vast."""
    packed = pick(edges, (stretch - 1) * BEARINGS * LANES, place)
    far, sixteens = floor(packed * (1 / 1024)), floor(packed * (1 / 16))
    high = sixteens - 64 * far
    distance = where(far > 0, far * far * (1 / _PER_DISTANCE), 1e9)
    doubt = (
        _DOUBT
        + (packed - 16 * sixteens) * (_DOUBT_BY_GAPS / _MOST_GAPS)
        + far * far * (_DOUBT_PER_METRE / _PER_DISTANCE)
    )
    return distance, high * high * (1 / _PER_HEIGHT), doubt


@step
def _note_edges(h: Record, terrain: Terrain, triangle: int, point: tuple, relief: np.ndarray, out: np.ndarray) -> None:
    """Pack a horizon, with the terrain, into `out`. `point` is x, y, z and how far the terrain is looked at."""
    for number in range(BEARINGS):
        middle = number * _FINE + _FINE // 2
        distance, slope, gaps = 1 / float(h.steep[middle]), float(h.slopes[STEEPEST, middle]), 0
        for index in range(middle - _WINDOW, middle + _WINDOW):
            gaps += h.slopes[STEEPEST, index & (h.bins - 1)] < 0.3 * slope
        ray = Leg(point[0], point[1], float(h.cos[middle]), float(h.sin[middle]), point[3], 0.0)
        for index in range(walk_terrain(terrain, triangle, ray, relief, 0)[0] - 1):
            (u, z), (next_u, next_z) = (
                (relief[index, 0], relief[index, 1]),
                (relief[index + 1, 0], relief[index + 1, 1]),
            )
            rise = z - point[2]
            if rise > max(slope * u, -0.5) and next_z - z < (rise / u - _LEAST_BEND) * (next_u - u):
                distance, slope, gaps = u, rise / u, 0
        out[number] = _packed(distance, slope * distance, gaps / (2 * _WINDOW))


@step
def _walls_near(grid: Grid, walls: np.ndarray, s: Record, radius: float, spans: np.ndarray, near: np.ndarray) -> int:
    """Copy into `near` the walls that may matter to a stretch, and leave their numbers in the grid's `hits`."""
    x, y, square = s.x + s.dx / 2, s.y + s.dy / 2, spans[-4:]
    for corner in range(4):
        square[corner, 0] = x + (radius + LONGEST_STRETCH) * (1 if corner in (1, 2) else -1)
        square[corner, 1] = y + (radius + LONGEST_STRETCH) * (1 if corner > 1 else -1)
    found, count = gather(grid, square, spans), 0
    for index in range(found):
        for row in range(5):
            near[row, index] = walls[row, grid.hits[index]]
    for first in range(0, found, LANES):
        wanted = bits(
            stands_out(seen_from(near, first, x, y, s.source_z), radius, LONGEST_STRETCH) & (counting() < found - first)
        )
        while wanted:
            grid.hits[count] = grid.hits[first + lowest_bit(wanted)]
            wanted, count = wanted & (wanted - 1), count + 1
    for index in range(count):
        for row in range(len(walls)):
            near[row, index] = walls[row, grid.hits[index]]
    return count


@step
def _list_largest(numbers: np.ndarray, angles: np.ndarray, listed: np.ndarray, count: int) -> int:
    """Append, in their order, the walls that fill the largest angles, and return the new count."""
    least, found = np.float32(1e-3), len(numbers)
    while found > MOST_IN_VIEW:
        least, found = least * np.float32(1.2), 0
        for index in range(len(numbers)):
            found += angles[index] > least
    for index in range(len(numbers)):
        listed[count] = numbers[index]
        count += angles[index] > least
    return count


@compiled
def _look_out(
    terrain: Terrain, grid: Grid, walls: np.ndarray, horizon: np.ndarray, lines: tuple, out: Outlooks
) -> np.ndarray:
    """Fill `out`, but for its walls, which are returned."""
    height, draped, radius = lines
    h, near, relief = horizon[0], np.zeros_like(walls), np.empty((len(terrain.triangles) + 2, 2))
    spans, in_view = np.empty((grid.frame.size + 4, 2)), np.empty(walls.shape[1], np.float32)
    listed, count, triangle = np.empty(len(out.stretches) * MOST_IN_VIEW + 1, np.int32), 0, 0
    groups = np.arange(walls.shape[1] // LANES + 1)
    for number in range(len(out.stretches)):
        s = out.stretches[number]
        free = -np.inf if draped[s.line] else 0.0
        triangle = locate(terrain, s.x + s.dx, s.y + s.dy, triangle)
        far_end = height[s.line] + max(s.z + s.dz + free, altitude(terrain, triangle, s.x + s.dx, s.y + s.dy))
        triangle = locate(terrain, s.x, s.y, triangle)
        s.source_z = height[s.line] + max(s.z + free, altitude(terrain, triangle, s.x, s.y))
        s.source_dz = far_end - s.source_z
        found = _walls_near(grid, walls, s, radius, spans, near)
        in_view[: found + LANES] = 0
        for point in range(LANES):
            share = point / CELLS
            x, y = s.x + share * s.dx, s.y + share * s.dy
            triangle = locate(terrain, x, y, triangle)
            z = height[s.line] + max(s.z + share * s.dz + free, altitude(terrain, triangle, x, y))
            look_round(h, near, groups[: -(-found // LANES)], found, (x, y, z), radius)
            _note_edges(
                h, terrain, triangle, (x, y, z, min(radius, _TERRAIN_RADIUS)), relief, out.edges[number, :, point]
            )
            for first in range(0, found if point in _VIEWPOINTS else 0, LANES):
                wall = seen_from(near, first, x, y, z)
                mirrors = wall.facing & (column(near, REFLECTS, first, 0.0) > 0) & (counting() < found - first)
                if bits(mirrors):
                    angle = where(mirrors & shows(h, wall), angle_of(wall), 0)
                    store(in_view, first, greater(load(in_view, first), angle))
        count = _list_largest(grid.hits[:found], in_view, listed, count)
        out.start[number + 1] = count
    return listed[:count].copy()


def look_out(scene: Scene, reach: float, mirrors: bool) -> Outlooks:
    """The outlooks of a scene's lines, for paths up to `reach` long. Without `mirrors` they list no walls."""
    sources, stretches, radius = scene.sources, cut_stretches(scene.sources), min(_OF_REACH * reach, _MOST_RADIUS)
    edges = np.zeros((len(stretches), BEARINGS, LANES), np.uint16)
    outlooks = Outlooks(stretches, edges, np.zeros(len(stretches) + 1, np.int32), np.zeros(0, np.int32))
    plan, margin = sources.vertices[:, :2] if len(stretches) else np.zeros((1, 2)), radius + 2 * LONGEST_STRETCH
    bounds = np.concatenate([plan.min(axis=0) - margin, plan.max(axis=0) + margin])
    site = build_site(scene.terrain, scene.outlines, bounds, bounds, 0.0, mirrors)
    lines, horizon = (sources.height, sources.draped, radius), new_horizon(BEARINGS * _FINE)
    walls = _look_out(scene.terrain, site.grid, wall_table(site.segments), horizon, lines, outlooks)
    rank = np.argsort(by_place(site.segments)).astype(np.int32)
    stretch = np.repeat(np.arange(len(stretches), dtype=np.int32), np.diff(outlooks.start))
    return outlooks._replace(walls=walls[np.lexsort((rank[walls], stretch))])
