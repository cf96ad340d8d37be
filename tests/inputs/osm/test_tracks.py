import numpy as np
import pytest

from noisemap.engine.study import prepare
from noisemap.outputs.record import assumed
from noisemap.settings.project import Project
from tests.inputs.osm.town import said


def daily(imported):
    trains = imported.layers["trains"].set_index(["id", "train"])
    return (trains @ [12, 4, 8]).round(1).to_dict()


def test_parallel_ways_share_a_lines_trains(town):
    ends = [[(0, y), (300, y)] for y in (0, 4.5, 100, 200)]
    pair = [town.way(points, railway="rail", usage="main") for points in ends[:2]]
    goods = town.way(ends[2], railway="rail", electrified="no", railway__traffic_mode="freight", maxspeed="120")
    tram = town.way(ends[3], railway="tram")
    imported = town.run()
    shared = {(way, train): count for way in pair for train, count in (("regional", 40), ("freight", 10))}
    assert daily(imported) == shared | {(goods, "freight_diesel"): 10, (tram, "tram"): 120}
    inputs = prepare(Project.load(imported.project)).inputs
    assert "Trains are assumed" in assumed(inputs) and inputs.channels == ("rail",)
    assert inputs.trains.vehicles.groupby("key")["speed"].max().to_dict() == {
        "regional": 80,
        "freight": 80,
        "freight_diesel": 100,
        "tram": 25,
    }


def test_what_carries_no_trains_is_left_out(town):
    kept = town.way([(0, 0), (100, 0)], railway="light_rail")
    for y, tags in enumerate([{"service": "yard"}, {"tunnel": "yes"}, {"railway__preserved": "yes"}], 1):
        town.way([(0, 4 * y), (100, 4 * y)], railway="light_rail", **tags)
    metro = town.way([(0, 50), (100, 50)], railway="subway")
    imported = town.run()
    assert daily(imported) == {(kept, "tram"): 80} and said(imported, "warning", "railway=subway") == [metro]


def test_a_curve_is_cut_out_and_a_bridge_raised(town):
    arc = [(round(250 * np.sin(angle), 2), round(250 - 250 * np.cos(angle), 2)) for angle in np.linspace(0, 0.8, 41)]
    town.way([(-300, 0), *arc], railway="rail")
    town.way([(-400, 0), (-300, 0)], railway="rail", bridge="yes", layer="1")
    town.way([(-350, -50), (-350, 50)], highway="primary")
    tracks = town.run().layers["tracks"]
    tight = tracks[tracks["radius"].between(1, 300)]
    assert tight.length.sum() == pytest.approx(200, abs=20) and tight["radius"].tolist() == pytest.approx([250], abs=5)
    assert (tracks["deck_height"] > 4).tolist() == tracks["bridge"].tolist() and tracks["bridge"].sum() == 1
