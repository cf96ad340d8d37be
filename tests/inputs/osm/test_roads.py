import geopandas as gpd
import numpy as np
import pytest
import shapely

import noisemap
from noisemap.engine.study import prepare
from tests.inputs.osm.town import ORIGIN, degrees, said, square

LINE = [(0, 0), (100, 0)]
HOURS = {"day": 12, "evening": 4, "night": 8}


def road(town, **tags):
    town.way(LINE, **{"highway": "residential", **tags})
    return town.run().layers["roads"].iloc[0]


def flow(row, period="day", classes=("light", "medium", "heavy")):
    return sum(row[f"{name}_{period}"] for name in classes)


def ends(line):
    return [round(line.coords[end][0] - ORIGIN[0]) for end in (0, -1)]


def test_collecting_road_by_day(town):
    row = road(town, highway="tertiary")
    assert flow(row) == pytest.approx(58.33, abs=0.005)
    assert row.medium_day + row.heavy_day == pytest.approx(5.83, abs=0.005)
    assert row.medium_day == row.heavy_day
    assert row.assumed


@pytest.mark.parametrize(
    ("highway", "vehicles", "split", "heavy", "speed"),
    [
        ("motorway", (26103, 7458, 3729), (70, 20, 10), (25, 35, 45), 130),
        ("trunk", (17936, 3826, 2152), (75, 16, 9), (20, 20, 20), 110),
        ("primary", (7124, 1069, 712), (80, 12, 8), (20, 15, 10), 80),
        ("secondary", (1400, 400, 200), (70, 20, 10), (15, 10, 5), 80),
        ("tertiary", (700, 200, 100), (70, 20, 10), (10, 6, 3), 50),
        ("unclassified", (700, 200, 100), (70, 20, 10), (10, 6, 3), 50),
        ("residential", (350, 100, 50), (70, 20, 10), (5, 2, 1), 30),
        ("service", (175, 50, 25), (70, 20, 10), (2, 1, 0), 30),
        ("living_street", (175, 50, 25), (70, 20, 10), (2, 1, 0), 30),
    ],
)
def test_class_table(town, highway, vehicles, split, heavy, speed):
    row = road(town, highway=highway, oneway="no")
    totals = np.array([flow(row, period) * hours for period, hours in HOURS.items()])
    assert totals == pytest.approx(vehicles, abs=0.01)
    assert 100 * totals / totals.sum() == pytest.approx(split, abs=0.05)
    assert [100 * flow(row, p, ("medium", "heavy")) / flow(row, p) for p in HOURS] == pytest.approx(heavy, abs=0.01)
    assert (row.light_speed, row.medium_speed, row.heavy_speed) == (speed, min(speed, 90), min(speed, 90))


@pytest.mark.parametrize(
    ("tags", "vehicles", "oneway"),
    [
        ({"highway": "motorway"}, 26103 / 2, True),
        ({"highway": "primary", "oneway": "yes"}, 7124 / 2, True),
        ({"highway": "primary", "junction": "roundabout"}, 7124 / 2, True),
        ({"highway": "primary", "oneway": "reversible"}, 7124, False),
        ({"highway": "primary_link", "oneway": "yes"}, 7124 / 4, True),
        ({"highway": "secondary", "oneway": "yes"}, 1400, True),
    ],
)
def test_carriageways_and_links(town, tags, vehicles, oneway):
    row = road(town, **tags)
    assert flow(row) * 12 == pytest.approx(vehicles, abs=0.01)
    assert row.oneway == oneway


@pytest.mark.parametrize(
    ("tags", "light", "heavy"),
    [
        ({"maxspeed": "70 mph"}, 112.65, 90),
        ({"maxspeed": "100", "maxspeed__hgv": "60"}, 100, 60),
        ({"maxspeed": "40", "source__maxspeed": "DE:urban"}, 40, 40),
        ({"maxspeed__type": "DE:urban"}, 50, 50),
        ({"maxspeed__forward": "50", "maxspeed__backward": "70"}, 60, 60),
        ({"highway": "motorway", "maxspeed": "none"}, 140, 90),
        ({"highway": "motorway_link"}, 60, 60),
        ({"highway": "motorway_link", "maxspeed": "DE:motorway"}, 60, 60),
        ({"highway": "motorway_link", "maxspeed": "80"}, 80, 80),
        ({"maxspeed": "ES:urban", "lanes": "2"}, 30, 30),
        ({"maxspeed": "ES:urban", "lanes": "2", "oneway": "yes"}, 50, 50),
    ],
)
def test_speed_limit_wins(town, tags, light, heavy):
    row = road(town, **tags)
    assert (row.light_speed, row.heavy_speed) == pytest.approx((light, heavy), abs=0.01)


