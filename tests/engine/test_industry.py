"""Sources of given power: directivity, hours, roofs, walls and upright areas."""

import numpy as np
import pytest
from shapely import LineString, MultiPolygon, Polygon, box

import noisemap
from noisemap import InputError
from noisemap.engine.study import prepare
from tests.rail_scene import said, with_tables
from tests.scenes import building, levels, make_project, receiver, screen, source

EXACT = {"propagation": {"tolerance": 0, "source_spacing": 1}}
AROUND = [receiver(0, 50, 10), receiver(50, 0, 10), receiver(0, -50, 10), receiver(-50, 0, 10), receiver(0, 50, 60)]
HALL = building(-20, -20, 20, 0, 12)


def pattern(level, thetas=(-90, -45, 0, 45, 90), phis=range(0, 360, 90)):
    return [{"pattern": "fan", "theta": t, "phi": p, "db": level(t, p)} for t in thetas for p in phis]


FAN = pattern(lambda theta, phi: {0: 3, 90: -2, 180: -12, 270: -6}[phi] + theta / 15)


def directed(rows, others=None, turn=0, **columns):
    layers = {"sources": [source(0, 0, 10) | {"pattern": "Fan", **columns}], "receivers": AROUND, **(others or {})}
    return noisemap.run(with_tables(layers, {"directivity": rows}, turn=turn, **EXACT), workers=1)


def gains(rows, **columns):
    even = levels({"sources": [source(0, 0, 10)], "receivers": AROUND}, **EXACT)
    return directed(rows, **columns).receivers["lday"].to_numpy() - even


def test_a_pattern_is_added_and_turns_with_its_source():
    assert gains(FAN) == pytest.approx([3, -2, -12, -6, 6], abs=0.01)
    assert gains(FAN, yaw=90)[:4] == pytest.approx([-6, 3, -2, -12], abs=0.01)
    assert gains(FAN, yaw=45)[:2] == pytest.approx([-1.5, 0.5], abs=0.01)
    assert gains(FAN, pitch=45)[[0, 4]] == pytest.approx([0, 3], abs=0.01)
    assert gains(FAN, roll=45)[1] == pytest.approx(1, abs=0.01)
    assert said(directed(FAN, yaw=-45, pitch=10).notes, "read", "faces north-west (bearing 315°), 10° up")


def test_an_even_pattern_is_none_and_the_scene_may_turn():
    town = {
        "buildings": [building(10, -8, 25, 9), building(-30, 20, -10, 60, 20)],
        "screens": [screen((-9, -9), (9, -9))],
    }
    plain = levels({"sources": [source(0, 0, 10)], "receivers": AROUND, **town}, **EXACT)
    assert directed(pattern(lambda *_: 0), town, yaw=70).receivers["lday"].to_numpy() == pytest.approx(plain, abs=1e-3)
    upright, turned = (directed(FAN, town, turn, yaw=20 - turn, pitch=15).receivers["lday"] for turn in (0, 123))
    assert turned.to_numpy() == pytest.approx(upright.to_numpy(), abs=0.01)


def test_a_path_leaves_towards_its_edge():
    upwards, wall = pattern(lambda theta, _: theta / 9), {"screens": [screen((-900, 5), (900, 5), height=15)]}
    even, found = (directed(rows, wall).receivers["lday"][0] for rows in (pattern(lambda *_: 0), upwards))
    assert found - even == pytest.approx(5, abs=0.02)


def test_a_line_faces_along_itself():
    line = LineString([(-0.5, 0), (0.5, 0)])
    assert gains(FAN, geometry=line)[:4] == pytest.approx([-6, 3, -2, -12], abs=0.02)


def test_partial_patterns_are_completed():
    half = pattern(lambda _, phi: -phi / 18, thetas=[0], phis=[0, 90, 180])
    assert gains(half) == pytest.approx([0, -5, -10, -5, 0], abs=0.01)
    names = {"pattern": "DIR_ID", "theta": "THETA", "phi": "PHI"}
    theirs = [
        {names[key]: row[key] for key in names} | {f"HZ{63 if n == 0 else 125 << n - 1}": row["db"] for n in range(8)}
        for row in FAN
    ]
    assert gains(theirs) == pytest.approx(gains(FAN), abs=1e-3)


