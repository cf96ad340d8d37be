"""Random vehicles on a project's roads, heard through the engine's own attenuations."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from noisemap.acoustics.levels import PERIODS, to_energy, to_level
from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.emission.roads import weighted
from noisemap.engine.layout import Layout
from noisemap.engine.point import receiver_at, silence_error
from noisemap.engine.schedule import job_for
from noisemap.engine.solver import load_engine
from noisemap.engine.study import Study, prepare
from noisemap.engine.tiles import Job, compute
from noisemap.engine.trace import Trace
from noisemap.errors import InputError
from noisemap.jit.compiled import compiled
from noisemap.messages.notes import Notes
from noisemap.scene.model import Receivers
from noisemap.settings.project import Project, as_project
from noisemap.street.routes import Route, routes
from noisemap.street.series import statistics
from noisemap.street.traffic import STEP
from noisemap.street.values import KMH_PER_MS, SECONDS_PER_HOUR, between

PIECE = 2.0
"""m between the places at which a road's attenuation is computed."""
PAUSE = 3.0
"""s below the threshold that end an event."""
MOST_POINT_DAYS = 300


@dataclass
class Drive:
    """Simulated traffic at some points."""

    table: pd.DataFrame
    """A row for each point and period: leq, lmax, l10, l50, l90, `events` in one such period, `leq_expected` (of an
    endless run) and `leq_map`."""
    series: dict[tuple[object, str], np.ndarray]
    """dB(A), the mean over each `STEP`, by point and period. NaN is silence."""
    inputs: list[Path]
    notes: Notes = field(default_factory=Notes)
    """What was assumed or repaired in the project, and the warnings."""


class _Heard(NamedTuple):
    """A point's paths: the scene's line, m along it, m of it stood for, and the transfer (paths, periods, bands)."""

    line: np.ndarray
    along: np.ndarray
    length: np.ndarray
    transfer: np.ndarray


@compiled
def _add_passes(series: np.ndarray, signature: np.ndarray, busy: np.ndarray, passes: np.ndarray) -> None:
    """Add vehicles (start, rank, gain) to a series that wraps round. Each drives only where `busy` exceeds its rank."""
    for vehicle in range(len(passes)):
        sample, rank, gain = int(passes[vehicle, 0]), passes[vehicle, 1], passes[vehicle, 2]
        for index in range(len(signature)):
            series[sample] += gain * signature[index] * (busy[index] > rank)
            sample = sample + 1 if sample + 1 < len(series) else 0


def count_events(levels: np.ndarray, threshold: float, step: float = STEP) -> int:
    """How often a series rises above a threshold after at least `PAUSE` below it."""
    above = np.flatnonzero(levels > threshold)
    return int(len(above) > 0) + int((np.diff(above) * step > PAUSE).sum())


def _hear(job: Job, lines: np.ndarray) -> _Heard:
    limits = job.rules.limits._replace(spacing=PIECE, allowance=0.0)
    paths = Trace(job.scene, job.receivers, job.rules._replace(limits=limits)).paths
    transfer = paths.transfer * (paths.length / paths.piece)[:, None, None]
    return _Heard(lines[paths.line], paths.along, paths.piece, transfer)


def _accrued(along: np.ndarray, length: np.ndarray, energy: np.ndarray, total: float) -> np.ndarray:
    """The energy of paths from the start of a section up to equal steps along it."""
    knots = np.concatenate([along - length / 2, along + length / 2])
    order = np.argsort(knots, kind="stable")
    density = np.maximum(np.cumsum(np.concatenate([energy / length, -energy / length])[order]), 0)
    accrued = np.concatenate([[0], np.cumsum(density[:-1] * np.diff(knots[order]))])
    return np.interp(np.linspace(0, total, math.ceil(2 * total / PIECE) + 1), knots[order], accrued)


