"""A layer lands where its own datum puts it, or the run says that it may not."""

import geopandas as gpd
import pyproj
import pytest
import rasterio
import shapely

import noisemap
from noisemap.inputs.datums import same_system, with_code
from tests.inputs.samples import HOUSE, POINTS, ROAD, frame, read, saved

MADRID = (440_000, 4_474_000)
HAYFORD = "+proj=utm +zone=30 +ellps=intl +units=m"
SHIFTED = f"{HAYFORD} +towgs84=-87,-98,-121"


def doubts(inputs):
    return [note.message for note in inputs.notes.of("warning") if "datum" in note.message]


@pytest.mark.parametrize("shifted", ["roads", "receivers"])
@pytest.mark.parametrize("crs", [SHIFTED, f"{SHIFTED} +vunits=m +geoidgrids=@null"])
def test_a_files_own_shift_is_used(tmp_path, shifted, crs):
    layers = {"roads": frame(ROAD, crs=25830, origin=MADRID), "receivers": frame(*POINTS, crs=25830, origin=MADRID)}
    apart = sorted(layers["receivers"].distance(layers["roads"].geometry[0]))
    moved = layers[shifted].to_crs(SHIFTED).set_crs(crs, allow_override=True)
    inputs = read(**layers | {shifted: saved(moved, tmp_path / "layer.gpkg"), "buildings": None})
    assert sorted(inputs.receivers.distance(inputs.roads.geometry[0])) == pytest.approx(apart, abs=0.05)
    assert not doubts(inputs)


@pytest.mark.parametrize("crs", [HAYFORD, SHIFTED, "+proj=utm +zone=30 +ellps=GRS80"])
def test_results_carry_the_system_and_no_guessed_code(tmp_path, crs):
    roads = frame(ROAD, crs=crs, origin=MADRID)
    noisemap.run(noisemap.Project(layers={"roads": roads}, grid={"spacing": 100}, output={"report": False}), tmp_path)
    with rasterio.open(tmp_path / "lden.tif") as raster:
        systems = [pyproj.CRS(raster.crs.to_wkt()), gpd.read_file(tmp_path / "results.gpkg", layer="roads").crs]
    place = gpd.GeoSeries([shapely.Point(MADRID)])
    for written in systems:
        assert "id" not in written.to_json_dict()
        assert place.set_crs(written).to_crs(25830)[0].distance(place.set_crs(crs).to_crs(25830)[0]) < 0.01


@pytest.mark.parametrize("code", [23030, 31467, 3035, 2154, 3006, 27700])
def test_an_esri_file_gets_its_own_code(code):
    assert with_code(pyproj.CRS(pyproj.CRS(code).to_wkt("WKT1_ESRI"))).to_authority(min_confidence=100)[1] == str(code)


def test_two_shifts_are_two_systems():
    assert not same_system(pyproj.CRS(SHIFTED), pyproj.CRS(f"{HAYFORD} +towgs84=-131,-100,-163"))


def test_an_unknown_datum_is_reported_only_where_it_is_left():
    layers = {"roads": frame(ROAD, crs=HAYFORD, origin=MADRID), "receivers": frame(*POINTS, crs=HAYFORD, origin=MADRID)}
    house = frame(HOUSE, crs=HAYFORD, origin=MADRID)
    assert not doubts(read(**layers, buildings=house))
    assert "hundreds of metres" in doubts(read(**layers, buildings=house.to_crs(4326)))[0]


def test_a_rough_shift_is_reported():
    where = {"crs": 24378, "origin": (1_900_000, 1_000_000)}  # Kalianpur 1975, tied to WGS 84 within 22 m
    layers = {"roads": frame(ROAD, **where), "receivers": frame(*POINTS, **where).to_crs(4326), "buildings": None}
    assert "accurate to 22 m" in doubts(read(**layers))[0]


@pytest.mark.parametrize("bare", ["roads", "receivers"])
def test_a_shapefile_that_lost_the_shift_stays_with_the_layers_that_have_it(tmp_path, bare):
    layers = {"roads": frame(ROAD, crs=SHIFTED, origin=MADRID), "receivers": frame(*POINTS, crs=SHIFTED, origin=MADRID)}
    path = saved(layers[bare].rename(columns=lambda name: name[:10]), tmp_path / "layer.shp")
    inputs = read(**layers | {bare: path, "buildings": None})
    for name, layer in layers.items():
        assert getattr(inputs, name).total_bounds == pytest.approx(layer.total_bounds, abs=0.01)
