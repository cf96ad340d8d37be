"""The vertical profile under a path, unfolded.

A path is traced from the receiver, so u is the distance from the receiver, and z the height above it.
"""

from typing import NamedTuple

import numpy as np

from noisemap.jit.compiled import Record, record_type, routine, step
from noisemap.paths.grid import CROSSING, cross
from noisemap.paths.leg import Leg, leg_between
from noisemap.paths.site import Site, containing, top_at
from noisemap.paths.terrain import walk_terrain
from noisemap.scene.model import BUILDING, DECK, GROUND, SCREEN
from noisemap.scene.triangles import altitude, locate

SAME_PLACE = 1e-4
"""m: changes of the surface closer together than this are one."""

_POINT = record_type(u="f8", before="f8", after="f8", top="f8", area="f8", moment="f8", porous="f8", g="f8")
"""The surface on either side of u and the highest thing there; ∫z du, ∫uz du and ∫G du so far; G beyond."""
_TURN = record_type(x="f8", y="f8", u="f8", top="f8", segment="i8")
"""A point of the route. At a reflection, `top` is the altitude of the wall `segment`."""
_NO_ROOF = -np.inf


class Station(NamedTuple):
    """A receiver's place: the terrain under it, and how many features of `Trail.around` hold it."""

    x: float
    y: float
    z: float
    triangle: int
    ground: float
    within: int


class Trail(NamedTuple):
    """The buffers that hold one path."""

    route: np.ndarray
    crossings: np.ndarray
    relief: np.ndarray
    points: np.ndarray
    edges: np.ndarray
    """Indices of the diffracting points, a row for each condition."""
    around: np.ndarray
    inside: np.ndarray
    bank: np.ndarray
    """u and altitude of the decks that carry the path, from the source to their edge."""


class Profile(NamedTuple):
    """How much of a trail's buffers a path fills, and what is at its far end."""

    legs: int
    crossings: int
    relief: int
    points: int
    length: float
    """m in plan."""
    ground: float
    """Altitude of the terrain under the source."""
    g: float
    """Ground factor under the source."""
    within: int
    """How many features of `Trail.inside` hold the source."""
    bank: int


def new_trail(site: Site, reflections: int) -> Trail:
    """Buffers that no path can overfill. Only the pages that get used take up memory."""
    segments, features = len(site.segments), len(site.features)
    turns = 2 * segments + reflections + 2
    room = (segments + len(site.terrain.triangles) + 2) * max(reflections + 1, 4) + turns
    return Trail(
        np.empty(turns, _TURN),
        np.empty(room, CROSSING),
        np.empty((room, 2)),
        np.empty(room, _POINT),
        np.empty((2, room), np.int32),
        np.empty(features + 1, np.int32),
        np.empty(features + 1, np.int32),
        np.empty((room, 2)),
    )


@routine
def take_station(site: Site, trail: Trail, x: float, y: float, z: float, hint: int) -> Station:
    """Place a receiver. `hint` is a triangle near it."""
    triangle = locate(site.terrain, x, y, hint)
    trail.route[0].x, trail.route[0].y, trail.route[0].u = x, y, 0.0
    return Station(x, y, z, triangle, altitude(site.terrain, triangle, x, y), containing(site, x, y, trail.around))


@step
def toggle(inside: np.ndarray, count: int, feature: int) -> int:
    """Enter a polygon, or leave it. Counting crossings is safe however close together they are."""
    for slot in range(count):
        if inside[slot] == feature:
            inside[slot] = inside[count - 1]
            return count - 1
    inside[count] = feature
    return count + 1


@step
def _cover(site: Site, inside: np.ndarray, count: int) -> tuple[float, float]:
    """The roof's altitude and the ground factor within some features: the highest roof, and the last zone."""
    roof, g, zone = _NO_ROOF, site.default_g, -1
    for slot in range(count):
        feature = site.features[inside[slot]]
        if feature.kind == BUILDING:
            roof = max(roof, feature.value)
        elif (feature.kind == GROUND) & (inside[slot] > zone):
            g, zone = feature.value, inside[slot]
    return roof, g if roof == _NO_ROOF else 0.0


