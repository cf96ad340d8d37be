"""What the files in a folder hold, by their first features."""

import json
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow.parquet
import pyogrio
import shapely

from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.errors import InputError
from noisemap.files.cities.read import CITY_SUFFIXES, is_city_model
from noisemap.files.find import RASTER_SUFFIXES
from noisemap.files.packed import suffix_of, unpacked
from noisemap.files.rasters import is_raster, open_rasters
from noisemap.files.surfaces import restore_surfaces
from noisemap.files.tables import TABLE_SUFFIXES, read_table
from noisemap.files.text import is_osm, plain
from noisemap.files.units import factor, without_unit
from noisemap.files.vectors import GEOJSON_SUFFIXES, layers_in
from noisemap.files.wkt import from_wkt
from noisemap.inputs import sources
from noisemap.inputs.buildings.drawings import are_closed
from noisemap.inputs.buildings.roofs import Faces
from noisemap.inputs.features import PLACE_COLUMNS
from noisemap.inputs.fields import as_text
from noisemap.inputs.heights.terrain import ALTITUDE_NAMES
from noisemap.inputs.heights.z import mean_z
from noisemap.inputs.traffic import flows
from noisemap.inputs.traffic.across import hour_columns
from noisemap.inputs.traffic.dft import DFT_COLUMNS

_PARQUET = (".parquet", ".geoparquet")
_VECTORS = (".gpkg", ".gdb", ".fgb", *_PARQUET, ".shp", ".zip", *GEOJSON_SUFFIXES, ".gml", ".kml", ".sqlite", ".dxf")
_SUFFIXES = (*_VECTORS, *RASTER_SUFFIXES, *TABLE_SUFFIXES, *CITY_SUFFIXES)
_KINDS = {"Point": "points", "Line": "lines", "Curve": "lines", "Polygon": "polygons", "Surface": "polygons"}
_UNREADABLE = (InputError, RuntimeError, ValueError, OSError, zipfile.BadZipFile, shapely.errors.ShapelyError)
_SAMPLE = 200  # features or rows
_LEVEL = re.compile(r"la?eq.*")
EXTRACT, METER_LOG = "OpenStreetMap extract", "meter's log"


@dataclass(frozen=True)
class Found:
    """A layer, a raster or a table."""

    path: Path
    kind: str
    """Points, lines, polygons, solids, mixed geometry, raster, picture, table, unreadable, `EXTRACT` or `METER_LOG`."""
    columns: frozenset[str] = frozenset()
    layer: str | None = None
    """Its name, if the file has several."""
    lacks_crs: bool = False
    has_altitudes: bool = False
    """It has a Z that is not all zero, a column that would do for one, or cells that may be lengths."""
    tiling: str = ""
    """Of a raster, a city model or bare x, y and z: what it has in common with its fellow tiles."""
    is_closed: bool = False
    """Most of it is closed lines."""


def _kind(geometry_type: str) -> str:
    return next((kind for word, kind in _KINDS.items() if word in geometry_type), "mixed geometry")


def _has_altitudes(columns: frozenset[str], geometry: np.ndarray | None = None) -> bool:
    named = any(without_unit(column, "m")[0] in ALTITUDE_NAMES for column in columns)
    return named or (geometry is not None and bool(np.nan_to_num(mean_z(geometry)).any()))


def _table(path: Path, names: list[str], layer: str | None = None) -> Found:
    columns = frozenset(map(plain, names)) | ({"total_day"} if hour_columns(names) else set())
    has_points = any(set(pair) <= columns for pair in (("x", "y"), ("easting", "northing")))
    has_points |= bool(columns & {"lat", "latitude"})
    kind = "points" if has_points and not columns & set(DFT_COLUMNS) else "table"
    if columns & {"wkt", "the_geom"}:
        kind = "mixed geometry"
    elif kind == "table" and any(map(_LEVEL.fullmatch, columns)) and not columns & set(VEHICLE_CLASSES):
        kind = METER_LOG
    return Found(path, kind, columns, layer, has_altitudes=_has_altitudes(columns))


def _text_or_sheet(path: Path) -> Found:
    table = read_table(path, (*PLACE_COLUMNS, *flows.TABLE_COLUMNS, *sources.TABLE_COLUMNS, "laeq"), limit=_SAMPLE)
    found = _table(path, list(table))
    if wkt := [name for name in table if plain(name) in ("wkt", "the_geom")]:
        geometry = from_wkt(np.array(list(map(as_text, table[wkt[:1]].iloc[:, 0])), dtype=object))[0]
        return replace(found, has_altitudes=_has_altitudes(found.columns, geometry))
    return replace(found, tiling="xyz") if found.columns == {"x", "y", "z"} else found


