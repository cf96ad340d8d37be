"""From dense spot heights to the few that describe them, as `thinning` does for a raster."""

import numpy as np
import pandas as pd
import pythoncdt as cdt
import shapely
from scipy.spatial import cKDTree

from noisemap.inputs.heights.thinning import FINE_CELL, NOISE, jitter
from noisemap.jit.compiled import compiled

DENSE = 10_000
"""Points, from which a terrain is thinned."""
_AROUND = 9  # points in a neighbourhood, like a raster's 3 by 3
_CHUNK = 100_000  # neighbourhoods at once
_FAR = 1e7  # m to the corners of a frame, which keeps the triangulation's own helper vertices away


def _in_walking_order(xy: np.ndarray) -> np.ndarray:
    """An order in which each point is near the one before: to and fro, in about as many strips as they hold points."""
    strip = np.argsort(np.argsort(xy[:, 1])) // int(2 * len(xy) ** 0.5)
    return np.lexsort((np.where(strip % 2, -xy[:, 0], xy[:, 0]), strip))


def _without_noise(points: np.ndarray, tree: cKDTree, most: float) -> np.ndarray:
    """Each altitude moved towards the plane through its neighbours, if those are as close as a fine raster's."""
    z = points[:, 2].copy()
    for first in range(0, len(points), _CHUNK):
        own = points[first : first + _CHUNK]
        distance, near = tree.query(own[:, :2], _AROUND)
        offsets = points[near] - own[:, None]
        terms = np.dstack([np.ones(near.shape), offsets[:, :, :2]])
        normal = terms.transpose(0, 2, 1) @ terms + 1e-6 * np.eye(3)
        rise = np.linalg.solve(normal, terms.transpose(0, 2, 1) @ offsets[:, :, 2:])[:, 0, 0]
        z[first : first + _CHUNK] += np.clip(rise, -most, most) * (distance[:, -1] <= 1.5 * FINE_CELL)
    return z


@compiled
def _worst_points(
    points: np.ndarray,
    vertices: np.ndarray,
    corners: np.ndarray,
    beside: np.ndarray,
    most: np.ndarray,
    worst: np.ndarray,
) -> None:
    """For each triangle, the point that it misses by `most`, if that is more than it was. `beside[t, i]` is across the
    side from corner i to the next."""
    triangle, weights = 0, np.zeros(3)
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        for _ in range(len(corners)):
            for side in range(3):
                a, b = corners[triangle, side], corners[triangle, (side + 1) % 3]
                weights[side] = (vertices[a, 0] - x) * (vertices[b, 1] - y) - (vertices[a, 1] - y) * (
                    vertices[b, 0] - x
                )
            if weights.min() >= -1e-9 or beside[triangle, weights.argmin()] < 0:
                break
            triangle = beside[triangle, weights.argmin()]
        z = 0.0
        for side in range(3):
            z += weights[side] * vertices[corners[triangle, (side + 2) % 3], 2]
        miss = abs(z / weights.sum() - points[index, 2])
        if miss > most[triangle]:
            most[triangle], worst[triangle] = miss, index


def _telling_points(points: np.ndarray, fresh: np.ndarray, tolerance: float) -> np.ndarray:
    """Which points, the `fresh` among them, have a triangulation that is within a tolerance of all."""
    mesh = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
    mesh.insert_vertices(np.array([[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]]) * _FAR)
    z, chosen = np.zeros(mesh.vertices_count()), np.zeros(len(points), bool)
    while len(fresh):
        mesh.insert_vertices(np.ascontiguousarray(points[fresh, :2]))
        z, chosen[fresh] = np.append(z, points[fresh, 2]), True
        plan, triangles = mesh.vertices_array(), mesh.triangles_array()
        corners, beside = (triangles[name].astype(np.int32) for name in ("vertices", "neighbors"))
        worst, most = np.full(len(corners), -1), np.full(len(corners), tolerance)
        _worst_points(points, np.column_stack([plan["x"], plan["y"], z]), corners, beside, most, worst)
        fresh = worst[worst >= 0]
        fresh = fresh[~chosen[fresh]]
    return chosen


def _seeds(xy: np.ndarray, tree: cKDTree, lines: np.ndarray) -> np.ndarray:
    """The corners of the hull, and the points beside the lines, which would else bend the wide triangles there."""
    hull = shapely.convex_hull(shapely.linestrings(xy))
    spacing = max(float(np.median(tree.query(xy[:: len(xy) // 1000 + 1], 2)[0][:, 1])), 0.1)
    near = shapely.clip_by_rect(lines, *hull.bounds) if hull.area else lines[:0]
    along = shapely.get_coordinates(shapely.segmentize(near, 2 * spacing))
    return np.union1d(tree.query(shapely.get_coordinates(hull))[1], tree.query(along, _AROUND)[1])


def thinned(points: np.ndarray, lines: np.ndarray, tolerance: float) -> np.ndarray:
    """The spot heights (n, 3) that describe all within a tolerance. Those at one place get their mean altitude."""
    place = pd.factorize(np.round(points[:, 0], 2) + 1j * np.round(points[:, 1], 2))[0]
    points = np.column_stack([np.bincount(place, axis) for axis in points.T]) / np.bincount(place)[:, None]
    if len(points) < _AROUND:
        return points
    points = points[_in_walking_order(points)]
    # Moved by up to a millimetre, so that a square of points has one Delaunay diagonal here and in the scene.
    points[:, :2] += jitter(*np.round(100 * points[:, :2]).T)
    tree, middle = cKDTree(points[:, :2]), np.append(points[len(points) // 2, :2], 0)
    seeds = _seeds(points[:, :2], tree, lines)
    points[:, 2] = _without_noise(points, tree, min(NOISE, tolerance))
    return points[_telling_points(points - middle, seeds, tolerance)]
