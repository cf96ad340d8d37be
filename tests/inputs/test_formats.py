"""Every file format gives the levels of the same layers in memory."""

import json
import zipfile

import pytest
from shapely import Point

from tests.inputs.samples import (
    CRS,
    HOUSE,
    ROAD,
    assert_refused,
    assert_same,
    by_period,
    frame,
    read,
    run,
    saved,
    street,
    written,
)

pytestmark = pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
OCTAVES = (63, 125, 250, 500, 1000, 2000, 4000, 8000)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb", "parquet"])
def test_vector_formats(tmp_path, suffix):
    files = {name: saved(street()[name], tmp_path / f"{name}.{suffix}") for name in ("roads", "buildings")}
    assert_same(run(**files))


def test_layers_in_one_file_are_found_by_name(tmp_path):
    path = tmp_path / "town.gpkg"
    saved(frame(ROAD), path, layer="Roads")
    saved(frame(HOUSE), path, layer="bâti")
    assert_same(run(roads=path, buildings={"path": path, "layer": "bâti"}))
    assert_refused("town.gpkg", "bâti", 'layer = "..."', buildings=path)


def test_zipped_shapefile_in_a_subfolder(tmp_path):
    saved(frame(ROAD), tmp_path / "r.shp")
    with zipfile.ZipFile(tmp_path / "my roads.zip", "w") as archive:
        for part in tmp_path.glob("r.*"):
            archive.write(part, f"export/{part.name}")
            archive.writestr(f"__MACOSX/export/._{part.name}", "")
    assert_same(run(roads=tmp_path / "my roads.zip"))


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "UTF-8"])
@pytest.mark.parametrize("has_cpg", [True, False])
def test_shapefile_text(tmp_path, encoding, has_cpg):
    path = saved(frame(ROAD | {"name": "Allée Müller"}), tmp_path / "roads.shp", encoding=encoding)
    if not has_cpg:
        path.with_suffix(".cpg").unlink()
    assert read(roads=path).roads["name"][0] == "Allée Müller"


def test_long_names_cut_by_a_shapefile(tmp_path):
    more = by_period("medium_{period}", 30, 20, 5) | by_period("moped_{period}", 9, 8, 7)
    more |= by_period("light_speed_{period}", 70, 70, 70) | {"medium_speed": 60, "heavy_speed": 40, "moped_speed": 30}
    more |= {"junction": "lights", "junction_distance": 20, "studded_share": 0.3, "studded_months": 5}
    roads = frame(ROAD | more | {"temperature": 5, "deck_height": 3})
    assert_same(run(roads=saved(roads, tmp_path / "roads.shp")), run(roads=roads))


@pytest.mark.parametrize(
    "columns",
    [
        by_period("light_speed_{period}", 50, 60, 70),
        by_period("motorcycle_{period}", 30, 20, 10),
        by_period("temperature_{period}", 20, 15, 10),
    ],
)
def test_cut_names_that_lost_their_period_are_refused(tmp_path, columns):
    assert_refused("roads.shp", "cut to 10", "GeoPackage", roads=saved(frame(ROAD | columns), tmp_path / "roads.shp"))


@pytest.mark.parametrize("periods", [["day"], ["night"], ["evening"], ["day", "evening", "night"]])
def test_cut_octaves_are_not_taken_for_thirds(tmp_path, periods):
    power = {f"lw_{period}_{band}": 90 for period in periods for band in OCTAVES}
    path = saved(frame({"geometry": Point(0, 0), "height": 1, **power}), tmp_path / "fans.shp")
    assert_refused("fans.shp", "cut to 10", "lwd_1000", sources=path)


def test_cut_absorption_bands_are_refused(tmp_path):
    house = frame(HOUSE | {f"absorption_{band}": band / 10_000 for band in OCTAVES})
    assert_refused("b.shp", "cut to 10", buildings=saved(house, tmp_path / "b.shp"))


def test_geojson_in_metres_that_names_no_system(tmp_path):
    content = json.loads(frame(ROAD).to_json())
    content.pop("crs")
    path = written(tmp_path / "roads.geojson", json.dumps(content), "utf-16")
    assert_refused("roads.geojson", "not the degrees", "crs =", roads=path)
    assert_same(run({"crs": CRS}, roads=path))


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.zip", "a.parquet", "a.fgb", "a.xlsx", "a.csv", "a.tif"])
@pytest.mark.parametrize("content", [b"", b"\x00\x01 not a layer \xff" * 9])
def test_broken_files_are_named(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert_refused(name, terrain=tmp_path / name)


@pytest.mark.parametrize("part", [".dbf", ".shx"])
def test_incomplete_shapefile(tmp_path, part):
    path = saved(frame(ROAD), tmp_path / "roads.shp")
    path.with_suffix(part).unlink()
    assert_refused("roads.shp", f"no {part}", roads=path)


def test_no_feature_of_a_geojson_is_passed_over(tmp_path):
    text = frame(ROAD, ROAD).to_json().replace('"Feature"', '"feature"', 1)
    assert_refused("roads.geojson", "1 of its 2", roads=written(tmp_path / "roads.geojson", text))


def test_empty_layers(tmp_path):
    assert_refused("roads.gpkg", "no features", roads=saved(frame(ROAD)[:0], tmp_path / "roads.gpkg"))
    assert_same(run(screens=saved(frame(ROAD)[:0], tmp_path / "screens.gpkg")))


def test_missing_file_suggests_its_neighbour(tmp_path):
    saved(frame(ROAD), tmp_path / "roads.gpkg")
    assert_refused("raods.gpkg", "Did you mean 'roads.gpkg'", roads=tmp_path / "raods.gpkg")
