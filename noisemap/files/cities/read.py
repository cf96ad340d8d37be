"""City models as layers: which files are one, and their coordinate system."""

import codecs
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from noisemap.errors import InputError
from noisemap.files.cities.citygml import CityGml
from noisemap.files.cities.cityjson import CityJson
from noisemap.files.cities.model import CHUNK, MAX_MODEL_VERTICES, Fault, Watched, too_large
from noisemap.files.text import plain

CITY_SUFFIXES = (".gml", ".xml", ".citygml", ".json", ".jsonl", ".cityjson")
_MOST_COLUMNS = 1000
_GML = re.compile(r"<([\w.-]{1,50}:)?CityModel[\s>]|<!DOCTYPE\s+([\w.-]{1,50}:)?CityModel")
_JSON = re.compile(r'"type"\s*:\s*"CityJSON"|"CityObjects"\s*:\s*\{|"vertices"\s*:\s*\[\s*\[')
_GEOJSON = re.compile(r'"type"\s*:\s*"Feature(Collection)?"')
_ADV = {r"ETRS89_UTM(3[23])": 25800, r"DE_DHDN_3GK([2-5])": 31464}
"""The German survey's names, each with the EPSG code to which its zone is added."""
_UNPACKING = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)

Reader = type[CityGml] | type[CityJson]


def _reader(file: IO[bytes]) -> Reader | None:
    """The reader for a stream, which is left at its first character."""
    head = file.read(CHUNK)
    file.seek(len(codecs.BOM_UTF8) * head.startswith(codecs.BOM_UTF8))
    text = head.replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    if text.startswith("<"):
        return CityGml if _GML.search(text) else None
    return CityJson if _JSON.search(text) and not _GEOJSON.search(text) else None


def _streams(path: Path) -> Iterator[IO[bytes]]:
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            for name in sorted(archive.namelist()):
                if name.lower().endswith(CITY_SUFFIXES) and not name.startswith("__MACOSX"):
                    with archive.open(name) as member:
                        yield member
    elif path.suffix.lower() in CITY_SUFFIXES:
        with path.open("rb") as file:
            yield file


def is_city_model(path: Path) -> bool:
    """Whether a file is CityGML or CityJSON, or a zip that holds some."""
    with suppress(*_UNPACKING):
        return any(map(_reader, _streams(path)))
    return False


def _named_crs(name: str) -> CRS | None:
    """A system by its URN, URL or German name. Of a compound one that PROJ does not know, the part in plan."""
    codes = [first + int(zone[1]) for pattern, first in _ADV.items() if (zone := re.search(pattern, name))]
    plan = re.search(r"(?i)epsg\D{1,9}(?:\d[\d.]{0,9}[:/])?(\d{4,6})", name)
    for known in (*codes, *[name] * name.startswith(("urn:ogc", "http", "EPSG")), *([int(plan[1])] if plan else ())):
        with suppress(CRSError):
            return CRS(known)
    return None


def _is_north_first(crs: CRS, geometry: np.ndarray, by_standard: bool) -> bool:
    """Whether x and y are swapped. GML should follow the system's own order, but many files do not."""
    if crs.axis_info[0].direction != "north" or not len(xy := shapely.get_coordinates(geometry[:100])):
        return False
    fits = [False, False]
    with suppress(ProjError):
        if area := (crs.sub_crs_list or [crs])[0].area_of_use:
            lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(xy[0], xy[0, ::-1])
            fits = list(shapely.intersects_xy(shapely.box(*area.bounds).buffer(1), lon, lat))
    return fits[1] if fits[0] != fits[1] else by_standard and crs.is_geographic


def _layer(model: CityGml | CityJson) -> gpd.GeoDataFrame:
    rows, shapes, names, vertices = [], [], set[str](), 0
    for attributes, geometry in model:
        rows.append(attributes)
        shapes.append(geometry)
        names.update(attributes)
        if (vertices := vertices + 1 + int(shapely.get_num_coordinates(geometry))) > MAX_MODEL_VERTICES:
            raise too_large("vertices", MAX_MODEL_VERTICES)
        if len(names) > _MOST_COLUMNS:
            raise too_large("names of attributes", _MOST_COLUMNS)
    geometry, crs = np.array(shapes, dtype=object), _named_crs(model.crs or "")
    if crs and crs.axis_info and _is_north_first(crs, geometry, isinstance(model, CityGml)):
        geometry = shapely.transform(geometry, lambda xyz: xyz[:, [1, 0, 2][: xyz.shape[1]]], include_z=None)
    table = pd.DataFrame(rows, dtype=object)
    table = table.drop(columns=[name for name in table if name != "id" and plain(name) in ("id", "geometry")])
    return gpd.GeoDataFrame(table, geometry=geometry, crs=crs)


def read_city_model(path: Path) -> gpd.GeoDataFrame:
    """The buildings, each as a multipolygon of its faces, with its attributes and its `id`."""
    try:
        layers = [_layer(reader(Watched(file))) for file in _streams(path) if (reader := _reader(file))]
    except Fault as fault:
        raise InputError(f"{path}: {fault}") from None
    except _UNPACKING as error:
        raise InputError(f"{path} cannot be read ({error}). Fetch or unpack it again.") from None
    layers = [layer for layer in layers if len(layer)] or layers
    if len({layer.crs for layer in layers}) > 1:
        raise InputError(f"{path}: its tiles differ in coordinate system. Unpack it, and give those of one system.")
    whole = pd.concat(layers, ignore_index=True)
    return whole.set_axis(whole.index + 1)
