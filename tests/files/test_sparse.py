"""Sparse rasters behave as the arrays that they stand for."""

import pickle

import numpy as np
import pytest
import rasterio
from pyproj import CRS

from noisemap.files.geotiff import read_geotiff, write_geotiff
from noisemap.files.sparse import Raster, Window

FRAME = Window(2.5, -777, -31, 1300, 1111)


@pytest.fixture(params=["in memory", "on disk"])
def pair(request, monkeypatch):
    if request.param == "on disk":
        monkeypatch.setattr("noisemap.files.sparse._IN_MEMORY", 1)
    rng, raster, whole = np.random.default_rng(0), Raster(FRAME), np.full(FRAME.shape, np.nan, np.float32)
    for corner in ((0, 0), (240, 0), (250, 10), (1230, 1041)):
        cells = np.argwhere(rng.random((70, 70)) < 0.5) + corner
        whole[tuple(cells.T)] = values = rng.normal(60, 9, len(cells)).astype(np.float32)
        raster.put(cells + (FRAME.top, FRAME.left), values)
    return raster, whole


def test_a_raster_reads_as_its_array(pair):
    raster, whole = pair
    np.testing.assert_array_equal(raster[FRAME], whole)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(raster))[FRAME], whole)
    np.testing.assert_array_equal(np.sort(raster.values()), np.sort(whole[~np.isnan(whole)]))
    np.testing.assert_array_equal(raster.at(raster.cells()), raster.values())
    for step in (1, 7, 200):
        np.testing.assert_array_equal(raster.thinned(step), whole[::step, ::step])
    assert sum(part.rows * part.columns for part in raster.parts()) < whole.size / 10


def test_a_geotiff_stores_only_the_tiles_with_a_value(pair, tmp_path):
    raster, whole = pair
    write_geotiff(tmp_path / "a.tif", raster, CRS(25832), "Lden", "dB", {})
    with rasterio.open(tmp_path / "a.tif") as file:
        np.testing.assert_array_equal(file.read(1), whole)
        assert file.transform == FRAME.transform and (file.descriptions, file.units) == (("Lden",), ("dB",))
        stored = [tile for tile in np.ndindex(3, 3) if file.get_tag_item("BLOCK_SIZE_{}_{}".format(*tile), "TIFF", 1)]
    assert stored == [(0, 0), (2, 2)]
    again = read_geotiff(tmp_path / "a.tif")
    assert again.frame == FRAME
    np.testing.assert_array_equal(again[FRAME], whole)
