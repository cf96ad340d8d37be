"""A rough picture of what screens a receiver, by bearing. It steers the sampling and enters no level."""

import math

import numpy as np

from noisemap.compiled import Record, record_type, routine, step
from noisemap.paths.leg import norm
from noisemap.paths.profile import Station
from noisemap.paths.site import Site
from noisemap.scene.model import BUILDING, SCREEN

_BINS = 256
_LOSS_PER_METRE = 40.0  # of path difference: Maekawa's 20 N near 700 Hz, with δ = rise² · edge · far / (2 · behind)
_PER_RADIAN = _BINS / (2 * math.pi)
_F = np.float32
_ROW = ("f4", (2 * _BINS,))
_HORIZON = record_type(cos=_ROW, sin=_ROW, near=_ROW, near_slope=_ROW, steep=_ROW, steep_slope=_ROW)
"""Per bin, twice round: the distance and the slope of the nearest top, and of the steepest."""


def new_horizon() -> np.ndarray:
    """An array of one record."""
    horizon = np.zeros(1, _HORIZON)
    angles = np.arange(2 * _BINS) / _PER_RADIAN
    horizon["cos"], horizon["sin"] = np.cos(angles), np.sin(angles)
    return horizon


@step
def _bin_of(x: float, y: float) -> float:
    """The direction of (x, y) in bins, counter-clockwise from east, to a tenth of a bin."""
    ratio = min(abs(x), abs(y)) / max(abs(x), abs(y), 1e-12)
    angle = ratio * (math.pi / 4 + (1 - ratio) * (0.2447 + 0.0663 * ratio))
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    angle = math.pi - angle if x < 0 else angle
    return (2 * math.pi - angle if y < 0 else angle) * _PER_RADIAN


@step
def _add_wall(h: Record, x0: float, y0: float, x1: float, y1: float, top: float) -> None:
    """Add a wall that runs counter-clockwise round the receiver."""
    first, end = int(_bin_of(x0, y0)) + 1, int(_bin_of(x1, y1)) + 1
    per_area = 1 / (x0 * y1 - y0 * x1)
    a, b = _F((y1 - y0) * per_area), _F((x0 - x1) * per_area)
    for turn in range(first, end + _BINS * (end < first)):
        index = np.uint64(turn & (_BINS - 1))
        closeness = max(a * h.cos[index] + b * h.sin[index], _F(1e-4))
        distance, slope = _F(1) / closeness, _F(top) * closeness
        nearer, steeper = distance < h.near[index], slope > h.steep_slope[index]
        h.near_slope[index] = slope if nearer else h.near_slope[index]
        h.near[index] = min(distance, h.near[index])
        h.steep[index] = distance if steeper else h.steep[index]
        h.steep_slope[index] = max(slope, h.steep_slope[index])


@routine
def survey(h: Record, site: Site, station: Station, radius: float) -> None:
    """Fill the horizon with the walls within `radius` of a receiver."""
    for index in range(_BINS):
        h.near[index], h.near_slope[index], h.steep[index], h.steep_slope[index] = 1e9, -1e3, 1e9, -1e3
    for number in range(len(site.features)):
        f = site.features[number]
        dx, dy = max(f.west - station.x, station.x - f.east, 0.0), max(f.south - station.y, station.y - f.north, 0.0)
        if (dx * dx + dy * dy > radius * radius) | ((f.kind != BUILDING) & (f.kind != SCREEN)):
            continue
        for index in range(f.first, f.end):
            s = site.segments[index]
            x0, y0, x1, y1 = s.x0 - station.x, s.y0 - station.y, s.x1 - station.x, s.y1 - station.y
            area = x0 * y1 - y0 * x1
            if area < 0:
                x0, y0, x1, y1 = x1, y1, x0, y0
            if (area < -1e-3 and s.kind == BUILDING) or (abs(area) > 1e-3 and s.kind == SCREEN):
                _add_wall(h, x0, y0, x1, y1, (s.top0 + s.top1) / 2 - station.z)
    for index in range(_BINS):
        h.near[_BINS + index], h.near_slope[_BINS + index] = h.near[index], h.near_slope[index]
        h.steep[_BINS + index], h.steep_slope[_BINS + index] = h.steep[index], h.steep_slope[index]


@step
def openness(h: Record, target: tuple[float, float, float], angle: float, within: float) -> float:
    """The rms, over an angle, of the energy left after the walls nearer than `within`, for a source at `target`."""
    distance = max(norm(target[0], target[1]), 1e-3)
    count = min(int(angle * _PER_RADIAN) + 2, _BINS // 2)
    first = int(_bin_of(target[0], target[1]) - count / 2 + 1 + _BINS) & (_BINS - 1)
    far, limit, slope = _F(distance), _F(within), _F(target[2] / distance)
    bend, total = _F(0.5 / max(1000.0, 8 * distance)), _F(0)
    for turn in range(first, first + count):
        index = np.uint64(turn)
        steep = h.steep[index] < limit
        edge = h.steep[index] if steep else h.near[index]
        rise = (h.steep_slope[index] if steep else h.near_slope[index]) - slope - (far - edge) * bend
        rise = min(max(rise, _F(0)), _F(2)) if edge < limit else _F(0)
        behind = max(far - edge, _F(1))
        gain = behind / (behind + _F(_LOSS_PER_METRE) * min(rise * rise * edge * far, _F(6) * behind))
        total += gain * gain
    return math.sqrt(total / count)
