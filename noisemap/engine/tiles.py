"""The division of receivers into tiles, each a job that carries all that it needs."""

import hashlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from noisemap._version import __version__
from noisemap.acoustics.bands import METHOD_BANDS, a_weighted_sum
from noisemap.engine.rules import Rules
from noisemap.engine.solver import solve
from noisemap.errors import InputError
from noisemap.jit.code_cache import fingerprint
from noisemap.jit.compiled import FINGERPRINT
from noisemap.scene.model import PLAIN, Receivers, Scene

_MOST_RECEIVERS = 1000  # in one job, so that a few crowded tiles still occupy all workers
_OWN_CODE = fingerprint(Path(__file__).with_name(name) for name in ("tiles.py", "solver.py"))
ENGINE = f"{__version__}+{FINGERPRINT}.{_OWN_CODE[:6]}"
"""Names the code that computes a job."""


class Job(NamedTuple):
    """Some receivers, and the part of the scene within their reach."""

    scene: Scene
    receivers: Receivers
    rules: Rules
    bands: bool
    engine: str = ENGINE


def divide(xy: np.ndarray, size: float, together: bool = False) -> list[np.ndarray]:
    """The rows of points by tile. Crowded tiles are divided again; with `together`, never between equal points."""
    column, row = np.floor(xy[:, :2] / size).T
    order = np.lexsort((xy[:, 0], xy[:, 1], column, row))
    tiles = np.split(order, np.flatnonzero((np.diff(column[order]) != 0) | (np.diff(row[order]) != 0)) + 1)
    jobs = []
    for rows in filter(len, tiles):
        cuts = np.linspace(0, len(rows), -(-len(rows) // _MOST_RECEIVERS), endpoint=False).astype(int)
        if together:
            fresh = np.flatnonzero(np.diff(xy[rows, :2], axis=0, prepend=np.nan).any(axis=1))
            cuts = np.unique(fresh[np.searchsorted(fresh, cuts, side="right") - 1])
        jobs += np.split(rows, cuts[1:])
    return jobs


def job_key(job: Job) -> str:
    """A digest of all that decides a job's result. The rows that sources have in their layer do not."""
    digest = hashlib.sha256(
        repr((job.engine, job.bands, job.rules.method, job.rules.default_g, job.rules.limits)).encode()
    )
    terrain, outlines, sources, outlooks = job.scene
    for values in (
        *terrain,
        *outlines,
        *sources[:-1],
        *(outlooks or ()),
        *job.receivers,
        job.rules.air,
        job.rules.roses,
        job.rules.sectors,
        *(job.rules.emitters if (sources.emitter != PLAIN).any() else ()),
    ):
        digest.update(repr(values.shape).encode())
        digest.update(np.ascontiguousarray(values).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()


def compute(job: Job) -> np.ndarray:
    """Energies (receivers, periods, 1): A-weighted. With `job.bands`, the unweighted bands follow on the last axis."""
    if job.engine != ENGINE:
        raise InputError(f"a worker has noisemap {ENGINE}, but this machine has {job.engine}. Install the same on all.")
    energies = solve(job.scene, job.receivers, job.rules)
    weighted = a_weighted_sum(energies, METHOD_BANDS[job.rules.method])[..., None]
    return np.concatenate([weighted, energies], axis=2) if job.bands else weighted
