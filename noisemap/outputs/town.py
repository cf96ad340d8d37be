"""The layers that give a map its context, and what their features are called."""

from collections.abc import Mapping
from typing import TypeAlias

import geopandas as gpd

from noisemap.inputs.earlier_results import SOURCE_TABLES as SOURCE_TABLES
from noisemap.inputs.model import Inputs
from noisemap.inputs.results.worked_out import WORKED_OUT

Town: TypeAlias = Mapping[str, gpd.GeoDataFrame]
"""Some of `LAYERS`, by name."""
LAYERS = ("receivers", "sources", "screens", "tracks", "roads", "area", "buildings")
"""From top to bottom."""
COLUMNS = ["id", "name", "Name", "NAME", "height", "tunnel", "lw_day"]
"""Those that a layer needs, if it has them, to be drawn and named."""
_FOR_INPUT = ("lwa_", "absorption_", "line_speed", "idle_", "hours_", "z_above_ground", WORKED_OUT)
"""The beginnings of the columns that a layer needs only to be an input again."""


def town_of(inputs: Inputs) -> dict[str, gpd.GeoDataFrame]:
    """The layers that a project has."""
    return {name: layer for name in LAYERS if (layer := getattr(inputs, name)) is not None}


def _has_own_absorption(layer: gpd.GeoDataFrame) -> bool:
    if WORKED_OUT not in layer or not layer[WORKED_OUT].str.contains("absorption=").all():
        return True
    return layer.filter(like="absorption_").stack().nunique() > 1


def public(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """An input layer as the results show it. The columns that it needs only to be an input again come last.

    Left out are the speeds of classes that never drive, and an emission or an absorption that no feature was given.
    """
    unused = [name for name in layer if "_speed_" in name and not layer[name.replace("_speed", "")].any()]
    unused += [name for name in layer if name.startswith("lwa_") and layer[name].isna().all()]
    if not _has_own_absorption(layer):
        unused += [name for name in layer if name.startswith("absorption_")]
    names = layer.columns.drop(unused)
    return layer[sorted(names, key=lambda name: name.startswith(_FOR_INPUT) or name in ("train", "speed"))]
