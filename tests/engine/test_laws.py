"""What must hold whatever the formulas' details."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, Point, Polygon, box

from noisemap.acoustics.bands import OCTAVES
from noisemap.acoustics.levels import level_sum
from noisemap.attenuation.air import air_absorption
from tests.scenes import building, levels, receiver, road, screen, source, spectrum, town, traced

BEND = [(-150, 0), (-20, 0), (60, 30), (170, 40)]
STREET = {
    "roads": [road(*BEND)],
    "buildings": [building(-40, 15, -10, 30), building(0, -35, 35, -20, 14)],
    "screens": [screen((50, 40), (120, 48))],
    "ground": [{"geometry": box(-100, 35, 100, 150), "g": 1.0}],
    "receivers": [receiver(-25, 45), receiver(10, -10), receiver(80, 90, 1.5), receiver(20, -70)],
}
STILL = {"favourable": 0}
AIR = air_absorption(OCTAVES, 15, 70, 101.325)


def over_hard_ground(distances, power=100.0):
    """Band levels at these distances from a point source, in homogeneous conditions."""
    distances = np.asarray(distances, dtype=float)[:, None]
    return power - 20 * np.log10(distances) - 11 - AIR * distances / 1000 + 3


@pytest.mark.parametrize("method", ["cnossos", "nmpb2008", "nmpb96"])
def test_twice_the_traffic_adds_three_decibels(method):
    doubled = {**STREET, "roads": [road(*BEND, flow=2000)]}
    rise = levels(doubled, "all", method=method) - levels(STREET, "all", method=method)
    assert rise == pytest.approx(3.0103, abs=0.001)


def test_splitting_a_road_changes_nothing():
    split = {**STREET, "roads": [road(BEND[0], (-97, 0)), road((-97, 0), *BEND[1:3]), road(*BEND[2:])]}
    assert levels(split) == pytest.approx(levels(STREET), abs=0.05)


def test_reversing_a_road_changes_nothing():
    assert levels({**STREET, "roads": [road(*BEND[::-1])]}) == pytest.approx(levels(STREET), abs=0.001)


@settings(max_examples=6)
@given(turn=st.floats(0, 360), mirror=st.booleans(), east=st.floats(-5000, 5000))
def test_turning_and_moving_change_nothing(turn, mirror, east):
    assert levels(STREET, turn=turn, mirror=mirror, shift=(east, 777.7)) == pytest.approx(levels(STREET), abs=0.03)


@pytest.mark.parametrize("propagation", [{}, {"source_spacing": 5}, {"default_g": 1}])
def test_a_row_along_a_straight_road_is_level(propagation):
    row = {"roads": [road((-3000, 0), (3000, 0))], "receivers": [receiver(x, 10) for x in np.arange(-200, 200, 7.3)]}
    assert np.ptp(levels(row, propagation=propagation)) < 0.1


@pytest.mark.parametrize("distance", [5, 25, 200])
def test_a_long_line_matches_the_line_source_formula(distance):
    line = {**source(0, 0, 0.05, power=80), "geometry": LineString([(-700, 0), (700, 0)])}
    level = spectrum({"sources": [line], "receivers": [receiver(0, distance)]}, weather=STILL)[0]
    slant = np.hypot(distance, 3.95)
    formula = 80 + 10 * np.log10(2 * np.arctan(700 / slant) / slant) - 11 + 3
    assert level == pytest.approx(formula, abs=0.06)  # the air takes up to 0.04 dB at 63 Hz


def test_level_terrain_at_300_m_equals_no_terrain():
    spots = np.random.default_rng(1).uniform(-300, 300, (60, 2))
    terrain = [{"geometry": Point(x, y, 300)} for x, y in spots]
    assert levels({**STREET, "terrain": terrain}) == pytest.approx(levels(STREET), abs=0.001)


def test_one_worker_equals_two():
    layers = town(seed=2)
    np.testing.assert_array_equal(levels(layers, "all", workers=2), levels(layers, "all", workers=1))


@pytest.mark.parametrize("order", [0, 1, 2, 5])
def test_a_canyon_matches_its_image_sources(order):
    walls = [building(-300, 10, 300, 30, 60), building(-300, -30, 300, -10, 60)]
    layers = {"sources": [source(0, 3)], "receivers": [receiver(40, -4)], "buildings": walls}
    bounces = np.arange(-order, order + 1)
    images = 20 * bounces + 3 * (-1.0) ** bounces
    each = over_hard_ground(np.sqrt(40**2 + (images + 4) ** 2 + 3**2)) + 10 * np.log10(0.8) * abs(bounces)[:, None]
    computed = spectrum(layers, weather=STILL, propagation={"reflection_order": order, "wall_absorption": 0.2})
    assert computed == pytest.approx(level_sum(each, axis=0), abs=0.01)


def test_a_line_in_a_canyon_matches_its_image_lines():
    line = {**source(0, 0, 0.05), "geometry": LineString([(-100, 3), (100, 3)])}
    walls = [building(x, y, x + 50, y + 20, 60) for x in range(-150, 150, 50) for y in (10, -30)]
    bounces, x = np.arange(-2, 3), np.arange(-99.95, 100, 0.1)
    offsets = 20 * bounces + 3 * (-1.0) ** bounces + 4
    lines = [level_sum(over_hard_ground(np.sqrt((x - 7) ** 2 + y**2 + 3.95**2), 90), axis=0) for y in offsets]
    expected = level_sum(lines + 10 * np.log10(0.9) * abs(bounces)[:, None], axis=0)
    layers = {"sources": [line], "receivers": [receiver(7, -4)], "buildings": walls}
    assert spectrum(layers, weather=STILL, propagation={"reflection_order": 2}) == pytest.approx(expected, abs=0.05)


def test_source_and_receiver_can_change_places():
    def between(a, b):
        obstacles = {"buildings": STREET["buildings"], "screens": STREET["screens"]}
        return spectrum({**obstacles, "sources": [source(*a)], "receivers": [receiver(*b)]})

    a, b = (-30, 60, 2.0), (25, -60, 5.0)
    assert between(a, b) == pytest.approx(between(b, a), abs=0.01)


def test_a_higher_screen_is_never_louder():
    def behind(height):
        wall = screen((-500, 6), (500, 6), height=height)
        return levels({"roads": [road((-200, 0), (200, 0))], "screens": [wall], "receivers": [receiver(0, 40)]})[0]

    assert (np.diff([behind(height) for height in (1, 2, 3, 5, 8)]) < -0.5).all()


@pytest.mark.parametrize(
    ("width", "height", "reflects"), [(0.8, 5, True), (0.5, 5, False), (9, 0.55, True), (9, 0.45, False)]
)
def test_a_wall_must_look_half_a_metre_high_and_wide(width, height, reflects):
    wall = screen((-width / 2, 10), (width / 2, 10), height=height)
    layers = {"sources": [source(-5, 0, 0.1)], "receivers": [receiver(5, 0, 0.2)], "screens": [wall]}
    assert ("reflection" in traced(layers)[0].kind) == reflects


def test_a_party_wall_does_not_reflect():
    def kinds(neighbour_height):
        terrace = [building(0, 10, 20, 20, 10), building(-5, 0, 25, 10, neighbour_height)]
        layers = {"sources": [source(5, -20, 9.9)], "receivers": [receiver(15, -20, 9.9)], "buildings": terrace}
        return list(traced(layers)[0].kind)

    assert kinds(9.7) == ["direct"]
    assert kinds(9.0) == ["direct", "reflection"]


def test_no_side_path_leaves_a_closed_courtyard():
    block = {"geometry": Polygon(box(0, 0, 40, 40).exterior, [box(10, 10, 30, 30).exterior]), "height": 12.0}
    layers = {"sources": [source(-30, 18)], "buildings": [block]}
    outside, inside = ({**layers, "receivers": [receiver(x, 21)]} for x in (60, 20))
    assert list(traced(outside, propagation={"reflection_order": 0})[0].kind) == ["direct", "left", "right"]
    assert list(traced(inside, propagation={"reflection_order": 0})[0].kind) == ["direct"]


@pytest.mark.parametrize("turn", [0, 31, 200])
@pytest.mark.parametrize("x", [40, -40])
def test_a_source_on_a_wall_counts_as_just_outside_it(turn, x):
    def heard(gap):
        layers = {"sources": [source(10 + gap, 5, 3)], "buildings": [building(0, 0, 10, 12)]}
        return levels(
            {**layers, "receivers": [receiver(x, 9)]}, turn=turn, propagation={"reflection_order": int(x > 0)}
        )

    assert heard(0) == pytest.approx(heard(0.02), abs=0.1)
