"""Cutting lines into point sources.

A line is halved until each piece is short for its distance and has a small share of the receiver's
energy. Very weak pieces are thinned: each is kept with a chance in proportion to its share, and
then stands for that much more of the line, so that the sum has no bias.
"""

import math
from typing import NamedTuple

import numpy as np

from noisemap.compiled import Record, routine, step
from noisemap.engine.loop.horizon import openness
from noisemap.engine.loop.lines import Lines, is_point, point_along
from noisemap.paths.beams import clip
from noisemap.paths.leg import norm

_COARSEST = 0.4  # length over the distance to the middle, which is half the least distance
_FREE_LENGTH = 50.0  # m of town that halve the energy, roughly
_SHORTEST = 1e-3  # m
_ON_WALL = -1e-5  # m: a source on a wall is reflected by it


class Cutter(NamedTuple):
    """How to cut for one beam. `z` is the receiver's altitude."""

    z: float
    reach: float
    spacing: float
    split_share: float
    thin_share: float
    finest: float


@step
def luck(distance: float) -> float:
    """A number in [0, 1) that looks random, and stays the same if the scene is moved, turned or edited elsewhere."""
    scrambled = distance * 977.31
    return scrambled - math.floor(scrambled)


@step
def _place(vertices: np.ndarray, line: Record, beam: Record, cutter: Cutter, piece: Record) -> None:
    """Fill in a piece whose line, start and end are set."""
    piece.x, piece.y, piece.z, ahead_x, ahead_y = point_along(vertices, line, (piece.start + piece.end) / 2)
    piece.length = 1.0 if is_point(line) else piece.end - piece.start
    dx, dy, dz = piece.x - beam.x, piece.y - beam.y, piece.z + line.height - cutter.z
    piece.distance = norm(dx, dy)
    closeness = 1 / max(piece.distance**2 + dz * dz, 1.0)
    piece.estimate = piece.length * closeness
    if cutter.spacing == 0 and not is_point(line):
        # The mean of 1/r² along a piece over its value in the middle: 1 + (l/r)² (4 cos²θ - 1) / 12.
        end_on = (ahead_x * dx + ahead_y * dy) ** 2 * closeness
        piece.length *= 1 + piece.length * piece.estimate * (4 * end_on - 1) / 12


@step
def _screen(line: Record, beam: Record, horizon: Record, cutter: Cutter, piece: Record) -> None:
    """Lower a piece's estimate by what may be in its way."""
    dx, dy = piece.x - beam.x, piece.y - beam.y
    if beam.order:
        last_leg = piece.distance * (1 - beam.depth / max(beam.nx * dx + beam.ny * dy, beam.depth))
        piece.estimate *= beam.strength * open_chance(last_leg)
    else:
        angle = (piece.end - piece.start) / max(piece.distance, 1.0)
        target = (dx, dy, piece.z + line.height - cutter.z)
        piece.estimate *= openness(horizon, target, angle, piece.distance)


@step
def open_chance(length: float) -> float:
    """Roughly the energy that a leg of this length keeps in a town."""
    return 1 / (1 + length / _FREE_LENGTH)


@step
def keeps(piece: Record, share: float, thin_share: float, salt: float) -> bool:
    """Whether a piece survives the thinning. If so it now stands for those that did not."""
    if share >= thin_share:
        return True
    piece.length *= thin_share / max(share, 1e-300)
    return luck(piece.distance * salt) * thin_share < share


@routine
def cut(
    sources: Lines,
    beam: Record,
    horizon: Record,
    cutter: Cutter,
    part: tuple[int, float, float],
    out: np.ndarray,
    count: int,
) -> int:
    """Append the pieces of a part (line, start, end) to `out` and return the new count, even if there is no room."""
    number, start, end = part
    line = sources.lines[number]
    fixed = cutter.spacing > 0 or is_point(line)
    parts = max(math.ceil((end - start) / cutter.spacing - 1e-6), 1) if cutter.spacing > 0 else 1
    index = 0
    while index < parts:
        piece, length = out[min(count, len(out) - 1)], (end - start) / parts
        piece.line, piece.start, piece.end = number, start + index * length, start + (index + 1) * length
        _place(sources.vertices, line, beam, cutter, piece)
        square = length * piece.estimate  # (length / distance)²
        halve = not fixed and square > _COARSEST**2
        if not halve and cutter.spacing == 0:
            _screen(line, beam, horizon, cutter, piece)
            piece.estimate *= 1.0 if is_point(line) else beam.weight
            halve = not fixed and piece.estimate * line.importance > cutter.split_share and square > cutter.finest**2
        if halve:
            index, parts = 2 * index, 2 * parts
            continue
        if keeps(piece, piece.estimate * line.importance, cutter.thin_share, 1.0):
            piece.length *= 1.0 if is_point(line) else beam.weight
            count += 1
        index += 1
        while not fixed and index % 2 == 0:
            index, parts = index // 2, parts // 2
    return count


@routine
def cut_segments(
    sources: Lines, beam: Record, horizon: Record, cutter: Cutter, segments: np.ndarray, out: np.ndarray, count: int
) -> int:
    """Append the pieces of whatever part of some segments, in rising order, lies in a beam."""
    number, start, end = -1, 0.0, 0.0
    for turn in range(len(segments) + 1):
        following, first, last = -1, 0.0, 0.0
        if turn < len(segments):
            a = sources.vertices[segments[turn]]
            b = sources.vertices[a.next]
            t0, t1 = clip(beam, (a.x, a.y, b.x, b.y), cutter.reach, _ON_WALL)
            if t1 <= t0 or not (is_point(sources.lines[a.line]) or (b.along > a.along and beam.weight > 0)):
                continue
            following, first, last = a.line, a.along + t0 * (b.along - a.along), a.along + t1 * (b.along - a.along)
            if following == number and first - end < _SHORTEST:
                end = last
                continue
        if number >= 0 and (end - start > _SHORTEST or is_point(sources.lines[number])):
            count = cut(sources, beam, horizon, cutter, (number, start, end), out, count)
        number, start, end = following, first, last
    return count
