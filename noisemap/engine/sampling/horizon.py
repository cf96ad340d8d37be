"""The tops of the walls round a point, by bearing. Coordinates and heights are relative to that point."""

from typing import NamedTuple

import numpy as np

from noisemap.engine.sampling.guess import NO_EDGE
from noisemap.jit.compiled import Record, record_type, step
from noisemap.jit.vectors import (
    LANES,
    Vector,
    bits,
    counting,
    floor,
    greater,
    lane,
    lesser,
    list_lanes,
    load,
    load_from,
    lowest_bit,
    pick,
    root,
    size,
    spread,
    store,
    where,
)
from noisemap.scene.model import BUILDING, DECK, SCREEN

X0, Y0, X1, Y1, TOP, FOOT, TWO_SIDED, SOLID, REFLECTS = range(9)
"""The rows of a table of walls."""

_MOST_BINS = 1024
_ROW = ("f4", (_MOST_BINS,))
_HORIZON = record_type(
    cos=_ROW, sin=_ROW, near=_ROW, steep=_ROW, slopes=("f4", (2, _MOST_BINS)), doubt=_ROW,
    ring=("f4", (_MOST_BINS + 2 * LANES,)), bins="i8",
)  # fmt: skip
"""For each bin, the closeness (1/m) of the nearest top and of the steepest, and their `slopes`. `ring` is scratch."""
NEAREST, STEEPEST = range(2)
_LEAST_SLOPE = 0.02  # of a top over a point 4 m lower; a wall that looks lower screens too little to matter
_HEADROOM = 1.0  # m, from which a point is under a raised screen or a deck
_BESIDE = 3  # bins, half the angle between two points of a run
_DOUBT, _DOUBT_BY_A_GAP = 0.005, 0.15
_IN_VIEW = 0.5  # m by which a wall in view may be too low
_STRIP = 100.0  # twice the width, m, of the strips in which walls are ordered
_FAR_AWAY = 1e9


class Seen(NamedTuple):
    """Eight walls, from a to b with the point on their right."""

    ax: Vector
    ay: Vector
    bx: Vector
    by: Vector
    top: Vector
    facing: Vector
    """A mask: the side that the point sees is exposed."""


