"""Paths drawn from the strands, in rounds. The first goes by the guesses, and the others by what was found.

A strand's paths are the first of a fixed sequence, which spreads evenly over its mass and depends on no traffic. The
traffic decides only how many of them count, and that number changes smoothly. So more traffic is always louder, and
two runs share nearly all their sampling error.
"""

import math

import numpy as np

from noisemap.engine.loop.found import Found, add_path
from noisemap.engine.loop.lines import Lines
from noisemap.engine.sampling.sampler import Sampler
from noisemap.engine.sampling.strands import importance, rank_weight, settle, tempered, thrift
from noisemap.engine.sampling.stretches import CELLS
from noisemap.jit.compiled import Record, routine, step
from noisemap.paths.leg import norm

ROUNDS = 3
# These set the standard accuracy. They were tuned on three towns, for an error of 0.1 dB rms at the least cost.
_DIRECT, _REFLECTED = 25.0, 58.0  # paths for each unit of tempered share
_KEPT = 2.0  # a strand's chance over the paths wanted of it, since leaving it out errs more than one poor path does
_USUAL_STEP, _TRUST = 0.7, 20.0  # between two paths' findings over their guess; and the paths that this is worth
_LARGEST_STEP = 3.0  # beyond which one path would set the effort, and water itself down
_AIM = 0.03  # for the estimated scatter of the energy, which overstates the true one in a town
_MANY = 150.0  # paths of one strand, from which its scatter counts double: one loud road behind gaps draws streaks
_LEAST_EFFORT, _MOST_EFFORT = 0.6, 6.0
_MOST_PATHS = 1 << 15  # of one strand
_OPEN = 2 * 10**-1.1  # the energy 1 m from a unit source over hard ground, which is the unit of the guesses
_EVENLY = np.array([int(f"{rank:015b}"[::-1], 2) for rank in range(256)]) / _MOST_PATHS


@step
def _evenly(rank: int) -> float:
    """0, 1/2, 1/4, 3/4, 1/8 and so on: van der Corput's sequence."""
    return _EVENLY[rank & 255] + _EVENLY[rank >> 8] / 256


@step
def _add_drawn(sources: Lines, sampler: Sampler, number: int, rank: int, found: Found) -> None:
    strand, runs = sampler.strands[number], sampler.runs
    mass = strand.shift + _evenly(rank)
    mass = (mass - math.floor(mass)) * strand.mass
    low, count = strand.first, strand.end - strand.first
    while count > 1:
        half = count >> 1
        low += half * (runs[low + half - 1].mass <= mass)
        count -= half
    run = runs[low]
    left, cell = (run.mass - mass) / run.metres, CELLS - 1  # from the run's end
    for index in range(CELLS - 1, 0, -1):
        passed = (cell == index) & (left > run.density[index])
        left, cell = left - passed * run.density[index], cell - passed
    density = max(run.density[cell], 1e-6 * left)
    s, share = sources.outlooks.stretches[run.stretch], run.start + run.step * (cell + 1 - min(left / density, 1.0))
    aside = run.offset / norm(s.dx, s.dy)
    point = (s.x + share * s.dx - aside * s.dy, s.y + share * s.dy + aside * s.dx, s.z + share * s.dz)
    last = (run.wall, run.parent)
    path = add_path(found, strand.line, point, s.along + share * s.onwards, sampler.mirrors.beams, last)
    path.strand, path.rank, path.alone = number, rank, run.weight * strand.mass / density * (run.density[cell] > 0)


@step
def _raise_need(strand: Record, share: float, fineness: float) -> None:
    """Raise the paths wanted of a strand, and its chance, to what its `share` at unit transfer calls for."""
    wanted = fineness * (_REFLECTED if strand.reflected else _DIRECT) * strand.mass * tempered(share * strand.roughness)
    strand.wanted = min(max(strand.wanted, wanted), _MOST_PATHS)
    strand.chance = min(_KEPT * strand.wanted, strand.most)
    settle(strand)


@routine
def draw(sources: Lines, sampler: Sampler, turn: int, found: Found) -> None:
    """Add the paths of one round to those found."""
    counts = sampler.counts[0]
    counts.effort = counts.effort if turn else _LEAST_EFFORT
    per_energy, fineness = sampler.per_energy[min(turn, 1)], counts.fineness * counts.effort
    for number in range(counts.strands):
        strand = sampler.strands[number]
        _raise_need(
            strand,
            strand.fade * importance(sources.loudness, strand.line, per_energy),
            fineness * thrift(sources.lines[strand.line]),
        )
        wanted = max(math.ceil(strand.wanted), 1) if strand.weight else 0
        if wanted <= strand.drawn:
            continue
        for rank in range(min(strand.drawn, len(sampler.heard) - counts.heard)):
            sampler.heard[counts.heard + rank] = sampler.heard[strand.heard + rank]
        for rank in range(strand.drawn, wanted):
            _add_drawn(sources, sampler, number, rank, found)
        strand.drawn, strand.heard, counts.heard = wanted, counts.heard, counts.heard + wanted


@step
def _scatter(strand: Record, heard: np.ndarray) -> float:
    """Set a strand's roughness, and return the variance of its sum, over its guess squared.

    It goes by the steps between neighbouring paths, which a trend along the line hardly enters.
    """
    squares, tame, stride, wanted = 0.0, 0.0, 1, max(strand.wanted, 1.0)
    for rank in range(1, strand.drawn):
        stride <<= rank >= 2 * stride
        square = (heard[strand.heard + rank] - heard[strand.heard + rank - stride]) ** 2
        weight = wanted * rank_weight(strand, rank)
        squares, tame = squares + weight * square, tame + weight * min(square, _LARGEST_STEP**2)
    strand.roughness = math.sqrt((_TRUST + squares / _USUAL_STEP**2) / (_TRUST + wanted - 1))
    caution = min(1 + wanted / _MANY, 4.0)
    return caution * (tame + _USUAL_STEP**2) / (2 * wanted * wanted) + max(1 - _KEPT * strand.wanted, 0.0)


@routine
def weigh(sources: Lines, sampler: Sampler, fresh: int, found: Found) -> None:
    """Give every path the metres that it now stands for, and learn from those from `fresh` on."""
    guessed, computed = sampler.per_energy[0], sampler.per_energy[1]
    for slot in range(len(computed)):
        computed[slot] = 0.01 / guessed[slot]
    for index in range(found.listed[0]):
        path = found.paths[index]
        strand, energy, power = sampler.strands[path.strand], 0.0, 1e-300
        path.length = path.alone * strand.weight * rank_weight(strand, path.rank)
        for slot in range(len(computed) if path.exists else 0):
            computed[slot] += path.length * found.energy[index, slot] / _OPEN
            energy, power = energy + found.energy[index, slot], power + sources.loudness[path.line, slot]
        if index >= fresh:
            sampler.heard[strand.heard + path.rank] = path.alone * energy / (_OPEN * power * strand.guess)
    for slot in range(len(computed)):
        computed[slot] = 1 / computed[slot]
    counts, variance = sampler.counts[0], 0.0
    for number in range(counts.strands):
        strand = sampler.strands[number]
        if strand.drawn:
            share = strand.guess * strand.weight * importance(sources.loudness, strand.line, computed)
            variance += share * share * _scatter(strand, sampler.heard)
    counts.effort = min(max(counts.effort * math.sqrt(variance * counts.fineness) / _AIM, _LEAST_EFFORT), _MOST_EFFORT)
