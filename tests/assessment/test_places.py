"""Which limit judges which place, whatever the user's own columns are called."""

import pandas as pd
import pytest

import noisemap
from noisemap.assessment.barrier.judged import Judged
from noisemap.engine.study import prepare
from noisemap.outputs.pages.level_tables import floor_levels
from tests.scenes import building, make_project, receiver, road

ROADS = [road((-200, 0), (200, 0))]
BLOCK = building(-30, -60, 30, -30, height=12, use="residential", inhabitants=40)


def test_a_school_within_a_block_is_judged_by_its_own_limit():
    school = building(-10, -50, 10, -40, height=6, use="school", lden_limit=55)
    layers = {"roads": ROADS, "buildings": [BLOCK, school], "receivers": [receiver(0, 50)]}
    project = make_project(layers, facades={}, limits={"lden": 80})
    result = noisemap.run(project, workers=1)
    buildings = result.buildings
    assert buildings["lden_limit"].tolist() == [80, 55] and buildings["lden_loudest"].nunique() == 1
    assert buildings["lden_excess"].tolist() == (buildings["lden_loudest"] - [80, 55]).tolist()
    assert result.tables["limits"][["buildings", "schools", "people"]].iloc[0].tolist() == [1, 1, 0]
    assert floor_levels(result)["excess"].tolist() == buildings["excess"].tolist()
    checks = Judged(prepare(project)).checks
    assert checks[checks["kind"] == "building"].groupby("limit").size().tolist() == [len(result.facades)] * 2


def test_parts_with_different_limits_are_each_judged_at_their_own_walls():
    front = building(-10, -30, 10, -20, id="front", part_of="whole", lden_limit=75)
    back = building(-10, -40, 10, -30, id="back", part_of="whole", lden_limit=50)
    layers = {"roads": ROADS, "buildings": [front, back], "receivers": [receiver(0, 50)]}
    result = noisemap.run(make_project(layers, facades={}), workers=1)
    loudest = result.facades.groupby("building")["lden"].max()
    assert result.buildings["part_of"].nunique() == 1 and loudest[0] > loudest[1] + 3
    assert result.buildings["lden_excess"].tolist() == (loudest - [75, 50]).tolist()
    assert floor_levels(result)[["lden", "lden_limit"]].to_numpy().tolist() == [[loudest[0], 75], [loudest[1], 50]]
    assert result.judging.loudest(result.facades[["lden"]])["lden"].tolist() == loudest.tolist()
    assert len(Judged(prepare(result.project)).places) == 2


@pytest.mark.parametrize("value", [2.5, "see report"])
@pytest.mark.parametrize("limits", [{}, {"lnight": 40}])
def test_a_users_column_that_is_named_as_ours_steers_nothing(tmp_path, monkeypatch, value, limits):
    monkeypatch.setattr("noisemap.outputs.pages.drawing._DPI", 20)
    names = ["excess", "lden", "lden_excess", "lden_rail", "building_id", "floor", "use", "label", "lden_change"]
    layers = {"roads": ROADS, "receivers": [receiver(0, -50) | dict.fromkeys(names, value)]}
    scenarios = {"half": {"changes": [{"layer": "roads", "flow_factor": 0.5}]}}
    result = noisemap.run(make_project(layers, limits=limits, scenarios=scenarios), tmp_path, 1)
    for shown in (result, noisemap.Result.load(tmp_path)):
        assert (shown.receivers.iloc[0] == value).sum() == len(names) and shown.receivers["lden"][0] > 55
        assert ("limits" in shown.tables) == bool(limits) == ("over the limit" in repr(shown))
    assert pd.read_csv(tmp_path / "scenarios.csv")["lden_change_max"][1] == pytest.approx(-3.01, abs=0.01)
    assert {path.name for path in tmp_path.glob("*excess.png")} == {f"{name}_excess.png" for name in limits}


def test_an_ignored_limit_does_not_judge():
    project = make_project({"roads": ROADS, "receivers": [receiver(0, -50) | {"lden_limit": 80}]}, limits={"lden": 55})
    point = noisemap.run(project.with_settings({"layers.receivers.ignore": ["lden_limit"]})).receivers.iloc[0]
    assert (point["lden_limit"], point["lden_limit_in"], point["excess"]) == (55, 80, point["lden"] - 55)


def test_a_receiver_added_to_results_is_told_if_its_limit_looks_like_the_old_one():
    project = make_project({"roads": ROADS, "receivers": [receiver(0, -50)]}, limits={"lden": 60})
    added = make_project({"receivers": [receiver(0, -70) | {"id": 9, "lden_limit": 60}]}).layers.receivers.data
    again = project.with_layers(receivers=pd.concat([noisemap.run(project).receivers, added], ignore_index=True))
    (note,) = (note for note in noisemap.run(again).notes.of("repair") if "lden_own_limit" in note.message)
    assert note.features == ("9",)
