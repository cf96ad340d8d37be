"""Curves of track, on which wheels squeal."""

import numpy as np
import pandas as pd
import shapely

_CHORD = 20.0  # m to either side of a point, over which its radius is measured
STEP = 10.0
"""m between the points at which it is."""


def radii_along(line: shapely.LineString) -> np.ndarray:
    """The radius, m, of each of the equal parts, about `STEP` long, of a line. Infinite where it is straight."""
    count, chord = max(round(line.length / STEP), 1), min(_CHORD, line.length / 2)
    middle = np.clip((np.arange(count) + 0.5) * line.length / count, chord, line.length - chord)
    a, b, c = (shapely.get_coordinates(shapely.line_interpolate_point(line, middle + d)) for d in (-chord, 0, chord))
    sides = np.hypot(*(b - a).T) * np.hypot(*(c - b).T) * np.hypot(*(c - a).T)
    twice_area = np.abs((b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0])
    return np.divide(sides, 2 * twice_area, out=np.full(count, np.inf), where=twice_area > 1e-6)


def run_lengths(lines: np.ndarray, curved: np.ndarray) -> np.ndarray:
    """For each curved line the length, m, of all the curved lines that join it end to end. 0 for the others."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    lengths = np.zeros(len(lines))
    if curved.any():
        x, y = np.vstack([shapely.get_coordinates(shapely.get_point(lines[curved], end)) for end in (0, -1)]).round(1).T
        first, last = pd.factorize(x + 1j * y)[0].reshape(2, -1)
        links = coo_array((np.ones(len(first)), (first, last)), shape=(len(x), len(x)))
        run = connected_components(links, directed=False)[1][first]
        lengths[curved] = np.bincount(run, shapely.length(lines[curved]))[run]
    return lengths
