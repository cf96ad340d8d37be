"""Logs as meters export them, and logs in other time than the local."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from noisemap import InputError
from noisemap.street.counts import predict_counts
from noisemap.street.meter import analyse_log
from noisemap.street.meter_file import read_log

XL2 = "XL2 Broadband Logging:\t\tA\\1.txt\n-----\n\n# Time\n\tStart:  \t2024-05-14, 07:00:00\n\tEnd:  \t2024-05-15\n\n"
START = pd.Timestamp("2024-05-14 07:00")
HOURS = pd.date_range(START, periods=24, freq="h")
HOUR = pd.Timedelta("1h")


def by_clock(times):
    return np.select([(times.hour < 7) | (times.hour >= 23), times.hour >= 19], [60.0, 65.0], 70.0)


def mean(levels, weights=None):
    return 10 * np.log10(np.average(10 ** (np.array(levels) / 10), weights=weights))


def levels_of(path, **options):
    return analyse_log(read_log(path, **options)).levels["all"]


def periods(path, **options):
    return levels_of(path, **options).tolist()[1:4]


def section(title, *rows):
    return f"# {title}\n" + "".join("".join(f"\t{cell:<10}" for cell in row) + "\n" for row in rows) + "\n"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.fixture
def log(tmp_path):
    def write(content):
        path = tmp_path / "log.txt"
        path.write_text(content if isinstance(content, str) else pd.DataFrame(content).to_csv(index=False))
        return path

    return write


def test_xl2_log(log):
    rows = [
        (f"{time + HOUR:%F}", f"{time + HOUR:%T}", "01:00:00", own, 66.6, 50)
        for time, own in zip(HOURS, by_clock(HOURS), strict=True)
    ]
    names, units = (
        ["Date", "Time", "Timer", "LAeq_dt", "LAeq", "LAeq15'"],
        ["[YYYY-MM-DD]", "[hh:mm:ss]"] + ["[dB]"] * 4,
    )
    after = section("Broadband LOG Results over whole log period", names, units, rows[0]) + "#CheckSum\n\tA1B2\n"
    text = XL2 + section("Broadband LOG Results", names, units, *rows) + after
    for version in (text, text.upper()):
        assert periods(log(version)) == approx([70, 65, 60])
    with pytest.raises(InputError, match="running mean"):
        read_log(log(text.replace("LAeq_dt", "LAFmax")))


def test_xl2_report_weighs_its_short_rows(log):
    spans = [("10:12:00", "10:15:00", 80), ("10:15:00", "10:30:00", 60), ("10:30:00", "10:45:00", "-.-")]
    spans += [("10:45:00", "10:45:20", 90)]
    head = (
        ["Start", "", "Stop"],
        ["Date", "Time", "Date", "Time", "LAeq"],
        ["[YYYY-MM-DD]", "[hh:mm:ss]"] * 2 + ["[dB]"],
    )
    rows = [("2024-05-14", start, "2024-05-14", stop, level) for start, stop, level in spans]
    text = XL2 + section("Broadband Results", *head, *rows)
    assert levels_of(log(text))["leq"] == approx(mean([80, 60, 90], [180, 900, 20]))
    whole = XL2 + section("Broadband Results", *head, ("2024-05-14", "07:00:00", "2024-05-16", "07:00:00", 61.5))
    assert levels_of(log(whole)).tolist() == approx([61.5, *[np.nan] * 4], nan_ok=True)


def test_xl2_bands_are_summed(log):
    rows = [("2024-05-14", f"10:0{minute}:00", "", 90, 79.1, 60) for minute in range(3)]
    text = XL2 + section("RTA LOG Results LZeq_dt", ["Date", "Time", "Band [Hz]", "6.3", "100.0", "1000.0"], *rows)
    assert levels_of(log(text))["leq"] == approx(63.01, abs=0.01)


def test_a_running_mean_is_told_by_its_values(log):
    own = np.random.default_rng(0).uniform(50, 70, 60).round(1)
    running = [round(mean(own[: row + 1]), 1) for row in range(60)]
    times = pd.date_range(START, periods=60, freq="min")
    assert levels_of(log({"time": times, "LAeq": running, "Leq 1min": own}))["leq"] == approx(mean(own))
    assert "running mean" in str(*read_log(log({"time": times, "LAeq": running})).notes)


def test_svantek_csv_and_workbook(log, tmp_path):
    top = "L1 : Logger results\n\n,,P1 (A, Lin),P1 (A, Lin),P1 (A, Lin)\n"
    top += ",,LAeq (TH) [dB],LAeq Histogram (SR) [dB],LAeq Histogram (SR) [dB]\nNo.,Start date & time,,L10,L90\n"
    rows = list(zip(HOURS, by_clock(HOURS), strict=True))
    assert periods(log(top + "".join(f"1,{time},{own},75,532.48\n" for time, own in rows))) == approx([70, 65, 60])
    head = (
        [None, None, "LAFmax (TH) [dB]", "LAeq(SR) [dB]", "1/3 Oct LAeq (SR) [dB]"],
        ["No.", "Date & time", None, None, 1000],
    )
    body = [[1, f"{time + HOUR:%d/%m/%Y %T}", 90, own, 50] for time, own in rows]
    assert periods(workbook(tmp_path / "a.xlsx", L1=[["L1"], [], *head, *body])) == approx([70, 65, 60])


def test_norsonic_workbook(tmp_path, cli):
    def profile(level):
        rows = [[n, (START + n * pd.Timedelta("250ms")).to_pydatetime(), None, level] for n in range(480)]
        return [["kerb", 106, "S1", None, "Profile"], [480, None, "Markers", "LAeq [dB]"], *rows]

    overview = [["Name", "Start time", "End time", "LAeq"], *[["kerb", "07:00", "07:02", 1]] * 3]
    assert levels_of(workbook(tmp_path / "a.xlsx", Overview=overview, One=profile(61)))["leq"] == approx(61)
    workbook(tmp_path / "b.xlsx", Overview=overview, One=profile(61), Two=profile(64))
    assert "['One', 'Two']. Choose one with --sheet" in cli("measure log b.xlsx", 1)
    assert "64.0" in cli("measure log b.xlsx --sheet two")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time (Date hh:mm:ss.ms),LEQ dB-A ,Lmax dB-A ,L90 dB-A ,", "{0:%Y/%m/%d %T}.000,{1} ,90.0 ,40.0 ,"),
        ("#object_id;description;result_timestamp;laeq;laeq_unit;lceq", "2;Main st;{0:%d/%m/%Y %T}.000;{1};dB(A);80"),
        ("Time,Leq 63,Leq C,Leq A,Leq 1k", "{0:%d %b %Y %H:%M},50,80,{1},50"),
        ("Datum;Uhrzeit;LAeq", "{0:%d.%m.%y};{0:%H.%M};{1}"),
        ("Start,End,LAeq", "{0:%H:%M},{0:%H}:59,{1}"),
    ],
)
def test_other_exports(log, header, row):
    rows = (row.format(time, own) for time, own in zip(HOURS, by_clock(HOURS), strict=True))
    assert periods(
        log("\n".join([header, *rows, "", "Overall" + header[header.find(";") : header.find(";") + 1]]))
    ) == approx([70, 65, 60])


def test_a_spreadsheets_numbers_of_days(log):
    days = [f"{day:.10g}" for day in (HOURS - pd.Timestamp("1899-12-30")) / pd.Timedelta("24h")]
    assert periods(log({"time": days, "leq": by_clock(HOURS)})) == approx([70, 65, 60])


def test_the_last_seconds_count(log):
    levels = [50.0] * 120 + [90.0] * 5
    found = levels_of(log({"time": pd.date_range(START, periods=125, freq="s"), "laeq": levels}))
    assert found["leq"] == approx(mean(levels))


@pytest.mark.parametrize("form", ["%FT%TZ", "%F %T+00:00", "%d.%m.%Y %R UTC", "seconds", "milliseconds", "named"])
def test_times_in_utc(log, form):
    local = pd.date_range(START, periods=24, freq="h", tz="America/New_York")
    utc, seconds = local.tz_convert("UTC"), np.array([int(time.timestamp()) for time in local])
    others = {"seconds": seconds, "milliseconds": 1000 * seconds, "named": utc.tz_localize(None)}
    path = log(
        {"Time (UTC)" if form == "named" else "time": others.get(form, utc.strftime(form)), "leq": by_clock(local)}
    )
    assert periods(path, timezone="america/new york") == approx([70, 65, 60])
    assert np.isnan(periods(path)).all() and "--timezone" in str(*read_log(path).notes)


def test_a_meter_that_stays_on_winter_time(log, cli):
    log({"time": HOURS - HOUR, "leq": by_clock(HOURS)})
    assert "lnight    60.0" in cli("measure log log.txt --meter-clock +01:00 --timezone Europe/Paris")
    assert "Did you mean 'Europe/Paris'" in cli("measure log log.txt --timezone Europe/Pari", 1)


def test_a_date_that_may_be_summer_or_winter(log):
    path = log("time,leq\n01/07/2024 10:00Z,60\n01/07/2024 10:01Z,60\n")
    with pytest.raises(InputError, match="summer time"):
        read_log(path, timezone="Europe/Paris")
    assert read_log(path, timezone="+02:00").minutes["minute"].tolist() == [720, 721]


@pytest.mark.parametrize("evening", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("step", ["h", "30s"])
@pytest.mark.parametrize("clock", ["local", "offsets", "utc"])
@pytest.mark.parametrize("at_end", [False, True])
def test_the_night_on_which_clocks_change(log, evening, step, clock, at_end):
    first = pd.Timestamp(f"{evening} 22:00")
    starts = pd.date_range(first, first + 10 * HOUR, freq=step, tz="Europe/Paris", inclusive="left")
    levels, stamps = by_clock(starts) + 15 * (starts.hour == 2), starts + int(at_end) * starts.freq
    written = {"local": stamps.tz_localize(None), "offsets": stamps, "utc": stamps.tz_convert("UTC")}[clock]
    path = log({"time": written, "leq": levels})
    found = levels_of(path, stamped_at_end=at_end, timezone="Europe/Paris" if clock == "utc" else None)
    assert found["lnight"] == approx(mean(levels[(starts.hour < 7) | (starts.hour == 23)]))
    assert found["leq"] == approx(mean(levels))


def test_an_hours_pause_is_no_change_of_the_clocks(log):
    times = pd.date_range("2024-05-14 23:00", periods=48, freq="10min")
    assert np.isnan(levels_of(log({"time": times[times.hour != 2], "leq": 50}))["lnight"])


def test_two_meters_in_one_log(log):
    with pytest.raises(InputError, match="one meter at a time"):
        read_log(log({"time": [*HOURS, *HOURS], "leq": [60] * 24 + [70] * 24}))


def test_street_counts_in_other_columns_and_units(log):
    def level(text):
        return predict_counts(log(text)).table["leq_saefl"].item()

    plain = level("light,heavy,bus,motorcycle,speed\n600,30,8,10,80.4672\n")
    names = "two_wheeled_motor_vehicles,cars_and_taxis,buses_and_coaches,lgvs,hgvs_2_rigid_axle,all_hgvs,Speed (mph)"
    assert level(f"hour,{names}\n8,10,500,8,100,12,30,50\n") == approx(plain)
    assert level(f"{names}\n240,12000,192,2400,288,720,50\n") == approx(plain)
    assert level(
        "cars,trucks,bus,motorcycle,speed,minutes\n" + "veh/h," * 4 + "mph,min\n600,30,8,10,50,15\n"
    ) == approx(plain)
