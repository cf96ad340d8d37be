"""Levels against limit values."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import box

import noisemap
from tests.scenes import building, make_project, receiver, road, screen, source

ROAD = [road((-150, 0), (150, 0), flow=2000)]


def run(layers, out=None, **settings):
    return noisemap.run(make_project({"roads": ROAD} | layers, output={"report": False}, **settings), out, 1)


def row_of(result, indicator, source="all", district="all"):
    return result.tables["limits"].set_index(["district", "indicator", "source"]).loc[district, indicator, source]


def test_a_building_is_judged_by_its_loudest_floor(tmp_path):
    layers = {
        "screens": [screen((-150, 6), (150, 6), height=5)],
        "buildings": [
            building(-5, 25, 5, 35, 30, inhabitants=40, dwellings=18),
            building(30, 25, 40, 35, 6, inhabitants=3),
        ],
        "receivers": [receiver(0, -20)],
    }
    low = run(layers, facades={}, limits={"lden": 58})
    assert row_of(low, "lden")["buildings"] == 0
    assert [note.features for note in low.notes.of("warning") if "floors = true" in note.message] == [("0",)]
    result = run(layers, tmp_path, facades={"floors": True}, limits={"lden": 58})
    tower, points = result.buildings.iloc[0], result.facades[result.facades["building"] == 0]
    assert tower["lden_max"] < 58 < tower["lden_loudest"] == points["lden"].max()
    assert tower["lden_loudest_floor"] == points["floor"][points["lden"].idxmax()] > 3
    assert tower["lden_excess"] == tower["excess"] == pytest.approx(tower["lden_loudest"] - 58)
    assert result.buildings["lden_excess"][1] < 0 and "lnight_excess" not in result.buildings
    counts = pd.read_csv(tmp_path / "limits.csv").iloc[0]
    assert counts[["buildings", "buildings_judged", "dwellings", "people", "receivers"]].tolist() == [1, 2, 18, 40, 1]
    stored = gpd.read_file(tmp_path / "results.gpkg", layer="receivers")
    assert stored["lden_excess"][0] == pytest.approx(stored["lden"][0] - 58)


def test_own_limits_count_first_and_sheds_have_none():
    uses = [("house", None), ("house", "80 dB"), ("garage", None), ("office", 50), ("school", 0)]
    buildings = [
        building(30 * n - 80, 12, 30 * n - 70, 22, 6, use=u, LDEN_LIMIT=own) for n, (u, own) in enumerate(uses)
    ]
    receivers = [receiver(0, -15) | {"lnight_lim": 75, "Excess": "x"}, receiver(9, -15) | {"use": "other"}]
    result = run({"buildings": buildings, "receivers": receivers}, facades={}, limits={"lden": 60, "lnight": 50})
    np.testing.assert_array_equal(result.buildings["lden_limit"], [60, 80, np.nan, 50, 60])
    assert (result.buildings["lden_excess"] > 0).tolist() == [True, False, False, True, True]
    assert result.receivers["lnight_limit"].tolist() == [75, 50] and result.receivers["Excess_in"][0] == "x"
    assert [row_of(result, name)["buildings"] for name in ("lden", "lnight", "any")] == [3, 3, 4]
    assert row_of(result, "lden")["schools"] == 1 and row_of(result, "lnight")["receivers"] == 1


def test_own_limits_need_no_table_and_no_limits_give_no_columns():
    result = run({"receivers": [receiver(0, 15) | {"lday_limit": 55}, receiver(0, 30)]})
    assert row_of(result, "lday")[["receivers", "receivers_judged"]].tolist() == [1, 1]
    plain = run({"receivers": [receiver(0, 15)]})
    assert "excess" not in plain.receivers and not plain.tables


def test_limits_by_kind():
    points = [receiver(0, 30), receiver(5, 30) | {"lden_limit": 90}, receiver(9, 30) | {"lden_limit_industry": 70}]
    limits = {"lden": 80, "road": {"lden": 70}, "industry": {"lden": 45}, "rail": {"lden": 60}}
    result = run({"sources": [source(0, 90, power=85)], "receivers": points}, limits=limits)
    found = result.receivers
    np.testing.assert_array_equal(found["lden_limit_industry"], [45, np.nan, 70])
    np.testing.assert_allclose(found["lden_excess"], found["lden"] - [80, 90, 80])
    assert found["excess"][0] == found["lden_industry"][0] - 45 > 0 > found["lden_excess_road"][0]
    assert [row_of(result, "lden", kind)["receivers"] for kind in ("all", "road", "industry")] == [0, 0, 1]
    assert any("kind rail" in note.message for note in result.notes.of("warning"))
    assert run({"receivers": points[:2]}, limits=limits).receivers["lden_limit"].tolist() == [70, 90]


def test_the_map_of_limits_exceeded_reaches_as_far_as_the_limit():
    layers = {
        "roads": [],
        "sources": [source(0, 0, power=78)],
        "districts": [{"geometry": box(0, -900, 900, 900), "name": "East"}],
    }
    result = run(layers, grid={"spacing": 10}, limits={"lday": 30})
    levels, area = result.grid.levels["lday"], row_of(result, "lday")["area_km2"]
    assert 0.25**2 < area == pytest.approx((levels > 30).sum() * 1e-4)
    assert not (np.concatenate([levels[0], levels[-1], levels[:, 0], levels[:, -1]]) > 30).any()
    assert result.exceeded.area.sum() / 1e6 == pytest.approx(area, rel=0.02)
    assert sorted(set(result.exceeded["low"])) == [0, 5, 10] and set(result.exceeded["level"]) == {"lday"}
    assert row_of(result, "lday", district="East")["area_km2"] == pytest.approx(area / 2)


def test_a_building_of_parts_counts_once_with_all_its_people():
    parts = [
        building(-5, 10, 5, 20, 6, part_of="a", inhabitants=4),
        building(-5, 20, 5, 60, 6, part_of="a", inhabitants=9),
    ]
    counts = row_of(run({"buildings": parts, "receivers": [receiver(0, -9)]}, facades={}, limits={"lden": 68}), "any")
    assert (counts["buildings"], counts["people"]) == (1, 13)


@pytest.mark.parametrize(("own", "words"), [(650, "from 0 to 130"), (2, "under 10 dB"), ("loud", "not a number")])
def test_a_limit_that_is_none_is_refused(own, words):
    with pytest.raises(noisemap.InputError, match=f"receivers.*{words}"):
        run({"receivers": [receiver(0, 15) | {"lden_limit": own}]})
