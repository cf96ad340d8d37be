"""A strand is all the direct paths from one line to the receiver in hand, or all its reflected ones.

It consists of runs: the parts of the line from which its paths are drawn.
"""

import math
from typing import NamedTuple

import numpy as np

from noisemap.jit.compiled import Record, record_type, step
from noisemap.jit.vectors import LANES, Vector, root, spread

STRAND = record_type(
    guess="f8", mass="f8", luck="f8", shift="f8", most="f8", chance="f8", wanted="f8", roughness="f8",
    fade="f8", weight="f8", slope="f8", scale="f8", line="i4", first="i4", end="i4", drawn="i4", heard="i4",
    reflected="?",
)  # fmt: skip
"""`guess` and `mass` are sums over its runs, `first` to `end`. It counts if its `luck` is low enough for its `chance`,
which is at most `most`. Of the paths `wanted`, which need not be whole, so many are `drawn`. What they brought over
the guess is kept from `heard` on, and `roughness` is 1 if that scatters as it usually does. `shift` is
where in its mass the first path lies."""
RUN = record_type(
    density=("f4", (LANES,)), mass="f8", metres="f4", weight="f4", start="f4", step="f4", offset="f4",
    stretch="i4", wall="i4", parent="i4",
)  # fmt: skip
"""Seven cells of a stretch, from the share `start` on, `step` apart, and `offset` metres to its left.

A cell stands for `metres` of line, and paths are drawn from it in proportion to its `density`. `mass` is the sum of
metres times density, up to and with this run. `wall` is the mirror next to the source, or -1; `parent` the beam before.
"""
_COSTLY = 1400.0  # m
_FADING_IN = 0.15  # of a strand's paths. With only the last, a small change of traffic would show that one's luck
_SOFT = 0.25  # of a chance: half the width of the slope by which a strand comes in


class Chord(NamedTuple):
    """A lane of a stretch, relative to the receiver: from (x, y, z) to that plus (dx, dy, dz)."""

    x: np.float32
    y: np.float32
    z: np.float32
    dx: np.float32
    dy: np.float32
    dz: np.float32
    length: np.float32
    metres: np.float32
    """Of line that it stands for."""
    offset: np.float32
    limit: np.float32
    """m, the longest path."""
    least: np.float32
    most: np.float32
    """The shares that its line's stretches before and after it reach, or 0 and 1."""
    stretch: int
    dipole: np.float32
    """The part of its power that it does not send along itself."""


@step
def aimed(chord: Chord, x: Vector, y: Vector) -> Vector:
    """Roughly the directivity of a chord towards (x, y), or away from it."""
    if not chord.dipole:
        return spread(1)
    along = x * chord.dx + y * chord.dy
    return 1 - chord.dipole * along * along / ((x * x + y * y) * (chord.dx * chord.dx + chord.dy * chord.dy) + 1e-9)


@step
def tempered(share: float) -> float:
    """To the power of 3/4, which says how many paths a share deserves.

    Paths at random would do best with 1, and evenly spaced ones across a shadow's edge with 2/3.
    """
    return math.sqrt(share * math.sqrt(share))


@step
def density_of(guessed: Vector) -> Vector:
    """`tempered`, for a vector."""
    half = root(guessed)
    return half * root(half)


@step
def thrift(line: Record) -> float:
    """How much less a far line is sampled, as its paths take longer."""
    return 1 / (1 + (line.near / _COSTLY) ** 2)


@step
def is_lucky(luck: float, chance: float) -> bool:
    """Whether a strand has any weight."""
    return luck < (1 + _SOFT) * chance


@step
def lucky_weight(luck: float, chance: float) -> float:
    """About 1 / chance if the luck is below the chance, and else 0, with a mean of 1 over all luck.

    It passes from the one to the other gradually, so that no change of traffic makes a level jump.
    """
    if chance * (1 - _SOFT) >= 1 or not is_lucky(luck, chance):
        return 1.0 if is_lucky(luck, chance) else 0.0
    beyond = max(1 + _SOFT - 1 / chance, 0.0)  # the part of the slope that no luck reaches
    return min((1 + _SOFT - luck / chance) / (2 * _SOFT), 1.0) / (chance * (1 - beyond * beyond / (4 * _SOFT)))


@step
def importance(loudness: np.ndarray, line: int, per_energy: np.ndarray) -> float:
    """A line's power over the receiver's energy, in the channel and period in which that is greatest."""
    most = 0.0
    for slot in range(len(per_energy)):
        most = max(most, loudness[line, slot] * per_energy[slot])
    return most


@step
def settle(strand: Record) -> None:
    """Set a strand's `weight`, and the `slope` and `scale` of `rank_weight`, from its chance and the paths wanted."""
    wanted = max(strand.wanted, 1.0)
    strand.slope = max(_FADING_IN * wanted, 1.0)
    whole = math.floor(wanted - strand.slope) + 1
    partial = math.ceil(wanted) - whole
    strand.scale = 1 / (whole * strand.slope + partial * (wanted - whole - (partial - 1) / 2))
    strand.weight = strand.fade * lucky_weight(strand.luck, strand.chance)


@step
def rank_weight(strand: Record, rank: int) -> float:
    """The part of a strand's sum that one of its paths has. The last few come in gradually."""
    return min(max(strand.wanted, 1.0) - rank, strand.slope) * strand.scale
