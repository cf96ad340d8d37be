"""Files in and out, and the command."""

import os
import re
import tomllib

import geopandas as gpd
import osmium
import pytest
from geopandas.testing import assert_geodataframe_equal

from noisemap.cli import main
from noisemap.errors import InputError
from noisemap.inputs.osm import import_osm
from tests.inputs.osm.town import degrees, square


@pytest.fixture
def village(town):
    town.node_tags[0, -10] = {"highway": "traffic_signals"}
    town.way([(0, -10), (300, -10)], highway="residential", name="Töölönkatu")
    town.way(square(200, 0), building="house")
    town.multipolygon([town.way(square(0, 0, 30))], [town.way(square(10, 10))], building="yes")
    town.way(square(-50, -50, 400), landuse="grass")
    return town


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def convert(source, target):
    with osmium.SimpleWriter(target) as writer:
        for item in osmium.FileProcessor(source):
            writer.add(item)
    return target


def test_command_writes_a_project(village, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="0"):
        main(["import-osm", str(village.write()), "--bbox", "-180", "-90", "180", "90"])
    assert "traffic is a guess" in capsys.readouterr().out
    folder = tmp_path / "town"
    project = tomllib.loads((folder / "project.toml").read_text(encoding="utf-8"))
    assert project["credit"] == "© OpenStreetMap contributors, ODbL 1.0"
    assert list(project["layers"]) == ["roads", "junctions", "buildings", "ground"]
    assert set(contents(folder)) == {"project.toml", *project["layers"].values()}
    roads = gpd.read_file(folder / project["layers"]["roads"])
    assert roads.crs.to_epsg() == 32632
    assert set(roads.name) == {"Töölönkatu"}
    assert roads.assumed.dtype == bool


@pytest.mark.parametrize("name", ["a.osm.pbf", "a.osm.gz", "a.osm.bz2", "backwards"])
def test_format_and_order_do_not_matter(village, tmp_path, name):
    expected = village.run().layers
    path = village.write(backwards=True) if name == "backwards" else convert(village.path, tmp_path / name)
    found = import_osm(path, tmp_path / "other").layers
    for layer in expected:
        assert_geodataframe_equal(found[layer], expected[layer])


def test_file_saved_by_an_editor(village):
    """New objects have negative ids, and deleted ones stay in the file."""
    deleted = village.way([(0, 50), (90, 50)], highway="primary")
    text = village.write().read_text(encoding="utf-8").replace(f'way id="{deleted}"', 'way action="delete" id="9"')
    village.path.write_text(re.sub(r'\b(id|ref)="', r'\1="-', text), encoding="utf-8")
    layers = import_osm(village.path, village.out).layers
    assert layers["roads"].length.sum() == pytest.approx(300, abs=0.1)
    assert layers["junctions"].junction[0] == "lights"
    assert layers["buildings"].area.sum() == pytest.approx(900, abs=1)


def test_box_clips_roads_and_ground_but_keeps_buildings_whole(village):
    layers = village.run(bbox=(*degrees(20, -20), *degrees(120, 20))).layers
    assert layers["roads"].length.sum() == pytest.approx(100, abs=0.1)
    assert layers["ground"].area.sum() == pytest.approx(4000, rel=0.01)
    assert layers["buildings"].area.tolist() == pytest.approx([800], abs=1)


def test_chosen_and_southern_systems(village):
    assert village.run(crs="EPSG:25832").layers["roads"].crs.to_epsg() == 25832
    village.path.write_bytes(village.path.read_bytes().replace(b'lat="', b'lat="-').replace(b'lon="', b'lon="-'))
    assert import_osm(village.path, village.out, force=True).layers["roads"].crs.to_epsg() == 32729


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"crs": "EPSG:4326"}, "not in metres"),
        ({"crs": "EPSG:2263"}, "not in metres"),
        ({"crs": "EPSG:3857"}, "not true to scale"),
        ({"crs": "local"}, "not a known"),
        ({"bbox": (10, 49, 8, 50)}, "west, south, east and north"),
        ({"bbox": (49, 8, 50, 10)}, "longitude comes first"),
    ],
)
def test_bad_options(village, options, words):
    with pytest.raises(InputError, match=words):
        village.run(**options)
    assert not village.out.exists()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("missing.osm", None),
        ("empty.osm.pbf", b""),
        ("page.osm.pbf", b"<html>Not found</html>"),
        ("page.osm", b"<html>Not found</html>"),
        ("short.osm", b'<osm version="0.6"><node id="1" '),
        ("bare.osm", b'<osm version="0.6"/>'),
        ("comma.osm", b'<osm version="0.6"><node id="1" lon="9,1" lat="50"/></osm>'),
        ("roads.shp", b"0000"),
    ],
)
def test_bad_files_are_named(tmp_path, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        import_osm(tmp_path / name, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_truncated_download(village, tmp_path):
    path = convert(village.write(), tmp_path / "town.osm.pbf")
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="cut short"):
        import_osm(path, village.out)


@pytest.mark.parametrize("name", ["project.toml", "ground.gpkg"])
def test_only_force_overwrites(village, name):
    village.out.mkdir()
    mine = {name: b"mine", "screens.gpkg": b"mine too"}
    for file, content in mine.items():
        (village.out / file).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}.*--force"):
        village.run()
    assert contents(village.out) == mine
    village.run(force=True)
    assert contents(village.out)[name] != b"mine"
    assert contents(village.out)["screens.gpkg"] == b"mine too"


@pytest.mark.parametrize(("failure", "raised"), [(OSError, InputError), (KeyboardInterrupt, KeyboardInterrupt)])
def test_failure_midway_leaves_the_previous_import(village, monkeypatch, failure, raised):
    village.run()
    before, replace = contents(village.out), os.replace

    def fail_on_the_last_file(source, target):
        if source.name == "screens.gpkg" and target.parent == village.out:
            raise failure
        return replace(source, target)

    monkeypatch.setattr(os, "replace", fail_on_the_last_file)
    village.way([(0, -5), (90, -5)], barrier="wall", wall="noise_barrier")
    with pytest.raises(raised):
        village.run(force=True, crs="EPSG:25832")
    assert contents(village.out) == before
