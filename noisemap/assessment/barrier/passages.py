"""The sound that reaches receivers, divided among the panels that it passes or is reflected by."""

from typing import NamedTuple

import numpy as np
import shapely

from noisemap.engine.rules import Rules
from noisemap.engine.solver import paths_to
from noisemap.scene.lines import segments_of, vertices_of
from noisemap.scene.model import Receivers, Scene

_FINENESS = 3.0  # a panel passes a small part of the sound, and needs paths enough of its own
_STRAIGHT = 0.25  # m by which a line may be straightened to find where paths cross it


class Course(NamedTuple):
    """Panels as few straight segments. Places on them are m along all the panels, one after another."""

    segments: np.ndarray
    spans: np.ndarray
    """(segments, 2): the places of their ends."""
    posts: np.ndarray
    """The place at which each panel ends."""


def course_of(panels: np.ndarray, lines: np.ndarray) -> Course:
    """The course of panels, which are in order along their `lines`."""
    xy, panel = shapely.get_coordinates(panels, return_index=True)
    whole = shapely.linestrings(xy, indices=np.unique(lines, return_inverse=True)[1][panel])
    segments, _, line = segments_of(*vertices_of(shapely.simplify(whole, _STRAIGHT)))
    start, end = (shapely.line_locate_point(whole[line], shapely.points(ends)) for ends in np.hsplit(segments, 2))
    lengths = shapely.length(whole)
    spans = np.column_stack([start, np.where(end > start, end, lengths[line])])
    return Course(segments, spans + (np.cumsum(lengths) - lengths)[line, None], np.cumsum(shapely.length(panels)))


class Task(NamedTuple):
    """Receivers in a scene. `mirrors` has, for each segment of its outlines, the panel of the course, or -1."""

    scene: Scene
    receivers: Receivers
    rules: Rules
    course: Course
    mirrors: np.ndarray


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a.conjugate() * b).imag


def _ends(segments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Starts and ends, as complex numbers like all points here."""
    return segments[..., 0] + 1j * segments[..., 1], segments[..., 2] + 1j * segments[..., 3]


def _routes(receiver: complex, sources: np.ndarray, walls: np.ndarray) -> np.ndarray:
    """The turns (paths, order + 2) from the receiver on, of paths by way of the segments (paths, order, 4)."""
    (start, end), order = _ends(walls), walls.shape[1]
    route, along = np.full((len(sources), order + 2), receiver), end - start
    for index in range(order):  # each turn holds its image at first
        offset = (route[:, index] - start[:, index]) / along[:, index]
        route[:, index + 1] = start[:, index] + offset.conjugate() * along[:, index]
    route[:, -1] = sources
    for index in range(order, 0, -1):
        ray, first, side = route[:, index + 1] - route[:, index], start[:, index - 1], along[:, index - 1]
        route[:, index] = first + side * _cross(ray, route[:, index] - first) / _cross(ray, side)
    return route


def _crossed(routes: np.ndarray, course: Course) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of a path and a panel that it crosses in plan, leg after leg."""
    (start, end), origin, leg = _ends(course.segments), routes[:, :-1].ravel(), np.diff(routes).ravel()
    own = _cross(leg, origin - start[0])[:, None]
    left0, left1 = (_cross(leg[:, None], ends - start[0]) - own for ends in (start, end))
    row, segment = np.nonzero((left0 > 0) != (left1 > 0))
    share = left0[row, segment] / (left0[row, segment] - left1[row, segment])
    ahead = ((start[segment] + share * (end - start)[segment] - origin[row]) / leg[row]).real
    place = course.spans[segment, 0] + share * np.diff(course.spans)[segment, 0]
    met = (ahead > 0) & (ahead < 1)
    return row[met] // (routes.shape[1] - 1), np.searchsorted(course.posts[:-1], place[met])


def _panels(task: Task, receiver: complex, paths: np.ndarray, walls: np.ndarray) -> np.ndarray:
    """For each path a panel that it crosses, else one that reflects it, else -1."""
    found = np.full(len(paths), -1)
    for order in np.unique(paths["order"]):
        rows = np.flatnonzero(paths["order"] == order)
        own, sources = walls[rows, :order], paths["x"][rows] + 1j * paths["y"][rows]
        path, panel = _crossed(_routes(receiver, sources, task.scene.outlines.segments[own]), task.course)
        mirrors = task.mirrors[own]
        found[rows] = mirrors.max(axis=1, initial=-1)
        is_turn = ((mirrors[path] >= 0) & (np.abs(mirrors[path] - panel[:, None]) <= 1)).any(axis=1)
        found[rows[path[~is_turn]]] = panel[~is_turn]
    return found


def passages(task: Task) -> np.ndarray:
    """A-weighted energies (receivers, channels × periods, panels). The paths that meet no panel are left out."""
    scene, receivers, rules = task.scene, task.receivers, task.rules
    rules = rules._replace(limits=rules.limits._replace(fineness=_FINENESS))
    found = np.zeros((len(receivers.position), scene.sources.power.shape[1], len(task.course.posts)))
    for number, heard in enumerate(paths_to(scene, receivers, rules)):
        panel = _panels(task, complex(*heard.position[:2]), heard.paths, heard.walls)
        for slot, energies in enumerate(heard.energy.T):
            found[number, slot] = np.bincount(1 + panel, energies, 1 + found.shape[2])[1:]
    return found
