"""The terrain and the outlines round some receivers, indexed for tracing paths."""

from typing import NamedTuple

import numpy as np

from noisemap.jit.compiled import Record, compiled, record_type, step
from noisemap.paths.grid import Grid, build_grid
from noisemap.paths.leg import ahead, left_of, leg_between
from noisemap.scene.model import BUILDING, DECK, GROUND, NO_FOOT, RAISED_SCREEN, Outlines, Terrain

LEAST_REFLECTOR = 0.5
"""m, the height and the width that a wall must have to reflect."""

_CACHE_LINE = 64  # bytes, which one segment fills
_CELL = 24.0  # m
_SEGMENT = record_type(
    x0="f8", y0="f8", x1="f8", y1="f8", top0="f8", top1="f8", feature="i4", kind="i2", reflects="?",
    foot0="f4", foot1="f4",
)  # fmt: skip
_FEATURE = record_type(west="f8", south="f8", east="f8", north="f8", value="f8", first="i4", end="i4", kind="i4")


class Site(NamedTuple):
    """A feature's `value` is its roof's altitude or its ground factor; `first` to `end` are its segments."""

    terrain: Terrain
    segments: np.ndarray
    features: np.ndarray
    grid: Grid
    default_g: float
    raised: bool
    """Whether there is a deck, or a screen that stands on one."""
    polygons: np.ndarray
    """Those features that may hold a receiver."""


def build_site(
    terrain: Terrain, outlines: Outlines, bounds: np.ndarray, receivers: np.ndarray, default_g: float, mirrors: bool
) -> Site:
    """Index what lies within bounds, for receivers within bounds of their own. Without `mirrors` no wall reflects."""
    xy, first = outlines.segments, outlines.start[:-1]
    owner = np.repeat(np.arange(len(first)), np.diff(outlines.start))
    memory = np.zeros((len(xy) + 1) * _SEGMENT.itemsize, np.uint8)
    segments = memory[-memory.ctypes.data % _CACHE_LINE :][: len(xy) * _SEGMENT.itemsize].view(_SEGMENT)
    segments["x0"], segments["y0"], segments["x1"], segments["y1"] = xy.T
    segments["top0"], segments["top1"] = outlines.tops.T
    segments["foot0"], segments["foot1"] = outlines.feet.T
    segments["feature"] = owner
    segments["kind"] = np.where(outlines.feet[:, 0] > NO_FOOT, RAISED_SCREEN, outlines.kind[owner])
    raised = bool(np.isin(segments["kind"], (DECK, RAISED_SCREEN)).any())
    features = np.zeros(len(first), _FEATURE)
    features["first"], features["end"], features["kind"] = first, outlines.start[1:], outlines.kind
    features["value"] = outlines.g
    _measure_features(segments, features)
    west, south, east, north = receivers + np.array([-1, -1, 1, 1])
    near = (
        (features["west"] < east)
        & (features["east"] > west)
        & (features["south"] < north)
        & (features["north"] > south)
    )
    polygons = np.flatnonzero(near & (features["kind"] <= DECK))
    site = Site(terrain, segments, features, build_grid(xy, bounds, _CELL), float(default_g), raised, polygons)
    if mirrors:
        segments["reflects"] = (~np.isin(outlines.kind, (GROUND, DECK)) & (outlines.absorption < 1).any(axis=1))[owner]
        _drop_dead_walls(segments, site.grid)
    return site


@compiled
def _measure_features(segments: np.ndarray, features: np.ndarray) -> None:
    for feature in features:
        feature.west, feature.south, feature.east, feature.north = np.inf, np.inf, -np.inf, -np.inf
        for index in range(feature.first, feature.end):
            s = segments[index]
            feature.west, feature.east = min(feature.west, s.x0, s.x1), max(feature.east, s.x0, s.x1)
            feature.south, feature.north = min(feature.south, s.y0, s.y1), max(feature.north, s.y0, s.y1)
            if feature.kind == BUILDING:
                feature.value = s.top0


@compiled
def _drop_dead_walls(segments: np.ndarray, grid: Grid) -> None:
    """Spare the search the walls that can never reflect: narrow ones, and those that a neighbour covers."""
    frame, half = grid.frame, grid.frame.size / grid.frame.scale / 2
    for wall in segments:
        leg = leg_between(wall.x0, wall.y0, wall.x1, wall.y1, 0.0)
        wall.reflects &= leg.length >= LEAST_REFLECTOR
        # Looked up where it is nearest to the middle, since a long wall may start outside the grid.
        along = min(max(ahead(leg, frame.x + half, frame.y + half), 0.0), leg.length)
        x, y = wall.x0 + along * leg.dx - frame.x, wall.y0 + along * leg.dy - frame.y
        column, row = int(x * frame.scale), int(y * frame.scale)
        if wall.kind != BUILDING or not (0 <= column < frame.size and 0 <= row < frame.size):
            continue
        cell = row * frame.size + column
        for index in range(grid.start[cell], grid.start[cell + 1]):
            other = segments[grid.entries[index]]
            if (
                abs(left_of(leg, other.x0, other.y0)) + abs(left_of(leg, other.x1, other.y1)) < 1e-4
                and other.kind == BUILDING
                and other.top0 > wall.top0 - LEAST_REFLECTOR
                and ahead(leg, other.x0, other.y0) > leg.length - 1e-4
                and ahead(leg, other.x1, other.y1) < 1e-4
            ):
                wall.reflects = False


@step
def top_at(segment: Record, share: float) -> float:
    """The altitude of a segment's top, at a share of the way along it."""
    return segment.top0 + share * (segment.top1 - segment.top0)


@step
def foot_at(segment: Record, share: float) -> float:
    """The altitude of a segment's foot, at a share of the way along it."""
    return segment.foot0 + share * (segment.foot1 - segment.foot0)


@step
def containing(site: Site, x: float, y: float, found: np.ndarray) -> int:
    """List the polygons that hold a point, and return their number."""
    count = 0
    for index in site.polygons:
        f = site.features[index]
        if not ((f.west <= x) & (x <= f.east) & (f.south <= y) & (y <= f.north)):
            continue
        inside = False
        for segment in range(f.first, f.end):
            s = site.segments[segment]
            if (s.y0 > y) != (s.y1 > y):
                inside ^= (s.x0 - x) + (y - s.y0) / (s.y1 - s.y0) * (s.x1 - s.x0) > 0
        if inside:
            found[count] = index
            count += 1
    return count
