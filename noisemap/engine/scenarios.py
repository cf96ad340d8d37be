"""Scenarios made ready, and the tiles that one takes over from the base."""

from dataclasses import dataclass, replace

import numpy as np

from noisemap.engine.layout import Layout
from noisemap.engine.schedule import Schedule, job_for, no_energies
from noisemap.engine.sharing import alike, apart, share_paths
from noisemap.engine.study import Study, prepare
from noisemap.engine.tiles import job_key
from noisemap.scene.model import Receivers

_SEEN_IN = {
    "traffic": "roads",
    "power": "sources",
    **{name: name for name in ("roads", "sources", "buildings", "screens")},
}
"""The layers of `Inputs` that show whether a change did anything."""


def _note_doubts(base: Study, name: str, study: Study) -> None:
    scenario, notes = base.project.scenarios[name], study.inputs.notes
    for layer in {_SEEN_IN[change.layer] for change in scenario.changes if change.layer in _SEEN_IN}:
        if alike(getattr(base.inputs, layer), getattr(study.inputs, layer)):
            message = "the changes leave the layer as it was: it has those values already, or other columns count first"
            notes.add("warning", layer, message)
    for layer, table in (("roads", "traffic"), ("tracks", "trains"), ("sources", "power")):
        if (
            getattr(scenario.layers, layer)
            and getattr(study.project.layers, table)
            and not getattr(scenario.layers, table)
        ):
            remedy = f'replace that too, or leave it out with the change {{ layer = "{table}", remove = true }}'
            notes.add(
                "warning", layer, f"the base's `{table}` table is joined to the new layer, and counts first: {remedy}"
            )


def prepare_scenario(base: Study, name: str) -> Study:
    """The study of one of a project's scenarios, in the coordinate system of the base."""
    study = prepare(base.project.scenario(name))
    _note_doubts(base, name, study)
    if share_paths(base, study):  # one copy of the town is enough
        study = replace(study, scene=base.scene._replace(sources=study.scene.sources), cover=base.cover)
    return study


@dataclass(kw_only=True)
class AfterBase(Schedule):
    """The schedule of a scenario with paths of its own, once the `base` has been computed into the same store."""

    base: Layout

    def stored(self, key: str, receivers: Receivers) -> np.ndarray | None:
        """A tile that the scenario does not touch is the base's, which may lie among the channels of other studies."""
        shared, members = self.base.study, self.base.members

        def key_in(study: Study) -> str:
            return job_key(job_for(study, receivers, np.arange(len(receivers.position)), study.project.output.bands)[0])

        is_among_others = len(members) > 1 and key_in(members[0]) == key
        if is_among_others and (found := super().stored(key_in(shared), receivers)) is not None:
            return apart(found.reshape(no_energies(shared, len(receivers.position)).shape), members)[0]
        return super().stored(key, receivers)