def new_horizon(bins: int) -> np.ndarray:
    """An array of one record. `bins` is a power of two."""
    horizon = np.zeros(1, _HORIZON)
    x = np.abs((np.arange(bins) + 0.5) * 4 / bins - 2) - 1
    y = (1 - np.abs(x)) * np.repeat([1, -1], bins // 2)
    horizon["cos"][0, :bins], horizon["sin"][0, :bins], horizon["bins"] = x / np.hypot(x, y), y / np.hypot(x, y), bins
    return horizon


def by_place(segments: np.ndarray) -> np.ndarray:
    """An order of a site's segments that stays if the layers' rows are shuffled, or the scene is moved."""
    return np.argsort(segments["x0"] + segments["x1"] + (segments["y0"] + segments["y1"]) / np.pi, kind="stable")


def by_neighbours(segments: np.ndarray) -> np.ndarray:
    """An order of a site's segments that keeps neighbours together."""
    x, y = segments["x0"] + segments["x1"], segments["y0"] + segments["y1"]
    return np.lexsort((x, y, x // _STRIP))


def wall_table(segments: np.ndarray) -> np.ndarray:
    """A site's segments as columns, with a vector's worth of unseen ones at the end."""
    table, kind = np.zeros((REFLECTS + 1, len(segments) + LANES)), segments["kind"]
    table[:TOP] = _FAR_AWAY
    top = np.maximum(segments["top0"], segments["top1"])
    foot = np.where(kind == DECK, np.minimum(segments["top0"], segments["top1"]), segments["foot0"])
    two_sided = (kind == DECK) | (kind >= SCREEN)
    rows = (*(segments[name] for name in ("x0", "y0", "x1", "y1")), top, foot, two_sided)
    table[:, : len(segments)] = (*rows, two_sided | (kind == BUILDING), segments["reflects"])
    return table


def wall_groups(walls: np.ndarray) -> np.ndarray:
    """For each eight columns of a table of walls: x, y and radius of a circle round them, and their highest top."""
    count = walls.shape[1] - LANES
    first, groups = np.arange(0, count, LANES), np.full((4, -(-count // LANES) + LANES), _FAR_AWAY)
    groups[2] = 0
    if count:
        ends = walls[:TOP, :count].reshape(2, 2, count)
        low, high = (
            np.minimum.reduceat(ends.min(axis=0), first, axis=1),
            np.maximum.reduceat(ends.max(axis=0), first, axis=1),
        )
        groups[:, : len(first)] = (
            *(low + high) / 2,
            np.hypot(*(high - low)) / 2 + 1,
            np.maximum.reduceat(walls[TOP, :count], first),
        )
    return groups


@step
def column(walls: np.ndarray, row: int, first: int, origin: float) -> Vector:
    """Eight values of one row of a table of walls."""
    return load_from(walls, row * walls.shape[1] + first, origin)


@step
def seen_from(walls: np.ndarray, first: int, x: float, y: float, z: float) -> Seen:
    """The walls in eight columns of a table, as a point sees them."""
    x0, y0 = column(walls, X0, first, x), column(walls, Y0, first, y)
    x1, y1 = column(walls, X1, first, x), column(walls, Y1, first, y)
    area = x1 * y0 - x0 * y1
    front = area > 0
    facing = (size(area) > 1e-3) & (front | (column(walls, TWO_SIDED, first, 0.0) > 0))
    ax, ay, bx, by = where(front, x0, x1), where(front, y0, y1), where(front, x1, x0), where(front, y1, y0)
    return Seen(ax, ay, bx, by, column(walls, TOP, first, z), facing)


@step
def nearest_share(wall: Seen) -> Vector:
    """The share of the way from a to b at which each wall is nearest."""
    dx, dy = wall.bx - wall.ax, wall.by - wall.ay
    return lesser(greater(0 - (wall.ax * dx + wall.ay * dy) / (dx * dx + dy * dy), 0), 1)


@step
def squared_distance(wall: Seen) -> Vector:
    """To the nearest point of each wall, m²."""
    share = nearest_share(wall)
    x, y = wall.ax + share * (wall.bx - wall.ax), wall.ay + share * (wall.by - wall.ay)
    return x * x + y * y


@step
def angle_of(wall: Seen) -> Vector:
    """Roughly the angle that each wall fills, and at most 1."""
    squares = (wall.ax * wall.ax + wall.ay * wall.ay) * (wall.bx * wall.bx + wall.by * wall.by)
    return where(wall.ax * wall.bx + wall.ay * wall.by > 0, (wall.bx * wall.ay - wall.ax * wall.by) / root(squares), 1)


@step
def _matters_within(top: Vector, radius: float) -> Vector:
    return lesser(greater(top + 4, 0) * (1 / _LEAST_SLOPE), radius)


@step
def stands_out(wall: Seen, radius: float, slack: float) -> Vector:
    """A mask of the walls that are near and high enough to matter, to any point within `slack` metres."""
    within = _matters_within(wall.top, radius) + slack
    return squared_distance(wall) < within * within


@step
def list_groups(groups: np.ndarray, x: float, y: float, z: float, radius: float, listed: np.ndarray) -> int:
    """List the groups of walls of which one may stand out to a point, and return their number."""
    count = 0
    for first in range(0, groups.shape[1] - LANES, LANES):
        dx, dy = column(groups, 0, first, x), column(groups, 1, first, y)
        within = column(groups, 2, first, 0.0) + _matters_within(column(groups, 3, first, z), radius)
        count += list_lanes(listed, count, first, bits(dx * dx + dy * dy < within * within))
    return count


@step
def bearing(x: Vector, y: Vector, bins: int) -> Vector:
    """The place of a direction among the bins. It rises counter-clockwise from east, though not quite evenly."""
    east = x / greater(size(x) + size(y), 1e-9)
    return lesser(where(y < 0, 3 + east, 1 - east) * (bins / 4), bins - 0.01)  # also if it is NaN


@step
def _blend(row: np.ndarray, at: int, mask: Vector, values: Vector) -> None:
    """Replace some lanes, in a way that LLVM does not turn into a masked store, which is slow on many processors."""
    store(row, at, greater(where(mask, values, -_FAR_AWAY), where(mask, -_FAR_AWAY, load(row, at))))


@step
def _add_wall(h: Record, start: Vector, end: Vector, a: Vector, b: Vector, top: Vector) -> None:
    """Add a wall between two bearings, whose closeness in a direction is a cos + b sin."""
    for block in range(int(lane(start, 0)) // LANES, int(lane(end, 0)) // LANES + 1):
        middle, at = counting() + (block * LANES + 0.5), (block * LANES) & (h.bins - 1)
        closeness = a * load(h.cos, at) + b * load(h.sin, at)
        slope, covered = top * closeness, (middle >= start) & (middle < end)
        near, steep_slope = load(h.near, at), load(h.slopes[STEEPEST], at)
        nearer, steeper = covered & (closeness > near), covered & (slope > steep_slope)
        _blend(h.near, at, nearer, closeness)
        _blend(h.slopes[NEAREST], at, nearer, slope)
        _blend(h.steep, at, steeper, closeness)
        _blend(h.slopes[STEEPEST], at, steeper, slope)


@step
def look_round(h: Record, walls: np.ndarray, groups: np.ndarray, count: int, point: tuple, radius: float) -> None:
    """Fill the horizon of a point from some groups of the first `count` walls of a table."""
    x, y, z = point
    for at in range(0, h.bins, LANES):
        store(h.near, at, 1 / _FAR_AWAY)
        store(h.steep, at, 1 / _FAR_AWAY)
        store(h.slopes[NEAREST], at, NO_EDGE)
        store(h.slopes[STEEPEST], at, NO_EDGE)
    for group in groups:
        first = int(group) * LANES
        wall = seen_from(walls, first, x, y, z)
        wanted = bits(wall.facing & stands_out(wall, radius, 0.0) & (counting() < count - first))
        if not wanted:
            continue
        wanted &= bits((column(walls, SOLID, first, 0.0) > 0) & (column(walls, FOOT, first, z) < _HEADROOM))
        start, end = bearing(wall.bx, wall.by, h.bins), bearing(wall.ax, wall.ay, h.bins)
        end = where(end < start - 1, end + h.bins, end)
        per_area = 1 / (wall.bx * wall.ay - wall.ax * wall.by)
        a, b = (wall.ay - wall.by) * per_area, (wall.bx - wall.ax) * per_area
        while wanted:
            i = lowest_bit(wanted)
            wanted &= wanted - 1
            _add_wall(
                h, spread(lane(start, i)), spread(lane(end, i)), spread(lane(a, i)), spread(lane(b, i)),
                spread(lane(wall.top, i)),
            )  # fmt: skip


@step
def note_gaps(h: Record) -> None:
    """Set the doubt of each bin, by how far the horizon falls beside it."""
    for at in range(-LANES, h.bins + LANES, LANES):
        store(h.ring, at + LANES, load(h.slopes[STEEPEST], at & (h.bins - 1)))
    for at in range(0, h.bins, LANES):
        lowest = own = load(h.slopes[STEEPEST], at)
        for apart in range(1, _BESIDE + 1):
            lowest = lesser(lowest, lesser(load(h.ring, at + LANES - apart), load(h.ring, at + LANES + apart)))
        fall = lesser((own - lowest) / (size(own) + 0.02), 1)
        store(h.doubt, at, _DOUBT + _DOUBT_BY_A_GAP * fall * fall)


@step
def edge_towards(h: Record, x: Vector, y: Vector, within: Vector) -> tuple[Vector, Vector, Vector]:
    """The distance, the slope and the doubt of the top that screens most in a direction, of those `within` reach."""
    at = floor(bearing(x, y, h.bins))
    steep = pick(h.steep, 0, at)
    is_steep = steep * within > 1
    closeness = where(is_steep, steep, pick(h.near, 0, at))
    slope = pick(h.slopes, 0, where(is_steep, at + _MOST_BINS, at))
    return 1 / closeness, where(closeness * within > 1, slope, NO_EDGE), pick(h.doubt, 0, at)


@step
def short_of(distance: Vector, cosine: Vector, bins: int) -> Vector:
    """The distance within which a top is not that of a wall `distance` away itself, which a bin meets beside the ray.

    `cosine` is that of the angle of incidence.
    """
    return 0.99 * distance * cosine / (cosine + 5 / bins) - 0.3


@step
def shows(h: Record, wall: Seen) -> Vector:
    """A mask of the walls whose top is somewhere in view."""
    best, dx, dy = spread(NO_EDGE), wall.bx - wall.ax, wall.by - wall.ay
    depth = (wall.bx * wall.ay - wall.ax * wall.by) / root(dx * dx + dy * dy)
    for turn in range(3):
        share = nearest_share(wall) if turn == 0 else spread(0.7 * turn - 0.55)
        x, y = wall.ax + share * dx, wall.ay + share * dy
        distance = root(x * x + y * y)
        slope = edge_towards(h, x, y, short_of(distance, depth / distance, h.bins))[1]
        best = greater(best, wall.top - distance * slope)
    return best > -_IN_VIEW
