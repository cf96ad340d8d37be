"""The bands of the grid as polygons, drawn a window at a time."""

from collections.abc import Iterable
from typing import NamedTuple

import contourpy
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from affine import Affine
from pyproj import CRS
from rasterio.features import shapes
from scipy import ndimage

from noisemap.assessment.areas import fill_buildings
from noisemap.assessment.bands import Bands
from noisemap.engine.levels import GridLevels
from noisemap.files.sparse import BLOCK, Raster, Window, by_square

_CLOSED_BELOW = 1e-6  # dB: contourpy gives a level on a limit to the lower band
_SPECK = 1e-6  # m², left over where two outlines nearly coincide
_SIDE = 5 * BLOCK  # cells of a window
_LONGEST = 8 * _SIDE  # cells, at which polygons are cut: the cost of uniting them grows with the square of their size
_ON_SIDE = 1e-6  # m
_RIM = 12  # cells round a window that shape its contours


class _Banded(NamedTuple):
    """Polygons, and the band of each."""

    polygons: np.ndarray
    band: np.ndarray


_NOTHING = _Banded(np.empty(0, object), np.zeros(0, int))


def _together(parts: Iterable[_Banded]) -> _Banded:
    return _Banded(*map(np.concatenate, zip(_NOTHING, *parts, strict=True)))


def _single(geometry: np.ndarray, band: np.ndarray, least: float = 0.0) -> _Banded:
    """The polygons within any geometry."""
    for _ in range(2):
        geometry, index = shapely.get_parts(geometry, return_index=True)
        band = band[index]
    kept = shapely.area(geometry) > least
    return _Banded(geometry[kept], band[kept])


def _centres(transform: Affine, row: np.ndarray, column: np.ndarray) -> np.ndarray:
    return shapely.points(transform.c + transform.a * (column + 0.5), transform.f + transform.e * (row + 0.5))


def _clip(given: _Banded, region: shapely.Geometry) -> _Banded:
    shapely.prepare(region)
    polygons, crossing = given.polygons.copy(), ~shapely.covers(region, given.polygons)
    polygons[crossing] = shapely.intersection(polygons[crossing], region)
    return _single(polygons, given.band)


def _isobands(levels: np.ndarray, transform: Affine, bands: Bands) -> _Banded:
    """Bands between the cells' centres, where the levels are linear. A cell with no level takes the nearest one."""
    rows, columns = levels.shape
    nearest = ndimage.distance_transform_edt(np.isnan(levels), return_distances=False, return_indices=True)
    x = transform.c + transform.a * (np.arange(columns) + 0.5)
    y = transform.f + transform.e * (np.arange(rows) + 0.5)
    z = levels[tuple(nearest)].astype(float)
    generator = contourpy.contour_generator(x, y, z, fill_type=contourpy.FillType.ChunkCombinedOffsetOffset)
    limits, found = [-np.inf, *(bands.limits - _CLOSED_BELOW), np.inf], []
    for band in range(len(bands.labels)):
        (points,), (rings,), (outers,) = generator.filled(limits[band], limits[band + 1])
        if points is not None:
            offsets = rings.astype(int), outers.astype(int)
            polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, offsets)
            broken = ~shapely.is_valid(polygons)
            polygons[broken] = shapely.make_valid(polygons[broken], method="structure", keep_collapsed=False)
            found.append(_single(polygons, np.full(len(polygons), band)))
    return _together(found)


def _shared_out(block: shapely.Polygon, centres: np.ndarray, band: np.ndarray) -> _Banded:
    """A block whose cells differ in band, each part going to the nearest cell."""
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(centres), extend_to=block, ordered=True))
    own = np.unique(band)
    return _single(shapely.intersection([shapely.union_all(cells[band == one]) for one in own], block), own)


def _with_buildings(outside: _Banded, blocks: np.ndarray, centres: np.ndarray, band: np.ndarray) -> _Banded:
    """Bands in which each block of buildings that holds a cell's centre has that cell's band, up to its walls."""
    cell, block = shapely.STRtree(blocks).query(centres, "intersects")
    spread = pd.Series(band[cell]).groupby(block).agg(["min", "max"])
    alike, blocks_used = (spread["min"] == spread["max"]).to_numpy(), blocks[spread.index]
    inside = [_Banded(blocks_used[alike], spread["min"].to_numpy()[alike])]
    inside += [_shared_out(blocks[n], centres[cell[block == n]], band[cell[block == n]]) for n in spread.index[~alike]]
    polygon, met = shapely.STRtree(blocks_used).query(outside.polygons, "intersects")
    cut, polygons = pd.Series(met).groupby(polygon), outside.polygons.copy()
    for number, own in cut:
        polygons[number] = shapely.difference(polygons[number], shapely.multipolygons(blocks_used[own]))
    return _together([_single(polygons, outside.band, _SPECK), *inside])


