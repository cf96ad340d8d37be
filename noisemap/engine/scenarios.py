"""The tiles that a scenario with paths of its own takes over from the study that it edits."""

from dataclasses import dataclass

import numpy as np

from noisemap.engine.layout import Layout
from noisemap.engine.schedule import Schedule, job_for, no_energies
from noisemap.engine.sharing import apart
from noisemap.engine.study import Study
from noisemap.engine.tiles import job_key
from noisemap.scene.model import Receivers


@dataclass(kw_only=True)
class AfterParent(Schedule):
    """The schedule of such a scenario. Its parent is number `member` of a `layout` that goes before it."""

    layout: Layout
    member: int

    def stored(self, key: str, receivers: Receivers) -> np.ndarray | None:
        """A tile that the scenario does not touch is its parent's, which may lie among the channels of others."""
        shared, members = self.layout.study, self.layout.members

        def key_in(study: Study) -> str:
            return job_key(job_for(study, receivers, np.arange(len(receivers.position)), study.project.output.bands)[0])

        is_among_others = len(members) > 1 and key_in(members[self.member]) == key
        if is_among_others and (energies := super().stored(key_in(shared), receivers)) is not None:
            return apart(energies.reshape(no_energies(shared, len(receivers.position)).shape), members)[self.member]
        return super().stored(key, receivers)
