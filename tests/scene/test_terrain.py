import numpy as np
import pytest
import shapely
from scipy.interpolate import LinearNDInterpolator

from noisemap.engine.study import prepare
from noisemap.inputs.model import Altitudes
from noisemap.messages.notes import Notes
from noisemap.scene.terrain import altitudes, triangulate
from tests.scenes import building, levels, make_project, receiver, road, screen

NO_POINTS, NO_LINES = np.zeros((0, 3)), np.empty(0, object)


def surface(points=NO_POINTS, lines=()):
    given = Altitudes(np.array(points, float), shapely.linestrings(lines) if len(lines) else NO_LINES)
    terrain = triangulate(given, np.array([-900, -900, 900, 900]), Notes())
    return lambda *xy: altitudes(terrain, np.array(xy, float))


def test_points_are_joined_by_delaunay_triangles():
    rng = np.random.default_rng(0)
    points, places = rng.uniform(0, 100, (200, 3)), rng.uniform(15, 85, (100, 2))
    assert surface(points)(*places) == pytest.approx(
        LinearNDInterpolator(points[:, :2], points[:, 2])(places), abs=1e-5
    )


def test_a_breakline_stays_a_ridge():
    assert surface([(50, 5, 0), (50, -5, 0)], [[(0, 0, 10), (100, 0, 10)]])((50, 0), (50, 2.5)) == pytest.approx(
        [10, 5]
    )


def test_breaklines_may_cross():
    assert surface(lines=[[(0, 0, 0), (10, 10, 10)], [(0, 10, 4), (10, 0, 6)]])((5, 5)) == pytest.approx(5)


def test_the_edge_is_carried_outwards_with_no_cliff():
    rng = np.random.default_rng(1)
    ridge = [(x + rng.uniform(-0.05, 0.05), y, 10 * (y == 50)) for x in range(0, 101, 25) for y in range(0, 101, 25)]
    assert surface(ridge)((99, 50), (100.2, 50), (600, 50), (600, 90), (50, -500)) == pytest.approx(
        [10, 10, 10, 0, 0], abs=0.6
    )


@pytest.mark.parametrize("points", [[(0, 0, 7)], [(0, 0, 7), (5, 5, 7)], [(0, 0, 7), (0, 0, 7), (1, 0, 7), (2, 0, 7)]])
def test_too_few_points_for_a_triangle_are_level_ground(points):
    assert surface(points)((3, -400), (800, 800)) == pytest.approx(7)


def test_roofs_are_level_and_screens_follow_the_ground():
    hill = [{"geometry": shapely.Point(x, y, 100 - 0.1 * abs(x))} for x in (-300, 0, 300) for y in (-300, 310)]
    layers = {"roads": [road((0, -50), (9, -50))], "terrain": hill, "receivers": [receiver(0, 50)]}
    outlines = prepare(
        make_project({**layers, "buildings": [building(10, 0, 30, 9)], "screens": [screen((-50, 20), (50, 20))]})
    ).scene.outlines
    assert outlines.tops[:4] == pytest.approx(107)
    assert outlines.tops[4:] == pytest.approx(np.array([[98, 103], [103, 98]]))


def test_an_earth_bank_screens():
    bank = [{"geometry": shapely.LineString([(-500, y, z), (500, y, z)])} for y, z in ((10, 0), (20, 6), (30, 0))]
    layers = {"roads": [road((-200, 0), (200, 0))], "receivers": [receiver(0, 60)]}
    assert levels({**layers, "terrain": bank}) < levels(layers) - 10
