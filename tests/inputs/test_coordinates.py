"""Any coordinate system gives the levels of a true metric one, or an error that names the setting."""

import shutil

import pyproj
import pytest

from tests.inputs.samples import (
    CRS,
    HOUSE,
    POINTS,
    ROAD,
    assert_noted,
    assert_refused,
    assert_same,
    at_z,
    frame,
    read,
    run,
    saved,
    street,
)

DUTCH = {"crs": "EPSG:28992", "origin": (155_000, 463_000)}


def placed(**where):
    return {"roads": frame(ROAD, **where), "buildings": frame(HOUSE, **where), "receivers": frame(*POINTS, **where)}


@pytest.mark.parametrize("crs", [4326, 4258, 3857, 3035, "+proj=utm +zone=32 +ellps=GRS80 +units=us-ft"])
def test_all_layers_in_another_system(crs):
    assert_same(run(**{name: layer.to_crs(crs) for name, layer in street().items()}), within=0.03)


def test_layers_in_different_systems():
    assert_same(run(buildings=frame(HOUSE).to_crs(4326), receivers=frame(*POINTS).to_crs(3857)))


@pytest.mark.parametrize("crs", ["EPSG:28992", "EPSG:7415"])
@pytest.mark.parametrize("dialect", ["WKT1_ESRI", "WKT1_GDAL", "WKT2_2019"])
def test_prj_dialects_and_compound_systems(tmp_path, crs, dialect):
    layers = placed(**DUTCH)
    path = saved(layers["roads"].rename(columns=lambda name: name[:10]), tmp_path / "roads.shp")
    path.with_suffix(".prj").write_text(pyproj.CRS(crs).to_wkt(dialect), encoding="utf-8")
    result = run(**layers | {"roads": path})
    assert_same(result)
    assert result.inputs.crs.to_epsg() == 28992
    archive = shutil.make_archive(tmp_path.with_name(f"{tmp_path.name}_zipped"), "zip", tmp_path.parent, tmp_path.name)
    assert read(**layers | {"roads": archive}).crs.to_epsg() == 28992


def test_heights_in_feet():
    layers = {name: layer.to_crs(2263) for name, layer in placed(crs=32618, origin=(585_000, 4_510_000)).items()}
    assert_noted(read(**layers), "buildings", "height_unit")
    tall = layers["buildings"].assign(height=10 / 0.3048)
    assert_same(run(**layers | {"buildings": {"data": tall, "height_unit": "ft"}}), within=0.03)


def test_z_takes_the_unit_of_a_compound_system():
    layers = placed(crs=32618, origin=(585_000, 4_510_000))
    house = frame(at_z(HOUSE, 10 / 0.3048, ["height"]), crs=32618, origin=(585_000, 4_510_000)).to_crs(2263)
    assert_same(run(**layers | {"buildings": house.set_crs("EPSG:2263+6360", allow_override=True)}))


def test_missing_system(tmp_path):
    path = saved(frame(HOUSE), tmp_path / "houses.shp")
    path.with_suffix(".prj").unlink()
    assert_refused("houses.shp", "no coordinate system", 'crs = "EPSG', "`buildings`", buildings=path)
    assert_same(run(buildings={"path": path, "crs": 25832}))
    assert_same(run({"crs": CRS}, buildings=path))


@pytest.mark.parametrize("name", ["roads", "buildings", "receivers"])
def test_degrees_labelled_as_metres(name):
    wrong = street()[name].to_crs(4326).set_crs(CRS, allow_override=True)
    assert_refused(name, "look like degrees", 'crs = "EPSG:4326"', **{name: wrong})
    assert_same(run(**{name: {"data": wrong, "crs": "EPSG:4326"}}))


def test_metres_labelled_as_degrees():
    assert_refused("roads", "not the degrees", "crs =", roads=frame(ROAD, crs=4326))


@pytest.mark.parametrize("name", ["buildings", "receivers"])
def test_layers_that_do_not_overlap(name):
    assert_refused(name, "does not overlap", "crs =", **{name: street()[name].set_crs(25833, allow_override=True)})


@pytest.mark.parametrize(("crs", "words"), [(3857, "wrong here"), (4326, "not in metres"), ("Lambert", "EPSG:2154")])
def test_unfit_project_system(crs, words):
    assert_refused("crs", words, settings={"crs": crs})
