"""The reflected paths to one receiver: beams, depth first.

Among many walls, weak beams are thinned as weak pieces are. A point source is never thinned with its beam.
"""

import math

from noisemap.compiled import Record, routine, step
from noisemap.engine.loop.follow import follow_pieces
from noisemap.engine.loop.horizon import openness
from noisemap.engine.loop.limits import refined
from noisemap.engine.loop.lines import is_point
from noisemap.engine.loop.pieces import Cutter, cut_segments, luck, open_chance
from noisemap.engine.loop.state import RINGS, Work, World
from noisemap.paths.beams import is_own_facade, outline_wedge, reflect
from noisemap.paths.grid import gather
from noisemap.paths.leg import norm
from noisemap.paths.profile import Station

_CROWD = 16  # walls in view, up to which nothing is thinned
_WALLS_PER_PIECE = 4  # walls in view that cost as much as a coarse piece
_BEYOND = 30.0  # m from a wall to a typical source that it mirrors
_LINE, _POINT = 0, 1


@step
def _rank_rings(world: World, work: Work, coarse: int) -> None:
    """For a wall in each ring round the receiver: the share that a line can send by it per radian, and a point."""
    tally, width = work.tally[0], world.limits.reach / RINGS
    for ring in range(RINGS):
        tally.loudest[_LINE, ring], tally.loudest[_POINT, ring] = 0.0, 0.0
    for index in range(coarse):
        piece = work.coarse[index]
        line, ring = world.sources.lines[piece.line], min(int(piece.distance / width), RINGS - 1)
        kind = _POINT if is_point(line) else _LINE
        tally.loudest[kind, ring] = max(tally.loudest[kind, ring], line.importance)
    for wall in range(RINGS):
        by_line = by_point = 0.0
        for ring in range(RINGS):
            closeness = 1 / (width * (max(wall, ring) + 0.5))
            by_line = max(by_line, tally.loudest[_LINE, ring] * closeness)
            by_point = max(by_point, tally.loudest[_POINT, ring] * closeness**2)
        tally.strongest[_LINE, wall], tally.strongest[_POINT, wall] = by_line, by_point


@step
def _window(parent: Record, child: Record) -> tuple[float, float, float]:
    """From the parent's image: the point of a beam's window that halves the angle that it fills, and that angle."""
    ax, ay, bx, by = child.ax - parent.x, child.ay - parent.y, child.bx - parent.x, child.by - parent.y
    to_a, to_b = norm(ax, ay), norm(bx, by)
    share, cross, dot = to_a / (to_a + to_b), abs(ax * by - ay * bx), ax * bx + ay * by
    angle = cross / (to_a * to_b) if cross < 0.25 * dot else math.atan2(cross, dot)
    return ax + share * (bx - ax), ay + share * (by - ay), angle


@step
def _survives(world: World, work: Work, station: Station, parent: Record, child: Record, beam_share: float) -> bool:
    """Set a beam's strength and weight, and say whether it is to be followed."""
    tally = work.tally[0]
    x, y, angle = _window(parent, child)
    distance = norm(x, y)
    ring = min(int(distance / world.limits.reach * RINGS), RINGS - 1)
    chance = luck(distance)
    if parent.order:
        leg = distance * (1 - parent.depth / max(parent.nx * x + parent.ny * y, parent.depth))
        child.strength = parent.strength * open_chance(leg)
    else:
        beyond = 1 + _BEYOND / distance
        target = (x * beyond, y * beyond, station.ground - station.z)
        in_front = 0.97 * child.depth if angle > 0.1 else 0.9 * distance
        child.strength = openness(work.horizon[0], target, angle, in_front)
    share = child.strength * angle * tally.strongest[_LINE, ring] * parent.weight
    child.weight = parent.weight
    if share < beam_share:
        child.weight = parent.weight * beam_share / share if chance * beam_share < share else 0.0
    return child.weight > 0 or tally.strongest[_POINT, ring] > 0


@routine
def add_reflected(world: World, work: Work, station: Station, facade: tuple[float, float], coarse: int) -> None:
    """Add the reflected paths. `facade` is the receiver's offset from its own facade, or zero."""
    limits, site, sources, tally = world.limits, world.site, world.sources, work.tally[0]
    pending = work.pending
    _rank_rings(world, work, coarse)
    count = 0
    for segment in range(len(site.segments)):
        child = pending[count]
        child.segment = segment
        if reflect(work.chain[0], site.segments[segment], limits.reach, child):
            count += not is_own_facade(child, facade[0], facade[1])
    sampling = refined(limits.sampling, coarse + count / _WALLS_PER_PIECE, tally.again)
    thinning = count > _CROWD and not limits.spacing
    beam_share = sampling.beam_share if thinning else 0.0
    thin_share = sampling.reflected_thin_share if thinning else 0.0
    split_share = sampling.reflected_split_share
    cutter = Cutter(station.z, limits.reach, limits.spacing, split_share, thin_share, sampling.finest)
    fresh, parent = 0, work.chain[0]
    while True:
        kept = fresh
        for index in range(fresh, count):
            if _survives(world, work, station, parent, pending[index], beam_share):
                pending[kept] = pending[index]
                kept += 1
        if not kept:
            return
        fresh = count = kept - 1
        work.chain[pending[count].order] = pending[count]
        parent = work.chain[pending[count].order]
        outline_wedge(parent, limits.reach, work.wedge)
        found = gather(sources.grid, work.wedge, work.spans)
        segments = sources.grid.hits[:found]
        pieces = cut_segments(sources, parent, work.horizon[0], cutter, segments, work.pieces, 0)
        tally.most_pieces = max(tally.most_pieces, pieces)
        if pieces:
            follow_pieces(world, work, station, pieces, parent.order, limits.allowance)
        if parent.order < limits.order:
            for index in range(gather(site.grid, work.wedge, work.spans)):
                child = pending[count]
                child.segment = site.grid.hits[index]
                count += reflect(parent, site.segments[child.segment], limits.reach, child)
