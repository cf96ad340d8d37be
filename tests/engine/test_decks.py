"""Decks and the screens on them, against solid banks and open ground."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString

from noisemap.engine.study import prepare
from tests.scenes import building, cross_section, levels, make_project, receiver, road, screen, source, traced

EVEN = {"source_spacing": 10, "tolerance": 0, "default_g": 0.6, "retaining_walls": False}
SEEDS = st.integers(0, 10_000)
ACROSS = [receiver(3, y) for y in (15, 40, 120)]


def along(y, z=None, half=150):
    return [(x, y) if z is None else (x, y, z) for x in (-half, half)]


def heard(layers, propagation=None, **more):
    return levels({"receivers": ACROSS, **layers}, propagation=EVEN | (propagation or {}), **more)


def solid(height, half):
    return cross_section((-500, 0), (-half - 0.01, 0), (-half, height), (half, height), (half + 0.01, 0), (500, 0))


@settings(max_examples=6)
@given(SEEDS, st.sampled_from(["cnossos", "nmpb2008", "nmpb96"]))
def test_for_its_own_traffic_a_deck_is_a_solid_bank(seed, method):
    rng = np.random.default_rng(seed)
    height, half, top = rng.uniform(3, 25), rng.uniform(3, 12), rng.uniform(1, 3)
    walls = [screen(*along(y), height=top) for y in (half - 0.3, 0.3 - half)[: seed % 3]]
    points = [receiver(rng.uniform(-50, 50), rng.uniform(13, 200), rng.uniform(1.5, 30)) for _ in range(6)]
    common, place = {"screens": walls, "receivers": points}, {"turn": rng.uniform(0, 360), "method": method}
    deck = heard({**common, "roads": [road(*along(0), width=2 * half, deck_height=height)]}, **place)
    bank = heard({**common, "roads": [road(*along(0), width=2 * half)], "terrain": solid(height, half)}, **place)
    assert deck == pytest.approx(bank, abs=0.15)


@pytest.mark.parametrize(("columns", "within"), [({"bridge": True}, 1e-3), ({"deck_height": 0.101}, 0.5)])
@settings(max_examples=3)
@given(SEEDS)
def test_a_deck_of_no_height_is_a_road_on_the_ground(columns, within, seed):
    rng = np.random.default_rng(seed)
    width, walls = rng.uniform(7, 20), [screen(*along(-rng.uniform(3, 6)), height=rng.uniform(2, 5), on_deck=True)]
    on_deck, on_ground = (
        heard({"roads": [road(*along(0), width=width, **c)], "screens": walls}) for c in (columns, {})
    )
    assert on_deck == pytest.approx(on_ground, abs=within)


@settings(max_examples=8)
@given(SEEDS, st.sampled_from(["deck", "bank", "screen"]))
def test_the_level_is_continuous_in_the_height(seed, rising):
    rng = np.random.default_rng(seed)
    start = rng.uniform(0.2, 3 if rising == "screen" else 12)

    def at(height):
        rise = 8 if rising == "screen" else height
        layers = {
            "roads": [road(*along(0), width=12, deck_height=rise * (rising != "bank"))],
            "terrain": cross_section((-20, 0), (-6, rise), (6, rise), (14, 0), (500, 0)) * (rising == "bank"),
            "screens": [screen(*along(6), height=height, on_deck=True)] * (rising == "screen"),
        }
        return heard(layers)

    assert np.abs(np.diff([at(start + 0.02 * step) for step in range(4)], axis=0)).max() < 0.5


def test_a_deck_screens_only_what_lies_below_its_edge():
    layers = {"roads": [road(*along(0), width=14, deck_height=10)], "receivers": [receiver(0, 20, z) for z in (4, 25)]}
    hard = {"default_g": 0}
    below, above = heard(layers, hard) - heard(layers, hard | {"deck_screening": False})
    assert below < -6
    assert above == pytest.approx(0, abs=0.5)


def test_under_a_deck_it_is_about_as_quiet_as_under_its_edge():
    points = [receiver(5, y) for y in (7.1, 6.9, 3, 0)]
    found = heard({"roads": [road(*along(0), width=14, deck_height=10)], "receivers": points}, {"source_spacing": 1})
    assert found[1] == pytest.approx(found[0], abs=0.3)
    assert found[2:] == pytest.approx(found[0], abs=1.5)


@pytest.mark.parametrize("walls", [[screen(*along(y)) for y in (7, -7)], [screen(*along(7, 13), height=None)]])
def test_sound_passes_under_a_deck_and_its_screens(walls):
    street, viaduct = road(*along(-20)), road(*along(0), flow=1e-6, deck_height=10)
    under = heard({"roads": [street, viaduct], "screens": walls}, z={"screens": "altitude"})
    assert under == pytest.approx(heard({"roads": [street]}), abs=0.01)


def test_a_screen_on_a_deck_blocks_a_ray_between_its_foot_and_its_top():
    def behind(**columns):
        wall = screen(*along(5, 11), height=None, **columns)
        layers = {"roads": [road(*along(-20)), road(*along(0), flow=1e-6, deck_height=8)], "screens": [wall]}
        return heard({**layers, "receivers": [receiver(0, 30, z) for z in (12, 18)]}, z={"screens": "altitude"})

    under, through = behind() - behind(on_deck=False)
    assert under > 10
    assert through == pytest.approx(0, abs=0.01)


def test_a_screen_on_a_deck_reflects_only_above_its_foot():
    def kinds(height):
        layers = {"roads": [road(*along(0), flow=0, deck_height=8)], "screens": [screen(*along(4))]}
        layers |= {"sources": [source(-10, 30, height)], "receivers": [receiver(10, 30, height)]}
        return list(traced(layers)[0].kind)

    assert (kinds(4), kinds(9.5)) == (["direct"], ["direct", "reflection"])


@pytest.mark.parametrize("gap", [0, 3])
def test_twin_decks_count_as_one(gap):
    y = 5 + gap / 2
    walls = [screen(*along(side * (y + 4.8))) for side in (1, -1)]
    twins = [road(*along(-y), width=10, deck_height=9), road(*along(y), flow=1e-6, width=10, deck_height=9)]
    bank = {"roads": [road(*along(-y), width=10), road(*along(0), flow=1e-6, width=2 * y + 10)]}
    expected = heard({**bank, "terrain": solid(9, y + 5), "screens": walls})
    assert heard({"roads": twins, "screens": walls}) == pytest.approx(expected, abs=0.15)


def test_one_deck_over_another_is_open_to_the_traffic_of_both():
    lower, upper = road(*along(0), width=10, deck_height=7), road((-100, -90), (100, 110), width=10, deck_height=14)
    walls = [screen((-100, -83), (100, 117)), screen((-100, -97), (100, 103))]
    points = [receiver(-60, 30), receiver(70, -20)]
    both = heard({"roads": [lower, upper], "screens": walls, "receivers": points})
    apart = (
        heard({"roads": [lower], "receivers": points}),
        heard({"roads": [upper], "screens": walls, "receivers": points}),
    )
    assert 10 ** (both / 10) == pytest.approx(10 ** (apart[0] / 10) + 10 ** (apart[1] / 10), rel=0.01)


def arc(radius, z=None):
    """A quarter circle round the origin, whose Z runs from z[0] to z[1]."""
    angle = np.linspace(0, np.pi / 2, 13)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), *([np.linspace(*z, 13)] if z else [])])


@pytest.mark.parametrize("pieces", [1, 4])
def test_a_curved_ramp_with_a_screen_is_a_solid_one(pieces):
    rise, points = (4, 14), [receiver(r, r, 2) for r in (40, 70, 100, 130)]
    parts = [arc(120, rise)[first : first + 12 // pieces + 1] for first in range(0, 12, 12 // pieces)]
    common = {"screens": [screen(*arc(124.5), height=2)], "receivers": points}
    deck = heard({**common, "roads": [road(*part, width=10, bridge=True) for part in parts]}, z={"roads": "altitude"})
    rims = [(20, (0, 0)), (114.98, (0, 0)), (115, rise), (125, rise), (125.02, (0, 0)), (400, (0, 0))]
    terrain = [{"geometry": LineString(arc(*rim))} for rim in rims]
    bank = heard({**common, "roads": [road(*arc(120), width=10)], "terrain": terrain})
    assert deck == pytest.approx(bank, abs=0.5)


def test_a_deck_also_screens_the_road_that_leads_onto_it():
    def under(ground):
        """The approach is on a bank or, if the ground is low there too, on a deck of its own."""
        slopes = [(-300, ground), (-41, ground), (-40, 0), (300, 0)]
        approach = road((-200, 0, 10), (-42, 0, 10), width=12, bridge=ground == 0)
        layers = {
            "terrain": [{"geometry": LineString([(x, -300, z), (x, 300, z)])} for x, z in slopes],
            "roads": [approach, road((-42, 0, 10), (150, 0, 10), flow=1e-6, width=12, bridge=True)],
            "receivers": [receiver(60, y) for y in (0, 4, 8)],
        }
        return heard(layers, z={"roads": "altitude"})

    assert under(10) == pytest.approx(under(0), abs=0.1)


def test_a_building_under_a_deck_changes_nothing():
    layers = {"roads": [road(*along(0), width=14, deck_height=10)]}
    assert heard({**layers, "buildings": [building(-30, -6, 30, 6, 5)]}) == pytest.approx(heard(layers), abs=0.001)


def test_a_screen_steps_from_the_ground_onto_a_deck():
    spans = [road((-150, 0), (0, 0)), road((0, 0), (150, 0), deck_height=8)]
    outlines = prepare(
        make_project({"roads": spans, "screens": [screen(*along(5))], "receivers": ACROSS})
    ).scene.outlines
    assert (outlines.tops[:2].tolist(), outlines.feet[1].tolist()) == ([[3, 3], [11, 11]], [8, 8])
    assert outlines.feet[0].max() < 0


@pytest.mark.parametrize(
    ("wall", "top", "kind", "words"),
    [
        (screen(*along(8)), 11, "assumption", "stand on it"),
        (screen(*along(8), height=11), 11, "warning", "counts from the ground"),
        (screen(*along(8), height=11, on_deck=True), 19, None, None),
        (screen(*along(8), on_deck=False), 3, None, None),
        (screen(*along(12)), 3, "warning", "beside a deck"),
        (screen(*along(12), on_deck=True), 11, None, None),
        (screen(*along(40), on_deck=True), 3, "warning", "no deck"),
        (screen((0, -50), (20, 50)), 3, None, None),
    ],
)
def test_where_a_screen_stands_is_reported(wall, top, kind, words):
    layers = {"roads": [road(*along(0), width=14, deck_height=8)], "screens": [wall], "receivers": ACROSS}
    study = prepare(make_project(layers))
    notes = [note for note in study.inputs.notes if note.layer == "screens" and "deck" in note.message]
    assert study.scene.outlines.tops[0] == pytest.approx(top)
    assert [(note.kind, words in note.message) for note in notes] == [(kind, True)] * bool(kind)
