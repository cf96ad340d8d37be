"""The sources round some receivers, indexed for cutting."""

from typing import NamedTuple

import numpy as np

from noisemap.compiled import Record, compiled, record_type, step
from noisemap.paths.grid import Grid, build_grid
from noisemap.paths.leg import norm
from noisemap.scene.model import Sources

_CELL = 32.0  # m
_VERTEX = record_type(x="f8", y="f8", z="f8", along="f8", line="i4", next="i4")
_LINE = record_type(
    x="f8", y="f8", radius="f8", length="f8", height="f8", g="f8", loudness=("f8", (3,)), importance="f8",
    first="i4", last="i4", draped="?",
)  # fmt: skip


class Lines(NamedTuple):
    """A line lies within `radius` of (x, y), and has the vertices `first` to `last`. Its `loudness` is its A-weighted
    power by period; `importance` is scratch. The grid holds the segment from each vertex to its `next`."""

    vertices: np.ndarray
    lines: np.ndarray
    power: np.ndarray
    grid: Grid
    order: np.ndarray
    """0, 1, 2 and so on: a slice of it lists a run of segments."""


def build_lines(sources: Sources, a_weight: np.ndarray, bounds: np.ndarray, mirrors: bool) -> Lines:
    """Index the sources. Only reflections need the grid."""
    vertices, lines = np.zeros(len(sources.vertices), _VERTEX), np.zeros(len(sources.height), _LINE)
    vertices["x"], vertices["y"], vertices["z"] = sources.vertices.T
    lines["first"], lines["last"] = sources.start[:-1], sources.start[1:] - 1
    lines["height"], lines["g"], lines["draped"] = sources.height, sources.g, sources.draped
    _measure(vertices, lines, sources.power, a_weight)
    plan = sources.vertices[:, :2]
    segments = np.hstack([plan, plan[vertices["next"]]]) if mirrors else np.empty((0, 4))
    grid = build_grid(segments, bounds, _CELL, rays=False)
    return Lines(vertices, lines, sources.power, grid, np.arange(len(vertices), dtype=grid.hits.dtype))


@compiled
def _measure(vertices: np.ndarray, lines: np.ndarray, power: np.ndarray, a_weight: np.ndarray) -> None:
    for number in range(len(lines)):
        line = lines[number]
        first, last = vertices[line.first], vertices[line.last]
        line.x, line.y = (first.x + last.x) / 2, (first.y + last.y) / 2
        for index in range(line.first, line.last + 1):
            vertex = vertices[index]
            vertex.along, vertex.line, vertex.next = line.length, number, min(index + 1, line.last)
            following = vertices[vertex.next]
            line.length += norm(norm(following.x - vertex.x, following.y - vertex.y), following.z - vertex.z)
            line.radius = max(line.radius, norm(vertex.x - line.x, vertex.y - line.y))
        for period in range(3):
            for band in range(power.shape[2]):
                line.loudness[period] += power[number, period, band] * a_weight[band]


@step
def is_point(line: Record) -> bool:
    """Whether a line is a true point source."""
    return line.first == line.last


@step
def point_along(vertices: np.ndarray, line: Record, along: float) -> tuple[float, float, float, float, float]:
    """The point `along` metres from the start of a line, and the line's direction in plan there."""
    low, count = line.first, line.last - line.first
    while count > 1:
        half = count >> 1
        low += half * (vertices[low + half].along <= along)
        count -= half
    a, b = vertices[low], vertices[vertices[low].next]
    per_length, gone = 1 / max(b.along - a.along, 1e-12), along - a.along
    dx, dy, dz = (b.x - a.x) * per_length, (b.y - a.y) * per_length, (b.z - a.z) * per_length
    return a.x + gone * dx, a.y + gone * dy, a.z + gone * dz, dx, dy
