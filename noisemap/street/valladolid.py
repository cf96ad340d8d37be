"""The Valladolid model of González, Lorenzana, Machimbarrena, Tarrero and Martín: Leq at the kerb."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from noisemap.acoustics.levels import to_level
from noisemap.errors import InputError
from noisemap.street.values import (
    MINUTES_PER_HOUR,
    SECONDS_PER_HOUR,
    between,
    finite,
    metres_per_second,
    not_negative,
    positive,
)

CLASSES = ("light", "medium", "heavy", "motorcycle", "moped", "siren")
ONE_PASS = {"light": 33.1, "medium": 31.3, "heavy": 40.7, "motorcycle": 37.9, "moped": 34.3, "siren": 54.5}
"""The paper's Leq over an hour of one pass, dB(A)."""
INTERVAL_RANGE = (10.0, 60.0)
"""Minutes: the two intervals for which the paper gives α."""
LONG_STREET = 180.0
"""Degrees over which a long street is seen."""


@dataclass(frozen=True)
class Coefficients:
    """The numbers of a Valladolid-type model."""

    alpha: float
    """Leq over an hour of one light vehicle, dB(A)."""
    weights: Mapping[str, float]
    """Light vehicles that one vehicle of each class is worth."""

    def __post_init__(self) -> None:
        for name, weight in self.weights.items():
            not_negative(f"the weight of '{name}'", weight)

    @classmethod
    def from_levels(cls, one_pass: Mapping[str, float]) -> "Coefficients":
        """α and the weights 10^((L - α)/10), from each class's Leq over an hour of one pass."""
        if "light" not in one_pass:
            raise InputError("there is no pass-by of class 'light', against which the others are weighed: add some")
        alpha = float(one_pass["light"])
        return cls(alpha, {name: float(10 ** ((level - alpha) / 10)) for name, level in one_pass.items()})

    def alpha_for(self, minutes: ArrayLike) -> np.ndarray:
        """α for counts made over `minutes`, dB(A)."""
        return self.alpha + to_level(MINUTES_PER_HOUR / positive("minutes", minutes))


PRINTED = Coefficients(
    ONE_PASS["light"], {"light": 1.0, "medium": 0.8, "heavy": 2.1, "motorcycle": 1.6, "moped": 1.1, "siren": 8.5}
)
"""The paper's table, whose weights are e^((L - α)/10). It is the set that was compared with measurements."""
DERIVED = Coefficients.from_levels(ONE_PASS)
"""The weights that follow from the paper's own derivation."""


def leq(
    counts: Mapping[str, ArrayLike], minutes: ArrayLike = MINUTES_PER_HOUR, coefficients: Coefficients = PRINTED
) -> np.ndarray:
    """Leq = α + 10 lg Σ weight · N, dB(A), from the vehicles of each class counted in `minutes`. NaN if none."""
    equivalent = np.zeros(())
    for name, given in counts.items():
        count = not_negative(name, given)
        if name not in coefficients.weights and count.any():
            raise InputError(f"the model has no weight for '{name}': its classes are {', '.join(coefficients.weights)}")
        equivalent = equivalent + coefficients.weights.get(name, 0.0) * count
    return coefficients.alpha_for(minutes) + to_level(equivalent)


def pass_by_leq(
    lmax: ArrayLike,
    distance: ArrayLike,
    speed: ArrayLike,
    *,
    seconds: ArrayLike = SECONDS_PER_HOUR,
    angle: ArrayLike = LONG_STREET,
) -> np.ndarray:
    """Leq,T = Lmax + 10 lg(θ d / (v T)), dB(A), of one vehicle.

    `distance` is in m, `speed` in km/h, and `angle` is that over which the street is seen, in degrees.
    """
    theta = np.radians(between("angle", positive("angle", angle), 0, LONG_STREET))
    exposure = theta * positive("distance", distance) / metres_per_second(speed)
    return finite("lmax", lmax) + to_level(exposure / positive("seconds", seconds))


def class_levels(sites: ArrayLike, classes: ArrayLike, levels: ArrayLike) -> pd.DataFrame:
    """Each class's typical one-pass level, from the `pass_by_leq` of single vehicles.

    Levels are averaged per site, sites more than one standard deviation from the class's mean are dropped, and the
    rest are averaged. Means are arithmetic. One row a class: `level`, `passes`, `sites` and `sites_kept`.
    """
    passes = pd.DataFrame({"site": sites, "class": classes, "level": finite("levels", levels)})
    rows = {}
    for name, group in passes.groupby("class", sort=False):
        means = group.groupby("site")["level"].mean()
        kept = means[~((means - means.mean()).abs().round(9) > round(means.std(), 9))]
        rows[name] = {"level": kept.mean(), "passes": len(group), "sites": len(means), "sites_kept": len(kept)}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("class")
