"""Rasters of one band, and tiles of them as one."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from pyproj.exceptions import CRSError
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from noisemap.errors import InputError
from noisemap.files.find import RASTER_SUFFIXES
from noisemap.files.gdal import gdal_name
from noisemap.files.packed import chunks_of, suffix_of, unpacked
from noisemap.files.prj import crs_beside

_MOST_OPEN = 32  # files
_OFF_GRID = 0.01  # of a cell


def is_raster(path: Path) -> bool:
    """Whether a file is a raster. An ASCII grid may be named as any text."""
    if suffix_of(path) == ".txt":
        return next(chunks_of(path), b"").lstrip()[:5].lower() == b"ncols"
    return suffix_of(path) in RASTER_SUFFIXES


@dataclass(frozen=True, eq=False)
class Tile:
    """What a raster says of itself."""

    path: Path
    source: str
    """What GDAL opens."""
    box: np.ndarray
    """West, south, east and north."""
    cell: tuple[float, float]
    crs: CRS | None
    unit: str
    """Of its values, or empty."""
    is_placed: bool
    is_picture: bool
    is_one_measure: bool
    """It has one band, of more than a byte."""
    tags: dict[str, str]


class Rasters:
    """Some rasters, of which only a few are open at a time."""

    def __init__(self) -> None:
        self.tiles: list[Tile] = []
        self._open: dict[str, Any] = {}
        self._systems: dict[str, CRS] = {}

    def dataset(self, source: str) -> Any:
        """An open raster."""
        if source not in self._open:
            if len(self._open) == _MOST_OPEN:
                self._open.pop(next(iter(self._open))).close()
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                self._open[source] = rasterio.open(source)
        return self._open[source]

    def add(self, path: Path, plain_file: Path) -> None:
        """Take in a file, whose content is in `plain_file`."""
        source = gdal_name(plain_file)
        raster = self.dataset(source)
        place, corners = raster.transform, np.reshape(raster.bounds, (2, 2))
        wkt = raster.crs.to_wkt() if raster.crs else ""
        if wkt and wkt not in self._systems:
            self._systems[wkt] = CRS(wkt)
        is_sound = np.isfinite(place).all() and place.a > 0 and place.e != 0 and place.b == place.d == 0
        tile = Tile(
            path,
            source,
            box=np.sort(corners, axis=0).ravel(),
            cell=raster.res,
            crs=self._systems.get(wkt) or crs_beside(plain_file.parent, plain_file.stem),
            unit=(raster.units[0] or "") if raster.count else "",
            is_placed=bool(is_sound and not place.is_identity),
            is_picture=not raster.count or (raster.count >= 3 and raster.dtypes[0] == "uint8"),
            is_one_measure=raster.count == 1 and raster.dtypes[0] != "uint8",
            tags=raster.tags(),
        )
        self.tiles.append(tile)

    def close(self) -> None:
        """Close those that are open."""
        while self._open:
            self._open.popitem()[1].close()


@contextmanager
def open_rasters(paths: Sequence[Path]) -> Iterator[Rasters]:
    """Some rasters, gzipped or not."""
    rasters = Rasters()
    with ExitStack() as stack:
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=128_000_000))
        files = [stack.enter_context(unpacked(path)) for path in paths]
        stack.callback(rasters.close)
        for path, file in zip(paths, files, strict=True):
            with _reading(path):
                rasters.add(path, file)
        yield rasters


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (RasterioError, CRSError, UnicodeError) as error:
        reason = error.__cause__ or error
        raise InputError(f"{path} cannot be read as a raster ({reason}). Export it again as a GeoTIFF.") from None


class Mosaic:
    """Tiles on one grid as a single north-up raster. Earlier ones cover later ones."""

    def __init__(self, rasters: Rasters, tiles: list[Tile]) -> None:
        self.rasters, self.tiles, (width, height) = rasters, tiles, tiles[0].cell
        boxes = np.array([tile.box for tile in tiles])
        self.bounds = np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])
        self.transform = Affine(width, 0, self.bounds[0], 0, -height, self.bounds[3])
        self._windows = np.round(self.cells(boxes.T)).astype(np.int64).T

    def cells(self, bounds: np.ndarray) -> np.ndarray:
        """Bounds as first column, first row, last column and last row."""
        return np.array([*~self.transform @ (bounds[0], bounds[3]), *~self.transform @ (bounds[2], bounds[1])])

    def read(self, row: int, column: int, size: int, limits: tuple[float, float], codes: Sequence[float]) -> np.ndarray:
        """A square of values. NaN stands for none, for those outside the `limits`, and for the `codes`."""
        z, low, high = np.full((size, size), np.nan), np.array([column, row]), np.array([column, row]) + size
        for index in np.flatnonzero(((self._windows[:, :2] < high) & (self._windows[:, 2:] > low)).all(axis=1)):
            window, tile = self._windows[index], self.tiles[index]
            (left, top), (right, bottom) = np.maximum(low, window[:2]), np.minimum(high, window[2:])
            with _reading(tile.path), np.errstate(invalid="ignore"):
                raster = self.rasters.dataset(tile.source)
                is_south_up = raster.transform.e > 0
                first = window[3] - bottom if is_south_up else top - window[1]
                raw = raster.read(1, window=Window(left - window[0], first, right - left, bottom - top), masked=True)
                values = raw.astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]
            values = values[::-1] if is_south_up else values
            is_good = (values > limits[0]) & (values < limits[1])
            for code in codes:
                is_good &= np.abs(values - code) > 1e-5
            part = z[top - row : bottom - row, left - column : right - column]
            np.copyto(part, values, where=np.isnan(part) & is_good)
        return z


def _is_on_grid(tile: Tile, first: Tile) -> bool:
    cells = (tile.box - np.tile(first.box[:2], 2)) / np.tile(first.cell, 2)
    is_alike = tile.unit == first.unit and np.allclose(tile.cell, first.cell, rtol=1e-6, atol=0)
    return is_alike and bool((np.abs(cells - cells.round()) < _OFF_GRID).all())


def mosaics(rasters: Rasters) -> list[Mosaic]:
    """The tiles by their grid and unit: the finest first, and otherwise in the order given."""
    groups: list[list[Tile]] = []
    for tile in sorted(rasters.tiles, key=lambda tile: float(f"{tile.cell[1]:.2g}")):
        if (group := next((group for group in groups if _is_on_grid(tile, group[0])), None)) is None:
            groups.append(group := [])
        group.append(tile)
    return [Mosaic(rasters, group) for group in groups]
