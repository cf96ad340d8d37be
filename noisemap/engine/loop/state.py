"""What following a path reads, and the buffers that it works in."""

from typing import NamedTuple

import numpy as np

from noisemap.engine.loop.limits import Limits
from noisemap.engine.loop.lines import Lines
from noisemap.jit.compiled import record_type
from noisemap.paths.profile import Trail
from noisemap.paths.site import Site
from noisemap.scene.model import Emitters

SHAPE = record_type(
    favourable=("f8", (3,)), points="i8", legs="i8", edges=("i8", (2,)), source_z="f8", distance="f8",
    through_air="f8", around="i8", crossings="i8", pierced=("i8", (2,)), g_source="f8", plan="f8",
)  # fmt: skip
"""The path in hand. Side paths to the point source `around` share what its direct path has `pierced`."""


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
    emitters: Emitters


class Work(NamedTuple):
    """The buffers of one path. `spectra` and `shape` hold one record each."""

    trail: Trail
    spectra: np.ndarray
    shape: np.ndarray
    pierced: np.ndarray
