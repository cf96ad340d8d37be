"""The constants of each band, and the terms of the path in hand.

Every term is a gain: the energy ratio 10^(-A/10) of an attenuation A. All stand in one record, in
float32, so that the loops over bands become a few vector instructions.
"""

import numpy as np

from noisemap.acoustics.bands import METHOD_BANDS, a_weights
from noisemap.acoustics.levels import to_energy
from noisemap.jit.compiled import record_type
from noisemap.jit.vectors import LANES

CNOSSOS, NMPB2008, NMPB96 = 0, 1, 2
HOMOGENEOUS, FAVOURABLE = 0, 1
SOUND_SPEED = 340.0
"""m/s, whatever the temperature."""

_METHODS = {"cnossos": CNOSSOS, "nmpb2008": NMPB2008, "nmpb96": NMPB96}
MOST_BANDS = 3 * LANES
_BANDS = ("f4", (MOST_BANDS,))
_PAIR = ("f4", (2, MOST_BANDS))
_SPECTRA = record_type(
    frequency=_BANDS, per_wavelength=_BANDS, wavenumber=_BANDS, f075=_BANDS, air_rate=_BANDS, a_weight=_BANDS,
    source_side=_BANDS, receiver_side=_BANDS, over_edges=_BANDS,
    air=_BANDS, walls=_BANDS, boundary=_PAIR, diffracted=_PAIR, retro=_PAIR, directed=_PAIR, body=_BANDS,
    method="i8", bands="i8", lanes="i8",
)  # fmt: skip


def new_spectra(method: str, air_absorption: np.ndarray) -> np.ndarray:
    """An array of one record for a method, given α in dB/km. `lanes` rounds `bands` up to whole vectors."""
    bands = METHOD_BANDS[method]
    spectra = np.zeros(1, _SPECTRA)
    spectra["method"], spectra["bands"] = _METHODS[method], len(bands)
    spectra["lanes"] = -(-len(bands) // LANES) * LANES
    frequency = np.array(bands, dtype=float)
    constants = {
        "frequency": frequency,
        "per_wavelength": frequency / SOUND_SPEED,
        "wavenumber": 2 * np.pi * frequency / SOUND_SPEED,
        "f075": frequency**0.75,
        "air_rate": air_absorption * np.log(10) / 10_000,
        "a_weight": to_energy(a_weights(bands)),
    }
    for name, values in constants.items():
        spectra[name] = np.pad(values, (0, MOST_BANDS - len(bands)), mode="edge")
    return spectra
