"""Worked values of Annexes II, III and VI."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from noisemap.assessment.assignment import facade_shares
from noisemap.assessment.bands import Bands, to_hundreds
from noisemap.assessment.health import ANNOYANCE, SLEEP, band_centres, health_table, heart_risk
from noisemap.settings.assessment import Health

RULES = ("most_exposed", "length", "median")


def shares(levels, rule, lengths=None):
    count = len(levels)
    lengths = np.ones(count) if lengths is None else np.array(lengths, float)
    return facade_shares(np.zeros(count, int), np.array(levels, float), lengths, np.full(count, rule))


@pytest.mark.parametrize(
    ("rule", "people"),
    [("most_exposed", [0, 0, 0, 0, 12]), ("length", [3, 3, 2.4, 1.8, 1.8]), ("median", [0, 0, 0, 6, 6])],
)
def test_twelve_people(rule, people):
    assert 12 * shares([50, 55, 60, 65, 70], rule, [5, 5, 4, 3, 3]) == pytest.approx(people)


def test_median_rule_with_one_point_ties_and_no_level():
    assert shares([50], "median").tolist() == [1]
    assert sorted(shares([60, 60, 60, 60], "median")) == [0, 0, 0.5, 0.5]
    assert shares([np.nan, -5], "median").tolist() == [0, 1]


@given(
    st.lists(st.tuples(st.integers(0, 8), st.sampled_from([np.nan, 40, 55, 55.1, 70]), st.floats(0.1, 5)), min_size=1)
)
def test_rules_conserve_people_and_load_the_loudest(points):
    building, level, length = map(np.array, zip(*points, strict=True))
    share = facade_shares(building, level.astype(float), length, np.array(RULES)[building % 3])
    for own in np.unique(building):
        mine, loudness = share[building == own], np.nan_to_num(level[building == own])
        assert mine.sum() == pytest.approx(1)
        assert loudness[mine > 0].min() >= loudness[mine == 0].max(initial=0)


@pytest.mark.parametrize(
    ("level", "truncated", "rounded"),
    [
        (54.49, "<55", "<55"),
        (54.5, "<55", "55-59"),
        (55, "55-59", "55-59"),
        (59.6, "55-59", "60-64"),
        (75, ">75", ">75"),
    ],
)
def test_band_edges(level, truncated, rounded):
    for edges, label in (("truncate", truncated), ("round", rounded)):
        bands = Bands(55, 75, edges)
        assert bands.labels[bands.of(np.array([level]))[0]] == label


def test_band_centres():
    lows = [Bands(50, 70, edges).limits[0] for edges in ("truncate", "round")]
    assert band_centres(lows, Health()).tolist() == [52, 52]
    assert band_centres(lows, Health(band_centre="middle")).tolist() == [52.5, 52]
    assert band_centres([Bands(50, top, "round").limits[-1] for top in (75, 70)], Health()).tolist() == [77, 72]


def test_halves_go_up_to_the_next_hundred():
    counts = np.array([5150, 5249, 50, 149, 49.9, 250, sum([0.1] * 500) - 1e-11])
    assert to_hundreds(counts).tolist() == [5200, 5200, 100, 100, 0, 300, 100]


def test_risks():
    levels = np.array([45, 47, 52, 53, 57, 62, 67, 72, 77])
    annoyed = [7.9530, 8.0134, 9.3614, 9.8362, 12.4194, 17.1874, 23.6654, 31.8534, 41.7514]
    disturbed = [2.9342, 3.3854, 4.9544, 5.3438, 7.1534, 9.9824, 13.4414, 17.5304, 22.2494]
    assert 100 * ANNOYANCE.risk(levels) == pytest.approx(annoyed, abs=5e-5)
    assert 100 * SLEEP.risk(levels) == pytest.approx(disturbed, abs=5e-5)
    assert heart_risk(levels) == pytest.approx([1, 1, 1, 1, 1.03126, 1.07172, 1.11376, 1.15746, 1.20287], abs=5e-6)


@pytest.mark.parametrize(
    ("effect", "level", "risk", "lowest"), [(ANNOYANCE, 45.56, 7.94, 45), (SLEEP, 37.05, 2.14, 40)]
)
def test_no_band_is_evaluated_below_the_parabolas_lowest_point(effect, level, risk, lowest):
    (turn,) = effect.risk.deriv().roots()
    assert (turn, 100 * effect.risk(turn)) == pytest.approx((level, risk), abs=0.005)
    assert band_centres(Bands(lowest, 75, "round").limits, Health()).min() > turn
    with pytest.raises(ValueError, match="_from"):
        Health(**{f"{effect.indicator}_from": lowest - 5})


def worked_case(edges, **settings):
    people = {("lden", 55): [3400, 3000, 2000, 1000, 500, 100], ("lnight", 50): [5300, 2500, 1500, 600, 100, 0]}
    exposure = pd.concat(
        pd.DataFrame({"indicator": name, "low": [np.nan, *Bands(low, low + 20, edges).limits], "people": counts})
        for (name, low), counts in people.items()
    )
    return health_table(exposure.assign(district="all", people_estimated=False), Health(**settings))


@pytest.mark.parametrize(
    ("edges", "annoyed", "disturbed", "excess", "fraction", "heart"),
    [("round", 1154.00, 304.50, 0.045001, 0.043063, 2.1532), ("truncate", 1190.48, 315.39, 0.047719, 0.045546, 2.2773)],
)
def test_worked_case(edges, annoyed, disturbed, excess, fraction, heart):
    table = worked_case(edges, ihd_incidence=0.005, band_centre="middle")
    assert table["cases"][:2].tolist() == pytest.approx([annoyed, disturbed], abs=0.005)
    assert table["cases"][2] == pytest.approx(heart, abs=5e-5)
    assert worked_case(edges)["cases"][:2].tolist() == pytest.approx([1154.00, 304.50], abs=0.005)
    found = table["attributable_fraction"][2]
    assert (found, found / (1 - found)) == pytest.approx((fraction, excess), abs=5e-7)


@pytest.mark.parametrize(("weights", "daly"), [("who2011", 44.39), ("who2024", 15.74)])
def test_dalys(weights, daly):
    table = worked_case("round", weights=weights)
    assert table["daly"].sum() == pytest.approx(daly, abs=0.005)
    assert set(table["weights"]) == {weights}
    assert np.isnan(table["cases"][2])
