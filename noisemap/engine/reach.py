"""How far each source is followed, where the project gives no `max_distance`."""

import numpy as np

from noisemap.acoustics.bands import METHOD_BANDS, a_weights
from noisemap.acoustics.levels import to_energy
from noisemap.engine.rules import Rules
from noisemap.scene.model import Sources
from noisemap.settings.propagation import LONGEST_PATH

NEGLIGIBLE = 20.0
"""dB(A) in the open: 20 dB under the lowest band of a night map, which leaves room for the many roads of a town."""
_SHORTEST = 1000.0  # m; a source fades out over the last fifth, so that all of `SURROUNDINGS` counts in full
_POINT_MARGIN = 10.0  # dB; a plant has many points where a road has one line


def beyond(sources: Sources, rules: Rules, distance: float) -> np.ndarray:
    """The A-weighted energy (lines, channels × periods) that comes from past a distance, over open hard ground.

    A line is taken to go on for ever, both ways. A point is taken to stand at that distance.
    """
    rate = rules.air * np.log(10) / 10_000
    point = to_energy(a_weights(METHOD_BANDS[rules.method])) * np.exp(-rate * distance) / (2 * np.pi * distance**2)
    line = point * 2 * distance / (1 + rate * distance)
    is_line = np.diff(sources.start)[:, None, None] > 1
    return (rules.emitters.peak_power(sources) * np.where(is_line, line, point)).sum(axis=2)


def automatic_reach(sources: Sources, rules: Rules) -> np.ndarray:
    """For each line the distance, m, from which it is negligible in every channel and period."""
    distances = np.geomspace(_SHORTEST, 2 * LONGEST_PATH, 12)
    margin = np.where(np.diff(sources.start) > 1, 0.0, _POINT_MARGIN)
    energies = np.array([beyond(sources, rules, distance).max(axis=1, initial=1e-30) for distance in distances])
    excess = 10 * np.log10(energies) + margin - NEGLIGIBLE
    passed = np.clip(excess[:-1] / np.maximum(excess[:-1] - excess[1:], 1e-9), 0, 1)
    return _SHORTEST + (passed * np.diff(distances)[:, None]).sum(axis=0)
