"""A straight stretch of a path in plan."""

import math
from typing import NamedTuple

from noisemap.jit.compiled import formula


class Leg(NamedTuple):
    """From (x, y) along the unit vector (dx, dy). `start` is the length of the path before it, m."""

    x: float
    y: float
    dx: float
    dy: float
    length: float
    start: float


@formula
def norm(x: float, y: float) -> float:
    """√(x² + y²), without the cost of `hypot`."""
    return math.sqrt(x * x + y * y)


@formula
def leg_between(x0: float, y0: float, x1: float, y1: float, start: float) -> Leg:
    """The leg between two points. One of no length points east."""
    length = norm(x1 - x0, y1 - y0)
    if length < 1e-9:
        return Leg(x0, y0, 1.0, 0.0, 1e-9, start)
    return Leg(x0, y0, (x1 - x0) / length, (y1 - y0) / length, length, start)


@formula
def left_of(leg: Leg, x: float, y: float) -> float:
    """How far a point is to the left of the leg's line, m."""
    return leg.dx * (y - leg.y) - leg.dy * (x - leg.x)


@formula
def ahead(leg: Leg, x: float, y: float) -> float:
    """How far a point is along the leg's line, m."""
    return leg.dx * (x - leg.x) + leg.dy * (y - leg.y)
