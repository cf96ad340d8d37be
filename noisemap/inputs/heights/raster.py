"""Terrain rasters, read a block at a time and kept as spot heights."""

import itertools
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS
from scipy import ndimage

from noisemap.files.rasters import Mosaic, Tile, mosaics, open_rasters
from noisemap.files.units import factor
from noisemap.inputs.crs import check_units, note_conversion, settle_crs, vertical_scale
from noisemap.inputs.datums import same_system, transformer
from noisemap.inputs.extent import OUTWARDS, check_overlap, union
from noisemap.inputs.fields import Fields
from noisemap.inputs.heights.nodata import ALTITUDES, Edges
from noisemap.inputs.heights.thinning import FINE_CELL, NOISE, jitter, telling_cells, tolerance_of, without_noise
from noisemap.inputs.limits import MAX_RASTER_CELLS
from noisemap.inputs.model import Altitudes

_BLOCK = 512  # cells
Matters = Callable[[np.ndarray], np.ndarray]
"""Tells which of some polygons hold ground that is needed."""


def _check(fields: Fields, tiles: list[Tile]) -> None:
    for tile in tiles:
        if not tile.is_placed:
            raise fields.error(f"{tile.path} is not georeferenced, or is rotated. Export it as a north-up GeoTIFF.")
        if tile.is_picture:
            raise fields.error(f"{tile.path} is a picture, not altitudes. Export the raw data, not the rendered image.")
        if tile.crs is not tiles[0].crs and tile.crs != tiles[0].crs and not fields.layer.crs:
            problem = f"{tile.path} and {tiles[0].path} differ in coordinate system"
            raise fields.error(f"{problem}. Give all tiles the same.")


def _metres(fields: Fields, tile: Tile, own: CRS) -> float:
    """Metres per unit of a raster's values: as set, or as its band says, or as its system does."""
    declared = None if fields.layer.height_unit else factor(tile.unit, "m")
    if declared not in (None, 1):
        fields.note("read", f"the altitudes are converted from {tile.unit} to metres")
    elif tile.unit and not declared and not fields.layer.height_unit:
        remedy = fields.setting('height_unit = "ft" or "m"')
        fields.note(
            "warning", f"its band is in {tile.unit!r}, which is no known length; if it has altitudes, add {remedy}"
        )
    return declared or vertical_scale(fields, own, True)


