"""Diffracting edges and path differences, for straight and for curved rays.

`bend` is 1 / 2Γ, where Γ is the rays' radius; it is 0 in homogeneous conditions. The receiver is at (0, 0).
"""

from typing import NamedTuple

import numpy as np

from noisemap.jit.compiled import Record, formula, step
from noisemap.paths.leg import norm
from noisemap.paths.planes import Point, Stretch, image_in, mean_g, mean_plane, stretch_of

RECEIVER = (0.0, 0.0)
_LEAST_KINK = 1e-4  # change of slope below which the surface counts as straight
_LEAST_STEP = 1e-6  # m


class Detour(NamedTuple):
    """The way over the edges: path differences δ (m), the length e between them, and the ground on either side."""

    delta: float
    source_image: float
    """δ from S' to R."""
    receiver_image: float
    """δ from S to R'."""
    both_images: float
    """δ from S' to R'."""
    span: float
    source_side: Stretch
    receiver_side: Stretch


@formula
def favourable_bend(distance: float) -> float:
    """1 / 2Γ with Γ = max(1000, 8d) (2.5.24)."""
    return 0.5 / max(1000.0, 8 * distance)


@formula
def ray_length(a: Point, b: Point, bend: float) -> float:
    """ℓ = 2Γ asin(c / 2Γ) for a chord c (2.5.25), by a series, as c / 2Γ is about 1/16 at most."""
    chord = norm(b[0] - a[0], b[1] - a[1])
    x2 = (chord * bend) ** 2
    return chord * (1 + x2 * (1 / 6 + x2 * (3 / 40 + x2 * (5 / 112))))


@formula
def ray_height(a: Point, b: Point, u: float, bend: float) -> float:
    """The height at u of the ray between two points."""
    return a[1] + (u - a[0]) * ((b[1] - a[1]) / (b[0] - a[0]) + (b[0] - u) * bend)


@formula
def path_difference(a: Point, first: Point, last: Point, span: float, b: Point, bend: float) -> float:
    """δ from a over the edges `first` to `last`, which are `span` apart, to b (2.5.26, 2.5.27)."""
    over = ray_length(a, first, bend) + span + ray_length(last, b, bend)
    direct = ray_length(a, b, bend)
    if span == 0 and (first[0] - a[0]) * (b[0] - first[0]) > 0:
        middle = (first[0], ray_height(a, b, first[0], 0.0))
        if first[1] < middle[1]:
            return 2 * (ray_length(a, middle, bend) + ray_length(middle, b, bend)) - over - direct
    return over - direct


@step
def top_of(points: np.ndarray, index: int) -> Point:
    """The highest thing at a point of the profile."""
    return points[index].u, points[index].top


@step
def points_above(points: np.ndarray, count: int, source: Point, found: np.ndarray) -> int:
    """List the inner points of a profile that rise above the straight ray, and return their number."""
    slope, number = source[1] / source[0], 0
    for index in range(1, count - 1):
        found[number] = index
        number += points[index].top > slope * points[index].u
    return number


@step
def upper_hull(points: np.ndarray, among: np.ndarray, count: int, source: Point, bend: float, hull: np.ndarray) -> int:
    """List those of the points `among` over which a taut ray runs, and return their number. `hull` may be `among`.

    Adding bend · u² to every height straightens the arcs.
    """
    number = 0
    for turn in range(count + 1):
        u, z = top_of(points, among[turn]) if turn < count else source
        z += bend * u * u
        while number:
            u1, z1 = top_of(points, hull[number - 1])
            u0, z0 = top_of(points, hull[number - 2]) if number > 1 else RECEIVER
            z0 += bend * u0 * u0
            if (z1 + bend * u1 * u1 - z0) * (u - u0) > (z - z0) * (u1 - u0):
                break
            number -= 1
        if turn < count:
            hull[number] = among[turn]
            number += 1
    return number


@step
def _is_summit(points: np.ndarray, index: int) -> bool:
    """Whether a point is a screen's top, a roof's corner or a convex vertex of the ground."""
    a, b, c = points[index - 1], points[index], points[index + 1]
    if b.top > min(b.before, b.after) + _LEAST_STEP:
        return True
    run_before, run_after = b.u - a.u, c.u - b.u
    return (b.before - a.after) * run_after - (c.before - b.after) * run_before > _LEAST_KINK * run_before * run_after


@step
def is_built(point: Record, deck_edge: float) -> bool:
    """Whether a summit is a screen's top or a roof's corner, not terrain. From u = `deck_edge` on, a step is a deck."""
    is_step = abs(point.before - point.after) > _LEAST_STEP and point.u < deck_edge
    return is_step or point.top > max(point.before, point.after) + _LEAST_STEP


@step
def nearest_edge(points: np.ndarray, count: int, source: Point, bend: float, least: float) -> int:
    """Under a clear ray: the summit with the largest path difference, or 0 if none has more than `least`."""
    best = 0
    for index in range(1, count - 1):
        if _is_summit(points, index):
            edge = top_of(points, index)
            delta = path_difference(source, edge, edge, 0.0, RECEIVER, bend)
            if delta > least:
                best, least = index, delta
    return best


@step
def whole_stretch(points: np.ndarray, count: int, source: Point) -> Stretch:
    """The ground from the source to the receiver."""
    near, far = points[0], points[count - 1]
    return stretch_of(mean_plane(near, far), source, RECEIVER, mean_g(near, far))


@step
def detour_over(points: np.ndarray, count: int, edges: np.ndarray, number: int, source: Point, bend: float) -> Detour:
    """The way over `number` edges. The images keep the edges found for the source and the receiver."""
    span = 0.0
    for index in range(1, number):
        span += ray_length(top_of(points, edges[index - 1]), top_of(points, edges[index]), bend)
    first, last = top_of(points, edges[number - 1]), top_of(points, edges[0])
    source_plane = mean_plane(points[edges[number - 1]], points[count - 1])
    receiver_plane = mean_plane(points[0], points[edges[0]])
    source_image, receiver_image = image_in(source_plane, source), image_in(receiver_plane, RECEIVER)
    return Detour(
        path_difference(source, first, last, span, RECEIVER, bend),
        path_difference(source_image, first, last, span, RECEIVER, bend),
        path_difference(source, first, last, span, receiver_image, bend),
        path_difference(source_image, first, last, span, receiver_image, bend) if number == 1 else np.inf,
        span,
        stretch_of(source_plane, source, first, mean_g(points[edges[number - 1]], points[count - 1])),
        stretch_of(receiver_plane, last, RECEIVER, mean_g(points[0], points[edges[0]])),
    )


@step
def clearance(points: np.ndarray, edges: np.ndarray, number: int, source: Point, top: Point, bend: float) -> float:
    """-δ' (2.5.36) of the top of a reflecting wall, m, or -1 if the ray passes above it.

    The ray runs between the nearest edges on either side. A summit under the reflection itself is not one.
    """
    a, b = RECEIVER, source
    for index in range(number):
        edge = top_of(points, edges[index])
        if edge[0] < top[0] - 2e-4:
            a = edge
        elif edge[0] > top[0] + 2e-4:
            b = edge
            break
    if ray_height(a, b, top[0], bend) >= top[1]:
        return -1.0
    return max(ray_length(a, top, bend) + ray_length(top, b, bend) - ray_length(a, b, bend), 0.0)
