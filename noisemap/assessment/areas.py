"""The grid as areas: buildings' cells filled, and the bands as polygons."""

import contourpy
import geopandas as gpd
import numpy as np
import shapely
from affine import Affine
from pyproj import CRS
from rasterio.features import shapes
from scipy import ndimage

from noisemap.assessment.bands import Bands

_CLOSED_BELOW = 1e-6  # dB: contourpy gives a level on a limit to the lower band


def fill_buildings(levels: np.ndarray, indoor: np.ndarray) -> np.ndarray:
    """Annex II 2.8: each block of indoor cells takes the level of the quietest outdoor cell that borders it."""
    block, count = ndimage.label(indoor)
    around = ndimage.minimum_filter(np.nan_to_num(levels, nan=np.inf, posinf=np.inf), 3, mode="nearest")
    quietest = np.full(count + 1, np.inf, levels.dtype)
    np.minimum.at(quietest, block[indoor], around[indoor])
    return np.where(indoor, np.where(np.isinf(quietest), np.nan, quietest)[block], levels)


def _polygons_in(geometry: np.ndarray) -> np.ndarray:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return parts[shapely.area(parts) > 0]


def _clip(polygons: np.ndarray, region: shapely.Geometry) -> np.ndarray:
    shapely.prepare(region)
    polygons = polygons[shapely.intersects(region, polygons)]
    crossing = ~shapely.contains(region, polygons)
    polygons[crossing] = shapely.intersection(polygons[crossing], region)
    return _polygons_in(polygons)


def contours(filled: np.ndarray, transform: Affine, bands: Bands, crs: CRS) -> gpd.GeoDataFrame:
    """Polygons of the bands, linear between the cells' centres, that together cover the cells with a level."""
    known, (rows, columns) = ~np.isnan(filled), filled.shape
    region = None
    if not known.all():
        filled = filled[tuple(ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True))]
        cells = [shapely.geometry.shape(shape) for shape, _ in shapes(known.view(np.uint8), known, transform=transform)]
        region = shapely.union_all(shapely.make_valid(cells))
    x = transform.c + transform.a * np.concatenate([[0], np.arange(columns) + 0.5, [columns]])
    y = transform.f + transform.e * np.concatenate([[0], np.arange(rows) + 0.5, [rows]])
    z = np.pad(filled.astype(float), 1, mode="edge")
    generator = contourpy.contour_generator(x, y, z, fill_type=contourpy.FillType.ChunkCombinedOffsetOffset)
    limits, found = [-np.inf, *(bands.limits - _CLOSED_BELOW), np.inf], []
    for band in range(len(bands.labels) if known.any() else 0):
        (points,), (rings,), (outers,) = generator.filled(limits[band], limits[band + 1])
        if points is not None:
            polygons = shapely.from_ragged_array(
                shapely.GeometryType.POLYGON, points, (rings.astype(int), outers.astype(int))
            )
            broken = ~shapely.is_valid(polygons)
            polygons[broken] = shapely.make_valid(polygons[broken], method="structure", keep_collapsed=False)
            found += [(band, part) for part in (_polygons_in(polygons) if region is None else _clip(polygons, region))]
    band_of, edges = np.array([band for band, _ in found], int), np.array([np.nan, *bands.limits, np.nan])
    table = {"band": np.array(bands.labels)[band_of], "low": edges[band_of], "high": edges[band_of + 1]}
    return gpd.GeoDataFrame(table, geometry=[part for _, part in found], crs=crs)
