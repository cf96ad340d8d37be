"""What a scenario inherits from its base, and how the two are compared and stored as one whole."""

import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from shapely import box
from shapely.affinity import translate

import noisemap
from noisemap.outputs.console import summary
from noisemap.outputs.folder import OutputFolder
from tests.scenes import building, make_project, receiver, road, screen, source

ROAD = road((-200, 0), (200, 0), heavy_day=100, speed=70)
HOUSES = [building(x, -50, x + 15, -40, height=6, name=name) for x, name in zip((-45, -15, 15), "abc", strict=True)]
FLATS = building(-40, -390, 25, -370, height=6)
ZONE = {"geometry": box(-46, -401, 31, -39), "inhabitants": 90}
CENSUS = {"roads": [ROAD], "buildings": [*HOUSES, building(-45, -400, 30, -395, use="garage")], "census": [ZONE]}
STREET = {"roads": [ROAD], "receivers": [receiver(0, -50)]}


def with_layers(**layers):
    return {"layers": dict(make_project(layers).layers.given())}


def changing(layer, **change):
    return {"changes": [{"layer": layer, **change}]}


def run(layers, scenarios=None, out=None, **settings):
    settings = {"output": {"report": False}, "scenarios": scenarios or {}} | settings
    return noisemap.run(make_project(layers, **settings), out, 1)


def warnings(result):
    return "\n".join(map(str, result.notes.of("warning")))


def figures(result, column):
    return result.tables["scenarios"][column].tolist()


@pytest.mark.parametrize(
    ("scenario", "people"),
    [
        (with_layers(buildings=[*HOUSES, FLATS | {"inhabitants": 80}]), [30, 30, 30, 80]),
        (with_layers(buildings=[*HOUSES, FLATS]), [30, 30, 30, 0]),
        (with_layers(buildings=[*HOUSES[:2], FLATS]), [30, 30, 30]),
        (changing("buildings", where={"name": "a"}, remove=True), [30, 30, 0]),
        (changing("buildings", where={"name": "a"}, set={"height": 30}), [30, 30, 30, 0]),
        (changing("buildings", where={"name": "a"}, set={"inhabitants": 70}), [70, 30, 30, 0]),
        (with_layers(buildings=[home | {"use": "residential"} for home in [*HOUSES, FLATS]]), [30, 30, 30, 0]),
        (
            with_layers(buildings=[*(home | {"geometry": translate(home["geometry"], 0.3)} for home in HOUSES), FLATS]),
            [30, 30, 30, 0],
        ),
        (changing("census", set={"inhabitants": 120}), [40, 40, 40, 0]),
    ],
    ids=[
        "new flats",
        "uncounted flats",
        "rebuilt",
        "demolished",
        "raised",
        "given",
        "use spelt out",
        "surveyed again",
        "new census",
    ],
)
def test_a_census_is_shared_out_once(scenario, people):
    result = run(CENSUS | {"receivers": [receiver(0, 50)]}, {"plan": scenario})
    assert result.buildings["inhabitants"].tolist() == pytest.approx([30, 30, 30, 0])
    assert result.scenarios["plan"].buildings["inhabitants"].tolist() == pytest.approx(people)
    assert "could not be met" not in warnings(result)
    alone = noisemap.run(result.project.scenario("plan"), workers=1)
    assert alone.buildings["inhabitants"].tolist() == pytest.approx(people)


def test_new_dwellings_are_counted_by_themselves_where_a_house_goes():
    scenarios = {"plan": with_layers(buildings=[*HOUSES[:2], FLATS | {"dwellings": 100}])}
    result = run(CENSUS | {"receivers": [receiver(0, 50)]}, scenarios, exposure={"inhabitants_per_dwelling": 2.3})
    assert result.scenarios["plan"].buildings["inhabitants"].tolist() == pytest.approx([30, 30, 230])


