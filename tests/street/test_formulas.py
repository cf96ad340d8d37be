"""The three street models against their check values."""

import numpy as np
import pytest
from pytest import approx

from noisemap import InputError
from noisemap.street import montevideo, saefl, valladolid

STREET = {"cars": 1000, "motorcycles": 100, "buses": 50, "lorries": 20, "half_width": 6}
COUNTS = {"light": 1000, "heavy": 50, "medium": 30, "motorcycle": 40, "moped": 20, "siren": 1}
ROAD = {"cars": 1000, "lorries": 100, "car_speed": 80, "lorry_speed": 70}


def test_montevideo_check_values():
    assert montevideo.leq(**STREET) == approx(75.80, abs=0.005)
    assert montevideo.leq(**STREET, speed=[30, 60, 80]) == approx([75.80, 75.80, 79.13], abs=0.005)


def test_montevideo_speed_line_is_0_2_db_above_the_printed_residuals():
    slope, intercept = np.polyfit([60, 70, 80], [0.2, 1.5, 3.2], 1)
    assert slope == approx(montevideo.PUBLISHED.speed_slope)
    assert intercept + 0.2 == approx(montevideo.PUBLISHED.speed_intercept, abs=0.005)


def test_no_traffic_has_no_level():
    assert np.isnan(montevideo.leq(cars=0, half_width=6))
    assert np.isnan(valladolid.leq({"light": 0}))
    assert np.isnan(saefl.leq(**ROAD | {"cars": 0, "lorries": 0}))


@pytest.mark.parametrize("bad", [{"cars": -1}, {"half_width": 0}, {"buses": np.nan}, {"speed": [50, -3]}])
def test_bad_values_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        montevideo.leq(**STREET | bad)


def test_valladolid_check_values():
    assert valladolid.leq(COUNTS) == approx(63.98, abs=0.005)
    assert valladolid.leq(COUNTS, coefficients=valladolid.DERIVED) == approx(65.12, abs=0.005)
    assert valladolid.PRINTED.alpha_for([60, 10]) == approx([33.1, 40.9], abs=0.05)


def test_valladolid_derived_weights():
    expected = {"light": 1, "heavy": 5.75, "medium": 0.66, "motorcycle": 3.02, "moped": 1.32, "siren": 138}
    assert valladolid.DERIVED.weights == approx(expected, rel=0.002)


def test_valladolid_printed_weights_are_powers_of_e():
    for name, level in valladolid.ONE_PASS.items():
        assert valladolid.PRINTED.weights[name] == round(np.exp((level - 33.1) / 10), 1)


def test_valladolid_refuses_a_class_without_weight():
    with pytest.raises(InputError, match="no weight for 'tram'"):
        valladolid.leq({"tram": 3})


def test_pass_by_check_value():
    assert valladolid.pass_by_leq(72.4, 7.5, 50) == approx(39.13, abs=0.005)
    assert valladolid.pass_by_leq(72.4, 7.5, 50, angle=90) == approx(39.13 - 3.01, abs=0.01)


def test_class_levels_average_per_site_and_drop_outlying_sites():
    sites = ["a", "a", "a", "b", "c", "d", "a"]
    table = valladolid.class_levels(sites, ["light"] * 6 + ["heavy"], [31, 32, 33, 33, 34, 45, 43])
    assert table.loc["light"].tolist() == [33, 6, 4, 3]
    assert valladolid.Coefficients.from_levels(table["level"].to_dict()).weights == approx({"light": 1, "heavy": 10})


def test_saefl_check_values():
    assert saefl.car_emission(80) == approx(49.91, abs=0.005)
    assert saefl.lorry_emission(70) == approx(58.54, abs=0.005)
    assert saefl.leq(**ROAD) == approx(82.29, abs=0.005)
    assert saefl.marginal_levels(**ROAD) == approx((0.002511, 0.01832), rel=3e-4)
    assert saefl.muller_wenk_shortcut(1000) == approx(0.004343, abs=5e-7)


def test_saefl_gradient_sets_a_floor():
    assert saefl.car_emission(30, [0, 10, -10]) == approx([43.4, 47.4, 47.4])
    assert saefl.lorry_emission(30, [0, 10]) == approx([55.1, 58.1])


@pytest.mark.parametrize(("index", "name"), [(0, "cars"), (1, "lorries")])
def test_saefl_derivative_matches_finite_differences(index, name):
    above, below = (saefl.leq(**ROAD | {name: ROAD[name] + change}) for change in (0.5, -0.5))
    assert saefl.marginal_levels(**ROAD)[index] == approx(above - below, rel=1e-5)


def test_the_shortcut_is_exact_for_one_class():
    assert saefl.marginal_levels(**ROAD | {"lorries": 0})[0] == approx(saefl.muller_wenk_shortcut(1000))
