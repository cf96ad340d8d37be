"""Checks and unit conversions of the numbers that the street formulas take."""

import numpy as np
from numpy.typing import ArrayLike

from noisemap.errors import InputError

SECONDS_PER_HOUR = 3600.0
MINUTES_PER_HOUR = 60.0
KMH_PER_MS = 3.6
LEVEL_RANGE = (1.0, 160.0)
"""dB. A measured level outside it is a code for "no value", or a mistake."""


def finite(name: str, value: ArrayLike) -> np.ndarray:
    """`value` as floats, all of them finite."""
    array = np.asarray(value, dtype=float)
    _require(name, array, np.isfinite(array), "a number")
    return array


def positive(name: str, value: ArrayLike) -> np.ndarray:
    """`value` as floats, all of them above zero."""
    array = finite(name, value)
    _require(name, array, array > 0, "a number above 0")
    return array


def not_negative(name: str, value: ArrayLike) -> np.ndarray:
    """`value` as floats, none of them below zero."""
    array = finite(name, value)
    _require(name, array, array >= 0, "0 or more")
    return array


def between(name: str, value: ArrayLike, low: float, high: float) -> np.ndarray:
    """`value` as floats from `low` to `high`, both included."""
    array = finite(name, value)
    _require(name, array, (array >= low) & (array <= high), f"a number from {low:g} to {high:g}")
    return array


def metres_per_second(speed: ArrayLike) -> np.ndarray:
    """A positive speed in km/h, as m/s."""
    return positive("speed", speed) / KMH_PER_MS


def _require(name: str, array: np.ndarray, good: np.ndarray, wanted: str) -> None:
    if good.all():
        return
    first = int(np.flatnonzero(~good)[0])
    where = f" (value {first + 1} of {array.size})" if array.size > 1 else ""
    raise InputError(f"{name} is {array.flat[first]:g}{where}: give {wanted}")
