"""The runs of direct paths. Many are listed before any is guessed, so that their edges can arrive from memory."""

import math

import numpy as np

from noisemap.engine.sampling.guess import NO_EDGE, Edge, guess
from noisemap.engine.sampling.horizon import edge_towards
from noisemap.engine.sampling.outlooks import edge_at, edge_place
from noisemap.engine.sampling.strands import Chord, aimed, density_of
from noisemap.engine.sampling.stretches import CELLS
from noisemap.jit.compiled import Record, record_type, step
from noisemap.jit.vectors import LANES, counting, following, lesser, load, root, store, total, where

_WIDEST_CELL = 0.07  # length over distance
_MOST_PARTS = 8
_SOURCE_SIDE = 0.25  # of a path; an edge further from the source is seen more sharply by the receiver
_BATCH = 16
_ROW = ("f4", ((_BATCH + _MOST_PARTS) * LANES,))
DIRECT_QUEUE = record_type(
    length=_ROW, rise=_ROW, a_u=_ROW, a_height=_ROW, a_doubt=_ROW, b_place=_ROW, aimed=_ROW,
    stretch=("i8", (_BATCH + _MOST_PARTS,)), count="i8", limit="f4",
)  # fmt: skip
"""The points of the last runs of a strand, which wait for their guess."""
_F = np.float32


@step
def guess_direct(edges: np.ndarray, queue: Record, strand: Record, runs: np.ndarray) -> None:
    """Give the waiting runs their guesses. A cell takes the mean of its ends, so none that is partly open is missed."""
    guess_sum, mass = strand.guess, strand.mass
    for index in range(queue.count):
        run, at = runs[np.uint64(min(strand.end - queue.count + index, len(runs) - 1))], index * LANES
        a = Edge(load(queue.a_u, at), load(queue.a_height, at), load(queue.a_doubt, at))
        length, rise = load(queue.length, at), load(queue.rise, at)
        distance, height, doubt = edge_at(edges, queue.stretch[index], load(queue.b_place, at))
        b = Edge(length - distance, where(distance < _SOURCE_SIDE * length, rise + height, NO_EDGE), doubt)
        guessed = where(length <= queue.limit, load(queue.aimed, at) * guess(length, rise, a, b, None), 0)
        guessed = where(counting() < CELLS, 0.5 * (guessed + following(guessed)), 0)
        density = density_of(guessed)
        store(run.density, 0, density)
        guess_sum += run.metres * total(guessed)
        run.mass = mass = mass + run.metres * total(density)
    strand.guess, strand.mass, queue.count = guess_sum, mass, 0


@step
def add_direct(h: Record, edges: np.ndarray, chord: Chord, strand: Record, runs: np.ndarray, queue: Record) -> None:
    """Add the runs of a chord to a strand, and count them even if there is no room. End with `guess_direct`."""
    middle_x, middle_y, parts = chord.x + chord.dx * _F(0.5), chord.y + chord.dy * _F(0.5), 1
    square, queue.limit = middle_x * middle_x + middle_y * middle_y, chord.limit
    if square < (chord.length * _F(0.5 + 1 / (CELLS * _WIDEST_CELL))) ** 2:
        nearest = max(math.sqrt(square) - float(chord.length) / 2, 1e-3)
        parts = min(int(chord.length / (CELLS * _WIDEST_CELL * nearest)) + 1, _MOST_PARTS)
    apart = _F(1) / _F(parts * CELLS)
    for number in range(parts):
        run, at = runs[np.uint64(min(strand.end, len(runs) - 1))], queue.count * LANES
        run.start, run.step, run.metres = _F(number * CELLS) * apart, apart, apart * chord.metres
        run.weight, run.offset, run.stretch, run.wall, run.parent = 1.0, chord.offset, chord.stretch, -1, -1
        share = lesser((counting() + number * CELLS) * apart, 1)
        x, y, z = chord.x + share * chord.dx, chord.y + share * chord.dy, chord.z + share * chord.dz
        store(queue.b_place, at, edge_place(edges, chord.stretch, share, 0 - x, 0 - y))
        length, queue.stretch[queue.count] = root(x * x + y * y), chord.stretch
        distance, slope, doubt = edge_towards(h, x, y, length - 0.3)
        store(queue.length, at, length)
        store(queue.rise, at, z)
        store(queue.aimed, at, aimed(chord, x, y))
        store(queue.a_u, at, distance)
        store(queue.a_height, at, distance * slope)
        store(queue.a_doubt, at, doubt)
        strand.end, queue.count = strand.end + 1, queue.count + 1
    if queue.count >= _BATCH:
        guess_direct(edges, queue, strand, runs)