def test_each_scenario_counts_its_own_area():
    layers = {"roads": [ROAD], "area": [{"geometry": box(0, 10, 50, 60)}]}
    result = run(layers, {"wide": with_layers(area=[{"geometry": box(0, 10, 200, 60)}])}, limits={"lden": 40})
    wide = result.scenarios["wide"]
    assert result.grid.frame == wide.grid.frame
    for outcome, km2 in ((result, 0.0025), (wide, 0.01)):
        assert outcome.tables["exposure"].query("indicator == 'lden'")["area_km2"].sum() == pytest.approx(km2)
        assert outcome.contours["lden"].area.sum() / 1e6 == pytest.approx(km2)
        assert outcome.tables["limits"]["area_km2"][0] == pytest.approx(km2)


def test_a_fan_of_no_kind_is_not_compared_with_roads(tmp_path):
    layers = {"sources": [source(0, 0)], "buildings": [HOUSES[0] | {"inhabitants": 9}], "receivers": [receiver(0, 9)]}
    run(layers, out=tmp_path / "before", facades={})
    run(layers | {"roads": [road((-50, 90), (50, 90), flow=5)]}, out=tmp_path / "after", facades={})
    change = noisemap.diff(tmp_path / "before", tmp_path / "after")
    assert set(change.tables) == {"exposure"} and "lden_road_change" not in change.points["receivers"]


def test_a_districts_total_on_each_house_stays_shared_when_houses_go():
    houses = [house | {"inhabitants": 3000} for house in HOUSES]
    scenarios = {"plan": changing("buildings", where={"name": ["a", "b"]}, remove=True)}
    assert run(STREET | {"buildings": houses}, scenarios).scenarios["plan"].buildings["inhabitants"].tolist() == [1000]


def test_the_base_settles_which_limits_hold():
    layers = STREET | {"buildings": [house | {"inhabitants": 10} for house in HOUSES]}
    scenarios = {
        "fan": with_layers(sources=[source(150, 150, power=40)]),
        "plant": with_layers(sources=[source(-7, -70, power=100)]),
    }
    result = run(layers, scenarios, facades={}, limits={"lden": 60, "road": {"lden": 75}})
    assert 60 < result.buildings["lden_max"].min() < 75
    assert figures(result, "people_over_limit") == [0, 0, 30]
    plant = result.scenarios["plant"].buildings
    assert "lden_limit" not in plant and plant[["lden_limit_road", "lden_limit_industry"]].iloc[0].tolist() == [75, 60]


def test_both_limits_of_the_base_hold_where_a_kind_is_gone():
    scenarios = {"plan": with_layers(sources=[source(150, 150, power=40) | {"kind": "road"}])}
    layers = STREET | {"sources": [source(150, 150, power=40)]}
    result = run(layers, scenarios, limits={"lden": 60, "road": {"lden": 75}})
    assert figures(result, "receivers_over_limit") == [1, 1]


def test_a_limit_for_a_kind_that_only_a_scenario_has_is_no_mistake():
    result = run(STREET, {"plan": with_layers(sources=[source(0, -90)])}, limits={"industry": {"lnight": 40}})
    assert "judge nothing" not in warnings(result) and figures(result, "receivers_over_limit")[1] == 1


def test_a_scenario_with_receivers_keeps_the_grid_and_the_facades():
    layers = {"roads": [road((-60, 0), (60, 0))], "buildings": [house | {"inhabitants": 10} for house in HOUSES]}
    result = run(layers, {"plan": with_layers(receivers=[receiver(0, 30)])}, propagation={"max_distance": 100})
    plan = result.scenarios["plan"]
    assert len(plan.facades) == len(result.facades) and len(plan.receivers) == 1
    np.testing.assert_allclose(plan.grid.levels["lden"], result.grid.levels["lden"], atol=1e-3)


