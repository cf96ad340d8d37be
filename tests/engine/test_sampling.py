"""The cutting of lines: how close it comes to the converged answer, and what skipping paths may cost."""

import numpy as np
import pytest

from noisemap.acoustics.bands import OCTAVES, a_weights
from noisemap.acoustics.levels import to_energy, to_level
from noisemap.engine.solver import solve, solve_by_line
from noisemap.engine.study import prepare
from noisemap.engine.trace import Trace
from tests.scenes import ORIGIN, levels, make_project, receiver, road, screen, source, town, traced

TOWN = town(seed=1)
A_WEIGHTS = to_energy(a_weights(OCTAVES))


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("order", [0, 1, 2])
def test_each_accuracy_comes_closer_to_the_converged_answer(order):
    layers = {**TOWN, "receivers": TOWN["receivers"][:: 1 + order]}
    exact = levels(
        layers, "lden", propagation={"reflection_order": order, "tolerance": 0, "source_spacing": 1 + 2 * order}
    )
    draft, standard, fine = (
        levels(layers, "lden", propagation={"reflection_order": order, "accuracy": accuracy}) - exact
        for accuracy in ("draft", "standard", "fine")
    )
    assert rms(fine) < rms(standard) < rms(draft) < 0.6
    assert rms(standard) < 0.3
    assert abs(standard.mean()) < 0.1


def test_a_long_wall_beside_the_receiver_is_not_misjudged():
    layers = {**TOWN, "screens": [screen((2, 3), (290, 3))], "receivers": [receiver(x, 0.2) for x in (4, 9, 281, 287)]}
    exact = levels(layers, propagation={"source_spacing": 0.5, "tolerance": 0})
    assert levels(layers) == pytest.approx(exact, abs=0.2)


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


def test_more_pieces_than_the_buffers_first_hold():
    layers = {"roads": [road((-790, y), (790, y)) for y in (0, 40)], "receivers": [receiver(0, 20)]}
    finest, usual = (levels(layers, propagation={"source_spacing": value, "tolerance": 0}) for value in (0.05, 2))
    assert finest == pytest.approx(usual, abs=0.005)


def test_lines_paths_and_terms_all_add_up_to_the_level():
    study = prepare(make_project({**TOWN, "sources": [source(100, 91)]}))
    point = study.points(np.array([ORIGIN + (131, 151.5)]), 4.0)
    given = study.scene, point, study.rules
    energy, by_line, trace = solve(*given)[0], solve_by_line(*given), Trace(*given)
    paths = trace.paths
    assert (by_line.transfer * study.scene.sources.power[by_line.line]).sum(axis=0) == pytest.approx(energy, rel=1e-5)
    assert paths.energy.sum(axis=0) == pytest.approx(energy, rel=1e-5)
    for kind in set(paths.kind):
        row = np.flatnonzero(paths.kind == kind)[-1]
        detail = trace.describe(row)
        homogeneous, favourable = to_energy(-detail.terms["total"])
        p = detail.favourable[:, None]
        assert p * favourable + (1 - p) * homogeneous == pytest.approx(paths.transfer[row], rel=1e-4)
