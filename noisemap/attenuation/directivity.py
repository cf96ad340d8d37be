"""Directivity: a table of levels by direction, read in the source's own frame."""

import math

import numpy as np

from noisemap.attenuation.air import decay
from noisemap.compiled import Record, formula, step
from noisemap.paths.leg import norm
from noisemap.scene.model import Emitters

Vector = tuple[float, float, float]
_F = np.float32


@formula
def seen_from(ahead: Vector, direction: Vector) -> Vector:
    """A direction as right, front and up of one who looks along the unit vector `ahead`."""
    (ax, ay, az), (x, y, z) = ahead, direction
    level = norm(ax, ay)
    along = (ax * x + ay * y) / level
    return (ay * x - ax * y) / level, along * level + z * az, z * level - along * az


@step
def _dot(row: np.ndarray, direction: Vector) -> float:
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
def pattern_gain(emitters: Emitters, emitter: Record, direction: Vector, out: np.ndarray) -> None:
    """Write the gain of each band towards a direction, which is in the frame of the emitter's line."""
    right, front = _dot(emitter.turn[0], direction), _dot(emitter.turn[1], direction)
    theta, phi = math.atan2(_dot(emitter.turn[2], direction), norm(right, front)), math.atan2(right, front)
    row, up = _place(emitters.angles[emitter.theta : emitter.phi], theta)
    column, on = _place(emitters.angles[emitter.phi : emitter.end], phi + 2 * math.pi * (phi < 0))
    low = emitter.first + row * (emitter.end - emitter.phi) + column
    high, loss = low + emitter.end - emitter.phi, emitters.loss
    for band in range(loss.shape[1]):
        lower = loss[low, band] + on * (loss[low + 1, band] - loss[low, band])
        upper = loss[high, band] + on * (loss[high + 1, band] - loss[high, band])
        out[band] = emitter.peak[band] * decay(lower + up * (upper - lower))
