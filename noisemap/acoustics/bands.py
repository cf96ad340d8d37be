"""Frequency bands, named by their nominal centres in Hz, and the A-weighting."""

from collections.abc import Sequence

import numpy as np

from noisemap.acoustics.levels import to_energy

_A_WEIGHT_DB: dict[float, float] = {
    25: -44.7, 31.5: -39.4, 40: -34.6, 50: -30.2, 63: -26.2, 80: -22.5, 100: -19.1, 125: -16.1, 160: -13.4,
    200: -10.9, 250: -8.6, 315: -6.6, 400: -4.8, 500: -3.2, 630: -1.9, 800: -0.8, 1000: 0.0, 1250: 0.6,
    1600: 1.0, 2000: 1.2, 2500: 1.3, 3150: 1.2, 4000: 1.0, 5000: 0.5, 6300: -0.1, 8000: -1.1, 10000: -2.5,
}  # fmt: skip

THIRDS: tuple[float, ...] = tuple(_A_WEIGHT_DB)
OCTAVES: tuple[float, ...] = THIRDS[4::3]
METHOD_BANDS: dict[str, tuple[float, ...]] = {"cnossos": OCTAVES, "nmpb2008": THIRDS[6:24], "nmpb96": OCTAVES[1:7]}


def a_weights(bands: Sequence[float]) -> np.ndarray:
    """The A-weighting of each band, dB. An octave takes the value at its centre."""
    return np.array([_A_WEIGHT_DB[band] for band in bands])


def a_weighted_sum(energy: np.ndarray, bands: Sequence[float]) -> np.ndarray:
    """The A-weighted sum of unweighted energies over the last axis."""
    return (energy * to_energy(a_weights(bands))).sum(axis=-1)


def exact_centres(bands: Sequence[float]) -> np.ndarray:
    """The exact mid-band frequencies 1000 * 10^(n/10), Hz."""
    return 1000 * 10 ** (np.round(10 * np.log10(np.array(bands) / 1000)) / 10)


def _thirds_in(bands: Sequence[float]) -> np.ndarray:
    """(bands, thirds): 1 where a band holds a third. A list of nothing but octave centres is one of octaves."""
    reach = 1 if set(bands) <= set(OCTAVES) else 0
    return np.abs(np.array([THIRDS.index(band) for band in bands])[:, None] - np.arange(len(THIRDS))) <= reach


def carry(energy: np.ndarray, bands: Sequence[float], into: Sequence[float]) -> np.ndarray:
    """Unweighted energies, along the last axis, in other bands.

    Thirds add up to an octave, and an octave is shared equally by its thirds. What `into` does not cover is lost.
    """
    if tuple(bands) == tuple(into):
        return energy
    given = _thirds_in(bands)
    shares = (given / given.sum(axis=1, keepdims=True)) @ _thirds_in(into).T
    # Not a matrix product, whose rounding would depend on the number of rows.
    return sum((energy[..., index, None] * row for index, row in enumerate(shares)), np.zeros(len(into)))
