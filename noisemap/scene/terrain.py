"""The terrain as triangles, and its altitude at any point."""

import numpy as np
import pandas as pd
import pythoncdt as cdt
import shapely

from noisemap.inputs.model import Altitudes
from noisemap.jit.compiled import compiled
from noisemap.messages.notes import Notes
from noisemap.scene.model import Terrain
from noisemap.scene.triangles import altitude, locate

LEVEL = Terrain(np.zeros((0, 3)), np.zeros((0, 3), np.int32), np.zeros((0, 3), np.int32))
_SAME_PLACE = 1e-3  # m
_RIM = 1.0  # m from the hull, within which a point is on the terrain's edge
_SKIRT = 16_384.0  # m, doubled until the study area is covered


def _places(xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first point at each place, and the place of each point."""
    place = np.round(xy[:, :2] / _SAME_PLACE)
    return np.unique(place[:, 0] + 1j * place[:, 1], return_index=True, return_inverse=True)[1:]


def _distinct(xyz: np.ndarray, notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """One point for each place, at the mean altitude given there, and the point that each given one became."""
    first, index = _places(xyz)
    z = np.bincount(index, xyz[:, 2]) / np.bincount(index)
    clash = np.abs(xyz[:, 2] - z[index]) > 0.25
    places = (f"({x:.1f}, {y:.1f})" for x, y, _ in xyz[clash])
    notes.add("repair", "terrain", "places with two altitudes got their mean", places)
    return np.column_stack([xyz[first, :2], z]), index


def _skirt(points: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Far points that carry the terrain's edge level outwards, and the edge point that each continues."""
    plan = points[:, :2]
    hull = shapely.convex_hull(shapely.linestrings(np.vstack([plan, plan[:1]])))
    beyond = np.abs(bounds - np.concatenate([plan.min(axis=0), plan.max(axis=0)])).max()
    width = _SKIRT * 2 ** np.ceil(np.log2(max(4 * beyond / _SKIRT, 1)))
    rim = np.flatnonzero(~shapely.contains_xy(hull.buffer(-_RIM), *plan.T))
    # One spoke from each edge point, square to the hull; and one to each corner of a frame round all.
    ring = hull.buffer(_RIM, cap_style="square", join_style="mitre").exterior
    outwards = shapely.get_coordinates(shapely.shortest_line(shapely.points(plan[rim]), ring))[1::2] - plan[rim]
    far = plan[rim] + outwards * (width / np.hypot(*outwards.T))[:, None]
    corners = shapely.get_coordinates(shapely.envelope(ring).buffer(2 * width, join_style="mitre"))[:4]
    nearest = rim[np.linalg.norm(plan[rim] - corners[:, None], axis=2).argmin(axis=1)]
    # Of points in line behind one another, only the outermost gets a spoke.
    order = np.argsort(np.hypot(*outwards.T), kind="stable")
    alone = order[~pd.DataFrame(np.round(plan[rim] + outwards, 3)[order]).duplicated().to_numpy()]
    origin = np.concatenate([rim[alone], nearest])
    return np.column_stack([np.vstack([far[alone], corners]), points[origin, 2]]), rim[alone]


def _on_edges(xy: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The altitude at points where 3D segments (n, 2, 3) cross: that of the first there."""
    lines, spots = shapely.linestrings(ends), shapely.points(xy)
    spot, line = shapely.STRtree(lines).query_nearest(spots, all_matches=False)
    found = shapely.line_interpolate_point(lines[line], shapely.line_locate_point(lines[line], spots[spot]))
    return shapely.get_z(found)


def _mesh(points: np.ndarray, edges: np.ndarray) -> Terrain:
    """The Delaunay triangles that keep the edges as sides. Where edges cross, a last vertex has no altitude yet."""
    low, high = np.sort(edges[edges[:, 0] != edges[:, 1]], axis=1).astype(np.int64).T
    edges = np.column_stack(np.divmod(np.unique(low * len(points) + high), len(points)))
    mesh = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.TRY_RESOLVE, 1e-6)
    mesh.insert_vertices(np.ascontiguousarray(points[:, :2]))
    mesh.insert_edges(np.ascontiguousarray(edges, dtype=np.uintc))
    mesh.erase_super_triangle()
    added, triangles = mesh.vertices_array()[len(points) :], mesh.triangles_array()
    points = np.vstack([points, np.column_stack([added["x"], added["y"], np.full(len(added), np.nan)])])
    # "No neighbour" is the largest unsigned number, which is -1 when signed.
    return Terrain(points, triangles["vertices"].astype(np.int32), triangles["neighbors"].astype(np.int32))


def _with_crossings(terrain: Terrain, segments: np.ndarray) -> Terrain:
    if (crossing := np.isnan(terrain.vertices[:, 2])).any():
        terrain.vertices[crossing, 2] = _on_edges(terrain.vertices[crossing, :2], segments)
    return terrain


def links(line: np.ndarray) -> np.ndarray:
    """The pairs of vertices that follow each other in a line."""
    return np.flatnonzero(np.diff(line) == 0)[:, None] + np.arange(2)


def _sides(triangles: np.ndarray) -> np.ndarray:
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2)


def triangulate(given: Altitudes | None, bounds: np.ndarray, notes: Notes) -> Terrain:
    """The Delaunay triangles of the points that keep the lines as sides, continued to cover the bounds."""
    if given is None:
        return LEVEL
    xyz, line = shapely.get_coordinates(given.lines, include_z=True, return_index=True)
    points, index = _distinct(np.vstack([xyz, given.points]), notes)
    far, rim = _skirt(points, bounds)
    edges = np.vstack([index[links(line)], np.column_stack([rim, len(points) + np.arange(len(rim))])])
    points = np.vstack([points, far])
    return _with_crossings(_mesh(points, edges), points[edges])


def graft(terrain: Terrain, region: shapely.Geometry, shapes: np.ndarray, notes: Notes) -> Terrain:
    """The terrain with a region remade from the 3D lines and points within it. Outside, its surface stays as it is."""
    rim, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(region)), return_index=True)
    points = np.vstack([terrain.vertices, np.column_stack([rim, np.full(len(rim), np.nan)])])
    first, index = _places(points)
    cut = _mesh(points[first], index[np.vstack([_sides(terrain.triangles), len(terrain.vertices) + links(ring)])])
    shapely.prepare(region)
    outside = cut.triangles[~shapely.contains_xy(region, *cut.vertices[cut.triangles, :2].mean(axis=1).T)]
    used, corners = np.unique(outside, return_inverse=True)
    kept = cut.vertices[used]
    fresh = np.isnan(kept[:, 2])
    kept[fresh, 2] = altitudes(terrain, kept[fresh])
    xyz, line = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    inner, index = _distinct(xyz, notes)
    edges = np.vstack([_sides(corners.reshape(-1, 3)), len(kept) + index[links(line)]])
    return _with_crossings(_mesh(np.vstack([kept, inner]), edges), xyz[links(line)])


@compiled
def _altitudes(terrain: Terrain, xy: np.ndarray, order: np.ndarray, z: np.ndarray) -> None:
    triangle = 0
    for index in order:
        triangle = locate(terrain, xy[index, 0], xy[index, 1], triangle)
        z[index] = altitude(terrain, triangle, xy[index, 0], xy[index, 1])


def altitudes(terrain: Terrain, xy: np.ndarray) -> np.ndarray:
    """The ground's altitude at some points, to a micrometre."""
    z = np.zeros(len(xy))
    if len(terrain.triangles) and len(xy):
        nearby_first = np.lexsort((xy[:, 0], xy[:, 1] // 100))
        _altitudes(terrain, np.array(xy[:, :2], dtype=float, order="C"), nearby_first, z)
    return z.round(6)
