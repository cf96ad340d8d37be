"""Each road's or track's part in the health effects, and what more traffic would add, from one pass of the engine."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from noisemap.acoustics.bands import METHOD_BANDS, a_weights
from noisemap.acoustics.levels import DB_PER_SHARE, PERIODS, lden_weights, to_energy, to_level
from noisemap.assessment.assignment import facade_shares
from noisemap.assessment.exposure import table_bands
from noisemap.assessment.health import DISABILITY_WEIGHTS, EFFECTS, band_centres
from noisemap.assessment.marginal import CHAINS, SWISS_DALY
from noisemap.assessment.names import by_name
from noisemap.assessment.places import Places
from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.engine.schedule import job_for
from noisemap.engine.solver import load_engine, solve_by_line
from noisemap.engine.study import Study, prepare
from noisemap.engine.tiles import Job, divide
from noisemap.engine.trace_model import Contributions
from noisemap.engine.workers import as_finished, open_pool
from noisemap.errors import InputError
from noisemap.messages.progress import progress_bar
from noisemap.scene.model import Receivers
from noisemap.settings.project import Project, as_project
from noisemap.settings.receivers import Facades

_EFFECTS = ("annoyed", "sleep_disturbed")
_KINDS = {"roads": "road", "tracks": "rail"}
_CHAIN_PERIODS = {"day": np.array([1, 1, 0]), "night": np.array([0, 0, 1])}
_DAYS = 365


@dataclass
class Impact:
    """The health effects of a project, by road or by track. See docs/road-impact.md for the columns."""

    study: Study
    roads: gpd.GeoDataFrame
    """The features of `layer`."""
    network: pd.DataFrame
    """Müller-Wenk's DALYs per 1000 vehicle-km spread over the network, by class and period."""
    totals: dict[str, float]
    """People `annoyed` and `sleep_disturbed`, and their `daly`, as in a run's health table; and `daly_smooth`, the
    same at each facade's own level rather than its band's centre, of which the roads give the derivative."""
    layer: str = "roads"

    @property
    def streets(self) -> pd.DataFrame:
        """The `roads` of each name added up. `rank` 1 has the most DALYs."""
        sums = [*_EFFECTS, *(f"{name}_share" for name in _EFFECTS), "daly", "length"]
        found = by_name(self.roads.assign(length=self.roads.length), self.layer, sums).drop(columns="layer")
        found["daly_per_km"] = found["daly"] / found["length"] * 1000
        found.insert(0, "rank", found["daly"].rank(ascending=False, method="min").astype(int))
        return found.sort_values("rank", kind="stable", ignore_index=True)


