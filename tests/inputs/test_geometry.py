"""Dirty geometry gives the levels of its clean twin, and is reported."""

import numpy as np
import pytest
from shapely import GeometryCollection, LineString, MultiLineString, MultiPolygon, Point, Polygon, box

from tests.inputs.samples import (
    HOUSE,
    LINE,
    POINTS,
    ROAD,
    assert_noted,
    assert_refused,
    assert_same,
    frame,
    heard,
    read,
    run,
)
from tests.scenes import building, levels, receiver, screen

BLOCK = HOUSE["geometry"]


def houses(*shapes):
    return frame(*(HOUSE | {"geometry": shape} for shape in shapes))


@pytest.mark.parametrize(
    ("shapes", "note"),
    [
        ([BLOCK, BLOCK.reverse()], "duplicates"),
        ([box(-20, 20, 5, 30), box(-5, 20, 20, 30)], "overlap"),
        ([BLOCK, box(-5, 22, 5, 28)], "overlap"),
        ([box(-20, 20, 3, 30), box(3, 20, 20, 30)], ""),
        ([MultiPolygon([box(-20, 20, 5, 30), box(-5, 20, 20, 30)])], "mended"),
        ([GeometryCollection([MultiPolygon([BLOCK]), Point(0, 0)])], "left out"),
        ([BLOCK, None, Polygon()], "no geometry"),
        ([BLOCK, Polygon([(0, 5), (9, 5), (3, 5)])], "no length or area"),
        ([Polygon(np.repeat(BLOCK.exterior.coords, 2, axis=0))], ""),
    ],
)
def test_buildings(shapes, note):
    result = run(buildings=houses(*shapes))
    assert_same(result, within=0.05)
    assert_noted(result, "buildings", note)


@pytest.mark.parametrize("turn", [17, 137])
def test_a_wall_that_overlapping_buildings_share_reflects_once(turn):
    layers = {"roads": [ROAD], "receivers": POINTS}
    parts = [building(-20, 20, 5, 30), building(-5, 20, 20, 30), building(-9, 20, 9, 24, 6)]
    one, other = (levels(layers | {"buildings": rows}, turn=turn) for rows in (parts, [HOUSE]))
    assert one == pytest.approx(other, abs=0.05)


def test_bow_tie_keeps_both_halves():
    halves = Polygon([(-20, 20), (0, 25), (-20, 30)]), Polygon([(20, 20), (0, 25), (20, 30)])
    result = run(buildings=houses(Polygon([(-20, 20), (20, 30), (20, 20), (-20, 30)])))
    assert_same(result, run(buildings=houses(*halves)))
    assert_noted(result, "bow-ties")


def test_the_higher_of_two_buildings_counts():
    assert_same(run(buildings=frame(HOUSE | {"height": 3}, HOUSE, building(-9, 21, 9, 29, 4))))


def test_courtyard_is_outdoors_and_quiet():
    yard = heard(run(buildings=houses(box(-20, 20, 20, 70).difference(box(-10, 30, 10, 60)))))[1]
    assert (yard < heard(run(buildings=None))[1] - 10).all()


def test_parts_share_their_inhabitants():
    parts = MultiPolygon([box(0, 20, 10, 30), box(20, 20, 50, 30)])
    buildings = read(buildings=frame(HOUSE | {"geometry": parts, "inhabitants": 8})).buildings
    assert buildings["inhabitants"].tolist() == pytest.approx([2, 6])


@pytest.mark.parametrize(
    "shapes",
    [
        [MultiLineString([[(-100, 0), (0, 0)], [(0, 0), (100, 0)]])],
        [LineString([(-100, 0), (-100, 0), (0, 0), (0, 0), (100, 0)])],
        [LINE, LineString([(3, 3), (3, 3)]), None, LineString()],
        [GeometryCollection([LINE, Point(0, 5)])],
    ],
)
def test_roads(shapes):
    assert_same(run(roads=frame(*(ROAD | {"geometry": shape} for shape in shapes))), within=0.1)


@pytest.mark.parametrize("order", [1, -1])
def test_the_smaller_ground_zone_counts(order):
    field, yard = box(-200, -200, 200, 200), box(0, -50, 80, -5)
    result = run(ground=frame(*[{"geometry": field, "g": 1}, {"geometry": yard, "g": 0}][::order]))
    assert_same(result, run(ground=frame({"geometry": field.difference(yard), "g": 1})))
    assert_noted(result, "ground", "overlap")


def test_lines_among_the_buildings_are_screens():
    wall = screen((-50, 5), (50, 5))
    both = run(screens=frame(wall))
    assert_same(run(buildings=frame(HOUSE, wall)), both)
    assert_same(run(buildings=frame(wall)), run(buildings=None, screens=frame(wall)))
    collection = HOUSE | {"geometry": GeometryCollection([BLOCK, wall["geometry"]])}
    assert_same(run(buildings=frame(collection)), run(screens=frame(wall | {"height": 10})))


def test_road_through_a_building():
    buildings = frame(HOUSE, building(30, -5, 50, 5))
    result = run(buildings=buildings)
    outside = MultiLineString([[(-100, 0), (30, 0)], [(50, 0), (100, 0)]])
    assert_same(result, run(buildings=buildings, roads=frame(ROAD | {"geometry": outside})), 0.3)
    assert_noted(result, "passes through a building")


def test_receivers_indoors_on_a_wall_and_on_the_road():
    result = run(receivers=frame(receiver(0, 25), receiver(0, 20), receiver(0, 0), receiver(0, 0, 0.05)))
    indoors, on_wall, over_road, at_source = heard(result)
    assert np.isnan(indoors).all()
    free = heard(run(buildings=None, receivers=frame(receiver(0, 19.9))))[0]
    assert on_wall == pytest.approx(free, abs=0.1)
    assert (free < over_road).all() and (over_road < at_source).all() and (at_source < 110).all()
    for words in ("inside a building", "on a wall", "on a road"):
        assert_noted(result, words)


def test_layer_of_the_wrong_kind():
    assert_refused("roads", "holds polygons, not lines", roads=frame(ROAD | {"geometry": BLOCK}))
