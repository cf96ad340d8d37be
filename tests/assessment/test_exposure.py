"""The tables of whole runs."""

import numpy as np
import pytest
from shapely import MultiPolygon, box

from noisemap.assessment.exposure import COUNTS
from tests.scenes import building, road, town
from tests.street_scene import PEOPLE, run_street, street_layers


@pytest.fixture(scope="module")
def base():
    return run_street()


def bands(result, indicator="lden", district="all"):
    table = result.tables["exposure"]
    return table[(table["indicator"] == indicator) & (table["district"] == district)].set_index("band")


@pytest.mark.parametrize("indicator", ["lden", "lnight"])
def test_totals_are_conserved_and_districts_add_up(base, indicator):
    whole = bands(base, indicator)
    assert whole[["people", "dwellings", "schools", "hospitals"]].sum().tolist() == pytest.approx([PEOPLE, 600, 1, 1])
    assert whole["area_km2"].sum() == pytest.approx(120 * 90 / 1e6)
    west, east = (bands(base, indicator, name) for name in ("West", "East"))
    np.testing.assert_allclose(west[COUNTS] + east[COUNTS], whole[COUNTS])
    assert west[["people", "schools", "hospitals"]].sum().tolist() == pytest.approx([1000, 0, 1])


def test_tables_equal_a_plain_count(base):
    facades, table = base.facades, bands(base)
    for low in (55, 60, 65, 70):
        own = facades[(facades["lden"] >= low) & (facades["lden"] < low + 5)]
        assert table["people"][f"{low}-{low + 4}"] == pytest.approx(own["people_lden"].sum())
    above = base.tables["exposure_above"].query("district == 'all'")
    assert above["people"].tolist() == pytest.approx(
        [facades["people_lden"][facades["lden"] >= low].sum() for low in (55, 65, 75)]
    )
    levels = facades.groupby("building")["lden"]
    assert base.buildings["lden_max"].tolist() == levels.max().tolist()
    assert base.buildings["lden_min"].tolist() == levels.min().tolist()
    assert table["schools"].idxmax().startswith(str(int(levels.max()[2] // 5 * 5)))
    assert not table["people_estimated"].any()


@pytest.mark.parametrize("seed", range(3))
def test_a_towns_census_reaches_the_tables_whatever_the_rules(seed):
    layers, rng = town(seed, blocks=2), np.random.default_rng(seed)
    for house in layers["buildings"]:
        house["facade_rule"] = rng.choice(["median", "length", "most_exposed", None])
    layers["buildings"].append(building(10, 10, 14, 14, 3))  # enclosed, so it has no facade point
    layers |= {"census": [{"geometry": box(0, 0, 120, 120), "inhabitants": 777, "dwellings": 333}], "area": None}
    result = run_street(layers=layers, grid=None, facades={"floors": True}, propagation={"max_distance": 15})
    for indicator in ("lden", "lnight"):
        assert bands(result, indicator)[["people", "dwellings"]].sum().tolist() == pytest.approx([777, 333])
    by_district = result.tables["exposure"].query("indicator == 'lden' and district != 'all'")
    assert by_district["people"].sum() == pytest.approx(777)
    assert "(in no district)" in set(by_district["district"])
    assert bands(result)["people"]["no level"] > 0 and bands(result)["people_estimated"].all()
    assert not result.facades["people_lden"][result.facades["floor"] > 0].any()


def test_only_buildings_in_the_area_count():
    assert bands(run_street(layers={"area": [{"geometry": box(0, 0, 60, 70)}]}))["people"].sum() == pytest.approx(1000)


def test_a_school_in_two_parts_is_one_school():
    school = {"geometry": MultiPolygon([box(5, 8, 15, 18), box(5, 50, 15, 60)]), "height": 9, "use": "school"}
    assert bands(run_street(layers={"buildings": [school]}))["schools"].sum() == 1


def test_overlapping_districts_are_reported_and_count_people_once():
    districts = [{"geometry": box(0, -20, east, 70), "name": name} for east, name in ((60, "all"), (120, "Both"))]
    result = run_street(layers={"districts": districts})
    assert [
        bands(result, district=name)["people"].sum() for name in ("all", "all (district)", "Both")
    ] == pytest.approx([PEOPLE, 1000, 500])
    assert any(note.layer == "districts" and "overlap" in note.message for note in result.notes.of("warning"))


def test_quiet_facades():
    houses = [building(-100, 8, 220, 22, 25, inhabitants=100), building(50, -20, 53, -17, 3, inhabitants=7)]
    result = run_street(layers={"buildings": houses}, grid=None, facades={"quiet": True})
    levels = result.facades.groupby("building")["lden_2m"]
    assert (levels.max() - levels.min() > 20).tolist() == result.buildings["quiet_facade"].tolist() == [True, False]
    assert bands(result)["people_quiet_facade"].sum() == pytest.approx(100)


def test_a_facade_beyond_the_reach_of_all_roads_is_not_taken_for_quiet_but_reported():
    layers = {"buildings": [building(50, 8, 56, 60, 3, inhabitants=10)], "roads": [road((0, 0), (120, 0))]}
    result = run_street(layers=layers, grid=None, facades={"quiet": True}, propagation={"max_distance": 20})
    assert not result.buildings["quiet_facade"][0]
    assert any("max_distance" in note.message for note in result.notes.of("warning"))


def test_the_rule_changes_the_count_unless_a_building_has_its_own(base):
    loud = [run_street(exposure={"rule": rule}).tables["health"]["cases"][0] for rule in ("length", "most_exposed")]
    assert loud[0] < base.tables["health"]["cases"][0] < loud[1]
    houses = [house | {"facade_rule": "median"} for house in street_layers()["buildings"]]
    own = run_street(layers={"buildings": houses}, exposure={"rule": "length"})
    assert bands(own)["people"].tolist() == bands(base)["people"].tolist()


def test_band_edges_move_tables_and_contours(base):
    result = run_street(exposure={"band_edges": "round"})
    assert bands(result)["low"]["55-59"] == 54.5 and set(bands(result)["band_edges"]) == {"round"}
    assert bands(result)["area_km2"].tolist()[:-1] != bands(base)["area_km2"].tolist()[:-1]
    assert set(result.contours["lden"]["low"].dropna() % 5) == {4.5}


def test_health_settings():
    usual = run_street(flow=100).tables["health"].query("district == 'all'")
    settings = {"lden_from": 45, "lnight_from": 40, "ihd_incidence": 0.004, "weights": "who2024"}
    other = run_street(flow=100, health=settings).tables["health"].query("district == 'all'")
    assert (usual["from_db"].tolist(), other["from_db"].tolist()) == ([55, 50, 55], [45, 40, 53])
    assert (other["cases"][:2] > usual["cases"][:2]).all()
    assert other["daly"][0] == pytest.approx(0.011 * other["cases"][0])
    assert other["cases"][2] == pytest.approx(other["attributable_fraction"][2] * 0.004 * PEOPLE)


def test_receivers_that_are_not_4_m_high_are_reported(base):
    assert any("4 m high" in note.message for note in run_street(grid={"height": 1.5}).notes)
    assert not any("4 m high" in note.message for note in base.notes)
