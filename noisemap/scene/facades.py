"""Points in front of facades, placed by Annex II 2.8."""

from typing import NamedTuple

import numpy as np
import shapely

from noisemap.inputs.obstacles import FLOOR_HEIGHT
from noisemap.scene.lines import number_within, starts_of
from noisemap.scene.outlines import ring_segments

OFFSET = 0.1
"""m in front of the wall."""
QUIET_OFFSET = 2.0
LOWEST = 1.5
"""m above the ground (Annex I)."""
INTERVAL = 5.0
_SHORT = 2.5
_COLLINEAR = 0.02  # m
_SLACK = 1e-4  # m, so that 10.00001 m makes two intervals


class Spots(NamedTuple):
    """Places on walls."""

    building: np.ndarray
    xy: np.ndarray
    normal: np.ndarray
    """Unit vectors that point away from the building."""
    length: np.ndarray
    """m of facade that each stands for."""

    def where(self, rows: np.ndarray) -> "Spots":
        """Some of the places."""
        return Spots(*(values[rows] for values in self))


def _spots(walls: np.ndarray, building: np.ndarray, along: np.ndarray, length: np.ndarray) -> Spots:
    direction = walls[:, 2:] - walls[:, :2]
    direction /= np.hypot(*direction.T)[:, None]
    return Spots(building, walls[:, :2] + direction * along.round(6)[:, None], direction[:, ::-1] * (1, -1), length)


def _starting_long(ring: np.ndarray, is_long: np.ndarray) -> np.ndarray:
    """An order of the segments in which each ring starts at a long one, so that no run of short ones is cut."""
    seen = np.cumsum(is_long)
    none_yet = seen == (seen - is_long)[starts_of(ring, ring[-1] + 1)[ring]]
    return np.lexsort((none_yet, ring))


def equal_intervals(polygons: np.ndarray) -> Spots:
    """Case 1: each wall, or run of short walls, in equal intervals of at most 5 m."""
    walls, ring, building = ring_segments(polygons, _COLLINEAR)
    size = np.hypot(*(walls[:, 2:] - walls[:, :2]).T)
    order = _starting_long(ring, size > _SHORT + _SLACK)
    walls, size = walls[order], size[order]
    is_long = size > _SHORT + _SLACK
    first = np.flatnonzero(is_long | np.roll(is_long, 1) | (np.diff(ring, prepend=-1) != 0))
    total = np.add.reduceat(size, first)
    counts = np.where(is_long[first] | (total > INTERVAL + _SLACK), np.ceil((total - _SLACK) / INTERVAL), 0).astype(int)
    run, number = number_within(counts)
    length, begins = total[run] / counts[run], np.cumsum(size) - size
    wall = np.searchsorted(begins, begins[first[run]] + (number + 0.5) * length + _SLACK, side="right") - 1
    along = (number + 0.5) * length - (begins[wall] - begins[first[run]])
    return _spots(walls[wall], building[wall], np.maximum(along, 0), length)


def fixed_steps(polygons: np.ndarray) -> Spots:
    """Case 2: each wall cut every 5 m from its start."""
    walls, _, building = ring_segments(polygons, _COLLINEAR)
    size = np.hypot(*(walls[:, 2:] - walls[:, :2]).T)
    wall, number = number_within(np.ceil((size - _SLACK) / INTERVAL).astype(int))
    length = np.minimum(size[wall] - number * INTERVAL, INTERVAL)
    return _spots(walls[wall], building[wall], number * INTERVAL + length / 2, length)


def wall_middles(polygons: np.ndarray) -> Spots:
    """The middle of every wall, longest first."""
    walls, _, building = ring_segments(polygons, _COLLINEAR)
    size = np.hypot(*(walls[:, 2:] - walls[:, :2]).T)
    return _spots(walls, building, size / 2, size).where(np.argsort(-size, kind="stable"))


def floor_heights(height: np.ndarray, floors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For points on buildings of these heights: the point, the floor from 1, and the height of that floor's middle."""
    counts = np.maximum(np.where(floors > 0, np.round(floors), np.floor(height / FLOOR_HEIGHT + 0.5)), 1).astype(int)
    point, number = number_within(counts)
    return point, number + 1, np.maximum((number + 0.5) * (height / counts)[point], LOWEST)


def nearest_wall(polygons: np.ndarray, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each polygon and its point, the nearest place on its outline, and the outward normal there."""
    walls, _, owner = ring_segments(polygons, 1e-3)
    lines, points = shapely.linestrings(walls.reshape(-1, 2, 2)), shapely.points(xy)[owner]
    best = np.lexsort((shapely.distance(lines, points), owner))[starts_of(owner, len(xy))[:-1]]
    along = shapely.line_locate_point(lines[best], points[best])
    spots = _spots(walls[best], owner[best], along, along)
    return spots.xy, spots.normal
