"""The grid as areas: buildings' cells filled, and the bands as polygons."""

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

from noisemap.assessment.bands import Bands

_CLOSED_BELOW = 1e-6  # dB: contourpy gives a level on a limit to the lower band
_SPECK = 1e-6  # m², left over where two outlines nearly coincide


class _Banded(NamedTuple):
    """Polygons, and the band of each."""

    polygons: np.ndarray
    band: np.ndarray


def fill_buildings(levels: np.ndarray, indoor: np.ndarray) -> np.ndarray:
    """Annex II 2.8: each block of indoor cells takes the level of the quietest outdoor cell that borders it."""
    block, count = ndimage.label(indoor)
    around = ndimage.minimum_filter(np.nan_to_num(levels, nan=np.inf, posinf=np.inf), 3, mode="nearest")
    quietest = np.full(count + 1, np.inf, levels.dtype)
    np.minimum.at(quietest, block[indoor], around[indoor])
    return np.where(indoor, np.where(np.isinf(quietest), np.nan, quietest)[block], levels)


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
    """Bands over the whole raster, linear between the cells' centres. A cell with no level takes the nearest one."""
    rows, columns = levels.shape
    nearest = ndimage.distance_transform_edt(np.isnan(levels), return_distances=False, return_indices=True)
    x = transform.c + transform.a * np.concatenate([[0], np.arange(columns) + 0.5, [columns]])
    y = transform.f + transform.e * np.concatenate([[0], np.arange(rows) + 0.5, [rows]])
    z = np.pad(levels[tuple(nearest)].astype(float), 1, mode="edge")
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
    return _Banded(*map(np.concatenate, zip(*found, strict=True)))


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
    return _Banded(*map(np.concatenate, zip(_single(polygons, outside.band, _SPECK), *inside, strict=True)))


def built_blocks(footprints: np.ndarray, transform: Affine, indoor: np.ndarray) -> np.ndarray:
    """Footprints, united with those that they touch and with the courtyards that hold no grid point."""
    blocks = shapely.get_parts(shapely.disjoint_subset_union_all(footprints))
    rings, block = shapely.get_rings(blocks, return_index=True)
    yards = shapely.polygons(rings[1:][np.diff(block) == 0])
    if not len(yards):
        return blocks
    row, column = np.nonzero(~indoor)
    heard = shapely.STRtree(yards).query(_centres(transform, row, column), "intersects")[1]
    return shapely.get_parts(shapely.disjoint_subset_union_all(np.concatenate([blocks, np.delete(yards, heard)])))


def contours(
    levels: np.ndarray, transform: Affine, bands: Bands, crs: CRS, indoor: np.ndarray, blocks: np.ndarray
) -> gpd.GeoDataFrame:
    """Polygons of the bands that together cover the cells with a level, and the `indoor` cells that can be filled.

    A building's low level ends at its walls, given as `blocks`: spread between cells, it would run into the street.
    """
    filled, found = fill_buildings(levels, indoor), _Banded(np.empty(0, object), np.zeros(0, int))
    if (known := ~np.isnan(filled)).any():
        found = _isobands(levels, transform, bands)
        row, column = np.nonzero(indoor & known)
        if len(row):
            found = _with_buildings(found, blocks, _centres(transform, row, column), bands.of(filled[row, column]))
        cells = [shapely.geometry.shape(shape) for shape, _ in shapes(known.view(np.uint8), known, transform=transform)]
        found = _clip(found, shapely.union_all(shapely.make_valid(cells)))
    edges = np.array([np.nan, *bands.limits, np.nan])
    table = {"band": np.array(bands.labels)[found.band], "low": edges[found.band], "high": edges[found.band + 1]}
    return gpd.GeoDataFrame(table, geometry=found.polygons, crs=crs)
