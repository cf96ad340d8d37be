"""A rough transfer for eight paths at once, from one edge near either end. The unit is 1/m² in the open.

The numbers here were fitted to computed paths in three towns. A poor guess costs time and scatter, but shifts no level.
"""

from typing import NamedTuple

from noisemap.jit.compiled import step
from noisemap.jit.vectors import Vector, greater, lesser, spread, where

NO_EDGE = -1e3
"""The height, or the slope, of an edge that is not there."""
_LOSS_PER_METRE = 900.0  # of path difference over one edge; it makes up for the far side of a roof
_MOST_LOSS = 500.0
_STRAIGHT_SHARE = 0.4
_ONE_OBSTACLE = 30.0  # m between two edges, up to which a gap in one is a gap in both
_AIR = 1 / 1500  # per metre; with it, A-weighted traffic noise loses about 4 dB a kilometre
_SHARPNESS, _LEAST_MET = 2.5, 0.03  # of the chance that a ray meets a wall: its rise per metre of wall, and its floor


class Edge(NamedTuple):
    """`u` m from the receiver along the unfolded path, and `height` m above the receiver.

    `doubt` is the root of the chance that a path finds a gap there. That is what a sampling does best to go by.
    """

    u: Vector
    height: Vector
    doubt: Vector


@step
def _gain(twice_delta: Vector) -> Vector:
    return 1 / lesser(1 + _LOSS_PER_METRE / 2 * twice_delta, _MOST_LOSS)


@step
def _meets(clearance: Vector) -> Vector:
    return lesser(greater(0.5 + _SHARPNESS * clearance, _LEAST_MET), 1)


@step
def _left(length: Vector, slope: Vector, bend: Vector, a: Edge, b: Edge, wall: Edge | None) -> Vector:
    """The energy that the edges a, of the receiver, and b, of the source, leave of a straight or a curved ray."""
    ya = greater(a.height - a.u * (slope + bend * (length - a.u)), 0)
    yb = greater(b.height - b.u * (slope + bend * (length - b.u)), 0)
    up_a, down_a = ya * (1 / a.u), ya * (1 / (length - a.u))
    up_b, down_b = yb * (1 / b.u), yb * (1 / (length - b.u))
    over_a, over_b = ya * (up_a + down_a), yb * (up_b + down_b)
    both = _gain(greater(greater(over_a, over_b), ya * up_a + yb * down_b + lesser(over_a, over_b)))
    through = where(b.u - a.u < _ONE_OBSTACLE, greater(a.doubt, b.doubt), a.doubt * b.doubt)
    gaps = b.doubt * _gain(over_a) + a.doubt * _gain(over_b) + through
    if wall is None:
        return both + gaps
    before, after = wall.u, length - wall.u
    top = wall.height - before * (slope + bend * after)
    bridge = ya + (yb - ya) * lesser(greater((before - a.u) * (1 / greater(b.u - a.u, 1)), 0), 1)
    bridge = lesser(bridge, lesser(greater(up_a, up_b) * before, greater(down_a, down_b) * after))
    ray = greater(bridge, greater(lesser(up_a * before, down_a * after), lesser(up_b * before, down_b * after)))
    return both * _meets(top - ray) + gaps * _meets(top)


@step
def _inside(edge: Edge, length: Vector) -> Edge:
    return Edge(greater(lesser(edge.u, length - 0.2), 0.1), edge.height, edge.doubt)


@step
def spreading(length: Vector, rise: Vector) -> Vector:
    """One over the guess with nothing in the way. It takes numbers too."""
    air = 1 + length * _AIR
    return (length * length + rise * rise + 0.25) * air * air


@step
def guess(length: Vector, rise: Vector, a: Edge, b: Edge, wall: Edge | None) -> Vector:
    """For a source `length` m away and `rise` m higher, behind the edges a and b, and mirrored under a wall's top."""
    length = greater(length, 0.5)
    per_length, a, b = 1 / length, _inside(a, length), _inside(b, length)
    straight = _left(length, rise * per_length, spread(0), a, b, wall)
    curved = _left(length, rise * per_length, lesser(per_length * (1 / 16), 1 / 2000), a, b, wall)  # 1 / 2Γ (2.5.24)
    return (_STRAIGHT_SHARE * straight + (1 - _STRAIGHT_SHARE) * curved) / spreading(length, rise)
