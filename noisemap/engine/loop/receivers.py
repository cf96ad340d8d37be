"""The loop over the receivers."""

import numpy as np

from noisemap.compiled import compiled
from noisemap.engine.loop.direct import add_direct, clear
from noisemap.engine.loop.limits import surprising
from noisemap.engine.loop.reflected import add_reflected
from noisemap.engine.loop.state import Work, World
from noisemap.paths.profile import take_station
from noisemap.scene.model import Receivers

# Every receiver moves by a micrometre, so that none lies exactly on an outline or in line with a corner.
_NUDGE_X, _NUDGE_Y = 0.7310e-6, 0.4170e-6


@compiled
def receiver_loop(world: World, work: Work, receivers: Receivers, energies: np.ndarray, by_line: np.ndarray) -> None:
    """Write the energies (receivers, periods, bands) and, unless it is empty, each receiver's `by_line`."""
    tally, beam, hint = work.tally[0], work.chain[0], 0
    for index in range(len(energies)):
        beam.x, beam.y = receivers.position[index, 0] + _NUDGE_X, receivers.position[index, 1] + _NUDGE_Y
        station = take_station(world.site, work.trail, beam.x, beam.y, receivers.position[index, 2], hint)
        hint = station.triangle
        tally.again &= tally.stop_after >= 0  # a path is looked up in the try that made it
        while True:
            clear(tally, work.by_line)
            coarse = add_direct(world, work, station)
            if coarse and world.limits.order:
                add_reflected(world, work, station, (receivers.facade[index, 0], receivers.facade[index, 1]), coarse)
            if tally.again or tally.stop_after >= 0 or not tally.largest > surprising(world.limits):
                break
            tally.again = True
        for period in range(3):
            for band in range(energies.shape[2]):
                energies[index, period, band] = tally.energy[period, band]
                for line in range(len(work.by_line)):
                    by_line[index, line, period, band] = work.by_line[line, period, band]
