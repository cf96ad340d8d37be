"""Directivity patterns: what a source adds to its power in each direction."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from noisemap.emission import rail

_FLOOR = -60.0  # dB, for aerodynamic noise straight down
# Closer together where a track's pattern bends most, so that interpolation is within 0.03 dB.
_FROM_AXIS = np.concatenate([np.arange(0, 8, 0.75), np.arange(8, 20, 1.5), np.arange(20, 50, 3), np.arange(50, 91, 5)])


class Pattern(NamedTuple):
    """Levels on a grid of directions, degrees, between which they are bilinear."""

    theta: np.ndarray
    """Rising from -90, down, to 90."""
    phi: np.ndarray
    """Rising from 0, the front, by 90, the right, to 360."""
    db: np.ndarray
    """(theta, phi, bands)."""


def track_patterns(bands: Sequence[float]) -> dict[str, Pattern]:
    """The pattern of each of a vehicle's `PARTS` that has one. The front is along the track."""
    theta = np.arange(-90, 91, 2.5)
    phi = np.unique(np.concatenate([_FROM_AXIS, 180 - _FROM_AXIS, 180 + _FROM_AXIS, 360 - _FROM_AXIS]))
    levels = np.fmax(rail.directivity(theta[:, None], phi, bands), _FLOOR)
    return {part: Pattern(theta, phi, levels[:, :, n]) for n, part in enumerate(rail.PARTS) if levels[:, :, n].any()}
