"""Mean ground planes, equivalent heights and images (Annex II, 2.5.2 to 2.5.4)."""

import math
from typing import NamedTuple

from noisemap.jit.compiled import Record, formula

Point = tuple[float, float]
"""(u, z) in the unfolded vertical plane, m."""

_LEAST_RUN = 0.01  # m: a shorter stretch has a level plane
_LEAST_POROUS = 0.005  # m: less porous ground than this is rounding, and the formulas jump at G = 0


class Plane(NamedTuple):
    """The line z = slope · u + offset; `cosine` is that of its angle to the horizontal."""

    slope: float
    offset: float
    cosine: float


class Stretch(NamedTuple):
    """Ground between two points: their heights over its mean plane, their distance along it (m), and G_path."""

    zs: float
    zr: float
    dp: float
    g: float


@formula
def mean_plane(near: Record, far: Record) -> Plane:
    """The least-squares line of the continuous surface between two points of a profile."""
    run, middle, area = far.u - near.u, (near.u + far.u) / 2, far.area - near.area
    if run < _LEAST_RUN:
        return Plane(0.0, near.after, 1.0)
    per_run = 1 / run
    slope = 12 * (far.moment - near.moment - middle * area) * per_run**3
    return Plane(slope, area * per_run - slope * middle, 1 / math.sqrt(1 + slope * slope))


@formula
def height_over(plane: Plane, point: Point) -> float:
    """The distance of a point from a plane, m; 0 if it is below."""
    return max((point[1] - plane.slope * point[0] - plane.offset) * plane.cosine, 0.0)


@formula
def image_in(plane: Plane, point: Point) -> Point:
    """The mirror image of a point. One below the plane is its own image."""
    shift = 2 * height_over(plane, point) * plane.cosine
    return point[0] + shift * plane.slope, point[1] - shift


@formula
def mean_g(near: Record, far: Record) -> float:
    """G_path: the ground factor between two points of a profile, averaged over horizontal length."""
    run, porous = far.u - near.u, far.porous - near.porous
    if run < _LEAST_RUN:
        return near.g
    return min(porous / run, 1.0) if porous > _LEAST_POROUS else 0.0


@formula
def stretch_of(plane: Plane, source: Point, receiver: Point, g: float) -> Stretch:
    """The stretch between two points over a plane."""
    dp = abs(source[0] - receiver[0] + plane.slope * (source[1] - receiver[1])) * plane.cosine
    return Stretch(height_over(plane, source), height_over(plane, receiver), dp, g)
