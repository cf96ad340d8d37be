"""Miyara's vehicles: their maximum levels and spectra, and random draws of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import truncnorm

from noisemap.acoustics.levels import to_energy
from noisemap.errors import InputError
from noisemap.street.values import KMH_PER_MS, finite, not_negative, positive

REFERENCE_DISTANCE = 15.0
"""m from the lane, at a height of 1.2 m."""
REFERENCE_SPEED = 14 * KMH_PER_MS
"""km/h."""
SPEED_SIGMAS = 3.0
"""Random speeds stay within this many standard deviations of their mean."""

SPECTRUM_BANDS = (125, 250, 500, 1000, 2000, 4000)
SPECTRA = {
    ("light", 56): (65.0, 61.0, 62.0, 61.0, 57.0, 53.0),
    ("light", 88): (71.0, 68.0, 66.0, 68.0, 66.0, 60.0),
    ("heavy", 56): (87.0, 84.5, 81.5, 78.0, 74.5, 70.5),
    ("heavy", 88): (87.5, 85.0, 87.5, 82.5, 77.0, 73.5),
}
"""Unweighted octave levels at the reference distance, dB, by class and km/h."""


@dataclass(frozen=True)
class Vehicle:
    """A kind of vehicle, whose maximum level at 15 m is `level` + `slope` lg(v / 14 m/s), dB(A)."""

    level: float
    slope: float

    def __post_init__(self) -> None:
        finite("level", self.level)
        finite("slope", self.slope)

    def lmax(self, speed: ArrayLike, distance: ArrayLike = REFERENCE_DISTANCE) -> np.ndarray:
        """The maximum level of a pass at `speed` km/h and `distance` m, dB(A)."""
        spreading = 20 * np.log10(positive("distance", distance) / REFERENCE_DISTANCE)
        return self.level + self.slope * np.log10(positive("speed", speed) / REFERENCE_SPEED) - spreading


CAR = Vehicle(62, 39)
LIGHT_LORRY = Vehicle(75, 29)
HEAVY_LORRY = Vehicle(80, 26)
VEHICLES = {"light": CAR, "medium": LIGHT_LORRY, "heavy": HEAVY_LORRY}


@dataclass(frozen=True)
class Stream:
    """The traffic of one kind of vehicle."""

    vehicle: Vehicle
    flow: float
    """Vehicles/h."""
    speed: float
    """Mean, km/h."""
    speed_spread: float = 0.0
    """Standard deviation of the speed, km/h."""
    level_spread: float = 0.0
    """Standard deviation of the level among vehicles at one speed, dB."""

    def __post_init__(self) -> None:
        positive("speed", self.speed)
        for name in ("flow", "speed_spread", "level_spread"):
            not_negative(name, getattr(self, name))
        if self.slowest <= 0:
            raise InputError(
                f"a speed spread of {self.speed_spread:g} km/h about {self.speed:g} km/h would stop vehicles: "
                f"keep it under {self.speed / SPEED_SIGMAS:.3g} km/h"
            )

    @property
    def slowest(self) -> float:
        """The lowest speed that is drawn, km/h."""
        return self.speed - SPEED_SIGMAS * self.speed_spread

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The speeds, km/h, and the maximum levels at 15 m, dB(A), of `count` random vehicles."""
        speeds = self.speed + self.speed_spread * truncnorm.ppf(rng.random(count), -SPEED_SIGMAS, SPEED_SIGMAS)
        return speeds, self.vehicle.lmax(speeds) + rng.normal(0, self.level_spread, count)

    def mean_energy_over_speed(self, power: int = 1) -> float:
        """The expected (Pmax² / V)^power of a vehicle at 15 m, with Pmax² as an energy and V in m/s."""

        def energy_over_speed(sigmas: float) -> float:
            speed = self.speed + self.speed_spread * sigmas
            return float(to_energy(self.vehicle.lmax(speed)) * KMH_PER_MS / speed) ** power

        lognormal_mean = np.exp((power * self.level_spread * np.log(10) / 10) ** 2 / 2)
        return float(lognormal_mean * truncnorm.expect(energy_over_speed, (-SPEED_SIGMAS, SPEED_SIGMAS)))
