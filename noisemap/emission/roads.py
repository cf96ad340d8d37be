"""The sound power of a roads layer, in the bands of a propagation method."""

import numpy as np
import pandas as pd

from noisemap.acoustics.bands import METHOD_BANDS, a_weighted_sum, carry
from noisemap.acoustics.levels import PERIODS, to_energy
from noisemap.emission.models import MODELS, VEHICLE_CLASSES, ByHeight
from noisemap.settings.project import Project

_STAND_IN_SPEED = 50.0  # km/h of the cars whose spectrum and height a given emission takes


def vehicle_power(roads: pd.DataFrame, project: Project, vehicle: str, period: str, speed: np.ndarray) -> ByHeight:
    """The power (roads, bands) of one vehicle an hour. On a two-way road half of them drive each way."""
    model = MODELS[project.emission_model]
    columns = {name: f"{name}_{period}" if name == "temperature" else name for name in model.options}
    options = {name: roads[column].to_numpy() for name, column in columns.items()}
    along = model.power(vehicle, speed, **options)
    gradient = np.where(roads["oneway"], options["gradient"], -options["gradient"])
    against = model.power(vehicle, speed, **{**options, "gradient": gradient}) if gradient.any() else along
    return [
        (height, carry((one + other) / 2, model.bands, METHOD_BANDS[project.method]))
        for (height, one), (_, other) in zip(along, against, strict=True)
    ]


def weighted(power: np.ndarray, project: Project) -> np.ndarray:
    """The A-weighted sum over the last axis, which holds the method's bands."""
    return a_weighted_sum(power, METHOD_BANDS[project.method])


def road_power(roads: pd.DataFrame, project: Project) -> dict[float, np.ndarray]:
    """By source height, the unweighted pW per metre (roads, periods, bands). Every road needs a `gradient`."""
    shape = len(roads), len(PERIODS), len(METHOD_BANDS[project.method])
    power: dict[float, np.ndarray] = {}

    def add(index: int, rows: np.ndarray, counts: np.ndarray, each: ByHeight) -> None:
        for height, one in each:
            power.setdefault(height, np.zeros(shape))[rows, index] += counts[:, None] * one

    for index, period in enumerate(PERIODS):
        given = to_energy(roads[f"lwa_{period}"])
        for vehicle in VEHICLE_CLASSES:
            counts, speed = (roads[f"{vehicle}{part}_{period}"].to_numpy() for part in ("", "_speed"))
            if (rows := (counts > 0) & (given == 0)).any():
                add(index, rows, counts[rows], vehicle_power(roads[rows], project, vehicle, period, speed[rows]))
        if (rows := given > 0).any():
            car = vehicle_power(roads[rows], project, "light", period, np.full(rows.sum(), _STAND_IN_SPEED))
            add(index, rows, given[rows] / sum(weighted(one, project) for _, one in car), car)
    return dict(sorted(power.items()))
