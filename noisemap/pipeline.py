"""The main job, from a project to its results."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from noisemap import events
from noisemap.assessment.assess import assess
from noisemap.assessment.population import populate
from noisemap.engine.cutoff import note_cut_off
from noisemap.engine.layout import Layout
from noisemap.engine.schedule import Schedule
from noisemap.engine.store import open_store
from noisemap.engine.study import prepare
from noisemap.engine.workers import open_pool
from noisemap.outputs.folder import OutputFolder
from noisemap.outputs.record import run_record
from noisemap.outputs.results import result_files, write_results
from noisemap.progress import load_engine, progress_bar
from noisemap.project import Project, as_project
from noisemap.result import Result


@contextmanager
def _timed(timings: dict[str, float], stage: str) -> Iterator[None]:
    events.emit("stage", stage=stage)
    began = time.perf_counter()
    yield
    timings[stage] = round(time.perf_counter() - began, 3)


def run(
    project: Project | str | Path,
    out: str | Path | None = None,
    workers: int | None = None,
    *,
    scheduler: str | None = None,
    progress: bool = False,
) -> Result:
    """Compute a project, given as a `Project` or as the path of its file.

    The files go to the folder `out`; with None, nothing is written. `workers` is the number of threads, by default one
    for each core, and `scheduler` the address of a dask cluster to use instead. `progress` shows a bar on stderr.
    Bad input raises `InputError` before the long computation.
    """
    timings: dict[str, float] = {}
    with ExitStack() as stack:
        with _timed(timings, "inputs"):
            study = prepare(as_project(project))
            layout, buildings = Layout(study), populate(study)
        folder = store = None
        if out is not None:
            folder = OutputFolder(Path(out), "run.json", study.inputs.files)
            folder.check(result_files(study.inputs.channels))
            store = stack.enter_context(open_store(stack.enter_context(folder.locked()) / "tiles.sqlite"))
        with _timed(timings, "engine"):
            pool = stack.enter_context(open_pool(workers, scheduler))
            if not scheduler:
                load_engine()
        with _timed(timings, "levels"):
            schedule = Schedule(study, pool, store, partial(progress_bar, shown=progress))
            if study.project.propagation.max_distance:
                note_cut_off(study, layout.receivers(), pool)
            layout.compute(schedule)
        with _timed(timings, "assessment"):
            result = layout.result()
            result.counts |= {"tiles_computed": schedule.tiles_computed, "tiles_reused": schedule.tiles_reused}
            result.timings = timings
            del study, layout, schedule
            assess(result, buildings)
        if folder and store:
            with folder.staging() as staging:
                with _timed(timings, "outputs"):
                    write_results(result, staging)
                folder.facts = run_record(result)
            store.drop_others()
            result.out = folder.path
    return result
