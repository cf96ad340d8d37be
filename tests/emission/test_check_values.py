import tomllib
from pathlib import Path

import numpy as np
import pytest

from noisemap.acoustics.bands import THIRDS, a_weights
from noisemap.acoustics.levels import level_sum
from noisemap.emission import cnossos, imagine, nmpb96, nmpb2008


def cases(model):
    groups = tomllib.loads(Path(__file__).with_name(f"{model}.toml").read_text(encoding="utf-8"))["group"]
    return [(case, group["tolerance"]) for group in groups for case in group["cases"]]


def total(model, case):
    each = [model.line_power(vehicle, *traffic, **case["road"]) for vehicle, traffic in case["traffic"].items()]
    return level_sum(each, axis=0)


@pytest.mark.parametrize(("case", "tolerance"), cases("cnossos"))
def test_cnossos(case, tolerance):
    expected = np.array(case["power"])
    known = ~np.isnan(expected)
    assert total(cnossos, case)[known] == pytest.approx(expected[known], abs=tolerance)


@pytest.mark.parametrize(("case", "tolerance"), cases("nmpb2008"))
def test_nmpb2008(case, tolerance):
    assert total(nmpb2008, case) == pytest.approx(case["power"], abs=tolerance)


@pytest.mark.parametrize(("case", "tolerance"), cases("nmpb96"))
def test_nmpb96(case, tolerance):
    assert total(nmpb96, case) == pytest.approx(case["power"], abs=tolerance)


@pytest.mark.parametrize(("case", "tolerance"), cases("imagine"))
def test_imagine(case, tolerance):
    power = imagine.vehicle_power(case["vehicle"], **case["given"])
    low, high = level_sum(power + a_weights(THIRDS))
    assert [level_sum([low, high]), low, high] == pytest.approx(case["weighted"], abs=tolerance)
    bands = level_sum(power, axis=0)[[THIRDS.index(band) for band in (63, 250, 1000, 4000)]]
    assert bands == pytest.approx(case["bands"], abs=tolerance)


def test_the_spectra_sum_as_their_sources_do():
    sums = [level_sum(spectrum) for spectrum in (nmpb2008.spectrum(), nmpb2008.spectrum(True), nmpb96.spectrum())]
    assert sums == pytest.approx([-0.12, -0.02, 0.13], abs=0.005)
