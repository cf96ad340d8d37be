"""The choice of paths: how close it comes to the converged answer, and what skipping paths may cost."""

import numba
import numpy as np
import pytest
from shapely import LineString, box

from noisemap.acoustics.bands import OCTAVES, a_weights
from noisemap.acoustics.levels import to_energy, to_level
from noisemap.engine import solver
from noisemap.engine.sampling.strands import lucky_weight
from noisemap.engine.solver import solve, solve_by_line
from noisemap.engine.study import prepare
from noisemap.engine.trace import Trace
from tests.scenes import ORIGIN, building, levels, make_project, receiver, road, screen, source, town, traced

TOWN = town(seed=1)
A_WEIGHTS = to_energy(a_weights(OCTAVES))


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("order", [0, 1, 2])
def test_each_accuracy_comes_closer_to_the_converged_answer(order):
    layers = {**TOWN, "receivers": TOWN["receivers"][:: 1 + order]}
    exact = levels(layers, "lden", propagation={"reflection_order": order, "tolerance": 0, "source_spacing": 0.25})
    draft, standard, fine = (
        levels(layers, "lden", propagation={"reflection_order": order, "accuracy": accuracy}) - exact
        for accuracy in ("draft", "standard", "fine")
    )
    assert rms(fine) < rms(standard) < rms(draft) < 0.3
    assert rms(standard) < 0.1
    assert abs(standard.mean()) < 0.05


def test_a_long_wall_beside_the_receiver_is_not_misjudged():
    layers = {**TOWN, "screens": [screen((2, 3), (290, 3))], "receivers": [receiver(x, 0.2) for x in (4, 9, 281, 287)]}
    exact = levels(layers, propagation={"source_spacing": 0.5, "tolerance": 0})
    assert levels(layers) == pytest.approx(exact, abs=0.2)


MOTORWAY = [road((-700, y), (700, y), flow=1500, heavy=200.0, speed=120.0) for y in (-6, 6)]
ESTATE = [road((x, y), (x + 50, y), flow=0.001) for x in range(-500, 500, 50) for y in range(-60, -700, -50)]
BEHIND = [receiver(*xy) for xy in np.random.default_rng(0).uniform((-200, 60), (200, 400), (40, 2))]
SECTION = ((15, 0), (24, 6), (33, 0))
BERM = [
    *({"geometry": LineString([(a, y, z), (b, y, z)])} for a, b in ((-900, -4), (4, 900)) for y, z in SECTION),
    *({"geometry": LineString([(x, -900, 0), (x, 900, 0)])} for x in (-1000, 0, 1000)),
]  # fmt: skip


@pytest.mark.parametrize(
    "obstacle",
    [
        {"buildings": [building(x, 25, x + 72, 38, 15) for x in range(-700, 700, 80)]},
        {"buildings": [building(x, 25, x + 58, 38, 15) for x in range(-700, 700, 60)]},
        {"screens": [screen((x, 14), (x + 197, 14), height=6) for x in range(-700, 700, 200)]},
        {"terrain": BERM},
    ],
    ids=["gaps", "slits", "doors", "berm"],
)
def test_gaps_beside_a_motorway_draw_no_streaks(obstacle):
    """The estate is not heard. It makes the scene count as a town, which is sampled most coarsely."""
    layers = {**obstacle, "receivers": BEHIND}
    exact = levels({**layers, "roads": MOTORWAY}, "lden", propagation={"source_spacing": 0.25, "tolerance": 0})
    error = levels({**layers, "roads": MOTORWAY + ESTATE}, "lden") - exact
    assert rms(error) < 0.1 and np.abs(error).max() < 0.5


def test_a_large_area_source_is_smooth():
    area = {**source(0, 0, 2, power=70), "geometry": box(0, 0, 1200, 1000)}
    layers = {"sources": [area], "receivers": [receiver(x, y) for x in (30, 333, 600) for y in (-20, -300)]}
    assert levels(layers) == pytest.approx(levels(layers, propagation={"source_spacing": 5}), abs=0.05)


