"""Paths round the vertical edges of the obstacles that the direct ray pierces.

They lie in the lateral plane, which holds the source and the receiver and is level across the line between them.
"""

from typing import NamedTuple

import numpy as np

from noisemap.jit.compiled import routine, step
from noisemap.paths.beams import STAND_OFF
from noisemap.paths.edges import RECEIVER, ray_height
from noisemap.paths.leg import Leg, ahead, left_of, leg_between, norm
from noisemap.paths.planes import Point
from noisemap.paths.profile import SAME_PLACE, Profile, Station, Trail
from noisemap.paths.site import Site, foot_at, top_at
from noisemap.scene.model import BUILDING, SCREEN

_GRAZING = 0.05  # m: a path this little under a top passes over it


class LateralPlane(NamedTuple):
    """The plane's altitude is `z` at the start of `axis`, the receiver, and rises by `slope` towards the source."""

    axis: Leg
    z: float
    slope: float


@step
def _plane_altitude(plane: LateralPlane, x: float, y: float) -> float:
    return plane.z + plane.slope * ahead(plane.axis, x, y)


@step
def _holds(features: np.ndarray, count: int, feature: int) -> bool:
    found = False
    for slot in range(count):
        found |= features[slot] == feature
    return found


@routine
def pierced_by(
    site: Site, trail: Trail, station: Station, profile: Profile, source: Point, bend: float, found: np.ndarray
) -> int:
    """List the obstacles that the direct ray pierces, and return their number: 0 if it meets the ground."""
    for index in range(1, profile.relief - 1):
        if trail.relief[index, 1] - station.z > ray_height(RECEIVER, source, trail.relief[index, 0], bend):
            return 0
    for index in range(1, profile.bank):
        if trail.bank[index, 1] - station.z > ray_height(RECEIVER, source, trail.bank[index, 0], bend):
            return 0
    count = 0
    for index in range(profile.crossings):
        crossing = trail.crossings[index]
        wall = site.segments[crossing.segment]
        ray = station.z + ray_height(RECEIVER, source, crossing.u, bend)
        solid = (wall.kind == BUILDING or wall.kind >= SCREEN) and crossing.u < profile.length - SAME_PLACE
        blocks = solid and foot_at(wall, crossing.share) < ray < top_at(wall, crossing.share)
        if blocks and not _holds(found, count, wall.feature):
            found[count] = wall.feature
            count += 1
    return count


@step
def _cut_corners(site: Site, pierced: np.ndarray, count: int, plane: LateralPlane, side: float, out: np.ndarray) -> int:
    """List the corners, on one side of the axis, of the obstacles' parts that rise above the plane."""
    number = 0
    for slot in range(count):
        feature = site.features[pierced[slot]]
        for index in range(feature.first, feature.end):
            s = site.segments[index]
            above0, above1 = s.top0 - _plane_altitude(plane, s.x0, s.y0), s.top1 - _plane_altitude(plane, s.x1, s.y1)
            if above0 <= 0 and above1 <= 0:
                continue
            for end in range(2):
                share = float(end) if (above1 if end else above0) > 0 else above0 / (above0 - above1)
                x, y = s.x0 + share * (s.x1 - s.x0), s.y0 + share * (s.y1 - s.y0)
                if side * left_of(plane.axis, x, y) > 0:
                    out[number, 0], out[number, 1] = x, y
                    number += 1
    return number


@step
def _wrap(corners: np.ndarray, count: int, axis: Leg, side: float, route: np.ndarray) -> int:
    """Write the convex chain from the receiver round the corners to the source, and return its number of legs."""
    source_x, source_y = axis.x + axis.length * axis.dx, axis.y + axis.length * axis.dy
    legs = 0
    while True:
        x, y, best = route[legs].x, route[legs].y, -1
        leg = leg_between(x, y, source_x, source_y, 0.0)
        for index in range(count):
            outside = side * left_of(leg, corners[index, 0], corners[index, 1])
            if outside > 1e-6 or (outside > -1e-6 and ahead(leg, corners[index, 0], corners[index, 1]) > leg.length):
                leg, best = leg_between(x, y, corners[index, 0], corners[index, 1], 0.0), index
        legs += 1
        if best < 0:
            route[legs].x, route[legs].y = source_x, source_y
            return legs
        route[legs].x, route[legs].y = corners[best, 0], corners[best, 1]
        count -= 1
        corners[best, 0], corners[best, 1] = corners[count, 0], corners[count, 1]


@routine
def route_round(site: Site, trail: Trail, pierced: np.ndarray, count: int, plane: LateralPlane, side: float) -> int:
    """Write the route on one side (1: to the left, seen from the receiver) and return its number of legs."""
    route = trail.route
    legs = _wrap(trail.relief, _cut_corners(site, pierced, count, plane, side, trail.relief), plane.axis, side, route)
    x, y = route[0].x, route[0].y
    for index in range(1, legs):
        turn = route[index]
        before = leg_between(x, y, turn.x, turn.y, 0.0)
        after = leg_between(turn.x, turn.y, route[index + 1].x, route[index + 1].y, 0.0)
        outwards = leg_between(after.dx, after.dy, before.dx, before.dy, 0.0)
        x, y = turn.x, turn.y
        turn.x, turn.y = x + STAND_OFF * outwards.dx, y + STAND_OFF * outwards.dy
    return legs


@routine
def is_shut_in(
    site: Site, trail: Trail, profile: Profile, pierced: np.ndarray, count: int, plane: LateralPlane
) -> bool:
    """Whether a side path runs through one of the obstacles that it should go round, as from a closed courtyard."""
    for index in range(profile.crossings):
        crossing = trail.crossings[index]
        s, share = site.segments[crossing.segment], crossing.share
        path = _plane_altitude(plane, s.x0 + share * (s.x1 - s.x0), s.y0 + share * (s.y1 - s.y0))
        under_top = top_at(s, share) > path + _GRAZING
        if under_top and crossing.u < profile.length - SAME_PLACE and _holds(pierced, count, s.feature):
            return True
    return False


@step
def side_lengths(route: np.ndarray, legs: int, plane: LateralPlane) -> tuple[float, float]:
    """The 3D length of a side path, and of its part between the first and the last corner, m."""
    total = span = 0.0
    for index in range(legs):
        a, b = route[index], route[index + 1]
        length = norm(b.u - a.u, _plane_altitude(plane, b.x, b.y) - _plane_altitude(plane, a.x, a.y))
        total += length
        if 0 < index < legs - 1:
            span += length
    return total, span
