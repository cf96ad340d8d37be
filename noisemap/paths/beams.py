"""Reflections in plan. A wall reflects only into the wedge behind its mirror image of the receiver: a beam."""

import math

import numpy as np

from noisemap.jit.compiled import Record, record_type, step
from noisemap.paths.leg import left_of, leg_between, norm
from noisemap.paths.site import LEAST_REFLECTOR, top_at
from noisemap.scene.model import SCREEN

BEAM = record_type(
    x="f8", y="f8", ax="f8", ay="f8", bx="f8", by="f8", nx="f8", ny="f8", depth="f8",
    segment="i4", order="i4", parent="i4", weight="f8", strength="f8",
)  # fmt: skip
"""From the image (x, y) through the window a-b, counter-clockwise, on the wall `segment`.

(nx, ny) is the unit normal of the wall's exposed side, and `depth` the image's distance behind it. The beam of
order 0 is the receiver itself, seeing all round. `parent`, `weight` and `strength` belong to the sampling.
"""
WEDGE_CORNERS = 5
STAND_OFF = 1e-3
"""m: a path turns this far clear of a wall or corner, so that it is over the ground there, not the roof."""

_SAME_FACADE_COSINE = math.cos(math.radians(5))
_SAME_FACADE_OFFSET = 0.25  # m


@step
def _keep(t0: float, t1: float, f0: float, f1: float) -> tuple[float, float]:
    """Narrow [t0, t1] to where the linear function with the values f0 at 0 and f1 at 1 is not negative."""
    if f0 < 0:
        return (max(t0, f0 / (f0 - f1)), t1) if f1 >= 0 else (1.0, 0.0)
    return (t0, min(t1, f0 / (f0 - f1))) if f1 < 0 else (t0, t1)


@step
def clip(beam: Record, ends: tuple[float, float, float, float], reach: float, margin: float) -> tuple[float, float]:
    """The shares of a segment between which it is in a beam, in reach, and `margin` or more in front of the wall.

    The first exceeds the second if there is no such part.
    """
    x0, y0, x1, y1 = ends[0] - beam.x, ends[1] - beam.y, ends[2] - beam.x, ends[3] - beam.y
    t0, t1 = 0.0, 1.0
    if beam.order:
        ax, ay, bx, by = beam.ax - beam.x, beam.ay - beam.y, beam.bx - beam.x, beam.by - beam.y
        a0, a1, b0, b1 = ax * y0 - ay * x0, ax * y1 - ay * x1, by * x0 - bx * y0, by * x1 - bx * y1
        if (max(a0, a1) < 0) | (max(b0, b1) < 0):
            return 1.0, 0.0
        t0, t1 = _keep(t0, t1, a0, a1)
        t0, t1 = _keep(t0, t1, b0, b1)
        front = beam.depth + margin
        t0, t1 = _keep(t0, t1, beam.nx * x0 + beam.ny * y0 - front, beam.nx * x1 + beam.ny * y1 - front)
    excess = x0 * x0 + y0 * y0 - reach * reach
    if excess > 0 or x1 * x1 + y1 * y1 > reach * reach:
        square, dot = (x1 - x0) ** 2 + (y1 - y0) ** 2, x0 * (x1 - x0) + y0 * (y1 - y0)
        discriminant = dot * dot - square * excess
        if discriminant <= 0:
            return 1.0, 0.0
        root = math.sqrt(discriminant)
        t0, t1 = max(t0, (-dot - root) / square), min(t1, (root - dot) / square)
    return t0, t1


@step
def reflect(parent: Record, wall: Record, reach: float, child: Record) -> bool:
    """Make `child` the part of a beam that a wall reflects, if there is any."""
    dx, dy = wall.x1 - wall.x0, wall.y1 - wall.y0
    facing = dy * (parent.x - wall.x0) - dx * (parent.y - wall.y0)
    if not (wall.reflects & ((facing > 0) | (wall.kind >= SCREEN))):
        return False
    t0, t1 = clip(parent, (wall.x0, wall.y0, wall.x1, wall.y1), reach, STAND_OFF)
    if t1 <= t0:
        return False
    per_length = math.copysign(1 / norm(dx, dy), facing)
    child.nx, child.ny, child.depth = dy * per_length, -dx * per_length, facing * per_length
    child.x, child.y = parent.x - 2 * child.depth * child.nx, parent.y - 2 * child.depth * child.ny
    if facing < 0:
        t0, t1 = t1, t0
    child.ax, child.ay, child.bx, child.by = wall.x0 + t0 * dx, wall.y0 + t0 * dy, wall.x0 + t1 * dx, wall.y0 + t1 * dy
    child.order = parent.order + 1
    return child.depth > STAND_OFF


