"""Tables of traffic counts, of measured sites and of pass-by maxima, from CSV or xlsx."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from noisemap.files.text import nearest
from noisemap.inputs.features import open_table
from noisemap.inputs.fields import Fields, either
from noisemap.inputs.traffic.counts import DIRECTION
from noisemap.inputs.traffic.dft import DFT_COLUMNS, added, dft_classes, is_dft
from noisemap.messages.notes import Notes
from noisemap.street import valladolid
from noisemap.street.models import CLASSES, DEFAULTS, MODELS, Model, Prediction, predict
from noisemap.street.values import LEVEL_RANGE, MINUTES_PER_HOUR

_ALIASES = {
    "light": ("cars", "car"),
    "heavy": ("lorries", "lorry", "trucks"),
    "bus": ("buses",),
    "motorcycle": ("motorcycles",),
    "moped": ("mopeds",),
    "siren": ("sirens",),
    "leq": ("laeq",),
    "lmax": ("lpmax", "lafmax", "lamax"),
}
_UNITS = {"minutes": "min", "speed": "km/h", "heavy_speed": "km/h", "half_width": "m", "distance": "m", "angle": "deg"}
_SAMPLE_COLUMNS = ("site", "leq", "leq_clean", "increment")
_PASS_COLUMNS = ("site", "class", "lmax", "distance", "speed", "angle")


def predict_counts(path: str | Path, models: Mapping[str, Model] = MODELS, sheet: str | None = None) -> Prediction:
    """The rows of a table of counts, with a column `leq_{model}` added for each model."""
    notes = Notes()
    fields = _open(path, (*DEFAULTS, *DFT_COLUMNS), notes, sheet)
    streets = _streets(fields)
    _finish(fields)
    found = predict(streets.rename(index="row {}".format), models)
    table = fields.frame.drop(columns=found.table.columns, errors="ignore")
    for name, column in fields.asked.items():
        if column is not None and name in streets and not fields.written_unit(column, _UNITS.get(name, "")):
            table[column] = streets[name]
    return Prediction(table.join(found.table.set_axis(table.index)), Notes([*notes, *found.notes]))


def read_samples(path: str | Path, notes: Notes | None = None, sheet: str | None = None) -> pd.DataFrame:
    """Measured sites with their counts, as `fit_montevideo` takes them."""
    fields = _open(path, (*DEFAULTS, *_SAMPLE_COLUMNS), notes, sheet)
    samples = _streets(fields).assign(site=fields.text("site"), leq=_level(fields, "leq"))
    fields.required("half_width", unit="m")
    fields.refuse(samples[list(CLASSES[:-1])].sum(axis=1).to_numpy() == 0, "there is no traffic. Remove the row.")
    increment = fields.numbers("increment", low=0, unit="dB")
    clean = fields.numbers("leq_clean", low=LEVEL_RANGE[0], unit="dB")
    fields.refuse(clean > samples["leq"].to_numpy(), "leq_clean is above leq. Give the level without anomalies.")
    _finish(fields)
    return samples.assign(increment=np.where(np.isnan(increment), samples["leq"] - clean, increment))


def read_pass_levels(path: str | Path, notes: Notes | None = None, sheet: str | None = None) -> pd.DataFrame:
    """`valladolid.class_levels` of a table of pass-by maxima."""
    fields = _open(path, _PASS_COLUMNS, notes, sheet)
    classes = fields.words("class", meanings={word: name for name in CLASSES for word in _names(name)})
    sites = fields.text("site")
    for name, values in (("class", classes), ("site", sites)):
        fields.refuse(pd.isna(values), f"there is no {name}. Give it in a column {name!r}.")
    for name in ("distance", "speed"):
        fields.required(name, unit=_UNITS[name])
    distance, speed = _above_zero(fields, "distance"), _above_zero(fields, "speed")
    angle = np.nan_to_num(_above_zero(fields, "angle", valladolid.LONG_STREET), nan=valladolid.LONG_STREET)
    levels = valladolid.pass_by_leq(_level(fields, "lmax"), distance, speed, angle=angle)
    _finish(fields)
    return valladolid.class_levels(sites, classes, levels)


def _names(name: str) -> tuple[str, ...]:
    return name, *_ALIASES.get(name, ())


def _open(path: str | Path, columns: tuple[str, ...], notes: Notes | None, sheet: str | None) -> Fields:
    return open_table(path, [word for name in columns for word in _names(name)], notes, sheet=sheet)


def _level(fields: Fields, name: str) -> np.ndarray:
    return fields.required(*_names(name), low=LEVEL_RANGE[0], high=LEVEL_RANGE[1], unit="dB")


def _above_zero(fields: Fields, name: str, high: float = np.inf) -> np.ndarray:
    values = fields.numbers(name, low=0, high=high, unit=_UNITS[name])
    fields.refuse(values == 0, f"{name} is 0. Make it more than 0.")
    return values


def _counts(fields: Fields) -> dict[str, np.ndarray]:
    counts = {name: fields.numbers(*_names(name), low=0, unit="veh/h") for name in CLASSES}
    if is_dft(fields):
        own = dft_classes(fields)
        own["heavy"] = added(own["heavy"], own.pop("medium"))
        counts |= {name: either(counts[name], values) for name, values in own.items()}
    if not any(fields.asked.values()):
        raise fields.error(f"there are no counts. Name at least one column as one of: {', '.join(CLASSES)}.")
    if len(set(fields.text(*DIRECTION))) > 1:
        fields.note("warning", "each row is one direction, with a level of its own: add their counts for the street's")
    return counts


def _streets(fields: Fields) -> pd.DataFrame:
    columns = _counts(fields)
    columns |= {name: _above_zero(fields, name) for name in ("minutes", "speed", "heavy_speed", "half_width")}
    for name in CLASSES:
        if fields.written_unit(fields.asked[name], "veh/h"):
            columns[name] = columns[name] * np.nan_to_num(columns["minutes"] / MINUTES_PER_HOUR, nan=1)
    if is_dft(fields) and not fields.has("hour"):
        fields.note("assumption", "the DfT's columns with no `hour` count a day, so the levels are those of 24 hours")
        columns["minutes"] = np.nan_to_num(columns["minutes"], nan=24 * MINUTES_PER_HOUR)
    columns["gradient"] = fields.numbers("gradient", unit="%")
    for name, values in columns.items():
        if fields.asked[name] and not np.isnan(DEFAULTS[name]):
            fields.note("default", f"{name} is empty, and taken as {DEFAULTS[name]:g}", np.isnan(values))
    return pd.DataFrame(columns, index=fields.frame.index)


def _finish(fields: Fields) -> None:
    """Refuse what looks like a misspelt column, and list the others that played no part."""
    unused = [column for column in fields.frame.columns if column not in fields.asked.values()]
    ours = [name for name in (*DEFAULTS, *_SAMPLE_COLUMNS, *_PASS_COLUMNS) if name in fields.asked]
    missing = [word for name in ours if fields.asked[name] is None for word in _names(name)]
    for column in unused:
        if meant := nearest(column, missing, 0.8):
            raise fields.error(f"the column {column!r} is not used. Did you mean {meant!r}? Rename it.")
    if unused:
        fields.note("read", f"columns not used: {', '.join(unused)}")
