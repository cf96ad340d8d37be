"""A run from the layers of results gives what a run from their inputs gives, and the user's edits count."""

import copy

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import LineString, MultiPolygon, Point, box

import noisemap
from noisemap.acoustics.levels import INDICATORS
from noisemap.inputs.earlier_results import without_earlier_results
from noisemap.messages.notes import Notes
from tests.formats.released import FIRST, SECOND, unpacked
from tests.rail_scene import said, track
from tests.scenes import building, cross_section, make_project, receiver, road, screen, source

pytestmark = pytest.mark.filterwarnings("ignore:.*(Column names longer|Normalized/laundered|not successfully written)")

STREET = {
    "roads": [
        road((-60, 0), (90, 0), id=1, heavy_day=60, heavy_night=9, speed_night=60, lanes=2, major=True),
        road((-20, -40), (-20, 70), id=2, flow=90, motorcycle=5, temperature=15.0, gradient=4.0, oneway=-1),
        road((60, -40), (60, -5), id=3, flow=10, lwa=75.0),
    ],
    "buildings": [
        building(0, 12, 15, 24, 9, id=3, use="house"),
        building(20, 12, 28, 20, 7, id=0, inhabitants=9, facade_rule="length", lden_limit=70, absorption=0.1),
        building(32, 12, 39, 20, None, id=1, roof_altitude=12.0, dwellings=6, absorption=0.6),
        {"geometry": MultiPolygon([box(0, 40, 6, 46), box(30, 40, 36, 46)]), "height": 6, "id": 7, "use": "school"},
        building(0, -20, 8, -12, 6, id=8, use="office", inhabitants=5),
        building(8, -20, 14, -12, 6, id=2, floors=2),
    ],
    "screens": [screen((18, 7), (40, 7), height=2, absorption=0.8), screen((0, -6), (40, -6))],
    "receivers": [
        receiver(17, 30) | {"id": 1, "note": "yard"},
        receiver(45, 10) | {"id": 2, "lnight_limit": 48},
        {"geometry": Point(-8, 20, 9), "id": 3},
        receiver(24, 16) | {"id": 4},
    ],
    "terrain": cross_section((-60, 0), (25, 0), (45, 1.5), (90, -1), reach=200),
    "area": [{"geometry": box(-30, -30, 70, 60)}],
}
KINDS = {
    "roads": STREET["roads"][:1],
    "tracks": [
        track((-60, 60), (20, 60), id=1, tracks=2, track_spacing=6, line_speed=70, radius=0),
        track((20, 60), (90, 60), id=2, train="regional_diesel", idle_night=2, radius=250),
    ],
    "sources": [
        source(10, 30, power=95) | {"id": 1, "hours_night": 0},
        source(0, 0, power=80) | {"id": 2, "geometry": LineString([(2, 24.2), (8, 24.2)]), "top_height": 3},
        source(0, 0, height=None, power=70) | {"id": 3, "geometry": LineString([(40, 35, 3), (50, 35, 4)])},
        source(0, 0, power=65) | {"id": 4, "geometry": box(-15, 30, -5, 40)},
    ],
    "screens": [screen((-10, 52, 4), (40, 52, 3), height=2, id=1)],
    "buildings": [STREET["buildings"][0] | {"lden_limit_rail": 50}, STREET["buildings"][5]],
    "receivers": [receiver(17, 34) | {"id": 1}, receiver(45, 45) | {"id": 2, "lden_limit_industry": 45}],
    "terrain": STREET["terrain"],
}
Z = {"receivers": "altitude", "sources": "altitude", "screens": "height"}
BEFORE = {
    "facades": {},
    "limits": {"lden": 75, "lnight": 65, "levening": 70, "road": {"lday": 72}},
    "exposure": {"floor_space_per_inhabitant": 40, "inhabitants_per_dwelling": 2},
    "output": {"report": False},
}
AFTER = BEFORE | {
    "limits": {"lden": 60},
    "exposure": {"floor_space_per_inhabitant": 25, "rule": "median", "non_residential": "given", "major_roads": True},
    "weather": {"temperature": 2},
    "propagation": {"wall_absorption": 0.4},
}


