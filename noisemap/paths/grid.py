"""A packed grid of segments.

The cells are stored twice, in rows and in columns, so that any ray meets a few long runs of entries
rather than many cells. Answers do not depend on the grid's origin or cell size.
"""

import math
from typing import NamedTuple

import numpy as np

from noisemap.jit.compiled import compiled, record_type, routine, step
from noisemap.jit.vectors import LANES, bits, greater, lesser, list_lanes, load, lowest_bit
from noisemap.paths.leg import Leg, ahead, left_of

CROSSING = record_type(u="f8", share="f8", segment="i8")
"""Where a path crosses a segment: m along the path, and the share of the way along the segment."""

_MARGIN = 1e-6  # cells
_MOST_CELLS = 1024  # along one side
_ROUNDING = 1e-6  # of the largest coordinate: more than single precision can shift a point across a leg


class Frame(NamedTuple):
    """A square of `size` by `size` cells from the corner (x, y). `scale` is cells per metre."""

    x: float
    y: float
    scale: float
    size: int


class Grid(NamedTuple):
    """Cell i has the entries start[i] to start[i + 1]. The copy in columns follows the one in rows."""

    frame: Frame
    start: np.ndarray
    entries: np.ndarray
    """The segment of each."""
    rough: np.ndarray
    """float32 (4, entries and a vector more): its ends, from the frame's corner."""
    hits: np.ndarray
    """Scratch, as long as the entries."""
    marks: np.ndarray
    """Scratch, a bit for each segment, all clear between calls."""
    seen: np.ndarray
    """For each segment the last call of `cross` that met it, and at the end the number of calls."""
    slack: float
    """m by which `rough` may be on the wrong side of a leg."""


class _Track(NamedTuple):
    """A segment in cell units, from (p0, q0) to (p1, q1), where q counts the rows."""

    p0: float
    q0: float
    p1: float
    q1: float
    slope: float


@step
def _track(frame: Frame, x0: float, y0: float, x1: float, y1: float, columns: bool) -> _Track:
    p0, q0 = (x0 - frame.x) * frame.scale, (y0 - frame.y) * frame.scale
    p1, q1 = (x1 - frame.x) * frame.scale, (y1 - frame.y) * frame.scale
    if columns:
        p0, q0, p1, q1 = q0, p0, q1, p1
    if q1 < q0:
        p0, q0, p1, q1 = p1, q1, p0, q0
    return _Track(p0, q0, p1, q1, (p1 - p0) / max(q1 - q0, 1e-12))


@step
def _cells(low: float, high: float, size: int) -> tuple[int, int]:
    """The first cell that an interval touches, and the one after the last."""
    return int(min(max(low - _MARGIN, 0.0), size)), int(min(max(high + _MARGIN + 1, 0.0), size))


@step
def _extent(track: _Track, row: int) -> tuple[float, float]:
    """The interval of p over which a track is in a row."""
    below, above = row - _MARGIN - track.q0, row + 1 + _MARGIN - track.q1
    a, b = track.p0 + max(below, 0.0) * track.slope, track.p1 + min(above, 0.0) * track.slope
    return min(a, b), max(a, b)


@compiled
def _register(frame: Frame, segments: np.ndarray, cursor: np.ndarray, entries: np.ndarray, rough: np.ndarray) -> None:
    """Advance the cursor of every cell that each segment touches, and fill the entries if there are any."""
    for copy in range(2):
        for segment in range(len(segments)):
            x0, y0, x1, y1 = segments[segment, 0], segments[segment, 1], segments[segment, 2], segments[segment, 3]
            track = _track(frame, x0, y0, x1, y1, copy == 1)
            first_row, end_row = _cells(track.q0, track.q1, frame.size)
            for row in range(first_row, end_row):
                low, high = _extent(track, row)
                first, end = _cells(low, high, frame.size)
                base = (copy * frame.size + row) * frame.size
                for cell in range(base + first, base + end):
                    if len(entries):
                        at = cursor[cell]
                        entries[at], rough[0, at], rough[1, at] = segment, x0 - frame.x, y0 - frame.y
                        rough[2, at], rough[3, at] = x1 - frame.x, y1 - frame.y
                    cursor[cell] += 1


