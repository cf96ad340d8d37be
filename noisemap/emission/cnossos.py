"""CNOSSOS-EU: Directive 2002/49/EC Annex II 2.2 and Appendix F. Unweighted octaves, 63 Hz to 8 kHz."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from noisemap.acoustics.levels import to_energy, to_level
from noisemap.emission.lookup import REFERENCE_SPEED, coefficients, density_level, entry, per_band, pick, studded_gain

HEIGHT = 0.05
LEAST_SPEED = 20.0
JUNCTION_REACH = 100.0
"""m, at which the junction term has faded to nothing."""
_PER_DEGREE = {"light": 0.08, "medium": 0.04, "heavy": 0.04}


def _gradient_term(vehicle: str, gradient: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """ΔL_WP,grad (2.2.13 to 2.2.16)."""
    up, down = np.clip(gradient, 0, 12), np.clip(-gradient, 0, 12)
    if vehicle == "light":
        return np.maximum(down - 6, 0) + np.maximum(up - 2, 0) / 1.5 * speed / 100
    if vehicle == "medium":
        return np.maximum(down - 4, 0) / 0.7 * (speed - 20) / 100 + up * speed / 100
    if vehicle == "heavy":
        return np.maximum(down - 4, 0) / 0.5 * (speed - 10) / 100 + up / 0.8 * speed / 100
    return 0 * up


def _junction_terms(vehicle: str, junction: ArrayLike, distance: ArrayLike) -> np.ndarray:
    """ΔL_WR,acc and ΔL_WP,acc along the last axis (2.2.17, 2.2.18)."""
    table = {"none": [0, 0]} | {kind: row[vehicle] for kind, row in coefficients("cnossos")["junction"].items()}
    return pick(table, junction, "junction") * np.maximum(1 - np.abs(per_band(distance)) / JUNCTION_REACH, 0)


def _surface_terms(vehicle: str, edition: int, surface: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """α by band and β of Table F-4, which are 0 for two-wheelers."""
    rows = {code: row.get(vehicle) for code, row in coefficients("cnossos")["surface"][str(edition)].items()}
    both = pick({code: [*r["alpha"], r["beta"]] if r else [0] * 9 for code, r in rows.items()}, surface, "surface")
    return both[..., :-1], both[..., -1:]


def vehicle_power(
    vehicle: str,
    speed: ArrayLike,
    *,
    edition: int = 2021,
    surface: ArrayLike = "REF",
    temperature: ArrayLike = 20.0,
    gradient: ArrayLike = 0.0,
    studded_share: ArrayLike = 0.0,
    studded_months: ArrayLike = 12.0,
    junction: ArrayLike = "none",
    junction_distance: ArrayLike = 0.0,
) -> np.ndarray:
    """The sound power of one vehicle, dB re 1 pW, with the octaves along a new last axis.

    `vehicle` is light, medium, heavy, moped or motorcycle, and `edition` 2015 or 2021. `speed` is km/h, `temperature`
    °C, `gradient` % uphill, `studded_share` 0 to 1, `junction` none, lights or roundabout, and its distance m.
    The defaults are the method's reference conditions.
    """
    vehicles = entry(coefficients("cnossos")["vehicle"], edition, "edition")
    c = {name: np.array(values) for name, values in entry(vehicles, vehicle, "vehicle").items()}
    v = np.maximum(per_band(speed), LEAST_SPEED)
    alpha, beta = _surface_terms(vehicle, edition, surface)
    near_junction = _junction_terms(vehicle, junction, junction_distance)
    propulsion = c["A_P"] + c["B_P"] * (v / REFERENCE_SPEED - 1) + np.minimum(alpha, 0)  # 2.2.11, 2.2.20
    propulsion = propulsion + _gradient_term(vehicle, per_band(gradient), v) + near_junction[..., 1:]
    if "A_R" not in c:
        return propulsion
    rolling = c["A_R"] + alpha + (c["B_R"] + beta) * np.log10(v / REFERENCE_SPEED)  # 2.2.4, 2.2.19
    rolling = rolling + _PER_DEGREE[vehicle] * (20 - per_band(temperature)) + near_junction[..., :1]  # 2.2.10
    if vehicle == "light":
        rolling = rolling + studded_gain("cnossos", v, studded_share, studded_months)  # 2.2.6 to 2.2.8
    return to_level(to_energy(rolling) + to_energy(propulsion))


def line_power(vehicle: str, count: ArrayLike, speed: ArrayLike, **road: Any) -> np.ndarray:
    """The power per metre of `count` vehicles/h (2.2.1), NaN with no traffic. Other arguments: `vehicle_power`."""
    return vehicle_power(vehicle, speed, **road) + per_band(density_level(count, speed))
