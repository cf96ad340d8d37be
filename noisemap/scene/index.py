"""Parts of a scene: all that lies within some bounds."""

import numpy as np
from rtree import index

from noisemap.scene.lines import number_within, starts_of
from noisemap.scene.model import Outlines, Outlooks, Scene, Sources, Terrain


class _Boxes:
    """An R-tree of bounding boxes."""

    def __init__(self, low: np.ndarray, high: np.ndarray) -> None:
        self._tree = index.Index((np.arange(len(low)), low, high)) if len(low) else None

    def meeting(self, bounds: np.ndarray) -> np.ndarray:
        """The boxes that touch the bounds, in rising order."""
        if self._tree is None:
            return np.zeros(0, np.int64)
        return np.sort(self._tree.intersection_v(bounds[None, :2], bounds[None, 2:])[0])


def _boxes_of_runs(low: np.ndarray, high: np.ndarray, start: np.ndarray) -> _Boxes:
    if not len(low):
        return _Boxes(low, high)
    return _Boxes(np.minimum.reduceat(low, start[:-1]), np.maximum.reduceat(high, start[:-1]))


def _runs(start: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that some features own, and where each feature starts among those rows."""
    counts = start[chosen + 1] - start[chosen]
    feature, number = number_within(counts)
    return start[chosen][feature] + number, np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)


def _renumbered(numbers: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """The place of each number among those chosen, or -1."""
    places = np.full(max(numbers.max(initial=0), chosen.max(initial=0)) + 2, -1, np.int32)
    places[chosen] = np.arange(len(chosen))
    return places[numbers]


def _window(terrain: Terrain, chosen: np.ndarray) -> Terrain:
    if len(chosen) == len(terrain.triangles):
        return terrain
    used = np.zeros(len(terrain.vertices), bool)
    used[terrain.triangles[chosen]] = True
    corners = (np.cumsum(used, dtype=np.int32) - 1)[terrain.triangles[chosen]]
    return Terrain(terrain.vertices[used], corners, _renumbered(terrain.neighbours[chosen], chosen))


def _outlooks_of(whole: Outlooks, stretches: np.ndarray, lines: np.ndarray, segments: np.ndarray) -> Outlooks:
    """The outlooks of some stretches, numbered for a part that has these lines and segments."""
    own = whole.stretches[stretches]
    own["line"] = np.searchsorted(lines, own["line"])
    rows, start = _runs(whole.start, stretches)
    walls = _renumbered(whole.walls[rows], segments)
    start = np.concatenate([[0], np.cumsum(walls >= 0)])[start].astype(np.int32)
    return Outlooks(own, whole.edges[stretches], start, walls[walls >= 0])


class SceneIndex:
    """Cuts parts out of a scene that has its outlooks."""

    def __init__(self, scene: Scene) -> None:
        assert scene.outlooks is not None
        self.scene, self._outlooks, terrain, outlines = scene, scene.outlooks, scene.terrain, scene.outlines
        corners, ends = terrain.vertices[:, :2][terrain.triangles], outlines.segments.reshape(-1, 2, 2)
        self._triangles = _Boxes(corners.min(axis=1), corners.max(axis=1))
        self._outlines = _boxes_of_runs(ends.min(axis=1), ends.max(axis=1), outlines.start)
        self._circles = scene.sources.circles()
        self._first_stretch = starts_of(scene.outlooks.stretches["line"], len(self._circles))

    def _stretches(self, lines: np.ndarray, bounds: np.ndarray, reach: float) -> np.ndarray:
        """Those stretches of some lines that may come within reach of some bounds."""
        rows = _runs(self._first_stretch, lines)[0]
        own = self._outlooks.stretches[rows]
        middle = np.column_stack([own["x"] + own["dx"] / 2, own["y"] + own["dy"] / 2])
        outside = np.hypot(*np.maximum(np.maximum(bounds[:2] - middle, middle - bounds[2:]), 0).T)
        return rows[outside <= reach + 1 + np.abs(own["onwards"]) / 2 + self.scene.sources.half_width[own["line"]]]

    def around(self, xy: np.ndarray, reach: float, detour: float) -> tuple[Scene, np.ndarray]:
        """The part that some points hear, as in `Sources.within_reach`, and the numbers of its lines in the whole."""
        o, s, own = self.scene.outlines, self.scene.sources, np.append(xy[:, :2].min(axis=0), xy[:, :2].max(axis=0))
        lines, bounds = s.within_reach(own, reach, detour, self._circles)
        features = self._outlines.meeting(bounds)
        rows, start = _runs(o.start, features)
        outlines = Outlines(
            o.segments[rows], o.tops[rows], o.feet[rows], start, o.kind[features], o.g[features], o.absorption[features]
        )
        outlooks = _outlooks_of(self._outlooks, self._stretches(lines, own, reach), lines, rows)
        rows, start = _runs(s.start, lines)
        sources = Sources(s.vertices[rows], start, *(values[lines] for values in s[2:]))
        return Scene(_window(self.scene.terrain, self._triangles.meeting(bounds)), outlines, sources, outlooks), lines
