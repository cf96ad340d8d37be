"""All the receivers that a project asks for, and their levels put back into grids and layers."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import geopandas as gpd
import numpy as np
import shapely

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.acoustics.kinds import suffixes
from noisemap.acoustics.levels import INDICATORS, PERIODS, lden_weights, to_level
from noisemap.engine import growth
from noisemap.engine.schedule import Keep, Schedule, no_energies, shuffled
from noisemap.engine.sharing import apart, together
from noisemap.engine.study import Study
from noisemap.files.sparse import SHEET, Raster, by_square, cells_at
from noisemap.result import GridLevels, Result
from noisemap.scene.facade_points import place_facades
from noisemap.scene.grid import GridCells
from noisemap.scene.model import Receivers
from noisemap.scene.receivers import Placed, place_points

_NOBODY = Receivers(np.zeros((0, 3)), np.zeros((0, 2)))


def indicator_energies(energies: np.ndarray, hours: Sequence[float]) -> np.ndarray:
    """Energies by period, along the last axis, with that of Lden added."""
    return np.concatenate([energies, (energies * lden_weights(hours)).sum(axis=-1, keepdims=True)], axis=-1)


def level_columns(energies: np.ndarray, study: Study, bands: bool = False) -> dict[str, np.ndarray]:
    """Levels by name, from the energies of `tiles.compute`. Each is a column of the points and a raster of the grid."""
    project, each, energies = study.project, study.by_channel(energies), study.total(energies)
    columns: dict[str, np.ndarray] = {}
    apart = {suffix: each[channel] for channel, suffix in suffixes(study.inputs.channels).items()}
    for suffix, own in ({"": energies} | apart).items():
        names = (name + suffix for name in INDICATORS)
        columns |= dict(zip(names, indicator_energies(own[:, :, 0], project.periods.hours).T, strict=True))
    for number, period in enumerate(PERIODS if bands else ()):
        names = (f"l{period}_{band}" for band in METHOD_BANDS[project.method])
        columns |= dict(zip(names, energies[:, number, 1:].T, strict=True))
    return {name: to_level(values) for name, values in columns.items()}


def _joined(parts: Iterable[Receivers]) -> Receivers:
    return Receivers(*map(np.concatenate, zip(_NOBODY, *parts, strict=True)))


class Layout:
    """The receivers of a study: the `grid`, and the `kinds` of point: "facades", "quiet" and "receivers".

    `members` are that study and any `others` that share its paths. `study` is what is computed for them all.
    """

    def __init__(self, study: Study, *others: Study) -> None:
        self.members, project, inputs = [study, *others], study.project, study.inputs
        self.study = study = together(self.members)
        self._earlier_notes = len(inputs.notes.items)
        ground = study.scene.terrain, study.cover
        self.grid = GridCells(inputs, project, study.scene, study.cover) if project.active_grid else None
        self.kinds: dict[str, Placed] = {}
        if project.active_facades and inputs.buildings is not None:
            self.facades, self.kinds["facades"], quiet = place_facades(inputs, project.active_facades, *ground)
            self.kinds |= {"quiet": quiet} if quiet else {}
        if inputs.receivers is not None:
            self.kinds["receivers"] = place_points(inputs.receivers, inputs, *ground)
        self._energies = no_energies(study, sum(len(kind.receivers.position) for kind in self.kinds.values()))
        names = self._levels(self._energies[:0])
        self._rasters = {name: Raster(self.grid.frame) for name in names} if self.grid else {}
        self._silent = np.full(len(self.members), self.grid.out_of_range if self.grid else 0)

    def _levels(self, energies: np.ndarray) -> dict[str, np.ndarray]:
        """The `level_columns` of all members, each name with its member's number at the end."""
        parts = enumerate(zip(apart(energies, self.members), self.members, strict=True))
        return {f"{name}_{number}": own for number, part in parts for name, own in level_columns(*part).items()}

    def counts(self) -> dict[str, int]:
        """The receivers by kind. A grid that grows has more once it is computed."""
        counts = {name: len(kind.receivers.position) for name, kind in self.kinds.items()}
        return {"grid": self.grid.count, **counts} if self.grid else counts

    def receivers(self) -> Receivers:
        """All that are to be computed, kind after kind."""
        cells = [self.grid.receivers(self.grid.waiting.cells())] if self.grid else []
        return _joined([*cells, *(kind.receivers for kind in self.kinds.values())])

    def _keep(self, points: np.ndarray, cells: np.ndarray, rows: np.ndarray, energies: np.ndarray) -> None:
        """Take some rows of a batch that has these points and then these cells."""
        is_point, heard = rows < len(points), energies[:, :, 0].any(axis=1)
        self._silent += [(~own.any(axis=1)).sum() for own in apart(energies[:, :, 0], self.members)]
        self._energies[points[rows[is_point]]] = energies[is_point]
        if self.grid and len(own := cells[rows[heard & ~is_point] - len(points)]):
            self.grid.widen_frame(own)
            for name, levels in self._levels(energies[heard & ~is_point]).items():
                self._rasters[name].put(own, levels)

    def _sheets(self, grid: GridCells, waiting: Raster, points: Receivers) -> Iterator[tuple[Receivers, Keep]]:
        """Cells and points a sheet at a time, so that those of one tile share its jobs."""
        own = by_square(cells_at(points.position, grid.spacing), SHEET)
        windows = {(window.top // SHEET, window.left // SHEET): window for window in waiting.parts()}
        for sheet in shuffled(sorted(own.keys() | windows.keys())):
            rows, window = own.get(sheet, np.zeros(0, int)), windows.get(sheet)
            cells = window.cells(waiting[window]) if window else np.zeros((0, 2), int)
            yield _joined([points.where(rows), grid.receivers(cells)]), partial(self._keep, rows, cells)

    def compute(self, schedule: Schedule) -> None:
        """Compute all levels, and let the grid grow as far as they ask."""
        study, grid, size = self.study, self.grid, self.study.project.tiles.size
        points = _joined(kind.receivers for kind in self.kinds.values())
        if grid is None:
            keep = partial(self._keep, np.arange(len(self._energies)), np.zeros((0, 2), int))
            schedule.run([(points, keep)], len(self._energies), size)
            return
        if grid.grows:
            scouts = growth.scouts(study, grid)
            energies = schedule.energies(grid.receivers(scouts), size * growth.PATCH)
            growth.follow_scouts(study, grid, scouts, self._levels(energies))
        done = 0
        while left := grid.count - done + len(points.position):
            done, fresh = grid.count, grid.take_waiting()
            schedule.run(self._sheets(grid, fresh, points), left, size)
            points = _NOBODY
            if grid.grows:
                growth.pass_loud_edges(study, grid, self._rasters, fresh.parts())
        if grid.grows:
            growth.note_short_layers(study, grid, self._rasters)
        for raster in (grid.indoor, *self._rasters.values()):
            raster.frame = grid.frame

    def result(self, member: int = 0) -> Result:
        """The result that holds one member's levels."""
        study, energies = self.members[member], apart(self._energies, self.members)[member]
        if member:
            study.inputs.notes.items += self.study.inputs.notes.items[self._earlier_notes :]
        result = Result(study.project, study.inputs, roads=study.road_emission(), tracks=study.tracks)
        result.counts = {"receivers": sum(self.counts().values()), "no_source_in_range": int(self._silent[member])}
        if self.grid:
            rasters = {name: self._rasters[f"{name}_{member}"] for name in level_columns(energies[:0], study)}
            result.grid = GridLevels(rasters, self.grid.indoor)
        for name, kind in self.kinds.items():
            own, energies = np.split(energies, [len(kind.receivers.position)])
            columns = {}
            for column, levels in level_columns(own, study, study.project.output.bands).items():
                columns[column] = np.full(kind.wanted.shape, np.nan)
                columns[column][kind.wanted] = levels
            if name == "facades":
                points = shapely.points(kind.receivers.position[:, :2])
                result.facades = gpd.GeoDataFrame(self.facades.assign(**columns), geometry=points, crs=study.inputs.crs)
            elif name == "quiet" and result.facades is not None:
                for suffix in ("", *suffixes(study.inputs.channels).values()):
                    result.facades[f"lden_2m{suffix}"] = columns[f"lden{suffix}"]
            elif (given := study.inputs.receivers) is not None:
                result.receivers = given.assign(**columns)
        return result
