"""Source lines as short straight chords, so that neither their vertices nor their lengths decide the cost."""

import math

import numpy as np

from noisemap.jit.compiled import compiled, step
from noisemap.jit.vectors import LANES
from noisemap.scene.model import LONGEST_STRETCH, STRETCH, Sources

CELLS = LANES - 1
"""A stretch is judged at eight points, with seven cells between them."""
_STRAY = 0.05  # m by which a chord may leave its line


@step
def _between(vertices: np.ndarray, a: int, b: int) -> float:
    dx, dy, dz = vertices[b, 0] - vertices[a, 0], vertices[b, 1] - vertices[a, 1], vertices[b, 2] - vertices[a, 2]
    return math.sqrt(dx * dx + dy * dy + dz * dz)


@step
def _is_straight(vertices: np.ndarray, along: np.ndarray, a: int, b: int) -> bool:
    """Whether the chord between two vertices can stand for the line."""
    for index in range(min(a, b) + 1, max(a, b)):
        share, square = (along[index] - along[a]) / (along[b] - along[a]), 0.0
        for axis in range(3):
            square += (vertices[a, axis] + share * (vertices[b, axis] - vertices[a, axis]) - vertices[index, axis]) ** 2
        if square > _STRAY**2:
            return False
    return True


@compiled
def _cut(vertices: np.ndarray, start: np.ndarray, out: np.ndarray) -> int:
    """Write as many stretches as there is room for, and return how many there are."""
    along, count = np.zeros(len(vertices)), 0
    for line in range(len(start) - 1):
        a, last = start[line], start[line + 1] - 1
        for index in range(a, last):
            along[index + 1] = along[index] + _between(vertices, index, index + 1)
        onwards = 1
        if (vertices[last, 0], vertices[last, 1]) < (vertices[a, 0], vertices[a, 1]):  # alike if drawn backwards
            a, last, onwards = last, a, -1
        while a != last:
            b = a + onwards
            while b != last and abs(along[b + onwards] - along[a]) <= LONGEST_STRETCH:
                if not _is_straight(vertices, along, a, b + onwards):
                    break
                b += onwards
            parts = math.ceil(abs(along[b] - along[a]) / LONGEST_STRETCH)
            for part in range(min(parts, len(out) - count)):
                s = out[count + part]
                s.dx, s.dy = (vertices[b, 0] - vertices[a, 0]) / parts, (vertices[b, 1] - vertices[a, 1]) / parts
                s.dz, s.onwards = (vertices[b, 2] - vertices[a, 2]) / parts, (along[b] - along[a]) / parts
                s.x, s.y, s.z = vertices[a, 0] + part * s.dx, vertices[a, 1] + part * s.dy, vertices[a, 2] + part * s.dz
                s.along, s.line = along[a] + part * s.onwards, line
            a, count = b, count + parts
    return count


def cut_stretches(sources: Sources) -> np.ndarray:
    """The stretches of all lines, line after line. A point has none."""
    stretches = np.zeros(_cut(sources.vertices, sources.start, np.zeros(0, STRETCH)), STRETCH)
    _cut(sources.vertices, sources.start, stretches)
    stretches["rank"] = np.arange(len(stretches)) - np.searchsorted(stretches["line"], stretches["line"])
    return stretches
