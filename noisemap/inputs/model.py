"""What the input stage hands on: clean layers in one metric system, with fixed column names.

Every layer has a RangeIndex, valid single-part geometry and an `id` column: the user's own id, or
else the feature's number in its file. Parts of one feature share an id. A layer that was not given
is None. Numbers are floats, and NaN means "not given". Lengths are metres.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
from affine import Affine
from pyproj import CRS

from noisemap.notes import Notes

VEHICLE_CLASSES = ("light", "medium", "heavy", "moped", "motorcycle")


@dataclass
class TerrainRaster:
    """A north-up altitude raster in the project's system, read a window at a time."""

    transform: Affine
    shape: tuple[int, int]
    read: Callable[[slice, slice], np.ndarray]
    """Altitudes of the given rows and columns. Holes are already filled."""


@dataclass
class TerrainVectors:
    """Altitudes as spot heights, shape (n, 3), and as 3D lines (contours and breaklines)."""

    points: np.ndarray
    lines: np.ndarray


@dataclass
class Inputs:
    """The checked layers of a project."""

    crs: CRS
    notes: Notes
    checksums: dict[str, str] = field(default_factory=dict)
    """SHA-256 of every input, by name."""
    files: list[Path] = field(default_factory=list)
    """Every file read, which no output may replace."""
    credits: list[str] = field(default_factory=list)
    """Attribution that the data asks for on maps."""

    roads: gpd.GeoDataFrame | None = None
    """Lines. A line has Z only if that is the altitude of the road's surface.

    `{class}_{period}` vehicles/h (never NaN) and `{class}_speed_{period}` km/h (positive wherever there is
    flow), for all classes and periods. Text or None: `name`, `surface` (None is the reference), `flow`,
    `junction` ("lights" or "roundabout"). Booleans: `oneway` (all traffic runs along the line), `tunnel`,
    `bridge`, `assumed` (the traffic is a guess). Numbers: `gradient` (%, uphill along the line), `height`
    (of the deck above the ground), `width`, `temperature`, `junction_distance`, `studded_share` (0 to 1),
    `studded_months`. Only if given: the columns of `noisemap.emission.columns.MODEL_COLUMNS`, and
    `lwa_{period}`, a known emission in dB(A) per metre that stands in for the traffic.
    """
    sources: gpd.GeoDataFrame | None = None
    """Points, lines or polygons. Z, if any, is the source's altitude; else `height` is that above the ground.

    `g_source`, and `lw_{period}_{band}` for all periods and the bands of the project's method: unweighted dB
    re 1 pW, per metre for lines and per m² for polygons, NaN for silence.
    """
    buildings: gpd.GeoDataFrame | None = None
    """2D polygons, which may overlap. `roof_altitude` counts where given, else `height`: one is always there.

    `floors`, `inhabitants`, `dwellings`, `floor_space` (m² of dwellings), `absorption_{band}` for the method's
    bands (never NaN), `use` ("residential", "school", "hospital", "other" or None) and `facade_rule`
    ("most_exposed", "length", "median" or None).
    """
    screens: gpd.GeoDataFrame | None = None
    """Lines. Z, if any, is the top's altitude; else `height` is that above the ground. `absorption_{band}`."""
    ground: gpd.GeoDataFrame | None = None
    """2D polygons with `g`. Where they overlap, the later row counts."""
    terrain: TerrainRaster | TerrainVectors | None = None
    receivers: gpd.GeoDataFrame | None = None
    """Points, one row for each of the user's. Z, if any, is the altitude; else `height` is that above the ground.

    All other columns are the user's own, to be handed back.
    """
    area: gpd.GeoDataFrame | None = None
    """2D polygons to which the grid and the facade points are limited."""
    districts: gpd.GeoDataFrame | None = None
    """2D polygons or multipolygons, one row a district, with `name`."""
    census: gpd.GeoDataFrame | None = None
    """2D polygons or multipolygons, one row a zone, with `inhabitants`, `dwellings` and `floor_space`."""
