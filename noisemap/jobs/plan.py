"""A project and its scenarios, from their inputs to their results."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from noisemap.assessment.assess import assess
from noisemap.assessment.loudest import add_loudest
from noisemap.assessment.population import populate
from noisemap.assessment.scenarios import scenarios_table
from noisemap.engine.cutoff import note_cut_off
from noisemap.engine.layout import Layout
from noisemap.engine.scenarios import AfterBase, prepare_scenario
from noisemap.engine.schedule import Advance, Schedule
from noisemap.engine.sharing import share_paths
from noisemap.engine.store import TileStore
from noisemap.engine.study import prepare
from noisemap.engine.workers import Pool
from noisemap.errors import InputError
from noisemap.result import Result
from noisemap.settings.project import Project
from noisemap.settings.scenarios import BASE


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (f"scenario {name}: {error}",)
        raise


class Plan:
    """All that a run computes, checked before any of it is. `studies` has the base first, then the scenarios."""

    def __init__(self, project: Project) -> None:
        base = prepare(project)
        self.studies, self.buildings = {BASE: base}, {BASE: populate(base)}
        self.apart: dict[str, Layout] = {}
        """The layouts of the scenarios that need paths of their own. The others are in the base's `layout`."""
        for name in project.scenarios:
            with _blaming(name):
                self.studies[name] = study = prepare_scenario(base, name)
                self.buildings[name] = populate(study)
                if not share_paths(base, study):
                    self.apart[name] = Layout(study)
        self._sharing = [name for name in self.studies if name not in self.apart]
        self.layout = Layout(*(self.studies[name] for name in self._sharing))

    def compute(
        self,
        pool: Pool,
        store: TileStore | None,
        progress: Callable[[int], AbstractContextManager[Advance]],
        is_written: bool = False,
    ) -> dict[str, Result]:
        """The levels of each study, by its name. Results that will be written get what their interactive map needs."""
        base, results = self.studies[BASE], {}
        if base.project.propagation.max_distance:
            note_cut_off(base, self.layout.receivers(), pool)
        jobs = [(self._sharing, self.layout, Schedule(self.layout.study, pool, store, progress))]
        for name, layout in self.apart.items():
            jobs.append(([name], layout, AfterBase(layout.study, pool, store, progress, base=self.layout)))
        for names, layout, schedule in jobs:
            layout.compute(schedule)
            for member, name in enumerate(names):
                results[name] = result = layout.result(member)
                result.counts |= {"tiles_computed": schedule.tiles_computed, "tiles_reused": schedule.tiles_reused}
                result.buildings = self.buildings[name]
            if is_written and base.project.output.report and base.project.output.web_map:
                add_loudest(layout, [results[name] for name in names], schedule)
        return {name: results[name] for name in self.studies}


def assess_all(results: dict[str, Result]) -> Result:
    """Assess the results of `Plan.compute`. Returns the base's, which holds the others and their own warnings."""
    base = results[BASE]
    for name, result in results.items():
        assess(result, result.buildings)
        if result is not base:
            result.scenario, base.scenarios[name] = name, result
    known = {(note.layer, note.message, note.features) for note in base.notes}
    for name, result in base.scenarios.items():
        for note in result.notes.of("warning"):
            if (note.layer, note.message, note.features) not in known:
                base.notes.add("warning", f"scenario {name}", str(note))
    if base.scenarios:
        base.tables["scenarios"] = scenarios_table(base)
    return base
