"""Where the input layers are, and how to read them."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, field_serializer, field_validator, model_validator

from noisemap.settings.base import Table

# Within double quotes, TOML reads the \r of data\roads.shp as a control character.
_SEPARATORS = str.maketrans({"\\": "/", "\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r"})
Value = bool | float | str
Where = dict[str, int | Value | list[int | Value]]


def _is_frame(value: object) -> bool:
    return hasattr(value, "iloc") and hasattr(value, "columns")


def in_words(values: Mapping[str, Any]) -> list[str]:
    """Each of some keys with its value, as in "speed = 30"."""
    return [
        f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}" for name, value in values.items()
    ]


class Change(Table):
    """A change to some of a layer's features."""

    SILENCED: ClassVar = ("roads", "tracks", "sources")
    """The layers whose features fall silent when removed, and stay in place."""

    where: Where = Field(
        default={}, description='the features that have these values: `{ name = "High Street" }`; else all'
    )
    set: dict[str, Value] = Field(default={}, description="new values: `{ speed = 30 }`")
    flow_factor: float | None = Field(default=None, ge=0, le=1000, description="multiplies the traffic, or the power")
    remove: bool = Field(default=False, description="takes the features away")

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if self.remove == (bool(self.set) or self.flow_factor is not None):
            raise ValueError("give a change `set` or `flow_factor`, or else remove = true")
        return self

    def describe(self) -> str:
        """What it does, in words."""
        factor = [] if self.flow_factor is None else [f"flow × {self.flow_factor:g}"]
        return f"{', '.join(in_words(self.set) + factor) or 'removed'} {self.which}"

    @property
    def which(self) -> str:
        """The features that it takes, in words."""
        return f"where {' and '.join(in_words(self.where))}" if self.where else "everywhere"


class Layer(Table):
    """One entry of `[layers]`. A bare path, or from Python a GeoDataFrame, stands for a table with only that."""

    path: Path | list[Path] | None = Field(
        default=None,
        description="the file, relative to the project file; for terrain also a list, or a pattern with `*`",
    )
    data: Any = Field(default=None, description="from Python, a GeoDataFrame in place of `path`")
    layer: str | None = Field(default=None, description="the layer or the sheet, where the file has several")
    crs: str | None = Field(
        default=None, description="the system that the coordinates are really in, whatever the file says"
    )
    z: Literal["altitude", "height", "ignore"] | None = Field(
        default=None, description="what Z means, where that is unclear"
    )
    height_unit: Literal["m", "ft", "us-ft"] | None = Field(
        default=None, description="of Z, heights and altitudes; else m"
    )
    speed_unit: Literal["km/h", "mph", "m/s"] | None = Field(
        default=None, description="of speeds that name no unit; else km/h"
    )
    where: Where = Field(default={}, description="keeps only the rows with these values: `{ year = 2019 }`")
    columns: dict[str, str] = Field(default={}, description='your names for our columns: `{ height = "HAUTEUR" }`')
    defaults: dict[str, Value] = Field(default={}, description="values for empty cells: `{ speed = 50 }`")
    changes: list[Change] = Field(default=[], description="as those of a scenario, with no `layer`")
    ignore: list[str] = Field(default=[], description="columns to leave unread")
    encoding: str | None = Field(default=None, description="of text that is neither Unicode nor Windows-1252")
    decimal: Literal[".", ","] | None = Field(
        default=None, description="the decimal mark, where the numbers do not show it"
    )
    timezone: str | None = Field(default=None, description="of the place, for a table whose times are in UTC")
    nodata: float | None = Field(default=None, description="of terrain: a value that stands for no altitude")
    tolerance: float | None = Field(
        default=None, ge=0, le=10, description="of terrain: m by which thinning may miss a point; else 0.15"
    )

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, value: Any) -> Any:
        if _is_frame(value):
            return {"data": value}
        if value == "" or isinstance(value, int | float):
            raise ValueError("give a file name in quotes, or leave the layer out")
        return {"path": value} if isinstance(value, str | Path | list) else value

    @field_validator("crs", mode="before")
    @classmethod
    def _code(cls, value: Any) -> Any:
        return crs_as_text(value)

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.path) == _is_frame(self.data):
            raise ValueError("give a path, or from Python a GeoDataFrame as `data`, but not both")
        return self

    @field_serializer("data")
    def _describe(self, data: Any) -> str | None:
        return None if data is None else f"{len(data)} rows given from Python"

    @property
    def paths(self) -> list[Path]:
        """The paths given."""
        return [self.path] if isinstance(self.path, Path) else self.path or []

    def anchor(self, folder: Path) -> None:
        """Make relative paths start from a folder. Backslashes, as Windows writes them, separate folders."""
        texts = [str(path).translate(_SEPARATORS) for path in self.paths]
        paths = [folder / (os.path.expanduser(text) if text.startswith("~/") else text) for text in texts]
        self.path = paths[0] if len(paths) == 1 else paths or None


def crs_as_text(value: Any) -> Any:
    """A coordinate system given as a number or as a pyproj object, as text."""
    if isinstance(value, int):
        return f"EPSG:{value}"
    return value.to_string() if hasattr(value, "to_string") else value


class Layers(Table):
    """The `[layers]` table. All are optional but one kind of source."""

    roads: Layer | None = Field(default=None, description="lines with traffic")
    traffic: Layer | None = Field(default=None, description="a table of traffic, joined to the roads by id")
    junctions: Layer | None = Field(default=None, description="points with `junction`: lights or roundabout")
    tracks: Layer | None = Field(default=None, description="lines of railway and tram track")
    trains: Layer | None = Field(default=None, description="a table of trains, joined to the tracks by id")
    rolling_stock: Layer | None = Field(default=None, description="a table of the vehicles in each train")
    rail_spectra: Layer | None = Field(default=None, description="a table of railway coefficients of your own")
    sources: Layer | None = Field(default=None, description="points, lines or polygons of given sound power")
    power: Layer | None = Field(default=None, description="a table of sound power, joined to the sources by id")
    directivity: Layer | None = Field(default=None, description="a table of the sources' patterns")
    buildings: Layer | None = Field(default=None, description="polygons with heights")
    screens: Layer | None = Field(default=None, description="lines with heights: barriers and walls")
    ground: Layer | None = Field(default=None, description="polygons with the ground factor `g`")
    terrain: Layer | None = Field(default=None, description="a raster, 3D points, contour lines or breaklines")
    breaklines: Layer | None = Field(default=None, description="3D lines that count before a terrain raster")
    receivers: Layer | None = Field(default=None, description="your own points")
    area: Layer | None = Field(default=None, description="polygons to which the grid and the facade points are limited")
    districts: Layer | None = Field(
        default=None, description="named polygons, each of which gets its own exposure tables"
    )
    census: Layer | None = Field(default=None, description="polygons with inhabitants, dwellings or floor space")

    @model_validator(mode="after")
    def _no_changed_terrain(self) -> Self:
        if any(layer and layer.changes for layer in (self.terrain, self.breaklines)):
            raise ValueError("the terrain and the breaklines take no changes. Give a whole layer in their place")
        return self

    def given(self) -> Iterator[tuple[str, Layer]]:
        """The layers that are there, with their names."""
        return ((name, layer) for name, layer in self if layer is not None)
