"""Parts of lines."""

import numpy as np
import shapely
from shapely.ops import substring

from noisemap.scene.lines import number_within, substrings


def test_substrings_are_those_of_shapely():
    rng = np.random.default_rng(0)
    lines = np.array([shapely.LineString(rng.uniform(0, 100, (count, 3))) for count in (2, 7, 30)])
    counts = np.array([3, 1, 11])
    owner, number = number_within(counts)
    step = (shapely.length(lines) / counts)[owner]
    parts = substrings(lines, owner, number * step, (number + 1) * step)
    for part, line, start, end in zip(parts, lines[owner], number * step, (number + 1) * step, strict=True):
        np.testing.assert_allclose(part.coords, substring(line, start, end).coords, atol=1e-9)
