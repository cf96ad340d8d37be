"""The beams that are tried on a line: those of the walls that it sees, and those of the receiver.

The receiver keeps the walls that it sees, and some of the others. Their chance depends on the geometry alone, and one
that is kept stands for those that were not.
"""

import math
from typing import NamedTuple

import numpy as np

from noisemap.engine.sampling.horizon import angle_of, by_place, seen_from, shows, squared_distance, wall_table
from noisemap.jit.compiled import Record, compiled, routine, step
from noisemap.jit.vectors import (
    LANES,
    Vector,
    bits,
    floor,
    lane,
    lesser,
    list_lanes,
    load,
    lowest_bit,
    root,
    size,
    store,
    where,
)
from noisemap.paths.beams import BEAM, WEDGE_CORNERS, is_own_facade, outline_wedge, reflect
from noisemap.paths.grid import gather
from noisemap.paths.leg import norm
from noisemap.paths.site import Site
from noisemap.scene.model import MOST_IN_VIEW, SCREEN, Outlooks

IMAGE_X, IMAGE_Y, AX, AY, BX, BY, TOP = range(7)
"""The rows of `Mirrors.windows`."""
_NUMBER, _TWO_SIDED = IMAGE_X, IMAGE_Y  # `Mirrors.in_view` has these rows in place of the image
_PER_RADIAN = 200.0  # beams kept of walls in view, at the standard accuracy: a metre of wall at 200 m is sure
_HIDDEN = 0.012  # what a wall out of view counts for
_FURTHER = 0.3  # what a wall counts for after the first
_FREE_LENGTH = 50.0  # m of town that halve the energy, roughly


class Mirrors(NamedTuple):
    """The first beam is the receiver itself."""

    walls: np.ndarray
    """A table of the walls that the receivers try."""
    numbers: np.ndarray
    """Their segments."""
    beams: np.ndarray
    windows: np.ndarray
    """The beams as columns, relative to the receiver."""
    shortlist: np.ndarray
    """Those of them that may hold the stretch in hand, and then the walls that it sees."""
    listed: np.ndarray
    """The beam of each column of the shortlist."""
    is_sure: np.ndarray
    """For each segment, whether it is the first wall of a beam that was not left to chance."""
    hits: np.ndarray
    """Scratch, for columns of the shortlist."""
    in_view: np.ndarray
    """The walls that the stretches see as columns, relative to their start, in the order of `Outlooks.walls`."""
    wedge: np.ndarray
    spans: np.ndarray


@compiled
def _fill_in_view(segments: np.ndarray, outlooks: Outlooks, table: np.ndarray) -> None:
    for number in range(len(outlooks.stretches)):
        s = outlooks.stretches[number]
        for index in range(outlooks.start[number], outlooks.start[number + 1]):
            wall = segments[outlooks.walls[index]]
            table[AX, index], table[AY, index] = wall.x0 - s.x, wall.y0 - s.y
            table[BX, index], table[BY, index] = wall.x1 - s.x, wall.y1 - s.y
            table[TOP, index] = max(wall.top0, wall.top1)
            table[_NUMBER, index], table[_TWO_SIDED, index] = outlooks.walls[index], wall.kind >= SCREEN


def new_mirrors(site: Site, tried: np.ndarray, outlooks: Outlooks, room: int) -> Mirrors:
    """Buffers for so many beams of a receiver, from the segments `tried`."""
    beams, width = np.empty(room, BEAM), room + MOST_IN_VIEW + 2 * LANES
    beams[:1] = np.zeros(1, BEAM)
    beams["weight"][0] = 1.0
    in_view = np.zeros((TOP + 1, len(outlooks.walls) + LANES), np.float32)
    _fill_in_view(site.segments, outlooks, in_view)
    (windows, shortlist), (listed, hits) = np.zeros((2, TOP + 1, width), np.float32), np.zeros((2, width), np.uint32)
    wedge, spans = np.empty((WEDGE_CORNERS, 2)), np.empty((site.grid.frame.size, 2))
    numbers = tried[by_place(site.segments[tried])]
    return Mirrors(
        wall_table(site.segments[numbers]),
        numbers,
        beams,
        windows,
        shortlist,
        listed,
        np.zeros(len(site.segments), bool),
        hits,
        in_view,
        wedge,
        spans,
    )


