"""Walks over the triangulated terrain."""

import numpy as np

from noisemap.jit.compiled import step
from noisemap.paths.leg import Leg, ahead, left_of
from noisemap.scene.model import Terrain
from noisemap.scene.triangles import altitude, locate


@step
def _exit_side(terrain: Terrain, triangle: int, leg: Leg) -> int:
    """The side by which the leg's line leaves a triangle, or -1 if it misses it."""
    v, found = terrain.vertices, -1
    for side in range(3):
        a, b = terrain.triangles[triangle, side], terrain.triangles[triangle, (side + 1) % 3]
        if left_of(leg, v[a, 0], v[a, 1]) <= 0 < left_of(leg, v[b, 0], v[b, 1]):
            found = side
    return found


@step
def walk_terrain(terrain: Terrain, triangle: int, leg: Leg, relief: np.ndarray, count: int) -> tuple[int, int]:
    """Append distance and altitude to `relief` for each side that a leg crosses, and for its end.

    The leg starts in `triangle`. Returns the new count and the triangle in which it ends.
    """
    v, corners = terrain.vertices, terrain.triangles
    side = _exit_side(terrain, triangle, leg) if len(corners) else -1
    if side < 0 and len(corners):  # the leg starts on a side or a corner: step clear of it
        leg = Leg(leg.x + 1e-6 * leg.dy, leg.y - 1e-6 * leg.dx, leg.dx, leg.dy, leg.length, leg.start)
        triangle = locate(terrain, leg.x, leg.y, triangle)
        side = _exit_side(terrain, triangle, leg)
    reached = 0.0
    while side >= 0:
        a, b = corners[triangle, side], corners[triangle, side + 1 if side < 2 else 0]
        right, left = left_of(leg, v[a, 0], v[a, 1]), left_of(leg, v[b, 0], v[b, 1])
        share = right / (right - left)
        at_a = ahead(leg, v[a, 0], v[a, 1])
        u = at_a + share * (ahead(leg, v[b, 0], v[b, 1]) - at_a)
        beyond = terrain.neighbours[triangle, side]
        if u >= leg.length or beyond < 0:
            break
        if u > reached:
            relief[count, 0], relief[count, 1] = leg.start + u, v[a, 2] + share * (v[b, 2] - v[a, 2])
            reached, count = u, count + 1
        triangle = beyond
        apex = (corners[triangle, 0] == a) + 2 * (corners[triangle, 1] == a)  # the corner that follows a
        c = corners[triangle, apex]
        side = (apex - 1 if apex else 2) if left_of(leg, v[c, 0], v[c, 1]) > 0 else apex
    relief[count, 0] = leg.start + leg.length
    relief[count, 1] = altitude(terrain, triangle, leg.x + leg.length * leg.dx, leg.y + leg.length * leg.dy)
    return count + 1, triangle