def run(scene, settings, out=None, **layers):
    """Run a scene, with some of its layers replaced."""
    project = make_project(scene, z=Z, **settings)
    return noisemap.run(project.with_layers(**layers), out, workers=1)


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    return run(STREET, BEFORE, tmp_path_factory.mktemp("street"))


@pytest.fixture(scope="module")
def kinds(tmp_path_factory):
    return run(KINDS, BEFORE, tmp_path_factory.mktemp("kinds"))


@pytest.fixture(scope="module")
def street_after():
    return run(STREET, AFTER)


def stored(result, name):
    return gpd.read_file(result.out / "results.gpkg", layer=name)


def as_shapefile(layer, path):
    layer.to_file(path.with_suffix(".shp"))
    return path.with_suffix(".shp")


def assert_same(found, wanted):
    for name in ("receivers", "facades"):
        levels = [getattr(result, name)[list(INDICATORS)].to_numpy() for result in (found, wanted)]
        assert levels[0] == pytest.approx(levels[1], abs=1e-3, nan_ok=True), name
    assert list(found.receivers) == list(wanted.receivers)
    assert found.tables.keys() == wanted.tables.keys()
    for name, table in wanted.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table, atol=1e-3, obj=name)


def warnings_of(result):
    return {(note.layer, note.message) for note in result.notes.of("warning")}


@pytest.mark.parametrize("form", ["geopackage", "shapefile", "python"])
def test_receivers_bring_no_old_level_or_limit(street, street_after, form, tmp_path):
    layers = {"geopackage": street.out / "results.gpkg", "python": street.receivers}
    layers["shapefile"] = as_shapefile(stored(street, "receivers"), tmp_path / "points")
    found = run(STREET, AFTER, receivers=layers[form])
    assert_same(found, street_after)
    assert found.receivers["lnight_limit"].tolist() == pytest.approx([np.nan, 48, np.nan, np.nan], nan_ok=True)
    assert said(found.notes, "repair", "keep a limit of their own")[0].features == ("2",)
    assert warnings_of(found) == warnings_of(street_after)


@pytest.mark.parametrize(
    ("column", "typed", "wanted"),
    [
        ("lden_limit", [50, 75, 75, 75], [50, np.nan, np.nan, np.nan]),
        ("lden_limit", [75, 75, 75, 52], [np.nan, np.nan, np.nan, 52]),
        ("lden_limit", [58, 58, 58, 58], [58, 58, 58, 58]),
        ("lnight_limit", [65, 65, 65, 65], [np.nan, 65, np.nan, np.nan]),
        ("lnight_limit", [40, np.nan, 65, 65], [40, np.nan, np.nan, np.nan]),
        ("lnight_own_limit", [np.nan, 44, 41, np.nan], [np.nan, 44, 41, np.nan]),
    ],
)
def test_a_limit_that_was_typed_in_counts(street, column, typed, wanted):
    found = without_earlier_results("receivers", street.receivers.assign(**{column: typed}), Notes())
    assert found[column.replace("_own", "")].tolist() == pytest.approx(wanted, nan_ok=True)


def test_buildings_are_judged_by_the_new_limits_and_their_own(street, street_after):
    found = run(STREET, AFTER, buildings=street.out / "results.gpkg").buildings
    pd.testing.assert_frame_equal(found.filter(like="limit"), street_after.buildings.filter(like="limit"))
    assert found["site"].tolist() == street_after.buildings["site"].tolist()


def test_facade_points_serve_as_receivers(street):
    points = stored(street, "facades").query("building_id == 3")
    plain = points[["building", "building_id", "length", "floor", "height", "geometry"]]
    found = run(STREET, AFTER, receivers=points)
    assert_same(found, run(STREET, AFTER, receivers=plain))
    assert said(found.notes, "warning", "reflection in their own wall")


