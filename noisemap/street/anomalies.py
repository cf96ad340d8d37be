"""Minutes made loud by horns, sirens and the like, by the rule of the Montevideo paper."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from noisemap.acoustics.levels import to_energy, to_level
from noisemap.street.series import equivalent_level
from noisemap.street.values import finite, positive

EPSILON = 4.0
"""dB above the quieter minutes from which a minute is anomalous, as found for Montevideo."""
SET_ASIDE = 1 / 5


@dataclass(frozen=True)
class Anomalies:
    """One-minute levels, dB(A), and which of them are anomalous."""

    levels: np.ndarray
    anomalous: np.ndarray
    seconds: np.ndarray | None = None
    """How much of each minute was logged, if not all."""

    def _mean(self, counted: np.ndarray) -> float:
        weights = None if self.seconds is None else self.seconds[counted]
        return float(to_level(np.average(to_energy(self.levels[counted]), weights=weights)))

    @property
    def leq(self) -> float:
        """The Leq of all minutes, dB(A)."""
        return self._mean(np.ones(len(self.levels), bool))

    @property
    def leq_clean(self) -> float:
        """The Leq without the anomalous minutes, dB(A)."""
        return self._mean(~self.anomalous)

    @property
    def increment(self) -> float:
        """What the anomalous minutes add, dB."""
        return self.leq - self.leq_clean


def find_anomalies(minute_levels: ArrayLike, epsilon: float = EPSILON) -> Anomalies:
    """Set the loudest fifth of the minutes aside: those `epsilon` dB or more above the others' Leq are anomalous."""
    levels = finite("minute_levels", minute_levels)
    others, loudest = np.split(np.argsort(levels, kind="stable"), [len(levels) - round(len(levels) * SET_ASIDE)])
    excess = levels[loudest] - equivalent_level(levels[others])
    anomalous = np.zeros(len(levels), dtype=bool)
    anomalous[loudest] = excess.round(9) >= positive("epsilon", epsilon)
    return Anomalies(levels, anomalous)
