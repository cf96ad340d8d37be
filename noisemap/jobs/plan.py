"""A project and its scenarios, from their inputs to their levels."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from noisemap.assessment.limits import note_idle_limits
from noisemap.assessment.loudest import Loudest, find_loudest
from noisemap.assessment.places import Places
from noisemap.engine.cutoff import note_cut_off
from noisemap.engine.layout import Layout, compute_all
from noisemap.engine.levels import Computed
from noisemap.engine.scenarios import AfterParent
from noisemap.engine.schedule import Advance, Schedule
from noisemap.engine.sharing import share_paths
from noisemap.engine.store import TileStore
from noisemap.engine.study import Study, prepare
from noisemap.engine.workers import Pool
from noisemap.errors import InputError
from noisemap.settings.project import Project
from noisemap.settings.scenarios import BASE, lineage


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (f"scenario {name}: {error}",)
        raise


class Plan:
    """All that a run computes, checked before any of it is.

    `studies` and `places` are by name: the base first, and each scenario after the one that it is based on.
    """

    def __init__(self, project: Project) -> None:
        self.project = project
        self.studies: dict[str, Study] = {BASE: prepare(project)}
        self.places = {BASE: Places(self.studies[BASE])}
        self.leaders = {BASE: BASE}
        """For each study, the one on whose paths it is computed. That may be itself."""
        chains = [lineage(project.scenarios, name) for name in project.scenarios]
        for name in dict.fromkeys(itertools.chain(*chains)):
            with _blaming(name):
                self._add_scenario(name)
        whole = list(self.studies.values())
        self.layouts = {
            leader: Layout(*(self.studies[name] for name in self._members(leader)), whole=whole)
            for leader in dict.fromkeys(self.leaders.values())
        }
        note_idle_limits(self.places[BASE], {channel for study in whole for channel in study.inputs.channels})

    def _parent(self, name: str) -> str:
        return self.project.scenarios[name].based_on or BASE

    def _members(self, leader: str) -> list[str]:
        return [name for name in self.studies if self.leaders[name] == leader]

    def _add_scenario(self, name: str) -> None:
        parent = self._parent(name)
        self.studies[name] = study = prepare(self.project.scenario(name), self.studies[parent])
        self.places[name] = Places(study, self.places[parent])
        if not study.placed.kinds and not study.project.active_grid:
            raise InputError("it has no point left to compute. Keep some receivers, or give the project a [grid].")
        self.leaders[name] = name
        for leader in (self.leaders[parent], BASE):
            if share_paths(first := self.studies[leader], study):
                self.leaders[name] = leader
                study.scene = first.scene._replace(sources=study.scene.sources)  # one copy of the town is enough
                study.cover = first.cover
                break

    def compute(
        self,
        pool: Pool,
        store: TileStore | None,
        progress: Callable[[int], AbstractContextManager[Advance]],
        with_loudest: bool,
    ) -> tuple[dict[str, Computed], dict[str, Loudest]]:
        """The levels of each study and, if asked for, its loudest sources."""
        schedules = {self.layouts[BASE]: Schedule(self.layouts[BASE].study, pool, store, progress)}
        for leader, layout in self.layouts.items():
            note_cut_off(layout, pool)
            if leader != BASE:
                parent = self._parent(leader)
                theirs, member = self.layouts[self.leaders[parent]], self._members(self.leaders[parent]).index(parent)
                schedules[layout] = AfterParent(layout.study, pool, store, progress, layout=theirs, member=member)
        compute_all(schedules)
        levels, loudest = {}, dict[str, Loudest]()
        for leader, layout in self.layouts.items():
            names, schedule = self._members(leader), schedules[layout]
            for member, name in enumerate(names):
                levels[name] = layout.computed(member)
                levels[name].counts |= {
                    "tiles_computed": schedule.tiles_computed,
                    "tiles_reused": schedule.tiles_reused,
                }
            if with_loudest:
                loudest |= zip(names, find_loudest(layout, levels[leader], schedule), strict=True)
        return levels, loudest
