"""The strands of one receiver, with a guess for every few metres of each."""

import math

import numpy as np

from noisemap.engine.loop.limits import SURROUNDINGS, Limits
from noisemap.engine.loop.lines import Lines, lane_offset
from noisemap.engine.sampling.direct import add_direct, guess_direct
from noisemap.engine.sampling.guess import spreading
from noisemap.engine.sampling.horizon import list_groups, look_round, note_gaps
from noisemap.engine.sampling.mirrors import list_mirrors, luck, make_shortlist
from noisemap.engine.sampling.reflected import add_reflected
from noisemap.engine.sampling.sampler import Sampler
from noisemap.engine.sampling.strands import Chord, importance, is_lucky, lucky_weight, tempered, thrift
from noisemap.jit.compiled import Record, routine, step
from noisemap.jit.vectors import LANES
from noisemap.paths.leg import norm
from noisemap.paths.site import Site
from noisemap.scene.model import LONGEST_STRETCH

_NEAR = 150.0  # m, within which every line is surveyed
_SURVEYED = 35.0  # times the tempered share that a line would have in the open: its chance to be surveyed
_ROUND_CORNERS = 500.0  # m, beyond which a line in the shadow seldom finds an open way by a wall
_MIRRORED = 20.0  # times its direct sound, which its reflections may still bring
_DEEPEST_SHADOW = 1 / 500  # of the energy in the open
_AHEAD = 6  # stretches that share a shortlist of beams
_ALL_LANES = 250.0  # m, beyond which each stretch has one lane, in turn
# With less line around than in a town, errors do not average out and time is spare, so the sampling gets finer.
_TOWN, _MOST_REFINED = 12_000.0, 8.0  # m within the surroundings, and times
_NEAR_LINES, _FAR_LINES, _REFLECTIONS = range(3)
_F = np.float32


@step
def _add_strand(sources: Lines, place: tuple, strand: Record, sampler: Sampler) -> None:
    """Fill in the runs of a strand."""
    line, h = sources.lines[strand.line], sampler.horizon[0]
    listed, listed_x, listed_y, radius = 0, np.inf, np.inf, 0.0
    for number in range(line.first_stretch, line.end_stretch):
        s = sources.outlooks.stretches[number]
        x, y, metres = s.x - place[0], s.y - place[1], abs(s.onwards)
        square = (x + s.dx / 2) ** 2 + (y + s.dy / 2) ** 2
        if square > (line.limit + metres / 2 + line.half_width) ** 2:
            continue
        if strand.reflected and norm(x - listed_x, y - listed_y) + metres + line.half_width > radius:
            ahead = sources.outlooks.stretches[min(number + _AHEAD, line.end_stretch - 1)]
            listed_x, listed_y = (x + ahead.x - place[0]) / 2, (y + ahead.y - place[1]) / 2
            radius = norm(x - listed_x, y - listed_y) + LONGEST_STRETCH + line.half_width + 1
            listed = make_shortlist(sampler.mirrors, sampler.counts[0].beams, listed_x, listed_y, radius)
        # A neighbour is sure to be in a tile's part of the scene only if their common end is in range.
        has_before = number > line.first_stretch and x * x + y * y < line.limit**2
        has_after = number + 1 < line.end_stretch and (x + s.dx) ** 2 + (y + s.dy) ** 2 < line.limit**2
        lanes, offset, per_length = line.lanes if square < _ALL_LANES**2 else 1, 0.0, 0.0
        for turn in range(lanes):
            if line.lanes > 1:
                offset, per_length = lane_offset(line, (turn + s.rank) % line.lanes), 1 / norm(s.dx, s.dy)
            left_x, left_y, z = -offset * per_length * s.dy, offset * per_length * s.dx, s.source_z - place[2]
            chord = Chord(
                _F(x + left_x), _F(y + left_y), _F(z), _F(s.dx), _F(s.dy), _F(s.source_dz), _F(metres),
                _F(metres / lanes), _F(offset), _F(line.limit), _F(-1 if has_before else 0),
                _F(1.999 if has_after else 1), number, _F(line.dipole),
            )  # fmt: skip
            if strand.reflected:
                buffers = (h, sampler.mirrors, listed, sampler.runs, sampler.reflected_queue[0])
                add_reflected(sources.outlooks, place, chord, strand, buffers)
            else:
                add_direct(h, sources.outlooks.edges, chord, strand, sampler.runs, sampler.direct_queue[0])
    guess_direct(sources.outlooks.edges, sampler.direct_queue[0], strand, sampler.runs)


