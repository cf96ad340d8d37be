"""All the receivers that a base and its scenarios ask for, and their levels put back into grids and layers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import shapely

from noisemap.acoustics.kinds import levels_of
from noisemap.engine import growth
from noisemap.engine.levels import Computed, GridLevels, bands_from, levels_from
from noisemap.engine.schedule import Keep, Schedule, no_energies, shuffled
from noisemap.engine.sharing import apart, together
from noisemap.engine.study import Study
from noisemap.files.sparse import SHEET, Raster, by_square, cells_at
from noisemap.scene.grid import GridCells
from noisemap.scene.model import Receivers

_NOBODY = Receivers(np.zeros((0, 3)), np.zeros((0, 2)))
_NO_CELLS = np.zeros((0, 2), int)


def _joined(parts: Iterable[Receivers]) -> Receivers:
    return Receivers(*map(np.concatenate, zip(_NOBODY, *parts, strict=True)))


class Layout:
    """The receivers of some studies that share their paths: the `grid`, and the `kinds` of point.

    `study` is what is computed for all those `members`. The grid also covers what the studies of `whole` need.
    """

    def __init__(self, *members: Study, whole: Sequence[Study] = ()) -> None:
        self.members, self.kinds = members, members[0].placed.kinds
        self.study = study = together(members)
        self.grid = None
        if study.project.active_grid:
            needs = [(other.inputs, other.scene.sources) for other in whole or members]
            self.grid = GridCells(study.project, study.scene, study.cover, needs)
        self._waiting_points = _joined(kind.receivers for kind in self.kinds.values())
        self._energies = no_energies(study, len(self._waiting_points.position))
        self._cells_done = 0
        self._rasters = [
            {level: Raster(self.grid.frame) for level in levels_of(member.inputs.channels)} if self.grid else {}
            for member in members
        ]
        self._silent = np.full(len(members), self.grid.out_of_range if self.grid else 0)

    def counts(self) -> dict[str, int]:
        """The receivers by kind. A grid that grows has more once it is computed."""
        counts = {name: len(kind.receivers.position) for name, kind in self.kinds.items()}
        return {"grid": self.grid.count, **counts} if self.grid else counts

    def receivers(self) -> Receivers:
        """All that are to be computed, kind after kind."""
        cells = [self.grid.receivers(self.grid.waiting.cells())] if self.grid else []
        return _joined([*cells, self._waiting_points])

    @property
    def waiting(self) -> int:
        """The number of receivers that have no levels yet."""
        cells = self.grid.count - self._cells_done if self.grid else 0
        return cells + len(self._waiting_points.position)

    def _keep(self, points: np.ndarray, cells: np.ndarray, rows: np.ndarray, energies: np.ndarray) -> None:
        """Take some rows of a batch that has these points and then these cells."""
        is_point, is_heard = rows < len(points), energies[:, :, 0].any(axis=1)
        self._silent += [(~part.any(axis=1)).sum() for part in apart(energies[:, :, 0], self.members)]
        self._energies[points[rows[is_point]]] = energies[is_point]
        heard_cells = cells[rows[is_heard & ~is_point] - len(points)]
        if self.grid and len(heard_cells):
            self.grid.widen_frame(heard_cells)
            parts = apart(energies[is_heard & ~is_point], self.members)
            for member, rasters, part in zip(self.members, self._rasters, parts, strict=True):
                for level, values in levels_from(part, member).items():
                    rasters[level].put(heard_cells, values)

    def _sheets(self, grid: GridCells, waiting: Raster, points: Receivers) -> Iterator[tuple[Receivers, Keep]]:
        """Cells and points a sheet at a time, so that those of one tile share its jobs."""
        by_sheet = by_square(cells_at(points.position, grid.spacing), SHEET)
        windows = {(window.top // SHEET, window.left // SHEET): window for window in waiting.parts()}
        for sheet in shuffled(sorted(by_sheet.keys() | windows.keys())):
            rows, window = by_sheet.get(sheet, np.zeros(0, int)), windows.get(sheet)
            cells = window.cells(waiting[window]) if window else _NO_CELLS
            yield _joined([points.where(rows), grid.receivers(cells)]), partial(self._keep, rows, cells)

    def _counted(self, member: int) -> growth.Counted:
        lowest = growth.counted_from(self.members[member])
        return [(self._rasters[member][level], value) for level, value in lowest.items()]

    def scout(self, schedule: Schedule) -> np.ndarray:
        """Look for loud places beyond the grid's first bounds. Returns cells that the grid should grow to."""
        if self.grid is None or not self.grid.grows:
            return _NO_CELLS
        scouts = growth.scouts(self.study, self.members, self.grid)
        energies = schedule.energies(self.grid.receivers(scouts), self.study.project.tiles.size * growth.PATCH)
        counted = []
        for member, part in zip(self.members, apart(energies, self.members), strict=True):
            levels = levels_from(part, member)
            counted += [(levels[level], lowest) for level, lowest in growth.counted_from(member).items()]
        return growth.round_scouts(self.grid, scouts, growth.most_over(counted))

    def compute_waiting(self, schedule: Schedule) -> np.ndarray:
        """Compute the receivers that wait. Returns cells that the grid should grow to."""
        grid, count, size = self.grid, self.waiting, self.study.project.tiles.size
        points, self._waiting_points = self._waiting_points, _NOBODY
        if grid is None:
            schedule.run([(points, partial(self._keep, np.arange(count), _NO_CELLS))], count, size)
            return _NO_CELLS
        self._cells_done, fresh = grid.count, grid.take_waiting()
        schedule.run(self._sheets(grid, fresh, points), count, size)
        if not grid.grows:
            return _NO_CELLS
        counted = [pair for member in range(len(self.members)) for pair in self._counted(member)]
        return growth.past_loud_edges(grid, counted, fresh.parts())

    def computed(self, member: int) -> Computed:
        """One member's levels, once all are computed."""
        study, energies = self.members[member], apart(self._energies, self.members)[member]
        grid = None
        if self.grid:
            if self.grid.grows:
                growth.note_short_layers(study, self.grid, self._counted(member))
            grid = GridLevels({level.name: raster for level, raster in self._rasters[member].items()}, self.grid.indoor)
            if study.inputs.area is not None:
                area = shapely.union_all(study.inputs.area.geometry)
                grid.area = area if self.grid.grows or not area.equals(self.grid.region) else None
            for raster in (grid.built, *grid.rasters.values()):
                raster.frame = self.grid.frame
        points, bands = {}, {}
        for name, kind in self.kinds.items():
            by_row = no_energies(study, len(kind.wanted))
            by_row[kind.wanted], energies = np.split(energies, [len(kind.receivers.position)])
            points[name], bands[name] = levels_from(by_row, study), bands_from(by_row, study)
        counts = {"receivers": sum(self.counts().values()), "no_source_in_range": int(self._silent[member])}
        return Computed(grid, points, bands, study.road_emission(), study.tracks, counts)


def compute_all(schedules: Mapping[Layout, Schedule]) -> None:
    """Compute some layouts, each by its schedule. Their grids grow in step, so all end with the same cells."""
    grids = [layout.grid for layout in schedules if layout.grid]
    wanted = [layout.scout(schedule) for layout, schedule in schedules.items()]
    while wanted:
        growth.add_patches(grids, np.vstack(wanted))
        wanted = [layout.compute_waiting(schedule) for layout, schedule in schedules.items() if layout.waiting]
    for grid in grids:
        grid.widen_frame(np.vstack([other.frame.corners for other in grids]))
