"""What a layer's Z means: an altitude, a height above the ground, or nothing."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree, QhullError

from noisemap.inputs.features import Features
from noisemap.inputs.model import Altitudes

_SAMPLE = 200  # features on which the meaning is judged
_MOST = 0.8  # of them must fit a reading
_ALIKE = 0.5  # m, within which two readings are the same


class Span(NamedTuple):
    """The heights above the ground, m, at which a kind of feature is plausible."""

    low: float
    high: float

    def holds(self, heights: np.ndarray) -> bool:
        """Whether most of some heights are within it."""
        return bool(((heights >= self.low) & (heights <= self.high)).mean() >= _MOST)


class Ground:
    """Rough altitudes of the terrain, for telling altitudes from heights."""

    def __init__(self, terrain: Altitudes | None) -> None:
        self.terrain = terrain

    @cached_property
    def _tree(self) -> tuple[np.ndarray, KDTree]:
        assert self.terrain is not None
        lines = shapely.get_coordinates(shapely.segmentize(self.terrain.lines, 20), include_z=True)
        spots = np.vstack([self.terrain.points, lines])
        return spots, KDTree(spots[:, :2], balanced_tree=False)

    def at(self, xy: np.ndarray) -> np.ndarray:
        """The altitudes under some points."""
        if self.terrain is None:
            return np.zeros(len(xy))
        spots, tree = self._tree
        near = tree.query(xy, list(range(1, min(len(spots), 30) + 1)))[1]
        around = spots[np.unique(near)]
        try:
            found = LinearNDInterpolator(around[:, :2] - xy[0], around[:, 2])(xy - xy[0])
        except QhullError:
            found = np.full(len(xy), np.nan)
        return np.where(np.isnan(found), spots[near[:, 0], 2], found)


def mean_z(geometry: np.ndarray) -> np.ndarray:
    """Each feature's mean Z; NaN if it has none."""
    xyz, rows = shapely.get_coordinates(geometry, include_z=True, return_index=True)
    return np.bincount(rows, xyz[:, 2], len(geometry)) / np.maximum(np.bincount(rows, minlength=len(geometry)), 1)


def _with_z(features: Features) -> np.ndarray:
    """The features whose Z is complete, and not all zero."""
    xyz, rows = shapely.get_coordinates(features.geometry, include_z=True, return_index=True)
    z, count = xyz[:, 2], len(features)
    some = np.bincount(rows, np.nan_to_num(z) != 0, count) > 0
    gaps = np.bincount(rows, ~((z > -500) & (z < 30_000)), count) > 0
    features.note("repair", "Z is missing or a no-data value at some vertices, and was not used", some & gaps)
    return some & ~gaps


def _reading(z: np.ndarray, ground: np.ndarray, given: np.ndarray, span: Span, lies_on_ground: bool) -> str | None:
    """The one meaning that fits some Z values, given the ground under them and the heights that columns give."""
    above = z - ground
    on_ground = Span(-1.5, 1.5).holds(above) and not Span(-_ALIKE, _ALIKE).holds(ground)
    if not np.isnan(given).any():
        repeats = any(Span(-1.5, 1.5).holds(miss) for miss in (above, above - given, z - given))
        return "ignore" if repeats or not (span.holds(above) or span.holds(z)) else None
    if lies_on_ground and Span(0, 0.1).holds(z):
        return "height"
    if on_ground and lies_on_ground:
        return "altitude"
    if Span(-_ALIKE, _ALIKE).holds(above) and not lies_on_ground and not Span(-_ALIKE, _ALIKE).holds(ground):
        return "ignore"
    fits = [name for name, heights in (("height", z), ("altitude", above)) if span.holds(heights)]
    if len(fits) == 2 and (Span(-_ALIKE, _ALIKE).holds(ground) or np.ptp(z) < 0.01 < _ALIKE < np.ptp(ground)):
        return "height"
    return fits[0] if len(fits) == 1 else None


def settle_z(
    features: Features, ground: Ground, span: Span, given: np.ndarray, lies_on_ground: bool = False
) -> np.ndarray:
    """Strip the Z that means nothing, and mark the features whose Z is a height above the ground.

    `given` is each feature's height according to its columns, or NaN. A height given there counts unless `z` is set.
    """
    present, meaning = _with_z(features), np.full(len(features), "ignore", dtype=object)
    groups = [present] if features.layer.z else [present & np.isnan(given), present & ~np.isnan(given)]
    for group in filter(np.any, groups):
        rows = np.flatnonzero(group)[:: group.sum() // _SAMPLE + 1]
        xyz, owner = shapely.get_coordinates(features.geometry[rows], include_z=True, return_index=True)
        step = len(xyz) // (10 * _SAMPLE) + 1
        z, under = xyz[::step, 2], ground.at(xyz[::step, :2])
        found = features.layer.z or _reading(z, under, given[rows][owner[::step]], span, lies_on_ground)
        _check_reading(features, found, z, under, span, ground.terrain is not None)
        if not features.layer.z:
            words = {"height": "taken as the height above the ground", "altitude": "taken as the altitude"}
            features.note("assumption", f"Z is {words.get(str(found), 'not used')}; `z` sets its meaning", group)
        meaning[group] = found
    features.geometry = np.where(meaning == "ignore", shapely.force_2d(features.geometry), features.geometry)
    return meaning == "height"


def _check_reading(
    features: Features, meaning: str | None, z: np.ndarray, under: np.ndarray, span: Span, has_terrain: bool
) -> None:
    terrain = f"the terrain there is at about {np.median(under):.1f} m" if has_terrain else "there is no terrain"
    facts, choices = f"Z is about {np.median(z):.1f} m and {terrain}", 'z = "altitude", "height" or "ignore"'
    if meaning is None:
        raise features.error(f"{facts}, so it is unclear what Z means. Add {features.setting(choices)}.")
    height = float(np.median(z if meaning == "height" else z - under))
    if meaning != "ignore" and not span.low - 20 <= height <= span.high + 50:
        raise features.error(
            f'{facts}, so z = "{meaning}" would put it {height:.0f} m above the ground. '
            f"Choose another of {choices}, or give a terrain on the same datum."
        )
