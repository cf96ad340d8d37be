"""Geometrical divergence and absorption by the air."""

from collections.abc import Sequence

import numpy as np

from noisemap.acoustics.bands import METHOD_BANDS, exact_centres
from noisemap.jit.compiled import formula

# dB/km at 15 °C and 70 %, as NMPB-2008 fixes them for its thirds. NMPB-96 takes those of its octaves.
_NMPB_AIR = dict(
    zip(
        METHOD_BANDS["nmpb2008"],
        (0.25, 0.38, 0.57, 0.82, 1.13, 1.51, 1.92, 2.36, 2.84, 3.38, 4.08, 5.05, 6.51, 8.75, 12.2, 17.7, 26.4, 39.9),
        strict=True,
    )
)
_SPHERE = 10**-1.1
_F = np.float32


def air_absorption(bands: Sequence[float], temperature: float, humidity: float, pressure: float) -> np.ndarray:
    """α of ISO 9613-1 at the exact band centres, dB/km, for °C, % relative humidity and kPa."""
    f2, kelvin, p = exact_centres(bands) ** 2, temperature + 273.15, pressure / 101.325
    tau = kelvin / 293.15
    h = humidity * 10 ** (4.6151 - 6.8346 * (273.16 / kelvin) ** 1.261) / p
    f_oxygen = p * (24 + 40400 * h * (0.02 + h) / (0.391 + h))
    f_nitrogen = p * tau**-0.5 * (9 + 280 * h * np.exp(-4.170 * (tau ** (-1 / 3) - 1)))
    oxygen = 0.01275 * np.exp(-2239.1 / kelvin) / (f_oxygen + f2 / f_oxygen)
    nitrogen = 0.1068 * np.exp(-3352 / kelvin) / (f_nitrogen + f2 / f_nitrogen)
    return 8686 * f2 * (1.84e-11 * tau**0.5 / p + tau**-2.5 * (oxygen + nitrogen))


def nmpb_air_absorption(bands: Sequence[float]) -> np.ndarray:
    """α of the NMPB methods, dB/km, whatever the weather."""
    return np.array([_NMPB_AIR[band] for band in bands])


@formula
def divergence(distance: float) -> float:
    """10^(-A_div/10) with A_div = 20 lg d + 11 (2.5.12), and d at least 1 m."""
    return _SPHERE / max(distance * distance, 1.0)


@formula
def decay(x: np.float32) -> np.float32:
    """exp(-x) for x ≥ 0 in a form that vectorises: within 0.01 dB down to -130 dB, and level from -260 dB."""
    y = min(x, _F(60)) * _F(1 / 32)
    grown = _F(1) + y * (
        _F(1) + y * (_F(1 / 2) + y * (_F(1 / 6) + y * (_F(1 / 24) + y * (_F(1 / 120) + y * _F(1 / 720)))))
    )
    grown *= grown
    grown *= grown
    grown *= grown
    grown *= grown
    return _F(1) / (grown * grown)
