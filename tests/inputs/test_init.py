"""`noisemap init`."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest
from shapely import Point, box

import noisemap
from noisemap.cli import main
from noisemap.settings.project import settings_of
from tests.inputs.samples import (
    HOUSE,
    LINE,
    POINTS,
    ROAD,
    assert_same,
    at_z,
    cells,
    frame,
    gzipped,
    raster,
    saved,
    street,
    written,
)
from tests.scenes import screen, source


def status(*args):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, args)))
    return stop.value.code or 0


def started(folder):
    assert status("init", folder) == 0
    text = (folder / "project.toml").read_text(encoding="utf-8")
    return text, tomllib.loads(text)["layers"]


def test_sample_town(tmp_path):
    for path in (Path(__file__).parents[2] / "layers").glob("*.gpkg"):
        shutil.copy(path, tmp_path)
    assert started(tmp_path)[1] == {name: f"{name}.gpkg" for name in ("roads", "buildings", "ground")}
    assert status("check", tmp_path / "project.toml") == 0


def test_columns_tell_where_names_do_not(tmp_path):
    saved(frame(ROAD), tmp_path / "~a [1] #'é.gpkg", layer="a")
    saved(frame(HOUSE), tmp_path / "export.parquet")
    points = frame(*POINTS).geometry
    written(tmp_path / "Receivers2.csv", "x;y\n" + "".join(f"{p.x:.0f};{p.y:.0f}\n" for p in points))
    started(tmp_path)
    assert_same(noisemap.run(tmp_path / "project.toml"))


def test_layers_in_one_file_tiles_and_tables(tmp_path):
    field = {"geometry": box(-99, -99, 99, 99)}
    layers = {"Streets": {"geometry": LINE, "id": 1}, 'noise "walls"': screen((0, 5), (9, 5)), "fans": source(0, 3)}
    layers |= {"landuse": field | {"G": 1}, "study_area": field, "forest_area": field, "trees": POINTS[0]}
    for name, row in layers.items():
        saved(frame(row), tmp_path / "town.gpkg", layer=name)
    written(tmp_path / "counts.csv", "id,light,speed\n1,100,50\n")
    written(tmp_path / "broken.gpkg", "nothing")
    (tmp_path / "tiles").mkdir()
    for name, west in (("a", -120), ("b", 120), ("dsm", -120)):
        raster(tmp_path / "tiles" / f"{name}.tif", cells()[0] * 0 + 7, corner=(west, 80))
    text, found = started(tmp_path)
    inner = {
        "roads": "Streets",
        "screens": 'noise "walls"',
        "sources": "fans",
        "ground": "landuse",
        "area": "study_area",
    }
    expected = {name: {"path": "town.gpkg", "layer": layer} for name, layer in inner.items()}
    assert found == expected | {"traffic": "counts.csv", "terrain": ["tiles/a.tif", "tiles/b.tif"]}
    assert all(name in text.split("Not placed")[1] for name in ("forest_area", "trees", "dsm.tif", "broken.gpkg"))
    assert status("check", tmp_path / "project.toml") == 0


def test_own_results_are_skipped(tmp_path):
    layers = {name: saved(layer, tmp_path / f"{name}.gpkg") for name, layer in street().items()}
    noisemap.run(noisemap.Project(layers=layers, grid={"spacing": 100}, output={"report": False}), tmp_path / "out")
    shutil.copy(tmp_path / "out" / "lday.tif", tmp_path / "copy.tif")
    text, found = started(tmp_path)
    assert found.keys() == layers.keys() and "Not placed" not in text


def test_the_comments_hold_the_true_defaults(tmp_path):
    saved(frame(ROAD), tmp_path / "roads.gpkg")
    text, path = started(tmp_path)[0], tmp_path / "project.toml"
    before = settings_of(noisemap.Project.load(path))
    after = settings_of(noisemap.Project.load(written(path, re.sub(r"(?m)^# (\w+ = [^.])", r"\1", text))))
    assert after[0] == before[0] and "propagation.accuracy" not in after[1]


def test_nothing_is_overwritten_without_force(tmp_path, capsys):
    path = written(tmp_path / "project.toml", "# mine")
    assert status("init", tmp_path) == 1 and "--force" in capsys.readouterr().err
    assert path.read_text() == "# mine"
    assert status("init", tmp_path, "--force") == 0 and "No roads" in capsys.readouterr().out
    assert list(tmp_path.iterdir()) == [path] and "[layers]" in path.read_text(encoding="utf-8")
    assert status("init", tmp_path / "absent") == 1


def test_only_what_has_altitudes_is_terrain(tmp_path):
    saved(frame(ROAD), tmp_path / "roads.gpkg")
    saved(frame({"geometry": LINE, "level": 55}), tmp_path / "contours.shp")
    saved(frame(at_z({"geometry": LINE}, 0)), tmp_path / "breaklines.gpkg")
    saved(frame({"geometry": LINE, "ELEV": 55}), tmp_path / "noise_contours.shp")
    raster(tmp_path / "LAeq.tif", cells()[0] * 0 + 60)
    text, found = started(tmp_path)
    assert "terrain" not in found and "neither Z nor an altitude" in text


def test_exports_of_offices_and_counters(tmp_path):
    gzipped(saved(frame({"geometry": LINE, "count_point_id": 7, "speed": 50}), tmp_path / "roads.geojson"))
    written(tmp_path / "dft.csv", "count_point_id,easting,northing,cars_and_taxis\n7,1,2,9000\n")
    written(tmp_path / "kerb.csv", "Time,LAeq\n10:00,60\n")
    gzipped(raster(tmp_path / "a.tif", cells()[0] * 0 + 7))
    raster(tmp_path / "b.tif", cells(10)[0] * 0 + 7, 10)
    text, found = started(tmp_path)
    assert found == {"roads": "roads.geojson.gz", "traffic": "dft.csv", "terrain": ["a.tif.gz", "b.tif"]}
    assert "measure log" in text and status("check", tmp_path / "project.toml") == 0


def test_bare_points_and_hours_across(tmp_path):
    saved(frame({"geometry": LINE, "id": 7, "speed": 50}), tmp_path / "roads.gpkg")
    written(tmp_path / "export.csv", "id," + ",".join(f"{hour}:00" for hour in range(24)) + "\n7" + ",10" * 24)
    for name in ("1.txt", "2.txt"):
        written(tmp_path / name, "500000 5400000 7\n500010 5400000 8\n")
    assert started(tmp_path)[1] == {"roads": "roads.gpkg", "traffic": "export.csv", "terrain": ["1.txt", "2.txt"]}


@pytest.mark.parametrize(
    "line", ["init .", "run --roads {}", "check {}", "street roads {} --out a.csv", "measure log {}"]
)
@pytest.mark.parametrize("name", ["town.osm.pbf", "town.osm.bz2"])
def test_an_extract_points_to_the_importer(cli, line, name):
    written(Path(name), "<osm/>")
    assert f'noisemap import-osm "{name}"' in cli(line.format(name), int(line != "init ."))


def test_breaklines_beside_a_raster_and_junctions(tmp_path):
    saved(frame(ROAD), tmp_path / "roads.gpkg")
    raster(tmp_path / "dem.tif", 100 + 0 * cells()[0])
    saved(frame(at_z({"geometry": LINE}, 99)), tmp_path / "breaklines.gpkg")
    saved(frame({"geometry": Point(0, 0), "junction": "lights"}), tmp_path / "signals.gpkg")
    assert status("init", tmp_path) == 0
    layers = noisemap.Project.load(tmp_path / "project.toml").layers
    assert [own.path.stem for own in (layers.terrain, layers.breaklines, layers.junctions)] == [
        "dem",
        "breaklines",
        "signals",
    ]
