"""The terrain's triangle under a point, and its altitude there."""

import numpy as np

from noisemap.jit.compiled import formula, step
from noisemap.scene.model import Terrain

_ON_SIDE = -1e-9  # m², the least signed area that still counts as inside


@step
def _inside_by(terrain: Terrain, triangle: int, side: int, x: float, y: float) -> float:
    """Twice the signed area between a side and the point: positive on the triangle's own side."""
    a, b = terrain.triangles[triangle, side], terrain.triangles[triangle, (side + 1) % 3]
    v = terrain.vertices
    return (v[a, 0] - x) * (v[b, 1] - y) - (v[a, 1] - y) * (v[b, 0] - x)


@step
def _search(terrain: Terrain, x: float, y: float) -> int:
    """The triangle that comes closest to holding the point, by trying all."""
    best, depth = 0, -np.inf
    for triangle in range(len(terrain.triangles)):
        least = np.inf
        for side in range(3):
            least = min(least, _inside_by(terrain, triangle, side, x, y))
        if least > depth:
            best, depth = triangle, least
    return best


@formula
def locate(terrain: Terrain, x: float, y: float, hint: int) -> int:
    """The triangle under a point, found by walking from the triangle `hint`. Level terrain gives 0."""
    if len(terrain.triangles) == 0:
        return 0
    triangle, shuffle = hint, 1
    for _ in range(len(terrain.triangles) + 3):
        # A fixed order of sides can circle for ever in a constrained triangulation.
        shuffle = (shuffle * 75 + 74) % 65537
        outside, beyond = False, -1
        for turn in range(3):
            side = (turn + shuffle) % 3
            if _inside_by(terrain, triangle, side, x, y) < _ON_SIDE:
                outside, beyond = True, terrain.neighbours[triangle, side]
                if beyond >= 0:
                    break
        if not outside:
            return triangle
        if beyond < 0:
            break
        triangle = beyond
    return _search(terrain, x, y)


@formula
def altitude(terrain: Terrain, triangle: int, x: float, y: float) -> float:
    """The altitude of a triangle's plane at a point, m."""
    if len(terrain.triangles) == 0:
        return 0.0
    v, corners = terrain.vertices, terrain.triangles
    w0 = _inside_by(terrain, triangle, 1, x, y)
    w1 = _inside_by(terrain, triangle, 2, x, y)
    w2 = _inside_by(terrain, triangle, 0, x, y)
    z0 = v[corners[triangle, 0], 2]
    return z0 + (w1 * (v[corners[triangle, 1], 2] - z0) + w2 * (v[corners[triangle, 2], 2] - z0)) / (w0 + w1 + w2)