class _Sheet:
    """A mosaic of altitudes, which remembers where it had some."""

    def __init__(self, mosaic: Mosaic, metres: float, cell: float, matters: Matters) -> None:
        self.mosaic, self.metres, self.cell, self._matters = mosaic, metres, cell, matters
        self.last = np.round(mosaic.cells(mosaic.bounds)[2:]) - 1
        self._known: dict[tuple[int, int], np.ndarray | None] = {}
        """For each block that was read, its packed mask, or None if it is full."""

    def blocks(self, fields: Fields, wanted: np.ndarray) -> list[tuple[int, int]]:
        """The first row and column of the blocks that matter within some bounds, and of those at the corners."""
        cells = self.mosaic.cells(wanted) + OUTWARDS * 2
        if (cells[:2] > self.last + 1).any() or (cells[2:] < 0).any():
            return []
        west, north, east, south = map(int, np.clip(cells, 0, np.tile(self.last, 2)))
        if (east - west) * (south - north) > MAX_RASTER_CELLS:
            raise fields.error(f"over {MAX_RASTER_CELLS:,} of its cells are in reach. Resample it to 1 m or more.")
        rows, columns = (
            range(low // _BLOCK * _BLOCK, high + 1, _BLOCK) for low, high in ((north, south), (west, east))
        )
        first = np.array(list(itertools.product(rows, columns)))
        corners = (self.mosaic.transform @ (first[:, 1] + step, first[:, 0] + step) for step in (0, _BLOCK))
        kept = self._matters(shapely.box(*itertools.chain(*corners)))
        kept[[0, len(columns) - 1, -len(columns), -1]] = True  # so that the terrain spans the bounds
        return [(row, column) for row, column in first[kept].tolist()]

    def remember(self, row: int, column: int, known: np.ndarray) -> None:
        """Keep where a block has altitudes."""
        known = known[:_BLOCK, :_BLOCK]
        self._known[row // _BLOCK, column // _BLOCK] = None if known.all() else np.packbits(known, axis=1)

    def centres(self, row: int, column: int, size: int) -> tuple[np.ndarray, np.ndarray]:
        """The x of some columns and the y of as many rows."""
        steps = np.arange(size) + 0.5
        return self.mosaic.transform @ (column + steps, row + steps)

    def spans(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Which of the places (y, x) are within the bounds."""
        west, south, east, north = self.mosaic.bounds
        return np.outer((y > south) & (y < north), (x > west) & (x < east))

    def covers(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Which of the places (y, x) had an altitude."""
        found, (columns, rows) = np.zeros((len(y), len(x)), bool), np.floor(~self.mosaic.transform @ (x, y)).astype(int)
        for key in set(itertools.product(np.unique(rows // _BLOCK), np.unique(columns // _BLOCK))) & self._known.keys():
            down, across, mask = rows // _BLOCK == key[0], columns // _BLOCK == key[1], self._known[key]
            own = np.ix_(rows[down] % _BLOCK, columns[across] % _BLOCK)
            found[np.ix_(down, across)] = True if mask is None else np.unpackbits(mask, axis=1)[own]
        return found

    def meets(self, other: "_Sheet") -> bool:
        """Whether the bounds of two overlap, or are within a cell of one another."""
        cell = max(self.mosaic.transform.a, other.mosaic.transform.a)
        mine, theirs = self.mosaic.bounds + OUTWARDS * cell, other.mosaic.bounds
        return bool((mine[:2] < theirs[2:]).all() and (theirs[:2] < mine[2:]).all())


def _spot_heights(
    fields: Fields, sheets: list[_Sheet], wanted: np.ndarray, codes: Sequence[float]
) -> tuple[np.ndarray, int, Edges]:
    """The cells that matter (n, 3) near the `wanted` bounds, and the number of holes. Earlier sheets are on top."""
    spots, holes, edges, tolerance = [np.zeros((0, 3))], 0, Edges(), tolerance_of(fields)
    for number, sheet in enumerate(sheets):
        finer, coarser = ([own for own in part if own.meets(sheet)] for part in (sheets[:number], sheets[number + 1 :]))
        limits = (ALTITUDES[0] / sheet.metres, ALTITUDES[1] / sheet.metres)
        for row, column in sheet.blocks(fields, wanted):
            values = sheet.mosaic.read(row - 2, column - 2, _BLOCK + 5, limits, codes)
            edges.add(values[2:-2, 2:-2], sheet.metres, sheet.cell)
            z = without_noise(values * sheet.metres, min(NOISE, tolerance) * (sheet.cell <= FINE_CELL))
            sheet.remember(row, column, ~np.isnan(z[2:, 2:]))
            x, y = sheet.centres(row - 2, column - 2, len(z))
            lacking = np.isnan(z) & sheet.spans(x, y)
            for other in finer:
                covered = other.covers(x, y)
                z[covered], lacking[covered] = np.nan, False
            for other in coarser:
                lacking &= ~other.spans(x, y)
            holes += int(lacking[2:-3, 2:-3].sum())
            # Both sides of a seam are kept whole, or the wide triangles of each would reach into the other.
            seam = ndimage.binary_dilation(np.isnan(z))[2:-2, 2:-2] if finer or coarser else False
            z = z[2:-2, 2:-2]
            rows, columns = telling_cells(z, row, column, tolerance, seam)
            place = np.column_stack([rows + row, columns + column]) + jitter(rows + row, columns + column) + 0.5
            spots.append(np.column_stack([*sheet.mosaic.transform @ (place[:, 1], place[:, 0]), z[rows, columns]]))
    return np.unique(np.vstack(spots), axis=0), holes, edges


def _thinned(fields: Fields, sheets: list[_Sheet], wanted: np.ndarray) -> np.ndarray:
    """`_spot_heights`, read once more if that shows a value to stand for no data."""
    given = fields.layer.nodata
    spots, holes, edges = _spot_heights(fields, sheets, wanted, [] if given is None else [given])
    if given is None and (codes := edges.fills(fields)):
        spots, holes, _ = _spot_heights(fields, sheets, wanted, codes)
    if not len(spots):
        raise fields.error("it has no data within the study area. Check that it is the right raster.")
    if given is None and not spots[:, 2].any():
        fields.note("warning", "it is 0 all over the study area. Check that it has data there")
    if holes:
        fields.note("repair", f"{holes:,} cells with no data (nodata) were filled from the ground round them")
    return spots


def read_raster(
    fields: Fields, paths: list[Path], crs: CRS, fallback: CRS | None, bounds: np.ndarray, matters: Matters
) -> Altitudes:
    """The spot heights that describe some rasters within bounds, in the project's system."""
    with open_rasters(paths) as rasters:
        _check(fields, rasters.tiles)
        own, grids = settle_crs(fields, rasters.tiles[0].crs, fallback), mosaics(rasters)
        whole = union(*(grid.bounds for grid in grids))
        check_units(fields, own, whole, 10 * grids[0].transform.a)
        same, back = same_system(own, crs), transformer(own, crs)
        wanted = bounds if same else np.array(transformer(crs, own).transform_bounds(*bounds))
        x, y = (wanted[:2] + wanted[2:]) / 2
        check_overlap(fields, whole, wanted, 0)
        sizes = [np.hypot(*np.subtract(back.transform(x, y), back.transform(x, y - g.transform.e))) for g in grids]

        def matters_here(boxes: np.ndarray) -> np.ndarray:
            return matters(boxes if same else shapely.transform(boxes, back.transform, interleaved=False))

        sheets = [
            _Sheet(grid, _metres(fields, grid.tiles[0], own), size, matters_here)
            for grid, size in zip(grids, sizes, strict=True)
        ]
        spots = _thinned(fields, sheets, wanted)
    if not same:
        note_conversion(fields.note, own, crs, np.array([x, y]))
        spots[:, 0], spots[:, 1] = back.transform(spots[:, 0], spots[:, 1])
    cells, tolerance = " and ".join(dict.fromkeys(f"{size:.3g}" for size in sizes)), tolerance_of(fields)
    smoothed = f", after smoothing by up to {min(NOISE, tolerance):g} m" * bool(sizes[0] <= FINE_CELL)
    fields.note("read", f"cells of {cells} m, kept as {len(spots):,} points within {tolerance:g} m{smoothed}")
    return Altitudes(spots, np.empty(0, object), float(sizes[0]))