@step
def luck(number: float) -> float:
    """A number in [0, 1) that looks random. From a length, it stays the same if the scene is edited elsewhere."""
    scrambled = number * 977.31
    return scrambled - math.floor(scrambled)


@step
def _is_kept(parent: Record, child: Record, per_radian: float) -> bool:
    """Set the strength and the weight of a beam of a higher order, and say whether it is kept."""
    ax, ay, bx, by = child.ax - parent.x, child.ay - parent.y, child.bx - parent.x, child.by - parent.y
    x, y = (ax + bx) / 2, (ay + by) / 2
    distance, angle = norm(x, y), abs(ax * by - ay * bx) / (norm(ax, ay) * norm(bx, by))
    leg = distance * (1 - parent.depth / max(parent.nx * x + parent.ny * y, parent.depth))
    child.strength = parent.strength / (1 + leg / _FREE_LENGTH)
    chance = min(
        _FURTHER * per_radian * (angle if ax * bx + ay * by > 0 else 1.0) * child.strength * parent.weight, 1.0
    )
    child.weight = parent.weight / max(chance, 1e-12)
    return luck(distance) < chance


@routine
def list_mirrors(site: Site, horizon: Record, place: tuple, rule: tuple, mirrors: Mirrors) -> int:
    """List the receiver's beams and return their number, even if there is no room for all.

    `place` is the receiver's x, y, z and offset from its facade; `rule` the order, the radius within which walls are
    tried, and the fineness.
    """
    (x, y, z, facade_x, facade_y), (order, radius, fineness) = place, rule
    beams, count, last, per_radian = mirrors.beams, 1, len(mirrors.beams) - 1, _PER_RADIAN * fineness
    walls, numbers, beams[0].x, beams[0].y = mirrors.walls, mirrors.numbers, x, y
    for number in numbers:
        mirrors.is_sure[np.uint64(number)] = False
    for first in range(0, len(numbers), LANES):
        wall = seen_from(walls, first, x, y, z)
        wanted = wall.facing & (squared_distance(wall) < radius * radius)
        scrambled = 3.71 * root(wall.ax * wall.ax + wall.ay * wall.ay) + 1.37 * root(
            wall.bx * wall.bx + wall.by * wall.by
        )
        drawn, most = scrambled - floor(scrambled), per_radian * angle_of(wall)
        if not bits(wanted & (drawn < most)):
            continue
        strength = where(shows(horizon, wall), 1, _HIDDEN)
        chance = lesser(most * strength, 1)
        kept = bits(wanted & (drawn < chance))
        while kept:
            index, beam = lowest_bit(kept), beams[min(count, last)]
            kept &= kept - 1
            beam.segment, beam.parent = numbers[first + index], 0
            beam.weight, beam.strength = 1 / lane(chance, index), lane(strength, index)
            mirrors.is_sure[beam.segment] = beam.weight == 1
            if reflect(beams[0], site.segments[beam.segment], np.inf, beam):
                count += not is_own_facade(beam.x - x, beam.y - y, facade_x, facade_y)
    number = 1
    while number < count <= last and beams[number].order < order:
        parent = beams[number]
        outline_wedge(parent, radius, mirrors.wedge)
        for index in range(gather(site.grid, mirrors.wedge, mirrors.spans)):
            beam = beams[min(count, last)]
            beam.segment, beam.parent = site.grid.hits[index], number
            count += reflect(parent, site.segments[beam.segment], radius, beam) and _is_kept(parent, beam, per_radian)
        number += 1
    for number in range(1, min(count, last)):
        beam, window = beams[number], mirrors.windows
        window[IMAGE_X, number], window[IMAGE_Y, number] = beam.x - x, beam.y - y
        window[AX, number], window[AY, number] = beam.ax - x, beam.ay - y
        window[BX, number], window[BY, number] = beam.bx - x, beam.by - y
        window[TOP, number] = max(site.segments[beam.segment].top0, site.segments[beam.segment].top1) - z
    return count


