"""What the input stage hands on: clean layers in one metric system, with fixed column names.

Every layer has a RangeIndex, valid single-part geometry and an `id` column: the user's own id, or
else the feature's number in its file. Parts of one feature share an id. A layer that was not given
is None. Numbers are floats, and NaN means "not given". Lengths are metres. Where geometry has Z,
that is an altitude, or a height above the ground in the rows marked `z_above_ground`.
"""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import numpy as np
from pyproj import CRS

from noisemap.acoustics.kinds import KINDS, TITLES
from noisemap.emission.patterns import Pattern
from noisemap.emission.tracks import Traffic
from noisemap.messages.notes import Notes
from noisemap.settings.layers import Layer

SOURCE_LAYERS = ("roads", "tracks", "sources")


@dataclass
class Altitudes:
    """Terrain as spot heights, shape (n, 3), and as 3D lines (contours and breaklines)."""

    points: np.ndarray
    lines: np.ndarray
    cell: float | None = None
    """m, the finest cell of the rasters that the points are from."""


@dataclass(frozen=True)
class Part:
    """Some files of a layer, which are read together under the same keys."""

    layer: Layer
    files: tuple[Path, ...]
    """With their full paths. There is none if the layer is a frame from Python."""
    left_out: frozenset[Path] = frozenset()
    """Those that a scenario no longer lists. They are still counted, so that the others keep their ids."""
    is_new: bool = True
    """The parent does not read these files, or there is no parent."""
    inherits: bool = False
    """It came with a scenario. So the columns that it lacks are taken from the features of the parent."""
    inherited_changes: int = 0
    """How many of the layer's changes, the first, are the parent's."""
    first_id: int | None = None
    """Of features that have no id and are numbered after those of other parts."""
    last_id: int = 0
    """The highest id that is a number, in this part and in those before it."""


@dataclass
class Legacy:
    """What was settled for a project, and holds in its scenarios too. Later stages do not alter it."""

    parts: dict[str, list[Part]] = field(default_factory=dict)
    layers: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    """Those from which features inherit values."""
    loose_tables: set[str] = field(default_factory=set)
    """Those that were made for other features than the layer now has, and so need not fit it."""
    table_crs: CRS | None = None
    """That of the first layer, in which tables with x and y are taken to be."""
    source_kind: str | None = None
    """Of the sources that have no `kind`."""
    parent: "Legacy | None" = None

    def all_parts(self, name: str) -> list[Part]:
        """The parts of a layer, then those of the projects before this one. A scenario may list their files again."""
        return self.parts.get(name, []) + (self.parent.all_parts(name) if self.parent else [])