class _Network:
    """The sections of road that a point hears, joined into routes."""

    def __init__(self, study: Study, heard: _Heard) -> None:
        assert study.road_lines is not None
        self.study, self.heard, section = study, heard, study.road_lines.section
        self.on_road = heard.line < len(section)
        paths = np.flatnonzero(self.on_road)
        groups = pd.Series(paths).groupby(section[heard.line[paths]]).indices
        self.paths, self.sections = (
            [paths[rows] for rows in groups.values()],
            study.road_lines.sections.iloc[list(groups)],
        )
        self.routes, (vertices, start) = routes(self.sections.geometry.to_numpy()), study.scene.sources[:2]
        lines = [heard.line[rows[0]] for rows in self.paths]
        self.lengths = [np.linalg.norm(np.diff(vertices[start[n] : start[n + 1]], axis=0), axis=1).sum() for n in lines]

    def steady(self, period: str) -> float:
        """The energy of what does not drive: tracks, other sources, and roads of given emission."""
        heard, index, still = self.heard, PERIODS.index(period), ~self.on_road
        for rows, given in zip(self.paths, self.sections[f"lwa_{period}"].notna(), strict=True):
            still[rows] = given
        power = (
            self.study.total(self.study.scene.sources.power[heard.line[still]])[:, index] * heard.length[still, None]
        )
        return float(weighted(power * heard.transfer[still, index], self.study.project).sum())

    def streams(self, vehicle: str, period: str) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each route and direction, at each step of a vehicle's journey: its energy, and the flow there."""
        own, heard = self.sections, self.heard
        flow = (own[f"{vehicle}_{period}"] * own[f"lwa_{period}"].isna()).to_numpy()
        if not flow.any():
            return
        power = np.nan_to_num(self.study.vehicle_power(vehicle, period))
        speed, oneway = own[f"{vehicle}_speed_{period}"].fillna(50).to_numpy() / KMH_PER_MS, own["oneway"].to_numpy()
        accrued = []
        for rows, total in zip(self.paths, self.lengths, strict=True):
            energy = weighted(power[heard.line[rows]] * heard.transfer[rows, PERIODS.index(period)], self.study.project)
            accrued.append(_accrued(heard.along[rows], heard.length[rows], energy * heard.length[rows], total))
        for route in self.routes:
            for driven in (route, [(line, not forwards) for line, forwards in route[::-1]]):
                flows = np.array([flow[line] * (forwards if oneway[line] else 0.5) for line, forwards in driven])
                if flows.any():
                    yield self._journey(driven, accrued, speed, flows)

    def _journey(
        self, route: Route, accrued: list[np.ndarray], speed: np.ndarray, flows: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        parts = []
        for line, forwards in route:
            steps = max(round(self.lengths[line] / speed[line] / STEP), 1)
            energy = np.diff(
                np.interp(np.linspace(0, 1, steps + 1), np.linspace(0, 1, len(accrued[line])), accrued[line])
            )
            # A power is that of one vehicle an hour, so one vehicle brings 3600 s of it.
            parts.append(SECONDS_PER_HOUR / STEP * (energy if forwards else energy[::-1]))
        return np.concatenate(parts), np.repeat(flows, list(map(len, parts)))


def _simulate(
    network: _Network, period: str, samples: int, spread: float, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """The energies in time, and their expected mean."""
    expected = network.steady(period)
    series, sigma = np.full(samples, expected), spread * math.log(10) / 10
    for vehicle in VEHICLE_CLASSES:
        for signature, busy in network.streams(vehicle, period):
            count = rng.poisson(busy.max() * samples * STEP / SECONDS_PER_HOUR)
            gains = rng.lognormal(-(sigma**2) / 2, sigma, count)
            passes = np.column_stack([rng.integers(0, samples, count), rng.uniform(0, busy.max(), count), gains])
            _add_passes(series, signature, busy, passes)
            expected += signature @ busy * STEP / SECONDS_PER_HOUR
    return series, expected


def _receivers(
    study: Study, points: Sequence[tuple[float, float]] | None, height: float | None, days: int
) -> list[tuple[object, Receivers]]:
    """Each point's name, which is its id or its number, and its receiver."""
    layout = Layout(study)
    found: list[tuple[object, Receivers]] = []
    if points is not None:
        found = [(number, receiver_at(study, x, y, height, layout)[0]) for number, (x, y) in enumerate(points, 1)]
    elif study.inputs.receivers is not None:
        own = layout.kinds["receivers"]
        ids = study.inputs.receivers["id"][own.wanted]
        found = [(name, own.receivers.where([row])) for row, name in enumerate(ids)]
    if not 0 < len(found) * days <= MOST_POINT_DAYS:
        raise InputError(
            f"points times days must be 1 to {MOST_POINT_DAYS}, not {len(found) * days}. "
            "Choose a point with --at X Y, or give the project a layer of a few `receivers`."
        )
    return found


def drive(
    project: Project | str | Path,
    points: Sequence[tuple[float, float]] | None = None,
    *,
    height: float | None = None,
    threshold: float = 60.0,
    days: int = 1,
    level_spread: float = 0.0,
    background: float | None = None,
    seed: int = 0,
) -> Drive:
    """Simulate `days` of traffic at points given in the results' system, or else at the project's receivers.

    An event is a rise above `threshold`, dB(A). Vehicles of a class differ by a standard deviation of `level_spread`
    dB, which leaves their mean energy as it is. `background` is a steady level, dB(A).
    """
    for name, value, low, high in (
        ("days", days, 1, MOST_POINT_DAYS / 10),
        ("level_spread", level_spread, 0, 10),
        ("seed", seed, 0, 2**63),
    ):
        between(name, value, low, high)
    study = prepare(as_project(project))
    if study.road_lines is None:
        raise InputError("there are no roads to drive on. Add `roads` under [layers].")
    receivers = _receivers(study, points, height, days)
    load_engine()
    rng, rows, series = np.random.default_rng(seed), [], {}
    floor = float(to_energy(np.nan if background is None else background))
    for number, receiver in receivers:
        job, lines = job_for(study, receiver, np.arange(1))
        (x, y, _), mapped = receiver.position[0], study.total(compute(job))[0, :, 0]
        if not mapped.any():
            raise silence_error(study, x, y)
        network = _Network(study, _hear(job, lines))
        for period, hours, energy in zip(PERIODS, study.project.periods.hours, mapped, strict=True):
            samples = round(days * hours * SECONDS_PER_HOUR / STEP)
            found, expected = _simulate(network, period, samples, level_spread, rng)
            levels = series[number, period] = to_level(found + floor).astype(np.float32)
            means = {"leq_expected": float(to_level(expected + floor)), "leq_map": float(to_level(energy))}
            place = {"point": number, "x": x, "y": y, "period": period}
            rows.append(place | vars(statistics(levels)) | {"events": count_events(levels, threshold) / days} | means)
    notes = Notes([note for note in study.inputs.notes if note.kind != "read"])
    return Drive(pd.DataFrame(rows), series, study.inputs.files, notes)