def _built_blocks(footprints: np.ndarray, transform: Affine, indoor: np.ndarray) -> np.ndarray:
    """Footprints, united with those that they touch and with the courtyards that hold no grid point."""
    blocks = shapely.get_parts(shapely.disjoint_subset_union_all(footprints))
    rings, block = shapely.get_rings(blocks, return_index=True)
    yards = shapely.polygons(rings[1:][np.diff(block) == 0])
    if not len(yards):
        return blocks
    heard = shapely.STRtree(yards).query(_centres(transform, *np.nonzero(~indoor)), "intersects")[1]
    return shapely.get_parts(shapely.disjoint_subset_union_all(np.concatenate([blocks, np.delete(yards, heard)])))


def _outline(chosen: np.ndarray, window: Window) -> shapely.Geometry:
    """The outline of some cells. It is scaled last, so that two windows agree on their common side to the last bit."""
    found = shapes(chosen.view(np.uint8), chosen, transform=Affine.translation(window.left, window.top))
    whole = shapely.union_all(shapely.make_valid([shapely.geometry.shape(shape) for shape, _ in found]))
    return shapely.transform(whole, lambda xy: xy * (window.spacing, -window.spacing))


def _part(levels: Raster, filled: Raster, own: Window, bands: Bands, blocks: np.ndarray) -> _Banded:
    """The bands within one window."""
    window = own.widened(_RIM)
    outdoors, indoors = levels[window], filled[window]
    known = ~(np.isnan(outdoors) & np.isnan(indoors))[own.within(window)]
    if not known.any():
        return _NOTHING
    found = _isobands(indoors if np.isnan(outdoors).all() else outdoors, window.transform, bands)
    row, column = np.nonzero(~np.isnan(indoors))
    if len(row):
        found = _with_buildings(found, blocks, _centres(window.transform, row, column), bands.of(indoors[row, column]))
    return _clip(found, _outline(known, own))


def _joined(parts: list[_Banded], windows: list[Window]) -> _Banded:
    """The polygons of some windows, united where a window's side had cut them."""
    if len(parts) == 1:
        return parts[0]
    sides = [np.abs(shapely.bounds(part.polygons) - own.bounds) for part, own in zip(parts, windows, strict=True)]
    found, cut = _together(parts), np.vstack(sides).min(axis=1) < _ON_SIDE
    band = np.unique(found.band[cut])
    united = [shapely.disjoint_subset_union_all(found.polygons[cut & (found.band == one)]) for one in band]
    return _together([_Banded(found.polygons[~cut], found.band[~cut]), _single(np.array(united, object), band)])


def contours(
    grid: GridLevels, names: Iterable[str], bands: Bands, crs: CRS, footprints: np.ndarray
) -> dict[str, gpd.GeoDataFrame]:
    """By raster, polygons of the bands. They cover the cells with a level, and the indoor ones that can be filled.

    A building's low level ends at its walls: spread between cells, it would run into the street.
    """
    filled = {name: fill_buildings(grid.rasters[name], grid.built) for name in names}
    parts: dict[str, list[_Banded]] = {name: [] for name in filled}
    windows, tree = grid.parts(_SIDE), shapely.STRtree(footprints)
    for own in windows:
        window = own.widened(_RIM)
        near = footprints[np.sort(tree.query(shapely.box(*window.bounds)))]
        blocks = _built_blocks(near, window.transform, grid.built[window])
        for name in filled:
            parts[name].append(_part(grid.rasters[name], filled[name], own, bands, blocks))
    squares = by_square(np.array([own.corners[0] for own in windows]).reshape(-1, 2), _LONGEST).values()
    edges, layers = np.array([np.nan, *bands.limits, np.nan]), {}
    for name, drawn in parts.items():
        polygons, band = _together(_joined([drawn[n] for n in own], [windows[n] for n in own]) for own in squares)
        table = {"band": np.array(bands.labels)[band], "low": edges[band], "high": edges[band + 1]}
        layers[name] = gpd.GeoDataFrame(table, geometry=polygons, crs=crs)
    return layers
