"""Terrain rasters, read a block at a time and kept as spot heights."""

import itertools
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from noisemap.inputs.crs import check_units, horizontal, settle_crs, transformer, vertical_scale
from noisemap.inputs.extent import OUTWARDS, check_overlap, union
from noisemap.inputs.fields import Fields
from noisemap.inputs.heights.thinning import FINE_CELL, NOISE, TOLERANCE, jitter, telling_cells, without_noise
from noisemap.inputs.limits import MAX_RASTER_CELLS

_BLOCK = 512  # cells
ALTITUDES = (-500.0, 9000.0)
"""m. Anything else is a no-data value that the file does not declare."""


class _Mosaic:
    """Rasters in one system as a single north-up raster, on the grid of the first. Earlier ones cover later ones."""

    def __init__(self, rasters: list[Any]) -> None:
        self.rasters, (width, height) = rasters, rasters[0].res
        self.boxes = [union(np.array(r.bounds), np.array(r.bounds)[[2, 3, 0, 1]]) for r in rasters]
        self.bounds, first = union(*self.boxes), self.boxes[0]
        west = first[0] - np.round((first[0] - self.bounds[0]) / width) * width
        north = first[3] + np.round((self.bounds[3] - first[3]) / height) * height
        self.transform = Affine(width, 0, west, 0, -height, north)

    def cells(self, bounds: np.ndarray) -> np.ndarray:
        """Bounds as first column, first row, last column and last row."""
        return np.array([*~self.transform @ (bounds[0], bounds[3]), *~self.transform @ (bounds[2], bounds[1])])

    def _piece(self, raster: Any, box: np.ndarray, row: int, column: int, size: int) -> np.ndarray | None:
        west, north, east, south = np.round(self.cells(box)).astype(int)
        top, bottom, left, right = max(row, north), min(row + size, south), max(column, west), min(column + size, east)
        if top >= bottom or left >= right:
            return None
        if raster.transform.almost_equals(self.transform @ Affine.translation(west, north), raster.res[0] / 1000):
            z = raster.read(1, window=Window(left - west, top - north, right - left, bottom - top), masked=True)
        else:
            place = {"transform": self.transform @ Affine.translation(left, top), "crs": raster.crs or "EPSG:3857"}
            size_and_type = {"width": right - left, "height": bottom - top, "dtype": "float32", "nodata": np.nan}
            bilinear = rasterio.enums.Resampling.bilinear
            with WarpedVRT(raster, src_crs=place["crs"], resampling=bilinear, **place, **size_and_type) as warped:
                z = warped.read(1, masked=True)
        piece = np.full((size, size), np.nan)
        values = z.astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]
        piece[top - row : bottom - row, left - column : right - column] = values
        return piece

    def read(self, row: int, column: int, size: int, scale: float) -> tuple[np.ndarray, int]:
        """A square of altitudes in metres, NaN where there is none, and the number of holes within the rasters."""
        z = np.full((size, size), np.nan)
        for raster, box in zip(self.rasters, self.boxes, strict=True):
            if (piece := self._piece(raster, box, row, column, size)) is not None:
                piece *= scale
                z = np.where(np.isnan(z) & (piece > ALTITUDES[0]) & (piece < ALTITUDES[1]), piece, z)
        columns, rows = np.round(self.cells(self.bounds)[2:]).astype(int)
        return z, int(np.isnan(z[2 : min(rows - row, size - 3), 2 : min(columns - column, size - 3)]).sum())


def _open(fields: Fields, paths: list[Path], stack: ExitStack) -> list[Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        rasters = [stack.enter_context(rasterio.open(path.resolve())) for path in paths]
    for path, raster in zip(paths, rasters, strict=True):
        if raster.transform.is_identity or not raster.transform.is_rectilinear:
            raise fields.error(f"{path} is not georeferenced, or is rotated. Export it as a north-up GeoTIFF.")
        if raster.count >= 3 and raster.dtypes[0] == "uint8":
            raise fields.error(f"{path} is a picture, not altitudes. Export the raw data, not the rendered image.")
        if raster.crs != rasters[0].crs and not fields.layer.crs:
            raise fields.error(f"{path} and {paths[0]} differ in coordinate system. Give all tiles the same.")
    return rasters


def _spot_heights(fields: Fields, mosaic: _Mosaic, wanted: np.ndarray, scale: float, is_fine: bool) -> np.ndarray:
    """Column, row and altitude of the cells that matter, in the blocks that touch the `wanted` bounds."""
    last = np.round(mosaic.cells(mosaic.bounds)[2:]) - 1
    west, north, east, south = np.clip(mosaic.cells(wanted) + OUTWARDS * 2, 0, np.tile(last, 2)).astype(int)
    if int(east - west) * int(south - north) > MAX_RASTER_CELLS:
        raise fields.error(f"over {MAX_RASTER_CELLS:,} of its cells are in reach. Resample it to 1 m or more.")
    spots, holes = [np.zeros((0, 3))], 0
    starts = (range(low // _BLOCK * _BLOCK, high + 1, _BLOCK) for low, high in ((north, south), (west, east)))
    for row, column in itertools.product(*starts):
        z, missing = mosaic.read(row - 2, column - 2, _BLOCK + 5, scale)
        z, holes = (without_noise(z) if is_fine else z)[2:-2, 2:-2], holes + missing
        rows, columns = telling_cells(z, row, column)
        place = np.column_stack([rows + row, columns + column]) + jitter(rows + row, columns + column) + 0.5
        spots.append(np.column_stack([place[:, ::-1], z[rows, columns]]))
    if holes:
        fields.note("repair", f"{holes:,} cells with no data (nodata) were filled from the ground round them")
    return np.unique(np.vstack(spots), axis=0)


def read_raster(fields: Fields, paths: list[Path], crs: CRS, fallback: CRS | None, bounds: np.ndarray) -> np.ndarray:
    """The spot heights (n, 3) that describe some rasters within bounds, in the project's system."""
    try:
        with ExitStack() as stack:
            stack.enter_context(rasterio.Env(GDAL_CACHEMAX=128_000_000))
            mosaic = _Mosaic(_open(fields, paths, stack))
            first = mosaic.rasters[0]
            own = settle_crs(fields, CRS(first.crs.to_wkt()) if first.crs else None, fallback)
            check_units(fields, own, mosaic.bounds, 10 * first.res[0])
            same = horizontal(own).equals(crs, ignore_axis_order=True)
            there, back = transformer(crs, own), transformer(own, crs)
            wanted = bounds if same else np.array(there.transform_bounds(*bounds))
            x, y = (wanted[:2] + wanted[2:]) / 2
            check_overlap(fields, mosaic.bounds, wanted, 0)
            cell = float(np.hypot(*np.subtract(back.transform(x, y), back.transform(x, y + first.res[1]))))
            spots = _spot_heights(fields, mosaic, wanted, vertical_scale(fields, own, True), cell <= FINE_CELL)
    except RasterioError as error:
        raise fields.error(f"it cannot be read as a raster ({error}). Export it again as a GeoTIFF.") from None
    if not len(spots):
        raise fields.error("it has no data within the study area. Check that it is the right raster.")
    plan = mosaic.transform @ (spots[:, 0], spots[:, 1])
    smoothed = f", after smoothing by up to {NOISE} m" * (cell <= FINE_CELL)
    fields.note("read", f"cells of {cell:.3g} m, kept as {len(spots):,} points within {TOLERANCE} m{smoothed}")
    return np.column_stack([*(plan if same else back.transform(*plan)), spots[:, 2]])
