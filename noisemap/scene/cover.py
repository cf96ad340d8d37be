"""Which points have a roof over them."""

import numpy as np
import shapely

_CHUNK = 100_000  # points held as geometry at once


class Cover:
    """The buildings' footprints, with the altitudes of their feet and roofs."""

    def __init__(self, footprints: np.ndarray, feet: np.ndarray, roofs: np.ndarray) -> None:
        self.footprints, self.feet, self.roofs = footprints, feet, roofs
        self.tree = shapely.STRtree(footprints)

    def roof_over(self, xy: np.ndarray) -> np.ndarray:
        """The altitude of the highest roof at each point, -inf in the open."""
        found = np.full(len(xy), -np.inf)
        for first in range(0, len(xy), _CHUNK):
            point, building = self.tree.query(shapely.points(xy[first : first + _CHUNK, :2]), "intersects")
            np.maximum.at(found, first + point, self.roofs[building])
        return found
