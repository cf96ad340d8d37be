"""How long one must measure for Leq to settle."""

import numpy as np

from noisemap.acoustics.levels import to_energy
from noisemap.street.values import between, positive

TOLERANCE = 1.0
"""dB."""
CONFIDENCE = 0.95
WINDOWS = 20
"""The series must hold this many measurements end to end: longer ones would agree with it by overlap alone."""
_LENGTH_RATIO = 1.05


def settling_time(
    levels_db: np.ndarray, step: float, tolerance: float = TOLERANCE, confidence: float = CONFIDENCE
) -> float | None:
    """The shortest measurement, s, whose Leq is within `tolerance` dB of the whole series' with that `confidence`.

    Measurements start at every sample, `step` s apart. None if the series is silent, or too short to tell.
    """
    positive("step", step)
    between("confidence", confidence, 0, 1)
    ratio = float(to_energy(positive("tolerance", tolerance)))
    running = np.concatenate([[0.0], np.cumsum(to_energy(levels_db))])
    longest = len(levels_db) // WINDOWS
    if not longest or not running[-1]:
        return None
    lengths = np.unique(np.geomspace(1, longest, 2 + int(np.log(longest) / np.log(_LENGTH_RATIO))).round().astype(int))
    settled = None
    for length in lengths[::-1]:
        relative = (running[length:] - running[:-length]) / (length * running[-1] / len(levels_db))
        if np.mean((relative <= ratio) & (relative >= 1 / ratio)) < confidence:
            break
        settled = float(length * step)
    return settled
