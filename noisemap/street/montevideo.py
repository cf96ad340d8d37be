"""The Montevideo model of González, Gaja Díaz, Jorysz and Torres: Leq in a town street."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from noisemap.acoustics.levels import to_level
from noisemap.street.values import not_negative, positive

SPEED_THRESHOLD = 60.0
"""km/h up to which speed has no effect."""


@dataclass(frozen=True)
class Coefficients:
    """The numbers of a Montevideo-type model. The defaults are the paper's."""

    constant: float = 49.4
    """dB(A)."""
    motorcycle: float = 2.33
    """Cars that one motorcycle is worth; likewise `bus` and `lorry`."""
    bus: float = 9.01
    lorry: float = 6.84
    anomaly_scale: float = 23.266
    """dB."""
    anomaly_exponent: float = -0.3811
    speed_slope: float = 0.15
    """dB per km/h."""
    speed_intercept: float = -8.67
    """dB."""
    flow_range: tuple[float, float] = (200.0, 4000.0)
    """Vehicles/h for which the model was made."""
    half_width_range: tuple[float, float] = (3.0, 15.0)
    """m."""

    def __post_init__(self) -> None:
        for name in ("motorcycle", "bus", "lorry"):
            not_negative(name, getattr(self, name))

    def anomaly_term(self, flow: ArrayLike) -> np.ndarray:
        """What horns, sirens and loud exhausts add at a total flow in vehicles/h, dB. NaN without traffic."""
        flow = not_negative("flow", flow)
        return self.anomaly_scale * np.where(flow > 0, flow, np.nan) ** self.anomaly_exponent

    def speed_term(self, speed: ArrayLike) -> np.ndarray:
        """What a speed in km/h adds, dB: nothing up to 60 km/h."""
        speed = not_negative("speed", speed)
        return np.where(speed > SPEED_THRESHOLD, self.speed_slope * speed + self.speed_intercept, 0.0)


PUBLISHED = Coefficients()


def leq(
    *,
    cars: ArrayLike,
    motorcycles: ArrayLike = 0,
    buses: ArrayLike = 0,
    lorries: ArrayLike = 0,
    half_width: ArrayLike,
    speed: ArrayLike = SPEED_THRESHOLD,
    coefficients: Coefficients = PUBLISHED,
) -> np.ndarray:
    """Leq = K + 10 lg(A + b M + c O + e C) + anomalies(Q) - 10 lg d + Δv, dB(A). NaN without traffic.

    Flows are in vehicles/h, `half_width` is half the street's width in m and `speed` is in km/h.
    """
    cars, motorcycles = not_negative("cars", cars), not_negative("motorcycles", motorcycles)
    buses, lorries = not_negative("buses", buses), not_negative("lorries", lorries)
    c = coefficients
    equivalent_cars = cars + c.motorcycle * motorcycles + c.bus * buses + c.lorry * lorries
    steady = c.constant + to_level(equivalent_cars / positive("half_width", half_width))
    return steady + c.anomaly_term(cars + motorcycles + buses + lorries) + c.speed_term(speed)
