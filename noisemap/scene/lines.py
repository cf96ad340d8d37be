"""Operations on arrays of lines. What each does to one line never depends on the others."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import pandas as pd
import shapely

from noisemap.scene.model import Outlines, Sources, Terrain
from noisemap.scene.terrain import altitudes

_DRAPE_STEP = 5.0  # m
_STRAIGHT = 1e-6  # the sine of a bend that is none
_Lines = TypeVar("_Lines", Outlines, Sources)


def starts_of(owner: np.ndarray, count: int) -> np.ndarray:
    """Where each of `count` owners begins in a sorted array of owners, and where the last ends."""
    return np.searchsorted(owner, np.arange(count + 1)).astype(np.int32)


def joined(parts: Sequence[_Lines]) -> _Lines:
    """Several sets of outlines, or of sources, as one."""
    whole = type(parts[0])(*(np.ascontiguousarray(np.concatenate(arrays)) for arrays in zip(*parts, strict=True)))
    counts = np.concatenate([[0], *(np.diff(part.start) for part in parts)])
    return whole._replace(start=np.cumsum(counts).astype(np.int32))


def number_within(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For groups of the given sizes, each member's group and its number within that."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def vertices_of(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vertices (n, 3), no two in a row at one place in plan, and the line of each. Z is NaN where there is none."""
    xyz, line = shapely.get_coordinates(lines, include_z=True, return_index=True)
    fresh = np.ones(len(line), bool)
    fresh[1:] = (np.diff(line) != 0) | (np.abs(np.diff(xyz[:, :2], axis=0)).max(axis=1) > 1e-6)
    return xyz[fresh], line[fresh]


def segments_of(xyz: np.ndarray, line: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The segments in plan, the Z at their ends, and the line of each."""
    first = np.flatnonzero(np.diff(line) == 0)
    a, b = xyz[first], xyz[first + 1]
    return np.hstack([a[:, :2], b[:, :2]]), np.column_stack([a[:, 2], b[:, 2]]), line[first]


def without_straight_vertices(xyz: np.ndarray, line: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vertices at which lines end or bend."""
    step = np.diff(xyz, axis=0)
    step /= np.maximum(np.linalg.norm(step, axis=1, keepdims=True), 1e-12)
    needed = np.ones(len(line), bool)
    needed[1:-1] = (line[:-2] != line[2:]) | (np.abs(np.diff(step, axis=0)).max(axis=1, initial=0) > _STRAIGHT)
    return xyz[needed], line[needed]


def raised(lines: np.ndarray, terrain: Terrain) -> np.ndarray:
    """Lines whose Z is a height above the ground, with altitudes instead."""
    if not len(terrain.triangles):
        return lines
    lines = shapely.segmentize(lines, _DRAPE_STEP)
    xyz = shapely.get_coordinates(lines, include_z=True)
    xyz[:, 2] += altitudes(terrain, xyz)
    return shapely.set_coordinates(lines, xyz)


def with_altitudes(lines: np.ndarray, z_above_ground: np.ndarray, terrain: Terrain) -> np.ndarray:
    """Lines in which any Z is an altitude."""
    lines, relative = lines.copy(), z_above_ground & shapely.has_z(lines)
    lines[relative] = raised(lines[relative], terrain)
    return lines


def chainage(xyz: np.ndarray, line: np.ndarray) -> np.ndarray:
    """m in plan from the start of its line to each of `vertices_of`."""
    step = np.linalg.norm(np.diff(xyz[:, :2], axis=0, prepend=xyz[:1, :2]), axis=1) * (np.diff(line, prepend=-1) == 0)
    return pd.Series(step).groupby(line).cumsum().to_numpy()


def points_at(xyz: np.ndarray, line: np.ndarray, owner: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The points (n, 3) that lie `at` m in plan along the lines `owner`, given as `vertices_of`."""
    along = chainage(xyz, line)
    first, last = np.searchsorted(line, owner), np.searchsorted(line, owner, side="right") - 1
    before = np.clip(np.searchsorted(line + 1j * along, owner + 1j * at, side="right") - 1, first, last)
    after = np.minimum(before + 1, last)
    share = np.clip((at - along[before]) / np.maximum(along[after] - along[before], 1e-12), 0, 1)
    return xyz[before] + share[:, None] * (xyz[after] - xyz[before])


def substrings(lines: np.ndarray, owner: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The parts from `start` to `end`, m in plan, of the lines `owner`. The parts of a line are in order, and apart."""
    xyz, line = vertices_of(lines)
    along = chainage(xyz, line)
    part = np.searchsorted(owner + 1j * start, line + 1j * along, side="right") - 1
    inner = (owner[part] == line) & (along > start[part] + 1e-4) & (along < end[part] - 1e-4)
    first, last = (points_at(xyz, line, owner, at) for at in (start, end))
    parts = np.concatenate([np.arange(len(owner)), part[inner], np.arange(len(owner))])
    order = np.argsort(parts, kind="stable")
    found = shapely.linestrings(np.nan_to_num(np.vstack([first, xyz[inner], last]))[order], indices=parts[order])
    return np.where(shapely.has_z(lines)[owner], found, shapely.force_2d(found))


def mitres(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """From bends, given by two directions, to the line that runs 1 m to their right; shorter at one of over 120°."""
    middle = (before + after) / np.maximum(1 + (before * after).sum(axis=1, keepdims=True), 0.5)
    return middle[:, ::-1] * [1, -1]


def offset_lines(lines: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Lines moved some m to their right, with their Z."""
    if not len(lines):
        return lines
    xyz, line = vertices_of(lines)
    step, goes_on = np.diff(xyz[:, :2], axis=0), np.flatnonzero(np.diff(line) == 0)
    before, after = np.zeros((2, len(line), 2))
    before[goes_on + 1] = after[goes_on] = step[goes_on] / np.hypot(*step[goes_on].T)[:, None]
    before = np.where(before.any(axis=1, keepdims=True), before, after)
    xyz[:, :2] += right[line, None] * mitres(before, np.where(after.any(axis=1, keepdims=True), after, before))
    moved = shapely.linestrings(np.nan_to_num(xyz), indices=line)
    return np.where(shapely.has_z(lines), moved, shapely.force_2d(moved))
