"""A street's half-width, measured between the facades on either side of its road."""

import numpy as np
import pandas as pd
import shapely

from noisemap.scene.lines import number_within

REACH = 50.0
"""m from the road within which a facade is looked for."""
SPACING = 10.0
"""m between cross-sections."""
_ROADS_AT_ONCE = 2000


def half_widths(roads: np.ndarray, buildings: np.ndarray) -> np.ndarray:
    """Half the facade-to-facade width of each line, m: the median over its cross-sections.

    A cross-section with a facade on one side only gives the distance to that one. NaN where fewer than half of
    the cross-sections meet a facade. Those that start inside a building, as under an archway, do not count.
    """
    tree = shapely.STRtree(buildings)
    batches = np.split(np.asarray(roads), np.arange(_ROADS_AT_ONCE, len(roads), _ROADS_AT_ONCE))
    return np.concatenate([_measure(shapely.force_2d(batch), tree) for batch in batches])


def _measure(roads: np.ndarray, tree: shapely.STRtree) -> np.ndarray:
    road, centres, normals = _cross_sections(roads)
    sides = pd.DataFrame({side: _facade_distances(centres, side * normals, tree) for side in (-1, 1)})
    outdoors = ~(sides == 0).any(axis=1)
    widths = sides[outdoors].mean(axis=1).groupby(road[outdoors])
    return widths.median().where(widths.count() >= widths.size() / 2).reindex(range(len(roads))).to_numpy()


def _cross_sections(roads: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The road, the centre and the unit normal of each cross-section."""
    counts = np.ceil(shapely.length(roads) / SPACING).astype(int)
    road, rank = number_within(counts)

    def at(share: float) -> np.ndarray:
        along = (rank + share) / counts[road]
        return shapely.get_coordinates(shapely.line_interpolate_point(roads[road], along, normalized=True))

    dx, dy = (at(0.55) - at(0.45)).T
    bearing = np.arctan2(dy, dx)
    return road, at(0.5), np.column_stack([-np.sin(bearing), np.cos(bearing)])


def _facade_distances(centres: np.ndarray, directions: np.ndarray, tree: shapely.STRtree) -> np.ndarray:
    rays = shapely.linestrings(np.stack([centres, centres + REACH * directions], axis=1))
    ray, building = tree.query(rays, predicate="intersects")
    inside = shapely.intersection(rays[ray], tree.geometries[building])
    distances = np.full(len(centres), np.nan)
    np.fmin.at(distances, ray, shapely.distance(shapely.points(centres[ray]), inside))
    return distances
