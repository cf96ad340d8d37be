import numpy as np
import pytest

from noisemap.acoustics.bands import METHOD_BANDS, exact_centres
from noisemap.acoustics.levels import lden, level_sum
from noisemap.settings.propagation import Periods


@pytest.mark.parametrize(
    ("levels", "expected"),
    [((60, 60, 60), [66.395, 66.305, 66.212]), ((65, 62, 56), [65.733, 65.642, 65.550]), ((60, 55, 50), [60, 60, 60])],
)
def test_lden_for_each_length_of_the_evening(levels, expected):
    assert [lden(*levels, hours) for hours in ((12, 4, 8), (13, 3, 8), (14, 2, 8))] == pytest.approx(expected, abs=5e-4)


def test_no_level_adds_nothing_and_stays_no_level():
    assert level_sum([60, np.nan, 60]) == pytest.approx(63.0103)
    assert lden(60, np.nan, np.nan) == pytest.approx(56.9897)
    assert np.isnan(lden(np.nan, np.nan, np.nan))


def test_bands():
    assert {method: len(bands) for method, bands in METHOD_BANDS.items()} == {"cnossos": 8, "nmpb2008": 18, "nmpb96": 6}
    assert exact_centres([63, 8000]) == pytest.approx([63.096, 7943.3], rel=1e-4)


def test_the_day_can_start_earlier():
    periods = Periods(day_start=6, day=14, evening=2)
    assert [periods.period_of(hour)[0] for hour in (5, 6, 19, 20, 21, 22, 0)] == list("nddeenn")


def test_periods_must_fill_the_day():
    with pytest.raises(ValueError, match="24"):
        Periods(evening=2)
