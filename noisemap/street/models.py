"""The street models on a table of streets, with a warning wherever one is out of its range.

A table of streets has the columns of `DEFAULTS`, and its index names the rows in warnings.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from noisemap.errors import InputError
from noisemap.messages.notes import Notes
from noisemap.street import montevideo, saefl, valladolid
from noisemap.street.values import MINUTES_PER_HOUR, not_negative, positive

Model = montevideo.Coefficients | valladolid.Coefficients | saefl.Model
MODELS: dict[str, Model] = {
    "montevideo": montevideo.PUBLISHED,
    "valladolid": valladolid.PRINTED,
    "valladolid_derived": valladolid.DERIVED,
    "saefl": saefl.Model(),
}
CLASSES = ("light", "medium", "heavy", "bus", "motorcycle", "moped", "siren")
DEFAULTS = dict.fromkeys(CLASSES, 0.0) | {
    "minutes": MINUTES_PER_HOUR,
    "speed": np.nan,
    "heavy_speed": np.nan,
    "half_width": np.nan,
    "gradient": 0.0,
}
"""Vehicles counted in `minutes`, speeds in km/h, half the street's width in m, and the gradient in %."""

_Warn = Callable[[str, "pd.Series[bool]"], None]


@dataclass(frozen=True)
class Prediction:
    """Levels by street model, dB(A), beside the rows that they belong to. NaN is no level."""

    table: pd.DataFrame
    notes: Notes


def predict_street(models: Mapping[str, Model] = MODELS, **street: float) -> Prediction:
    """One street's `leq_{model}`. The keywords are the names in `DEFAULTS`."""
    return predict(pd.DataFrame([street], index=["street"]), models)


def predict(streets: pd.DataFrame, models: Mapping[str, Model] = MODELS) -> Prediction:
    """A column `leq_{model}` for each model."""
    streets, notes = complete(streets), Notes()
    return Prediction(pd.DataFrame({f"leq_{name}": leq(streets, name, models[name], notes) for name in models}), notes)


def choose(names: Iterable[str]) -> dict[str, Model]:
    """The published models of these names."""
    keys = [name.lower().replace("-", "_") for name in names]
    if unknown := [key for key in keys if key not in MODELS]:
        raise InputError(f"there is no street model '{unknown[0]}': choose from {', '.join(MODELS)}")
    return {key: MODELS[key] for key in keys}


def complete(streets: pd.DataFrame) -> pd.DataFrame:
    """The streets, checked, with every column of `DEFAULTS`. Heavy vehicles default to the others' speed."""
    if unknown := [name for name in streets.columns if name not in DEFAULTS]:
        raise InputError(f"a street has no '{unknown[0]}': use {', '.join(DEFAULTS)}")
    full = streets.reindex(columns=list(DEFAULTS)).astype(float).fillna(DEFAULTS)
    for name in CLASSES:
        not_negative(name, full[name])
    for name in ("minutes", "speed", "heavy_speed", "half_width"):
        positive(name, full[name].dropna())
    return full.assign(heavy_speed=full["heavy_speed"].fillna(full["speed"]))


def leq(streets: pd.DataFrame, name: str, model: Model, notes: Notes) -> pd.Series:
    """One model's level for `complete` streets, dB(A). Warnings go to `notes` under `name`."""
    busy = streets[list(CLASSES)].sum(axis=1) > 0

    def warn(message: str, where: pd.Series) -> None:
        notes.add("warning", name, message, streets.index[where & busy])

    if isinstance(model, montevideo.Coefficients):
        levels = _montevideo(streets, model, warn)
    elif isinstance(model, valladolid.Coefficients):
        levels = _valladolid(streets, model, warn)
    else:
        levels = _saefl(streets, warn)
    return pd.Series(levels, index=streets.index)


def montevideo_flows(streets: pd.DataFrame) -> pd.DataFrame:
    """The `cars`, `motorcycles`, `buses` and `lorries` per hour of `complete` streets."""
    return _hourly(
        streets, cars=["light"], motorcycles=["motorcycle", "moped"], buses=["bus"], lorries=["medium", "heavy"]
    )


def _hourly(streets: pd.DataFrame, **groups: list[str]) -> pd.DataFrame:
    per_hour = MINUTES_PER_HOUR / streets["minutes"]
    return pd.DataFrame({name: streets[members].sum(axis=1) * per_hour for name, members in groups.items()})


def _montevideo(streets: pd.DataFrame, model: montevideo.Coefficients, warn: _Warn) -> np.ndarray:
    flows, half_width = montevideo_flows(streets), streets["half_width"]
    warn("no level without the street's half-width", half_width.isna())
    warn(f"no speed, so {montevideo.SPEED_THRESHOLD:g} km/h or less is assumed", streets["speed"].isna())
    _warn_outside(warn, "flow", flows.sum(axis=1), model.flow_range, "vehicles/h")
    _warn_outside(warn, "half-width", half_width, model.half_width_range, "m")
    speed = streets["speed"].fillna(montevideo.SPEED_THRESHOLD)
    levels = montevideo.leq(**flows, half_width=half_width.fillna(1), speed=speed, coefficients=model)
    return np.where(half_width.isna(), np.nan, levels)


def _valladolid(streets: pd.DataFrame, model: valladolid.Coefficients, warn: _Warn) -> np.ndarray:
    _warn_outside(warn, "counting time", streets["minutes"], valladolid.INTERVAL_RANGE, "minutes")
    town = montevideo.SPEED_THRESHOLD
    warn(f"speed over {town:g} km/h, but this is a town model without a speed term", streets["speed"] > town)
    counts = {name: streets[name] for name in CLASSES}
    if "bus" not in model.weights:
        counts["heavy"] = counts["heavy"] + counts.pop("bus")
    return valladolid.leq(counts, streets["minutes"], model)


def _saefl(streets: pd.DataFrame, warn: _Warn) -> np.ndarray:
    flows = _hourly(streets, cars=["light", "moped"], lorries=["medium", "heavy", "bus", "motorcycle"])
    unknown = streets["speed"].isna()
    warn("no level without a speed", unknown)
    for speed, flow in (("speed", "cars"), ("heavy_speed", "lorries")):
        _warn_outside(warn, "speed", streets[speed].where(flows[flow] > 0), saefl.SPEED_RANGE, "km/h")
    speeds = {"car_speed": streets["speed"].fillna(1), "lorry_speed": streets["heavy_speed"].fillna(1)}
    return np.where(unknown, np.nan, saefl.leq(**flows, **speeds, gradient=streets["gradient"]))


def _warn_outside(warn: _Warn, what: str, values: pd.Series, limits: tuple[float, float], unit: str) -> None:
    low, high = limits
    warn(f"{what} outside the model's range of {low:g} to {high:g} {unit}", (values < low) | (values > high))
