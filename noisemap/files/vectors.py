"""Features and tables from their files, as they are."""

import json
import re
import warnings
import zipfile
from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path, PurePosixPath

import geopandas as gpd
import pandas as pd
import pyarrow
import pyarrow.parquet
import pyogrio
import shapely
from pyproj import CRS

from noisemap.errors import InputError
from noisemap.files.cities.read import is_city_model, read_city_model
from noisemap.files.gdal import gdal_name
from noisemap.files.packed import bare, suffix_of, unpacked
from noisemap.files.prj import crs_beside
from noisemap.files.surfaces import restore_surfaces
from noisemap.files.tables import TABLE_SUFFIXES, read_table, without_margins
from noisemap.files.text import plain, read_text, refuse_osm, suggest

MAX_FEATURES = 30_000_000
"""In one layer."""
GEOJSON_SUFFIXES = (".geojson", ".json")
_ZIPPED = (".shp", ".gpkg", ".geojson", ".fgb")
_STYLE_TABLES = ("layer_styles", "qgis_projects")


def layers_in(path: Path) -> dict[str, tuple[str | bytes, str | None]]:
    """For each layer in a file, what GDAL opens and the layer's name there."""
    if path.suffix.lower() in GEOJSON_SUFFIXES:
        return {path.stem: (read_text(path)[0].strip().encode(), None)}
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            members = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        sources = [f"/vsizip/{gdal_name(path)}/{name}" for name in members if name.lower().endswith(_ZIPPED)]
    else:
        sources = [gdal_name(path)]
    found = ((source, name) for source in sources for name, _ in pyogrio.list_layers(source))
    return {name: (source, name) for source, name in found if name not in _STYLE_TABLES}


def default_layer(path: Path, name: str) -> str | None:
    """The layer of a file that is read for the project's layer `name` if none is chosen. None if there is none."""
    if suffix_of(path) in TABLE_SUFFIXES:
        return None
    with unpacked(path) as plain_file:
        layers = list(layers_in(plain_file))
    return next((layer for layer in layers if len(layers) == 1 or plain(layer) == plain(name)), None)


def _choose(path: Path, name: str, wanted: str | None) -> tuple[str | bytes, str | None]:
    layers = layers_in(path)
    if wanted is None and len(layers) == 1:
        return next(iter(layers.values()))
    for found, source in layers.items():
        if plain(found) == plain(wanted or name):
            return source
    if not layers:
        raise InputError(f"{path} holds no layer of features. If it is an archive, unpack it and name the file inside.")
    problem = f"has no layer {wanted!r}.{suggest(wanted, layers)}" if wanted else f"has {len(layers)} layers."
    remedy = f'{name} = {{ path = "{path.name}", layer = "..." }}'
    raise InputError(f"{path} {problem} Choose one of {list(layers)} with {remedy}.")


def _from_latin(text: object) -> object:
    """Text that is UTF-8 but was read as Latin-1, put right."""
    try:
        return text.encode("latin-1").decode() if isinstance(text, str) and not text.isascii() else text
    except UnicodeError:
        return text


def _prj_of(path: Path, source: str) -> CRS | None:
    """The system in a Shapefile's .prj, for the dialects that GDAL passes over there: WKT2, or a bare code."""
    folder: Path | zipfile.Path = path.parent
    stem = path.stem
    with ExitStack() as stack:
        if path.suffix.lower() == ".zip":
            member = PurePosixPath(source.removeprefix(f"/vsizip/{gdal_name(path)}/"))
            inside = "".join(f"{part}/" for part in member.parent.parts)
            folder, stem = zipfile.Path(stack.enter_context(zipfile.ZipFile(path)), inside), member.stem
        return crs_beside(folder, stem)


def _check_complete(path: Path, geojson: bytes, count: int) -> None:
    """Refuse a GeoJSON of which GDAL passed over some features."""
    try:
        listed = len(json.loads(geojson, object_hook=lambda entry: entry.get("features")))
    except (ValueError, TypeError):  # a single feature, or a dialect that only GDAL reads
        return
    if listed > count:
        raise InputError(f'{path}: {listed - count} of its {listed} features lack "type": "Feature". Correct them.')


def _with_whole_numbers(frame: pd.DataFrame, exact: pyarrow.Table) -> pd.DataFrame:
    """A frame with some columns from a table of the same rows, as integers that may be missing."""
    for name in exact.column_names:
        if name in frame:
            frame[name] = exact[name].to_pandas(types_mapper=lambda _: pd.Int64Dtype()).array
    return frame


