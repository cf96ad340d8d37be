"""Z as an altitude, as a height, or as nothing."""

import pytest
from shapely import MultiPolygon

from tests.inputs.samples import HOUSE, POINTS, ROAD, assert_refused, assert_same, at_z, frame, run, spots, street
from tests.scenes import screen

PLATEAU = spots(lambda x, y: 950)


@pytest.mark.parametrize("z", [950, 949.6, 0, 0.05])
def test_road_on_a_plateau(z):
    assert_same(run(roads=frame(at_z(ROAD, z)), terrain=PLATEAU), within=0.05)


def test_road_with_z_at_its_ends_does_not_dive_under_a_hump():
    hump = spots(lambda x, y: 950 + max(1 - abs(x) / 100, 0))
    assert_same(run(roads=frame(at_z(ROAD, 950)), terrain=hump), run(terrain=hump), within=0.1)


def test_altitude_is_never_added_to_the_terrain():
    roads = {"data": frame(at_z(ROAD, 950)), "z": "height"}
    assert_refused("roads", "950 m above the ground", roads=roads, terrain=PLATEAU)


def test_all_zero_z_is_no_z():
    flat = {name: layer.set_geometry(layer.force_3d()) for name, layer in street().items()}
    assert_same(run(**flat, terrain=PLATEAU))


@pytest.mark.parametrize("z", [960, 10])
def test_roofs_and_receivers_from_z(z):
    points = frame(*(at_z(point, z - 6, ["height"]) for point in POINTS))
    assert_same(run(buildings=frame(at_z(HOUSE, z, ["height"])), receivers=points, terrain=PLATEAU))


@pytest.mark.parametrize(
    "house", [at_z(HOUSE, 30), at_z(HOUSE, 40), at_z(HOUSE | {"roof_altitude": 40}, 40, ["height"])]
)
def test_z_that_repeats_a_column(house):
    assert_same(run(buildings=frame(house), terrain=spots(lambda x, y: 30)))


def test_a_solid_is_as_high_as_its_roof():
    solid = MultiPolygon([at_z(HOUSE, z)["geometry"] for z in (950, 960)])
    assert_same(run(buildings={"data": frame({"geometry": solid}), "z": "altitude"}, terrain=PLATEAU))


def test_screen_top_as_altitude():
    wall = screen((-50, 5), (50, 5))
    assert_same(run(screens=frame(at_z(wall, 953, ["height"])), terrain=PLATEAU), run(screens=frame(wall)))


@pytest.mark.parametrize(
    ("name", "row", "terrain"),
    [
        ("roads", at_z(ROAD, 950), None),
        ("roads", at_z(ROAD, 30), None),
        ("roads", at_z(ROAD, 30), lambda x, y: 80),
        ("roads", at_z(ROAD, 56), lambda x, y: 48 + x / 50),
        ("roads", at_z(ROAD, 9), lambda x, y: 4),
        ("receivers", at_z(POINTS[0], 64, ["height"]), None),
        ("buildings", at_z(HOUSE, 15, ["height"]), lambda x, y: 5),
    ],
)
def test_ambiguous_z_asks(name, row, terrain):
    assert_refused(name, "unclear", 'z = "altitude"', terrain=terrain and spots(terrain), **{name: frame(row)})


def test_z_settles_it():
    raised, terrain = run(roads=frame(ROAD | {"deck_height": 5})), spots(lambda x, y: 4)
    for meaning, z, expected in (("altitude", 9, raised), ("height", 5, raised), ("ignore", 9, None)):
        bridge = frame(at_z(ROAD | {"bridge": meaning != "ignore"}, z))
        assert_same(run(roads={"data": bridge, "z": meaning}, terrain=terrain), expected)


def test_altitudes_in_the_height_column():
    assert_refused("looks like an altitude", "roof_altitude", buildings=frame(HOUSE | {"height": 960}), terrain=PLATEAU)
