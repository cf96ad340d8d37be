"""Layers and tables into a GeoPackage."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio

from noisemap.files.gdal import ExactCRS, gdal_name
from noisemap.files.whole import cause_of, patiently

_ROWS_AT_ONCE = 200_000
_DRAFT = {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_SQLITE_JOURNAL": "MEMORY"}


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


@contextmanager
def _as_draft() -> Iterator[None]:
    """Let SQLite write with no journal on disk, and without waiting for it. `whole.flush` syncs a draft at its end."""
    before = {name: pyogrio.get_gdal_config_option(name) for name in _DRAFT}
    pyogrio.set_gdal_config_options(_DRAFT)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)


def write_table(
    path: Path, name: str, frame: pd.DataFrame, tags: Mapping[str, str] | None = None, **options: object
) -> None:
    """Add a layer, or a table with no geometry, to a GeoPackage."""
    frame, target = _writable(frame), gdal_name(path)
    if isinstance(frame, gpd.GeoDataFrame) and frame.crs:
        frame = frame.set_geometry(gpd.array.GeometryArray(frame.geometry.to_numpy(), ExactCRS(frame.crs)))
    if path.exists():  # a virus scanner may hold it since the last layer was added
        patiently(lambda: path.open("rb+").close())
    # Version 1.3 opens without a warning in the GDAL of older QGIS releases.
    options = {"driver": "GPKG", "dataset_options": {"VERSION": "1.3"}, **options}
    try:
        with _as_draft(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pyogrio.write_dataframe(frame[:_ROWS_AT_ONCE], target, name, layer_metadata=tags, **options)
            for first in range(_ROWS_AT_ONCE, len(frame), _ROWS_AT_ONCE):
                pyogrio.write_dataframe(frame[first : first + _ROWS_AT_ONCE], target, name, append=True)
            info = pyogrio.read_info(target, layer=name)
        # On a full disk, GDAL can drop the last rows or the spatial index without saying so.
        unindexed = isinstance(frame, gpd.GeoDataFrame) and not info["capabilities"]["fast_spatial_filter"]
        if info["features"] != len(frame) or unindexed:
            raise RuntimeError(f"{name} was not written whole")
    except RuntimeError as error:
        raise cause_of(error, path) from None
