"""Miyara's closed forms, and the simulation against them."""

from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx

from noisemap import InputError
from noisemap.acoustics.levels import level_sum, to_energy, to_level
from noisemap.street import passby, valladolid
from noisemap.street.canyon import Section
from noisemap.street.series import plot_series, statistics
from noisemap.street.settling import settling_time
from noisemap.street.traffic import expected_leq, expected_settling_time, simulate
from noisemap.street.vehicles import CAR, HEAVY_LORRY, LIGHT_LORRY, SPECTRA, Stream

V0 = 14 * 3.6
HALF = 0.5 * 14 / 15 * 3600  # the flow that makes Q d / v = 0.5 at 15 m
MIXED = [Stream(CAR, 900, 50, 8, 2), Stream(HEAVY_LORRY, 300, 45, 5, 2)]


def test_statistics_of_a_ramp():
    found = statistics(np.linspace(40, 80, 4001))
    assert astuple(found)[1:] == approx((80, 76, 60, 44))
    assert found.leq == approx(80 - 10 * np.log10(4 * np.log(10)), abs=0.01)


def test_silence_counts_as_time():
    found = statistics(np.array([70.0] * 25 + [np.nan] * 75))
    assert (found.leq, found.l10) == approx((70 - 6.02, 70), abs=0.01)
    assert "L50 none" in str(found)
    with pytest.raises(InputError, match="at least one level"):
        statistics(np.array([]))


@pytest.mark.parametrize("levels", [[50.0, 60.0, np.nan], [np.nan, np.nan], [50.0]])
def test_the_plot_shows_the_series_and_five_statistics(levels):
    assert len(plot_series(np.array(levels), 1.0).axes[0].lines) == 6


def test_one_pass_check_values():
    found = passby.pass_statistics(0, 15, V0, 60)
    assert (found.lmax, found.l10, found.leq) == approx((0, -9.46, -12.61), abs=0.005)


def test_the_limit_of_the_mean_has_pi_and_not_two_pi():
    assert to_energy(passby.pass_statistics(0, 15, V0, 1e6).leq) == approx(np.pi * 15 / 14e6, rel=1e-4)


def test_one_pass_closed_forms_match_the_sampled_signature():
    sampled = statistics(passby.signature(np.linspace(-30, 30, 60001), 70, 15, V0, background=45))
    assert astuple(sampled) == approx(astuple(passby.pass_statistics(70, 15, V0, 60, background=45)), abs=0.005)


def test_level_from_power_is_hemispherical():
    assert passby.lmax_from_power(100, 10) == approx(72.02, abs=0.005)


def test_even_flow_check_values():
    assert to_energy(passby.even_flow_statistics(0, 15, V0, HALF).leq) == approx(1.5708, abs=5e-5)
    for exceeded in (passby.even_flow_exceeded, passby.even_flow_exceeded_cosine):
        assert to_energy(exceeded([0, 100], 0, 15, V0, HALF)) == approx([1.7127, 1.4407], abs=5e-5)


@pytest.mark.parametrize("flow", [60, HALF])
def test_even_flow_matches_a_sum_of_signatures(flow):
    times = np.linspace(0, 1, 400, endpoint=False)[:, None] + np.arange(-1000, 1001)
    summed = level_sum(passby.signature(times * 3600 / flow, 70, 15, V0))
    assert astuple(statistics(summed)) == approx(astuple(passby.even_flow_statistics(70, 15, V0, flow)), abs=0.06)


def test_the_cosine_holds_in_dense_flow_only():
    def error(flow):
        return passby.even_flow_exceeded_cosine(50, 0, 15, V0, flow) - passby.even_flow_exceeded(50, 0, 15, V0, flow)

    assert abs(error(HALF)) < 0.04
    assert error(HALF / 5) > 5


def test_interference_dip_is_half_a_wavelength_of_detour():
    assert passby.interference_frequency([1, 2], height=1.5, distance=4) == approx([170, 340])


def test_vehicle_levels():
    for vehicle, level, slope in [(CAR, 62, 39), (LIGHT_LORRY, 75, 29), (HEAVY_LORRY, 80, 26)]:
        assert vehicle.lmax([V0, 10 * V0]) == approx([level, level + slope])
    assert CAR.lmax(V0, 150) == approx(42)


