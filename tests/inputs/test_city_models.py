"""CityGML and CityJSON."""

import gzip
import json
import re
import zipfile
from contextlib import suppress

import numpy as np
import pyproj
import pytest

import noisemap
from noisemap.files.cities import citygml as gml_reader
from noisemap.files.cities import cityjson as json_reader
from noisemap.files.cities import model
from tests.inputs.samples import CRS, ROAD, assert_refused, assert_same, frame, read, run, saved, spots, written
from tests.inputs.solids import BLOCK, citygml, cityjson, gabled, gml_faces, lod2, placed, prism

PLAIN, WING, TOWER = prism(*BLOCK, 40, 50), prism(-20, 20, 10, 30, 40, 43), prism(10, 20, 20, 30, 40, 70)
FACTS = (
    "<bldg:function>31001_1010</bldg:function><bldg:measuredHeight uom='m'>12</bldg:measuredHeight>"
    "<gen:intAttribute name='inhabitants'><gen:value>39</gen:value></gen:intAttribute>"
)
GML = citygml(FACTS + lod2(gabled(*BLOCK, 40, 48, 52)))


def part(body):
    return f"<bldg:consistsOfBuildingPart><bldg:BuildingPart>{body}</bldg:BuildingPart></bldg:consistsOfBuildingPart>"


def bag():
    """As 3D BAG: a building with its attributes, and parts at several levels of detail. And a road."""
    parts = {
        name: {"type": "BuildingPart", "parents": ["B"], "lods": {"1.2": prism(*BLOCK, 40, 99), "2.2": faces}}
        for name, faces in (("wing", WING), ("tower", TOWER))
    }
    facts = {"b3_h_maaiveld": 40, "b3_h_dak_70p": 70, "b3_bouwlagen": 10, "inhabitants": 39, "tags": [1]}
    main = {"type": "Building", "attributes": facts, "children": list(parts), "lods": {"1": PLAIN}}
    return cityjson(**parts, B=main, street={"type": "Road", "lods": {"1": prism(-50, 5, 50, 9, 40, 45)}})


def sizes(path):
    found = read(buildings=path).buildings.sort_values("height")
    return np.column_stack([found.area, found["height"], found["inhabitants"]]).round(2).tolist()


def test_german_lod2(tmp_path):
    terrain = spots(lambda x, y: 40)
    result = run(buildings=written(tmp_path / "tile.gml", GML), terrain=terrain)
    assert_same(result, run(terrain=terrain))
    assert result.inputs.screens is None and [path.name for path in tmp_path.iterdir()] == ["tile.gml"]
    assert result.inputs.buildings[["id", "use", "inhabitants"]].to_numpy().tolist() == [["B0", "residential", 39]]


@pytest.mark.parametrize(
    "text",
    [
        citygml(FACTS + gml_faces(PLAIN, "lod1Solid"), system="urn:ogc:def:crs,crs:EPSG:6.12:25832,crs:EPSG:6.12:5783"),
        citygml(FACTS + gml_faces(TOWER, "lod1Solid") + lod2(PLAIN), system="EPSG:25832"),
        citygml(FACTS + gml_faces(TOWER, "lod1Solid") + part(lod2(PLAIN))),
        citygml(FACTS.replace(">12<", ">10<") + gml_faces(PLAIN[:1], "lod0FootPrint")),
        citygml(
            FACTS + lod2(PLAIN) + f"<bldg:outerBuildingInstallation>{lod2(TOWER)}</bldg:outerBuildingInstallation>"
        ),
        re.sub(
            r"<gml:posList srsDimension=\"3\">(.*?)</gml:posList>",
            lambda found: re.sub(r"(\S+ \S+ \S+)", r"<gml:pos>\1</gml:pos>", found[1]),
            GML,
        ),
        "\ufeff" + GML.replace("bldg:", "b:").replace("><", ">\r\n  <"),
    ],
    ids=["lod1", "both", "part", "lod0", "installation", "pos", "spaced"],
)
def test_forms_of_citygml(tmp_path, text):
    assert sizes(written(tmp_path / "tile.xml", text)) == [[400, 10, 39]]


def test_parts_have_their_own_heights(tmp_path):
    gml = written(tmp_path / "a.gml", citygml(FACTS + part(lod2(WING)) + part(gml_faces(TOWER, "lod1Solid"))))
    assert sizes(gml) == sizes(written(tmp_path / "a.city.json", json.dumps(bag()))) == [[300, 3, 9], [100, 30, 30]]


def test_latitude_first(tmp_path):
    to_degrees = pyproj.Transformer.from_crs(CRS, 4326).transform
    faces = gml_faces(PLAIN, "lod1Solid", lambda face: np.column_stack(to_degrees(*placed(face).T)))
    text = citygml(FACTS + faces, system="http://www.opengis.net/def/crs/EPSG/0/4979")
    assert sizes(written(tmp_path / "a.gml", text)) == [[400, 10, 39]]