@step
def is_own_facade(image_x: float, image_y: float, offset_x: float, offset_y: float) -> bool:
    """Whether the receiver's image, relative to it, is that in the facade from which it stands off by an offset."""
    offset, apart = norm(offset_x, offset_y), norm(image_x, image_y)
    along_normal = -image_x * offset_x - image_y * offset_y
    return along_normal > _SAME_FACADE_COSINE * offset * apart and abs(apart / 2 - offset) < _SAME_FACADE_OFFSET


@step
def may_hold(beam: Record, x: float, y: float, radius: float) -> bool:
    """Whether a circle may reach into a beam."""
    ax, ay, bx, by, x, y = (
        beam.ax - beam.x,
        beam.ay - beam.y,
        beam.bx - beam.x,
        beam.by - beam.y,
        x - beam.x,
        y - beam.y,
    )
    return not beam.order or (ax * y - ay * x >= -radius * norm(ax, ay) and by * x - bx * y >= -radius * norm(bx, by))


@step
def outline_wedge(beam: Record, reach: float, polygon: np.ndarray) -> None:
    """Write the corners of a convex polygon that holds all of a beam within reach."""
    a, b = leg_between(beam.x, beam.y, beam.ax, beam.ay, 0.0), leg_between(beam.x, beam.y, beam.bx, beam.by, 0.0)
    middle = leg_between(0.0, 0.0, a.dx + b.dx, a.dy + b.dy, 0.0)
    radius = reach / math.sqrt(0.5 + middle.length / 4)  # reach / cos(a quarter of the opening)
    polygon[0, 0], polygon[0, 1] = beam.ax, beam.ay
    polygon[1, 0], polygon[1, 1] = beam.x + radius * a.dx, beam.y + radius * a.dy
    polygon[2, 0], polygon[2, 1] = beam.x + radius * middle.dx, beam.y + radius * middle.dy
    polygon[3, 0], polygon[3, 1] = beam.x + radius * b.dx, beam.y + radius * b.dy
    polygon[4, 0], polygon[4, 1] = beam.bx, beam.by


@step
def route_through(walls: np.ndarray, segments: np.ndarray, x: float, y: float, reach: float, route: np.ndarray) -> bool:
    """Write the route from the receiver at its start, by way of some walls, to a source at (x, y).

    There is none if it is longer than `reach`, or if a wall looks too narrow from it.
    """
    order = len(walls)
    for index in range(order):  # each turn holds its image at first
        wall, image = segments[walls[index]], route[index]
        dx, dy = wall.x1 - wall.x0, wall.y1 - wall.y0
        across = 2 * (dy * (image.x - wall.x0) - dx * (image.y - wall.y0)) / (dx * dx + dy * dy)
        route[index + 1].x, route[index + 1].y = image.x - across * dy, image.y + across * dx
    if norm(x - route[order].x, y - route[order].y) > reach:
        return False
    route[order + 1].x, route[order + 1].y = x, y
    for index in range(order, 0, -1):
        wall, turn, before = segments[walls[index - 1]], route[index], route[index - 1]
        ray, out = leg_between(turn.x, turn.y, x, y, 0.0), leg_between(turn.x, turn.y, before.x, before.y, 0.0)
        left0, left1 = left_of(ray, wall.x0, wall.y0), left_of(ray, wall.x1, wall.y1)
        if abs(left0 - left1) < LEAST_REFLECTOR:
            return False
        share = left0 / (left0 - left1)
        x, y = wall.x0 + share * (wall.x1 - wall.x0), wall.y0 + share * (wall.y1 - wall.y0)
        turn.x, turn.y = x + STAND_OFF * out.dx, y + STAND_OFF * out.dy
        turn.top, turn.segment = top_at(wall, share), walls[index - 1]
    return True
