"""Tables of traffic and of receivers, as people and spreadsheets save them."""

import datetime

import openpyxl
import pytest
import shapely

from tests.inputs.samples import (
    FLOWS,
    LINE,
    POINTS,
    assert_noted,
    assert_refused,
    assert_same,
    frame,
    read,
    run,
    spots,
    written,
)

LONG = "id,period,light,heavy,speed\n7,day,900,100,50\n7,evening,500,40,50\n7,night,120,10,50\n"
BARE = {"geometry": LINE, "id": 7}
HOURS = [(900, 100) if 7 <= hour < 19 else (500, 40) if 19 <= hour < 23 else (120, 10) for hour in range(24)]


def joined(tmp_path, text, encoding="utf-8", road=BARE):
    return {"roads": frame(road), "traffic": written(tmp_path / "counts.csv", text, encoding)}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (LONG, "utf-8-sig"),
        (LONG.replace("heavy,speed", "Heavy (veh/h),Speed [km/h]"), "utf-8"),
        (LONG.replace("speed\n", "speed\n,,veh/h,veh/h,km/h\n") + "Total,,1520,150,\n", "utf-8"),
        (LONG.replace("900", "９００"), "utf-8"),
        (LONG.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (LONG.replace(",", ";").replace(";50\n", ";50,0\n"), "cp1252"),
        ("Zählung, März\n\n" + LONG.upper().replace("\n", "\n,,,,\n"), "cp1252"),
        ("sep=|\n" + LONG.replace(",", "|").replace("7|", "007|"), "utf-8"),
        (f"id,{','.join(FLOWS)},speed\n7.0,{','.join(map(str, FLOWS.values()))},50 km/h", "utf-8"),
    ],
)
def test_traffic_table(tmp_path, text, encoding):
    assert_same(run(**joined(tmp_path, text, encoding)))


@pytest.mark.parametrize("clock", ["{:%H}", "{:%H:%M:%S}", "{:%I %p}", "{:%d-%m-%Y %H:%M}", "{:%Y-%m-%dT%H:%M}"])
def test_hourly_table(tmp_path, clock):
    times = [clock.format(datetime.datetime(2024, 3, 5, hour)) for hour in range(24)]
    rows = "".join(f"7,{time},{light},{heavy},50\n" for time, (light, heavy) in zip(times, HOURS, strict=True))
    roads = read(**joined(tmp_path, "id,hour,light,heavy,speed\n" + rows)).roads
    assert roads[list(FLOWS)].iloc[0].to_dict() == FLOWS


def test_workbook_with_a_title_and_another_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Counts")
    for row in (["Counts of March"], [], ["ID", "Hour", "Light", "Heavy", "Speed"]):
        sheet.append(row)
    for hour, counts in enumerate(HOURS):
        sheet.append([7, datetime.time(hour), *counts, "50"])
    book.save(tmp_path / "counts.xlsx")
    assert_same(run(roads=frame(BARE), traffic=tmp_path / "counts.xlsx"))


def test_join_uses_the_column_that_both_have(tmp_path):
    other = {"geometry": shapely.LineString([(0, 3000), (9, 3000)]), "id": 7, "road_id": 1}
    table = written(tmp_path / "counts.csv", LONG.replace("id", "road_id"))
    result = run(roads=frame(BARE | {"id": 1, "road_id": 7}, other), traffic=table)
    assert_same(result)
    assert_noted(result, "no row for these", "7")


def test_a_tables_own_row_number_is_not_its_key(tmp_path):
    lines = LONG.replace("id", "IDSOURCE").splitlines()
    text = "\n".join(f"{number or 'PK'},{line}" for number, line in enumerate(lines))
    assert_same(run(**joined(tmp_path, text, road={"geometry": LINE, "PK": 7})))


def test_flows_that_a_table_leaves_standing_are_reported(tmp_path):
    assert_noted(read(**joined(tmp_path, LONG, road=BARE | {"medium_day": 50, "speed": 50})), "medium", "layer's own")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LONG.replace("7,", "8,"), ["no id in it", "columns"]),
        (LONG + "7,day,1,1,50\n", ["row 5", "same id and period"]),
        (LONG.replace("heavy", "haevy"), ["Did you mean 'heavy'"]),
        (LONG.replace("500", "many"), ["row 3", "'many'"]),
        (LONG.replace("900", '"1,250"'), ["row 2", "thousands", "decimal"]),
        (LONG.replace("evening", "dusk"), ["row 3", "day"]),
        ("id,hour,light,speed\n7,8,900,50\n", ["24 hours"]),
    ],
)
def test_bad_table(tmp_path, text, words):
    assert_refused("counts.csv", *words, **joined(tmp_path, text))


def test_receivers_as_csv(tmp_path):
    points = frame(*POINTS).geometry
    rows = [f"École {n};{p.x:.1f};{p.y:.1f};4.0".replace(".", ",") for n, p in enumerate(points)]
    result = run(receivers=written(tmp_path / "points.csv", "\n".join(["Name;X;Y;Height", *rows]), "cp1252"))
    assert_same(result)
    assert result.receivers["Name"][0] == "École 0"
    rows = [f"{point.y},{point.x}" for point in points.to_crs(4326)]
    assert_same(run(receivers=written(tmp_path / "points.csv", "\n".join(["lat,lon", *rows]))))


def test_xyz_file_with_no_header(tmp_path):
    terrain = spots(lambda x, y: 50 + x / 50)
    text = "".join(f"{point.x} {point.y} {point.z}\n" for point in terrain.geometry)
    assert_same(run(terrain=written(tmp_path / "dem.xyz", text)), run(terrain=terrain))