def test_doubtful_roads_are_warned_of(town):
    doubts = {
        "too fast in a town": town.way(LINE, highway="secondary"),
        "maxspeed=signals": town.way(LINE, highway="motorway", maxspeed="signals"),
        "deck height": town.way(LINE, highway="service", bridge="viaduct"),
        "closed": town.way(LINE, highway="service", access="no"),
        "highway=busway": town.way(LINE, highway="busway"),
    }
    imported = town.run()
    assert all(said(imported, "warning", words) == [id_] for words, id_ in doubts.items())
    assert imported.layers["roads"].bridge.tolist() == [False, False, True, False]


def test_surfaces(town):
    codes = {"asphalt": "", "gravel": "", "concrete": "NL08", "concrete:plates": "NL08", "paving_stones": "NL10"}
    codes |= {"sett": "NL11", "cobblestone": "NL11", "paved;cobblestone": "NL11"}
    for surface in codes:
        town.way(LINE, highway="service", surface=surface)
    imported = town.run()
    assert imported.layers["roads"].surface.fillna("").tolist() == list(codes.values())
    assert said(imported, "default", "reference surface") == [2]


def test_tunnels(town):
    for value in ("yes", "building_passage", "no"):
        town.way(LINE, highway="service", tunnel=value)
    assert town.run().layers["roads"].tunnel.tolist() == [True, True, False]


def test_ways_without_motor_traffic_are_skipped(town):
    for highway in ("footway", "cycleway", "path", "steps", "pedestrian", "track", "construction", "proposed"):
        town.way(LINE, highway=highway)
    for service in ("driveway", "parking_aisle"):
        town.way(LINE, highway="service", service=service)
    town.way(square(), highway="service", area="yes")
    alley = town.way(LINE, highway="service", service="alley")
    assert town.run().layers["roads"].id.tolist() == [alley]


def test_reversed_oneway_runs_with_its_traffic_also_when_clipped(town):
    town.way(LINE, highway="residential", oneway="-1")
    row = town.run().layers["roads"].iloc[0]
    assert row.oneway and ends(row.geometry) == [100, 0]
    clipped = town.run(bbox=(*degrees(20, -50), *degrees(70, 50)), force=True)
    assert ends(clipped.layers["roads"].geometry[0]) == [70, 20]


def test_gap_in_a_way_is_not_bridged(town):
    broken = town.way([(0, 0), (10, 0), None, (50, 0), (60, 0), None, (90, 0)], highway="service")
    useless = [town.way(points, highway="service") for points in ([], [(0, 0)], [(0, 0), (0, 0)], [None, None])]
    imported = town.run()
    assert [ends(line) for line in imported.layers["roads"].geometry] == [[0, 10], [50, 60]]
    assert said(imported, "repair", "not in the file") == [broken]
    assert said(imported, "warning", "left out") == useless


def sections_of(imported, **layers):
    project = noisemap.Project.load(imported.project).with_layers(**layers)
    return prepare(project).road_lines.sections


def test_lights_act_on_their_street_but_not_on_a_flyover(town):
    town.node_tags[0, 0] = town.node_tags[0, 500] = {"highway": "traffic_signals"}
    street = town.way([(-299, 0), (0, 0), (40, 0)], highway="tertiary")
    onward = town.way([(40, 0), (339, 0)], highway="tertiary")
    town.way([(5, -200), (5, 200)], highway="trunk", bridge="yes")
    town.way([(0, 500), (50, 500)], highway="cycleway")
    imported = town.run()
    assert len(imported.layers["roads"]) == 3 and imported.layers["junctions"].junction.tolist() == ["lights"]
    near = sections_of(imported).query("junction == 'lights'")
    assert set(near.id) == {street, onward}
    assert near.length.sum() == pytest.approx(200, abs=10)
    assert near.junction_distance.tolist() == pytest.approx(abs(near.centroid.x - ORIGIN[0]).tolist(), abs=0.2)