def test_a_users_columns_with_our_names_are_no_results():
    measured = {"lday": 61.2, "levening": 58.0, "lnight": 52.4, "lden": 62.1, "lden_excess": 7.1, "excess": 7.1}
    scene = STREET | {"receivers": [receiver(17, 30) | {"id": 1, "lden_limit": 55} | measured]}
    scene["buildings"] = [building(0, 12, 15, 24, lden_limit=50, excess=3, assessed=True, worked_out="height=10;")]
    result = run(scene, AFTER)
    assert result.receivers[["lden_in", "lden_limit"]].to_numpy().tolist() == [[62.1, 55]]
    assert result.buildings[["height", "lden_limit"]].to_numpy().tolist() == [[10, 50]]
    assert not said(result.notes, "repair", "earlier run")


def test_a_shapefile_with_limits_by_kind_says_that_it_lost_them(kinds, tmp_path):
    found = run(KINDS, AFTER, receivers=as_shapefile(stored(kinds, "receivers"), tmp_path / "points"))
    assert found.receivers.filter(like="limit").to_dict("list") == {"lden_limit": [60, 60]}
    assert not found.receivers.filter(regex="_in$").columns.tolist()
    assert said(found.notes, "warning", "which kind of source each limit is for")


@pytest.mark.parametrize("form", ["geopackage", "shapefile"])
@pytest.mark.parametrize("release", [FIRST, SECOND])
def test_results_of_earlier_releases(release, form, tmp_path):
    folder = unpacked(release, tmp_path)
    changed = {"limits": {"lden": 58}, "weather": {"temperature": 3}, "scenarios": {}}
    changed["exposure"] = {"floor_space_per_inhabitant": 20, "inhabitants_per_dwelling": 3}
    changed["exposure"]["rule"] = "length" if release == FIRST else "auto"
    project = noisemap.Project.load(folder / "project.toml")
    project = noisemap.Project(**{**dict(project), **changed})
    names = ["roads", "buildings"] + ([] if release == FIRST else ["screens", "receivers", "area", "tracks"])
    layers = {name: gpd.read_file(folder / "results" / "results.gpkg", layer=name) for name in names}
    if release == SECOND:
        # What that release did not keep, and the warnings ask for.
        layers["tracks"]["line_speed"] = 80
    if form == "shapefile":
        layers = {name: as_shapefile(layer, tmp_path / name) for name, layer in layers.items()}
    found, wanted = noisemap.run(project.with_layers(**layers), workers=1), noisemap.run(project, workers=1)
    assert found.facades["lden"].tolist() == pytest.approx(wanted.facades["lden"].tolist(), abs=1e-3)
    pd.testing.assert_frame_equal(found.tables["exposure"], wanted.tables["exposure"])
    assert set(found.buildings["lden_limit"]) == {58}
    lossy = {note.layer for note in said(found.notes, "warning", "do not say which values were given")}
    assert lossy == set(names) - {"receivers", "area"}
    if release == SECOND and form == "geopackage":
        lost = {note.layer: note.features for note in said(found.notes, "warning", "other limits than the rest")}
        assert lost == {"buildings": ("3",), "receivers": ("2",)}


@pytest.mark.parametrize("form", ["geopackage", "shapefile", "python"])
def test_a_street_from_its_results_under_other_settings(street, street_after, form, tmp_path):
    layers = dict.fromkeys(["roads", "buildings", "screens", "receivers", "area"], street.out / "results.gpkg")
    if form == "shapefile":
        layers = {name: as_shapefile(stored(street, name), tmp_path / name) for name in layers}
    elif form == "python":
        layers = {"roads": street.roads, "buildings": street.buildings, "screens": street.inputs.screens}
    found = run(STREET, AFTER, **layers)
    assert_same(found, street_after)
    assert warnings_of(found) <= warnings_of(street_after)


