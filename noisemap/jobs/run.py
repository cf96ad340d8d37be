"""The main job, from a project to its results."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from noisemap.engine.solver import load_engine
from noisemap.engine.store import open_store
from noisemap.engine.workers import open_pool
from noisemap.jobs.plan import Plan, assess_all
from noisemap.messages import events
from noisemap.messages.progress import progress_bar
from noisemap.outputs.saving import ResultFolders
from noisemap.result import Result
from noisemap.settings.project import Project, as_project

_TILES = "tiles.sqlite"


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
    """Compute a project, given as a `Project` or as the path of its file, and its scenarios.

    The files go to the folder `out`; with None, nothing is written. `workers` is the number of threads, by default one
    for each core, and `scheduler` the address of a dask cluster to use instead. `progress` shows a bar on stderr.
    Bad input raises `InputError` before the long computation.
    """
    timings: dict[str, float] = {}
    with ExitStack() as stack:
        with _timed(timings, "inputs"):
            plan = Plan(as_project(project))
        folders = store = None
        if out is not None:
            folders = ResultFolders(Path(out), {name: study.inputs for name, study in plan.studies.items()})
            store = stack.enter_context(open_store(stack.enter_context(folders.base.locked()) / _TILES))
        elif plan.apart:
            store = stack.enter_context(open_store(Path(stack.enter_context(TemporaryDirectory())) / _TILES))
        with _timed(timings, "engine"):
            pool = stack.enter_context(open_pool(workers, scheduler))
            if not scheduler:
                load_engine()
        with _timed(timings, "levels"):
            results = plan.compute(pool, store, partial(progress_bar, shown=progress), out is not None)
            del plan
        with _timed(timings, "assessment"):
            result = assess_all(results)
            result.timings = timings
        if folders and store:
            with _timed(timings, "outputs"):
                folders.save(result)
            store.drop_others()
    return result
