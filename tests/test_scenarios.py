"""Scenarios in one project and one run."""

import json

import numpy as np
import pandas as pd
import pytest

import noisemap
from noisemap.assessment.scenarios import side_by_side
from tests.scenes import building, make_project, receiver, road, screen, source

TOWN = {
    "roads": [road((-150, 0), (150, 0), name="High Street"), road((60, -150), (60, 150), flow=300, name="Lane")],
    "buildings": [building(x, 12, x + 10, 22, inhabitants=10, dwellings=4) for x in (-40, 0, 40)],
    "receivers": [receiver(0, -15), receiver(50, 90), receiver(20, 40)],
}
HIGH_STREET = {"layer": "roads", "where": {"name": "High Street"}}


def changing(*changes):
    return {"changes": list(changes)}


def layer(name, rows):
    return getattr(make_project({name: rows}).layers, name)


def run(scenarios, layers=TOWN, out=None, **settings):
    return noisemap.run(make_project(layers, scenarios=scenarios, **{"output": {"report": False}} | settings), out, 1)


def test_traffic_scenarios_share_their_paths_and_equal_runs_of_their_own():
    closed = [TOWN["roads"][1]]
    bypass = [*TOWN["roads"], road((-150, -100), (150, -100), flow=3000)]
    scenarios = {
        "half": changing({"layer": "roads", "flow_factor": 0.5}),
        "closed": changing(HIGH_STREET | {"remove": True}),
        "bypass": {"layers": {"roads": layer("roads", bypass)}},
    }
    result = run(scenarios, facades={}, limits={"lden": 66})
    assert [own.counts["tiles_computed"] for own in result.scenarios.values()] == [result.counts["tiles_computed"]] * 3
    half = result.scenarios["half"]
    for name in ("receivers", "facades"):
        np.testing.assert_allclose(getattr(half, name)["lden"] - getattr(result, name)["lden"], -3.0103, atol=1e-3)
    assert half.scenario == "half" and half.roads["light_day"].tolist() == [500, 150]
    for own, roads in (
        (result, TOWN["roads"]),
        (result.scenarios["closed"], closed),
        (result.scenarios["bypass"], bypass),
    ):
        np.testing.assert_allclose(own.receivers["lden"], run({}, TOWN | {"roads": roads}).receivers["lden"], atol=0.25)
    table = result.tables["scenarios"].set_index("scenario")
    assert table.index.tolist() == ["base", "half", "closed", "bypass"]
    assert table["people_over_limit"]["base"] == 30 > table["people_over_limit"]["closed"]
    assert (
        table["daly"]["half"] == pytest.approx(half.tables["health"]["daly"].sum())
        and table["daly"].idxmin() == "closed"
    )
    assert table["lden_change_max"]["half"] == pytest.approx(-3.01, abs=0.01)
    assert side_by_side(result)[0].loc["People, Lden 65-69 dB", "base"] == table["people_lden_65-69"]["base"]


@pytest.mark.parametrize("others", [{}, {"half": changing({"layer": "roads", "flow_factor": 0.5})}])
def test_a_wall_recomputes_only_the_tiles_that_it_touches(others):
    layers = {
        "roads": [road((x, 0), (x + 200, 0)) for x in (0, 3000)],
        "receivers": [receiver(x, 20) for x in (100, 3100)],
    }
    wall = {"layers": {"screens": layer("screens", [screen((0, 5), (200, 5), height=4)])}}
    result = run({"wall": wall} | others, layers, propagation={"max_distance": 300})
    own = result.scenarios["wall"]
    assert (own.counts["tiles_computed"], own.counts["tiles_reused"]) == (1, 1)
    near, far = own.receivers["lden"] - result.receivers["lden"]
    assert near < -5 and far == 0


def test_a_scenario_may_add_a_kind_of_source():
    plant = {"layers": {"sources": layer("sources", [source(0, -40, power=95)])}}
    result = run({"plant": plant}, facades={})
    found = result.scenarios["plant"].receivers
    np.testing.assert_allclose(found["lden_road"], result.receivers["lden"], atol=0.25)
    assert found["lden_industry"][0] > 60 and "people_lden_55-59_industry" in result.tables["scenarios"]


