"""The cells of the grid that get a receiver."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from noisemap.files.sparse import BLOCK, SHEET, Raster, Window, by_square, cells_at, centres
from noisemap.inputs.extent import check_cells, first_reach, grid_bounds
from noisemap.inputs.model import SOURCE_LAYERS, Inputs
from noisemap.scene.cover import Cover
from noisemap.scene.lines import number_within
from noisemap.scene.model import Receivers, Scene, Sources
from noisemap.scene.receivers import above_ground
from noisemap.settings.project import Project

_STRETCH = 50.0  # m: no source, in any of its lanes, is further than this from the middle of a stretch
_QUARTERS = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])


class Stretches(NamedTuple):
    """The sources in short lengths."""

    middle: np.ndarray
    line: np.ndarray
    length: np.ndarray
    """m, and 1 for a point source."""


def _stretches(sources: Sources) -> Stretches:
    line, number = number_within(np.diff(sources.start))
    is_point = np.diff(sources.start)[line] == 1
    end = np.flatnonzero((number > 0) | is_point)
    a, b = sources.vertices[end - ~is_point[end]], sources.vertices[end]
    length = np.where(is_point[end], 1.0, np.linalg.norm(b - a, axis=1))
    counts = np.ceil(length / _STRETCH).astype(int)
    side, number = number_within(counts)
    middle = a[side, :2] + (b - a)[side, :2] * ((number + 0.5) / counts[side])[:, None]
    return Stretches(middle, line[end[side]], length[side] / counts[side])


def blocks_where(window: Window, test: Callable[[np.ndarray, int], np.ndarray]) -> np.ndarray:
    """The first cells of the blocks that pass a test, as do the squares that hold them, in a tree over a window.

    The test is given the first cells of squares, and their side in cells.
    """
    side = BLOCK * 2 ** int(np.ceil(np.log2(max(*window.shape, BLOCK) / BLOCK)))
    first = np.array([(square.top, square.left) for square in window.squares(side)])
    while True:
        first = first[test(first, side)]
        if side == BLOCK:
            return first
        side //= 2
        first = (first[:, None] + side * _QUARTERS).reshape(-1, 2)


def spread(first: np.ndarray, side: int, step: int = 1) -> np.ndarray:
    """Every `step`th row and column of the squares that have these first cells."""
    return (first[:, None] + step * np.argwhere(np.ones((side // step,) * 2))).reshape(-1, 2)


def _wanted(inputs: Inputs, project: Project, spacing: float) -> tuple[Window, shapely.Geometry]:
    """The first frame of a study's grid, and the region to map within it."""
    layers = {name: getattr(inputs, name) for name in (*SOURCE_LAYERS, "buildings", "area")}
    boxes = {name: layer.total_bounds for name, layer in layers.items() if layer is not None}
    frame = Window.covering(grid_bounds(boxes, project), spacing)
    return frame, shapely.box(*frame.bounds) if inputs.area is None else shapely.union_all(inputs.area.geometry)


