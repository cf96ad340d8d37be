"""Sparse rasters as GeoTIFFs, in which a tile with no value takes no room."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
import rasterio.windows
from pyproj import CRS
from rasterio.io import MemoryFile

from noisemap.files.sparse import Raster, Window

_TILE = 512  # cells
_CACHE = 32_000_000  # bytes of tiles that GDAL may hold


def write_geotiff(path: Path, raster: Raster, crs: CRS, title: str, unit: str, tags: Mapping[str, str]) -> None:
    """A float32 Cloud Optimized GeoTIFF with NaN as nodata."""
    frame, storage = raster.frame, {"sparse_ok": True, "bigtiff": "if_safer", "compress": "deflate"}
    shape = {"width": frame.columns, "height": frame.rows, "count": 1, "dtype": "float32", "nodata": np.nan}
    place = {"crs": crs.to_wkt(), "transform": frame.transform}
    tiles = {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE, "zlevel": 1}
    # Made in memory, because GDAL can leave a cut-off file on a full disk without saying so.
    with rasterio.Env(GDAL_CACHEMAX=_CACHE), MemoryFile() as draft, MemoryFile() as final:
        with draft.open(driver="GTiff", **shape, **place, **tiles, **storage) as file:
            parts = (part.common(frame) for part in raster.parts())
            inside = (part._replace(top=part.top - frame.top, left=part.left - frame.left) for part in parts)
            for tile in sorted({tile for part in inside for tile in part.squares(_TILE)}):
                window = tile._replace(top=tile.top + frame.top, left=tile.left + frame.left).common(frame)
                file.write(raster[window], 1, window=rasterio.windows.Window.from_slices(*window.within(frame)))
            file.update_tags(**tags)
            file.set_band_description(1, title)
            file.set_band_unit(1, unit)
        rasterio.shutil.copy(
            draft.name, final.name, "COG", blocksize=_TILE, predictor="yes", overview_resampling="nearest", **storage
        )
        path.write_bytes(final.getbuffer())


def read_geotiff(path: Path) -> Raster:
    """A raster that `write_geotiff` wrote."""
    with rasterio.Env(GDAL_CACHEMAX=_CACHE), rasterio.open(path) as file:
        spacing = file.transform.a
        frame = Window(spacing, round(-file.transform.f / spacing), round(file.transform.c / spacing), *file.shape)
        raster = Raster(frame)
        for (row, column), tile in file.block_windows(1):
            if file.get_tag_item(f"BLOCK_OFFSET_{column}_{row}", "TIFF", 1):
                window = Window(spacing, frame.top + tile.row_off, frame.left + tile.col_off, tile.height, tile.width)
                raster[window] = file.read(1, window=tile)
    return raster
