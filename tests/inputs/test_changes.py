"""A change counts, whichever way the old value was given."""

import numpy as np
import pandas as pd
import pytest
from shapely import LineString, force_3d

from noisemap.inputs.stage import read_inputs
from noisemap.inputs.traffic.columns import FLOWS
from tests.scenes import building, make_project, road, screen, source

LINES = [LineString([(0, y), (100, y)]) for y in (0, 50)]
COUNTED = pd.DataFrame({"id": [1, 2], "lv_d": 900, "lv_e": 500, "lv_n": 100, "hgv_d": 100, "lv_spd_d": 70, "speed": 60})


def changed(layers, *changes, keys=None, **tables):
    project = make_project(layers, scenarios={"new": {"changes": list(changes)}}).with_layers(**tables)
    for name, value in (keys or {}).items():
        setattr(project.layers.roads, name, value)
    return read_inputs(project), read_inputs(project.scenario("new"))


def first_road(**change):
    return {"layer": "roads", "where": {"id": 1}, **change}


@pytest.mark.parametrize(
    ("columns", "more"),
    [
        ({"aadt": 9000, "maxspeed": 60}, {}),
        ({"light": 400, "heavy": 40, "light_speed_night": 70, "speed": 60}, {}),
        ({"aadt": 9000, "VMAX": 60}, {"keys": {"columns": {"speed": "VMAX"}}}),
        ({"aadt": 9000}, {"keys": {"defaults": {"speed": 60}}}),
        ({}, {"traffic": COUNTED}),
    ],
)
def test_speed_and_flow_of_a_road(columns, more):
    roads = [{"geometry": line, "id": n, **columns} for n, line in enumerate(LINES, 1)]
    old, new = (own.roads for own in changed({"roads": roads}, first_road(set={"speed": 30}, flow_factor=0.9), **more))
    assert (new.filter(like="_speed_").iloc[0] == 30).all()
    np.testing.assert_allclose(new[FLOWS].iloc[0], 0.9 * old[FLOWS].iloc[0])
    pd.testing.assert_series_equal(new.iloc[1], old.iloc[1])


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"light_day": 50}, {"light_day": 50, "light_night": 100, "heavy_day": 100}),
        ({"heavy": 0}, {"light_day": 900, "heavy_day": 0}),
        ({"aadt": 7400}, {"light_day": 450, "light_night": 50, "heavy_day": 50}),
        ({"total_day": 500}, {"light_day": 450, "light_night": 100, "heavy_day": 50}),
        ({"heavy_share": 0.2}, {"light_day": 800, "heavy_day": 200, "light_night": 80, "medium_night": 10}),
        ({"speed_night": "20 mph"}, {"light_speed_night": 32.18688, "light_speed_day": 70}),
        ({"heavy_speed": 40, "lanes": 4}, {"heavy_speed_day": 40, "light_speed_day": 70, "lanes": 4}),
    ],
)
def test_what_a_value_leaves_of_the_counted_traffic(values, expected):
    roads = [{"geometry": line, "id": n} for n, line in enumerate(LINES, 1)]
    new = changed({"roads": roads}, first_road(set=values), traffic=COUNTED)[1].roads
    assert new.iloc[0][list(expected)].to_dict() == pytest.approx(expected)


def test_a_given_emission_follows_the_factor_and_says_that_it_ignores_the_speed():
    new = changed(
        {"roads": [{"geometry": LINES[0], "id": 1, "lwa": 80}]}, first_road(set={"speed": 30}, flow_factor=0.1)
    )[1]
    assert new.roads["lwa_night"][0] == pytest.approx(70)
    assert any("given emission" in note.message for note in new.notes.of("warning"))


def test_a_height_counts_before_z_and_the_given_frame_stays_as_it_is():
    raised = [building(x, 10, x + 9, 20, height=np.nan, id=x) for x in (0, 20, 40)]
    layers = {
        "roads": [road((0, 0), (99, 0))],
        "buildings": [row | {"geometry": force_3d(row["geometry"], 9)} for row in raised],
        "screens": [screen((0, 5), (99, 5))],
    }
    changes = [
        {"layer": "buildings", "where": {"id": 0}, "set": {"height": 21, "inhabitants": 50}},
        {"layer": "buildings", "where": {"id": [40]}, "remove": True},
        {"layer": "screens", "set": {"height": 5, "absorption": 0.8}},
    ]
    project = make_project(layers, scenarios={"new": {"changes": changes}})
    new = read_inputs(project.scenario("new"))
    assert new.buildings["height"].tolist() == [21, 9] and new.buildings["inhabitants"][0] == 50
    assert new.screens[["height", "absorption_500"]].iloc[0].tolist() == [5, 0.8]
    assert project.layers.screens.data["height"][0] == 3


def test_trains_and_sources():
    trains = pd.DataFrame({"id": 1, "train": ["freight", "regional"], "day": 4, "evening": 2, "night": 1, "speed": 80})
    layers = {"tracks": [{"geometry": LINES[0], "id": 1}], "sources": [source(0, 90)]}
    changes = [
        {"layer": "trains", "where": {"train": "freight"}, "set": {"night": 0}},
        {"layer": "tracks", "flow_factor": 2},
        {"layer": "sources", "flow_factor": 0.1},
    ]
    new = changed(layers, *changes, trains=trains)[1]
    assert new.tracks[["trains_day", "trains_night"]].iloc[0].tolist() == [16, 2]
    assert new.sources["lw_night_500"][0] == pytest.approx(90)


def test_none_is_a_kind_of_junction():
    roads = [road((0, 0), (99, 0), junction=kind, junction_distance=0.0) for kind in ("None", "lights")]
    assert read_inputs(make_project({"roads": roads})).roads["junction"].tolist() == ["none", "lights"]
