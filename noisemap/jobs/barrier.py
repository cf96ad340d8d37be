"""Barrier design, from a project and a line to its files."""

from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd

from noisemap.assessment.barrier.design import Barrier, design
from noisemap.assessment.barrier.judged import Judged
from noisemap.assessment.barrier.wall import Wall
from noisemap.engine.solver import load_engine
from noisemap.engine.study import prepare
from noisemap.engine.workers import open_pool
from noisemap.inputs.barrier import read_panels
from noisemap.messages.progress import progress_bar
from noisemap.outputs.barrier import open_folder, write_barrier
from noisemap.settings.barrier import BarrierOptions
from noisemap.settings.layers import Layer
from noisemap.settings.project import Project, as_project


def design_barrier(
    project: Project | str | Path,
    line: str | Path | Layer | gpd.GeoDataFrame,
    out: str | Path | None = None,
    workers: int | None = None,
    *,
    progress: bool = False,
    **options: Any,
) -> Barrier:
    """The heights of panels along one or more lines that meet a project's limits with the least area.

    The files go to the folder `out`; with None, nothing is written. The `options` are `max_height`, `min_height`,
    `height_step`, `max_step` and `panel_length` in m, `absorption`, `margin` and `shortfall` in dB, and `time_limit`
    in seconds. Where the limits cannot be met, the wall is the best there is, and `over` names who stays over. Where
    the time runs out, it is the best so far, and `timed_out` is true.
    """
    settings, study = BarrierOptions(**options), prepare(as_project(project))
    panels, judged = read_panels(line, study.project, study.inputs, settings), Judged(study)
    folder = None if out is None else open_folder(out, study.inputs.files)
    with open_pool(workers) as pool:
        load_engine()
        found = design(Wall(study, panels, settings), judged, settings, pool, partial(progress_bar, shown=progress))
    if folder:
        write_barrier(found, folder)
        found.out = folder.path
    return found
