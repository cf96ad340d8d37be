"""The paths that are not left to chance: those of true point sources, and with `source_spacing` those of lines.

Every wall is tried, beam by beam and depth first.
"""

import math
from typing import NamedTuple

import numpy as np

from noisemap.engine.loop.found import LEFT, Found, add_path
from noisemap.engine.loop.limits import Limits
from noisemap.engine.loop.lines import Lines, is_point, lane_offset, point_along
from noisemap.engine.sampling.mirrors import Mirrors
from noisemap.jit.compiled import Record, routine, step
from noisemap.paths.beams import BEAM, clip, is_own_facade, may_hold, outline_wedge, reflect
from noisemap.paths.grid import gather
from noisemap.paths.leg import norm
from noisemap.paths.site import Site

_BATCH = 256  # paths, after which they are computed before more are listed
_SHORTEST = 1e-3  # m
_ON_WALL = -1e-5  # m: a source on a wall is reflected by it


class Search(NamedTuple):
    """The beam in hand and its ancestors, by order; and the beams yet to visit."""

    chain: np.ndarray
    pending: np.ndarray


def new_search(site: Site, order: int) -> Search:
    """Buffers that no search can overfill. Only the pages that get used take up memory."""
    return Search(np.zeros(order + 1, BEAM), np.empty(order * len(site.segments) + 1, BEAM))


@step
def _cut(
    sources: Lines, part: tuple[int, float, float, float], limits: Limits, search: Search, beam: Record, found: Found
) -> None:
    """Add equal pieces of a part (line, lane's offset, start, end), by way of a beam."""
    number, offset, start, end = part
    line, sides = sources.lines[number], 4 * limits.lateral
    pieces = 1 if is_point(line) else max(math.ceil((end - start) / limits.spacing - 1e-6), 1)
    for index in range(pieces):
        along = start + (index + 0.5) * (end - start) / pieces
        x, y, z, dx, dy = point_along(sources.vertices, line, along)
        aside, last = offset / max(norm(dx, dy), 1e-9), (beam.segment if beam.order else -1, beam.order - 1)
        for side in range(1 + sides * (is_point(line) and not beam.order)):
            path = add_path(found, number, (x - aside * dy, y + aside * dx, z), along, search.chain, last)
            path.alone, path.kind = (
                1.0 if is_point(line) else (end - start) / pieces,
                path.kind + (side and LEFT + side - 1),
            )
            path.length = path.alone * line.fade / line.lanes


@step
def _add_lane(
    sources: Lines, number: int, offset: float, limits: Limits, search: Search, beam: Record, found: Found
) -> None:
    """Add the pieces of whatever parts of a lane lie in a beam."""
    line, start, end = sources.lines[number], 0.0, -np.inf
    for index in range(line.first, max(line.last, line.first + 1) + 1):
        first, last = np.inf, -np.inf
        if index < max(line.last, line.first + 1):
            a = sources.vertices[index]
            b = sources.vertices[min(index + 1, line.last)]
            aside = offset / max(norm(b.x - a.x, b.y - a.y), 1e-9)
            x, y = -aside * (b.y - a.y), aside * (b.x - a.x)
            t0, t1 = clip(beam, (a.x + x, a.y + y, b.x + x, b.y + y), line.limit, _ON_WALL)
            if t1 <= t0:
                continue
            first, last = a.along + t0 * (b.along - a.along), a.along + t1 * (b.along - a.along)
            if first - end < _SHORTEST:
                end = last
                continue
        if end - start > _SHORTEST or (is_point(line) and end >= 0):
            _cut(sources, (number, offset, start, end), limits, search, beam, found)
        start, end = first, last


@routine
def list_next(
    site: Site,
    sources: Lines,
    heard: np.ndarray,
    limits: Limits,
    place: tuple,
    buffers: tuple,
    waiting: int,
    found: Found,
) -> int:
    """Add some paths of the lines `heard`, and return how many beams are still `waiting`. Begin with -1."""
    search: Search = buffers[0]
    mirrors: Mirrors = buffers[1]
    pending, full, reach = search.pending, found.listed[0] + _BATCH, 0.0
    for number in heard:
        reach = max(reach, sources.lines[number].limit)
    if waiting < 0:
        pending[0].x, pending[0].y, pending[0].order, pending[0].parent, waiting = place[0], place[1], 0, -1, 1
    while waiting and found.listed[0] < full:
        waiting -= 1
        search.chain[pending[waiting].order] = pending[waiting]
        beam = search.chain[pending[waiting].order]
        for number in heard:
            line = sources.lines[number]
            for lane in range(line.lanes if may_hold(beam, line.x, line.y, line.radius) else 0):
                _add_lane(sources, number, lane_offset(line, lane), limits, search, beam, found)
        if beam.order == limits.order:
            continue
        if beam.order:
            outline_wedge(beam, reach, mirrors.wedge)
        for index in range(gather(site.grid, mirrors.wedge, mirrors.spans) if beam.order else len(site.segments)):
            child = pending[waiting]
            child.segment, child.parent = site.grid.hits[index] if beam.order else index, beam.order
            if reflect(beam, site.segments[child.segment], reach, child):
                waiting += beam.order > 0 or not is_own_facade(child.x - beam.x, child.y - beam.y, place[3], place[4])
    return waiting
