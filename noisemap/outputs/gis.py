"""GeoTIFFs and GeoPackages that carry their styles."""

import sqlite3
import warnings
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from affine import Affine
from pyproj import CRS
from rasterio.io import MemoryFile

from noisemap.outputs.styles import as_qml

_ROWS_AT_ONCE = 200_000
_GEOMETRY_TYPES = {"marker": "Point", "line": "LineString", "fill": "Polygon"}
_STYLE_TABLE = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT, f_table_schema TEXT, f_table_name TEXT,
    f_geometry_column TEXT, styleName TEXT, styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT, ui TEXT, update_time DATETIME)"""


class MapLayer(NamedTuple):
    """A layer of a map. `name` is that of its table in the GeoPackage, or of its GeoTIFF without the suffix."""

    name: str
    title: str
    data: gpd.GeoDataFrame | np.ndarray
    style: Element
    shown: bool = True


def write_raster(folder: Path, layer: MapLayer, transform: Affine, crs: CRS, tags: Mapping[str, str]) -> None:
    """A float32 Cloud Optimized GeoTIFF with NaN as nodata, and its .qml."""
    rows, columns = layer.data.shape
    options = {"compress": "deflate", "predictor": "yes", "overview_resampling": "nearest", "bigtiff": "if_safer"}
    place = {"crs": crs.to_wkt(), "transform": transform, "nodata": np.nan}
    # Made in memory, because GDAL can leave a cut-off file on a full disk without saying so.
    with MemoryFile() as memory:
        with memory.open(
            driver="COG", width=columns, height=rows, count=1, dtype="float32", **place, **options
        ) as file:
            file.write(layer.data, 1)
            file.update_tags(**tags)
            file.set_band_description(1, layer.title)
            file.set_band_unit(1, "dB")
        (folder / f"{layer.name}.tif").write_bytes(memory.getbuffer())
    (folder / f"{layer.name}.qml").write_text(as_qml(layer.style), encoding="utf-8")


def _free_names(frame: pd.DataFrame) -> list[str]:
    """The columns' names. One that is reserved or repeated, in any letter case, gets the suffix `_in`."""
    names: list[str] = []
    taken, given = {"fid", "geom"}, {str(name).lower() for name in frame.columns}
    for name in map(str, frame.columns):
        if name.lower() in taken:
            while name.lower() in taken | given:
                name += "_in"
        names.append(name)
        taken.add(name.lower())
    return names


def _storable(column: pd.Series) -> pd.Series:
    """A column in a type that a GeoPackage has. What is no number, flag, time or text becomes text."""
    kind = pd.api.types.infer_dtype(column)
    if kind == "boolean" and column.dtype == object:
        return column.astype("boolean")
    if column.dtype == np.float16:
        return column.astype(np.float32)
    is_huge = column.dtype.kind == "u" and (column > np.iinfo(np.int64).max).any()
    if (column.dtype.kind in "biufM" and not is_huge) or kind in ("string", "empty"):
        return column
    return column.astype(object).map(str, na_action="ignore")


def _writable(frame: pd.DataFrame) -> pd.DataFrame:
    """A table without what a GeoPackage cannot hold."""
    geometry = frame.active_geometry_name if isinstance(frame, gpd.GeoDataFrame) else None
    frame = frame.copy(deep=False)
    frame.columns = _free_names(frame)
    for name in frame.columns.drop(geometry, errors="ignore"):
        if (stored := _storable(column := frame[name])) is not column:
            frame[name] = stored
    return frame


def write_table(
    path: Path, name: str, frame: pd.DataFrame, tags: Mapping[str, str] | None = None, **options: object
) -> None:
    """Add a layer, or a table with no geometry, to a GeoPackage."""
    frame = _writable(frame)
    # Version 1.3 opens without a warning in the GDAL of older QGIS releases.
    options = {"driver": "GPKG", "dataset_options": {"VERSION": "1.3"}, **options}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pyogrio.write_dataframe(frame[:_ROWS_AT_ONCE], path, name, layer_metadata=tags, **options)
            for first in range(_ROWS_AT_ONCE, len(frame), _ROWS_AT_ONCE):
                pyogrio.write_dataframe(frame[first : first + _ROWS_AT_ONCE], path, name, append=True)
            info = pyogrio.read_info(path, layer=name)
    except RuntimeError as error:
        raise OSError(f"{path.name}: {error}") from None
    # On a full disk, GDAL can drop the last rows or the spatial index without saying so.
    unindexed = isinstance(frame, gpd.GeoDataFrame) and not info["capabilities"]["fast_spatial_filter"]
    if info["features"] != len(frame) or unindexed:
        raise OSError(f"{path.name}: {name} was not written whole")


def _geometry_type(layer: MapLayer) -> str | None:
    """That of an empty layer, which only its style can tell. Otherwise None, for the features to decide."""
    symbol = layer.style.find(".//symbol")
    return None if len(layer.data) or symbol is None else _GEOMETRY_TYPES[symbol.attrib["type"]]


def write_geopackage(
    path: Path, layers: list[MapLayer], tables: Mapping[str, pd.DataFrame], tags: Mapping[str, str]
) -> None:
    """Layers, each with its style as the default, and tables."""
    for layer in layers:
        write_table(path, layer.name, layer.data, dict(tags), geometry_type=_geometry_type(layer))
    for name, table in tables.items():
        write_table(path, name, table, dict(tags))
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(_STYLE_TABLE)
            database.execute(
                "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
                "VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
            )
            database.executemany(
                "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, "
                "styleName, styleQML, useAsDefault) VALUES ('', '', ?, 'geom', ?, ?, 1)",
                [(layer.name, layer.title, as_qml(layer.style)) for layer in layers],
            )
    except sqlite3.Error as error:
        raise OSError(f"{path.name}: {error}") from None
