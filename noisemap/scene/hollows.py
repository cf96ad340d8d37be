"""Hollows and humps in the terrain that no road could follow: a bridge that was not marked, or one overhead."""

import numpy as np
import shapely

from noisemap.scene.lines import number_within, points_at, substrings, vertices_of
from noisemap.scene.model import Terrain
from noisemap.scene.terrain import altitudes

STEEP = 0.15
"""The slope along the road that both sides exceed."""
LEAST_SIDE = 1.5
"""m of height, in each side."""
LONGEST = 150.0
"""m from the start of one side to the end of the other."""
_STEP = 4.0  # m between the altitudes looked at
_SHOULDER = 2  # steps beyond each side, which a raster has rounded off
_ON_LINE = 0.05  # m


def _spans(along: np.ndarray, z: np.ndarray, chain: np.ndarray) -> np.ndarray:
    """The first and the last station (n, 2) of each hollow and hump."""
    inner = np.diff(chain) == 0
    slope = np.diff(z) / np.where(inner, np.diff(along), np.inf)
    sense = np.sign(slope) * (np.abs(slope) > STEEP)
    changes = np.flatnonzero(np.diff(sense, prepend=0, append=0))
    sides = [(a, b) for a, b in zip(changes, changes[1:], strict=False) if sense[a] and abs(z[b] - z[a]) >= LEAST_SIDE]
    spans: list[tuple[int, int]] = []
    for number, (start, _) in enumerate(sides):
        ends = [
            end
            for first, end in sides[number : number + int(LONGEST / _STEP)]
            if chain[end] == chain[start]
            and sense[first] == -sense[start]
            and abs(z[end] - z[start]) / STEEP < along[end] - along[start] <= LONGEST
        ]
        if ends and (not spans or start >= spans[-1][1]):
            spans.append((int(start), int(ends[-1])))
    found = np.array(spans, int).reshape(-1, 2)
    first, last = np.searchsorted(chain, chain[found]), np.searchsorted(chain, chain[found], side="right") - 1
    return np.clip(found + [-_SHOULDER, _SHOULDER], first, last)


def straight_across(lines: np.ndarray, terrain: Terrain) -> np.ndarray:
    """The 2D lines. Those that cross a hollow or a hump get a Z, straight across it and elsewhere on the ground."""
    chains = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    steps = np.ceil(shapely.length(chains) / _STEP).astype(int)
    chain, number = number_within(steps + 1)
    along = number * (shapely.length(chains) / steps)[chain]
    z = altitudes(terrain, points_at(*vertices_of(chains), chain, along))
    start, end = _spans(along, z, chain).T
    if not len(start):
        return lines
    spans = substrings(chains, chain[start], along[start], along[end])
    tree, lines = shapely.STRtree(spans), lines.copy()
    near = np.unique(tree.query(lines, "dwithin", _ON_LINE)[0])
    xyz, line = vertices_of(shapely.segmentize(lines[near], _STEP))
    xyz[:, 2], points = altitudes(terrain, xyz), shapely.points(xyz[:, :2])
    vertex, span = tree.query(points, "dwithin", _ON_LINE)
    share = shapely.line_locate_point(spans[span], points[vertex], normalized=True)
    xyz[vertex, 2] = z[start[span]] + share * (z[end] - z[start])[span]
    # A line that only meets a span, as a road in the hollow does, has one vertex on it at most.
    along_one = np.bincount(line[np.unique(vertex)], minlength=len(near)) > 1
    lines[near[along_one]] = shapely.linestrings(xyz, indices=line)[along_one]
    return lines