def _raster(path: Path) -> Iterator[Found]:
    with open_rasters([path]) as rasters:
        tile = rasters.tiles[0]
    if "noisemap_version" not in tile.tags:
        kind = "raster" if tile.is_placed and tile.is_one_measure else "picture"
        is_length = not tile.unit or bool(factor(tile.unit, "m"))
        tiling = tile.crs.name if tile.crs else "unnamed"
        yield Found(path, kind, lacks_crs=not tile.crs, has_altitudes=is_length, tiling=tiling)


def _parquet(path: Path) -> Found:
    schema = pyarrow.parquet.read_schema(path)
    if b"geo" not in (schema.metadata or {}):
        return _table(path, schema.names)
    geo, columns = json.loads(schema.metadata[b"geo"]), frozenset(map(plain, schema.names))
    types = " ".join(geo["columns"][geo["primary_column"]].get("geometry_types", []))
    return Found(path, _kind(types), columns, has_altitudes=" Z" in types or _has_altitudes(columns))


def _vectors(path: Path) -> Iterator[Found]:
    layers = layers_in(path)
    for name, (source, inner) in layers.items():
        info, own = pyogrio.read_info(source, layer=inner), name if len(layers) > 1 else None
        if "noisemap_version" in (info["layer_metadata"] or {}):
            continue
        if info["geometry_type"] is None:
            yield _table(path, list(info["fields"]), own)
        else:
            first = pyogrio.read_dataframe(source, layer=inner, columns=[], max_features=_SAMPLE, on_invalid="ignore")
            restore_surfaces(first, source, inner)
            kind = _kind(f"{info['geometry_type']} {first.geom_type.mode().tolist()[:1]}")
            columns, shapes = frozenset(map(plain, info["fields"])), first.geometry.to_numpy()
            kind = "solids" if Faces(shapes).is_solid.sum() > len(shapes) / 2 else kind
            found = Found(path, kind, columns, own, not info["crs"], _has_altitudes(columns, shapes))
            yield replace(found, is_closed=bool(are_closed(shapes).sum() > len(shapes) / 2))
    if not layers:
        yield Found(path, "unreadable")


def _contents(path: Path) -> list[Found]:
    if is_osm(path):
        return [Found(path, EXTRACT)]
    with warnings.catch_warnings(), suppress(*_UNREADABLE):
        warnings.simplefilter("ignore")
        if is_raster(path):
            return list(_raster(path))
        if suffix_of(path) in TABLE_SUFFIXES:
            return [_text_or_sheet(path)]
        with unpacked(path) as file:
            if is_city_model(file):
                return [Found(path, "solids", tiling=suffix_of(path))]
            if suffix_of(path) not in _VECTORS:
                return []
            layers = [_parquet(file)] if suffix_of(path) in _PARQUET else list(_vectors(file))
        return [replace(found, path=path) for found in layers]
    return [Found(path, "unreadable")]


def _results(paths: list[Path]) -> set[Path]:
    """The records of earlier results, and the files that they list."""
    ours = set()
    for path in (path for path in paths if path.suffix == ".json" and not is_city_model(path)):
        with suppress(OSError, ValueError, AttributeError, TypeError):
            record = json.loads(path.read_bytes())
            if record.get("program") == "noisemap":
                ours |= {path, *(path.parent / name for name in record.get("files", []))}
    return ours


def _visible(folder: Path) -> list[Path]:
    with suppress(PermissionError):
        return [path for path in folder.iterdir() if not path.name.startswith((".", "~$", "__"))]
    return []


def survey(folder: Path) -> list[Found]:
    """What is in a folder and in those directly within it, but for our own results. The safest formats come first."""
    paths = _visible(folder)
    paths += [inner for path in paths if path.is_dir() and path.suffix != ".gdb" for inner in _visible(path)]
    paths = [path for path in set(paths) - _results(paths) if suffix_of(path) in _SUFFIXES or is_osm(path)]
    paths.sort(key=lambda path: (len(path.parts), (*_SUFFIXES, suffix_of(path)).index(suffix_of(path)), path))
    return [found for path in paths for found in _contents(path)]
