"""All the receivers of a run, tile by tile."""

import random
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from noisemap.engine.store import TileStore
from noisemap.engine.study import Study
from noisemap.engine.tiles import Job, compute, divide, job_key
from noisemap.engine.workers import Pool, as_finished
from noisemap.scene.model import Receivers

Advance = Callable[[int, bool], None]
"""Hears how many receivers are done, and whether they cost no time."""
Keep = Callable[[np.ndarray, np.ndarray], None]
"""Takes some rows of a batch of receivers, and their energies."""
Item = TypeVar("Item")


def shuffled(items: list[Item]) -> list[Item]:
    """In a fixed, mixed order, so that those done so far tell how long the rest will take."""
    return random.Random(0).sample(items, len(items))


def job_for(study: Study, receivers: Receivers, rows: np.ndarray, bands: bool = False) -> tuple[Job, np.ndarray]:
    """The job of some receivers, and the numbers that its source lines have in the whole scene."""
    own = receivers.where(rows)
    scene, lines = study.index.around(own.position, study.rules.limits.reach, study.rules.limits.detour)
    return Job(scene, own, study.rules, bands), lines


def no_energies(study: Study, count: int) -> np.ndarray:
    """Zeros in the shape that `tiles.compute` gives for so many receivers."""
    _, rows, bands = study.scene.sources.power.shape
    return np.zeros((count, rows, 1 + study.project.output.bands * bands))


@dataclass
class Schedule:
    """Computes the tiles that the store lacks, and counts them."""

    study: Study
    pool: Pool
    store: TileStore | None = None
    progress: Callable[[int], AbstractContextManager[Advance]] = lambda total: nullcontext(lambda count, free: None)
    """Opens a bar for a number of receivers."""
    tiles_computed: int = 0
    tiles_reused: int = 0

    def stored(self, key: str, receivers: Receivers) -> np.ndarray | None:
        """The energies of the job with this key and these receivers, if they need not be computed."""
        return self.store.get(key) if self.store else None

    def run(self, batches: Iterable[tuple[Receivers, Keep]], total: int, size: float) -> None:
        """Compute `total` receivers in tiles of `size` metres. A batch is asked for only when its turn has come."""
        study, store = self.study, self.store

        def missing(advance: Advance) -> Iterator[tuple[tuple[Keep, np.ndarray, str], Job]]:
            for receivers, keep in batches:
                for rows in shuffled(divide(receivers.position, size)):
                    job = job_for(study, receivers, rows, study.project.output.bands)[0]
                    key, energies = job_key(job) if store else "", no_energies(study, len(rows))
                    if len(job.scene.sources.height):
                        if (kept := self.stored(key, job.receivers)) is None:
                            yield (keep, rows, key), job
                            continue
                        energies = kept.reshape(energies.shape)
                        self.tiles_reused += 1
                    keep(rows, energies)
                    advance(len(rows), True)

        with self.progress(total) as advance:
            for (keep, rows, key), energies in as_finished(self.pool, compute, missing(advance)):
                if store:
                    store.put(key, energies)
                keep(rows, energies)
                self.tiles_computed += 1
                advance(len(rows), False)

    def energies(self, receivers: Receivers, size: float) -> np.ndarray:
        """The energies of some receivers, all at once."""
        found = no_energies(self.study, len(receivers.position))
        self.run([(receivers, found.__setitem__)], len(found), size)
        return found
