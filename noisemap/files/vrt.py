"""The files that a GDAL virtual raster or layer is made of."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import geopandas as gpd
import shapely
from affine import Affine, AffineError
from pyproj.exceptions import ProjError

_NAMES = ("SourceFilename", "SourceDataset", "SrcDataSource")
_WRAPPING = re.compile(r'^(/vsi(zip|gzip|tar)/\{?)+|^\w{2,}:"?|(\}|").*')
_MARGIN = 1100  # cells: rasters are read in blocks


def _cells(root: ElementTree.Element, within: gpd.GeoSeries | None) -> shapely.Polygon | None:
    """The columns and rows of an area, if the file says where it lies."""
    if within is None:
        return None
    try:
        to_cells = ~Affine.from_gdal(*map(float, root.findtext("GeoTransform", "").split(",")))
        outline = within.segmentize(within.length.sum() / 100).to_crs(root.findtext("SRS", "").strip())
        return outline.affine_transform(to_cells.to_shapely()).union_all().envelope.buffer(_MARGIN)
    except (ValueError, TypeError, AffineError, ProjError, shapely.errors.ShapelyError):
        return None


def _is_needed(source: ElementTree.Element, cells: shapely.Polygon | None) -> bool:
    if cells is None or (place := source.find("DstRect")) is None:
        return True
    x, y, width, height = (float(place.get(name, 0)) for name in ("xOff", "yOff", "xSize", "ySize"))
    return cells.intersects(shapely.box(x, y, x + width, y + height))


def sources_of(path: Path, within: gpd.GeoSeries | None = None) -> Iterator[Path]:
    """The local files that a VRT names, but for tiles far from `within`. An archive stands for the files in it."""
    try:
        root = ElementTree.parse(path).getroot()
        cells = _cells(root, within)
        named = [name for source in root.iter() for name in source if name.tag in _NAMES and _is_needed(source, cells)]
    except (
        ElementTree.ParseError,
        ValueError,
        LookupError,
        shapely.errors.ShapelyError,
    ):
        return  # the reader will say what is wrong
    for name in named:
        is_relative = any(key.lower() == "relativetovrt" and value == "1" for key, value in name.items())
        folder, text = path.parent if is_relative else Path(), (name.text or "").strip()
        whole, inner = folder / text, folder / _WRAPPING.sub("", text)
        yield from [file for file in (whole, inner, *inner.parents) if os.path.isfile(file)][:1]
