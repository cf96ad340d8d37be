"""The NMPB methods against an independent code, and at a road's shoulder."""

import numpy as np
import pytest

from tests.conformity.profiles import PROFILES, TOLERANCE, deviation
from tests.scenes import cross_section, levels, receiver, road


@pytest.mark.parametrize("name", PROFILES)
def test_boundary_term_in_every_band(name):
    assert np.abs(deviation(PROFILES[name])).max() <= TOLERANCE


@pytest.mark.parametrize("method", ["nmpb2008", "nmpb96"])
@pytest.mark.parametrize("on_deck", [False, True])
def test_a_road_that_rises_by_a_hand_does_not_jump(method, on_deck):
    def heard(rise):
        bank = cross_section((-500, 100), (-8, 100), (-5, 100 + rise), (5, 100 + rise), (8, 100), (500, 100))
        layers = {
            "roads": [road((-200, 0), (200, 0), width=10, deck_height=rise * on_deck)],
            "terrain": [] if on_deck else bank,
            "receivers": [receiver(0, y) for y in (100, 200, 400)],
        }
        return levels(layers, method=method, propagation={"source_spacing": 20})

    assert np.abs(np.diff([heard(rise) for rise in (0.05, 0.15, 0.25, 0.35)], axis=0)).max() < 0.5