def test_a_sequence_of_features(tmp_path):
    whole = bag()
    feature = {"type": "CityJSONFeature", "vertices": whole["vertices"], "CityObjects": whole["CityObjects"]}
    text = "\n".join(map(json.dumps, (whole | {"CityObjects": {}, "vertices": []}, feature)))
    assert sizes(written(tmp_path / "a.city.jsonl", text)) == [[300, 3, 9], [100, 30, 30]]


def test_packed_and_tiled(tmp_path):
    other = citygml(FACTS + lod2(prism(30, 20, 40, 30, 40, 60)))
    (tmp_path / "a.gml.gz").write_bytes(gzip.compress(GML.encode()))
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in (("a.gml", GML), ("b.xml", other), ("metadata.xml", "<about/>")):
            archive.writestr(name, text)
    tiles = [tmp_path / "a.gml.gz", written(tmp_path / "b.gml", other)]
    assert sizes(tiles) == sizes(tmp_path / "tiles.zip") == [[400, 10, 39], [100, 20, 39]]


@pytest.mark.parametrize(
    ("name", "text"), [("LoD2_32_{}.gml", GML), ("9-{}.city.json", json.dumps(bag()))], ids=["gml", "json"]
)
def test_init_takes_all_the_tiles(cli, tmp_path, name, text):
    saved(frame(ROAD), tmp_path / "roads.gpkg")
    tiles = [written(tmp_path / name.format(number), text) for number in (1, 2)]
    cli("init .")
    assert noisemap.Project.load(tmp_path / "project.toml").layers.buildings.paths == tiles


def test_entities_neither_expand_nor_load(tmp_path):
    outside = written(tmp_path / "outside.txt", "31001_3051")
    for entity in (f'SYSTEM "{outside.as_uri()}"', '"31001_3051"'):
        text = GML.replace("\n", f"\n<!DOCTYPE CityModel [<!ENTITY a {entity}>]>", 1).replace("31001_1010", "&a;")
        assert_refused("a.gml", "DOCTYPE", buildings=written(tmp_path / "a.gml", text))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.gml", citygml("<a>" * 200 + "</a>" * 200), "nested over 100"),
        ("a.gml", citygml("<a/>" * 2000), "1,000 values"),
        ("a.gml", citygml(f"<a b='{'c' * 300_000}'/>"), "bytes in one tag"),
        ("a.gml", GML[:-200], "not sound XML"),
        ("a.gml", GML.replace(" 40.0<", "<"), "B0 has a posList"),
        ("a.json", '{"type": "CityJSON", "a": ' + "[" * 200, "nested over 100"),
        ("a.json", json.dumps(cityjson(B={"type": "Building", "lods": {"1": PLAIN * 50}})), "1,000 values"),
        ("a.json", json.dumps(bag() | {"a": "b" * 300_000}), "bytes in one tag"),
        ("a.json", json.dumps(bag())[:-200], "not sound JSON"),
        ("a.json", json.dumps(bag() | {"vertices": [[0, 0, 0]]}), "vertex that is not there"),
        ("a.json", json.dumps(cityjson(B={"type": "Building", "parents": ["B"]})), "part of itself"),
    ],
    ids=lambda value: value[:20],
)
def test_limits_and_damage_are_named(tmp_path, monkeypatch, name, text, words):
    for module, limit, value in (
        (gml_reader, "MAX_VALUES", 1000),
        (json_reader, "MAX_VALUES", 1000),
        (model, "MAX_TOKEN", 100_000),
    ):
        monkeypatch.setattr(module, limit, value)
    assert_refused(name, words, buildings=written(tmp_path / name, text))


def mutated(text, rng):
    """A text with a word, number, tag or bracket dropped, repeated or replaced, or with its end cut off."""
    tokens = re.findall(r'<[^>]*>|"[^"]*"|[\w.-]+|\[[\d, ]*\]|.', text, re.S)
    odd = ["", "-1", "0", "1e999", "nan", "99999999999", "null", "[]", "{}", '"a"', "[[0]]", "true", "<a/>", "\0", "é"]
    for at in rng.choice([n for n, token in enumerate(tokens) if token.strip(" ,:")], rng.integers(1, 3)):
        tokens[at] = [odd[rng.integers(len(odd))], tokens[at] * 2, tokens[rng.integers(len(tokens))]][rng.integers(3)]
    return "".join(tokens[: rng.integers(20 * len(tokens))])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("name", "text"), [("a.gml", GML), ("a.json", json.dumps(bag()))], ids=["gml", "json"])
def test_a_mutated_model_gives_buildings_or_an_input_error(tmp_path, name, text):
    rng, sound = np.random.default_rng(0), 0
    for _ in range(70):
        with suppress(noisemap.InputError):
            found = read(buildings=written(tmp_path / name, mutated(text, rng))).buildings
            assert found is None or (found.is_valid.all() and (found["height"] > 0).all())
            sound += 1
    assert 0 < sound < 70
