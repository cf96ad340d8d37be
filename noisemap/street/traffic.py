"""Miyara's random traffic on a straight street: the level against time, and the Leq to which it converges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import norm

from noisemap.acoustics.levels import to_energy, to_level
from noisemap.errors import InputError
from noisemap.street.canyon import Section
from noisemap.street.passby import background_energy
from noisemap.street.series import Statistics, statistics
from noisemap.street.settling import CONFIDENCE, TOLERANCE
from noisemap.street.values import KMH_PER_MS, SECONDS_PER_HOUR, not_negative, positive
from noisemap.street.vehicles import REFERENCE_DISTANCE, Stream

STEP = 0.125
"""s between samples."""
MAX_SAMPLES = 20_000_000
MAX_VEHICLES = 2_000_000
_SAMPLES_AT_ONCE = 8192


@dataclass(frozen=True)
class Passes:
    """Vehicles, in the order in which they pass the receiver."""

    times: np.ndarray
    """s. Those before 0 and after the end are heard from afar."""
    speeds: np.ndarray
    """km/h."""
    levels: np.ndarray
    """Maximum levels at 15 m, dB(A)."""


@dataclass(frozen=True)
class History:
    """A simulated level against time."""

    levels: np.ndarray
    """dB(A), NaN for silence."""
    step: float
    """s between samples."""
    passes: list[Passes]
    """The vehicles of each stream."""

    @property
    def times(self) -> np.ndarray:
        """The time of each sample, s."""
        return np.arange(len(self.levels)) * self.step

    @property
    def statistics(self) -> Statistics:
        """Leq, Lmax, L10, L50 and L90."""
        return statistics(self.levels)


def simulate(
    streams: Sequence[Stream],
    section: Section,
    seconds: float = SECONDS_PER_HOUR,
    *,
    background: float | None = None,
    step: float = STEP,
    seed: int = 0,
) -> History:
    """The level at the receiver while random vehicles pass. The road is already full when the first sample is taken.

    `background` is a steady level, dB(A). The same seed gives the same series.
    """
    samples = np.ceil(positive("duration", seconds) / positive("step", step))
    if samples > MAX_SAMPLES:
        raise InputError(f"{samples:,.0f} samples are over the limit of {MAX_SAMPLES:,}: use less time or longer steps")
    not_negative("seed", seed)
    energy = np.full(int(samples), background_energy(background))
    generators = np.random.default_rng(seed).spawn(len(streams))
    passes = [_draw(stream, section, seconds, rng) for stream, rng in zip(streams, generators, strict=True)]
    for group in passes:
        _add_signatures(energy, step, group, section)
    return History(to_level(energy), step, passes)


def expected_leq(streams: Sequence[Stream], section: Section, background: float | None = None) -> float:
    """The Leq of an endless simulation, dB(A): Σ Q E[Pmax² / V] d θ, where the road is seen over the angle θ."""
    return float(to_level(_exposure_rate(streams, section, 1) + background_energy(background)))


def expected_settling_time(
    streams: Sequence[Stream], section: Section, background: float | None = None, tolerance: float = TOLERANCE
) -> float:
    """About how long one must measure for Leq to be within `tolerance` dB 95 % of the time, s.

    The energy that Poisson passes of exposure E leave in a time T has the variance T Σ Q E[E²]. Its scatter is taken
    as small and normal, and T as much longer than a pass.
    """
    allowed = positive("tolerance", tolerance) * np.log(10) / 10 * to_energy(expected_leq(streams, section, background))
    variance = _exposure_rate(streams, section, 2)
    return float(variance * (norm.ppf((1 + CONFIDENCE) / 2) / allowed) ** 2) if variance else 0.0


def _exposure_rate(streams: Sequence[Stream], section: Section, power: int) -> float:
    """Σ Q E[E^power], per s, where E is the energy of one pass summed over time."""
    distances, factors = section.lanes()
    angles = 2 * np.arctan(section.length / (2 * distances))
    geometry = REFERENCE_DISTANCE**2 * np.sum(factors * angles / distances)
    emission = sum(stream.flow / SECONDS_PER_HOUR * stream.mean_energy_over_speed(power) for stream in streams)
    return float(emission * geometry**power)


def _draw(stream: Stream, section: Section, seconds: float, rng: np.random.Generator) -> Passes:
    """Poisson arrivals, from early enough to late enough for the slowest vehicle at either end of the road."""
    margin = section.length / 2 / (stream.slowest / KMH_PER_MS)
    expected = stream.flow / SECONDS_PER_HOUR * (seconds + 2 * margin)
    if expected > MAX_VEHICLES:
        raise InputError(f"{expected:,.0f} vehicles are over the limit of {MAX_VEHICLES:,}: use less time or road")
    times = np.sort(rng.uniform(-margin, seconds + margin, rng.poisson(expected)))
    return Passes(times, *stream.draw(len(times), rng))


def _add_signatures(energy: np.ndarray, step: float, passes: Passes, section: Section) -> None:
    distances, factors = section.lanes()
    squares = distances[:, None] ** 2
    strengths = to_energy(passes.levels) * REFERENCE_DISTANCE**2
    for time, speed, strength in zip(passes.times, passes.speeds / KMH_PER_MS, strengths, strict=True):
        heard = section.length / 2 / speed
        first, end = max(int(np.ceil((time - heard) / step)), 0), min(int(np.ceil((time + heard) / step)), len(energy))
        for start in range(first, end, _SAMPLES_AT_ONCE):
            stop = min(start + _SAMPLES_AT_ONCE, end)
            along = speed * (np.arange(start, stop) * step - time)
            energy[start:stop] += strength * factors @ (1 / (squares + along**2))
