"""The layers that give a map its context, and what their features are called."""

from collections.abc import Mapping
from typing import TypeAlias

import geopandas as gpd

from noisemap.inputs.model import Inputs

Town: TypeAlias = Mapping[str, gpd.GeoDataFrame]
"""Some of `LAYERS`, by name."""
LAYERS = ("receivers", "sources", "screens", "tracks", "roads", "area", "buildings")
"""From top to bottom."""
COLUMNS = ["id", "name", "Name", "NAME", "height", "tunnel", "lw_day"]
"""Those that a layer needs, if it has them, to be drawn and named."""
SOURCE_TABLES = ("point_sources", "line_sources", "area_sources")
"""The sources in a GeoPackage, by dimension, since QGIS shows one kind of shape in a layer."""
_INTERNAL = ("z_above_ground", "absorption_", "lwa_")


def town_of(inputs: Inputs) -> dict[str, gpd.GeoDataFrame]:
    """The layers that a project has."""
    return {name: layer for name in LAYERS if (layer := getattr(inputs, name)) is not None}


def public(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """An input layer without its working columns and the speeds of classes that never drive."""
    idle = [name for name in layer.columns if "_speed_" in name and not layer[name.replace("_speed", "")].any()]
    return layer.drop(columns=[*idle, *(name for name in layer.columns if name.startswith(_INTERNAL))])
