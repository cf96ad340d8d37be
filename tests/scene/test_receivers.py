import numpy as np
import pytest
import shapely
from shapely import Polygon, box

import noisemap
from noisemap.scene.facades import equal_intervals, fixed_steps
from tests.scenes import ORIGIN, building, levels, make_project, receiver, road

ROAD = road((-300, -10), (300, -10))


def on_south_wall(place, polygon):
    spots = place(np.array([polygon]))
    south = spots.where(spots.xy[:, 1] == 0)
    assert (south.normal == (0, -1)).all()
    return south.xy[:, 0].tolist(), south.length.tolist()


def facades(buildings, **settings):
    return noisemap.run(
        make_project({"roads": [ROAD], "buildings": buildings}, grid={"spacing": 200}, **settings)
    ).facades


@pytest.mark.parametrize(
    ("place", "width", "positions", "lengths"),
    [
        (equal_intervals, 12, [2, 6, 10], [4, 4, 4]),
        (fixed_steps, 12, [2.5, 7.5, 11], [5, 5, 2]),
        (equal_intervals, 5, [2.5], [5]),
        (equal_intervals, 3, [1.5], [3]),
        (equal_intervals, 2, [], []),
        (equal_intervals, 10.0000001, [2.5, 7.5], [5, 5]),
    ],
)
def test_annex_placement(place, width, positions, lengths):
    assert on_south_wall(place, box(0, 0, width, 20)) == (pytest.approx(positions), pytest.approx(lengths))


@pytest.mark.parametrize("start", range(8))
@pytest.mark.parametrize("way", [1, -1])
def test_four_short_walls_are_one_run_wherever_the_ring_starts(start, way):
    corners = np.array([(0, 0), (20, 0), (20, 16), (18, 16), (18, 18), (16, 18), (16, 20), (0, 20)])
    spots = equal_intervals(np.array([Polygon(np.roll(corners, start, axis=0)[::way])]))
    stairs = spots.where((spots.xy > 15).all(axis=1))
    assert stairs.xy.tolist() == [[18, 16], [16, 18]]
    assert stairs.length.tolist() == [4, 4]


def test_collinear_vertices_are_merged():
    assert on_south_wall(equal_intervals, shapely.segmentize(box(0, 0, 12, 20), 1))[0] == pytest.approx([2, 6, 10])


def test_courtyards_get_points_and_party_walls_none():
    block = {"geometry": Polygon(box(0, 0, 30, 30).exterior, [box(10, 10, 20, 20).exterior]), "height": 10.0}
    found = facades([block, building(30, 0, 40, 30)])
    xy = shapely.get_coordinates(found.geometry.values) - ORIGIN
    assert ((xy > 10) & (xy < 20)).all(axis=1).sum() == 8
    assert not (np.abs(xy[:, 0] - 30) < 0.2).any()
    assert found["length"].sum() == pytest.approx(140 + 40)


def test_a_wall_above_a_low_neighbour_keeps_its_points():
    assert (facades([building(0, 0, 10, 10), building(10, 0, 20, 10, 2.5)])["building"] == 0).sum() == 8


def test_a_tiny_building_gets_one_point():
    assert len(facades([building(0, 0, 1, 1.2)])) == 1


def test_a_facade_point_leaves_out_only_its_own_reflection():
    house, opposite = building(-200, 0, 200, 10, 30), building(-200, -30, 200, -20, 30)

    def level(buildings):
        found = facades(buildings)
        return found["lday"][found.distance(shapely.Point(ORIGIN + (2.5, -0.1))).idxmin()]

    free = levels({"roads": [ROAD], "receivers": [receiver(2.5, -0.1)]})[0]
    assert level([house]) == pytest.approx(free, abs=0.05)
    assert level([house, opposite]) > free + 0.8
    assert levels({"roads": [ROAD], "buildings": [house], "receivers": [receiver(2.5, -0.1)]})[0] > free + 2.5


def test_a_point_on_every_floor():
    found = facades([building(0, 0, 5, 5, 12, floors=4)], facades={"floors": True})
    front = found[found.geometry.y < ORIGIN[1]]
    assert front["floor"].tolist() == [0, 1, 2, 3, 4]
    assert front["height"].tolist() == [4, 1.5, 4.5, 7.5, 10.5]
    assert (np.diff(front["lday"][1:]) < 0).all()


def test_the_grid_is_where_its_transform_says():
    layers = {"roads": [road((0, 0), (90, 40))], "buildings": [building(20, 40, 50, 60)]}
    grid = noisemap.run(make_project(layers, grid={"spacing": 20, "height": 2, "margin": 100})).grid
    column, row = map(int, ~grid.transform @ tuple(ORIGIN + (70, -10)))
    expected = levels({**layers, "receivers": [receiver(70, -10, 2)]}, "lden")
    assert grid.levels["lden"][row, column] == pytest.approx(expected, abs=1e-4)
    assert (np.isnan(grid.levels["lden"]) == grid.indoor).all()
    assert grid.indoor.sum() == 2
