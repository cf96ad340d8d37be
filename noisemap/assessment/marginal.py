"""What one more vehicle adds: to a road's level, and by Müller-Wenk's chain to the burden of disease."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from noisemap.acoustics.bands import a_weights
from noisemap.acoustics.levels import DB_PER_SHARE, to_energy
from noisemap.emission.lookup import count_level, entry
from noisemap.emission.models import MODELS, VEHICLE_CLASSES
from noisemap.errors import InputError
from noisemap.files.text import squashed
from noisemap.street import saefl


class Chain(NamedTuple):
    """Müller-Wenk's steps from a rise in level to DALYs (unconfirmed)."""

    threshold: float
    """dB outdoors, above which people are affected."""
    slope: float
    """Share of those people who become a case, per dB."""
    weight: float

    def daly(self, people: float, rise: float) -> float:
        """DALYs a year, for the people above the threshold and a rise in dB."""
        return people * rise * self.slope * self.weight


CHAINS = {"day": Chain(55, 0.025, 0.033), "night": Chain(46, 0.017, 0.055)}
"""Communication disturbance in the 16 hours of the day and evening, and sleep disturbance at night."""
SWISS_DALY = {
    ("light", "day"): 0.00013,
    ("heavy", "day"): 0.0013,
    ("light", "night"): 0.0027,
    ("heavy", "night"): 0.026,
}
"""Per 1000 vehicle-km on the Swiss network of 1995 (Müller-Wenk 2004)."""


def _one_vehicle(model: str, vehicle: str, speed: float, road: Mapping[str, Any]) -> float:
    """The A-weighted energy of one vehicle an hour."""
    options = {"gradient": 0} if model == "saefl" else MODELS[model].options
    for name in road:
        entry(options, name, f"{model} option")
    if model == "saefl":
        return float(
            to_energy(
                entry({"light": saefl.car_emission, "heavy": saefl.lorry_emission}, vehicle, "class")(speed, **road)
            )
        )
    entry(dict.fromkeys(VEHICLE_CLASSES), vehicle, "class")
    weights = to_energy(a_weights(MODELS[model].bands))
    return float(sum(power @ weights for _, power in MODELS[model].power(vehicle, np.asarray(speed), **road)))


def level_increments(model: str, traffic: Mapping[str, tuple[float, float]], **road: Any) -> pd.DataFrame:
    """dB added by one more vehicle an hour of each class: `exact`, and by Müller-Wenk's `shortcut`.

    `model` is an emission model or "saefl". `traffic` gives vehicles/h and km/h by class, and `road` the model's
    options. exact = (10 / ln 10) E_m / Σ N_k E_k. The shortcut, 10 / (N_m ln 10), ignores the other classes.
    """
    entry({**MODELS, "saefl": None}, model := squashed(model), "model")
    table = pd.DataFrame(
        traffic.values(), index=pd.Index(traffic, name="vehicle"), columns=["count", "speed"], dtype=float
    )
    if np.isnan(count_level(table["count"], table["speed"])).all():
        raise InputError("there is no traffic to add to. Give at least one class with vehicles.")
    each = np.array([_one_vehicle(model, vehicle, speed, road) for vehicle, (_, speed) in traffic.items()])
    counts = table["count"].where(table["count"] > 0)
    return table.assign(exact=DB_PER_SHARE * each / (each @ table["count"]), shortcut=DB_PER_SHARE / counts)
