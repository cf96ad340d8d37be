"""The source models behind one interface: what each reads from a road, and its unweighted power by height."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from noisemap.acoustics.bands import METHOD_BANDS, OCTAVES, THIRDS, a_weights
from noisemap.acoustics.levels import to_energy
from noisemap.emission import cnossos, imagine, nmpb96, nmpb2008
from noisemap.emission.lookup import coefficients

ByHeight = list[tuple[float, np.ndarray]]
"""Pairs of a source's height in m and its unweighted pW per metre, with the bands along the last axis."""
VEHICLE_CLASSES = ("light", "medium", "heavy", "moped", "motorcycle")
NMPB_CLASS = {"light": "light", "medium": "heavy", "heavy": "heavy", "moped": "light", "motorcycle": "light"}


@dataclass(frozen=True)
class Model:
    """A road source model."""

    title: str
    bands: tuple[float, ...]
    power: Callable[..., ByHeight]
    """Of one vehicle an hour, from its class, its speed and `options`."""
    options: dict[str, Any]
    """The road's columns that the model reads, with their defaults."""
    surfaces: dict[str, str]
    flows: dict[str, str]
    """What each accepted word means to the model."""
    speeds: dict[str, tuple[float, float]]
    """km/h, the range of light and of heavy vehicles."""


def _options(function: Callable) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY and p.name != "edition"}


def _same(names: Any) -> dict[str, str]:
    return {name: name for name in names}


def _cnossos_power(vehicle: str, speed: np.ndarray, **road: Any) -> ByHeight:
    return [(cnossos.HEIGHT, to_energy(cnossos.line_power(vehicle, 1, speed, **road)))]


def _imagine_power(vehicle: str, speed: np.ndarray, **road: Any) -> ByHeight:
    both = to_energy(imagine.line_power(vehicle, 1, speed, **road))
    return list(zip(imagine.HEIGHTS[vehicle], np.moveaxis(both, -2, 0), strict=True))


def _nmpb2008_power(vehicle: str, speed: np.ndarray, drainage: Any = False, **road: Any) -> ByHeight:
    weighted = nmpb2008.line_power(NMPB_CLASS[vehicle], 1, speed, **road)[..., None] + nmpb2008.spectrum(drainage)
    return [(nmpb2008.HEIGHT, to_energy(weighted - a_weights(METHOD_BANDS["nmpb2008"])))]


def _nmpb96_power(vehicle: str, speed: np.ndarray, **road: Any) -> ByHeight:
    weighted = nmpb96.line_power(NMPB_CLASS[vehicle], 1, speed, **road)[..., None] + nmpb96.spectrum()
    return [(nmpb96.HEIGHT, to_energy(weighted - a_weights(METHOD_BANDS["nmpb96"])))]


def _cnossos(edition: int, directive: str) -> Model:
    return Model(
        f"CNOSSOS-EU ({directive})",
        OCTAVES,
        partial(_cnossos_power, edition=edition),
        _options(cnossos.vehicle_power),
        _same(coefficients("cnossos")["surface"][str(edition)]),
        {},
        dict.fromkeys(("light", "heavy"), (cnossos.LEAST_SPEED, 130.0)),
    )


_OPENOISE_SURFACES = {
    "smooth": "smooth_asphalt",
    "cement": "cement_concrete",
    "corrugated": "corrugated_asphalt",
    "stones": "paving_stones",
}
_CHANGING = {"pulsed accelerated": "accelerating", "pulsed decelerated": "decelerating"}

MODELS = {
    "cnossos": _cnossos(2021, "2021/1226"),
    "cnossos2015": _cnossos(2015, "2015/996"),
    "imagine": Model(
        "IMAGINE",
        THIRDS,
        _imagine_power,
        _options(imagine.vehicle_power),
        _same(imagine.SURFACES),
        {},
        dict.fromkeys(("light", "heavy"), (0.0, 160.0)),
    ),
    "nmpb2008": Model(
        "NMPB-2008",
        METHOD_BANDS["nmpb2008"],
        _nmpb2008_power,
        _options(nmpb2008.line_power) | {"drainage": False},
        _same(coefficients("nmpb2008")["rolling"]["light"]),
        _same(nmpb2008.FLOWS) | dict.fromkeys(("fluid", "continuous", "pulsed"), "steady") | _CHANGING,
        nmpb96.SPEEDS,
    ),
    "nmpb96": Model(
        "NMPB-96",
        METHOD_BANDS["nmpb96"],
        _nmpb96_power,
        _options(nmpb96.line_power),
        _same(coefficients("nmpb96")["surface"]) | _OPENOISE_SURFACES,
        _same(nmpb96.FLOWS)
        | {"steady": "fluid", "continuous": "fluid", "non-differentiated pulsed": "pulsed"}
        | _CHANGING,
        nmpb96.SPEEDS,
    ),
}
