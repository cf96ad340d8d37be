"""After minus before: of grids and points matched by place, and of tables matched by row."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from noisemap.files.sparse import Raster

SAME_PLACE = 0.05
"""m, within which two points are one."""


def grid_change(before: Raster, after: Raster) -> Raster | None:
    """The change within the frame that two rasters of one spacing share, or None if they share no cell."""
    change = Raster(after.frame.common(before.frame))
    if not all(change.frame.shape):
        return None
    for window in after.parts():
        change[window] = after[window] - before[window]
    return change


def _places(points: gpd.GeoDataFrame) -> np.ndarray:
    """x, y, the height or else the altitude, and a facade point's floor."""
    x, y, z = shapely.get_coordinates(points.geometry.values, include_z=True).T
    height = points["height"].to_numpy(float)
    floor = points["floor"] if {"building_id", "floor"} <= set(points) else np.zeros(len(x))
    return np.column_stack([x, y, np.where(np.isnan(height), z, height), np.nan_to_num(pd.to_numeric(floor, "coerce"))])


def point_change(
    before: gpd.GeoDataFrame, after: gpd.GeoDataFrame, levels: Mapping[str, tuple[str, str]]
) -> gpd.GeoDataFrame:
    """The points of `after` that `before` has too, with `lden_before`, `lden_after`, `lden_change` and so on.

    `levels` gives each level's column in the two.
    """
    distance, partner = KDTree(_places(before)).query(_places(after), distance_upper_bound=SAME_PLACE)
    matched = np.isfinite(distance)
    points = after[matched].drop(columns=[now for _, now in levels.values()]).reset_index(drop=True)
    for name, (was, now) in levels.items():
        old, new = before[was].to_numpy(float)[partner[matched]], after[now].to_numpy(float)[matched]
        points[f"{name}_before"], points[f"{name}_after"], points[f"{name}_change"] = old, new, new - old
    return points


def table_change(before: pd.DataFrame, after: pd.DataFrame, keys: list[str], counts: list[str]) -> pd.DataFrame:
    """The rows that both tables have, with each of the `counts` that both know before, after and as a change."""
    both = before.merge(after, on=keys, suffixes=("_before", "_after"))
    table = both[keys].copy()
    for name in counts:
        old, new = (both[f"{name}_{when}"].astype(float) for when in ("before", "after"))
        if (new - old).notna().any():
            table[f"{name}_before"], table[f"{name}_after"], table[f"{name}_change"] = old, new, new - old
    return table.assign(people_estimated=both["people_estimated_before"] | both["people_estimated_after"])
