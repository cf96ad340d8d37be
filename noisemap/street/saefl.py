"""The Swiss SAEFL road emission model, and the level that one more vehicle adds to it.

Flows are in vehicles/h, speeds in km/h and gradients in %. The sign of a gradient is ignored.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from noisemap.acoustics.levels import DB_PER_SHARE, to_energy, to_level
from noisemap.street.values import finite, not_negative, positive

SPEED_RANGE = (30.0, 130.0)
"""km/h. The source states no range: this one spans ordinary speed limits."""


@dataclass(frozen=True)
class Model:
    """Stands for SAEFL in a choice of street models. It has no coefficient to adjust."""


def car_emission(speed: ArrayLike, gradient: ArrayLike = 0) -> np.ndarray:
    """E1 = max(12.8 + 19.5 lg V, 45 + 0.8 (0.5 i - 2)), dB(A) for one car an hour."""
    slope = np.abs(finite("gradient", gradient))
    return np.maximum(12.8 + 19.5 * np.log10(positive("car speed", speed)), 45 + 0.8 * (0.5 * slope - 2))


def lorry_emission(speed: ArrayLike, gradient: ArrayLike = 0) -> np.ndarray:
    """E2 = max(34 + 13.3 lg V, 56 + 0.6 (0.5 i - 1.5)), dB(A) for one lorry an hour."""
    slope = np.abs(finite("gradient", gradient))
    return np.maximum(34 + 13.3 * np.log10(positive("lorry speed", speed)), 56 + 0.6 * (0.5 * slope - 1.5))


def leq(
    *, cars: ArrayLike, lorries: ArrayLike, car_speed: ArrayLike, lorry_speed: ArrayLike, gradient: ArrayLike = 0
) -> np.ndarray:
    """LAeq = 10 lg(N1 10^(E1/10) + N2 10^(E2/10)), dB(A). NaN without traffic."""
    from_cars = not_negative("cars", cars) * to_energy(car_emission(car_speed, gradient))
    from_lorries = not_negative("lorries", lorries) * to_energy(lorry_emission(lorry_speed, gradient))
    return to_level(from_cars + from_lorries)


def marginal_levels(
    *, cars: ArrayLike, lorries: ArrayLike, car_speed: ArrayLike, lorry_speed: ArrayLike, gradient: ArrayLike = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The exact dL/dN = (10 / ln 10) 10^((E - LAeq)/10) of cars and of lorries, dB per vehicle/h."""
    level = leq(cars=cars, lorries=lorries, car_speed=car_speed, lorry_speed=lorry_speed, gradient=gradient)
    car, lorry = car_emission(car_speed, gradient), lorry_emission(lorry_speed, gradient)
    return DB_PER_SHARE * 10 ** ((car - level) / 10), DB_PER_SHARE * 10 ** ((lorry - level) / 10)


def muller_wenk_shortcut(flow: ArrayLike) -> np.ndarray:
    """dL/dN ≈ 10 / (N ln 10), dB per vehicle/h, as if the class had the road to itself. NaN for no flow."""
    flow = not_negative("flow", flow)
    return DB_PER_SHARE / np.where(flow > 0, flow, np.nan)
