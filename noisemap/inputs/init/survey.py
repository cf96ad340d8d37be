"""What the files in a folder hold, without reading their features."""

import json
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pyarrow.parquet
import pyogrio
import rasterio

from noisemap.errors import InputError
from noisemap.files.find import RASTER_SUFFIXES
from noisemap.files.tables import TABLE_SUFFIXES, read_table
from noisemap.files.text import plain
from noisemap.files.vectors import GEOJSON_SUFFIXES, layers_in
from noisemap.inputs import sources
from noisemap.inputs.features import PLACE_COLUMNS
from noisemap.inputs.traffic import flows

_PARQUET = (".parquet", ".geoparquet")
_VECTORS = (".gpkg", ".gdb", ".fgb", *_PARQUET, ".shp", ".zip", *GEOJSON_SUFFIXES, ".gml", ".kml", ".sqlite", ".dxf")
_SUFFIXES = (*_VECTORS, *RASTER_SUFFIXES, *TABLE_SUFFIXES)
_KINDS = {"Point": "points", "Line": "lines", "Curve": "lines", "Polygon": "polygons", "Surface": "polygons"}
_UNREADABLE = (InputError, RuntimeError, ValueError, OSError, zipfile.BadZipFile, rasterio.errors.RasterioError)


@dataclass(frozen=True)
class Found:
    """A layer, a raster or a table."""

    path: Path
    kind: str
    """One of points, lines, polygons, mixed geometry, raster, picture, table and unreadable."""
    columns: frozenset[str] = frozenset()
    layer: str | None = None
    """Its name, if the file has several."""
    lacks_crs: bool = False
    grid: str = ""
    """A raster's system and cell size, which its fellow tiles share."""


def _kind(geometry_type: str) -> str:
    return next((kind for word, kind in _KINDS.items() if word in geometry_type), "mixed geometry")


def _table(path: Path, names: list[str], layer: str | None = None) -> Found:
    columns = frozenset(map(plain, names))
    has_points = any(set(pair) <= columns for pair in (("x", "y"), ("easting", "northing")))
    has_points |= bool(columns & {"lat", "latitude"})
    kind = "mixed geometry" if columns & {"wkt", "the_geom"} else "points" if has_points else "table"
    return Found(path, kind, columns, layer)


def _raster(path: Path) -> Iterator[Found]:
    with rasterio.open(path.resolve()) as raster:
        if "noisemap_version" not in raster.tags():
            is_picture = raster.count > 1 or raster.dtypes[0] == "uint8" or raster.transform.is_identity
            grid = f"{raster.crs} {raster.res[0]:.4g}"
            yield Found(path, "picture" if is_picture else "raster", lacks_crs=not raster.crs, grid=grid)


def _parquet(path: Path) -> Found:
    schema = pyarrow.parquet.read_schema(path)
    if b"geo" not in (schema.metadata or {}):
        return _table(path, schema.names)
    geo = json.loads(schema.metadata[b"geo"])
    types = geo["columns"][geo["primary_column"]].get("geometry_types", [])
    return Found(path, _kind(" ".join(types)), frozenset(map(plain, schema.names)))


def _vectors(path: Path) -> Iterator[Found]:
    layers = layers_in(path)
    for name, (source, inner) in layers.items():
        info, own = pyogrio.read_info(source, layer=inner), name if len(layers) > 1 else None
        if "noisemap_version" in (info["layer_metadata"] or {}):
            continue
        if info["geometry_type"] is None:
            yield _table(path, info["fields"], own)
        else:
            first = pyogrio.read_dataframe(source, layer=inner, columns=[], max_features=1, on_invalid="ignore")
            kind = _kind(f"{info['geometry_type']} {first.geom_type.tolist()}")
            yield Found(path, kind, frozenset(map(plain, info["fields"])), own, lacks_crs=not info["crs"])
    if not layers:
        yield Found(path, "unreadable")


def _contents(path: Path) -> list[Found]:
    suffix = path.suffix.lower()
    with warnings.catch_warnings(), suppress(*_UNREADABLE):
        warnings.simplefilter("ignore")
        if suffix in TABLE_SUFFIXES:
            return [
                _table(path, list(read_table(path, (*PLACE_COLUMNS, *flows.TABLE_COLUMNS, *sources.TABLE_COLUMNS))))
            ]
        if suffix in _PARQUET:
            return [_parquet(path)]
        return list(_raster(path) if suffix in RASTER_SUFFIXES else _vectors(path))
    return [Found(path, "unreadable")]


def _results(paths: list[Path]) -> set[Path]:
    """The records of earlier results, and the files that they list."""
    ours = set()
    for path in (path for path in paths if path.suffix == ".json"):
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
    paths = [path for path in set(paths) - _results(paths) if path.suffix.lower() in _SUFFIXES]
    paths.sort(key=lambda path: (len(path.parts), _SUFFIXES.index(path.suffix.lower()), path))
    return [found for path in paths for found in _contents(path)]
