"""Terrain from rasters, points and contours."""

import geopandas as gpd
import numpy as np
import pytest
from shapely import LineString

from tests.inputs.samples import (
    CRS,
    assert_noted,
    assert_refused,
    assert_same,
    cells,
    clean,
    frame,
    heard,
    raster,
    run,
    spots,
)
from tests.scenes import ORIGIN, receiver

SHAPES = {
    "flat": lambda x, y: 100 + 0 * x,
    "sloping": lambda x, y: 100 + 0.03 * x + 0.05 * y,
    "hilly": lambda x, y: 100 + 2 * np.sin(x / 30) + 1.5 * np.cos(y / 25),
}
SLOPE = SHAPES["sloping"]


@pytest.fixture(scope="module")
def on_slope():
    return run(terrain=spots(SLOPE))


@pytest.mark.parametrize("name", ["dem.tif", "dem.asc"])
def test_raster_formats(tmp_path, on_slope, name):
    assert_same(run(terrain=raster(tmp_path / name, SLOPE(*cells()))), on_slope, 0.05)


@pytest.mark.parametrize("suffix", ["tif", "asc"])
def test_tiles_with_holes(tmp_path, on_slope, suffix):
    z = SLOPE(*cells())
    z[30:45, 50:70] = -9999
    for row, column in ((0, 0), (0, 60), (40, 0), (40, 60)):
        tile, corner = z[row : row + 40, column : column + 60], (2 * column - 120, 80 - 2 * row)
        raster(tmp_path / f"tile_{row}_{column}.{suffix}", tile, corner=corner, nodata=-9999)
    result = run(terrain=tmp_path / f"tile_*.{suffix}")
    assert_same(result, on_slope, 0.05)
    assert_noted(result, "300 cells", "filled")


def test_tiles_of_different_cells(tmp_path, on_slope):
    west = raster(tmp_path / "west.tif", SLOPE(*cells())[:, :60])
    east = raster(tmp_path / "east.tif", SLOPE(*cells(5))[:, 24:], 5, (0, 80))
    assert_same(run(terrain=[west, east]), on_slope, 0.1)


@pytest.mark.parametrize("nodata", [np.nan, -32768, -3.4e38])
def test_undeclared_nodata(tmp_path, on_slope, nodata):
    z = SLOPE(*cells())
    z[35:45, 55:65] = nodata
    assert_same(run(terrain=raster(tmp_path / "dem.tif", z)), on_slope, 0.05)


def test_raster_in_degrees(tmp_path, on_slope):
    lon, lat = np.meshgrid(8.997 + (np.arange(60) + 0.5) / 1e4, 48.755 - (np.arange(40) + 0.5) / 1e4)
    points = gpd.GeoSeries.from_xy(lon.ravel(), lat.ravel(), crs=4326).to_crs(CRS).translate(*-ORIGIN)
    z = SLOPE(points.x, points.y).to_numpy().reshape(lon.shape)
    path = raster(tmp_path / "dem.tif", z, 1e-4, np.array([8.997, 48.755]) - ORIGIN, "EPSG:4326")
    assert_same(run(terrain=path), on_slope, 0.05)


def test_terrain_smaller_than_the_study_area(tmp_path):
    result = run(terrain=raster(tmp_path / "dem.tif", np.full((10, 10), 300), corner=(-10, 10)))
    assert_same(result)
    assert_noted(result, "smaller than the study area")


def test_raster_that_cannot_be_used(tmp_path):
    z = SLOPE(*cells())
    assert_refused("a.asc", "no coordinate system", terrain=raster(tmp_path / "a.asc", z, crs=None))
    assert_refused("b.tif", "does not overlap", terrain=raster(tmp_path / "b.tif", z, corner=(9000, 0)))
    assert_refused("c.tif", "no data", terrain=raster(tmp_path / "c.tif", z * np.nan))


def test_contours_with_a_column():
    lines = [{"geometry": LineString([(-150, y), (150, y)]), "ELEV": 100 + y / 20} for y in range(-100, 101, 20)]
    assert_same(run(terrain=frame(*lines)), run(terrain=spots(lambda x, y: 100 + y / 20)))


@pytest.mark.parametrize("g", [0, 1])
@pytest.mark.parametrize("shape", SHAPES)
def test_noise_in_a_fine_raster(tmp_path, shape, g):
    smooth = SHAPES[shape](*cells(1))
    noisy = smooth + np.random.default_rng(1).uniform(-0.05, 0.05, smooth.shape)
    points = frame(*(receiver(20, y, height) for y in (-70, -25, 10, 50) for height in (1.5, 4)))
    one, other = (
        run({"propagation": {"default_g": g}}, buildings=None, receivers=points, terrain=raster(tmp_path / name, z, 1))
        for name, z in (("noisy.tif", noisy), ("smooth.tif", smooth))
    )
    assert_same(one, other, 0.5)


def test_a_ridge_in_a_noisy_raster_screens(tmp_path):
    y = cells(1)[1]
    z = 100 + np.maximum(10 - abs(y + 20), 0) + np.random.default_rng(2).uniform(-0.05, 0.05, y.shape)
    behind = heard(run(terrain=raster(tmp_path / "dem.tif", z, 1)))[2]
    assert (behind < clean()[2] - 10).all()