@dataclass
class Inputs:
    """The checked layers of a project."""

    crs: CRS
    notes: Notes
    extent: np.ndarray
    """West, south, east and north of the study area: all receivers lie within it, but for a grid that grows."""
    checksums: dict[str, str] = field(default_factory=dict)
    """SHA-256 of every input, by name."""
    files: list[Path] = field(default_factory=list)
    """Every file read, which no output may replace."""
    legacy: Legacy = field(default_factory=Legacy)

    roads: gpd.GeoDataFrame | None = None
    """Lines. Z is that of the road's surface.

    `{class}_{period}` vehicles/h (never NaN) and `{class}_speed_{period}` km/h (positive wherever there is flow), for
    all classes and periods; `lwa_{period}`, a known emission in dB(A) per metre that stands in for the traffic.
    Booleans: `oneway` (all traffic runs along the line), `tunnel`, `bridge`, `assumed` (the traffic is a guess).
    `major`, `name`, `gradient` (%, uphill along the line), `deck_height`, `width`, `lanes`, `median_width`,
    `side_slope`, `temperature_{period}`, and the other options of the emission model with their defaults filled in.
    """
    junctions: gpd.GeoDataFrame | None = None
    """2D points with `junction`, "lights" or "roundabout"."""
    tracks: gpd.GeoDataFrame | None = None
    """Lines, placed as roads are. Z is that of the ballast or the deck, `rail_height` under the rail heads.

    `name`, `trains_{period}` an hour, `assumed`, `major`, `g_source`, `lanes` (tracks side by side), `lane_spacing`,
    `width`, `radius`, `turnout`, and the track's keywords of `rail.vehicle_power`, of which `bridge` is `bridge_noise`.
    """
    stated_z: dict[str, np.ndarray] = field(default_factory=dict)
    """Of the roads and of the tracks, the rows from a file whose key `z` says what Z means."""
    trains: Traffic | None = None
    patterns: dict[str, Pattern] = field(default_factory=dict)
    """Those that the sources name."""
    sources: gpd.GeoDataFrame | None = None
    """Points, lines or polygons, with Z or else `height`.

    `name`, `g_source`, and `lw_{period}_{band}` for all periods and the bands of the project's method: unweighted dB
    re 1 pW, per metre for lines and per m² for polygons, NaN for silence. An `upright` area is several lines.
    `kind` is None where the sources are alone and none has one. `pattern` or None; `yaw`, `pitch` and `roll`;
    `on_roof` and `on_wall` are 1, 0 or NaN.
    """
    buildings: gpd.GeoDataFrame | None = None
    """2D polygons, which may overlap. `roof_altitude` counts where given, else `height`: one is always there.

    `name`, `floors`, `inhabitants`, `dwellings`, `floor_space` (m² of dwellings), `absorption_{band}` for the method's
    bands (never NaN), `use` ("residential", "school", "hospital", "other" or empty) and `facade_rule`
    ("most_exposed", "length", "median" or empty). `is_house`: its use is that of one household. `part_of` is the first
    row of the building whose touching parts it is among, and `site` that of its feature, school or hospital.
    """
    screens: gpd.GeoDataFrame | None = None
    """Lines whose top is at Z or else at `height`. `name`, `absorption_{band}`; `on_deck`, if there: 1, 0 or NaN."""
    given_screens: int = 0
    """How many of those, the first, are from the screens layer. The others are lines among the buildings."""
    ground: gpd.GeoDataFrame | None = None
    """2D polygons with `g`. Where they overlap, the later row counts."""
    terrain: Altitudes | None = None
    breaklines: Altitudes | None = None
    """Lines and points that count before the `terrain`."""
    earthworks: gpd.GeoDataFrame | None = None
    """Set with the scene: 2D polygons in which the terrain was fitted, with their greatest `cut` and `fill`."""
    receivers: gpd.GeoDataFrame | None = None
    """Points with Z, an altitude, or else `height`. Any `name` and limits, and the user's columns for `hand_back`."""
    area: gpd.GeoDataFrame | None = None
    """2D polygons to which the grid and the facade points are limited."""
    districts: gpd.GeoDataFrame | None = None
    """2D polygons or multipolygons, one row a district, with `name`."""
    census: gpd.GeoDataFrame | None = None
    """2D polygons or multipolygons, one row a zone, with `inhabitants`, `dwellings` and `floor_space`."""

    @property
    def emitting(self) -> dict[str, gpd.GeoDataFrame]:
        """The layers of sources that are there."""
        return {name: layer for name in SOURCE_LAYERS if (layer := getattr(self, name)) is not None}

    @property
    def has_kinds(self) -> bool:
        """Whether the sources' kinds are known. If not, all count as road."""
        return self.sources is None or bool(self.sources["kind"].notna().any())

    def members(self, name: str) -> dict[str, np.ndarray]:
        """For each channel that a layer of sources has any part in, the rows that belong to it."""
        layer = self.emitting[name]
        if name == "sources":
            rows = {kind: (layer["kind"].fillna("road") == kind).to_numpy() for kind in KINDS}
        else:
            kind = "road" if name == "roads" else "rail"
            rows = {kind: np.ones(len(layer), bool), f"major_{kind}": layer["major"].to_numpy()}
        return {channel: own for channel, own in rows.items() if own.any()}

    @cached_property
    def channels(self) -> tuple[str, ...]:
        """What is summed apart: the kinds of source that are there, then the major parts of them."""
        found = {channel for name in self.emitting for channel in self.members(name)}
        return tuple(channel for channel in TITLES if channel in found)

    def first_origin(self, name: str) -> int:
        """The number of rows in the layers of sources before one."""
        return sum(
            len(layer) for other, layer in self.emitting.items() if other in SOURCE_LAYERS[: SOURCE_LAYERS.index(name)]
        )