def build_grid(segments: np.ndarray, bounds: np.ndarray, cell: float) -> Grid:
    """Index the segments (n, 4) within bounds (west, south, east, north)."""
    width = float(max(bounds[2] - bounds[0], bounds[3] - bounds[1]))
    size = min(math.ceil(width / cell), _MOST_CELLS) if len(segments) > LANES else 1
    frame = Frame(float(bounds[0]), float(bounds[1]), size / width, size)
    start = np.zeros(2 * size**2 + 1, dtype=np.int32)
    _register(frame, segments, start[1:], np.empty(0, np.int32), np.empty((4, 0), np.float32))
    np.cumsum(start, out=start)
    entries, rough = np.empty(start[-1], np.int32), np.zeros((4, start[-1] + LANES), np.float32)
    _register(frame, segments, start[:-1].copy(), entries, rough)
    hits, marks = np.empty(len(entries) + LANES, np.uint32), np.zeros(len(segments) // 32 + 1, np.int64)
    slack = _ROUNDING * float(max(width, rough.max(), -rough.min()))
    return Grid(frame, start, entries, rough, hits, marks, np.zeros(len(segments) + 1, np.int64), slack)


@step
def _straddling(grid: Grid, leg: Leg) -> tuple[int, bool]:
    """List in `hits` the entries along a leg that may have an end on either side of it. Say if they run backwards."""
    columns, size, width = abs(leg.dy) > abs(leg.dx), grid.frame.size, grid.rough.shape[1]
    track = _track(grid.frame, leg.x, leg.y, leg.x + leg.length * leg.dx, leg.y + leg.length * leg.dy, columns)
    first_row, end_row = _cells(track.q0, track.q1, size)
    own, count = leg.dx * (leg.y - grid.frame.y) - leg.dy * (leg.x - grid.frame.x), 0
    for turn in range(end_row - first_row):
        row = first_row + turn if track.slope >= 0 else end_row - 1 - turn
        low, high = _extent(track, row)
        first, end = _cells(low, high, size)
        base = (columns * size + row) * size
        at, end = int(grid.start[np.uint64(base + first)]), int(grid.start[np.uint64(base + end)])
        while True:
            left0 = load(grid.rough, width + at) * leg.dx - load(grid.rough, at) * leg.dy
            left1 = load(grid.rough, 3 * width + at) * leg.dx - load(grid.rough, 2 * width + at) * leg.dy
            across = (lesser(left0, left1) < own + grid.slack) & (greater(left0, left1) > own - grid.slack)
            count += list_lanes(grid.hits, count, at, bits(across) & ((1 << min(end - at, LANES)) - 1))
            at += LANES
            if at >= end:
                break
    return count, (leg.dy if columns else leg.dx) < 0


@step
def _sort(crossings: np.ndarray, first: int, end: int) -> None:
    """Order crossings that are nearly in order: by distance, then by segment."""
    for index in range(first + 1, end):
        held = crossings[np.uint64(index)]
        u, share, segment, slot = held.u, held.share, held.segment, index
        while slot > first:
            before = crossings[np.uint64(slot - 1)]
            if (before.u < u) | ((before.u == u) & (before.segment < segment)):
                break
            crossings[np.uint64(slot)] = before
            slot -= 1
        place = crossings[np.uint64(slot)]
        place.u, place.share, place.segment = u, share, segment


@step
def cross(grid: Grid, segments: np.ndarray, leg: Leg, crossings: np.ndarray, count: int) -> int:
    """Append the `segments` that a leg crosses to `crossings`, in order, and return the new count.

    A vertex on the leg's line counts as being to its right, so a ring is always crossed an even number of times.
    """
    hits, backwards = _straddling(grid, leg)
    first = count
    grid.seen[-1] += 1
    call = grid.seen[-1]
    for turn in range(hits):
        segment = np.uint64(grid.entries[grid.hits[np.uint64(hits - 1 - turn if backwards else turn)]])
        x0, y0, x1, y1 = segments[segment].x0, segments[segment].y0, segments[segment].x1, segments[segment].y1
        left0, left1, ahead0 = left_of(leg, x0, y0), left_of(leg, x1, y1), ahead(leg, x0, y0)
        share = left0 / (left0 - left1)
        u = ahead0 + share * (ahead(leg, x1, y1) - ahead0)
        # Written whether it counts or not: a branch here is mispredicted half the time.
        crossing = crossings[np.uint64(count)]
        crossing.u, crossing.share, crossing.segment = u + leg.start, share, segment
        count += ((left0 > 0) != (left1 > 0)) & (u > 0) & (u <= leg.length) & (grid.seen[segment] != call)
        grid.seen[segment] = call
    _sort(crossings, first, count)
    return count


@routine
def gather(grid: Grid, polygon: np.ndarray, spans: np.ndarray) -> int:
    """List in `hits`, in rising order, the segments in the cells that a convex polygon touches; return their number.

    `spans` is scratch with a row for each row of cells.
    """
    size, corners = grid.frame.size, len(polygon)
    south, north = np.inf, -np.inf
    for corner in range(corners):
        q = (polygon[corner, 1] - grid.frame.y) * grid.frame.scale
        south, north = min(south, q), max(north, q)
    first_row, end_row = _cells(south, north, size)
    for row in range(first_row, end_row):
        spans[row, 0], spans[row, 1] = np.inf, -np.inf
    for b in range(corners):
        a = b - 1 if b else corners - 1
        track = _track(grid.frame, polygon[a, 0], polygon[a, 1], polygon[b, 0], polygon[b, 1], False)
        first, end = _cells(track.q0, track.q1, size)
        for row in range(first, end):
            low, high = _extent(track, row)
            spans[row, 0], spans[row, 1] = min(spans[row, 0], low), max(spans[row, 1], high)
    lowest, highest = len(grid.marks), -1
    for row in range(first_row, end_row):
        first, end = _cells(spans[row, 0], spans[row, 1], size)
        for index in range(grid.start[row * size + first], grid.start[row * size + end]):
            segment = int(grid.entries[index])
            word = segment >> 5
            grid.marks[word] |= 1 << (segment & 31)
            lowest, highest = min(lowest, word), max(highest, word)
    count = 0
    for word in range(lowest, highest + 1):
        marked = grid.marks[word]
        while marked:
            grid.hits[count] = 32 * word + lowest_bit(marked)
            marked &= marked - 1
            count += 1
        grid.marks[word] = 0
    return count
