"""What an emission model reads from a road, besides its traffic."""

import numpy as np
import pandas as pd

from noisemap.acoustics.levels import PERIODS
from noisemap.emission.lookup import coefficients
from noisemap.emission.models import MODELS, NMPB_CLASS, VEHICLE_CLASSES, Model
from noisemap.inputs.features import Features
from noisemap.inputs.fields import either
from noisemap.inputs.traffic.columns import Columns
from noisemap.settings.project import Project

_NUMBERS: dict[str, tuple[tuple[str, ...], float, float]] = {
    "junction_distance": (("junc_dist", "junction_d"), -1e7, 1e7),
    "studded_share": (("pm_stud", "studded_sh"), 0, 1),
    "studded_months": (("ts_stud", "studded_mo"), 0, 12),
    "surface_age": (("surface_ag",), 0, 200),
    "acceleration": (("accelerati", "accel"), -10, 10),
    "chip_size": ((), 1, 50),
    "diesel_share": (("diesel_sha",), 0, 1),
    "van_share": ((), 0, 1),
    "tyre_width": ((), 100, 400),
    "illegal_exhaust_share": (("illegal_ex",), 0, 1),
    "axles": ((), 2, 20),
}
"""Aliases, least and greatest value."""
_FLAGS = ("drainage", "wet", "twin_tyres")
_WORDS = {"surface": ("pvmt",), "flow": ("flow_type", "traffic"), "junction": ("junc_type",)}
_REFERENCE = ("0", "DEF", "REF", "reference")
JUNCTIONS = {
    **dict.fromkeys(("none", "0"), "none"),
    **dict.fromkeys(("lights", "traffic_signals", "1"), "lights"),
    **dict.fromkeys(("roundabout", "mini_roundabout", "2"), "roundabout"),
}
_UNSOURCED = ("vehicle_age", "winter_tyres")


def _option(features: Features, model: Model, name: str) -> np.ndarray:
    """An option's values, NaN or None where not given."""
    if name in _NUMBERS:
        aliases, low, high = _NUMBERS[name]
        return features.numbers(name, *aliases, low=low, high=high)
    if name in _FLAGS:
        return features.flags(name)
    reference = dict.fromkeys(_REFERENCE, model.options["surface"])
    meanings = {
        "surface": model.surfaces | reference,
        "flow": model.flows,
        "junction": JUNCTIONS,
    }
    return features.words(name, *_WORDS[name], meanings=meanings[name])


def _settle_junctions(features: Features, options: Columns) -> None:
    kind, distance = options["junction"], options["junction_distance"]
    unplaced = pd.notna(kind) & (kind != "none") & np.isnan(distance)
    features.refuse(unplaced, "there is a junction but no junction_distance. Give it in m, or a `junctions` layer.")
    nameless = pd.isna(kind) & (np.abs(distance) < 100)
    if str(features.asked["junction_distance"]).lower() == "junc_dist":
        features.note("default", "a junction of no type is a roundabout, as in NoiseModelling", nameless)
        kind[nameless] = "roundabout"
    else:
        features.refuse(nameless, "there is a junction_distance but no junction. Make it lights or roundabout.")


def read_options(features: Features, project: Project) -> Columns:
    """The emission model's options but for the gradient, with its defaults filled in."""
    model = MODELS[project.emission_model]
    options = {n: _option(features, model, n) for n in (*_WORDS, *_NUMBERS, *_FLAGS) if n in model.options}
    for name in _UNSOURCED:
        if project.emission_model == "imagine" and features.has(name, name[:10]):
            remedy = features.setting(f'ignore = ["{features.asked[name]}"]')
            raise features.error(
                f"we have no source for IMAGINE's {name} correction. Remove the column, or add {remedy}."
            )
    others = {**_WORDS, **{name: row[0] for name, row in _NUMBERS.items()}, **dict.fromkeys(_FLAGS, ())}
    for name in sorted(others.keys() - options.keys()):
        if column := features.find(name, *(alias for alias in others[name] if alias != "traffic")):
            features.note("warning", f"{model.title} has no use for the column `{column}`")
        del features.asked[name]
        features.asked |= {name: column} if column else {}
    if "junction" in options:
        _settle_junctions(features, options)
    if "studded_share" in options:
        all_year = (options["studded_share"] > 0) & np.isnan(options["studded_months"])
        features.note("default", "with no studded_months, the studded_share holds all year", all_year)
    for name, values in options.items():
        default, unknown = model.options[name], pd.isna(values)
        if name in ("surface", "flow", "surface_age"):
            features.note("default", f"the {name} is {default}", unknown)
        if name == "surface":
            features.mark(name, default, unknown)
        values[unknown] = np.nan if default is None else default
    always = features.numbers("temperature", "temperatur", "temp", low=-40, high=50)
    features.cut("temperature")
    for period in PERIODS:
        own = features.numbers(f"temperature_{period}", f"temp_{period[0]}", low=-40, high=50)
        own = features.overruled(own, f"temperature_{period}", "temperature")
        features.mark(f"temperature_{period}", project.weather.temperature, np.isnan(either(own, always)))
        options[f"temperature_{period}"] = np.nan_to_num(either(own, always), nan=project.weather.temperature)
    return options


def note_ranges(features: Features, columns: Columns, project: Project, emitting: np.ndarray) -> None:
    """Report traffic for which the model was not made."""
    name, model = project.emission_model, MODELS[project.emission_model]
    surfaces = coefficients("cnossos")["surface"]["2015" if name == "cnossos2015" else "2021"]
    validated = np.array([surfaces.get(code, {}).get("speeds", (0, np.inf)) for code in columns["surface"]]).T
    outside, unvalidated = np.zeros(len(features), bool), np.zeros(len(features), bool)
    for vehicle in VEHICLE_CLASSES:
        low, high = model.speeds[NMPB_CLASS[vehicle]]
        for period in PERIODS:
            moving, speed = emitting & (columns[f"{vehicle}_{period}"] > 0), columns[f"{vehicle}_speed_{period}"]
            outside |= moving & ((speed < low) | (speed > high))
            unvalidated |= moving & ((speed < validated[0]) | (speed > validated[1]))
            if name.startswith("nmpb") and vehicle != NMPB_CLASS[vehicle] and moving.any():
                features.note(
                    "assumption", f"{model.title} has no {vehicle} class: they count as {NMPB_CLASS[vehicle]}"
                )
    ranges = " and ".join(f"{low:g} to {high:g} km/h ({vehicle})" for vehicle, (low, high) in model.speeds.items())
    features.note("warning", f"a speed is outside the range of {model.title}, {ranges}; see the manual", outside)
    features.note(
        "warning", "a speed is outside the range in which the surface's correction was validated", unvalidated
    )
    if "drainage" in columns:
        features.note("warning", "the spectrum of drainage asphalt is unconfirmed", columns["drainage"])
    if name == "nmpb96":
        rough = columns["surface"] == "rough_paving_stones"
        features.note("warning", "the correction for rough paving stones is unconfirmed", rough)