@pytest.mark.parametrize("form", ["geopackage", "shapefile"])
def test_tracks_and_sources_from_their_results(kinds, form, tmp_path):
    layers = dict.fromkeys(["tracks", "sources", "screens", "buildings", "receivers"], kinds.out / "results.gpkg")
    if form == "shapefile":
        layers |= {name: as_shapefile(stored(kinds, name), tmp_path / name) for name in ("tracks", "screens")}
        tables = ("point_sources", "line_sources", "area_sources")
        layers["sources"] = [as_shapefile(stored(kinds, name), tmp_path / name) for name in tables]
    found = run(KINDS, BEFORE, **layers)
    assert_same(found, kinds)
    assert warnings_of(found) <= warnings_of(kinds)


def test_one_table_of_sources_says_that_there_are_others(kinds):
    found = run(KINDS, BEFORE, sources={"path": kinds.out / "results.gpkg", "layer": "point_sources"})
    assert said(found.notes, "warning", "line_sources, area_sources")


def test_results_of_results_are_still_the_inputs(street, tmp_path):
    names = ["roads", "buildings", "screens", "receivers"]
    second = run(STREET, AFTER, tmp_path, **dict.fromkeys(names, street.out / "results.gpkg"))
    assert_same(run(STREET, BEFORE, **dict.fromkeys(names, second.out / "results.gpkg")), street)


STREET_EDITS = [
    ("buildings", 3, {"height": 4.5, "inhabitants": 30, "lden_limit": 90}, {}),
    ("buildings", 2, {"roof_altitude": 9, "facade_rule": "length"}, {}),
    ("buildings", 1, {"height": 5}, {"roof_altitude": None}),
    ("buildings", 7, {"lden_limit": 45}, {}),
    ("roads", 1, {"light_day": 3000, "lanes": 6, "temperature_night": -10, "gradient": 7}, {}),
    ("receivers", 3, {"height": 1.5}, {"geometry": Point(-8, 20)}),
]
"""A layer, an id, what is typed into the results, and what else that means in the inputs."""
KINDS_EDITS = [
    ("tracks", 1, {"trains_night": 9, "line_speed": 50}, {"night": 9}),
    ("tracks", 2, {"radius": 900}, {}),
    ("screens", 1, {"height": 6}, {"geometry": LineString([(-10, 52), (40, 52)])}),
]


@pytest.mark.parametrize(
    ("fixture", "scene", "edits"), [("street", STREET, STREET_EDITS), ("kinds", KINDS, KINDS_EDITS)]
)
def test_an_edit_in_results_is_that_edit_in_the_inputs(request, fixture, scene, edits):
    edited_scene = copy.deepcopy(scene)
    layers = {name: stored(request.getfixturevalue(fixture), name) for name, *_ in edits}
    for name, feature, typed, meant in edits:
        layers[name].loc[layers[name]["id"] == feature, list(typed)] = list(typed.values())
        next(row for row in edited_scene[name] if row["id"] == feature).update(typed | meant)
    assert_same(run(scene, AFTER, **layers), run(edited_scene, AFTER))


def test_tracks_keep_their_table_of_trains(tmp_path):
    scene = KINDS | {"tracks": [{"geometry": LineString([(-60, 60), (90, 60)]), "id": 5, "line_speed": 60}]}
    trains = pd.DataFrame([{"id": 5, "train": "intercity", "day": 4, "evening": 2, "night": 1}])
    first = run(scene, BEFORE, tmp_path, trains=trains)
    found = run(scene, BEFORE, trains=trains, tracks=stored(first, "tracks").assign(trains_day=20))
    assert_same(found, first)
    assert said(found.notes, "warning", "`trains_day` is only the sum")


