"""The loudest sources that a run finds for its interactive map."""

import numpy as np
import pandas as pd
import pytest

from noisemap.assessment import loudest
from noisemap.assessment.names import singled_out
from tests.scenes import make_project, receiver, road, screen, source
from tests.street_scene import contents, run_street

ROADS = [road((x, 0), (x + 60, 0), name="Main Street") for x in (0, 60)] + [road((0, 68), (120, 68), flow=300)]


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr("noisemap.outputs.pages.report.write_report", lambda result, changes, folder: None)


def shares(result, level):
    """At the first receiver, by name."""
    found = result.loudest
    (row,) = found.points.query("kind == 'receivers' and row == 0").index
    return {found.names[n]: share for n, share in zip(found.sources[level][row], found.shares[level][row], strict=True)}


def test_the_shares_are_those_of_the_runs_own_levels(tmp_path):
    layers = {
        "roads": ROADS,
        "sources": [source(110, 55, power=90)],
        "receivers": [receiver(60, 45) | {"floor": "EG", "building_id": 7}],
    }
    walled = {
        "layers": {
            "screens": make_project({"screens": [screen((0, 5), (120, 5), height=6)], "roads": ROADS}).layers.screens
        }
    }
    renamed = {
        "changes": [{"layer": "roads", "where": {"name": "Main Street"}, "set": {"name": "Lane"}, "flow_factor": 0.1}]
    }
    base = run_street(tmp_path, layers, report=True, grid=None, scenarios={"walled": walled, "renamed": renamed})
    for result in (base, *base.scenarios.values()):
        levels, points = result.receivers.iloc[0], result.loudest.points.query("kind == 'facades'")
        np.testing.assert_allclose(points["lden"], result.facades["lden"][points["row"]], atol=1e-3)
        assert shares(result, "lnight")["source 0"] == pytest.approx(
            10 ** ((levels["lnight_industry"] - levels["lnight"]) / 10), rel=1e-3
        )
        assert sum(shares(result, "lden").values()) == pytest.approx(1)
    assert set(shares(base.scenarios["renamed"], "lden")) == {"Lane", "road 2", "source 0"}
    assert shares(base.scenarios["walled"], "lden")["Main Street"] < shares(base, "lden")["Main Street"] / 2


def test_the_pass_is_bounded_kept_and_can_be_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(loudest, "_FEWEST", 9)
    first = run_street(tmp_path, {"roads": ROADS}, report=True)
    assert len(first.loudest.points) <= first.counts["receivers"] / 10
    assert set(first.loudest.points["kind"]) == {"receivers", "facades", "grid"}
    monkeypatch.setattr(loudest, "_rank", pytest.fail)
    assert shares(run_street(tmp_path, {"roads": ROADS}, report=True), "lden") == shares(first, "lden")
    assert run_street(tmp_path, output={"web_map": False}).loudest is None and "map.html" not in contents(tmp_path)


def test_of_a_crowd_of_receivers_the_named_the_exceeded_and_the_loudest_are_listed():
    crowd = pd.DataFrame({"lden": np.arange(1500.0), "name": None, "excess": -1.0})
    crowd.loc[3, "name"], crowd.loc[7, "excess"] = "School", 0.2
    assert np.flatnonzero(singled_out(crowd, crowd["excess"])).tolist() == [3, 7, *range(1480, 1500)]
    assert singled_out(crowd[:1000]).all()
