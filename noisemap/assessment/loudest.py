"""The loudest sources at some of a run's receivers, from a second pass of the engine over those alone."""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from noisemap.acoustics.kinds import Level
from noisemap.acoustics.levels import to_energy, to_level
from noisemap.assessment.names import singled_out, source_names
from noisemap.engine.layout import Layout
from noisemap.engine.levels import Computed, levels_from
from noisemap.engine.schedule import Schedule, job_for
from noisemap.engine.sharing import apart, line_numbers
from noisemap.engine.solver import paths_to
from noisemap.engine.tiles import Job, divide, job_key
from noisemap.engine.workers import as_finished
from noisemap.scene.model import Receivers

LISTED = 3
_SHARE, _FEWEST, _MOST = 0.1, 500, 20_000  # of a run's receivers are computed again
_WIDER = 4  # times the side of a run's tiles, since these points are sparse


class Loudest(NamedTuple):
    """The loudest sources at some of a run's receivers."""

    points: pd.DataFrame
    """`kind` ("receivers", "facades" or "grid"), the `row` in that layer, `x`, `y`, and the levels."""
    names: np.ndarray
    sources: dict[str, np.ndarray]
    """By level: (points, 3) indices into `names`, loudest first."""
    shares: dict[str, np.ndarray]
    """Likewise their shares of the energy, which are 0 where fewer sources are heard."""


class _Task(NamedTuple):
    job: Job
    source: np.ndarray
    """(levels, lines): the source that each line belongs to in each level's study, counted from 0 within the job."""
    mixes: np.ndarray
    """(rows of power, levels): the weight of each row's energy in each level."""


def _rank(task: _Task) -> np.ndarray:
    """(receivers, levels, 1 + 2 × `LISTED`): all the energy, then the loudest sources, then their energies."""
    job, count = task.job, max(task.source.max() + 1, LISTED)
    found = []
    for heard in paths_to(job.scene, job.receivers, job.rules):
        sources, energies = task.source[:, heard.paths["line"]], (heard.energy @ task.mixes).T
        sums = np.array([np.bincount(source, energy, count) for source, energy in zip(sources, energies, strict=True)])
        best = np.argsort(-sums, axis=1, kind="stable")[:, :LISTED]
        found.append(np.column_stack([sums.sum(axis=1), best, np.take_along_axis(sums, best, axis=1)]))
    return np.array(found)


def _chosen(layout: Layout, computed: Computed) -> tuple[pd.DataFrame, Receivers]:
    """The user's receivers, each building's loudest facade point, and a lattice of cells, as far as there is room."""
    room = int(np.clip(_SHARE * computed.counts["receivers"], _FEWEST, _MOST))
    layers = {"receivers": layout.study.inputs.receivers, "facades": layout.members[0].placed.facades}
    kinds = {name: layer for name, layer in layers.items() if layer is not None}
    tables, parts = [], []
    for number, (name, layer) in enumerate(kinds.items()):
        placed = layout.kinds[name]
        points = layer.assign(lden=computed.points[name][Level("lden")], row=np.arange(len(layer)))
        points = points[placed.wanted].reset_index(drop=True)
        points = points.dropna(subset="lden").sort_values("lden", ascending=False, kind="stable")
        points = points.drop_duplicates("building") if name == "facades" else points[singled_out(points)]
        points = points[: room // (len(kinds) - number + (layout.grid is not None))]
        tables.append(pd.DataFrame({"kind": name, "row": points["row"]}))
        parts.append(placed.receivers.where(points.index.to_numpy()))
        room -= len(points)
    if layout.grid and computed.grid:
        cells = computed.grid.rasters["lden"].cells()
        cells = cells[(cells % max(int(np.ceil(np.sqrt(len(cells) / room))), 1) == 0).all(axis=1)]
        tables.append(pd.DataFrame({"kind": "grid", "row": np.full(len(cells), -1)}))
        parts.append(layout.grid.receivers(cells))
    receivers = Receivers(*map(np.concatenate, zip(*parts, strict=True)))
    x, y, _ = receivers.position.T
    return pd.concat(tables, ignore_index=True).assign(x=x, y=y), receivers


def _sources(layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """(members, lines): the source that each line is part of in each member. Then the sources' names."""
    names = np.full((len(layout.members), len(layout.study.scene.sources.origin)), "", object)
    every = [member.scene.sources for member in layout.members]
    for own, member, lines in zip(names, layout.members, line_numbers(every), strict=True):
        own[lines] = source_names(member.inputs).to_numpy()[member.scene.sources.origin]
    source, names = pd.factorize(names.ravel())
    return source.reshape(len(every), -1), names


def find_loudest(layout: Layout, first: Computed, schedule: Schedule) -> list[Loudest]:
    """For each member of a layout, at points chosen by the levels of the `first`. One name is one source."""
    study, store, (points, receivers) = layout.study, schedule.store, _chosen(layout, first)
    parts = apart(np.eye(study.scene.sources.power.shape[1])[:, :, None], layout.members)
    mixes = [levels_from(*own) for own in zip(parts, layout.members, strict=True)]
    weights = to_energy(np.column_stack([levels for own in mixes for levels in own.values()]))
    member, (source, names) = np.repeat(np.arange(len(mixes)), list(map(len, mixes))), _sources(layout)
    found = np.zeros((len(points), len(member), 1 + 2 * LISTED))

    def keep(rows: np.ndarray, numbers: np.ndarray, ranked: np.ndarray) -> None:
        found[rows] = ranked.reshape(len(rows), *found.shape[1:])
        found[rows, :, 1 : 1 + LISTED] = numbers.take(found[rows, :, 1 : 1 + LISTED].astype(int), mode="clip")

    def missing() -> Iterator[tuple[tuple[np.ndarray, np.ndarray, str], _Task]]:
        for rows in divide(receivers.position, _WIDER * study.project.tiles.size):
            job, lines = job_for(study, receivers, rows)
            own, numbers = pd.factorize(source[:, lines].ravel())
            key = hashlib.sha256(job_key(job).encode() + own.tobytes() + weights.tobytes()).hexdigest()
            if store and (kept := store.get(key)) is not None:
                keep(rows, numbers, kept)
            else:
                yield (rows, numbers, key), _Task(job, own.reshape(len(mixes), -1)[member], weights)

    for (rows, numbers, key), ranked in as_finished(schedule.pool, _rank, missing()):
        keep(rows, numbers, ranked)
        if store:
            store.put(key, ranked)
    loudest = []
    for number, levels in enumerate(mixes):
        total, sources, energies = np.split(found[:, member == number].swapaxes(0, 1), [1, 1 + LISTED], axis=2)
        by_level = (to_level(total[:, :, 0]), sources.astype(int), energies / np.where(total > 0, total, 1))
        level_names = [level.name for level in levels]
        columns, ranked, shares = (dict(zip(level_names, own, strict=True)) for own in by_level)
        loudest.append(Loudest(points.assign(**columns), names, ranked, shares))
    return loudest
