"""The layers that give a map its context, and what their features are called."""

from collections.abc import Mapping
from typing import TypeAlias

import geopandas as gpd

from noisemap.inputs.model import Inputs

Town: TypeAlias = Mapping[str, gpd.GeoDataFrame]
"""Some of `LAYERS`, by name."""
LAYERS = ("receivers", "sources", "screens", "tracks", "roads", "area", "buildings")
"""From top to bottom."""
SOURCE_TABLES = ("point_sources", "line_sources", "area_sources")
"""The sources in a GeoPackage, by dimension, since QGIS shows one kind of shape in a layer."""


def town_of(inputs: Inputs) -> dict[str, gpd.GeoDataFrame]:
    """The layers that a project has."""
    return {name: layer for name in LAYERS if (layer := getattr(inputs, name, None)) is not None}