def test_roundabouts_are_junctions_at_their_entries(town):
    town.node_tags[48, 0] = {"highway": "mini_roundabout"}
    town.way(square(-20, 0, 20), highway="tertiary", junction="roundabout")
    town.way([(0, 0), (48, 0)], highway="tertiary")
    layers = town.run().layers
    assert layers["junctions"].junction.tolist() == ["roundabout"] * 2
    assert (layers["junctions"].geometry.x - ORIGIN[0]).tolist() == pytest.approx([0, 48], abs=0.1)
    assert layers["roads"].oneway.tolist() == [True, False]


def test_a_dual_carriageway_of_any_class_counts_once(town):
    street = {"highway": "secondary", "oneway": "yes"}
    for points in ([(0, 0), (120, 0)], [(120, 0), (300, 0)], [(300, 15), (0, 15)]):
        town.way(points, **street, name="Avenue")
    town.way([(300, 40), (0, 40)], **street, name="Back Street")
    for y in (200, 215):
        town.way([(0, y), (300, y)], **street)
    assert (flow(town.run().layers["roads"]) * 12).tolist() == pytest.approx([700] * 3 + [1400] * 3, abs=0.01)


@pytest.mark.parametrize(("code", "speed"), [(None, 50), ("RU:urban", 60)])
def test_an_untagged_street_in_a_town_gets_the_towns_speed(town, code, speed):
    town.way(square(-10, 10, 200), landuse="residential")
    for x in range(0, 100, 20):
        town.way(square(x, 1010), building="yes")
    town.way(square(50, 2010), building="farm")
    for highway, y in (("primary", 0), ("secondary", 1000), ("secondary", 2000), ("motorway", 50), ("service", 70)):
        town.way([(0, y), (100, y)], highway=highway)
    if code:
        town.way([(0, 90), (9, 90)], highway="tertiary", maxspeed=code)
    assert town.run().layers["roads"].light_speed[:5].tolist() == [speed, speed, 80, 130, 30]


def test_lanes_and_width(town):
    for tags in ({"lanes": "4", "width": "15 m"}, {"lanes__forward": "2", "lanes__backward": "1"}, {"lanes": "99"}):
        town.way(LINE, highway="primary", **tags)
    town.way(LINE, highway="primary", lanes="4", width="3")
    imported = town.run()
    assert imported.layers["roads"][["lanes", "width"]].fillna(0).values.tolist() == [[4, 15], [3, 0], [0, 0], [4, 0]]
    assert sorted(said(imported, "warning", "plausible")) == [3, 4]


def test_a_bridge_clears_what_it_crosses_until_a_terrain_tells_better(town):
    town.way([(0, -100), (0, 100)], highway="residential")
    town.way([(-50, 0), (20, 0)], highway="primary", bridge="yes", layer="2")
    town.way([(20, 0), (90, 0)], highway="primary", bridge="yes", layer="2")
    town.way([(50, -50), (50, 50)], highway="trunk", bridge="yes", layer="3")
    for y, under in (
        (300, {"railway": "rail"}),
        (400, {"railway": "rail", "cutting": "yes"}),
        (500, {"waterway": "river"}),
    ):
        town.way([(0, y - 20), (0, y + 20)], **under)
        town.way([(-20, y), (20, y)], highway="tertiary", bridge="yes", layer="1")
    imported = town.run()
    assert imported.layers["roads"].deck_height.fillna(0).tolist() == [0, 6, 6, 12, 6, 0, 0]
    assert sections_of(imported).deck_height.max() == 12
    level = gpd.GeoDataFrame(geometry=[shapely.Point(*ORIGIN, 80)], crs=32632)
    assert sections_of(imported, terrain=level).deck_height.isna().all()