@step
def integrate(previous: Record, point: Record) -> None:
    """Carry the sums of a profile on from one point to the next."""
    run, z0, z = point.u - previous.u, previous.after, point.before
    point.area = previous.area + run * (z0 + z) / 2
    point.moment = previous.moment + run * (previous.u * (2 * z0 + z) + point.u * (z0 + 2 * z)) / 6
    point.porous = previous.porous + run * previous.g


@step
def _advance(points: np.ndarray, last: int, u: float, z: float) -> int:
    """Continue the surface in a straight line to (u, z), and return the index of the point there."""
    previous = points[last]
    if u - previous.u < SAME_PLACE and last > 0:
        return last
    point = points[last + 1]
    point.u, point.before, point.after, point.top, point.g = u, z, z, -np.inf, previous.g
    integrate(previous, point)
    return last + 1


@step
def _merge(site: Site, trail: Trail, station: Station, crossings: int, relief: int) -> tuple[int, float, int]:
    """Join terrain and crossings into points. Returns their number, and `Profile.g` and `Profile.within`."""
    points, within = trail.points, station.within
    for slot in range(within):
        trail.inside[slot] = trail.around[slot]
    roof, g = _cover(site, trail.inside, within)
    first = points[0]
    first.u, first.area, first.moment, first.porous, first.g, first.top = 0.0, 0.0, 0.0, 0.0, g, -np.inf
    first.before = first.after = (station.ground if roof == _NO_ROOF else roof) - station.z
    last, index, end = 0, 0, trail.relief[relief - 1, 0]
    for corner in range(1, relief):
        u0, z0 = trail.relief[corner - 1, 0], trail.relief[corner - 1, 1]
        u1, z1 = trail.relief[corner, 0], trail.relief[corner, 1]
        slope = (z1 - z0) / max(u1 - u0, 1e-9)
        while index < crossings and (trail.crossings[index].u < u1 or corner == relief - 1):
            crossing = trail.crossings[index]
            segment, u = site.segments[crossing.segment], crossing.u
            index += 1
            if u > end - SAME_PLACE:  # a source on an outline is outside the building, and before anything else
                if segment.kind != BUILDING or roof == _NO_ROOF:
                    continue
                u = max(end - 2 * SAME_PLACE, points[last].u)
            ground = z0 + slope * (u - u0)
            last = _advance(points, last, u, (ground if roof == _NO_ROOF else roof) - station.z)
            point = points[last]
            if segment.kind == SCREEN:
                point.top = max(point.top, top_at(segment, crossing.share) - station.z)
            elif segment.kind <= DECK:
                within = toggle(trail.inside, within, segment.feature)
                roof, g = _cover(site, trail.inside, within)
                point.after, point.g = (ground if roof == _NO_ROOF else roof) - station.z, g
        if roof == _NO_ROOF or corner == relief - 1:
            last = _advance(points, last, u1, (z1 if roof == _NO_ROOF else roof) - station.z)
    for index in range(last + 1):
        point = points[index]
        point.top = max(point.top, point.before, point.after)
    return last + 1, g, within


@routine
def trace_profile(site: Site, trail: Trail, station: Station, legs: int) -> Profile:
    """Fill the trail with the profile under the first `legs` legs of its route."""
    trail.relief[0, 0], trail.relief[0, 1] = 0.0, station.ground
    crossings, relief, triangle, length = 0, 1, station.triangle, 0.0
    for index in range(legs):
        a, b = trail.route[index], trail.route[index + 1]
        leg = leg_between(a.x, a.y, b.x, b.y, length)
        relief, triangle = walk_terrain(site.terrain, triangle, leg, trail.relief, relief)
        b.u = length = length + leg.length
        if index == legs - 1:  # a wall that carries the source must not be missed by rounding
            leg = Leg(leg.x, leg.y, leg.dx, leg.dy, leg.length + SAME_PLACE, leg.start)
        crossings = cross(site.grid, site.segments, leg, trail.crossings, crossings)
    points, g, within = _merge(site, trail, station, crossings, relief)
    return Profile(legs, crossings, relief, points, length, trail.relief[relief - 1, 1], g, within, 0)


@step
def surface_at(points: np.ndarray, count: int, u: float) -> float:
    """The height of the ground or roof at u."""
    index = 1
    while index < count - 1 and points[index].u < u:
        index += 1
    a, b = points[index - 1], points[index]
    return a.after + (b.before - a.after) * (u - a.u) / (b.u - a.u)
