"""Each setting of the propagation changes the answer, and in the direction that it should."""

import numpy as np
import pytest

from noisemap.acoustics.levels import lden
from tests.scenes import building, levels, receiver, road, screen, source

SCENE = {
    "roads": [road((-400, 0), (400, 0))],
    "sources": [source(0, 30, power=110)],
    "buildings": [building(-8, 50, 8, 60, 15), building(-60, 130, 60, 140, 20)],
    "receivers": [receiver(3, 110)],
}


@pytest.mark.parametrize(
    ("table", "key", "quieter", "louder"),
    [
        ("propagation", "max_distance", 150, 800),
        ("propagation", "reflection_order", 0, 1),
        ("propagation", "reflection_order", 1, 2),
        ("propagation", "lateral_diffraction", False, True),
        ("propagation", "default_g", 1, 0),
        ("propagation", "wall_absorption", 0.9, 0.1),
        ("propagation", "source_spacing", 800, 2),
        ("weather", "temperature", 30, 10),
        ("weather", "humidity", 10, 70),
        ("weather", "favourable", 0, 1),
    ],
)
def test_setting_moves_the_level(table, key, quieter, louder):
    assert levels(SCENE, **{table: {key: quieter}}) < levels(SCENE, **{table: {key: louder}}) - 0.01


def test_pressure_changes_the_air():
    far = {"sources": [source(0, 0)], "receivers": [receiver(700, 0)]}
    assert abs(levels(far, weather={"pressure": 60}) - levels(far)) > 0.01


def test_methods_differ_but_not_wildly():
    found = [
        levels(SCENE | {"sources": []}, method=m, emission="imagine")[0] for m in ("cnossos", "nmpb2008", "nmpb96")
    ]
    assert np.diff(np.sort(found)).min() > 0.005
    assert np.ptp(found) < 3


def test_a_rose_is_read_by_the_direction_that_the_sound_comes_from():
    layers = {"sources": [source(0, 0)], "receivers": [receiver(*xy) for xy in ((0, -400), (-400, 0), (0, 400))]}
    still, windy = (levels(layers, weather={"favourable": share})[0] for share in (0, 1))
    from_the_east = {"day": [0, 1, 0, 0], "evening": 1, "night": [1, 0, 0, 0, 0, 0]}
    found = levels(layers, ["lday", "levening", "lnight"], weather={"favourable": from_the_east})
    assert windy > still + 1
    assert pytest.approx(np.array([[still, windy, still], [windy] * 3, [windy, still, still]]), abs=0.001) == found.T


def test_a_reflected_path_takes_the_share_of_the_direct_one():
    wall = screen((-200, 150), (200, 150), height=30)
    layers = {"sources": [source(150, 0)], "receivers": [receiver(-50, 0)], "screens": [wall]}
    from_the_east = levels(layers, weather={"favourable": [0, 1, 0, 0]})  # the image is to the north
    assert from_the_east == pytest.approx(levels(layers, weather={"favourable": 1}), abs=0.001)


def test_shifted_periods_weight_lden():
    usual, shifted = (levels(SCENE, "all", periods=periods)[0] for periods in ({}, {"day": 14, "evening": 2}))
    assert shifted[3] == pytest.approx(lden(*usual[:3], (14, 2, 8)), abs=0.001)
    assert shifted[3] < usual[3] - 0.05


def test_no_source_in_reach_is_no_level():
    assert np.isnan(levels(SCENE, propagation={"max_distance": 50})).all()
