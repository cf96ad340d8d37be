"""Retaining walls: the faces of the terrain that are within 15° of the vertical, and so reflect (Annex II, 2.5.6)."""

import numpy as np
import shapely

from noisemap.scene.lines import number_within, segments_of
from noisemap.scene.model import BUILDING, SCREEN, Outlines, Terrain
from noisemap.scene.terrain import altitudes

_LEANING = np.tan(np.radians(15))
_LEAST = 0.5  # m, high and wide, as for any reflecting wall
_CLEAR = 0.02  # m from the foot of a face to the wall that stands for it
_MOST_ROUGHNESS = 1.0  # m by which a foot is straightened
_STEP = 5.0  # m between the points at which the crest is looked up
_CREST_TOLERANCE = 0.05  # m
_THICKEST = 50.0  # m in plan from a foot to its crest
_APART = 1e6  # m by which each face is moved from the last, so that a search finds only its own crest
_CHUNK = 500_000  # triangles


def _normals(corners: np.ndarray) -> np.ndarray:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def _steep(terrain: Terrain) -> np.ndarray:
    steep = np.zeros(len(terrain.triangles), bool)
    for first in range(0, len(steep), _CHUNK):
        x, y, z = _normals(terrain.vertices[terrain.triangles[first : first + _CHUNK]]).T
        steep[first : first + _CHUNK] = z < _LEANING * np.hypot(x, y)
    return steep


def _rims(terrain: Terrain, steep: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The sides (n, 2, 3) at which the steep faces end, with the face on their left; the number of the face; the
    cosine between the way out and the way down; and the depth in plan of the triangle behind."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    own = np.flatnonzero(steep)
    beyond = terrain.neighbours[own]
    inner = (beyond >= 0) & steep[beyond]
    links = (np.nonzero(inner)[0], np.searchsorted(own, beyond[inner]))
    face = connected_components(sparse.coo_array((np.ones(inner.sum()), links), shape=(len(own),) * 2))[1]
    triangle, side = np.nonzero(~inner)
    corners = terrain.vertices[terrain.triangles[own]]
    ends = np.stack([corners[triangle, side], corners[triangle, (side + 1) % 3]], axis=1)
    (dx, dy, _), (x, y, z) = (ends[:, 1] - ends[:, 0]).T, _normals(corners)[triangle].T
    length = np.hypot(dx, dy)
    return ends, face[triangle], (dy * x - dx * y) / (length * np.hypot(x, y)), z / length


def _nearest(ends: np.ndarray, xy: np.ndarray, within: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points that have a 3D segment within a distance in plan; the nearest such; and the nearest place on it."""
    tree = shapely.STRtree(shapely.linestrings(ends))
    point, segment = tree.query_nearest(shapely.points(xy), max_distance=within, all_matches=False)
    start, chord = ends[segment, 0], ends[segment, 1] - ends[segment, 0]
    share = ((xy[point] - start[:, :2]) * chord[:, :2]).sum(axis=1) / (chord[:, :2] ** 2).sum(axis=1)
    return point, segment, start + np.clip(share, 0, 1)[:, None] * chord


def _straightened(feet: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """Segments (n, 2, 2) just in front of the feet, less the zigzag that the cells of a raster leave in them."""
    chains = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shapely.linestrings(feet)), directed=True))
    xy, chain = shapely.get_coordinates(chains, return_index=True)
    behind = depth[_nearest(feet, xy, _LEAST)[1]]
    tolerance = np.clip(np.bincount(chain, behind) / np.bincount(chain), _CLEAR, _MOST_ROUGHNESS)
    # Z carries each vertex's number through the simplification.
    numbered = shapely.linestrings(np.column_stack([xy, np.arange(len(xy))]), indices=chain)
    simple = shapely.simplify(numbered, tolerance, preserve_topology=False)
    segments, numbers, _ = segments_of(*shapely.get_coordinates(simple, include_z=True, return_index=True))
    ends = segments.reshape(-1, 2, 2)
    wide = np.hypot(*(ends[:, 1] - ends[:, 0]).T) >= _LEAST
    ends, (first, last) = ends[wide], numbers[wide].astype(int).T
    chord = ends[:, 1] - ends[:, 0]
    outwards = chord[:, ::-1] * [1, -1] / np.hypot(*chord.T)[:, None]
    (segment, number), shift = number_within(np.maximum(last - first, 0)), np.zeros(len(ends))
    np.maximum.at(shift, segment, ((xy[first[segment] + number] - ends[segment, 0]) * outwards[segment]).sum(axis=1))
    return ends + ((shift + _CLEAR)[:, None] * outwards)[:, None]


def _lined(xy: np.ndarray, foot: np.ndarray, top: np.ndarray, built: Outlines, terrain: Terrain) -> np.ndarray:
    """Where a screen or a building rises from the foot to the crest, and reflects in the wall's place."""
    solid = np.repeat(np.isin(built.kind, (BUILDING, SCREEN)), np.diff(built.start))
    ends = np.dstack([built.segments[solid].reshape(-1, 2, 2), built.tops[solid]])
    point, _, place = _nearest(ends, xy, _LEAST)
    lined = np.zeros(len(xy), bool)
    lined[point] = (place[:, 2] > top[point] - _LEAST) & (altitudes(terrain, place) < foot[point] + _LEAST)
    return lined


def retaining_walls(terrain: Terrain, built: Outlines, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Upright walls (n, 4) along the feet of the steep faces, with the earth on their left, and their tops (n, 2).

    Those that do not reach into the bounds are left out: the far rim that continues the terrain is full of slivers.
    """
    none = np.zeros((0, 4)), np.zeros((0, 2))
    if not (steep := _steep(terrain)).any():
        return none
    rims, face, downwards, depth = _rims(terrain, steep)
    is_foot, is_crest = downwards > 0.5, downwards < -0.5
    walls = _straightened(rims[is_foot], depth[is_foot]) if is_foot.any() else np.zeros((0, 2, 2))
    if not len(walls := walls[shapely.intersects(shapely.linestrings(walls), shapely.box(*bounds))]):
        return none
    chord = walls[:, 1] - walls[:, 0]
    length = np.hypot(*chord.T)
    steps = np.ceil(length / _STEP).astype(int)
    wall, number = number_within(steps + 1)
    share = number / steps[wall]
    xy = walls[wall, 0] + share[:, None] * chord[wall]
    foot = altitudes(terrain, xy)
    aside, top = np.zeros((len(xy), 2)), foot.copy()
    point, nearest, _ = _nearest(rims[is_foot], xy, _THICKEST)
    aside[point, 0] = _APART * face[is_foot][nearest]
    crests = rims[is_crest] + face[is_crest, None, None] * [_APART, 0, 0]
    point, _, place = _nearest(crests, xy + aside, _THICKEST)
    top[point] = place[:, 2]
    top = np.where(_lined(xy, foot, top, built, terrain), foot, top)

    skyline = shapely.simplify(
        shapely.linestrings(share * length[wall], top, np.zeros(len(top)), indices=wall), _CREST_TOLERANCE
    )
    parts, _, own = segments_of(*shapely.get_coordinates(skyline, include_z=True, return_index=True))
    ends = walls[own, :1] + (parts[:, ::2] / length[own, None])[..., None] * chord[own, None]
    high = np.bincount(wall, top - foot >= _LEAST)[own] > 0
    return ends[high].reshape(-1, 4), parts[high, 1::2]