@step
def window_at(windows: np.ndarray, at: int) -> tuple[Vector, Vector, Vector, Vector, Vector, Vector]:
    """The images and the windows in eight columns."""
    width = windows.shape[1]
    return (
        load(windows, IMAGE_X * width + at), load(windows, IMAGE_Y * width + at), load(windows, AX * width + at),
        load(windows, AY * width + at), load(windows, BX * width + at), load(windows, BY * width + at),
    )  # fmt: skip


@step
def make_shortlist(mirrors: Mirrors, beams: int, x: float, y: float, radius: float) -> int:
    """Shortlist those of the receiver's beams that may reach into a circle, and return their number."""
    count = 0
    for at in range(1, beams, LANES):
        image_x, image_y, ax, ay, bx, by = window_at(mirrors.windows, at)
        ax, ay, bx, by, cx, cy = ax - image_x, ay - image_y, bx - image_x, by - image_y, x - image_x, y - image_y
        dx, dy = bx - ax, by - ay
        inside = (ay * cx - ax * cy < radius * root(ax * ax + ay * ay)) & (
            bx * cy - by * cx < radius * root(bx * bx + by * by)
        )
        inside = inside & (dx * (cy - ay) - dy * (cx - ax) < radius * root(dx * dx + dy * dy))
        count += list_lanes(mirrors.listed, count, at, bits(inside) & ((1 << min(beams - at, LANES)) - 1))
    for index in range(count):
        for row in range(TOP + 1):
            mirrors.shortlist[row, np.uint64(index)] = mirrors.windows[row, mirrors.listed[index]]
    return count


@step
def add_in_view(mirrors: Mirrors, first: int, end: int, beams: int, x: float, y: float, z: float) -> None:
    """After so many beams of the shortlist, write some columns of `in_view`, for a stretch that starts at (x, y).

    That is relative to the receiver, whose altitude is z. A wall that faces away from it gets no image.
    """
    table, windows = mirrors.in_view, mirrors.shortlist
    given, width = table.shape[1], windows.shape[1]
    for index in range(first, end, LANES):
        x0, y0 = load(table, AX * given + index) + x, load(table, AY * given + index) + y
        x1, y1 = load(table, BX * given + index) + x, load(table, BY * given + index) + y
        dx, dy, area, at = x1 - x0, y1 - y0, x1 * y0 - x0 * y1, beams + index - first
        back = (area < -1e-3) & (load(table, _TWO_SIDED * given + index) > 0)
        scale = where((area > 1e-3) | back, 2 * area / (dx * dx + dy * dy), math.nan)
        store(windows, IMAGE_X * width + at, 0 - scale * dy)
        store(windows, IMAGE_Y * width + at, scale * dx)
        store(windows, AX * width + at, where(back, x1, x0))
        store(windows, AY * width + at, where(back, y1, y0))
        store(windows, BX * width + at, where(back, x0, x1))
        store(windows, BY * width + at, where(back, y0, y1))
        store(windows, TOP * width + at, load(table, TOP * given + index) - z)


@step
def is_in_view(mirrors: Mirrors, first: int, end: int, wall: int) -> bool:
    """Whether a wall is among some columns of `in_view`."""
    found = 0
    for index in range(first, end, LANES):
        found |= bits(size(load(mirrors.in_view, index) - wall) < 0.5) & ((1 << min(end - index, LANES)) - 1)
    return found != 0
