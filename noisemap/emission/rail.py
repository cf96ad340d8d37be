"""CNOSSOS-EU railway source: Directive 2002/49/EC Annex II 2.3 and Appendix G. Unweighted thirds, 50 Hz to 10 kHz.

A vehicle is one coach, wagon or locomotive. Its power comes in `PARTS`, which differ in height or in directivity.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from noisemap.acoustics.bands import THIRDS
from noisemap.acoustics.levels import to_energy, to_level
from noisemap.emission.lookup import coefficients, density_level, per_band, pick

BANDS = THIRDS[3:]
PARTS = {"low": 0.5, "bridge": 0.5, "traction": 4.0, "aerodynamic": 4.0}
"""m above the rail heads. `low` is the rolling, impact, squeal, traction and aerodynamic noise at that height."""
BY_WAVELENGTH = ("brake", "rail", "contact", "impact")
"""The tables that run over wavelengths. The others run over `BANDS`."""
NONE = "none"
LEAST_CURVE = 50.0
"""m: a shorter curve makes no train squeal."""
Tables = Mapping[str, Mapping[str, Sequence[float]]]
"""Spectra in dB, by table and by code."""

_LEAST_SPEED, _LEAST_TRAM_SPEED, _AERODYNAMIC_FROM = 50.0, 30.0, 200.0  # km/h


def wavelengths() -> np.ndarray:
    """mm, falling."""
    return np.array(coefficients("rail")["wavelengths"])


def appendix_g() -> dict[str, dict[str, Sequence[float]]]:
    """The method's own spectra, by table and by code."""
    return {name: dict(table) for name, table in coefficients("rail").items() if name != "wavelengths"}


def _spectrum(tables: Tables, name: str, codes: ArrayLike, optional: bool = False) -> np.ndarray:
    return pick({**tables[name], **({NONE: [np.nan] * len(BANDS)} if optional else {})}, codes, name)


def _at_speed(levels: np.ndarray, speed: np.ndarray, interpolation: str) -> np.ndarray:
    """A spectrum over wavelengths, read at λ = v / f. The end values hold beyond the table."""
    known = wavelengths()
    place = np.interp(-speed / 3.6 * 1000 / np.array(BANDS), -known, np.arange(len(known)))
    shape = np.broadcast_shapes(levels.shape[:-1], place.shape[:-1])
    place, levels = np.broadcast_to(place, (*shape, len(BANDS))), np.broadcast_to(levels, (*shape, len(known)))
    before = np.minimum(place.astype(int), len(known) - 2)
    a, b, share = np.take_along_axis(levels, before, -1), np.take_along_axis(levels, before + 1, -1), place - before
    if interpolation == "level":
        return a + share * (b - a)
    return to_level((1 - share) * to_energy(a) + share * to_energy(b))


def squeal_gain(
    radius: ArrayLike, *, tram: ArrayLike = False, turnout: ArrayLike = False, length: ArrayLike = np.inf
) -> np.ndarray:
    """What a curve of this radius and length, m, adds to the rolling noise, dB. NaN is straight track."""
    radius, is_long = np.asarray(radius, dtype=float), np.asarray(length) >= LEAST_CURVE
    trains = np.select([(radius <= 300) & np.logical_or(is_long, turnout), (radius <= 500) & is_long], [8.0, 5.0], 0.0)
    return np.where(tram, 5.0 * (radius <= 200), trains)


def _parts(*energies: ArrayLike) -> np.ndarray:
    return to_level(np.stack(np.broadcast_arrays(*energies), axis=-2))


def vehicle_power(
    speed: ArrayLike,
    *,
    brake: ArrayLike,
    contact: ArrayLike,
    wheel_mm: ArrayLike,
    axles: ArrayLike,
    freight: ArrayLike = False,
    traction: ArrayLike = NONE,
    aero: ArrayLike = "standard",
    rail: ArrayLike = "M",
    track: ArrayLike = "mono_medium",
    joints_per_m: ArrayLike = 0.0,
    impact: ArrayLike = "standard",
    squeal: ArrayLike = 0.0,
    bridge: ArrayLike = NONE,
    tram: ArrayLike = False,
    interpolation: Literal["energy", "level"] = "energy",
    tables: Tables | None = None,
) -> np.ndarray:
    """The sound power of one running vehicle before directivity, dB re 1 pW, with new last axes for parts and thirds.

    `speed` is km/h and `squeal` dB, from `squeal_gain`. The codes name spectra in `tables`, by default `appendix_g`.
    Roughness is interpolated in energy, as the Directive says; the Commission's program interpolates the level.
    """
    tables, v = tables or appendix_g(), per_band(speed)
    least = np.where(per_band(tram), _LEAST_TRAM_SPEED, _LEAST_SPEED)
    wheels, rails, patch, joint = (
        to_energy(_at_speed(_spectrum(tables, name, codes), np.maximum(v, least), interpolation))
        for name, codes in zip(BY_WAVELENGTH, (brake, rail, contact, impact), strict=True)
    )
    joints = np.where(v >= least, per_band(joints_per_m) / 0.01, 0)
    roughness = ((wheels + rails) * patch + joint * joints) * per_band(axles)
    # The superstructure of a freight wagon has a transfer function of 0 dB in every band (Table G-3c).
    transfer = to_energy(_spectrum(tables, "track", track)) + to_energy(_spectrum(tables, "wheel", wheel_mm))
    rolling = roughness * (transfer + per_band(freight)) * to_energy(per_band(squeal))
    engine, air = (
        [to_energy(_spectrum(tables, f"{name}_{height}", codes, optional=True)) for height in ("low", "high")]
        for name, codes in (("traction", traction), ("aero", aero))
    )
    rush = np.where(v > _AERODYNAMIC_FROM, (v / 300) ** 5, 0)
    structure = roughness * to_energy(_spectrum(tables, "bridge", bridge, optional=True))
    return _parts(rolling + engine[0] + air[0] * rush, structure, engine[1], air[1] * rush)


def line_power(count: ArrayLike, speed: ArrayLike, **vehicle: Any) -> np.ndarray:
    """The power per metre of `count` vehicles/h, NaN with no traffic. Other arguments: `vehicle_power`."""
    return vehicle_power(speed, **vehicle) + density_level(count, speed)[..., None, None]


def idling_power(traction: ArrayLike, share: ArrayLike, length: ArrayLike, tables: Tables | None = None) -> np.ndarray:
    """The power per metre, by part, of a vehicle that idles for a `share` of the time on `length` m of track."""
    density = per_band(share) / per_band(length)
    low, high = (
        density * to_energy(_spectrum(tables or appendix_g(), name, traction, optional=True))
        for name in ("traction_low", "traction_high")
    )
    return _parts(low, 0.0, high, 0.0)


def directivity(elevation: ArrayLike, azimuth: ArrayLike, bands: Sequence[float] = BANDS) -> np.ndarray:
    """dB to add, with new last axes for parts and bands, towards ψ degrees up and φ from the track's axis."""
    psi, phi = np.radians(per_band(elevation)), np.radians(per_band(azimuth))
    dipole = (0.01 + 0.99 * np.sin(phi) ** 2) * np.ones(len(bands))
    upwards = 40 / 3 * (2 / 3 * np.sin(2 * psi) - np.sin(psi)) * np.log10((np.array(bands) + 600) / 200)
    low, aerodynamic = to_energy(np.where(psi > 0, upwards, 0)), np.where(psi < 0, np.cos(psi) ** 2, 1)
    return _parts(dipole * low, 1.0, dipole, dipole * aerodynamic)