def test_heights_from_floors_or_a_guess_are_worked_out_again(tmp_path):
    houses = [building(0, 12, 15, 24, None, id=1, floors=1), building(20, 12, 28, 20, None, id=2)]
    scene = {"roads": STREET["roads"][:1], "buildings": houses, "receivers": [receiver(8, 40)]}
    layer = stored(run(scene, BEFORE, tmp_path), "buildings")
    assert layer["height"].tolist() == [3, 8]
    layer.loc[0, "floors"] = 5
    found = run(scene, BEFORE, buildings={"data": layer, "defaults": {"height": 20}})
    assert found.buildings["height"].tolist() == [15, 20]


def test_an_added_building_keeps_a_limit_that_equals_the_old_projects(street):
    added = gpd.GeoDataFrame([building(50, 40, 60, 50, id=9, lden_limit=75)], crs=street.buildings.crs)
    found = without_earlier_results("buildings", pd.concat([stored(street, "buildings"), added]), Notes())
    assert found.dropna(subset="lden_limit").set_index("id")["lden_limit"].to_dict() == {0: 70, 9: 75}


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".csv"])
def test_the_hours_of_sources_can_be_set_again(suffix, tmp_path):
    fan = source(10, 30) | {"id": 1, "hours_day": 6, "hours_night": 0, "on_roof": True}
    scene = {"sources": [fan], "buildings": [building(5, 25, 15, 35)], "receivers": [receiver(60, 30)]}
    first = run(scene, BEFORE, tmp_path)
    layer, path = stored(first, "point_sources"), tmp_path / f"edited{suffix}"
    layer = layer.assign(hours_day=3, hours_evening=1, hours_night=8)
    if suffix == ".csv":
        layer.to_wkt().rename(columns={"geometry": "wkt"}).to_csv(path, index=False)
    else:
        layer.to_file(path)
    found = run(scene, BEFORE, sources={"path": path, "crs": layer.crs.to_string()})
    wanted = run(scene | {"sources": [fan | {"hours_day": 3, "hours_evening": 1, "hours_night": 8}]}, BEFORE)
    assert_same(found, wanted)
    assert found.receivers["lday"][0] == pytest.approx(first.receivers["lday"][0] - 3.0103, abs=1e-3)
    assert warnings_of(found) == warnings_of(wanted)


def test_a_power_typed_into_a_period_with_no_hours_counts(kinds):
    layer = stored(kinds, "point_sources").assign(hours_night=8, lw_night_500=70)
    found = without_earlier_results("sources", layer, Notes())
    assert found[["lw_night_250", "lw_night_500"]].to_numpy().tolist() == [[-99, 70]]


def test_a_power_that_no_period_kept_is_asked_for(tmp_path):
    fan = {"geometry": Point(0, 0), "height": 2, "lwa": 90, "lwa_night": 80, "hours_night": 0}
    scene = {"sources": [fan], "receivers": [receiver(60, 30)]}
    layer = stored(run(scene, BEFORE, tmp_path), "point_sources")
    assert not said(run(scene, BEFORE, sources=layer).notes, "warning", "no power is given")
    assert said(
        run(scene, BEFORE, sources=layer.assign(hours_night=8)).notes, "warning", "no power is given for the night"
    )


@pytest.mark.parametrize(
    ("name", "table", "column"),
    [*(("roads", "roads", column) for column in ("lw_day", "speed", "aadt")), ("sources", "point_sources", "lwa")],
)
def test_an_edit_that_has_no_effect_is_pointed_out(kinds, name, table, column):
    notes = Notes()
    without_earlier_results(name, stored(kinds, table).assign(**{column: 60}), notes)
    (warning,) = notes.of("warning")
    assert warning.message.startswith(f"`{column}` is")
    assert warning.features == ("1",)


def test_roads_bring_no_unused_options_to_another_model(kinds):
    scene = {"roads": KINDS["roads"], "receivers": KINDS["receivers"]}
    settings = {"method": "nmpb96", "output": {"report": False}}
    found, wanted = run(scene, settings, roads=kinds.out / "results.gpkg"), run(scene, settings)
    assert found.receivers["lden"].tolist() == pytest.approx(wanted.receivers["lden"].tolist())
    assert warnings_of(found) <= warnings_of(wanted)
