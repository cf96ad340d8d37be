"""Parts of a scene: all that lies within some bounds."""

import numpy as np
from rtree import index

from noisemap.scene.lines import number_within
from noisemap.scene.model import Outlines, Scene, Sources, Terrain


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


def _window(terrain: Terrain, chosen: np.ndarray) -> Terrain:
    used, corners = np.unique(terrain.triangles[chosen], return_inverse=True)
    neighbours = terrain.neighbours[chosen]
    found = np.minimum(np.searchsorted(chosen, neighbours), len(chosen) - 1)
    neighbours = np.where(chosen[found] == neighbours, found, -1)
    return Terrain(terrain.vertices[used], corners.reshape(-1, 3).astype(np.int32), neighbours.astype(np.int32))


class SceneIndex:
    """Cuts parts out of a scene."""

    def __init__(self, scene: Scene) -> None:
        self.scene = terrain, outlines, sources = scene
        corners, ends = terrain.vertices[:, :2][terrain.triangles], outlines.segments.reshape(-1, 2, 2)
        self._triangles = _Boxes(corners.min(axis=1), corners.max(axis=1))
        self._outlines = _boxes_of_runs(ends.min(axis=1), ends.max(axis=1), outlines.start)
        self._lines = _boxes_of_runs(sources.vertices[:, :2], sources.vertices[:, :2], sources.start)

    def around(self, xy: np.ndarray, reach: float) -> tuple[Scene, np.ndarray]:
        """The part within reach of some points, and the numbers that its source lines have in the whole."""
        bounds = np.concatenate([xy[:, :2].min(axis=0) - reach - 1, xy[:, :2].max(axis=0) + reach + 1])
        terrain, o, s = self.scene
        features, lines = self._outlines.meeting(bounds), self._lines.meeting(bounds)
        rows, start = _runs(o.start, features)
        outlines = Outlines(
            o.segments[rows], o.tops[rows], o.feet[rows], start, o.kind[features], o.g[features], o.absorption[features]
        )
        rows, start = _runs(s.start, lines)
        sources = Sources(s.vertices[rows], start, *(values[lines] for values in s[2:]))
        return Scene(_window(terrain, self._triangles.meeting(bounds)), outlines, sources), lines
