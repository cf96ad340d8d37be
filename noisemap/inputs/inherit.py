"""What the features of a scenario take over from those of its parent."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.inputs.fields import Fields

SAME_PLACE = 0.05
"""m, within which two points, or two outlines, are one."""
_REDRAWN = 0.8  # of the ground that two footprints cover together, which they must share to be one building


def _overlapping(shapes: np.ndarray, earlier: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of polygons that cover nearly the same ground."""
    row, other = shapely.STRtree(earlier).query(shapely.point_on_surface(shapes), "within")
    common = shapely.area(shapely.intersection(shapes[row], earlier[other]))
    is_alike = common > _REDRAWN * (shapely.area(shapes[row]) + shapely.area(earlier[other]) - common)
    return row[is_alike], other[is_alike]


def twins(shapes: np.ndarray, earlier: np.ndarray, may_be_redrawn: bool = True) -> np.ndarray:
    """For each shape, the row of the earlier shape that is the same in plan, or -1.

    Where several shapes lie on each other, they are paired in their order, and each earlier shape is used once.
    Polygons that `may_be_redrawn`, as by a newer survey, need only cover nearly the same ground.
    """
    row, other = shapely.STRtree(shapely.centroid(earlier)).query(shapely.centroid(shapes), "dwithin", SAME_PLACE)
    is_same = shapely.equals_exact(shapes[row], earlier[other])
    unsure = ~is_same
    is_same[unsure] = shapely.hausdorff_distance(shapes[row[unsure]], earlier[other[unsure]]) <= SAME_PLACE
    pairs = sorted(zip(row[is_same].tolist(), other[is_same].tolist(), strict=True))
    if may_be_redrawn:
        left = np.setdiff1d(np.flatnonzero(shapely.area(shapes) > 0), row[is_same])
        row, other = _overlapping(shapes[left], earlier)
        pairs += sorted(zip(left[row].tolist(), other.tolist(), strict=True))
    found, taken = np.full(len(shapes), -1), set[int]()
    for own, candidate in pairs:
        if found[own] < 0 and candidate not in taken:
            found[own] = candidate
            taken.add(candidate)
    return found


def from_twins(layer: gpd.GeoDataFrame, earlier: gpd.GeoDataFrame) -> pd.DataFrame:
    """For each row of a layer the values of its twin in an earlier one. They are empty where it has none."""
    rows = twins(layer.geometry.to_numpy(), earlier.geometry.to_numpy())
    return pd.DataFrame(earlier).reindex(rows).set_axis(layer.index)


def take_over(layer: gpd.GeoDataFrame, before: pd.DataFrame, fields: Fields, names: Iterable[str]) -> None:
    """Fill the columns that a layer's file lacks from `before`, which has a row for each of the layer's."""
    for name in names:
        if name not in before or not fields.lacks(name):
            continue
        present = layer.get(name, np.full(len(layer), np.nan))
        rows = np.asarray(pd.isna(present) & before[name].notna()) & ~layer["id"].isin(fields.ids[fields.is_set(name)])
        if rows.any():
            layer[name] = np.where(rows, before[name], present)
            message = f"there is no column `{name}`, so these keep what they had before the scenario"
            fields.notes.add("default", fields.name, message, layer["id"][rows])
