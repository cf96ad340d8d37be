"""The main job, from a project to its results."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from noisemap.assessment.assess import assess
from noisemap.assessment.scenarios import add_scenarios
from noisemap.engine.solver import load_engine
from noisemap.engine.store import open_store
from noisemap.engine.workers import open_pool
from noisemap.jobs.plan import Plan
from noisemap.jobs.result import Result
from noisemap.messages import events
from noisemap.messages.progress import progress_bar
from noisemap.outputs.saving import ResultFolders
from noisemap.settings.project import Project, as_project
from noisemap.settings.scenarios import BASE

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
            project = as_project(project)
            plan = Plan(project)
        folders = store = None
        if out is not None:
            folders = ResultFolders(Path(out), {name: study.inputs for name, study in plan.studies.items()})
            store = stack.enter_context(open_store(stack.enter_context(folders.base.locked()) / _TILES))
        elif len(plan.layouts) > 1:
            store = stack.enter_context(open_store(Path(stack.enter_context(TemporaryDirectory())) / _TILES))
        with _timed(timings, "engine"):
            pool = stack.enter_context(open_pool(workers, scheduler))
            if not scheduler:
                load_engine()
        with _timed(timings, "levels"):
            has_web_map = out is not None and project.output.report and project.output.web_map
            levels, loudest = plan.compute(pool, store, partial(progress_bar, shown=progress), has_web_map)
            places = plan.places
            del plan  # its scenes are large
        with _timed(timings, "assessment"):
            results = {name: Result.of(assess(places[name], levels[name], loudest.get(name))) for name in places}
            result = results[BASE]
            add_scenarios(result, {name: results[name] for name in project.scenarios})
            result.timings = timings
        if folders and store:
            with _timed(timings, "outputs"):
                folders.save(result)
            store.drop_others()
    return result
