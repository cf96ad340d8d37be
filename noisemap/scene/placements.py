"""The points of a study: on the facades, 2 m in front of them, and the user's own."""

from typing import NamedTuple

import pandas as pd

from noisemap.inputs.model import Inputs
from noisemap.scene.cover import Cover
from noisemap.scene.facade_points import place_facades
from noisemap.scene.model import Terrain
from noisemap.scene.receivers import Placed, place_points
from noisemap.settings.receivers import Facades


class Placements(NamedTuple):
    """Where levels are computed, besides the grid."""

    kinds: dict[str, Placed]
    """Those of "facades", "quiet" and "receivers" that there are."""
    facades: pd.DataFrame | None
    """For each facade point its `building`, `building_id`, `length`, `height` and `floor`."""


def place_all(inputs: Inputs, settings: Facades | None, terrain: Terrain, cover: Cover) -> Placements:
    """With no `settings`, there are no facade points."""
    kinds: dict[str, Placed] = {}
    facades = None
    if settings and inputs.buildings is not None:
        facades, kinds["facades"], quiet = place_facades(inputs, settings, terrain, cover)
        if quiet:
            kinds["quiet"] = quiet
    if inputs.receivers is not None:
        kinds["receivers"] = place_points(inputs.receivers, inputs, terrain, cover)
    return Placements(kinds, facades)
