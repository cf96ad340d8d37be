"""What the features of a scenario take over from those of its parent."""

import numpy as np
import shapely

SAME_PLACE = 0.05
"""m, within which two points, or two outlines, are one."""


def twins(shapes: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """For each shape, the row of the earlier shape that is the same in plan, or -1.

    Where several shapes lie on each other, they are paired in their order, and each earlier shape is used once.
    """
    row, other = shapely.STRtree(shapely.centroid(earlier)).query(shapely.centroid(shapes), "dwithin", SAME_PLACE)
    is_same = shapely.equals_exact(shapes[row], earlier[other])
    unsure = ~is_same
    is_same[unsure] = shapely.hausdorff_distance(shapes[row[unsure]], earlier[other[unsure]]) <= SAME_PLACE
    found, taken = np.full(len(shapes), -1), set[int]()
    for own, candidate in sorted(zip(row[is_same].tolist(), other[is_same].tolist(), strict=True)):
        if found[own] < 0 and candidate not in taken:
            found[own] = candidate
            taken.add(candidate)
    return found
