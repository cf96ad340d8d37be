"""NMPB-2008 (Setra 2009). dB(A) per metre, and a spectrum of thirds from 100 Hz to 5 kHz."""

import numpy as np
from numpy.typing import ArrayLike

from noisemap.acoustics.levels import to_energy, to_level
from noisemap.emission.lookup import coefficients, count_level, entry, pick

HEIGHT = 0.05
FLOWS = ("steady", "accelerating", "decelerating", "starting", "stopping")
STEEPEST = 6.0  # %


def rolling_power(vehicle: str, speed: np.ndarray, surface: ArrayLike, age: np.ndarray) -> np.ndarray:
    """The tyres' part of `line_power` for one vehicle an hour, at a speed within the model's range."""
    row = pick(coefficients("nmpb2008")["rolling"][vehicle], surface, "surface")
    level, slope, reference, per_year, when_new = np.moveaxis(row, -1, 0)
    return level + slope * np.log10(speed / reference) + np.where(age < 2, when_new, per_year * np.minimum(age - 10, 0))


def _engine(rows: np.ndarray, speed: np.ndarray) -> np.ndarray:
    row = rows[np.minimum(np.searchsorted(rows[:, 1], speed), len(rows) - 1)]
    return row[..., 2] + row[..., 3] * np.log10(speed / row[..., 4])


def _heavy_gradient_term(flow: str, gradient: np.ndarray) -> np.ndarray:
    up, down = 2 * np.maximum(gradient - 2, 0), np.maximum(-gradient - 2, 0)
    return {"steady": up + down, "accelerating": np.maximum(up, 5), "decelerating": down}[flow]


def _one_vehicle(
    vehicle: str, flow: str, speed: np.ndarray, gradient: np.ndarray, surface: ArrayLike, age: np.ndarray
) -> np.ndarray | float:
    """dB(A) per metre for one vehicle an hour."""
    if flow == "starting":
        return 51.1 if vehicle == "light" else 62.4 + np.maximum(2 * (gradient - 4.5), 0)
    if flow == "stopping":
        return 44.5 if vehicle == "light" else 58.0 + np.maximum(-gradient - 2, 0)
    rows = np.array(coefficients("nmpb2008")["engine"][vehicle][flow])
    speed = np.clip(speed, rows[0, 0], rows[-1, 1])
    engine = _engine(rows, speed) + (_heavy_gradient_term(flow, gradient) if vehicle == "heavy" else 0)
    return to_level(to_energy(rolling_power(vehicle, speed, surface, age)) + to_energy(engine))


def line_power(
    vehicle: str,
    count: ArrayLike,
    speed: ArrayLike,
    *,
    flow: ArrayLike = "steady",
    gradient: ArrayLike = 0.0,
    surface: ArrayLike = "R2",
    surface_age: ArrayLike = 10.0,
) -> np.ndarray:
    """dB(A) re 1 pW per metre for `count` vehicles/h, NaN with no traffic.

    `vehicle` is light or heavy, `speed` km/h, `flow` one of `FLOWS`, `gradient` % uphill, `surface` R1, R2 or R3,
    and its age years. Speed and gradient are held within the model's range.
    """
    entry(coefficients("nmpb2008")["engine"], vehicle, "vehicle")
    kind = pick({name: index for index, name in enumerate(FLOWS)}, flow, "flow").astype(int)
    v, age = np.asarray(speed, dtype=float), np.asarray(surface_age, dtype=float)
    slope = np.clip(np.asarray(gradient, dtype=float), -STEEPEST, STEEPEST)
    by_flow = [np.asarray(_one_vehicle(vehicle, name, v, slope, surface, age)) for name in FLOWS]
    return np.choose(kind, by_flow) + count_level(count, speed)


def spectrum(drainage: ArrayLike = False) -> np.ndarray:
    """R(j): each third's A-weighted level relative to `line_power`, dB, along a new last axis."""
    table = coefficients("nmpb2008")["spectrum"]
    return np.where(np.asarray(drainage, dtype=bool)[..., None], table["drainage"], table["non_drainage"]).astype(float)
