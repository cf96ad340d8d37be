"""Changes of traffic, between two runs and between the channels of one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from noisemap.acoustics.levels import to_level
from noisemap.engine.solver import solve, with_outlooks
from noisemap.engine.study import prepare
from tests.engine.test_sampling import A_WEIGHTS, rms
from tests.scenes import ORIGIN, make_project, town


@pytest.fixture(scope="module")
def heard():
    """The levels (receivers, channels × periods) in a town, for a factor on each road's traffic in each channel."""
    layers = town(seed=4, blocks=8)
    study = prepare(make_project(layers, propagation={"max_distance": 300}))
    scene = with_outlooks(study.scene, study.rules.limits)
    points = study.points(ORIGIN + [row["geometry"].coords[0] for row in layers["receivers"][::3]], 4.0)

    def levels(*channels, **limits):
        factors = [np.broadcast_to(factor, len(layers["roads"]))[:, None, None] for factor in channels]
        power = np.concatenate([scene.sources.power * factor for factor in factors], axis=1).astype(np.float32)
        rules = study.rules._replace(limits=study.rules.limits._replace(**limits))
        return to_level(solve(scene._replace(sources=scene.sources._replace(power=power)), points, rules) @ A_WEIGHTS)

    levels.base, levels.roads = levels(1.0), len(layers["roads"])
    return levels


def some_roads(heard, seed, share, factor):
    return np.where(np.random.default_rng(seed).random(heard.roads) < share, factor, 1.0)


@pytest.mark.parametrize("factor", [0.9, 0.37, 3.0])
def test_a_change_to_all_traffic_is_exact(heard, factor):
    assert heard(factor) - heard.base == pytest.approx(10 * np.log10(factor), abs=1e-4)


@settings(max_examples=10, deadline=None)
@given(seed=st.integers(0, 999), share=st.sampled_from([0.02, 0.2, 0.6]), factor=st.sampled_from([0.5, 0.9, 1.1, 2]))
def test_a_change_to_some_roads_has_the_right_sign_everywhere(heard, seed, share, factor):
    """Where the roads are hardly heard, the change can be lost in a hundredth of its size."""
    change = (heard(some_roads(heard, seed, share, factor)) - heard.base) * np.sign(factor - 1)
    assert change.min() > -0.01 * abs(10 * np.log10(factor))


@pytest.mark.parametrize(("factor", "within"), [(0.9, 0.05), (0.5, 0.15)])
def test_a_change_to_some_roads_has_the_right_size(heard, factor, within):
    changed = some_roads(heard, 0, 0.3, factor)
    before, after = np.split(heard(1.0, changed, spacing=2.0, allowance=0.0), 2, axis=1)
    assert heard(changed) - heard.base == pytest.approx(after - before, abs=within)


def test_channels_with_the_same_roads_differ_exactly(heard):
    one, other = np.split(heard(1.0, 0.8), 2, axis=1)
    assert one == pytest.approx(heard.base, abs=1e-4)
    assert other - one == pytest.approx(10 * np.log10(0.8), abs=1e-4)


def test_a_quiet_channel_is_as_accurate_as_in_a_run_of_its_own(heard):
    loud = some_roads(heard, 1, 0.2, 0.0)
    quiet = 1e-3 * (1 - loud)
    found, exact = heard(loud, quiet, 0.0), heard(loud, quiet, spacing=1.0, allowance=0.0)
    assert rms(found[:, :6] - exact) < 0.1
    assert rms(found[:, 3:6] - exact[:, 3:]) < rms(heard(quiet) - exact[:, 3:]) + 0.02
    assert np.isnan(found[:, 6:]).all()
