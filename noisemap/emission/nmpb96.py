"""NMPB-96 (Guide du Bruit 1980). dB(A) per metre, and a spectrum of octaves from 125 Hz to 4 kHz."""

import numpy as np
from numpy.typing import ArrayLike

from noisemap.emission.lookup import coefficients, count_level, entry, pick

HEIGHT = 0.5
FLOWS = ("fluid", "pulsed", "accelerating", "decelerating")
SPEEDS = {"light": (20.0, 130.0), "heavy": (20.0, 100.0)}
_SLOPES = ("down", "flat", "up")


def _chart(rows: list[list[float]], speed: np.ndarray) -> np.ndarray:
    """E = E0 + a lg(v / 20)."""
    table = np.array(rows)
    row = table[np.searchsorted(table[:, 0], speed, side="right") - 1]
    return row[..., 2] + row[..., 3] * np.log10(speed / 20)


def _surface_term(surface: ArrayLike, speed: np.ndarray) -> np.ndarray:
    """ψ."""
    tables = coefficients("nmpb96")["surface"]
    kind = pick({name: index for index, name in enumerate(tables)}, surface, "surface").astype(int)
    each = [np.select([speed <= up_to for up_to, _ in rows], [psi for _, psi in rows]) for rows in tables.values()]
    return np.choose(kind, each)


def line_power(
    vehicle: str,
    count: ArrayLike,
    speed: ArrayLike,
    *,
    flow: ArrayLike = "fluid",
    gradient: ArrayLike = 0.0,
    surface: ArrayLike = "smooth_asphalt",
) -> np.ndarray:
    """dB(A) re 1 pW per metre for `count` vehicles/h, NaN with no traffic: E + ψ + 10 lg Q + 20.

    `vehicle` is light or heavy, `speed` km/h, held within `SPEEDS`, `flow` one of `FLOWS`, and `gradient` % uphill.
    """
    charts = entry(coefficients("nmpb96")["emission"], vehicle, "vehicle")
    v, slope = np.clip(np.asarray(speed, dtype=float), *SPEEDS[vehicle]), np.asarray(gradient, dtype=float)
    kind = pick({name: 3 * index for index, name in enumerate(FLOWS)}, flow, "flow").astype(int)
    each = [_chart(charts[name][direction], v) for name in FLOWS for direction in _SLOPES]
    level = np.choose(kind + (slope >= -2) + (slope > 2), each)
    return level + _surface_term(surface, v) + count_level(count, speed) + 20


def spectrum() -> np.ndarray:
    """R(j): each octave's A-weighted level relative to `line_power`, dB."""
    return np.array(coefficients("nmpb96")["spectrum"], dtype=float)
