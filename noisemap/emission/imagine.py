"""IMAGINE (deliverable D11, 2007). Unweighted thirds, 25 Hz to 10 kHz, at two heights."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from noisemap.acoustics.bands import THIRDS
from noisemap.acoustics.levels import to_energy, to_level
from noisemap.emission.lookup import REFERENCE_SPEED, coefficients, density_level, entry, per_band, pick, studded_gain

HEIGHTS = {
    "light": (0.01, 0.3),
    "medium": (0.01, 0.75),
    "heavy": (0.01, 0.75),
    "moped": (0.3, 0.3),
    "motorcycle": (0.3, 0.3),
}
"""m above the road, of the low and of the high source."""
SURFACES = {"REF": 0.0, "DAC": -0.3, "SMA": 0.3}
_MOST_ACCELERATION = {"light": 2, "medium": 1, "heavy": 1, "moped": 4, "motorcycle": 4}  # m/s²


def _felt_gradient(vehicle: str, s: np.ndarray) -> np.ndarray:
    """The gradient, %, that loads the engine: on a steep descent it brakes."""
    if vehicle in ("medium", "heavy"):
        return np.where(s >= -2, s, -(s + 4))
    return np.where(s >= -8, np.maximum(s, -2), -(s + 10))


def _exhaust_term(vehicle: str, share: ArrayLike | None) -> np.ndarray:
    reference = 0.35 if vehicle in ("moped", "motorcycle") else 0.01
    excess = np.nan_to_num(per_band(np.nan if share is None else share) - reference)
    return 29 * excess - 24 * excess**2


def _axle_term(axles: ArrayLike, twin_tyres: ArrayLike) -> np.ndarray:
    ratio = np.log10(per_band(axles) / 4)
    return np.where(per_band(twin_tyres), 9.1 * ratio + 0.8, 6.8 * ratio)


def _wet_term(wet: ArrayLike, speed: np.ndarray) -> np.ndarray:
    return per_band(wet) * np.maximum(15 * np.log10(THIRDS) - 12 * np.log10(speed / REFERENCE_SPEED) - 48, 0)


def vehicle_power(
    vehicle: str,
    speed: ArrayLike,
    *,
    acceleration: ArrayLike = 0.0,
    gradient: ArrayLike = 0.0,
    temperature: ArrayLike = 20.0,
    surface: ArrayLike = "REF",
    chip_size: ArrayLike = 11.0,
    wet: ArrayLike = False,
    diesel_share: ArrayLike = 0.19,
    van_share: ArrayLike = 0.105,
    tyre_width: ArrayLike = 187.0,
    studded_share: ArrayLike = 0.0,
    studded_months: ArrayLike = 12.0,
    illegal_exhaust_share: ArrayLike | None = None,
    axles: ArrayLike = 4.0,
    twin_tyres: ArrayLike = False,
) -> np.ndarray:
    """The sound power of one vehicle, dB re 1 pW, with two new last axes: low and high source, and the thirds.

    `vehicle` is a key of `HEIGHTS`. `speed` is km/h, `acceleration` m/s², `gradient` % uphill, `temperature` °C,
    `chip_size` and `tyre_width` mm, and shares 0 to 1. The defaults are the model's reference fleet and road.
    """
    c = {name: np.array(row) for name, row in entry(coefficients("imagine")["vehicle"], vehicle, "vehicle").items()}
    v, surface_term = per_band(speed), per_band(pick(SURFACES, surface, "surface"))
    v = np.where(v > 0, v, np.nan)
    load = np.clip(per_band(acceleration), -1, _MOST_ACCELERATION[vehicle])
    load = load + 9.81 * _felt_gradient(vehicle, per_band(gradient)) / 100
    propulsion = c["A_P"] + c["B_P"] * (v / REFERENCE_SPEED - 1) + c["C_P"] * load
    propulsion = propulsion + _exhaust_term(vehicle, illegal_exhaust_share)
    rolling = c.get("A_R", np.nan) + c.get("B_R", 0.0) * np.log10(v / REFERENCE_SPEED)
    rolling = rolling + (0.08 if vehicle == "light" else 0.04) * (20 - per_band(temperature))
    if vehicle == "light":
        vans = per_band(van_share) - 0.105
        propulsion = propulsion + 3 * (per_band(diesel_share) - 0.19) + 5 * vans
        rolling = rolling + vans + 0.04 * (per_band(tyre_width) - 187) + _wet_term(wet, v)
        rolling = rolling + surface_term + 0.25 * (np.clip(per_band(chip_size), 8, 16) - 11)
        rolling = rolling + studded_gain("imagine", v, studded_share, studded_months)
    if vehicle == "heavy":
        rolling = rolling + _axle_term(axles, twin_tyres)
    tyres, engine = to_energy(rolling), to_energy(propulsion)
    return to_level(np.stack([0.8 * tyres + 0.2 * engine, 0.2 * tyres + 0.8 * engine], axis=-2))


def line_power(vehicle: str, count: ArrayLike, speed: ArrayLike, **road: Any) -> np.ndarray:
    """The power per metre of `count` vehicles/h, NaN with no traffic. Other arguments: `vehicle_power`."""
    return vehicle_power(vehicle, speed, **road) + density_level(count, speed)[..., None, None]