@pytest.mark.parametrize(("name", "speed"), SPECTRA)
def test_spectra_lie_near_the_speed_laws(name, speed):
    weighted = level_sum(np.add(SPECTRA[name, speed], [-16.1, -8.6, -3.2, 0, 1.2, 1.0]))
    assert 0.5 < weighted - {"light": CAR, "heavy": HEAVY_LORRY}[name].lmax(speed) < 2.6


def test_images_of_open_l_and_u_profiles():
    assert Section(5).lanes()[0].tolist() == [5]
    assert Section(5, near_facade=2).lanes()[0].tolist() == [5, 9]
    assert Section(5, far_facade=6).lanes()[0].tolist() == [5, 17]
    distances, factors = Section(5, 2, 6, absorption=0.2, images=6).lanes()
    assert distances.tolist() == [5, 9, 17, 21, 31, 35, 43]
    assert factors == approx([1, 0.8, 0.8, 0.64, 0.64, 0.512, 0.512])


def test_the_loss_with_fourteen_images_is_that_of_the_manual():
    lost = expected_leq(MIXED, Section(5, 2, 6, images=200)) - expected_leq(MIXED, Section(5, 2, 6))
    assert lost == approx(0.35, abs=0.005)


def test_expected_leq_of_identical_vehicles_is_that_of_an_even_flow():
    even = passby.even_flow_statistics(62, 15, V0, 600, background=55).leq
    assert expected_leq([Stream(CAR, 600, V0)], Section(15, length=1e7), 55) == approx(even, abs=0.001)


@pytest.mark.parametrize("section", [Section(15, length=600), Section(5, 2, 6, length=300)])
def test_simulation_converges_to_the_closed_form(section):
    history = simulate(MIXED, section, 12 * 3600, background=60, step=0.5, seed=1)
    assert history.statistics.leq == approx(expected_leq(MIXED, section, 60), abs=0.15)


def test_simulation_equals_the_sum_over_its_own_vehicles():
    history = simulate(MIXED, Section(15, length=6000), step=0.5, seed=2)
    each = [valladolid.pass_by_leq(p.levels, 15, p.speeds)[(p.times >= 0) & (p.times < 3600)] for p in history.passes]
    assert history.statistics.leq == approx(level_sum(np.concatenate(each)), abs=0.05)


def test_the_road_is_full_from_the_first_sample():
    streams, far = [Stream(CAR, 1500, 50, 10)], Section(400)
    ends = [simulate(streams, far, 2, step=1, seed=seed).levels for seed in range(30)]
    assert to_level(to_energy(ends).mean()) == approx(expected_leq(streams, far), abs=0.3)


def test_headways_are_exponential():
    headways = np.diff(simulate(MIXED[:1], Section(15, length=50), 4 * 3600, step=1).passes[0].times)
    assert (headways.mean(), headways.std()) == approx((4, 4), rel=0.06)


def test_a_seed_fixes_the_series():
    first, again, other = (simulate(MIXED, Section(10), 60, seed=seed).levels for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_an_empty_road_gives_the_background():
    assert simulate([Stream(CAR, 0, 50)], Section(10), 10, background=40).levels == approx(40)


def test_settling_time_matches_counting_statistics():
    """Within 1 dB, 95 % of the time, takes about (1.96 / 0.23)² = 73 identical vehicles."""
    history = simulate([Stream(CAR, 600, 50)], Section(10, length=200), 48 * 3600, step=0.5)
    assert settling_time(history.levels, history.step) == approx(73 * 6, rel=0.2)
    assert settling_time(history.levels[:2400], history.step) is None
    assert settling_time(np.full(100, 60.0), 2.0) == 2.0


def test_expected_settling_time_matches_the_simulation():
    assert expected_settling_time([Stream(CAR, 600, 50)], Section(10)) == approx(72.5 * 6, rel=0.01)
    section = Section(10, length=200)
    history = simulate(MIXED, section, 48 * 3600, background=65, step=1)
    assert settling_time(history.levels, 1) == approx(expected_settling_time(MIXED, section, 65), rel=0.2)


def test_impossible_simulations_are_refused():
    with pytest.raises(InputError, match="would stop vehicles"):
        Stream(CAR, 100, 30, speed_spread=10)
    with pytest.raises(InputError, match="samples are over the limit"):
        simulate(MIXED, Section(10), 1e12)
    with pytest.raises(InputError, match="vehicles are over the limit"):
        simulate([Stream(CAR, 1e12, 50)], Section(10))
