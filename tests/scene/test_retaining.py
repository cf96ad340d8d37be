"""Steep faces of the terrain, against the same walls as screens."""

import numpy as np
import pytest
from shapely import Point

from noisemap.engine.study import prepare
from tests.scenes import ORIGIN, cross_section, levels, make_project, receiver, road, screen

OPEN = {"roads": [road((-150, 0), (150, 0))], "receivers": [receiver(0, y) for y in (25, 60)]}


def cutting(degrees, depth=6):
    crest = 10 + depth * np.tan(np.radians(degrees))
    return cross_section((-300, 100), (-crest, 100), (-10, 100 - depth), (10, 100 - depth), (crest, 100), (300, 100))


def heard(terrain, reflecting=True, walls=(), absorption=0.1, **more):
    screens = [screen((-300, y, 100), (300, y, 100), height=None, absorption=absorption) for y in walls]
    layers = {**OPEN, "terrain": terrain, "screens": screens}
    propagation = {"retaining_walls": reflecting, "source_spacing": 10}
    return levels(layers, z={"screens": "altitude"}, propagation=propagation, **more)


@pytest.mark.parametrize(("degrees", "place"), [(1, {}), (14, {"turn": 33, "mirror": True})])
def test_a_steep_face_reflects_as_an_upright_wall_at_its_foot(degrees, place):
    found = heard(cutting(degrees), **place)
    assert found == pytest.approx(heard(cutting(degrees), False, [-9.98]), abs=0.3)
    assert (found > heard(cutting(degrees), False) + 3).all()


def test_a_face_that_leans_further_does_not():
    assert (heard(cutting(16)) == heard(cutting(16), False)).all()


@pytest.mark.parametrize("absorption", [0.1, 0.8])
def test_a_screen_that_lines_a_wall_reflects_in_its_place(absorption):
    lined = {"walls": [-10, 10], "absorption": absorption}
    assert heard(cutting(2), **lined) == pytest.approx(heard(cutting(2), False, **lined), abs=0.01)


def test_a_wall_across_the_cells_of_a_raster_reflects_as_a_straight_one():
    turn = np.radians(27)
    i, j = np.mgrid[-170:171, -170:171].reshape(2, -1)
    x, y = i * np.cos(turn) - j * np.sin(turn), i * np.sin(turn) + j * np.cos(turn)
    near = (np.abs(np.abs(y) - 10.5) < 2.5) & (np.abs(x) < 160)
    spots = [{"geometry": Point(a, b, 94 + 6 * (abs(b) > 10.5))} for a, b in zip(x[near], y[near], strict=True)]
    assert heard(spots) == pytest.approx(heard(spots, False, [-9.5]), abs=1)


def test_scattered_points_make_no_wall_at_the_far_rim_of_the_terrain():
    xy = np.random.default_rng(0).uniform(-300, 300, (1000, 2))
    spots = [{"geometry": Point(x, y, 100 + 8 * np.sin(x / 60) * np.cos(y / 45))} for x, y in xy]
    walls = prepare(make_project({**OPEN, "terrain": spots})).scene.outlines.segments.reshape(-1, 2, 2)
    assert (np.abs(walls - ORIGIN).max(axis=2).min(axis=1) < 10_000).all()
