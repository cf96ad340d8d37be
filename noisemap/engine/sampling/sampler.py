"""The buffers of the sampling."""

from typing import NamedTuple

import numpy as np

from noisemap.engine.loop.limits import SURROUNDINGS, Limits
from noisemap.engine.loop.lines import Lines
from noisemap.engine.sampling.direct import DIRECT_QUEUE
from noisemap.engine.sampling.horizon import by_neighbours, new_horizon, wall_groups, wall_table
from noisemap.engine.sampling.mirrors import Mirrors, new_mirrors
from noisemap.engine.sampling.reflected import REFLECTED_QUEUE
from noisemap.engine.sampling.strands import RUN, STRAND
from noisemap.jit.compiled import record_type
from noisemap.jit.vectors import LANES
from noisemap.paths.site import Site
from noisemap.scene.model import GROUND

_COUNTS = record_type(beams="i8", runs="i8", strands="i8", heard="i8", fineness="f8", effort="f8", radius="f8")
"""How much of each buffer is in use; the receiver's fineness, and the effort that its scatter calls for on top;
and the radius within which it tries mirrors."""
_BINS = 1024  # a bin is 2 m wide at 350 m


class Sampler(NamedTuple):
    """`horizon`, the queues and `counts` hold one record each."""

    walls: np.ndarray
    """A table of the walls round the receivers."""
    groups: np.ndarray
    in_sight: np.ndarray
    """Scratch, for columns of `groups`."""
    horizon: np.ndarray
    mirrors: Mirrors
    direct_queue: np.ndarray
    reflected_queue: np.ndarray
    runs: np.ndarray
    strands: np.ndarray
    heard: np.ndarray
    per_energy: np.ndarray
    """(2, channels × periods): one over the receiver's energy, as guessed and as computed, in the guesses' unit."""
    counts: np.ndarray


def new_sampler(site: Site, sources: Lines, limits: Limits, bounds: np.ndarray, room: int) -> Sampler:
    """Buffers for receivers within some bounds, with room for so many runs, beams and paths."""
    # Further off, only the walls that a stretch sees are tried. That misses chains of them, and some 0.03 dB in a town.
    s, counts = site.segments, np.zeros(1, _COUNTS)
    counts["radius"] = radius = (
        limits.reach if limits.order > 1 or limits.fineness > 1 else min(limits.reach, SURROUNDINGS)
    )
    near = s["kind"] != GROUND
    for axis, low, high in zip("xy", bounds[:2] - radius - 1, bounds[2:] + radius + 1, strict=True):
        near &= (np.maximum(s[f"{axis}0"], s[f"{axis}1"]) > low) & (np.minimum(s[f"{axis}0"], s[f"{axis}1"]) < high)
    walls = wall_table(s[near][by_neighbours(s[near])])
    groups = wall_groups(walls)
    return Sampler(
        walls=walls,
        groups=groups,
        in_sight=np.empty(groups.shape[1] + LANES, np.uint32),
        horizon=new_horizon(_BINS),
        mirrors=new_mirrors(site, np.flatnonzero(near & s["reflects"]), sources.outlooks, room),
        direct_queue=np.zeros(1, DIRECT_QUEUE),
        reflected_queue=np.zeros(1, REFLECTED_QUEUE),
        runs=np.empty(room, RUN),
        strands=np.empty(2 * len(sources.lines) + 1, STRAND),
        heard=np.empty(4 * room),
        per_energy=np.empty((2, sources.power.shape[1])),
        counts=counts,
    )