@pytest.mark.parametrize(
    ("rows", "columns", "message"),
    [
        (FAN, {"pattern": "fam"}, "no pattern 'fam'. Did you mean 'fan'"),
        (FAN[:9] + FAN[10:], {}, "lacks theta 0, phi 90"),
        ([*FAN, FAN[8] | {"phi": 360, "db": 0}], {}, "two values"),
        (pattern(lambda *_: 0, phis=[0, 1.57, 3.14, 4.71]), {}, "in degrees"),
        (FAN, {"geometry": box(0, 0, 5, 5)}, "an area has no directivity"),
        (FAN, {"hours_evening": 5}, "from 0 to 4"),
        (FAN, {"top_height": 8}, "not above `height`"),
    ],
)
def test_refusals(rows, columns, message):
    with pytest.raises(InputError, match=message):
        directed(rows, **columns)


def test_working_hours():
    always, some = (
        levels({"sources": [source(0, 0) | hours], "receivers": AROUND[:1]}, "all")[0]
        for hours in ({}, {"hours_day": 8, "hours_night": 0})
    )
    assert (some - always)[:2] == pytest.approx([10 * np.log10(8 / 12), 0], abs=1e-3) and np.isnan(some[2])


def beside_the_hall(*sources, z=None):
    layers = {"sources": list(sources), "buildings": [HALL], "receivers": [receiver(5, 60), receiver(-70, -10)]}
    result = noisemap.run(make_project(layers, z=z, **EXACT), workers=1)
    return result.receivers["lday"].to_numpy(), result.notes


@pytest.mark.parametrize("shape", [{}, {"geometry": box(-5, -15, 5, -5)}, {"geometry": LineString([(0, -9), (9, -9)])}])
def test_a_source_on_a_roof(shape):
    fan = source(0, -10) | shape
    expected = beside_the_hall(fan | {"height": 13})[0]
    for columns, warned in (({"on_roof": True}, False), ({}, True)):
        found, notes = beside_the_hall(fan | columns)
        assert found == pytest.approx(expected, abs=0.01) and bool(said(notes, "warning", "from the roof")) == warned
    assert beside_the_hall(fan | {"height": 11.8})[0] == pytest.approx(beside_the_hall(fan | {"height": 12.5})[0])
    assert (beside_the_hall(fan | {"on_roof": False})[0] < expected - 5).all()


@pytest.mark.parametrize("y", [0, 0.2, -0.1])
def test_a_source_on_a_wall_may_leave_out_its_reflection(y):
    alone = levels({"sources": [source(0, y, 3)], "receivers": [receiver(5, 60)]})[0]
    assert beside_the_hall(source(0, y, 3) | {"on_wall": True})[0][0] == pytest.approx(alone, abs=0.03)
    found, notes = beside_the_hall(source(0, y, 3))
    assert found[0] == pytest.approx(alone + 2.8, abs=0.1) and bool(said(notes, "warning", "set `on_wall`")) == (y <= 0)


def test_an_upright_area_is_its_patches():
    patches = [source(x, 0, z) | {"on_wall": True} for x in np.arange(-4.5, 5) for z in np.arange(2.5, 8)]
    expected, wall = beside_the_hall(*patches)[0][0], source(0, 0, 2)
    line = wall | {"geometry": LineString([(-5, 0), (5, 0)]), "top_height": 8}
    assert beside_the_hall(line)[0][0] == pytest.approx(expected, abs=0.02)
    halves = [Polygon([(-5, 0, 2), (5, 0, 8), corner]) for corner in ((5, 0, 2), (-5, 0, 8))]
    face = wall | {"geometry": MultiPolygon(halves), "height": None}
    assert beside_the_hall(face)[0][0] == pytest.approx(expected, abs=0.05)


def test_a_tall_point_shares_its_power():
    found = prepare(make_project({"sources": [source(0, 0, 0) | {"top_height": 8}], "receivers": AROUND}))
    assert found.scene.sources.height.tolist() == list(np.arange(0.5, 8))
    assert found.scene.sources.power.sum(axis=0) == pytest.approx(1e10, rel=1e-5)
