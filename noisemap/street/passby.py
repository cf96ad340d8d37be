"""Miyara's closed forms for one vehicle, and for evenly spaced vehicles, on a straight road over hard ground.

`lmax` is one vehicle's level at its closest point, dB, `distance` is that to the lane, m, `speed` is in km/h and
`flow` in vehicles/h. A `background` level, dB, is added where given.
"""

import numpy as np
from numpy.typing import ArrayLike

from noisemap.acoustics.levels import to_energy, to_level
from noisemap.street.series import Statistics
from noisemap.street.values import SECONDS_PER_HOUR, between, finite, metres_per_second, positive

SPEED_OF_SOUND = 340.0
"""m/s."""


def lmax_from_power(power_level: ArrayLike, distance: ArrayLike) -> np.ndarray:
    """Pmax² = W ρc / (2π d²) as a level, from a sound power level in dB re 1 pW, with ρc = 400 Pa·s/m."""
    return finite("power_level", power_level) - to_level(2 * np.pi * positive("distance", distance) ** 2)


def signature(
    time: ArrayLike, lmax: float, distance: float, speed: float, background: float | None = None
) -> np.ndarray:
    """The level `time` seconds after the closest point, dB: P² = Pmax² d² / (d² + v² t²)."""
    along = metres_per_second(speed) * finite("time", time) / positive("distance", distance)
    return _level(lmax, 1 / (1 + along**2), background)


def pass_statistics(
    lmax: float, distance: float, speed: float, seconds: float, background: float | None = None
) -> Statistics:
    """The statistics of `seconds` centred on one pass. Mean P² = Pmax² (2d / vT) arctan(vT / 2d)."""
    reach = metres_per_second(speed) * positive("seconds", seconds) / (2 * positive("distance", distance))
    exceeded = pass_exceeded([0, 10, 50, 90], lmax, distance, speed, seconds, background)
    return Statistics(float(_level(lmax, np.arctan(reach) / reach, background)), *exceeded.tolist())


def pass_exceeded(
    percent: ArrayLike, lmax: float, distance: float, speed: float, seconds: float, background: float | None = None
) -> np.ndarray:
    """L_N of `seconds` centred on one pass, dB: the signature at t = η T / 2, with η = N / 100."""
    return signature(_share(percent) * positive("seconds", seconds) / 2, lmax, distance, speed, background)


def even_flow_signature(
    time: ArrayLike, lmax: float, distance: float, speed: float, flow: float, background: float | None = None
) -> np.ndarray:
    """The level `time` seconds after one of an endless row of evenly spaced vehicles has passed, dB.

    The signatures sum to P² = Pmax² x / (tanh x cos² πQt + coth x sin² πQt), with x = π Q d / v.
    """
    x = _crowding(distance, speed, flow)
    phase = np.pi * flow / SECONDS_PER_HOUR * finite("time", time)
    return _level(lmax, x / (np.tanh(x) * np.cos(phase) ** 2 + np.sin(phase) ** 2 / np.tanh(x)), background)


def even_flow_exceeded(
    percent: ArrayLike, lmax: float, distance: float, speed: float, flow: float, background: float | None = None
) -> np.ndarray:
    """The exact L_N of an evenly spaced flow, dB. L0 is the peak, Pmax² x coth x; L100 the trough, Pmax² x tanh x."""
    headway = SECONDS_PER_HOUR / positive("flow", flow)
    return even_flow_signature(_share(percent) * headway / 2, lmax, distance, speed, flow, background)


def even_flow_exceeded_cosine(
    percent: ArrayLike, lmax: float, distance: float, speed: float, flow: float, background: float | None = None
) -> np.ndarray:
    """Miyara's L_N, dB, which takes P² for a cosine between peak and trough. For Q d / v of about 0.5 and more."""
    x = _crowding(distance, speed, flow)
    peak, trough = x / np.tanh(x), x * np.tanh(x)
    return _level(lmax, (peak - trough) / 2 * np.cos(_share(percent) * np.pi) + (peak + trough) / 2, background)


def even_flow_statistics(
    lmax: float, distance: float, speed: float, flow: float, background: float | None = None
) -> Statistics:
    """The statistics of an evenly spaced flow. Mean P² = Pmax² π Q d / v."""
    exceeded = even_flow_exceeded([0, 10, 50, 90], lmax, distance, speed, flow, background)
    return Statistics(float(_level(lmax, _crowding(distance, speed, flow), background)), *exceeded.tolist())


def interference_frequency(order: ArrayLike, height: ArrayLike, distance: ArrayLike) -> np.ndarray:
    """f_n = n c / (2 (√(4h² + d²) - d)), Hz: a dip for odd n and a peak for even n.

    Source and receiver are both `height` m above hard ground.
    """
    distance = positive("distance", distance)
    detour = np.hypot(2 * positive("height", height), distance) - distance
    return positive("order", order) * SPEED_OF_SOUND / (2 * detour)


def background_energy(background: float | None) -> float:
    """The energy of a background level in dB, and 0 for none."""
    return 0.0 if background is None else float(to_energy(finite("background", background)))


def _crowding(distance: float, speed: float, flow: float) -> np.ndarray:
    return np.pi * positive("flow", flow) / SECONDS_PER_HOUR * positive("distance", distance) / metres_per_second(speed)


def _share(percent: ArrayLike) -> np.ndarray:
    return between("percent", percent, 0, 100) / 100


def _level(lmax: float, relative_energy: np.ndarray, background: float | None) -> np.ndarray:
    return to_level(to_energy(finite("lmax", lmax)) * relative_energy + background_energy(background))
