import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from noisemap.acoustics.bands import METHOD_BANDS, OCTAVES
from noisemap.attenuation.air import air_absorption, decay, divergence, nmpb_air_absorption
from noisemap.attenuation.diffraction import edge_loss, multiple_edges, side_gain
from noisemap.attenuation.ground import g_near_source, most_gain, nearness, raised
from noisemap.paths.planes import Stretch

F = np.float32


@pytest.mark.parametrize(
    ("temperature", "expected"),
    [
        (10, [0.12, 0.41, 1.04, 1.93, 3.66, 9.66, 32.77, 116.88]),
        (15, [0.10, 0.38, 1.13, 2.36, 4.08, 8.75, 26.39, 93.71]),
    ],
)
def test_air_absorption_of_iso_9613(temperature, expected):
    assert air_absorption(OCTAVES, temperature, 70, 101.325) == pytest.approx(expected, abs=0.006)


def test_the_fixed_air_of_nmpb_is_that_of_15_degrees():
    thirds = METHOD_BANDS["nmpb2008"]
    assert nmpb_air_absorption(thirds) == pytest.approx(air_absorption(thirds, 15, 70, 101.325), rel=0.015)


@given(st.floats(0, 30, width=32))
def test_decay_is_the_exponential(x):
    assert 10 * np.log10(decay(F(x)) / np.exp(-x)) == pytest.approx(0, abs=0.01)


def test_divergence_stops_at_one_metre():
    assert -10 * np.log10([divergence(d) for d in (0.0, 1.0, 100.0)]) == pytest.approx([11, 11, 51])


def test_a_grazing_edge_takes_4_8_db_and_a_low_one_nothing():
    assert edge_loss(F(0), F(1), F(1)) == 3
    assert edge_loss(F(-0.051), F(1), F(1)) == 1


def test_several_edges_count_from_30_cm_and_at_most_threefold():
    assert multiple_edges(F(0.3), F(20)) == 1
    assert multiple_edges(F(5), F(1)) == pytest.approx(1.5)
    assert multiple_edges(F(1000), F(20)) == pytest.approx(3, abs=0.001)


def test_a_point_that_is_its_own_image_gets_the_whole_ground_effect():
    assert side_gain(F(0.3), F(50), F(50)) == pytest.approx(0.3)


def test_a_negative_amplitude_falls_back_on_the_ground_effect():
    assert side_gain(F(0.01), F(50), F(5)) == pytest.approx(0.01)


def test_the_source_ground_counts_only_nearby():
    assert [g_near_source(1.0, 0.2, t) for t in (0.0, 0.5, 1.0, 7.0)] == pytest.approx([0.2, 0.6, 1, 1])


def test_hard_ground_gives_up_to_nine_decibels_in_favourable_conditions():
    gains = [most_gain(0.0, 1e9, False), most_gain(0.0, 1.0, True), most_gain(0.0, 1e9, True)]
    assert 10 * np.log10(gains) == pytest.approx([3, 3, 9])


def test_a_stretch_with_no_height_or_length_stays_finite():
    nothing = Stretch(0.0, 0.0, 0.0, 1.0)
    assert np.isfinite([nearness(nothing), raised(0.0, nothing)]).all()
