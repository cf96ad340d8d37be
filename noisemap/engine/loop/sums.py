"""Paths summed into channels. A path's transfer is the same whatever the traffic, so one set serves them all."""

import numpy as np

from noisemap.attenuation.air import divergence
from noisemap.attenuation.boundary import MOST_GAIN
from noisemap.attenuation.spectra import FAVOURABLE
from noisemap.engine.loop.found import Found
from noisemap.engine.loop.lines import Lines
from noisemap.jit.compiled import step
from noisemap.jit.vectors import LANES, lane, load, spread
from noisemap.paths.leg import norm

_COMPUTED, _SKIPPED = 0, 1
_SHORT_SUM = 64  # paths that are added up in single precision


@step
def add_up(sources: Lines, found: Found, energies: np.ndarray) -> None:
    """Write the unweighted energies (channels × periods, bands) of all paths."""
    lanes, count = found.transfer.shape[2], found.listed[0]
    for slot in range(len(energies)):
        for band in range(energies.shape[1]):
            energies[slot, band] = 0.0
        for band in range(0, lanes, LANES):
            for first in range(0, count, _SHORT_SUM):
                energy = spread(0)
                for row in range(first, min(first + _SHORT_SUM, count)):
                    path = found.paths[row]
                    power = load(sources.power, (path.line * len(energies) + slot) * lanes + band) * path.length
                    if path.exists:
                        energy += power * load(found.transfer, (3 * row + slot % 3) * lanes + band)
                for index in range(min(LANES, energies.shape[1] - band)):
                    energies[slot, band + index] += lane(energy, index)


@step
def note_computed(found: Found, first: int, end: int, ledger: np.ndarray) -> None:
    """Add some paths to the ledger: the A-weighted energy computed, and the most that was skipped."""
    for row in range(first, end):
        for slot in range(ledger.shape[1] if found.paths[row].exists else 0):
            ledger[_COMPUTED, slot] += found.paths[row].length * found.energy[row, slot]


@step
def skip_weak(
    sources: Lines, found: Found, rows: tuple, x: float, y: float, allowance: float, ledger: np.ndarray
) -> None:
    """Strike out paths, between two rows, while all that they could add fits into the allowance in every channel."""
    for row in range(*rows):
        path, fits = found.paths[row], allowance > 0
        most = path.length * divergence(norm(path.x - x, path.y - y)) * MOST_GAIN[FAVOURABLE]
        most *= sources.lines[path.line].peak
        for slot in range(ledger.shape[1]):
            skipped = ledger[_SKIPPED, slot] + most * sources.loudness[path.line, slot]
            fits &= skipped <= allowance * ledger[_COMPUTED, slot]
        for slot in range(ledger.shape[1] if fits else 0):
            ledger[_SKIPPED, slot] += most * sources.loudness[path.line, slot]
        path.exists = not fits
