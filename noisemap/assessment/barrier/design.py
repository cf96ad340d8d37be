"""A barrier from its line to the run that confirms it."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from noisemap.assessment.barrier.judged import Judged
from noisemap.assessment.barrier.protected import protected_table
from noisemap.assessment.barrier.search import LEAST_EFFECT, Search
from noisemap.assessment.barrier.wall import Wall
from noisemap.engine.schedule import Advance
from noisemap.engine.study import prepare
from noisemap.engine.workers import Pool
from noisemap.inputs.model import Inputs
from noisemap.messages.notes import Notes
from noisemap.settings.barrier import BarrierOptions
from noisemap.settings.project import Project
from noisemap.settings.scenarios import Scenario

WITHIN, PROTECTED, STAYS_OVER, BROUGHT_OVER, OUT_OF_REACH = (
    "within",
    "protected",
    "stays over",
    "brought over",
    "over, out of reach",
)
AS_WRITTEN: dict[str, object] = {"height_unit": "m", "defaults": {}, "changes": []}
"""The keys of a copy of a scenario's screens. Their own keys and changes have been applied to it already."""


@dataclass(repr=False)
class Barrier:
    """A designed wall. Its `levels` are those of a full run of `project`."""

    project: Project
    """The project with the wall among its screens."""
    inputs: Inputs
    """Its layers without the wall."""
    options: BarrierOptions
    screens: gpd.GeoDataFrame
    """The panels that are built, as a screens layer."""
    all_screens: gpd.GeoDataFrame
    """The project's own screens, and then those."""
    panels: gpd.GeoDataFrame
    """All, with `height` 0 where none is built, and the altitudes of the `ground` and the `foot` at their middles."""
    levels: gpd.GeoDataFrame
    """For each building and receiver and each of its limits: the level `before` and `after`, `excess` and `state`."""
    protected: pd.DataFrame
    """How many fewer are over a limit behind this wall, smaller ones and even ones."""
    even_height: float | None
    """m, of the lowest even wall along all the lines that does as well, if one does."""
    out: Path | None = None
    timed_out: bool = False
    """Whether `time_limit` stopped the search. The levels hold all the same, but a better wall may exist."""
    scenario: str | None = None
    """The name of the scenario that it was designed for."""
    screen_files: Sequence[Path] = ()
    """The files of that scenario's screens, if a file of the panels can be listed beside them."""

    @property
    def area(self) -> float:
        """m²."""
        return float(self.panels["area"].sum())

    @property
    def over(self) -> gpd.GeoDataFrame:
        """The rows of `levels` that are over their limit, the worst first."""
        return self.levels[self.levels["excess"] > 0].sort_values("excess", ascending=False, kind="stable")

    @property
    def meets_limits(self) -> bool:
        """Whether no building or receiver is over a limit."""
        return self.over.empty

    @property
    def notes(self) -> Notes:
        """What was read, assumed and repaired."""
        return self.inputs.notes

    def __repr__(self) -> str:
        over = self.over["place"].nunique()
        wall = f"{len(self.screens)} panels, {self.area:,.0f} m²"
        stopped = ", stopped by its time limit" if self.timed_out else ""
        return f"<Barrier: {wall}, {over} buildings or receivers over a limit{stopped}>"


def _levels(search: Search, after: np.ndarray) -> gpd.GeoDataFrame:
    judged = search.judged
    was, is_over = judged.failing(search.before), judged.failing(after)
    within_reach = judged.failing(np.where(search.in_reach, after, 0))
    cases = [is_over & ~was, is_over & ~within_reach, is_over, was]
    state = np.select(cases, [BROUGHT_OVER, OUT_OF_REACH, STAYS_OVER, PROTECTED], WITHIN)
    levels = judged.worst(search.before, after)
    if not search.in_reach.any():
        message = f"even the highest wall changes no level by {LEAST_EFFECT:g} dB. Check where the line lies"
        judged.study.inputs.notes.add("warning", "line", message)
    return levels.assign(state=state[levels["place"]])


def _with_screens(project: Project, screens: gpd.GeoDataFrame) -> Project:
    """The project with other screens. A scenario gets them in one that is based on it, beyond its own `changes`."""
    entry = {"data": screens, "z": "altitude" if screens.has_z.any() else None}
    if project._origin is None:
        return project.with_layers(screens=entry)
    wall = Scenario.model_validate({"layers": {"screens": entry | AS_WRITTEN}})
    parent = project.model_copy(update={"scenarios": {"wall": wall}})
    return parent.scenario("wall").model_copy(update={"title": project.title})


def _listable_files(project: Project) -> list[Path]:
    """The files of a scenario's screens; none if keys such as `height_unit`, wrong for the panels, go with them."""
    if project._origin is None or project.layers.screens is None:
        return []
    chain = [project]
    while origin := chain[-1]._origin:
        chain.append(origin.parent)
    layers = [link.layers.screens for link in chain if link.layers.screens]
    has_keys = any(value for layer in layers for value in layer.model_dump(exclude={"path", "changes"}).values())
    return [] if has_keys else project.layers.screens.paths


def design(
    wall: Wall,
    judged: Judged,
    options: BarrierOptions,
    pool: Pool,
    progress: Callable[[int], AbstractContextManager[Advance]],
) -> Barrier:
    """Find the wall, and read the project afresh with it as a layer, as its user will."""
    search, project, inputs = Search(wall, judged, options, pool, progress), wall.study.project, wall.study.inputs
    scenario = project._origin.name if project._origin else None
    chosen, even, timed_out = search.least()
    screens, after = wall.with_others(chosen), search.before
    if chosen.any():
        project = _with_screens(project, screens)
        study = prepare(project)
        after = search.compute(study)
        inputs.notes.items += [
            note
            for note in study.inputs.notes.of("warning")
            if note.message not in {own.message for own in inputs.notes}
        ]
    height = wall.heights[chosen]
    panels = wall.panels[["id", "line", "start", "end", "geometry"]].assign(
        height=height,
        area=height * wall.lengths,
        on_deck=wall.panels["on_deck"] > 0,
        ground=wall.ground,
        foot=wall.foot,
    )
    levels, counts = _levels(search, after), protected_table(search, chosen, after)
    even_height = None if even is None else float(wall.heights[even[0]])
    built, files = wall.layer(chosen), _listable_files(wall.study.project)
    if files:
        built["id"] = "panel " + built["id"].astype(str)  # apart from the ids of the screens beside them
    parts = project, inputs, options, built, screens, panels, levels, counts, even_height
    return Barrier(*parts, timed_out=timed_out, scenario=scenario, screen_files=files)
