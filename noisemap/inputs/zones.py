"""The layers of plain polygons: ground, area, districts and census zones."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from noisemap.inputs.buildings.uses import read_counts
from noisemap.inputs.features import POLYGON, Features
from noisemap.inputs.overlaps import overlapping_pairs
from noisemap.messages.notes import Notes

_SLIVER = 0.01  # m²


def _polygons(features: Features) -> tuple[np.ndarray, np.ndarray]:
    features.geometry = shapely.force_2d(features.geometry)
    return features.parts(POLYGON)


def _whole(features: Features, columns: dict[str, Any]) -> gpd.GeoDataFrame:
    parts, rows = _polygons(features)
    kept, index = np.unique(rows, return_inverse=True)
    return features.as_layer(columns, shapely.multipolygons(parts, indices=index), kept)


def read_ground(features: Features, default_g: float) -> gpd.GeoDataFrame:
    """The ground zones."""
    if not features.has("g", "ground_factor", "g_factor"):
        remedy = features.setting('columns = { g = "..." } or defaults = { g = 1 }')
        raise features.error(f"it has no column `g`, only {list(features.frame)}. Add {remedy}.")
    g = features.numbers("g", "ground_factor", "g_factor", low=0, high=1)
    features.check_spelling()
    features.note("default", f"g is missing and taken as `default_g`, {default_g:g}", np.isnan(g))
    return features.as_layer({"g": np.nan_to_num(g, nan=default_g)}, *_polygons(features))


def by_size(ground: gpd.GeoDataFrame, notes: Notes) -> gpd.GeoDataFrame:
    """The ground zones from large to small, so that the smaller wins an overlap."""
    order = np.argsort(-shapely.area(ground.geometry.to_numpy()).round(2), kind="stable")
    ground = ground.iloc[order].reset_index(drop=True)
    g, (one, other) = ground["g"].to_numpy(), overlapping_pairs(ground.geometry.to_numpy(), _SLIVER)
    overlap = np.sort(other[g[one] != g[other]])
    notes.add("repair", "ground", "where zones overlap, the smaller counts", ground["id"][overlap])
    return ground


def read_area(features: Features) -> gpd.GeoDataFrame:
    """The area to map."""
    return features.as_layer({}, *_polygons(features))


def read_districts(features: Features) -> gpd.GeoDataFrame:
    """The districts, named by their id where they have no name."""
    names = features.text("name", "district", "nom", "nombre")
    features.check_spelling()
    return _whole(features, {"name": [name or str(own) for name, own in zip(names, features.ids, strict=True)]})


def read_census(features: Features) -> gpd.GeoDataFrame:
    """The census zones."""
    columns = read_counts(features)
    features.check_spelling(vital=["inhabitants"])
    if all(np.isnan(values).all() for values in columns.values()):
        remedy = features.setting('columns = { inhabitants = "..." }')
        raise features.error(f"it has no inhabitants, dwellings or floor_space. Add {remedy}.")
    return _whole(features, columns)