def test_the_grid_grows_for_the_loudest_scenario():
    layers = {"sources": [source(0, 0, power=88) | {"kind": "industry"}]}
    result = run({"louder": changing({"layer": "sources", "flow_factor": 30})}, layers, grid={"spacing": 20})
    old, new = result.grid.levels["lden"], result.scenarios["louder"].grid.levels["lden"]
    assert np.nanmax(np.abs(new - old - 10 * np.log10(30))) < 1e-3
    assert new.shape[0] * 20 > 400 and not (np.concatenate([new[0], new[-1], new[:, 0], new[:, -1]]) >= 55).any()


def test_folders_are_written_and_those_of_dropped_scenarios_go(tmp_path):
    scenarios = {
        "slow": changing(HIGH_STREET | {"set": {"speed": 30}}),
        "open": changing({"layer": "buildings", "remove": True}),
    }
    result = run(scenarios, out=tmp_path)
    folder = tmp_path / "scenarios" / "slow"
    assert {"results.gpkg", "run.json", "change.gpkg", "diff.json"} <= {path.name for path in folder.iterdir()}
    assert not json.loads((folder / "diff.json").read_text())["warnings"]
    assert pd.read_csv(tmp_path / "scenarios.csv")["lden_change_min"][1] < -2
    assert result.scenarios["open"].buildings is None and result.scenarios["slow"].out == folder
    (folder / "mine.txt").write_text("kept")
    assert not (folder / "change.html").exists()
    again = run({"open": scenarios["open"]}, out=tmp_path, output={"scenario_reports": True, "web_map": False})
    assert all((again.scenarios["open"].out / name).exists() for name in ("report.html", "change.html", "tables.xlsx"))
    assert [path.name for path in folder.iterdir()] == ["mine.txt"]
    assert again.scenarios["open"].counts["tiles_computed"] == 0
    run({}, out=tmp_path)
    assert not (tmp_path / "scenarios" / "open").exists() and not (tmp_path / "scenarios.csv").exists()


@pytest.mark.parametrize(
    ("scenarios", "words"),
    [
        (
            {"a": changing({"layer": "roads", "where": {"name": "Hihg Street"}, "flow_factor": 2})},
            "scenario a: roads.*mean 'high street'",
        ),
        ({"a": changing({"layer": "roads", "set": {"sped": 30}})}, "scenario a: .*Did you mean 'speed'"),
        ({"a": changing({"layer": "roads", "set": {"speed": 0}})}, "flow_factor = 0"),
        ({"a": changing({"layer": "roads", "set": {"surface": "gold"}})}, "'gold'"),
        ({"a": changing({"layer": "roads", "flow_factor": -1})}, r"scenarios\.a\.changes\.#1\.flow_factor"),
        ({"a": changing({"layer": "roads", "flow_facter": 1})}, "Did you mean 'flow_factor'"),
        ({"a": changing({"layer": "road", "remove": True})}, "Did you mean 'roads'"),
        ({"a": changing({"layer": "roads"})}, "`set` or `flow_factor`"),
        ({"a": changing({"layer": "screens", "set": {"height": 3}})}, "no `screens` layer"),
        ({"a": changing({"layer": "buildings", "flow_factor": 2})}, "no flows"),
        ({"a": {"layers": {"screens": "none.gpkg"}}}, "scenario a: .*none.gpkg"),
        ({"a": {}}, "changes nothing"),
        *(({name: changing(HIGH_STREET | {"remove": True})}, "folder") for name in ("../up", "a/b", "nul", "end.", "")),
        ({"Base": changing(HIGH_STREET | {"remove": True})}, "is taken"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(tmp_path, scenarios, words):
    with pytest.raises(noisemap.InputError, match=words):
        run(scenarios, out=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_change_that_does_nothing_is_a_warning():
    result = run({"same": changing(HIGH_STREET | {"set": {"speed": 50}})})
    assert [note.layer for note in result.notes.of("warning") if "as it was" in note.message] == ["scenario same"]
