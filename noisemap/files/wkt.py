"""Geometry written as text, and geometry that has measures."""

import re
import warnings
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyogrio.raw
import shapely

from noisemap.files.surfaces import from_surfaces

_SRID = re.compile(r"srid=(\d{1,9});\s*", re.IGNORECASE)
_CURVED = re.compile(r"circularstring|curve|surface|\btin|triangle", re.IGNORECASE)
_DEEPEST = 32  # brackets within one another


def _straightened(texts: np.ndarray) -> np.ndarray:
    """Curves as lines, and surfaces as polygons. GEOS reads neither, and GDAL cuts curves as in a GeoPackage."""
    with TemporaryDirectory() as folder, warnings.catch_warnings(), suppress(RuntimeError, NotImplementedError):
        warnings.simplefilter("ignore")
        path = Path(folder, "curves.csv")
        pd.DataFrame({"n": 0, "WKT": [" ".join(text.split()) for text in texts]}).to_csv(path, index=False)
        if len(found := pyogrio.raw.read(path, columns=[])[2]) == len(texts):
            return np.array([wkb and from_surfaces(wkb) for wkb in found], dtype=object)
    return np.full(len(texts), None)


def _is_too_deep(text: str) -> bool:
    if text.count("(") <= _DEEPEST:
        return False
    letters = np.frombuffer(text.encode(errors="replace"), np.uint8)
    return bool(np.cumsum((letters == ord("(")).astype(np.int32) - (letters == ord(")"))).max() > _DEEPEST)


def from_wkt(texts: np.ndarray) -> tuple[np.ndarray, set[int]]:
    """The geometry of each text, None if it has none, and the EPSG codes that any begin with, as in SRID=2154;."""
    codes = {int(match[1]) for text in texts if text and (match := _SRID.match(text))} - {0}
    texts = np.array([None if not text or _is_too_deep(text) else _SRID.sub("", text) for text in texts], dtype=object)
    curved = np.array([bool(text and _CURVED.search(text)) for text in texts], dtype=bool)
    geometry = np.full(len(texts), None)
    with np.errstate(all="ignore"):
        geometry[~curved] = shapely.from_wkt(texts[~curved], on_invalid="ignore")
    if curved.any():
        geometry[curved] = _straightened(texts[curved])
    return geometry, codes


def without_measures(geometry: np.ndarray) -> np.ndarray:
    """Geometry without its M values, such as chainages, which mean nothing here and which few formats can hold."""
    measured = shapely.has_m(geometry)
    if measured.any():
        geometry, own = geometry.copy(), geometry[measured]
        with_z = shapely.from_wkb(shapely.to_wkb(own, output_dimension=3))  # force_3d would lose Z too
        geometry[measured] = np.where(shapely.has_z(own), with_z, shapely.force_2d(own))
    return geometry
