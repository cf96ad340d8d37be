"""GeoTIFFs and GeoPackages that carry their styles."""

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from noisemap.files.geopackage import write_table
from noisemap.files.geotiff import write_geotiff
from noisemap.files.sparse import Raster
from noisemap.files.whole import cause_of
from noisemap.outputs.qgis.styles import as_qml

_GEOMETRY_TYPES = {"marker": "Point", "line": "LineString", "fill": "Polygon"}
_STYLE_TABLE = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT, f_table_schema TEXT, f_table_name TEXT,
    f_geometry_column TEXT, styleName TEXT, styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT, ui TEXT, update_time DATETIME)"""


class MapLayer(NamedTuple):
    """A layer of a map. `name` is that of its table in the GeoPackage, or of its GeoTIFF without the suffix."""

    name: str
    title: str
    data: gpd.GeoDataFrame | Raster
    style: Element
    shown: bool = True
    labels: Element | None = None


def write_raster(folder: Path, layer: MapLayer, crs: CRS, tags: Mapping[str, str]) -> None:
    """A GeoTIFF and its .qml."""
    write_geotiff(folder / f"{layer.name}.tif", layer.data, crs, layer.title, "dB", tags)
    (folder / f"{layer.name}.qml").write_text(as_qml(layer.style), encoding="utf-8")


def _geometry_type(frame: gpd.GeoDataFrame, style: Element) -> str | None:
    """That of an empty layer, which only its style can tell. Otherwise None, for the features to decide."""
    symbol = style.find(".//symbol")
    return None if len(frame) or symbol is None else _GEOMETRY_TYPES[symbol.attrib["type"]]


def write_geopackage(
    path: Path, layers: list[MapLayer], tables: Mapping[str, pd.DataFrame], tags: Mapping[str, str]
) -> None:
    """Layers, each with its style as the default, and tables."""
    for layer in layers:
        write_table(path, layer.name, layer.data, dict(tags), geometry_type=_geometry_type(layer.data, layer.style))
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
                [(layer.name, layer.title, as_qml(layer.style, layer.labels)) for layer in layers],
            )
    except sqlite3.Error as error:
        raise cause_of(error, path) from None
