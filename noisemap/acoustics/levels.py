"""Decibels, periods and Lden. An energy is 10^(L/10); no level is NaN, and its energy is 0."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

PERIODS = ("day", "evening", "night")
INDICATORS = ("lday", "levening", "lnight", "lden")
NAMES = {"lden": "Lden", "lnight": "Lnight", "lday": "Lday", "levening": "Levening"}
"""The indicators as a reader sees them, in the order in which they are shown."""
DEFAULT_HOURS = (12.0, 4.0, 8.0)
DB_PER_SHARE = 10 / math.log(10)
"""dL = this times dE / E."""
_PENALTY_DB = (0.0, 5.0, 10.0)


def to_energy(level: ArrayLike) -> np.ndarray:
    """10^(L/10), and 0 where there is no level."""
    level = np.asarray(level, dtype=float)
    return np.where(np.isnan(level), 0.0, 10 ** (level / 10))


def to_level(energy: ArrayLike) -> np.ndarray:
    """10 lg(energy), dB, and NaN where there is no energy."""
    energy = np.asarray(energy, dtype=float)
    return 10 * np.log10(np.where(energy > 0, energy, np.nan))


def level_sum(levels: ArrayLike, axis: int | None = -1) -> np.ndarray:
    """The energy sum of levels along an axis, dB."""
    return to_level(to_energy(levels).sum(axis=axis))


def lden_weights(hours: Sequence[float] = DEFAULT_HOURS) -> np.ndarray:
    """The factors that turn day, evening and night energies into the energy of Lden (Annex I)."""
    return np.asarray(hours) / 24 * to_energy(_PENALTY_DB)


def lden(lday: ArrayLike, levening: ArrayLike, lnight: ArrayLike, hours: Sequence[float] = DEFAULT_HOURS) -> np.ndarray:
    """Lden, dB, from the three period levels and the periods' lengths in hours. A silent period adds nothing."""
    day, evening, night = lden_weights(hours)
    return to_level(day * to_energy(lday) + evening * to_energy(levening) + night * to_energy(lnight))
