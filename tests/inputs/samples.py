"""A small street whose layers the tests spoil in one way at a time."""

import gzip
from functools import cache

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine

import noisemap
from noisemap.acoustics.levels import INDICATORS, PERIODS
from noisemap.inputs.stage import read_inputs
from tests.scenes import ORIGIN, building, receiver

CRS = "EPSG:25832"
LINE = shapely.LineString([(-100, 0), (100, 0)])
FLOWS = {"light_day": 900, "light_evening": 500, "light_night": 120}
FLOWS |= {"heavy_day": 100, "heavy_evening": 40, "heavy_night": 10}
ROAD = {"geometry": LINE, **FLOWS, "speed": 50}
HOUSE = building(-20, 20, 20, 30)
POINTS = [receiver(0, 10), receiver(5, 45), receiver(60, -40)]


def frame(*rows, crs=CRS, origin=ORIGIN):
    layer = gpd.GeoDataFrame(list(rows), crs=crs)
    return layer.set_geometry(layer.translate(*origin))


def street(**changes):
    return {"roads": frame(ROAD), "buildings": frame(HOUSE), "receivers": frame(*POINTS)} | changes


def project(settings=None, **changes):
    return noisemap.Project(layers=street(**changes), **settings or {})


def run(settings=None, **changes):
    return noisemap.run(project(settings, **changes), workers=1)


def read(settings=None, **changes):
    return read_inputs(project(settings, **changes))


def heard(result):
    return result.receivers[list(INDICATORS)].to_numpy(dtype=float)


@cache
def clean():
    return heard(run())


def assert_same(result, expected=None, within=0.01):
    """The levels are those of another result, by default the clean street's."""
    wanted = clean() if expected is None else heard(expected)
    assert np.isfinite(wanted).all()
    np.testing.assert_allclose(heard(result), wanted, atol=within, rtol=0)


def assert_refused(*words, settings=None, **changes):
    with pytest.raises(noisemap.InputError) as error:
        run(settings, **changes)
    assert all(word in str(error.value) for word in words), str(error.value)


def assert_noted(result, *words):
    notes = [str(note) for note in result.notes]
    assert any(all(word in note for word in words) for note in notes), notes


def saved(features, path, **options):
    if path.suffix == ".parquet":
        features.to_parquet(path)
    else:
        features.to_file(path, **options)
    return path


def written(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def gzipped(path):
    path.with_name(f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()
    return path.with_name(f"{path.name}.gz")


def at_z(row, z, without=()):
    return {key: row[key] for key in row if key not in without} | {"geometry": shapely.force_3d(row["geometry"], z)}


def by_period(name, *values):
    return {name.format(p=period[0].upper(), period=period): v for period, v in zip(PERIODS, values, strict=True)}


def spots(altitude):
    """A terrain of spot heights, from a function of x and y."""
    places = [(x, y) for x in range(-150, 151, 50) for y in range(-100, 101, 50)]
    return frame(*({"geometry": shapely.Point(x, y, altitude(x, y))} for x, y in places))


def cells(cell=2.0):
    """The x and y of a north-up raster's cell centres round the street."""
    return np.meshgrid(np.arange(-120, 120, cell) + cell / 2, np.arange(80, -80, -cell) - cell / 2)


def raster(path, z, cell=2.0, corner=(-120, 80), crs=CRS, **options):
    west, north = ORIGIN + corner
    shape = {"height": z.shape[0], "width": z.shape[1], "count": 1, "dtype": "float32"}
    with rasterio.open(
        path, "w", crs=crs, transform=Affine(cell, 0, west, 0, -cell, north), **shape, **options
    ) as file:
        file.write(z.astype("float32"), 1)
    return path
