"""The loop over the receivers: choose paths, follow them, add them up."""

from typing import NamedTuple

import numpy as np

from noisemap.engine.loop.follow import follow_paths
from noisemap.engine.loop.found import Found, drop_missing
from noisemap.engine.loop.lines import list_heard
from noisemap.engine.loop.state import Work, World
from noisemap.engine.loop.sums import add_up, note_computed, skip_weak
from noisemap.engine.sampling.draw import ROUNDS, draw, weigh
from noisemap.engine.sampling.exhaustive import Search, list_next
from noisemap.engine.sampling.sampler import Sampler
from noisemap.engine.sampling.survey import survey
from noisemap.jit.compiled import compiled, step
from noisemap.paths.profile import Station, take_station
from noisemap.scene.model import Receivers

# Every receiver moves by a micrometre, so that none lies exactly on an outline or in line with a corner.
_NUDGE_X, _NUDGE_Y = 0.7310e-6, 0.4170e-6
_BETWEEN_SKIPS = 64  # paths, after which the ledger is brought up to date


class Choice(NamedTuple):
    """The buffers in which paths are chosen."""

    heard: np.ndarray
    sampler: Sampler
    search: Search
    ledger: np.ndarray


@step
def station_of(world: World, work: Work, position: np.ndarray, hint: int) -> Station:
    """Make a receiver the one in hand."""
    work.shape[0].around = -1
    return take_station(world.site, work.trail, position[0] + _NUDGE_X, position[1] + _NUDGE_Y, position[2], hint)


@compiled
def receiver_loop(
    world: World, work: Work, choice: Choice, found: Found, receivers: Receivers, energies: np.ndarray
) -> int:
    """Write the energies (receivers, channels × periods, bands), and leave the last receiver's paths in `found`.

    Returns the number of receivers done, which is short if a buffer is too small for the next.
    """
    sources, limits, sampler, hint = world.sources, world.limits, choice.sampler, 0
    counts, room = sampler.counts[0], len(found.paths)
    for index in range(len(energies)):
        station = station_of(world, work, receivers.position[index], hint)
        place = (station.x, station.y, station.z, receivers.facade[index, 0], receivers.facade[index, 1])
        sampled, fixed = list_heard(sources.lines, limits, station.x, station.y, choice.heard)
        hint, found.listed[0] = station.triangle, 0
        if sampled:
            survey(world.site, sources, choice.heard[0, :sampled], limits, place, sampler)
            if counts.runs >= len(sampler.runs) or counts.beams >= len(sampler.mirrors.beams):
                return index
        for turn in range(ROUNDS if sampled else 0):
            first = found.listed[0]
            draw(sources, sampler, turn, found)
            if found.listed[0] >= room:
                return index
            follow_paths(world, work, station, found, first, found.listed[0])
            weigh(sources, sampler, first, found)
        waiting = -1 if fixed else 0
        if fixed:
            choice.ledger[:] = 0.0
            note_computed(found, 0, found.listed[0], choice.ledger)
        while waiting:
            first, buffers = found.listed[0], (choice.search, sampler.mirrors)
            waiting = list_next(world.site, sources, choice.heard[1, :fixed], limits, place, buffers, waiting, found)
            if found.listed[0] >= room:
                return index
            for start in range(first, found.listed[0], _BETWEEN_SKIPS):
                end = min(start + _BETWEEN_SKIPS, found.listed[0])
                skip_weak(sources, found, (start, end), station.x, station.y, limits.allowance, choice.ledger)
                follow_paths(world, work, station, found, start, end)
                note_computed(found, start, end, choice.ledger)
            drop_missing(found, first)
        add_up(sources, found, energies[index])
    return len(energies)
