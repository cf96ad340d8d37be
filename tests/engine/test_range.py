"""How far sources are followed."""

import numpy as np
import pytest
from shapely import LineString

import noisemap
from noisemap.acoustics.levels import level_sum
from noisemap.engine.study import prepare
from tests.engine.test_laws import over_hard_ground
from tests.scenes import building, levels, make_project, receiver, road, screen, source, spectrum

MOTORWAY = [road((-4000, y), (4000, y), flow=1500, heavy=200.0, speed=120.0) for y in (-6, 6)]


def warnings(layers, **propagation):
    result = noisemap.run(make_project(layers, propagation=propagation))
    return [note.message for note in result.notes.of("warning") if note.layer == "propagation"]


def test_a_village_behind_a_barrier_hears_the_motorway_beyond_its_ends():
    layers = {
        "roads": MOTORWAY,
        "screens": [screen((-700, 16), (700, 16), height=5)],
        "receivers": [receiver(0, y) for y in (300, 500, 700)],
    }
    far, short, automatic = (
        levels(layers, "lden", propagation={"default_g": 1, **given})
        for given in ({"max_distance": 8000, "source_spacing": 10}, {"max_distance": 800}, {})
    )
    assert automatic == pytest.approx(far, abs=0.1)
    assert (short < far - 5).all()


@pytest.mark.parametrize("distance", [780, 2000])
def test_a_far_line_is_the_sum_of_its_points(distance):
    line = {**source(0, 0, 0.05, power=90), "geometry": LineString([(-4000, 0), (4000, 0)])}
    found = spectrum({"sources": [line], "receivers": [receiver(0, distance)]}, weather={"favourable": 0})
    expected = level_sum(over_hard_ground(np.hypot(np.arange(-3999.5, 4000), distance), 90), axis=0)
    assert found[:5] == pytest.approx(expected[:5], abs=0.05)


def test_a_louder_source_is_followed_further():
    layers = {"roads": [road((0, y), (100, y), flow=flow) for y, flow in enumerate((2, 100, 1000))]}
    lane, street, main = prepare(make_project(layers)).scene.sources.reach
    assert lane == 1000 < street < main


def test_a_lane_fades_out_where_it_is_negligible():
    layers = {"roads": [road((-50, 0), (50, 0), flow=5)], "receivers": [receiver(0, y) for y in range(800, 1100, 10)]}
    automatic, whole = levels(layers), levels(layers, propagation={"max_distance": 2000})
    assert automatic[0] == pytest.approx(whole[0], abs=0.02)
    assert np.isnan(automatic[-1])
    assert (whole[~(automatic > whole - 0.1)] < 20).all()


LANES = [road((x, 300), (x + 80, 320), flow=15) for x in range(-3000, 3001, 500)]
COUNTRY = {
    "roads": [*LANES, *MOTORWAY],
    "buildings": [building(x + 20, 330, x + 40, 345) for x in range(-3000, 3001, 500)],
    "receivers": [receiver(x, 360) for x in range(-3000, 3001, 250)],
}


def test_the_tile_size_changes_no_level():
    small, large = (levels(COUNTRY, "all", tiles={"size": size}) for size in (100, 10_000))
    np.testing.assert_array_equal(small, large)


def test_an_edit_to_a_lane_recomputes_only_its_surroundings(tmp_path):
    def run(layers):
        return noisemap.run(make_project(layers, output={"report": False}), tmp_path)

    tiles = run(COUNTRY).counts["tiles_computed"]
    layers = COUNTRY | {"roads": [road((-3000, 300), (-2920, 320), flow=18), *COUNTRY["roads"][1:]]}
    edited = run(layers)
    assert 0 < edited.counts["tiles_computed"] <= 3 < tiles / 3
    np.testing.assert_array_equal(edited.receivers["lden"], levels(layers, "lden"))


@pytest.mark.parametrize(("distance", "words"), [(780, "up to"), (900, "all of it")])
def test_a_max_distance_that_cuts_off_sound_is_warned_of(distance, words):
    (message,) = warnings({"roads": MOTORWAY, "receivers": [receiver(0, distance)]}, max_distance=800)
    assert "max_distance = 800" in message and words in message


def test_a_point_source_that_is_cut_off_is_warned_of_too():
    layers = {"sources": [source(0, 50, power=70), source(0, 300, power=115)], "receivers": [receiver(0, 0)]}
    layers["buildings"] = [building(-9, 280, 9, 290)]
    (message,) = warnings(layers, max_distance=100)
    lost = levels(layers, "lden") - levels(layers, "lden", propagation={"max_distance": 100})
    assert f"up to {lost[0]:.1f} dB" in message


def test_one_that_cuts_off_nothing_that_matters_is_not():
    assert not warnings({"roads": MOTORWAY, "receivers": [receiver(0, 25)]}, max_distance=800)
    assert not warnings({"roads": MOTORWAY, "receivers": [receiver(0, 780)]})
