"""Meter logs: reading them, anomalous minutes and the periods."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from noisemap import InputError
from noisemap.settings.propagation import Periods
from noisemap.street.anomalies import find_anomalies
from noisemap.street.meter import analyse_log
from noisemap.street.meter_file import read_log

STEPS = [70, 65, 60, 70]  # with the penalties, all three periods are at 70 dB


def day(start="2024-05-14 07:00", periods=1440, freq="min"):
    times = pd.date_range(start, periods=periods, freq=freq)
    levels = np.select([(times.hour < 7) | (times.hour >= 23), times.hour >= 19], [60.0, 65.0], 70.0)
    return pd.DataFrame({"time": times, "LAeq": levels})


@pytest.fixture
def analyse(tmp_path):
    def run(table, periods=None, **options):
        table.to_csv(tmp_path / "log.csv", index=False)
        return analyse_log(read_log(tmp_path / "log.csv", **options), periods=periods)

    return run


def indicators(found, column="all"):
    return found.levels[column].tolist()[1:]


def test_a_minute_is_anomalous_from_four_decibels():
    levels = [60.0] * 57 + [63.9, 64, 80]
    found = find_anomalies(levels)
    assert np.flatnonzero(found.anomalous).tolist() == [58, 59]
    assert (found.leq, found.leq_clean, found.increment) == approx((64.31, 60.11, 4.20), abs=0.01)
    assert find_anomalies(levels, epsilon=5).anomalous.sum() == 1


@pytest.mark.parametrize(("minutes", "most"), [(60, 12), (15, 3), (2, 0), (1, 0)])
def test_at_most_a_fifth_is_anomalous(minutes, most):
    assert find_anomalies(np.r_[[90.0] * (minutes // 4), [50.0] * (minutes - minutes // 4)]).anomalous.sum() == most


def test_periods_and_lden(analyse):
    found = analyse(day())
    assert indicators(found) == approx(STEPS)
    assert not found.anomalies.anomalous.any() and not list(found.notes)


def test_a_night_event_is_judged_against_its_own_hour(analyse):
    table = day()
    table.loc[1200, "LAeq"] = 68
    found = analyse(table)
    assert found.minutes.query("anomalous")["row"].tolist() == [1202]
    assert indicators(found, "clean") == approx(STEPS)
    assert found.levels.loc["lnight", "all"] > 60.04


@pytest.mark.parametrize("form", ["%H:%M", "%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M %p", "%Y-%m-%dT%H:%M:%S+02:00"])
@pytest.mark.parametrize("order", [1, -1])
def test_time_formats_and_orders(analyse, form, order):
    table = day("2024-05-31 10:00")[::order]
    assert indicators(analyse(table.assign(time=table["time"].dt.strftime(form)))) == approx(STEPS)


def test_a_workbook_with_separate_date_and_time(tmp_path):
    table = day(periods=96, freq="15min")
    table.assign(Date=table["time"].dt.normalize(), time=table["time"].dt.time).to_excel(
        tmp_path / "a.xlsx", index=False
    )
    found = analyse_log(read_log(tmp_path / "a.xlsx"))
    assert indicators(found) == approx(STEPS)
    assert found.levels["clean"].isna().all() and "too long" in str(*found.notes)


def test_a_title_semicolons_and_decimal_commas(tmp_path):
    (tmp_path / "a.csv").write_text("Meter 7\n\nTime;LAeq [dB];LAFmax\n10:00;60,5;70\n10:01;61,5;72\n")
    assert read_log(tmp_path / "a.csv").minutes["leq"].tolist() == [60.5, 61.5]


def test_times_that_end_their_interval(analyse):
    table = day(periods=24, freq="h")
    table["time"] += pd.Timedelta("1h")
    assert indicators(analyse(table, stamped_at_end=True)) == approx(STEPS)
    assert indicators(analyse(table.rename(columns={"time": "End time"}))) == approx(STEPS)


def test_seconds_are_averaged_to_minutes(analyse):
    found = analyse(day(periods=130, freq="s").assign(LAeq=[60, 70] * 65))
    assert found.minutes["leq"].tolist() == approx([67.40, 67.40], abs=0.01)


def test_a_period_that_is_not_spanned_has_no_level(analyse):
    found = analyse(day(periods=13 * 60))
    assert indicators(found) == approx([70, np.nan, np.nan, np.nan], nan_ok=True)
    assert "no Levening: 25.0%" in str(*found.notes)


def test_hours_logged_twice_do_not_count_twice(analyse):
    table = day(periods=1500)
    table.loc[table["time"].dt.hour == 7, "LAeq"] = 80
    assert indicators(analyse(table))[0] == approx(70 + 10 * np.log10(21 / 12))


def test_shifted_periods(analyse):
    table = day()
    table["time"] -= pd.Timedelta("1h")
    assert indicators(analyse(table, Periods(day_start=6))) == approx(STEPS)


def test_void_rows_and_the_hour_that_repeats_in_autumn(analyse):
    table = pd.concat([day()[:1200], day()[1140:]], ignore_index=True)
    table.loc[[5, 6], "LAeq"] = [-999, np.nan]
    found = analyse(table)
    assert indicators(found) == approx(STEPS)
    assert [note.features for note in found.notes] == [("7", "8"), ("1202",)]


def test_a_log_without_times(analyse):
    found = analyse(day()[["LAeq"]])
    assert np.isnan(indicators(found)).all() and np.isfinite(found.anomalies.leq)
    assert found.plot().axes[0].get_xlabel() == "Minutes logged"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,leq\n10:00,60\n10:00,61\n", "row 3: the time is that of the row before"),
        ("time,leq\n10:00,60\nlater,61\n", "row 3: there is no clock time"),
        ("time,leq\n10:00,60\n10:01,loud\n", "row 3: leq is 'loud'"),
        ("time,noise\n10:00,60\n", "--column, among: time, noise"),
        ("time,leq\n10:00,0\n10:01,0\n", "not one minute"),
        ("time,leq\n10:00,60\n10:07,60\n10:02,60\n10:03,60\n10:01,60\n", "Sort them"),
    ],
)
def test_bad_logs(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_log(tmp_path / "a.csv")
