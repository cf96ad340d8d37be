"""The grid as areas: buildings' cells filled, and the cells of each band counted."""

from collections import Counter

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from rasterio.features import rasterize
from scipy import ndimage

from noisemap.assessment.bands import Bands
from noisemap.engine.levels import GridLevels
from noisemap.files.sparse import SHEET, Raster, Window, centres


def _quietest(levels: np.ndarray, indoor: np.ndarray, so_far: np.ndarray) -> np.ndarray:
    """For each block of indoor cells, the least of the levels that border it and of those that it has so far."""
    block, count = ndimage.label(indoor)
    around = ndimage.minimum_filter(np.nan_to_num(levels, nan=np.inf), 3, mode="nearest")
    quietest = np.full(count + 1, np.inf, levels.dtype)
    np.minimum.at(quietest, block[indoor], np.fmin(around, so_far)[indoor])
    return np.where(np.isinf(quietest), np.nan, quietest)[block]


def _sheet_of(window: Window) -> Window:
    return next(window.squares(SHEET))


def fill_buildings(levels: Raster, indoor: Raster) -> Raster:
    """The levels indoors (Annex II 2.8): each block of indoor cells takes the quietest outdoor cell that borders it."""
    filled, windows = Raster(levels.frame), {_sheet_of(part): part.widened(1) for part in indoor.parts()}
    waiting = set(windows)
    while waiting:  # a block may run on into other sheets, which are then looked at again
        window = windows[sheet := waiting.pop()]
        before = filled[window]
        filled[window] = after = _quietest(levels[window], indoor[window], before)
        if not np.array_equal(before, after, equal_nan=True):
            waiting |= (set(window.squares(SHEET)) & windows.keys()) - {sheet}
    return filled


def within_area(grid: GridLevels) -> GridLevels:
    """A study's grid without the cells that it has only for the sake of others."""
    if grid.area is None:
        return grid
    kept = GridLevels({name: Raster(grid.frame) for name in grid.rasters}, Raster(grid.frame, bool))
    for window in grid.parts():
        is_inside = shapely.intersects_xy(grid.area, *centres(window.cells(), window.spacing).T).reshape(window.shape)
        kept.built[window] = grid.built[window] & is_inside
        for name, raster in grid.rasters.items():
            kept.rasters[name][window] = np.where(is_inside, raster[window], np.nan)
    return kept


def band_areas(grid: GridLevels, name: str, bands: Bands, districts: gpd.GeoDataFrame | None) -> pd.DataFrame:
    """The `area_km2` of a raster, buildings included, by `zone` (the row of the district, or -1) and `band`."""
    filled = fill_buildings(grid.rasters[name], grid.built)
    counts: Counter[tuple[int, int]] = Counter()
    for window in grid.parts():
        levels, zone = np.fmin(grid.rasters[name][window], filled[window]), np.full(window.shape, -1, np.int32)
        if districts is not None and len(met := districts.sindex.query(shapely.box(*window.bounds), sort=True)):
            first_on_top = zip(districts.geometry.to_numpy()[met[::-1]], met[::-1], strict=True)
            rasterize(first_on_top, out=zone, transform=window.transform)
        known = ~np.isnan(levels)
        counts.update(pd.DataFrame({"zone": zone[known], "band": bands.of(levels[known])}).value_counts().to_dict())
    cells = np.array([(*key, count) for key, count in counts.items()], np.int64).reshape(-1, 3)
    return pd.DataFrame(
        {"zone": cells[:, 0], "band": cells[:, 1], "area_km2": cells[:, 2] * grid.frame.spacing**2 / 1e6}
    )
