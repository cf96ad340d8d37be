"""Directivity: a table of levels by direction, read in the source's own frame."""

import math

import numpy as np

from noisemap.attenuation.air import decay
from noisemap.jit.compiled import Record, formula, step
from noisemap.jit.vectors import LANES, load, store
from noisemap.paths.leg import norm
from noisemap.scene.model import Emitters

Direction = tuple[float, float, float]
_F = np.float32


@formula
def seen_from(ahead: Direction, direction: Direction) -> Direction:
    """A direction as right, front and up of one who looks along the unit vector `ahead`."""
    (ax, ay, az), (x, y, z) = ahead, direction
    level = norm(ax, ay)
    along = (ax * x + ay * y) / level
    return (ay * x - ax * y) / level, along * level + z * az, z * level - along * az


@step
def _dot(row: np.ndarray, direction: Direction) -> float:
    return row[0] * direction[0] + row[1] * direction[1] + row[2] * direction[2]


@step
def _place(angles: np.ndarray, angle: float) -> tuple[int, np.float32]:
    """The step of some rising angles that holds an angle, and the share of it that lies before."""
    low, count = 0, len(angles) - 1
    while count > 1:
        half = count >> 1
        low += half * (angles[low + half] <= angle)
        count -= half
    return low, _F((angle - angles[low]) / (angles[low + 1] - angles[low]))


@step
def pattern_gain(emitters: Emitters, emitter: Record, direction: Direction, out: np.ndarray) -> None:
    """Write the gain of each band towards a direction, which is in the frame of the emitter's line."""
    right, front = _dot(emitter.turn[0], direction), _dot(emitter.turn[1], direction)
    theta, phi = math.atan2(_dot(emitter.turn[2], direction), norm(right, front)), math.atan2(right, front)
    row, up = _place(emitters.angles[emitter.theta : emitter.phi], theta)
    column, on = _place(emitters.angles[emitter.phi : emitter.end], phi + 2 * math.pi * (phi < 0))
    loss, lanes = emitters.loss, emitters.loss.shape[1]
    low = (emitter.first + row * (emitter.end - emitter.phi) + column) * lanes
    high = low + (emitter.end - emitter.phi) * lanes
    for band in range(0, lanes, LANES):
        lower = (1 - on) * load(loss, low + band) + on * load(loss, low + lanes + band)
        upper = (1 - on) * load(loss, high + band) + on * load(loss, high + lanes + band)
        store(out, band, lower + up * (upper - lower))
    for band in range(lanes):
        out[band] = decay(out[band])
    for band in range(0, lanes, LANES):
        store(out, band, load(out, band) * load(emitter.peak, band))
