"""Lanes, medians, and the two directions of a road."""

import numpy as np
import pytest

import noisemap
from noisemap.engine.study import prepare
from tests.scenes import levels, make_project, receiver, road, screen

LINE = [(-150, 0), (150, 0)]


def lanes_at(*ys, **columns):
    return [road((-150, y), (150, y), flow=1000 / len(ys), heavy=200 / len(ys), **columns) for y in ys]


def heard(lines, *screens, settings=None, **place):
    points = [receiver(0, 16, 1.5), receiver(9, -18), receiver(0, 40, 12), receiver(30, -300)]
    layers = {"roads": lines, "screens": screens, "receivers": points}
    return levels(layers, propagation={"source_spacing": 5}, roads=settings or {}, **place)


def study_of(line, **layers):
    return prepare(make_project({"roads": [line], "receivers": [receiver(0, 50)], **layers}))


@pytest.mark.parametrize("seed", range(6))
def test_lanes_equal_a_line_for_each(seed):
    rng = np.random.default_rng(seed)
    each_way, lane, median = rng.integers(1, 4), rng.uniform(3, 3.75), seed % 2 * rng.uniform(2, 4)
    ys, oneway = median / 2 + lane * (np.arange(each_way) + 0.5), seed > 3
    whole = [
        road(
            *LINE, heavy=200, lanes=2 * each_way, width=2 * each_way * lane + median, median_width=median, oneway=oneway
        )
    ]
    wall, turn = screen((-200, 20), (200, 20)), rng.uniform(0, 360)
    assert heard(whole, wall, turn=turn) == pytest.approx(heard(lanes_at(*ys, *-ys), wall, turn=turn), abs=0.02)


def test_lanes_raise_the_level_at_the_kerb_and_are_one_line_to_the_engine():
    one, six = ([road(*LINE, heavy=200, **columns)] for columns in ({}, {"lanes": 6}))
    near = {"receivers": [receiver(0, 12.5)]}
    assert levels({**near, "roads": six}) == pytest.approx(
        levels({**near, "roads": lanes_at(*np.arange(-8.75, 9, 3.5))}), abs=0.15
    )
    assert levels({**near, "roads": six}) > levels({**near, "roads": one}) + 0.5
    assert study_of(six[0]).scene.sources.lanes.tolist() == [6]


@pytest.mark.parametrize(("y", "warned"), [(4, True), (-4, True), (0, False), (6, False)])
def test_a_screen_among_the_lanes_is_named_but_not_one_in_the_middle(y, warned):
    notes = study_of(road(*LINE, lanes=4), screens=[screen((-50, y), (50, y))]).inputs.notes.of("warning")
    assert any("`lanes`" in note.message for note in notes) == warned


@pytest.mark.parametrize(("drive_on", "uphill"), [("right", -5), ("left", 5)])
def test_each_side_has_the_gradient_of_its_own_direction(drive_on, uphill):
    sides = [row | {"gradient": 8 * y / uphill} for row, y in zip(lanes_at(-5, 5, oneway=True), (-5, 5), strict=True)]
    whole = [road(*LINE, heavy=200, lanes=2, width=20, gradient=8)]
    assert heard(whole, settings={"drive_on": drive_on}) == pytest.approx(heard(sides), abs=0.01)


@pytest.mark.parametrize("oneway", [False, True])
def test_lanes_change_neither_a_roads_power_nor_that_of_a_vehicle(oneway):
    bent = [(-150, 0), (0, 0), (100, 80)]
    one, many = (
        study_of(road(*bent, heavy=200, gradient=6, oneway=oneway, **own))
        for own in ({}, {"lanes": 5, "median_width": 3})
    )
    columns = ["lw_day", "gradient"]
    assert many.road_emission()[columns].to_numpy() == pytest.approx(one.road_emission()[columns].to_numpy(), abs=1e-4)
    assert many.vehicle_power("heavy", "day").sum(axis=0) == pytest.approx(one.vehicle_power("heavy", "day")[0])


def test_the_width_follows_from_the_lanes_unless_given():
    given = [{"lanes": 4}, {"lanes": "6", "median_width": 4}, {"lanes": 4, "width": 20}, {"lanes": "2;3"}, {"lanes": 0}]
    widths = [study_of(road(*LINE, **columns)).inputs.roads["width"][0] for columns in given]
    assert widths == pytest.approx([14, 25, 20, np.nan, np.nan], nan_ok=True)
    with pytest.raises(noisemap.InputError, match="must include"):
        study_of(road(*LINE, lanes=2, width=7, median_width=8))