class GridCells:
    """The cells that are `mapped`, and of these the `indoor` ones and those `waiting` for their levels.

    `studies` are the layers and sources of a base and its scenarios. Each gets the cells that any of them needs.
    """

    def __init__(self, project: Project, scene: Scene, cover: Cover, studies: Sequence[tuple[Inputs, Sources]]) -> None:
        assert (grid := project.active_grid) is not None
        self.spacing, self._height, self._terrain, self._cover = grid.spacing, grid.height, scene.terrain, cover
        frames, regions = zip(*(_wanted(inputs, project, grid.spacing) for inputs, _ in studies), strict=True)
        self.frame = Window.holding(np.vstack([frame.corners for frame in frames]), grid.spacing)
        self.grows = grid.margin is None and any(inputs.area is None for inputs, _ in studies)
        """Whether more cells are to be added, as far as the levels count."""
        self.mapped, self.indoor, self.waiting = (Raster(self.frame, bool) for _ in range(3))
        self.count = self.out_of_range = 0
        """The receivers so far; and the cells that were asked for, but are too far from all sources to get one."""
        self.stretches, self._reach = _stretches(scene.sources), project.propagation.longest_path
        self._tree = KDTree(np.unique(np.vstack([_stretches(sources).middle for _, sources in studies]), axis=0))
        self.region = shapely.union_all(regions)
        shapely.prepare(self.region)
        self._fill_region(first_reach(project) if self.grows else self._reach)

    def circles(self, first: np.ndarray, side: int) -> tuple[np.ndarray, float]:
        """The middles of squares, and the radius that holds each."""
        return centres(first + (side - 1) / 2, self.spacing), side * self.spacing / np.sqrt(2)

    def _near(self, xy: np.ndarray, reach: float) -> np.ndarray:
        return np.isfinite(self._tree.query(xy, distance_upper_bound=reach + _STRETCH)[0])

    def _fill_region(self, reach: float) -> None:
        def worth_a_look(first: np.ndarray, side: int) -> np.ndarray:
            middle, radius = self.circles(first, side)
            half = side * self.spacing / 2
            boxes, near = shapely.box(*(middle - half).T, *(middle + half).T), self._near(middle, reach + radius)
            inside, met = shapely.covers(self.region, boxes), shapely.intersects(self.region, boxes)
            check_cells(int((near & (met if side == BLOCK else inside)).sum()) * BLOCK**2, self.spacing)
            if self.grows:
                return met & near
            self.out_of_range += int((inside & ~near).sum()) * side**2
            return met & (near | ~inside)

        blocks = blocks_where(self.frame, worth_a_look)
        for own in by_square(blocks, SHEET).values():
            cells = spread(blocks[own], BLOCK)
            cells = cells[shapely.intersects_xy(self.region, *centres(cells, self.spacing).T)]
            near = self._near(centres(cells, self.spacing), reach)
            self.out_of_range += 0 if self.grows else int((~near).sum())
            self._map(cells[near])

    def _is_indoor(self, cells: np.ndarray) -> np.ndarray:
        return np.isfinite(self._cover.roof_over(centres(cells, self.spacing)))

    def _map(self, cells: np.ndarray) -> None:
        indoor = self._is_indoor(cells)
        self.mapped.put(cells, True)
        self.indoor.put(cells[indoor], True)
        self.waiting.put(cells[~indoor], True)
        self.count += int((~indoor).sum())

    def widen_frame(self, cells: np.ndarray) -> None:
        """Let the frame hold some cells."""
        self.frame = Window.holding(np.vstack([self.frame.corners, cells]), self.spacing)

    def add_squares(self, first: np.ndarray, side: int) -> None:
        """Map the cells of some squares that are within reach of a source."""
        check_cells(self.count + len(first) * side**2, self.spacing)
        for own in by_square(first, SHEET).values():
            cells = spread(first[own], side)
            cells = cells[~self.mapped.at(cells)]
            self._map(cells[self._near(centres(cells, self.spacing), self._reach)])

    def take_waiting(self) -> Raster:
        """The cells that wait, which from now on do not."""
        taken, self.waiting = self.waiting, Raster(self.frame, bool)
        return taken

    def outdoors(self, cells: np.ndarray) -> np.ndarray:
        """Those of some cells that have a receiver, or would have one if the grid grew so far."""
        wanted = self._near(centres(cells, self.spacing), self._reach) if self.grows else self.mapped.at(cells)
        return cells[wanted][~self._is_indoor(cells[wanted])]

    def receivers(self, cells: np.ndarray) -> Receivers:
        """The receivers of some cells."""
        return above_ground(self._terrain, centres(cells, self.spacing), self._height)

    def receiver_of(self, x: float, y: float) -> Receivers:
        """The receiver of the cell that holds a place, if it has one."""
        xy = np.array([[x, y]], float)
        return self.receivers(self.outdoors(cells_at(xy[self._near(xy, self._reach + self.spacing)], self.spacing)))
