"""Levels beside tracks."""

import numpy as np
import pytest
from shapely import LineString, Point

import noisemap
from noisemap.acoustics.bands import OCTAVES, carry
from noisemap.acoustics.levels import to_energy, to_level
from noisemap.emission import rail
from tests.rail_scene import WAGON, track, with_tables
from tests.scenes import levels, receiver, screen, spectrum

BANDS = [f"lday_{band}" for band in OCTAVES]
EXACT = {"source_spacing": 2, "tolerance": 0, "max_distance": 800, "reflection_order": 0}
WALL = [(-300, 4), (300, 4)]


def bands(layers, stock, **propagation):
    tables = {"rolling_stock": [{"train": "regional", **stock}]} if stock else {}
    project = with_tables(layers, tables, propagation=EXACT | propagation, output={"bands": True})
    return noisemap.run(project, workers=1).receivers[BANDS].to_numpy(float)[0]


@pytest.mark.parametrize("place", [(0, 20, 4), (90, 3, 1.5), (10, -8, 25)])
def test_a_track_is_a_row_of_points_with_the_formulas_directivity(place):
    given = {"traction": "electric_unit", **WAGON}
    power = carry(to_energy(rail.line_power(6, 250, **given, bridge=10)), rail.BANDS, OCTAVES)
    points = []
    for x in np.arange(-19, 20, 2):
        for part, height in enumerate(rail.PARTS.values()):
            dx, dy, dz = np.subtract(place, (x, 0, height + 0.2))
            gain = rail.directivity(*np.degrees([np.arctan2(dz, np.hypot(dx, dy)), np.arctan2(dy, dx)]), OCTAVES)[part]
            own = dict(zip((f"lw_{band}" for band in OCTAVES), to_level(2 * power[part]) + gain, strict=True))
            points.append({"geometry": Point(x, 0), "height": height + 0.2, "g_source": 1, **own})
    tracks, receivers = [track((-20, 0), (20, 0), speed=250, bridge_noise=10)], [receiver(*place)]
    expected = bands({"sources": points, "receivers": receivers}, None)
    assert bands({"tracks": tracks, "receivers": receivers}, given) == pytest.approx(expected, abs=0.04)


def sum_of_images(source, top, point, absorption):
    """dB that the images add, by equations 2.5.39 to 2.5.48."""

    def loss(delta):
        return np.maximum(1, 3 + 40 * delta * np.array(OCTAVES) / 340)

    def detour(a, b, c):
        return np.hypot(*np.subtract(a, b)) + np.hypot(*np.subtract(b, c)) - np.hypot(*np.subtract(a, c))

    terms = []
    for n in range(30):
        image = (-2 * n * top[0], source)
        seen = np.interp(top[0], (image[0], point[0]), (source, point[1])) > top[1]
        term = (1 - absorption) ** n / loss(detour(image, top, point) * (-1 if seen else 1))
        raised = (point[0], max(point[1], top[1] * (point[0] - image[0]) / (top[0] - image[0])))
        for i in range(1, n + 1):
            term = term / loss(-detour(image, (-(2 * i - 1) * top[0], top[1]), raised))
        terms.append(term / np.hypot(*np.subtract(image, point)) ** 2)
    return to_level(np.sum(terms, axis=0) / terms[0])


@pytest.mark.parametrize(("place", "absorption"), [((0, 30, 2), 0.1), ((40, 60, 6), 0.4), ((0, 15, 20), 0.8)])
def test_the_train_body_term_is_a_plain_sum_of_images(place, absorption):
    layers = {"tracks": [track((-1, 0), (1, 0))], "receivers": [receiver(*place)]}
    layers["screens"] = [screen(*WALL, absorption=absorption)]
    gain = bands(layers, WAGON) - bands(layers, WAGON, train_body_reflection=False)
    expected = sum_of_images(0.5, (4 - 0.7175, 3 - 0.2), (place[1] - 0.7175, place[2] - 0.2), absorption)
    assert gain == pytest.approx(expected, abs=0.05) and gain.max() > 0.3


@pytest.mark.parametrize(
    ("wall", "stock"),
    [(screen(*WALL, absorption=0.85), {}), (screen((-300, 15), (300, 15)), {}), (screen(*WALL), {"flat": True})],
)
def test_no_images_behind_an_absorbing_or_far_barrier_or_from_flat_wagons(wall, stock):
    layers = {"tracks": [track((-20, 0), (20, 0))], "receivers": [receiver(0, 30)], "screens": [wall]}
    assert bands(layers, WAGON | stock) == pytest.approx(bands(layers, WAGON | stock, train_body_reflection=False))


def test_several_tracks_are_as_if_drawn_one_by_one():
    common = {"receivers": [receiver(0, 25), receiver(5, -12)], "screens": [screen((-300, 8), (300, 8))]}
    each = [track((-200, y), (200, y), day=2) for y in (-4.5, 0, 4.5)]
    together = levels({"tracks": [track(tracks=3, track_spacing=4.5)], **common}, propagation=EXACT)
    assert together == pytest.approx(levels({"tracks": each, **common}, propagation=EXACT), abs=0.1)


def test_sampling_turning_and_the_way_of_drawing_change_little():
    points = [(-300, 20), (-100, 0), (100, 0), (300, 40)]
    common = {"receivers": [receiver(0, 30), receiver(380, 50), receiver(-150, -90)], "screens": [screen(*WALL)]}
    layers, settings = {"tracks": [track(*points)], **common}, {"propagation": EXACT}
    exact = levels(layers, **settings)
    assert levels({"tracks": [track(*points[::-1])], **common}, turn=137, **settings) == pytest.approx(exact, abs=0.02)
    assert levels(layers, propagation={"reflection_order": 0}) == pytest.approx(exact, abs=0.3)


def test_a_deck_screens_the_wheels_but_not_its_own_noise():
    def level(**columns):
        layers = {"tracks": [track(bridge=True, deck_height=8, width=10, **columns)], "receivers": [receiver(0, 25, 2)]}
        return [levels(layers, propagation=EXACT | {"deck_screening": on})[0] for on in (True, False)]

    (quiet, unscreened), (steel, steel_unscreened) = level(), level(bridge_noise=15)
    assert quiet < unscreened - 4 and steel == pytest.approx(steel_unscreened, abs=1.5)


def test_a_cutting_is_dug_and_a_tunnel_is_silent():
    ground = [{"geometry": LineString([(-400, y, 100), (400, y, 100)])} for y in (-200, 200)]

    def level(z, **columns):
        tracks = [track((-200, 0, z), (200, 0, z), **columns)]
        layers = {"tracks": tracks, "terrain": ground, "receivers": [receiver(0, 60, 2)]}
        return spectrum(layers, z={"tracks": "altitude"}, propagation=EXACT)[4]

    flat = spectrum({"tracks": [track()], "receivers": [receiver(0, 60, 2)]}, propagation=EXACT)[4]
    assert level(100) == pytest.approx(flat, abs=0.01) and level(95) < flat - 8 and np.isnan(level(95, tunnel=True))
