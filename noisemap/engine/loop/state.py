"""What the loop reads, and the buffers that it works in."""

from typing import NamedTuple

import numpy as np

from noisemap.compiled import record_type
from noisemap.engine.loop.limits import Limits
from noisemap.engine.loop.lines import Lines
from noisemap.paths.profile import Trail
from noisemap.paths.site import Site

DIRECT, LEFT, RIGHT, REFLECTION = 0, 1, 2, 3
RINGS = 32

PIECE = record_type(start="f8", end="f8", x="f8", y="f8", z="f8", length="f8", estimate="f8", distance="f8", line="i8")
"""The part of a line from `start` to `end`, as a point source that stands for `length` metres.

`estimate` is roughly the energy that it sends to the receiver if the line has unit power.
"""
LOGGED = record_type(line="i8", kind="i8", route_end="i8", along="f8", length="f8", transfer=("f8", (3, 24)))
TALLY = record_type(
    energy=("f8", (3, 24)), total=("f8", (3,)), skipped=("f8", (3,)), scale=("f8", (3,)), favourable=("f8", (3,)),
    loudest=("f8", (2, RINGS)), strongest=("f8", (2, RINGS)),
    largest="f8", again="?", paths="i8", route_points="i8", stop_after="i8", most_pieces="i8",
    points="i8", legs="i8", edges=("i8", (2,)), source_z="f8", distance="f8",
)  # fmt: skip
"""The sums of the receiver in hand (`total` and `skipped` are A-weighted); the `largest` share of any piece of a line,
and whether this is the second try; then counters, then the last path."""


class World(NamedTuple):
    """All that is the same for every receiver."""

    site: Site
    sources: Lines
    reflectance: np.ndarray
    """(features, bands): 1 - α."""
    roses: np.ndarray
    """(periods, sectors), of which each period uses the first `sectors[period]`."""
    sectors: np.ndarray
    limits: Limits


class Work(NamedTuple):
    """Buffers. `spectra`, `tally` and `horizon` hold one record each."""

    trail: Trail
    spectra: np.ndarray
    tally: np.ndarray
    horizon: np.ndarray
    coarse: np.ndarray
    pieces: np.ndarray
    chain: np.ndarray
    """The beam in hand and its ancestors, by order."""
    pending: np.ndarray
    """Beams yet to visit."""
    wedge: np.ndarray
    spans: np.ndarray
    pierced: np.ndarray
    by_line: np.ndarray
    """(lines, periods, bands): the energy that each line would send at unit power, unless empty."""
    log: np.ndarray
    """Every path, unless empty."""
    routes: np.ndarray
