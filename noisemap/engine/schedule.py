"""All the receivers of a run, tile by tile."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from noisemap.acoustics.levels import PERIODS
from noisemap.engine.store import TileStore
from noisemap.engine.study import Study
from noisemap.engine.tiles import Job, compute, divide, job_key
from noisemap.engine.workers import Pool, as_finished
from noisemap.scene.model import Receivers


@dataclass
class Computed:
    """The energies of `tiles.compute` for all receivers, and how many tiles were computed and reused."""

    energies: np.ndarray
    tiles_computed: int = 0
    tiles_reused: int = 0


def job_for(study: Study, receivers: Receivers, rows: np.ndarray, bands: bool = False) -> tuple[Job, np.ndarray]:
    """The job of some receivers, and the numbers that its source lines have in the whole scene."""
    own = receivers.where(rows)
    scene, lines = study.index.around(own.position, study.rules.limits.reach)
    return Job(scene, own, study.rules, bands), lines


def compute_all(
    study: Study, receivers: Receivers, pool: Pool, store: TileStore | None, advance: Callable[[int, bool], None]
) -> Computed:
    """Compute the tiles that the store lacks. `advance` hears how many receivers are done, and if they were reused."""
    bands = study.project.output.bands
    done = Computed(np.zeros((len(receivers.position), len(PERIODS), 1 + bands * len(study.rules.air))))

    tiles = divide(receivers.position, study.project.tiles.size)
    random.Random(0).shuffle(tiles)  # so that those done so far tell how long the rest will take

    def missing() -> Iterator[tuple[tuple[np.ndarray, str], Job]]:
        for rows in tiles:
            job = job_for(study, receivers, rows, bands)[0]
            key = job_key(job) if store else ""
            if not len(job.scene.sources.height):
                advance(len(rows), True)
            elif store and (kept := store.get(key)) is not None:
                done.energies[rows] = kept.reshape(-1, *done.energies.shape[1:])
                done.tiles_reused += 1
                advance(len(rows), True)
            else:
                yield (rows, key), job

    for (rows, key), energies in as_finished(pool, compute, missing()):
        if store:
            store.put(key, energies)
        done.energies[rows] = energies
        done.tiles_computed += 1
        advance(len(rows), False)
    return done
