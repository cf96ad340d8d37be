"""The walls of buildings as panels, each of which shows the level of one facade point."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

_WIDEST = 5.0  # m, as the intervals of Annex II 2.8 are
_FARTHEST = 0.6 * _WIDEST  # from the middle of a panel to its point
_APART = 10 * _WIDEST  # between buildings, along a third axis, so that a panel finds a point of its own building


class Panels(NamedTuple):
    """Upright rectangles."""

    ends: np.ndarray
    """(panels, 2, 2), in plan."""
    base: np.ndarray
    top: np.ndarray
    """m above the ground."""
    point: np.ndarray
    """The row of the facade points."""


def _storeys(facades: gpd.GeoDataFrame, tall: np.ndarray) -> pd.DataFrame:
    """The points that share out the height of their `spot`: one for each floor, or else the only one."""
    x, y = shapely.get_coordinates(facades.geometry.values).T
    points = pd.DataFrame(facades[["building", "height", "floor"]]).assign(x=x, y=y, point=np.arange(len(x)))
    points["spot"] = points.groupby(["building", "x", "y"]).ngroup()
    points = points[(points["floor"] > 0) | (points.groupby("spot")["floor"].transform("max") == 0)]
    points = points.sort_values(["spot", "height"])
    heights, roof = points.groupby("spot")["height"], tall[points["building"]]
    base, top = ((points["height"] + heights.shift(step)) / 2 for step in (1, -1))
    return points.assign(base=base.fillna(0), top=np.fmin(top, roof))


def wall_panels(buildings: gpd.GeoDataFrame, facades: gpd.GeoDataFrame, tall: np.ndarray) -> Panels:
    """Panels on the walls that have a facade point. `tall` is the height of each building."""
    points = _storeys(facades, tall)
    spots, own = points.drop_duplicates("spot"), np.unique(points["building"])
    rings, polygon = shapely.get_rings(
        shapely.segmentize(buildings.geometry.to_numpy()[own], _WIDEST), return_index=True
    )
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    first = np.flatnonzero(np.diff(ring) == 0)
    ends = np.stack([xy[first], xy[first + 1]], axis=1)
    tree = KDTree(np.column_stack([spots["x"], spots["y"], spots["building"] * _APART]))
    middles = np.column_stack([ends.mean(axis=1), own[polygon[ring[first]]] * _APART])
    spot = tree.query(middles, distance_upper_bound=_FARTHEST)[1]
    panels = pd.DataFrame({"spot": spot, "wall": np.arange(len(spot))}).merge(points[points["top"] > points["base"]])
    return Panels(ends[panels["wall"]], *(panels[name].to_numpy() for name in ("base", "top", "point")))
