"""The profiles of profiles.toml, computed by NMPB-2008."""

import tomllib
from itertools import pairwise
from pathlib import Path

import numpy as np
from shapely import LineString, box

from tests.scenes import receiver, screen, source, traced

PROFILES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
TOLERANCE = 0.02
"""dB. The figures have two decimals."""


def deviation(profile):
    """A_boundary less the profile's figures, dB: (conditions, bands)."""
    ground = profile["ground"]
    layers = {
        "terrain": [{"geometry": LineString([(x, -50, z + 100), (x, 50, z + 100)])} for x, z, _ in ground],
        "ground": [{"geometry": box(a[0], -50, b[0], 50), "g": b[2]} for a, b in pairwise(ground)],
        "screens": [screen((x, -50), (x, 50), height=height) for x, height in profile["screens"]],
        "sources": [{**source(0, 0, 0.05, method="nmpb2008"), "g_source": 0.0}],
        "receivers": [receiver(ground[-1][0], 0, profile["receiver_height"])],
    }
    direct = {"reflection_order": 0, "lateral_diffraction": False}
    terms = traced(layers, method="nmpb2008", propagation=direct)[1][0].terms
    return terms["ground"] + terms["diffraction"] - np.array([profile["h"], profile["f"]])