@pytest.mark.parametrize("spacing", [0.0, 1.0])
def test_lanes_are_parallel_lines(spacing):
    obstacles = {"screens": [screen((-600, 12), (600, 12)), screen((-600, -14), (600, -14), height=6)]}
    places = np.array([(0, 9.5), (7, 20), (0, 60), (50, 400)]) + ORIGIN

    def heard(roads, lanes):
        study = prepare(make_project({**obstacles, "roads": roads}))
        given = study.scene.sources
        sources = given._replace(lanes=given.lanes * lanes, lane_spacing=given.lane_spacing + 3.5)
        rules = study.rules._replace(limits=study.rules.limits._replace(spacing=spacing))
        return to_level(solve(study.scene._replace(sources=sources), study.points(places, 4.0), rules) @ A_WEIGHTS)

    apart = heard([road((-500, y), (500, y), flow=200) for y in (-7, -3.5, 0, 3.5, 7)], 1)
    assert heard([road((-500, 0), (500, 0))], 5) == pytest.approx(apart, abs=0.1)
    assert np.abs(heard([road((-500, 0), (500, 0))], 1) - apart).max() > 0.5


def test_luck_has_no_bias():
    mean = numba.njit(lambda chance: sum([lucky_weight((n + 0.5) / 1e6, chance) for n in range(10**6)]) / 1e6)
    assert [mean(chance) for chance in (0.003, 0.4, 0.85, 1.2, 5.0)] == pytest.approx([1] * 5, abs=1e-4)


@pytest.mark.parametrize("propagation", [{"reflection_order": 2}, {"source_spacing": 8}])
def test_buffers_that_are_too_small_change_nothing(monkeypatch, propagation):
    layers = {**TOWN, "sources": [source(100, 91)], "receivers": TOWN["receivers"][::9]}
    roomy = levels(layers, propagation=propagation)
    monkeypatch.setattr(solver, "_FIRST_ROOM", 4)
    np.testing.assert_array_equal(levels(layers, propagation=propagation), roomy)


@pytest.mark.parametrize("cutting", [{}, {"source_spacing": 10}])
@pytest.mark.parametrize("tolerance", [0.1, 1, 3])
def test_tolerance_is_a_bound(cutting, tolerance):
    layers = {**TOWN, "sources": [source(100, 91, power=70)], "receivers": TOWN["receivers"][::3]}
    every, most = (levels(layers, "all", propagation={"tolerance": value, **cutting}) for value in (0, tolerance))
    assert (every - most >= -0.001).all()
    assert (every - most <= tolerance).all()


def test_tolerance_skips_weak_paths():
    roads = [road((-300, 0), (300, 0), flow=3000), road((-300, 400), (300, 400), flow=20)]
    layers = {"roads": roads, "receivers": [receiver(0, 8)]}
    every, most = (traced(layers, propagation={"tolerance": value, "source_spacing": 2})[0] for value in (0, 0.1))
    assert (most.line == 1).sum() < (every.line == 1).sum()
    assert 0 < to_level((every.energy @ A_WEIGHTS).sum()) - to_level((most.energy @ A_WEIGHTS).sum()) < 0.1


def test_a_source_heard_only_at_night_is_not_skipped_for_a_loud_day():
    day = road((-300, 0), (300, 0), flow=3000, light_evening=0.0, light_night=0.0)
    night = road((-300, 400), (300, 400), flow=0, light_night=1.0)
    alone, both = (
        levels({"roads": roads, "receivers": [receiver(0, 8)]}, "lnight") for roads in ([night], [day, night])
    )
    assert both == pytest.approx(alone, abs=0.001)


def test_a_fixed_spacing_cuts_equal_pieces():
    paths, _ = traced(
        {"roads": [road((0, 0), (50, 0), (50, 52))], "receivers": [receiver(0, 8)]}, propagation={"source_spacing": 10}
    )
    assert paths.length == pytest.approx([102 / 11] * 11)
    assert np.sort(paths.along) == pytest.approx((np.arange(11) + 0.5) * 102 / 11)


def test_lines_paths_and_terms_all_add_up_to_the_level():
    study = prepare(make_project({**TOWN, "sources": [source(100, 91)]}))
    point = study.points(np.array([ORIGIN + (131, 151.5)]), 4.0)
    given = study.scene, point, study.rules
    energy, by_line, trace = solve(*given)[0], solve_by_line(*given), Trace(*given)
    paths = trace.paths
    by_channel = np.tile(by_line.transfer, (1, len(energy) // 3, 1)) * study.scene.sources.power[by_line.line]
    assert by_channel.sum(axis=0) == pytest.approx(energy, rel=1e-5)
    assert paths.energy.sum(axis=0) == pytest.approx(energy, rel=1e-5)
    for kind in set(paths.kind):
        row = np.flatnonzero(paths.kind == kind)[-1]
        detail = trace.describe(row)
        homogeneous, favourable = to_energy(-detail.terms["total"])
        p = detail.favourable[:, None]
        assert p * favourable + (1 - p) * homogeneous == pytest.approx(paths.transfer[row], rel=1e-4)
