"""A scenario edits its parent: it keeps its keys, ids and guesses, and says what each change altered."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import Point

import noisemap
from noisemap.inputs import accounting
from noisemap.inputs.stage import read_inputs
from tests.scenes import ORIGIN, building, make_project, receiver, road, source

STREET = [road((0, 0), (200, 0))]


def frame(rows):
    return make_project({"roads": rows}).layers.roads.data


def streets(*ys, **columns):
    return frame([road((0, y), (200, y)) for y in ys]).assign(**columns)


@pytest.fixture
def saved(tmp_path):
    def save(name, rows, **options):
        rows = frame(rows) if isinstance(rows, list) else rows
        path = tmp_path / name
        rows.to_csv(path, index=False) if name.endswith(".csv") else rows.to_file(path, **options)
        return path

    return save


def scenario(base, layers=None, changes=(), child=None, **settings):
    scenarios = {"a": {"layers": layers or {}, "changes": list(changes)}}
    if child:
        scenarios["b"] = {"based_on": "a", **child}
    project = noisemap.Project(layers={"roads": frame(STREET)} | base, scenarios=scenarios, **settings)
    return read_inputs(project.scenario("b" if child else "a"))


def warnings(inputs):
    return [note.message for note in inputs.notes.of("warning") if "speed is outside" not in note.message]


def altered(inputs):
    return [note.features for note in inputs.notes.of("read") if note.message.startswith("changed, ")]


def test_old_files_keep_their_keys_and_ids_and_a_new_file_has_its_own(saved):
    old = saved("old.gpkg", streets(0, 50).rename(columns={"speed": "V"}))
    new = saved("new.gpkg", streets(99).to_crs(4326))
    halved = [{"flow_factor": 0.5}]
    base = {"roads": {"path": old, "speed_unit": "mph", "columns": {"speed": "V"}, "changes": halved}}
    closed = [{"layer": "roads", "where": {"id": 1}, "remove": True}]
    inputs = scenario(base, {"roads": [new, old]}, closed)
    assert inputs.roads["id"].tolist() == [1, 2, 3]
    assert inputs.roads["light_day"].tolist() == [0, 500, 1000]
    assert inputs.roads["light_speed_day"].tolist() == pytest.approx([80.4672, 80.4672, 50])
    assert len(warnings(inputs)) == 1 and "new.gpkg is new" in warnings(inputs)[0]
    assert "keys `speed_unit`." in warnings(inputs)[0]
    assert altered(inputs) == [("1",)]


def test_keys_that_a_scenario_gives_count(saved):
    old = saved("old.gpkg", streets(0))
    base = {"roads": {"path": old, "speed_unit": "mph", "changes": [{"flow_factor": 0.5}]}}
    inputs = scenario(base, {"roads": {"path": old, "speed_unit": "km/h", "changes": []}})
    assert inputs.roads[["light_day", "light_speed_day"]].to_numpy().tolist() == [[1000, 50]]
    assert not warnings(inputs)


@pytest.mark.parametrize("child", [None, {"changes": [{"layer": "roads", "flow_factor": 2}]}])
def test_keys_beside_a_new_file_are_that_files_alone(saved, child):
    old, new = saved("old.gpkg", streets(0, V=10)), saved("new.gpkg", streets(99).rename(columns={"speed": "V"}))
    entry = {"path": [old, new], "speed_unit": "km/h", "columns": {"speed": "V"}}
    inputs = scenario({"roads": {"path": old, "speed_unit": "mph"}}, {"roads": entry}, child=child)
    assert inputs.roads["light_speed_day"].tolist() == pytest.approx([80.4672, 50]) and not warnings(inputs)


def test_a_file_of_the_base_comes_back_with_its_keys_further_down_a_chain(saved):
    old, new = saved("old.gpkg", streets(0)), saved("new.gpkg", streets(99))
    inputs = scenario(
        {"roads": {"path": old, "speed_unit": "mph"}}, {"roads": new}, child={"layers": {"roads": [old, new]}}
    )
    assert sorted(inputs.roads["light_speed_day"]) == pytest.approx([50, 80.4672])


def test_changes_that_an_entry_drops_and_those_on_nothing_are_named(saved):
    base = {"roads": {"path": saved("old.gpkg", streets(0)), "changes": [{"flow_factor": 2}]}}
    inputs = scenario(base, {"roads": base["roads"] | {"changes": [{"set": {"speed": 30}}]}})
    assert "do not hold: flow × 2" in warnings(inputs)[0]
    gone, raised = {"where": {"id": 0}, "remove": True}, {"set": {"height": 5}}
    changes = [{"layer": "buildings", **change} for change in (gone, raised)]
    inputs = scenario(
        {"buildings": frame([building(0, 20, 10, 30)])}, changes=changes[:1], child={"changes": changes[1:]}
    )
    assert "height = 5 everywhere alters nothing" in warnings(inputs)[0]


def test_each_added_file_is_read_by_itself(saved):
    old, first = (saved(f"{x}.gpkg", [building(x, 20, x + 10, 30)]) for x in (0, 20))
    second = saved("b.gpkg", frame([building(40, 20, 50, 30, 3)]).rename(columns={"height": "hauteur"}).to_crs(4326))
    buildings = scenario({"buildings": old}, {"buildings": [old, first, second]}).buildings
    assert buildings[["id", "height"]].to_numpy().tolist() == [[1, 10], [2, 10], [3, 3]]


def test_a_building_with_new_dwellings_does_not_keep_its_old_inhabitants():
    house = frame([building(0, 20, 10, 30)])
    inputs = scenario({"buildings": house.assign(inhabitants=4)}, {"buildings": house.assign(dwellings=40)})
    assert inputs.buildings["inhabitants"].isna().all()


def test_a_scenario_undoes_the_changes_of_the_base(saved):
    houses = saved("houses.gpkg", [building(0, 20, 10, 30)])
    base = {"buildings": {"path": houses, "changes": [{"set": {"use": "school", "lden_limit": 50}}]}}
    buildings = scenario(base, {"buildings": {"path": houses, "changes": []}}).buildings
    assert buildings["use"].isna().all() and "lden_limit" not in buildings


def test_a_file_with_no_layer_named_is_read_by_the_layers_name_or_else_as_in_the_base(saved):
    path = saved("all.gpkg", streets(0, speed=30), layer="old")
    saved("all.gpkg", streets(0, speed=40), layer="other")
    base = {"roads": {"path": path, "layer": "old"}}
    inputs = scenario(base, {"roads": path})
    assert inputs.roads["light_speed_day"].tolist() == [30] and "reads just what the base reads" in warnings(inputs)[0]
    saved("all.gpkg", streets(0, speed=70), layer="roads")
    assert scenario(base, {"roads": path}).roads["light_speed_day"].tolist() == [70]


def test_a_speed_is_set_in_the_unit_of_the_files_column():
    base = {"roads": streets(0).rename(columns={"speed": "speed_mph"})}
    inputs = scenario(base, changes=[{"layer": "roads", "set": {"speed": 30}}])
    assert inputs.roads["light_speed_day"].tolist() == pytest.approx([48.28], abs=0.01)


def test_a_speed_set_on_tracks_is_that_of_the_trains_in_their_table():
    trains = pd.DataFrame({"id": [1, 2], "train": "regional", "day": 3, "evening": 1, "night": 1, "speed": 40})
    base = {"tracks": streets(0, 50, id=[1, 2], line_speed=45)[["id", "line_speed", "geometry"]], "trains": trains}
    inputs = scenario(base, changes=[{"layer": "tracks", "where": {"id": 1}, "set": {"speed": 70}}])
    assert inputs.trains.vehicles.groupby("track_row")["speed"].max().tolist() == [70, 40]


def test_ids_hold_when_files_are_dropped_further_down_a_chain(saved, tmp_path):
    first, second = saved("r1.gpkg", streets(0, 10)), saved("r2.gpkg", streets(20))
    link = saved("link.gpkg", streets(30))
    base, added = {"roads": tmp_path / "r?.gpkg"}, {"roads": [first, second, link]}
    slower = [{"layer": "roads", "where": {"id": [0, 3]}, "set": {"speed": 30}}]
    assert scenario(base, added).roads["id"].tolist() == [0, 1, 2, 3]
    inputs = scenario(base, added, slower, child={"layers": {"roads": [second, link]}})
    assert inputs.roads[["id", "light_speed_day"]].to_numpy().tolist() == [[2, 50], [3, 30]]
    assert not warnings(inputs) and not altered(inputs)


def test_another_layer_of_a_geopackage_is_new(saved):
    path = saved("all.gpkg", streets(0), layer="today")
    saved("all.gpkg", streets(9), layer="later")
    base = {"roads": {"path": path, "layer": "today", "speed_unit": "mph", "changes": [{"flow_factor": 2}]}}
    assert scenario(base, {"roads": path}).roads["light_day"][0] == 2000
    inputs = scenario(base, {"roads": {"path": path, "layer": "later"}})
    assert inputs.roads[["light_day", "light_speed_day"]].iloc[0].tolist() == [1000, 50]
    lost_changes, lost_keys = warnings(inputs)
    assert "× 2" in lost_changes and "speed_unit" in lost_keys


def test_a_table_stays_with_the_roads_that_it_is_for(saved):
    old = saved("old.gpkg", streets(0, 50, id=[1, 2])[["id", "geometry"]])
    base = {"roads": old, "traffic": pd.DataFrame({"id": [1, 2], "light": [10, 20], "speed": 50})}
    inputs = scenario(base, {"roads": [old, saved("bypass.gpkg", streets(99))]})
    assert inputs.roads["light_day"].tolist() == [10, 20, 1000] and not warnings(inputs)
    inputs = scenario(base, {"roads": [old, saved("clash.gpkg", streets(99, id=2))]})
    assert inputs.roads["light_day"].tolist() == [10, 20, 20]
    assert "has ids that" in warnings(inputs)[0] and "counts first" in warnings(inputs)[1]
    halved = {"changes": [{"layer": "roads", "flow_factor": 0.5}]}
    inputs = scenario(base, {"roads": streets(99, id=7)}, child=halved)
    assert inputs.roads["light_day"].tolist() == [500] and "are left out" in warnings(inputs)[0]


def test_a_table_keeps_its_keys_and_says_that_they_hold_for_a_new_file(saved):
    old, new = (saved(f"{n}.csv", pd.DataFrame({"id": [n], "light": 10, "speed": 25})) for n in (1, 2))
    base = {"roads": streets(0, 50, id=[1, 2]), "traffic": {"path": old, "speed_unit": "mph"}}
    inputs = scenario(base, {"traffic": [old, new]})
    assert inputs.roads["light_speed_day"].tolist() == pytest.approx([40.2336] * 2)
    assert "2.csv is new" in warnings(inputs)[0] and "speed_unit" in warnings(inputs)[0]


def test_tracks_of_two_files_keep_their_own_trains(saved):
    lines = streets(0, 50, id=[1, 2])[["id", "geometry"]]
    counts = {"evening": 1, "night": 1, "speed": 80}
    old, new = saved("old.gpkg", lines[:1]), saved("new.gpkg", lines[1:].assign(train="regional", day=7, **counts))
    base = {"tracks": old, "trains": pd.DataFrame([{"id": 1, "train": "freight", "day": 3, **counts}])}
    inputs = scenario(base, {"tracks": [old, new]})
    assert inputs.tracks["trains_day"].tolist() == [3, 7] and not warnings(inputs)
    assert inputs.trains.vehicles.groupby("track_row")["key"].first().tolist() == ["freight", "regional"]


def test_a_table_of_points_stays_where_it_was_when_the_roads_come_in_another_system(saved):
    points = saved("points.csv", pd.DataFrame({"x": [ORIGIN[0]], "y": [ORIGIN[1] + 50]}))
    inputs = scenario({"receivers": points}, {"roads": streets(0).to_crs(25831)})
    assert inputs.crs.to_epsg() == 25832 and inputs.receivers.geometry[0] == Point(ORIGIN + (0, 50))


def test_points_in_degrees_are_not_taken_for_the_metres_of_the_results(saved):
    roads = streets(0).to_crs(4326)
    x, y = roads.geometry[0].coords[0]
    base = {"roads": roads, "receivers": saved("points.csv", pd.DataFrame({"x": [x], "y": [y]}))}
    inputs = scenario(base, changes=[{"layer": "roads", "flow_factor": 2}])
    assert inputs.receivers.distance(inputs.roads.geometry[0])[0] < 0.01


HOUSES = [building(x, 20, x + 10, 30, height) for x, height in ((0, np.nan), (20, 6), (40, 6), (60, 6))]
TOWERS = [building(x, 40, x + 10, 50, height) for x, height in ((0, np.nan), *((x, 30) for x in range(20, 120, 20)))]


def test_a_guessed_height_stays_and_only_new_buildings_are_guessed(saved):
    old = saved("old.gpkg", HOUSES)
    for buildings in ([old, saved("towers.gpkg", TOWERS)], frame(HOUSES + TOWERS)):
        read = scenario({"buildings": old}, {"buildings": buildings}).buildings
        assert read["height"][[0, 4]].tolist() == [6, 30] and read["site"].tolist() == list(range(10))
    demolished = [{"layer": "buildings", "where": {"height": 6}, "remove": True}]
    assert scenario({"buildings": old}, changes=demolished).buildings["height"].tolist() == [6]


def test_a_replaced_file_takes_over_the_columns_that_it_lacks():
    old = frame(HOUSES[1:]).assign(inhabitants=[3, 4, 5], lden_limit=60)
    new = frame([HOUSES[3], HOUSES[1], TOWERS[1], HOUSES[2]]).assign(use=[None, None, None, "office"])
    read = scenario({"buildings": old}, {"buildings": new}).buildings
    np.testing.assert_array_equal(read["inhabitants"], [5, 3, np.nan, np.nan])
    np.testing.assert_array_equal(read["lden_limit"], [60, 60, np.nan, 60])
    ignoring = {"data": old, "ignore": ["inhabitants"]}
    assert scenario({"buildings": old}, {"buildings": ignoring}).buildings["inhabitants"].isna().all()


def test_receivers_keep_their_heights_and_limits():
    old = frame([receiver(0, 30, 1.5) | {"lden_limit": 55}])
    new = gpd.GeoDataFrame(frame([receiver(9, 30), receiver(0, 30)])[["geometry"]])
    read = scenario({"receivers": old}, {"receivers": new}).receivers
    np.testing.assert_array_equal(read[["height", "lden_limit"]], [[4, np.nan], [1.5, 55]])


def test_a_major_road_stays_major_with_less_traffic():
    quieter = [{"layer": "roads", "flow_factor": 0.1}]
    assert scenario({}, changes=quieter, exposure={"major_roads": True}).roads["major"].tolist() == [True]


def test_sources_of_no_kind_are_taken_as_in_the_base():
    fans = frame([source(0, 50)])
    assert scenario({"roads": None, "sources": fans}, {"roads": streets(0)}).channels == ("road",)
    assert scenario({}, {"sources": fans}).sources["kind"].tolist() == ["industry"]


def test_a_name_in_a_list_that_matches_nothing():
    roads = streets(0, 50, name=["High Street", "Mill Lane"])
    where = {"name": ["High Street", "Mill Lan"]}
    changed = scenario({"roads": roads}, changes=[{"layer": "roads", "where": where, "flow_factor": 2}])
    for inputs in (changed, read_inputs(noisemap.Project(layers={"roads": {"data": roads, "where": where}}))):
        assert len(warnings(inputs)) == 1
        assert "'Mill Lan', which matches no row. Did you mean 'mill lane'?" in warnings(inputs)[0]


def test_many_changes_are_accounted_for_in_few_readings(monkeypatch):
    readings, resolve = [], accounting.resolve
    monkeypatch.setattr(accounting, "resolve", lambda *arguments: readings.append(1) or resolve(*arguments))
    roads = streets(*range(0, 200, 10), id=range(20), speed=[30, 50] * 10)
    changes = [{"layer": "roads", "where": {"id": [n, n + 1]}, "set": {"speed": 30}} for n in range(0, 20, 2)]
    assert altered(scenario({"roads": roads}, changes=changes)) == [(str(n),) for n in range(1, 20, 2)]
    assert len(readings) == 1


@pytest.mark.parametrize("has_table", [True, False])
@pytest.mark.parametrize(("sets", "speed"), [([{"speed": 120}], 120), ([{"speed": 40}, {"line_speed": 70}], 40)])
def test_a_speed_set_on_tracks_counts_before_an_earlier_limit_only(has_table, sets, speed):
    trains = {"train": "regional", "day": 3, "evening": 1, "night": 1, "speed": 80}
    tracks = streets(0, id=1, line_speed=90)[["id", "line_speed", "geometry"]]
    base = {"tracks": tracks.assign(**trains)}
    if has_table:
        base = {"tracks": tracks, "trains": pd.DataFrame([trains | {"id": 1}])}
    inputs = scenario(base, changes=[{"layer": "tracks", "set": values} for values in sets])
    assert set(inputs.trains.vehicles["speed"]) == {speed}


def test_an_inherited_guess_is_still_marked_as_one():
    houses = frame([building(0, 20, 10, 30, None), building(20, 20, 30, 30)])
    inputs = scenario({"buildings": houses}, changes=[{"layer": "roads", "flow_factor": 2}])
    assert inputs.buildings["worked_out"].str.contains("height=").tolist() == [True, False]


def test_an_added_road_whose_counts_are_removed_falls_silent(saved):
    old, new = (saved(f"{n}.gpkg", streets(50 * n, id=n)[["id", "speed", "geometry"]]) for n in (1, 2))
    counts = [saved(f"{n}.csv", pd.DataFrame({"id": [n], "light": 10})) for n in (1, 2)]
    removed = [{"layer": "traffic", "where": {"id": 2}, "remove": True}]
    inputs = scenario({"roads": old, "traffic": counts[0]}, {"roads": [old, new], "traffic": counts}, removed)
    assert inputs.roads["light_day"].tolist() == [10, 0] and "no row left" in warnings(inputs)[0]
