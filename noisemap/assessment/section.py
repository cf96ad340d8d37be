"""Levels in the vertical surface along a line."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import shapely

from noisemap.assessment.cut import Cut, cut_along, lengths_along, places_along
from noisemap.engine.levels import levels_from
from noisemap.engine.point import silence_error
from noisemap.engine.schedule import Schedule
from noisemap.engine.solver import load_engine
from noisemap.engine.study import Study, prepare
from noisemap.engine.workers import open_pool
from noisemap.errors import InputError
from noisemap.inputs.extent import OUTWARDS
from noisemap.inputs.stage import read_line
from noisemap.messages.progress import progress_bar
from noisemap.scene.model import Receivers
from noisemap.scene.terrain import altitudes
from noisemap.settings.project import Project, as_project

Line: TypeAlias = shapely.LineString | Sequence[Sequence[float]] | np.ndarray | str | Path
MAX_POINTS = 250_000
_COLUMNS, _ROWS = 160, 50
_HIGHEST = 1000.0  # m
_SHORTEST = 1.0  # m


@dataclass
class Section:
    """Levels at the middles of the cells of a vertical grid."""

    study: Study
    line: np.ndarray
    """(n, 2), in the results' system."""
    cut: Cut
    distance: np.ndarray
    """(columns): m along the line."""
    altitude: np.ndarray
    """(rows), rising."""
    levels: dict[str, np.ndarray]
    """(rows, columns) by indicator. NaN in the ground, in buildings, and where no source is in reach."""

    def table(self) -> pd.DataFrame:
        """A row for each cell that has a level."""
        row, column = np.nonzero(~np.isnan(self.levels["lden"]))
        xy = places_along(self.line, self.distance)
        height = self.altitude[row] - altitudes(self.study.scene.terrain, xy)[column]
        place = {"distance": self.distance[column], "x": xy[column, 0], "y": xy[column, 1]}
        levels = {name: values[row, column] for name, values in self.levels.items()}
        return pd.DataFrame({**place, "altitude": self.altitude[row], "height": height, **levels}).round(2)


def _vertices(line: Line, study: Study) -> np.ndarray:
    if isinstance(line, str | Path):
        line = read_line(line, study.inputs.crs, study.inputs.notes)
    try:
        xy = np.array(line.coords if isinstance(line, shapely.LineString) else line, dtype=float)[:, :2]
    except (TypeError, ValueError, IndexError):
        xy = np.zeros((0, 2))
    if xy.shape[1:] != (2,) or not np.isfinite(xy).all() or lengths_along(xy)[-1] < _SHORTEST:
        raise InputError(f"the section needs a line of at least {_SHORTEST:g} m. Give two or more points as (x, y).")
    bounds = study.inputs.extent + OUTWARDS * study.project.propagation.longest_path
    if len(outside := xy[((xy < bounds[:2]) | (xy > bounds[2:])).any(axis=1)]):
        raise silence_error(study, *outside[0])
    return xy


def _middles(low: float, high: float, count: float) -> np.ndarray:
    return low + (np.arange(count) + 0.5) * (high - low) / count


def section_of(
    study: Study,
    line: Line,
    *,
    height: float = 30.0,
    spacing: float | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Section:
    """`section`, of a study that is already prepared."""
    if not 0 < height <= _HIGHEST or not (spacing is None or 0 < spacing < np.inf):
        raise InputError(f"the section's height must be over 0 and up to {_HIGHEST:g} m, and its spacing over 0.")
    xy = _vertices(line, study)
    cut = cut_along(study, xy)
    length, low, high = cut.distance[-1], cut.ground.min(), cut.highest() + height
    columns, rows = np.maximum(np.ceil(np.array([length, high - low]) / spacing), 2) if spacing else (_COLUMNS, _ROWS)
    if columns * rows > MAX_POINTS:
        raise InputError(f"a spacing of {spacing:g} m makes over {MAX_POINTS:,} points. Raise it, or shorten the line.")
    distance, altitude = _middles(0, length, columns), _middles(low, high, rows)
    places = places_along(xy, distance)
    free = altitude[:, None] > np.maximum(altitudes(study.scene.terrain, places), study.cover.roof_over(places))
    row, column = np.nonzero(free)
    receivers = Receivers(np.column_stack([places[column], altitude[row]]), np.zeros((len(row), 2)))
    with open_pool(workers, None) as pool:
        load_engine()
        schedule = Schedule(study, pool, None, partial(progress_bar, shown=progress))
        energies = schedule.energies(receivers, study.project.tiles.size)
    if not len(row):
        raise InputError("the whole section is inside buildings. Raise its height, or move the line.")
    if not energies.any():
        raise silence_error(study, *xy[0])
    levels = {}
    for level, values in levels_from(energies, study).items():
        levels[level.name] = np.full(free.shape, np.nan)
        levels[level.name][free] = values
    return Section(study, xy, cut, distance, altitude, levels)


def section(
    project: Project | str | Path,
    line: Line,
    *,
    height: float = 30.0,
    spacing: float | None = None,
    workers: int | None = None,
) -> Section:
    """The levels over a line: points or a LineString in the results' system, or a file that holds one line.

    They reach `height` m above the highest ground or deck under it, in cells of `spacing` m, or else 160 by 50.
    """
    return section_of(prepare(as_project(project)), line, height=height, spacing=spacing, workers=workers)