@step
def _at_most(line: Record) -> float:
    """No less than the guess for a metre of a line."""
    return line.fade / spreading(line.near, 0.0)


@step
def _refinement(sources: Lines, heard: np.ndarray, place: tuple, radius: float) -> float:
    """How many times finer a receiver is sampled than one in a town. It depends on no traffic."""
    length, town = 0.0, _TOWN * (radius / SURROUNDINGS) ** 2
    for number in heard:
        line = sources.lines[number]
        for index in range(line.first_stretch, line.end_stretch if line.near < radius else 0):
            s = sources.outlooks.stretches[index]
            length += abs(s.onwards) * ((s.x - place[0]) ** 2 + (s.y - place[1]) ** 2 < radius**2)
        if length >= town:
            return 1.0
    return town / max(length, town / _MOST_REFINED)


@routine
def survey(site: Site, sources: Lines, heard: np.ndarray, limits: Limits, place: tuple, sampler: Sampler) -> None:
    """List the strands of the lines `heard`, and guess the receiver's energy. `place` is as for `list_mirrors`.

    The near lines come first. A far line, or a line's reflections, are surveyed only if they could be drawn.
    """
    counts, h, per_energy, sums = sampler.counts[0], sampler.horizon[0], sampler.per_energy[0], sampler.per_energy[1]
    radius = min(limits.reach, SURROUNDINGS)
    count = list_groups(sampler.groups, place[0], place[1], place[2], radius, sampler.in_sight)
    look_round(
        h,
        sampler.walls,
        sampler.in_sight[:count],
        sampler.walls.shape[1] - LANES,
        (place[0], place[1], place[2]),
        radius,
    )
    note_gaps(h)
    counts.fineness = limits.fineness * _refinement(sources, heard, place, radius)
    counts.beams = counts.runs = counts.strands = counts.heard = 0
    if limits.order:
        rule = (limits.order, counts.radius, counts.fineness)
        counts.beams = list_mirrors(site, h, place, rule, sampler.mirrors)
        if counts.beams >= len(sampler.mirrors.beams):
            return
    for slot in range(len(sums)):
        sums[slot] = 1e-200
    for number in heard:
        line = sources.lines[number]
        line.direct = 0.0
        least = _DEEPEST_SHADOW * min(line.length, line.near) * _at_most(line) * (line.near > _NEAR)
        for slot in range(len(sums)):
            sums[slot] += least * sources.loudness[number, slot]
    for turn in range(_REFLECTIONS + (limits.order > 0)):
        for number in heard:
            line, strand, most = sources.lines[number], sampler.strands[counts.strands], np.inf
            if turn != _REFLECTIONS and (line.near > _NEAR) != (turn == _FAR_LINES):
                continue
            if turn != _NEAR_LINES:
                hoped = _at_most(line) * line.length
                if turn == _REFLECTIONS:
                    hoped = min(hoped / (1 + line.near / _ROUND_CORNERS) + _MIRRORED * line.direct, hoped)
                share = importance(sources.loudness, number, per_energy) * hoped
                most = _SURVEYED * counts.fineness * tempered(share) * math.sqrt(thrift(line))
            strand.reflected = turn == _REFLECTIONS
            seed = line.centre + line.length + line.height + strand.reflected / np.pi
            strand.luck, strand.shift = luck(seed), luck(seed / np.e)
            if not is_lucky(strand.luck, most):
                continue
            strand.line, strand.most, strand.fade, strand.drawn, strand.roughness = number, most, line.fade, 0, 1.0
            strand.first = strand.end = counts.runs
            strand.guess = strand.mass = strand.chance = strand.wanted = 0.0
            _add_strand(sources, place, strand, sampler)
            if strand.mass > 0:
                counts.runs, counts.strands = strand.end, counts.strands + 1
                weight = strand.guess * line.fade * lucky_weight(strand.luck, most)
                line.direct = weight * min(most, 1.0)
                for slot in range(len(sums)):
                    sums[slot] += weight * sources.loudness[number, slot]
        for slot in range(len(sums)):
            per_energy[slot] = 1 / sums[slot]