def _rounded(frame: pd.DataFrame, types: dict[str, object]) -> list[str]:
    """The columns of integers that came as floats since some are missing. Floats hold only 15 digits."""
    integers = (name for name, own in types.items() if str(own).startswith("int") and name in frame)
    return [name for name in integers if frame[name].dtype.kind == "f"]


def _read_with_gdal(path: Path, name: str, layer: str | None, encoding: str | None) -> pd.DataFrame:
    source, inner = _choose(path, name, layer)
    if isinstance(source, bytes) and encoding:
        source = read_text(path, encoding)[0].encode()
    is_shapefile = isinstance(source, str) and source.lower().endswith(".shp")
    encoding = encoding if is_shapefile else None
    try:
        info = pyogrio.read_info(source, layer=inner, encoding=encoding)
        if info["features"] > MAX_FEATURES:
            raise InputError(f"{path} has {info['features']:,} features, over the limit of {MAX_FEATURES:,}. Clip it.")
        frame = pyogrio.read_dataframe(source, layer=inner, encoding=encoding, fid_as_index=True, on_invalid="fix")
    except UnicodeDecodeError:
        if not is_shapefile or encoding:
            raise
        return _read_with_gdal(path, name, layer, "ISO-8859-1")
    if isinstance(frame, gpd.GeoDataFrame):
        restore_surfaces(frame, source, inner)
    if rounded := _rounded(frame, dict(zip(info["fields"], info["dtypes"], strict=True))):
        exact = pyogrio.read_arrow(source, layer=inner, encoding=encoding, columns=rounded, read_geometry=False)[1]
        frame = _with_whole_numbers(frame, exact)
    if isinstance(source, bytes):
        _check_complete(path, source, len(frame))
    if info["fid_column"] not in ("", "fid", *frame.columns):
        frame[info["fid_column"]] = frame.index
    if is_shapefile and info["crs"] is None and (crs := _prj_of(path, str(source))):
        frame = frame.set_crs(crs)
    if is_shapefile and not encoding:
        frame = frame.rename(columns=_from_latin)
        for column in frame.select_dtypes(include=["object", "string"]):
            frame[column] = frame[column].map(_from_latin)
    return frame.rename_axis(None)


def _read_parquet(path: Path) -> pd.DataFrame:
    try:
        frame = gpd.read_parquet(path)
    except ValueError:
        frame = pd.read_parquet(path)
    rounded = _rounded(frame, {field.name: field.type for field in pyarrow.parquet.read_schema(path)})
    return _with_whole_numbers(frame, pyarrow.parquet.read_table(path, columns=rounded))


def read_file(
    path: Path, name: str, wanted: Collection[str], *, layer: str | None = None, encoding: str | None = None
) -> pd.DataFrame:
    """The rows of a vector layer or a table. `wanted` lists the column names that a table may have.

    A table's system, if it has a .prj, is in `attrs["crs"]`.
    """
    if suffix_of(path) in TABLE_SUFFIXES:
        table = without_margins(read_table(path, wanted, sheet=layer, encoding=encoding))
        if crs := crs_beside(path.parent, bare(path).stem):
            table.attrs["crs"] = crs
        return table
    if layer is None:  # whoever names one of GDAL's layers in an extract wants it raw
        refuse_osm(path)
    with unpacked(path) as plain_file:
        return _read_features(plain_file, name, layer, encoding)


def _read_features(path: Path, name: str, layer: str | None, encoding: str | None) -> pd.DataFrame:
    if "building" in plain(layer or name) and is_city_model(path):
        return read_city_model(path)
    suffix = path.suffix.lower()
    for part in (".dbf", ".shx") if suffix == ".shp" else ():
        if not (path.with_suffix(part).exists() or path.with_suffix(part.upper()).exists()):
            raise InputError(f"{path} has no {part} beside it. Copy the Shapefile with its .dbf, .shx and .prj.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _read_parquet(path) if "parquet" in suffix else _read_with_gdal(path, name, layer, encoding)
    except InputError:
        raise
    except (RuntimeError, ValueError, OSError, zipfile.BadZipFile, shapely.errors.ShapelyError) as error:
        reason = re.sub(r"'/vsimem/\w+' ", "it is ", str(error)).split(";")[0][:300]
        raise InputError(
            f"{path} cannot be read as the layer `{name}`: {reason} Export it again as a GeoPackage."
        ) from None
