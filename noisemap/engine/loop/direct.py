"""The direct paths to one receiver."""

import math

import numpy as np

from noisemap.compiled import Record, routine, step
from noisemap.engine.loop.follow import follow_pieces, over_hard_ground
from noisemap.engine.loop.horizon import survey
from noisemap.engine.loop.limits import refined
from noisemap.engine.loop.lines import is_point
from noisemap.engine.loop.pieces import Cutter, cut, cut_segments, keeps
from noisemap.engine.loop.state import Work, World
from noisemap.paths.leg import norm
from noisemap.paths.profile import Station

_PILOT_PATHS = 16
_HORIZON_RADIUS = 100.0  # m
_CROWD = 48  # coarse pieces, up to which none is thinned


@step
def clear(tally: Record, by_line: np.ndarray) -> None:
    """Start the sums afresh."""
    tally.paths, tally.route_points, tally.largest = 0, 0, 0.0
    for period in range(3):
        tally.total[period], tally.skipped[period] = 0.0, 0.0
        for band in range(tally.energy.shape[1]):
            tally.energy[period, band] = 0.0
        for line in range(len(by_line)):
            for band in range(by_line.shape[2]):
                by_line[line, period, band] = 0.0


@step
def _cut_all(world: World, work: Work, cutter: Cutter) -> int:
    """Cut every line in reach into `coarse`, and return the number of pieces."""
    sources, beam, horizon, count = world.sources, work.chain[0], work.horizon[0], 0
    for number in range(len(sources.lines)):
        line = sources.lines[number]
        distance = norm(line.x - beam.x, line.y - beam.y)
        line.importance = 0.0
        if distance + line.radius <= cutter.reach:
            count = cut(sources, beam, horizon, cutter, (number, 0.0, line.length), work.coarse, count)
        elif distance - line.radius < cutter.reach:
            segments = sources.order[line.first : line.last]
            count = cut_segments(sources, beam, horizon, cutter, segments, work.coarse, count)
    return count


@step
def _weigh(line: Record, scale: np.ndarray) -> float:
    return max(line.loudness[0] * scale[0], line.loudness[1] * scale[1], line.loudness[2] * scale[2])


@step
def _pilot(world: World, work: Work, station: Station, count: int) -> None:
    """Set each line's importance, its power over the receiver's energy, which a few paths show roughly.

    The energy is rounded to a power of two, so that a small change of traffic seldom changes the sampling.
    """
    tally, lines = work.tally[0], world.sources.lines
    day = evening = night = 1e-300
    for index in range(count):
        piece = work.coarse[index]
        loudness = lines[piece.line].loudness
        day, evening = day + piece.estimate * loudness[0], evening + piece.estimate * loudness[1]
        night += piece.estimate * loudness[2]
    tally.scale[0], tally.scale[1], tally.scale[2] = 1 / day, 1 / evening, 1 / night
    chosen = 0
    for index in range(count):
        work.pieces[chosen] = work.coarse[index]
        piece = work.pieces[chosen]
        chosen += keeps(piece, piece.estimate * _weigh(lines[piece.line], tally.scale), 1 / _PILOT_PATHS, 0.377)
    stop_after, tally.stop_after = tally.stop_after, -1
    follow_pieces(world, work, station, chosen, 0, 0.0)
    tally.stop_after = stop_after
    for period in range(3):
        estimate = 1 / tally.scale[period]
        energy = min(max(tally.total[period] / over_hard_ground(), estimate / 300), 1.5 * estimate)
        tally.scale[period] = 0.5 ** math.floor(math.log2(energy) + 0.5)
    for number in range(len(lines)):
        lines[number].importance = _weigh(lines[number], tally.scale)
    clear(tally, work.by_line)


@step
def _refine(world: World, work: Work, cutter: Cutter, coarse: int) -> int:
    """Halve the strong coarse pieces and thin the weak, into `pieces`, and return their number."""
    count = 0
    for index in range(coarse):
        piece = work.coarse[index]
        line = world.sources.lines[piece.line]
        share = piece.estimate * line.importance
        if share > cutter.split_share and not is_point(line):
            part = (piece.line, piece.start, piece.end)
            count = cut(world.sources, work.chain[0], work.horizon[0], cutter, part, work.pieces, count)
        else:
            slot = min(count, len(work.pieces) - 1)
            work.pieces[slot] = piece
            count += is_point(line) or keeps(work.pieces[slot], share, cutter.thin_share, 1.0)
    return count


@step
def _strength(lines: np.ndarray, piece: Record) -> float:
    return piece.length * lines[piece.line].loudness[0] / max(piece.distance**2, 1.0)


@step
def _strong_first(lines: np.ndarray, pieces: np.ndarray, count: int) -> None:
    """Bring the pieces that are stronger than the mean to the front. The last of `pieces` is scratch."""
    mean, front = 0.0, 0
    for index in range(count):
        mean += _strength(lines, pieces[index]) / count
    for index in range(count):
        if _strength(lines, pieces[index]) > mean:
            pieces[-1] = pieces[front]
            pieces[front] = pieces[index]
            pieces[index] = pieces[-1]
            front += 1


@routine
def add_direct(world: World, work: Work, station: Station) -> int:
    """Add the direct and the side paths, and return the number of coarse pieces in reach."""
    limits, tally = world.limits, work.tally[0]
    if not limits.spacing:
        survey(work.horizon[0], world.site, station, min(limits.reach, _HORIZON_RADIUS))
    coarse = _cut_all(world, work, Cutter(station.z, limits.reach, limits.spacing, np.inf, 0.0, 0.0))
    tally.most_pieces = max(tally.most_pieces, coarse)
    if not 0 < coarse < len(work.coarse):
        return 0
    if not limits.spacing:
        _pilot(world, work, station, coarse)
    sampling = refined(limits.sampling, float(coarse), tally.again)
    thin_share = sampling.thin_share if coarse > _CROWD and not limits.spacing else 0.0
    cutter = Cutter(station.z, limits.reach, 0.0, sampling.split_share, thin_share, sampling.finest)
    count = _refine(world, work, cutter, coarse)
    tally.most_pieces = max(tally.most_pieces, count)
    if count >= len(work.pieces):
        return 0
    _strong_first(world.sources.lines, work.pieces, count)
    follow_pieces(world, work, station, count, 0, limits.allowance)
    return coarse
