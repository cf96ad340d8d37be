"""Traffic as counters, models and national tables give it."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from pytest import approx

from noisemap import InputError
from tests.inputs.samples import FLOWS, LINE, assert_noted, frame, read, saved, written

BARE = {"geometry": LINE, "id": 7, "speed": 50}
HOURS = np.arange(24)
LIGHT = np.select([(HOURS >= 7) & (HOURS < 19), (HOURS >= 19) & (HOURS < 23)], [900, 500], 120)
HOURLY = pd.DataFrame({"id": 7, "hour": HOURS, "light": LIGHT})
DFT = {"two_wheeled_motor_vehicles": 12, "cars_and_taxis": 480, "buses_and_coaches": 24, "lgvs": 120}
DFT |= {"hgvs_2_rigid_axle": 36, "hgvs_5_articulated_axle": 48, "all_hgvs": 84, "all_motor_vehicles": 720}


def flows(inputs, vehicle="light"):
    return inputs.roads[[f"{vehicle}_{period}" for period in ("day", "evening", "night")]].sum().tolist()


def road(settings=None, **columns):
    return read(roads={"data": frame({"geometry": LINE} | columns), **(settings or {})})


@pytest.fixture
def counted(tmp_path):
    def run(table, layer=BARE, **settings):
        table.to_csv(tmp_path / "counts.csv", index=False)
        return read(roads=frame(layer), traffic={"path": tmp_path / "counts.csv", **settings})

    return run


def test_directions_and_lanes_add_up(counted):
    parts = [HOURLY.assign(Direction=way, lane=lane, light=LIGHT / 4) for way in "EW" for lane in (1, 2)]
    assert flows(counted(pd.concat(parts))) == approx([900, 500, 120])
    assert flows(counted(pd.concat([*parts, HOURLY.assign(Direction="Both")]))) == approx([900, 500, 120])


def test_the_speed_of_two_directions_is_weighted_by_their_flows(counted):
    table = pd.DataFrame({"id": 7, "dir": ["N", "S"], "aadt": [9000, 3000], "heavy_share": 0, "speed": [40, 80]})
    inputs = counted(table)
    assert flows(inputs) == approx([700, 600, 150]) and inputs.roads["light_speed_day"][0] == approx(50)


@pytest.mark.parametrize("form", ["%H:%M", "%H%M", "%d.%m.%Y %H:%M", "%H:%M-%H:%M"])
@pytest.mark.parametrize("minutes", [5, 15, 30])
def test_parts_of_an_hour_add_up(counted, form, minutes):
    times = pd.date_range("2024-03-05", periods=1440 // minutes, freq=f"{minutes}min")
    table = pd.DataFrame({"id": 7, "time": times.strftime(form), "light": LIGHT[times.hour] * minutes / 60})
    assert flows(counted(table)) == approx([900, 500, 120])


def test_quarters_that_say_they_are_vehicles_an_hour(counted):
    table = pd.concat(HOURLY.assign(minute=minute) for minute in (0, 15, 30, 45))
    assert flows(counted(table)) == approx([3600, 2000, 480])
    assert flows(counted(table.rename(columns={"light": "Light (veh/h)"}))) == approx([900, 500, 120])


def test_a_step_that_changes_from_day_to_day(counted):
    quarters = [HOURLY.assign(date="2024-05-08", minute=minute, light=LIGHT / 4) for minute in (0, 15, 30, 45)]
    assert flows(counted(pd.concat([HOURLY.assign(date="2024-05-07", minute=0), *quarters]))) == approx([900, 500, 120])


def test_days_are_averaged_and_a_year_is_chosen(counted):
    days = [("2019-05-07", 2019, 3), ("2023-05-09", 2023, 0.5), ("2023-05-10", 2023, 1.5)]
    table = pd.concat(HOURLY.assign(date=date, year=year, light=LIGHT * factor) for date, year, factor in days)
    assert flows(counted(table)) == approx([900, 500, 120])
    assert flows(counted(table, where={"year": 2019})) == approx([2700, 1500, 360])
    with pytest.raises(InputError, match="leaves no row with year = 2001. Use one of: 2019, 2023"):
        counted(table, where={"year": 2001})


def test_hours_numbered_to_24_end_their_counts(counted):
    assert flows(counted(HOURLY.assign(hour=HOURS + 1))) == approx([900, 500, 120])


def test_counts_in_utc(counted):
    times = pd.date_range("2024-10-26", "2024-10-28", freq="h", tz="Europe/Berlin", inclusive="left")
    table = pd.DataFrame({"id": 7, "time": times.tz_convert("UTC").strftime("%FT%TZ"), "light": LIGHT[times.hour]})
    assert flows(counted(table, timezone="europe/berlin")) == approx([900, 500, 120])
    assert flows(counted(table.assign(time=times.strftime("%F %R")))) == approx([900, 500, 120])
    with pytest.raises(InputError, match="UTC.*timezone"):
        counted(table)


def test_the_time_of_an_edit_and_a_spare_key_are_passed_over(counted):
    table = pd.DataFrame({"id": [7, 8], "link_id": [8, 7], "light": [300, 9], "timestamp": ["2024-01-08 10:31", None]})
    assert flows(counted(table)) == [300] * 3


def test_rows_that_nothing_tells_apart(counted):
    table = pd.concat([HOURLY.assign(sensor="a"), HOURLY.assign(sensor="b")])
    with pytest.raises(InputError, match="differs in sensor"):
        counted(table)
    assert flows(counted(table, columns={"direction": "sensor"})) == approx([1800, 1000, 240])
    with pytest.raises(InputError, match="each date.*aadt"):
        counted(pd.DataFrame({"id": 7, "date": ["2024-01-08", "2024-01-09"], "light": [1500, 1700]}))


@pytest.mark.parametrize("name", ["{0}:00", "{0:02}-{1:02}", "h{0:02}", "{1}", "{0:02}:00 - {1:02}:00", "light_{0}"])
def test_hours_across(counted, name):
    hours = {name.format(hour, hour + 1): [LIGHT[hour]] for hour in HOURS}
    assert flows(counted(pd.DataFrame({"05.03.2024": 7, **hours, "Total": 150_000}))) == approx([900, 500, 120])
    assert flows(road(speed=50, **{name: own[0] for name, own in hours.items()})) == approx([900, 500, 120])


def test_a_tables_totals_take_the_roads_heavy_share(counted):
    inputs = counted(HOURLY.rename(columns={"light": "total"}), BARE | {"heavy_share": 0.2})
    assert flows(inputs, "heavy") == approx([90, 50, 12])


def test_merged_header_cells(tmp_path):
    text = ",Day,,Evening,,Night,\nid,light,heavy,light,heavy,light,heavy\n7,900,100,500,40,120,10\n"
    roads = read(roads=frame(BARE), traffic=written(tmp_path / "counts.csv", text)).roads
    assert roads[list(FLOWS)].iloc[0].to_dict() == FLOWS


def test_dft_raw_counts(counted):
    rows = [
        {"id": 99, "count_point_id": 7, "direction_of_travel": way, "hour": h} for way in "NS" for h in range(7, 19)
    ]
    inputs = counted(pd.DataFrame(rows).assign(year=2020, count_date="2020-09-15", **DFT))
    assert flows(inputs) == approx([1200, 1200 * 6 / 7, 1200 * 1.5 / 7])
    assert [flows(inputs, name)[0] for name in ("medium", "heavy", "motorcycle")] == approx([120, 96, 24])
    assert_noted(inputs, "night was not counted")


def test_dft_flows_of_a_day(counted):
    inputs = counted(pd.DataFrame([{"Count_point_id": 7} | DFT]))
    assert flows(inputs) == approx([35, 30, 7.5]) and flows(inputs, "heavy")[0] == approx(2.8)


@pytest.mark.parametrize(
    "columns",
    [
        {"car_traffic_daily": 12_000, "truck_traffic_daily": 1200},
        {"AADT": 13_800, "AADTSINGLE": 600, "AADTCOMB": 1200},
        {"light_dail": 12_000, "heavy_dail": 1200},
        {"DTV": 13_200, "DTV_SV": 1200},
    ],
)
def test_daily_counts_by_class(columns):
    inputs = road({"defaults": {"heavy_share": 0.5}}, speed=50, **columns)
    assert flows(inputs) == approx([700, 600, 150]) and flows(inputs, "heavy") == approx([70, 60, 15])


def test_vehicles_a_day_under_an_hourly_name():
    inputs = road({"columns": {"light": "Cars per day"}}, speed=50, **{"Cars per day": 1200})
    assert flows(inputs) == approx([70, 60, 15])
    assert_noted(inputs, "read as vehicles a day")
    assert_noted(road(light=12_400, speed=50), "busiest motorways", "light_daily")


def test_the_heavy_share_of_a_bare_aadt(cli, tmp_path):
    inputs = road(aadt=12_000, speed=50)
    assert flows(inputs, "heavy")[0] == approx(35)
    assert_noted(inputs, "taken as 0.1", "--heavy-share")
    saved(frame(BARE | {"aadt": 12_000}), tmp_path / "roads.gpkg")
    saved(frame({"geometry": shapely.Point(0, 10)}), tmp_path / "points.gpkg")
    line = "run --roads roads.gpkg --receivers points.gpkg"
    assert "warning: roads: the heavy share of aadt is taken as 0.1" in cli(line)
    printed = cli(f"{line} --heavy-share 0.25 --verbose")
    assert "heavy_share is 0.25" in printed and "taken as 0.1" not in printed


@pytest.mark.parametrize("times", [[28_800, 29_700, 30_600], ["08:00", "08:15", "08:30"], [8, 9, 10]])
def test_slices_of_time_in_the_layer(times):
    other = shapely.LineString([(0, 50), (9, 50)])
    rows = [
        {"geometry": line, "name": name, "TIME": time, "LV": flow, "LV_SPD": 50}
        for time, flow in zip(times, (400, 500, 900), strict=True)
        for name, line in (("a", LINE), ("b", other))
    ]
    inputs = read(roads=frame(*rows))
    assert inputs.roads[["name", "light_day"]].to_numpy().tolist() == [["a", approx(600)], ["b", approx(600)]]
    assert_noted(inputs, "night was not counted")


def test_slices_of_time_in_a_table(counted):
    table = pd.DataFrame({"LINK_ID": 7, "TIME": np.arange(96) * 900, "LV": np.repeat(LIGHT, 4)})
    assert flows(counted(table)) == approx([900, 500, 120])


def test_a_line_repeated_for_something_else():
    rows = [BARE | {"light": flow, "scenario": name} for name, flow in (("now", 500), ("2040", 700))]
    assert_noted(read(roads=frame(*rows)), "differ in light, scenario", "where")
    assert flows(read(roads={"data": frame(*rows), "where": {"Scenario": "NOW"}})) == [500] * 3


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"maxspeed": "40 mph"}, {}),
        ({"Max-Speed": "40MPH"}, {"speed_unit": "MPH"}),
        ({"Speed (mph)": 40}, {}),
        ({"LIMIT_MPH": "40"}, {"columns": {"speed": "LIMIT_MPH"}}),
        ({"speed": 17.8816}, {"speed_unit": "m/s"}),
        ({}, {"defaults": {"speed": "40 mph"}}),
        ({"speed": "64,37376 kph"}, {"speed_unit": "mph"}),
    ],
)
def test_units_of_speed(columns, settings):
    assert road(settings, light=100, **columns).roads["light_speed_day"][0] == approx(64.37376)


def test_a_row_of_units(tmp_path):
    table = written(tmp_path / "counts.csv", "id,light,speed\n-,veh/day,mph\n7,12000,40\n")
    inputs = read(roads=frame(BARE), traffic=table)
    assert flows(inputs) == approx([700, 600, 150]) and inputs.roads["light_speed_day"][0] == approx(64.37376)


@pytest.mark.parametrize("name", ["heavy_percent", "heavy_share", "Heavy %", "% HGV"])
def test_a_cell_formatted_as_a_percentage(tmp_path, name):
    book = openpyxl.Workbook()
    book.active.append(["id", "total", name, "counted"])
    book.active.append([7, 1000, 0.305, dt.date(2024, 3, 5)])
    book.active["C2"].number_format = "0%"
    book.save(tmp_path / "counts.xlsx")
    assert flows(read(roads=frame(BARE), traffic=tmp_path / "counts.xlsx")) == approx([695] * 3)


@pytest.mark.parametrize(
    "codes", [("F", "T", "B"), ("FT", "TF", None), ("Sens direct", "Sens inverse", "Double sens"), ("yes", -1, "no")]
)
def test_one_way_codes(codes):
    lines = [shapely.LineString([(0, y), (9, y)]) for y in range(3)]
    rows = [
        BARE | {"geometry": line, "light": 9, "gradient": 5, "ONE-WAY": c} for line, c in zip(lines, codes, strict=True)
    ]
    roads = read(roads=frame(*rows)).roads
    assert roads["oneway"].tolist() == [True, True, False] and roads["gradient"].tolist() == [5, -5, 5]


def test_t_and_f_alone_are_true_and_false():
    inputs = road(light=9, speed=50, gradient=5, oneway="T")
    assert inputs.roads["gradient"][0] == 5
    assert_noted(inputs, "true and false", "TF")