class _Sums:
    """Sums over the facades of transfer times some weight, (lines, periods, bands). Times a power, each is a result."""

    def __init__(self, study: Study, layer: str) -> None:
        self.project, self.power = study.project, study.power(_KINDS[layer])
        self.effects = dict(zip(_EFFECTS, EFFECTS[_KINDS[layer]], strict=True))
        self._rows, self._count = (
            study.scene.sources.origin - study.inputs.first_origin(layer),
            len(study.inputs.emitting[layer]),
        )
        self.a_weight = to_energy(a_weights(METHOD_BANDS[study.project.method]))
        self.by_line = {name: np.zeros(self.power.shape) for name in (*_EFFECTS, "slope", *CHAINS)}
        self.totals = dict.fromkeys((*_EFFECTS, "daly_smooth", *CHAINS), 0.0)

    def _weights(self, energy: np.ndarray, points: pd.DataFrame) -> dict[str, np.ndarray]:
        """For each sum, the weight (points, periods) of a unit of energy."""
        hours = np.array(self.project.periods.hours)
        mixes = {"lden": lden_weights(self.project.periods.hours), "lnight": _CHAIN_PERIODS["night"]}
        building = pd.factorize(points["host"])[0]

        def exposed(mix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            total = energy @ mix
            share = facade_shares(building, to_level(total), points["length"].to_numpy(), points["rule"].to_numpy())
            per_total = mix / np.where(total > 0, total, np.inf)[:, None]
            return np.nan_to_num(to_level(total)), share * points["inhabitants"].to_numpy(), per_total

        weights = {"slope": np.zeros(energy.shape)}
        for name, effect in self.effects.items():
            (level, people, per_total), bands = (
                exposed(mixes[effect.indicator]),
                table_bands(self.project, effect.indicator),
            )
            people, disability = people * (level >= bands.limits[0]), DISABILITY_WEIGHTS[self.project.health.weights]
            cases = people * effect.risk(band_centres(bands.limits, self.project.health)[bands.of(level) - 1])
            weights[name] = cases[:, None] * per_total
            weights["slope"] += (disability[effect.name] * DB_PER_SHARE * people * effect.risk.deriv()(level))[
                :, None
            ] * per_total
            self.totals[name] += cases.sum()
            self.totals["daly_smooth"] += disability[effect.name] * people @ effect.risk(level)
        for name, chain in CHAINS.items():
            level, people, per_total = exposed(_CHAIN_PERIODS[name] * hours / (_CHAIN_PERIODS[name] @ hours))
            people = people * (level >= chain.threshold)
            weights[name] = DB_PER_SHARE * people[:, None] * per_total
            self.totals[name] += people.sum()
        return weights

    def add(self, points: pd.DataFrame, lines: np.ndarray, found: Contributions) -> None:
        """Add a tile that holds all the points of its buildings."""
        line, transfer, energy = (
            lines[found.line],
            found.transfer * self.a_weight,
            np.zeros((len(points), len(PERIODS))),
        )
        np.add.at(energy, found.receiver, (transfer * self.power[line]).sum(axis=2))
        for name, weight in self._weights(energy, points).items():
            np.add.at(self.by_line[name], line, transfer * weight[found.receiver, :, None])

    def by_feature(self, values: np.ndarray) -> np.ndarray:
        """Sums over the scene's first lines for each feature of the layer; NaN for one that has none."""
        return (
            pd.Series(values).groupby(self._rows[: len(values)]).sum(min_count=1).reindex(range(self._count)).to_numpy()
        )

    def result(self, name: str) -> np.ndarray:
        """One of the sums by feature, with the traffic as it is."""
        return self.by_feature((self.by_line[name] * self.power).sum(axis=(1, 2)))

    def daly(self, cases: Mapping[str, Any]) -> Any:
        """The DALYs of the cases of each effect."""
        weights = DISABILITY_WEIGHTS[self.project.health.weights]
        return sum(cases[name] * weights[effect.name] for name, effect in self.effects.items())

    def summary(self) -> dict[str, float]:
        """`Impact.totals`."""
        return {name: float(self.totals[name]) for name in (*_EFFECTS, "daly_smooth")} | {
            "daly": float(self.daly(self.totals))
        }


def _inhabited_points(study: Study, layer: str) -> tuple[pd.DataFrame, Receivers]:
    settings = (study.project.facades or Facades()).model_copy(update={"floors": False, "quiet": False})
    places = Places(replace(study, project=study.project.model_copy(update={"facades": settings})))
    buildings = places.buildings
    if layer not in study.inputs.emitting or buildings is None or not (buildings["inhabitants"] > 0).any():
        raise InputError(
            f"the impact of {layer} needs `{layer}`, and `buildings` with people in them. Give `inhabitants`, a "
            "`census` layer, or floor_space_per_inhabitant under [exposure]."
        )
    is_inhabited = places.homes["inhabitants"].to_numpy() > 0
    return places.homes[is_inhabited], places.placed.kinds["facades"].receivers.where(is_inhabited)


def _contributions(job: Job) -> Contributions:
    return solve_by_line(job.scene, job.receivers, job.rules)


def _engine_pass(study: Study, layer: str, workers: int | None, progress: bool) -> _Sums:
    (points, receivers), sums = _inhabited_points(study, layer), _Sums(study, layer)
    homes = pd.DataFrame(receivers.position).groupby(points["host"].to_numpy()).transform("first").to_numpy()

    def jobs() -> Iterator[tuple[tuple[np.ndarray, np.ndarray], Job]]:
        for rows in divide(homes, study.project.tiles.size, together=True):
            job, lines = job_for(study, receivers, rows)
            yield (rows, lines), job

    load_engine()
    with open_pool(workers) as pool, progress_bar(len(points), progress) as advance:
        for (rows, lines), found in as_finished(pool, _contributions, jobs()):
            sums.add(points.iloc[rows], lines, found)
            advance(len(rows), False)
    return sums


def _yearly_km(study: Study, roads: gpd.GeoDataFrame) -> np.ndarray:
    """(roads, periods): the vehicle-km in a year of one vehicle an hour."""
    return np.outer(roads.length / 1000 * ~roads["tunnel"], np.array(study.project.periods.hours) * _DAYS)


def _shares(study: Study, sums: _Sums, given: gpd.GeoDataFrame, flows: np.ndarray, unit: str) -> gpd.GeoDataFrame:
    """Each feature's effects, and those of more of its `flows` (features, periods), which count a `unit`."""
    shares = given[["id", "name", "geometry"]].copy()
    for name in _EFFECTS:
        shares[name] = np.nan_to_num(sums.result(name))
        shares[f"{name}_share"] = shares[name] / (sums.totals[name] or np.nan)
    shares["daly"] = sums.daly(shares)
    shares["daly_per_km"] = shares["daly"] / shares.length * 1000
    shares["rank"] = shares["daly_per_km"].rank(ascending=False, method="min").astype(int)
    shares[f"{unit}_km"] = driven = (flows * _yearly_km(study, given)).sum(axis=1)
    shares[f"daly_per_1000{unit[0]}km"] = 1000 * sums.result("slope") / np.where(driven > 0, driven, np.nan)
    return shares


def _roads(study: Study, sums: _Sums, given: gpd.GeoDataFrame, each: dict[str, np.ndarray]) -> gpd.GeoDataFrame:
    flows = np.sum([given[[f"{vehicle}_{period}" for period in PERIODS]] for vehicle in VEHICLE_CLASSES], axis=0)
    roads, yearly = _shares(study, sums, given, flows, "vehicle"), _yearly_km(study, given)
    for vehicle, power in each.items():
        for index, period in enumerate(PERIODS):
            slope = sums.by_feature((sums.by_line["slope"][: len(power), index] * power[:, index]).sum(axis=1))
            roads[f"{vehicle}_{period}_daly"] = 1000 * slope / np.where(yearly[:, index] > 0, yearly[:, index], np.nan)
    return roads


def _network(study: Study, sums: _Sums, given: gpd.GeoDataFrame, each: dict[str, np.ndarray]) -> pd.DataFrame:
    rows = []
    for vehicle, power in each.items():
        flows = given[[f"{vehicle}_{period}" for period in PERIODS]].to_numpy()
        power = np.nan_to_num(power) * flows[study.scene.sources.origin[: len(power)], :, None]
        for name, chain in CHAINS.items():
            driven, people = (flows * _yearly_km(study, given)).sum(axis=0) @ _CHAIN_PERIODS[name], sums.totals[name]
            growth = 1000 / (driven or np.nan)
            rise = growth * (sums.by_line[name][: len(power)] * power).sum() / (people or np.inf)
            head = {"vehicle": vehicle, "period": name, "vehicle_km": driven, "people_above": people, "rise_db": rise}
            figures = (
                chain.daly(people, rise),
                chain.daly(people, DB_PER_SHARE * growth),
                SWISS_DALY.get((vehicle, name)),
            )
            rows.append(head | dict(zip(("daly_per_1000vkm", "by_shortcut", "switzerland_1995"), figures, strict=True)))
    return pd.DataFrame(rows)


def road_impact(project: Project | str | Path, workers: int | None = None, *, progress: bool = False) -> Impact:
    """Share a project's health effects among its roads, and find the cost of more traffic on each."""
    study = prepare(as_project(project))
    sums, roads = _engine_pass(study, "roads", workers, progress), study.inputs.roads
    assert roads is not None
    driving = [v for v in VEHICLE_CLASSES if roads[[f"{v}_{period}" for period in PERIODS]].any(axis=None)]
    each = {v: np.stack([study.vehicle_power(v, period) for period in PERIODS], axis=1) for v in driving}
    return Impact(study, _roads(study, sums, roads, each), _network(study, sums, roads, each), sums.summary())


def track_impact(project: Project | str | Path, workers: int | None = None, *, progress: bool = False) -> Impact:
    """Share a project's railway effects among its tracks, and find the cost of more of the same trains on each."""
    study = prepare(as_project(project))
    sums, tracks = _engine_pass(study, "tracks", workers, progress), study.inputs.emitting["tracks"]
    flows = tracks[[f"trains_{period}" for period in PERIODS]].to_numpy()
    return Impact(study, _shares(study, sums, tracks, flows, "train"), pd.DataFrame(), sums.summary(), "tracks")
