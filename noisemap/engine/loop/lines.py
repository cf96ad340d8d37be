"""The sources round some receivers, and which of them one receiver hears."""

from typing import NamedTuple

import numpy as np

from noisemap.engine.loop.limits import Limits
from noisemap.jit.compiled import Record, compiled, record_type, step
from noisemap.paths.leg import norm
from noisemap.scene.model import Emitters, Outlooks, Sources

_VERTEX = record_type(x="f8", y="f8", z="f8", along="f8")
_LINE = record_type(
    x="f8", y="f8", radius="f8", length="f8", height="f8", g="f8", reach="f8", half_width="f8", peak="f8", dipole="f8",
    centre="f8", near="f8", limit="f8", fade="f8", direct="f8",
    first="i4", last="i4", first_stretch="i4", end_stretch="i4", lanes="i4", emitter="i4", draped="?",
)  # fmt: skip
_FADING = 0.2  # the last part of a line's reach, over which it fades out


class Lines(NamedTuple):
    """A line lies within `radius` of (x, y), and has the vertices `first` to `last`. `peak` and `dipole` are
    those of its emitter.

    For the receiver in hand, `centre` and `near` are the distances to the middle and to the edge of that circle,
    `limit` is the longest path, and `fade` the part of the power that counts. `direct` is the guess for its direct
    paths, as far as the sampling has made one.
    """

    vertices: np.ndarray
    lines: np.ndarray
    power: np.ndarray
    """(lines, channels × periods, bands), as in the scene but padded to whole vectors."""
    loudness: np.ndarray
    """Its A-weighted sum over the bands."""
    outlooks: Outlooks


def build_lines(sources: Sources, outlooks: Outlooks, spectra: Record, emitters: Emitters) -> Lines:
    """The sources as records."""
    vertices, lines = np.zeros(len(sources.vertices), _VERTEX), np.zeros(len(sources.height), _LINE)
    vertices["x"], vertices["y"], vertices["z"] = sources.vertices.T
    lines["x"], lines["y"], lines["radius"] = sources.circles().T
    lines["first"], lines["last"] = sources.start[:-1], sources.start[1:] - 1
    stretches = np.searchsorted(outlooks.stretches["line"], np.arange(len(lines) + 1))
    lines["first_stretch"], lines["end_stretch"] = stretches[:-1], stretches[1:]
    for name in ("height", "g", "draped", "reach", "lanes", "emitter"):
        lines[name] = getattr(sources, name)
    lines["half_width"] = sources.half_width
    lines["peak"] = np.append(emitters.rows["peak"].max(axis=1), 1)[sources.emitter]
    lines["dipole"] = np.append(emitters.rows["dipole"], 0)[sources.emitter]
    _measure(vertices, lines)
    power = np.pad(sources.power, ((0, 0), (0, 0), (0, spectra["lanes"] - spectra["bands"])))
    loudness = (power * spectra["a_weight"][: spectra["lanes"]]).sum(axis=2, dtype=float)
    return Lines(vertices, lines, power, loudness, outlooks)


@compiled
def _measure(vertices: np.ndarray, lines: np.ndarray) -> None:
    for line in lines:
        for index in range(line.first, line.last):
            a, b = vertices[index], vertices[index + 1]
            line.length = b.along = a.along + norm(norm(b.x - a.x, b.y - a.y), b.z - a.z)


@step
def is_point(line: Record) -> bool:
    """Whether a line is a true point source."""
    return line.first == line.last


@step
def lane_offset(line: Record, lane: int) -> float:
    """How far a lane lies to the left of its line, m."""
    return line.half_width * (2 * lane / max(line.lanes - 1, 1) - 1)


@step
def list_heard(lines: np.ndarray, limits: Limits, x: float, y: float, heard: np.ndarray) -> tuple[int, int]:
    """List the lines in reach of a receiver: in `heard[0]` those that are sampled, and in `heard[1]` the others.

    Returns their numbers.
    """
    sampled = fixed = 0
    for number in range(len(lines)):
        line = lines[number]
        line.centre = norm(line.x - x, line.y - y)
        line.near = max(line.centre - line.radius, 0.0)
        line.limit = min(line.centre + line.radius + limits.detour, limits.reach)
        line.fade = min((1 - line.near / line.reach) * (1 / _FADING), 1.0)
        wanted, is_fixed = (line.fade > 0) & (line.near < line.limit), is_point(line) | (limits.spacing > 0)
        heard[0, sampled], heard[1, fixed] = number, number
        sampled, fixed = sampled + (wanted & (not is_fixed)), fixed + (wanted & is_fixed)
    return sampled, fixed


@step
def segment_along(vertices: np.ndarray, line: Record, along: float) -> tuple[Record, Record]:
    """The vertices on either side of the point `along` metres from the start of a line."""
    low, count = line.first, line.last - line.first
    while count > 1:
        half = count >> 1
        low += half * (vertices[low + half].along <= along)
        count -= half
    return vertices[low], vertices[min(low + 1, line.last)]


@step
def point_along(vertices: np.ndarray, line: Record, along: float) -> tuple[float, float, float, float, float]:
    """The point `along` metres from the start of a line, and the line's direction in plan there."""
    a, b = segment_along(vertices, line, along)
    per_length, gone = 1 / max(b.along - a.along, 1e-12), along - a.along
    dx, dy, dz = (b.x - a.x) * per_length, (b.y - a.y) * per_length, (b.z - a.z) * per_length
    return a.x + gone * dx, a.y + gone * dy, a.z + gone * dz, dx, dy
