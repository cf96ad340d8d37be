"""What a layer's Z means: an altitude, a height above the ground, or nothing."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from noisemap.inputs.features import Features
from noisemap.inputs.model import Altitudes

_SAMPLE = 200  # features on which the meaning is judged
_DEEPER = 20.0  # m below what is plausible, down to which a Z that can mean nothing else is believed
_MOST = 0.8  # of them must fit a reading


class Span(NamedTuple):
    """The heights above the ground, m, at which a kind of feature is plausible."""

    low: float
    high: float
    usual: float = np.inf
    """Above this, a Z is not taken for a height unless the user says so."""

    def holds(self, heights: np.ndarray) -> bool:
        """Whether most of some heights are within it."""
        return bool(((heights >= self.low) & (heights <= self.high)).mean() >= _MOST)


_SAME, _CLOSE = Span(-0.5, 0.5), Span(-1.5, 1.5)


class Ground:
    """Rough altitudes of the terrain, for telling altitudes from heights."""

    def __init__(self, terrain: Altitudes | None) -> None:
        self.terrain = terrain

    @cached_property
    def _tree(self) -> tuple[np.ndarray, Any]:
        from scipy.spatial import KDTree  # slow to import, and seldom needed

        assert self.terrain is not None
        lines = shapely.get_coordinates(shapely.segmentize(self.terrain.lines, 20), include_z=True)
        spots = np.vstack([self.terrain.points, lines])
        return spots, KDTree(spots[:, :2], balanced_tree=False)

    def at(self, xy: np.ndarray) -> np.ndarray:
        """The altitudes under some points."""
        if self.terrain is None:
            return np.zeros(len(xy))
        from scipy.interpolate import LinearNDInterpolator
        from scipy.spatial import QhullError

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


def top_z(geometry: np.ndarray) -> np.ndarray:
    """The mean Z of each feature's highest part: of a solid, that of its roof. NaN if it has no Z."""
    parts, rows = shapely.get_parts(geometry, return_index=True)
    top = np.full(len(geometry), np.nan)
    np.fmax.at(top, rows, mean_z(parts))
    return top


def _with_z(features: Features) -> np.ndarray:
    """The features whose Z is complete, and not all zero."""
    xyz, rows = shapely.get_coordinates(features.geometry, include_z=True, return_index=True)
    z, count = xyz[:, 2], len(features)
    some = np.bincount(rows, np.nan_to_num(z) != 0, count) > 0
    gaps = np.bincount(rows, ~((z > -500) & (z < 9000)), count) > 0
    features.note("repair", "Z is missing or a no-data value at some vertices, and was not used", some & gaps)
    return some & ~gaps


def _beside_column(z: np.ndarray, above: np.ndarray, given: np.ndarray, span: Span) -> str | None:
    """Z is ignored where it repeats the terrain or the column, or fits nothing. If it contradicts them, ask."""
    repeats = np.isinf(given).all() or any(_CLOSE.holds(miss) for miss in (above, above - given, z - given))
    return "ignore" if repeats or not (span.holds(above) or span.holds(z)) else None


def _reading(z: np.ndarray, under: np.ndarray | None, span: Span, lies_on_ground: bool) -> str | None:
    """The one meaning that fits some Z values, given the terrain under them if there is one."""
    if lies_on_ground and Span(0, 0.1).holds(z):
        return "height"
    as_height = span.holds(z) and np.median(z) <= span.usual
    if under is None:
        return "height" if as_height and not lies_on_ground else None
    if _SAME.holds(under):
        return "height" if span.holds(z) else None
    if (_CLOSE if lies_on_ground else _SAME).holds(z - under):
        return "altitude" if lies_on_ground else "ignore"
    if lies_on_ground and not span.holds(z) and span._replace(low=span.low - _DEEPER).holds(z - under):
        return "altitude"
    if not span.holds(z - under):
        return "height" if as_height else None
    if not span.holds(z):
        return "altitude"
    # One Z for all, over uneven ground, is a height.
    return "height" if as_height and not lies_on_ground and np.ptp(z) < 0.01 < _SAME.high < np.ptp(under) else None


def settle_z(
    features: Features, ground: Ground, span: Span, given: np.ndarray, lies_on_ground: bool = False
) -> np.ndarray:
    """Strip the Z that means nothing, and mark the features whose Z is a height above the ground.

    `given` is each feature's height according to its columns, NaN for none, or infinite if they give an altitude.
    What the columns give counts unless `z` is set.
    """
    present, meaning = _with_z(features), np.full(len(features), "ignore", dtype=object)
    groups = [present] if features.layer.z else [present & np.isnan(given), present & ~np.isnan(given)]
    for group in filter(np.any, groups):
        rows = np.flatnonzero(group)[:: group.sum() // _SAMPLE + 1]
        xyz, owner = shapely.get_coordinates(features.geometry[rows], include_z=True, return_index=True)
        step = len(xyz) // (10 * _SAMPLE) + 1
        z, under = xyz[::step, 2], ground.at(xyz[::step, :2])
        found: str | None = features.layer.z
        if not found and np.isnan(given[rows]).all():
            found = _reading(z, None if ground.terrain is None else under, span, lies_on_ground)
        elif not found:
            found = _beside_column(z, z - under, given[rows][owner[::step]], span)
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
    if meaning != "ignore" and not span.low - _DEEPER <= height <= span.high + 50:
        raise features.error(
            f'{facts}, so z = "{meaning}" would put it {height:.0f} m above the ground. '
            f"Choose another of {choices}, or give a terrain on the same datum."
        )