@pytest.mark.parametrize("more", [{}, {"screens": [screen((-100, 690), (0, 690))]}], ids=["shared", "own paths"])
def test_all_scenarios_have_one_grid_that_holds_the_bypass(more):
    old, bypass = road((-100, 0), (100, 0), flow=200), road((-100, 700), (100, 700), flow=3000)
    scenarios = {"plan": with_layers(roads=[old | {"light_day": 50}, bypass], **more)}
    layers = {"roads": [old], "receivers": [receiver(0, -15)]}
    result = run(layers, scenarios, grid={"spacing": 25}, propagation={"default_g": 1})
    before, after = result.grid, result.scenarios["plan"].grid
    assert before.frame == after.frame and (np.isnan(before.levels["lden"]) == np.isnan(after.levels["lden"])).all()
    assert figures(result, "lden_change_max")[1] < 0 and figures(result, "lden_grid_change_max")[1] > 25
    assert "Change in Lden on the grid, highest" in summary(result) and not warnings(result)


def test_the_grid_does_not_grow_for_a_limit_that_judges_nothing():
    counts = [
        run({"roads": [ROAD]}, grid={"spacing": 40}, limits={"road": {"lnight": 55}} | more).counts["receivers"]
        for more in ({}, {"industry": {"lnight": 35}})
    ]
    assert counts[0] == counts[1]


def test_the_grid_grows_for_a_limit_by_day():
    result = run({"sources": [source(0, 0, power=90)]}, grid={"spacing": 20}, limits={"lday": 40})
    day = result.grid.levels["lday"]
    assert day.shape[0] * 20 > 400 and not (np.concatenate([day[0], day[-1], day[:, 0], day[:, -1]]) >= 40).any()


def test_a_scenarios_warnings_reach_the_console_and_the_report(tmp_path, monkeypatch):
    monkeypatch.setattr("noisemap.outputs.console._MOST_WARNINGS", 0)
    monkeypatch.setattr("noisemap.outputs.pages.drawing._DPI", 20)
    lane, motorway = road((-100, 0), (100, 0), flow=30), road((-1000, 400), (1000, 400), flow=3000, speed=110)
    layers = STREET | {"roads": [lane], "buildings": [HOUSES[0] | {"inhabitants": 5}]}
    scenarios = {"plan": with_layers(roads=[lane, motorway], buildings=[HOUSES[0] | {"inhabitants": 9}])}
    result = run(layers, scenarios, tmp_path, facades={}, propagation={"max_distance": 400}, output={})
    section = (tmp_path / "report.html").read_text(encoding="utf-8").partition("against the base</h3>")[2]
    for words in ("max_distance = 400 cuts off", "the tables cover 5 people before and 9 after"):
        assert words in summary(result) and words in section.partition("<h2>")[0]
    assert all(note.layer == "scenario plan" for note in result.notes.of("warning"))
    for file in ("map.html", "scenarios/plan/diff.json"):
        text = (tmp_path / file).read_text(encoding="utf-8")
        assert "the tables cover 5 people" in text and "max_distance = 400 cuts off" in text


def test_a_scenario_is_compared_with_the_one_that_it_is_based_on(tmp_path):
    scenarios = {
        "with": changing("roads", flow_factor=0.5) | {"based_on": "without"},
        "without": changing("roads", flow_factor=4),
    }
    result = run(STREET, scenarios, tmp_path)
    table = pd.read_csv(tmp_path / "scenarios.csv").set_index("scenario")
    assert table["lden_change_max"].tolist() == pytest.approx([0, 3.01, 6.02], abs=0.01)
    assert table["based_on"]["with"] == "without"
    assert table["based_on_lden_change_max"]["with"] == pytest.approx(-3.01, abs=0.01)
    folder = tmp_path / "scenarios"
    record = json.loads((folder / "with" / "based_on" / "diff.json").read_text())
    assert record["before"] == str(folder / "without") and "From the one it is based on" in summary(result)
    run(STREET, {"with": scenarios["without"]}, tmp_path)
    assert [path.name for path in folder.iterdir()] == ["with"] and not (folder / "with" / "based_on").exists()


