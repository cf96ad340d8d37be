"""Eight float32 numbers as one value of compiled code.

LLVM turns each operation into one instruction where the processor has it, and into a few elsewhere. Arithmetic and
comparisons are written as for numbers, and a number beside a vector counts in every lane. A comparison gives a mask,
for `&`, `|`, `where` and `bits`. Arrays of any shape are indexed as if flat, and no bounds are checked.

Each function is written in numpy, which runs under NUMBA_DISABLE_JIT, and names the instructions that replace it.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from noisemap.jit import vector_code as code

LANES = code.LANES
Vector = Any
"""In annotations: a vector, or a mask."""


def _compiled_as(instructions: Any) -> Callable[[Callable[..., Any]], Any]:
    return lambda function: function if numba.config.DISABLE_JIT else instructions


def _lanes(number: Vector) -> np.ndarray:
    return np.broadcast_to(number, LANES).astype(np.float32)


def _run(array: np.ndarray, first: int) -> np.ndarray:
    assert 0 <= first <= array.size - LANES
    return array.reshape(-1)[first : first + LANES]


@_compiled_as(code.spread)
def spread(number: float) -> Vector:
    """A number in every lane."""
    return _lanes(number)


@_compiled_as(code.counting)
def counting() -> Vector:
    """0, 1, 2 and so on."""
    return _lanes(np.arange(LANES))


@_compiled_as(code.each_lane("sqrt"))
def root(vector: Vector) -> Vector:
    """The square root."""
    return np.sqrt(_lanes(vector))


@_compiled_as(code.each_lane("floor"))
def floor(vector: Vector) -> Vector:
    """Rounded down."""
    return np.floor(_lanes(vector))


@_compiled_as(code.each_lane("fabs"))
def size(vector: Vector) -> Vector:
    """The absolute value."""
    return np.abs(_lanes(vector))


@_compiled_as(code.choice("<"))
def lesser(a: Vector, b: Vector) -> Vector:
    """The minimum; b if either is NaN."""
    return _lanes(np.where(a < b, a, b))


@_compiled_as(code.choice(">"))
def greater(a: Vector, b: Vector) -> Vector:
    """The maximum; b if either is NaN."""
    return _lanes(np.where(a > b, a, b))


@_compiled_as(code.where)
def where(mask: Vector, then: Vector, otherwise: Vector) -> Vector:
    """As numpy's."""
    return _lanes(np.where(mask, then, otherwise))


@_compiled_as(code.following)
def following(vector: Vector) -> Vector:
    """In each lane the value of the next; the last keeps its own."""
    return np.append(vector[1:], vector[-1])


@_compiled_as(code.lane)
def lane(vector: Vector, index: int) -> np.float32:
    """The number in one lane."""
    return _lanes(vector)[index]


@_compiled_as(code.total)
def total(vector: Vector) -> np.float32:
    """The sum of the lanes."""
    return _lanes(vector).sum()


@_compiled_as(code.bits)
def bits(mask: Vector) -> int:
    """A mask as an integer with a bit for each lane."""
    return int(np.packbits(mask, bitorder="little")[0])


@_compiled_as(code.lowest_bit)
def lowest_bit(number: int) -> int:
    """The place of the lowest bit that is set."""
    return int(number & -number).bit_length() - 1


@_compiled_as(code.load)
def load(array: np.ndarray, first: int) -> Vector:
    """Eight elements of an array of float32, or of uint32 under 2^24."""
    return _lanes(_run(array, first))


@_compiled_as(code.load_from)
def load_from(array: np.ndarray, first: int, origin: float) -> Vector:
    """Eight elements of a float64 array, less an origin that is subtracted before they are rounded."""
    return _lanes(_run(array, first) - origin)


@_compiled_as(code.store)
def store(array: np.ndarray, first: int, vector: Vector) -> None:
    """Write eight elements of a float32 array."""
    _run(array, first)[:] = vector


@_compiled_as(code.pick)
def pick(array: np.ndarray, first: int, places: Vector) -> Vector:
    """The elements of an array of float32 or uint16 at `first` plus each lane's whole part, which is not negative."""
    assert places.min() >= 0 and first + places.min() >= 0
    return _lanes(array.reshape(-1)[first + places.astype(int)])


@_compiled_as(code.list_lanes)
def list_lanes(array: np.ndarray, first: int, base: int, wanted: int) -> int:
    """Write `base` plus the place of each bit of `wanted` into a uint32 array, and return their number.

    It takes no branch, and may overwrite eight elements however many it lists.
    """
    places = [base + place for place in range(LANES) if wanted >> place & 1]
    _run(array, first)[: len(places)] = places
    return len(places)


@_compiled_as(code.prefetch)
def prefetch(array: np.ndarray, index: int) -> None:
    """Start to bring an element from memory, so that a later `pick` need not wait for it."""
