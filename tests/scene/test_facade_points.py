"""Facade points on slopes, in gaps and over podiums."""

import numpy as np
import pytest
from shapely import LineString, box

from noisemap.engine.study import prepare
from noisemap.scene.facade_points import place_facades
from tests.scenes import ORIGIN, building, make_project, road


def points(buildings, slope=None, turn=0.0, **settings):
    """The table, with each point's place and its height over its roof; and the receivers 2 m out."""
    terrain = slope and [{"geometry": LineString([(x, y, 100 + slope * y) for x in (-99, 99)])} for y in (-99, 99)]
    layers = {"roads": [road((-50, -10), (50, -10))], "buildings": buildings, "terrain": terrain}
    study = prepare(make_project(layers, turn=turn, facades=settings))
    table, placed, quiet = place_facades(study.inputs, study.project.facades, study.scene.terrain, study.cover)
    x, y, z = (placed.receivers.position - (*ORIGIN, 0)).T
    return table.assign(x=x, y=y, z=z, over=z - study.cover.roofs[table["building"]]), quiet


@pytest.mark.parametrize("seed", range(6))
def test_no_point_on_a_slope_is_above_its_roof(seed):
    rng = np.random.default_rng(seed)
    houses = [building(x, 0, x + 12, rng.uniform(8, 30), rng.uniform(3, 9)) for x in range(-60, 60, 20)]
    found, quiet = points(houses, rng.uniform(0.05, 0.4), rng.uniform(0, 360), floors=True, quiet=True)
    counted = found[found["floor"] == 0]
    assert (found["over"] < 0).all() and counted["height"].between(1.5, 4).all() and counted["building"].nunique() == 6
    assert np.allclose(counted["over"][counted["height"] < 4], -0.2)
    roofs = (found["z"] - found["over"])[quiet.wanted]
    assert (quiet.receivers.position[:, 2] < roofs).all()


def test_points_keep_their_height_on_level_ground_or_if_asked():
    assert set(points([building(0, 0, 12, 12, 3)])[0]["height"]) == {4}
    assert set(points([building(0, 0, 12, 12, 6)], 0.25, below_roof=False)[0]["height"]) == {4}


@pytest.mark.parametrize(
    ("gap", "height", "settings", "count"),
    [
        (0, 9, {}, 10),
        (0.15, 9, {}, 10),
        (0.6, 9, {}, 10),
        (0.15, 3, {}, 10),
        (1, 9, {}, 18),
        (0.15, 9, {"least_gap": 0}, 18),
    ],
)
def test_a_slit_is_a_party_wall(gap, height, settings, count):
    terrace = [building(x, 0, x + 5 - gap, 10, height) for x in (0, 5, 10)]
    assert len(points(terrace, turn=20, **settings)[0]) == count


@pytest.mark.parametrize("is_cut_out", [False, True])
@pytest.mark.parametrize("north", [20, 30])
def test_a_tower_has_points_over_its_podium(is_cut_out, north):
    tower, podium = building(10, 10, 20, north, 40), building(0, 0, 30, 30, 8)
    podium["geometry"] -= tower["geometry"] if is_cut_out else box(50, 0, 51, 1)
    found = points([tower, podium])[0].query("building == 0")
    assert found["length"].sum() == pytest.approx(tower["geometry"].length)
    assert found["height"].tolist() == np.where(found["y"] > 30, 4, 12).tolist()


def test_a_gable_over_a_lower_neighbour_gets_no_point():
    assert set(points([building(0, 0, 10, 10, 20), building(10, 0, 20, 10, 8)])[0]["height"]) == {4}