@pytest.mark.parametrize(("parents", "words"), [({"a": "b", "b": "a"}, "circle"), ({"a": "c"}, "no scenario")])
def test_a_broken_chain_of_scenarios_is_refused(parents, words):
    scenarios = {name: changing("roads", flow_factor=2) | {"based_on": parent} for name, parent in parents.items()}
    with pytest.raises(noisemap.InputError, match=words):
        make_project(STREET, scenarios=scenarios)


def test_after_a_kill_at_any_move_the_study_is_the_old_or_the_new_or_says_that_it_is_incomplete(tmp_path, monkeypatch):
    half = changing("roads", flow_factor=0.5)
    old = run(STREET, {"a": half, "gone": half}, tmp_path / "old")
    new = run(STREET | {"roads": [ROAD | {"speed": 110}]}, {"a": half, "b": half})
    snapshots = []

    def after_a_snapshot(move):
        def moved(*paths):
            snapshots.append(shutil.copytree(tmp_path / "old", tmp_path / str(len(snapshots))))
            move(*paths)

        return moved

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", after_a_snapshot(os.replace))
        patch.setattr(os, "rename", after_a_snapshot(os.rename))
        new.save(tmp_path / "old")
    states = set()
    for folder in [*snapshots[::3], tmp_path / "old"]:
        try:
            loaded = noisemap.Result.load(folder)
        except noisemap.InputError as error:
            assert "is incomplete" in str(error)
            with pytest.raises(noisemap.InputError, match="is incomplete"):
                noisemap.Result.load(folder / "scenarios" / "a")
            states.add("incomplete" if (folder / "noisemap-INCOMPLETE.txt").exists() else "committed")
            OutputFolder(folder, "run.json").finish()
            loaded = noisemap.Result.load(folder)
        whole = old if "gone" in loaded.scenarios else new
        states.add("old" if whole is old else "new")
        assert {path.name for path in (folder / "scenarios").iterdir()} == set(whole.scenarios)
        assert not (folder / "noisemap-INCOMPLETE.txt").exists()
        for stored, computed in zip(
            [loaded, *loaded.scenarios.values()], [whole, *whole.scenarios.values()], strict=True
        ):
            assert stored.receivers["lden"][0] == computed.receivers["lden"][0]
    assert states >= {"old", "incomplete", "new"}


def test_a_loaded_result_is_saved_as_it_was_loaded(tmp_path):
    scenarios = {"half": changing("roads", flow_factor=0.5)}
    first = run(STREET, scenarios, tmp_path / "out", grid={"spacing": 50, "margin": 50})
    kept = noisemap.Result.load(tmp_path / "out")
    run(STREET | {"roads": [ROAD | {"speed": 30}]}, scenarios, tmp_path / "out")
    kept.save(tmp_path / "before")
    again = noisemap.Result.load(tmp_path / "before")
    for stored, computed in ((again, first), (again.scenarios["half"], first.scenarios["half"])):
        assert stored.receivers["lden"][0] == computed.receivers["lden"][0]
        np.testing.assert_array_equal(stored.grid.levels["lden"], computed.grid.levels["lden"])
    assert "saved from memory" in warnings(again)


@pytest.mark.parametrize(
    ("settings", "facts", "words"),
    [
        ({"propagation": {"max_distance": 100}}, {}, "propagation.max_distance differs: 100.0 before, left out after"),
        ({}, {"version": "0.1.0"}, "version differs: 0.1.0 before"),
        ({}, {"rules": 2}, "different rules, number 2 before"),
    ],
)
def test_diff_warns_of_other_settings_releases_and_rules(tmp_path, settings, facts, words):
    run(STREET, out=tmp_path / "before", **settings)
    run(STREET, out=tmp_path / "after")
    record = tmp_path / "before" / "run.json"
    record.write_text(json.dumps(json.loads(record.read_text(encoding="utf-8")) | facts))
    (warning,) = noisemap.diff(tmp_path / "before", tmp_path / "after").warnings
    assert words in warning
