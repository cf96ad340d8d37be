"""What a barrier is judged by: each limit at each facade point and receiver, and the places that they belong to."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.assessment.assignment import hosts, residents
from noisemap.assessment.limits import limits_of
from noisemap.assessment.names import names_of
from noisemap.assessment.population import populate
from noisemap.engine.layout import level_columns
from noisemap.engine.study import Study
from noisemap.errors import InputError
from noisemap.scene.facade_points import place_facades
from noisemap.scene.model import Receivers
from noisemap.scene.receivers import place_points

_Points = tuple[Receivers, pd.DataFrame, dict[str, np.ndarray]]
"""Receivers, what is known of each, and their limits by level."""


def _facade_points(study: Study) -> list[_Points]:
    project, inputs = study.project, study.inputs
    if inputs.buildings is None or not (limits := limits_of(inputs.buildings, project, inputs.channels)):
        return []
    if project.active_facades is None:
        message = "the barrier is designed for the receivers alone. Add a [facades] table to protect buildings too"
        inputs.notes.add("warning", "limits", message)
        return []
    if not project.active_facades.floors:
        message = "a barrier helps upper floors least, and those are not judged. Set floors = true under [facades]"
        inputs.notes.add("warning", "facades", message)
    buildings = populate(study)
    assert buildings is not None
    table, placed, _ = place_facades(inputs, project.active_facades, study.scene.terrain, study.cover)
    row = table["building"].to_numpy()
    homes = residents(buildings, hosts(buildings, row), row)
    points = pd.DataFrame({"kind": "building", "row": homes["building"], "height": table["height"]}).assign(
        id=buildings["id"].to_numpy()[homes["building"]],
        name=names_of(buildings, "buildings").to_numpy()[homes["building"]],
        people=homes["inhabitants"],
        dwellings=homes["dwellings"],
    )
    return [(placed.receivers, points, {level: limit[row] for level, limit in limits.items()})]


def _own_points(study: Study) -> list[_Points]:
    inputs = study.inputs
    if (given := inputs.receivers) is None:
        return []
    placed = place_points(given, inputs, study.scene.terrain, study.cover)
    row, position = np.flatnonzero(placed.wanted), placed.receivers.position
    height = position[:, 2] - study.points(position[:, :2], 0).position[:, 2]
    points = pd.DataFrame({"kind": "receiver", "row": row, "height": height}).assign(
        id=given["id"].to_numpy()[row], name=names_of(given, "receivers").to_numpy()[row]
    )
    limits = limits_of(given, study.project, inputs.channels)
    return [(placed.receivers, points, {level: limit[row] for level, limit in limits.items()})]


class Judged:
    """A check is one limit at one point. Its ratio is the energy there over that of the limit: over 1, it fails.

    `checks` has each one's `point`, `place`, `level` and `limit`. A place is a whole building or a receiver.
    """

    def __init__(self, study: Study) -> None:
        self.study, parts = study, _facade_points(study) + _own_points(study)
        limits = pd.DataFrame()
        if parts:
            limits = pd.concat([pd.DataFrame(own, points.index) for _, points, own in parts], ignore_index=True)
        point, level = np.nonzero(limits.notna().to_numpy())
        if not len(point):
            raise InputError(
                "no facade point or receiver has a limit, so there is nothing for a barrier to meet. The project "
                "needs `buildings` or `receivers`, and such as lden = 65 under [limits]."
            )
        self.receivers = Receivers(*map(np.concatenate, zip(*(part[0] for part in parts), strict=True)))
        points = pd.concat([part[1] for part in parts], ignore_index=True).iloc[point]
        self.point, self.place = point, points.groupby(["kind", "row"]).ngroup().to_numpy()
        self.checks = points.reindex(columns=["kind", "id", "name", "people", "dwellings", "height"]).assign(
            level=limits.columns[level], limit=limits.to_numpy()[point, level]
        )
        self.checks = self.checks.reset_index(drop=True).astype({"id": str})
        self.places = self.checks.groupby(self.place)[["kind", "people", "dwellings"]].first()
        self.weights = np.fmax(self.places["people"].to_numpy(float), 1)
        """What each place counts for: its people, and at least 1."""

    def ratios(self, checks: np.ndarray, energies: np.ndarray) -> np.ndarray:
        """From A-weighted energies (points, channels × periods, ...) at the checks' points, each once and in order."""
        row, shape = np.unique(self.point[checks], return_inverse=True)[1], energies.shape[2:]
        levels = level_columns(np.moveaxis(energies, 1, -1).reshape(-1, energies.shape[1], 1), self.study)
        own, found = self.checks.iloc[checks], np.zeros((len(checks), *shape))
        for name, rows in own.groupby("level").indices.items():
            excess = levels[name].reshape(-1, *shape)[row[rows]].T - own["limit"].to_numpy()[rows]
            found[rows] = np.nan_to_num(10 ** (excess.T / 10))
        return found

    def failing(self, ratios: np.ndarray, checks: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Whether each place fails any of some checks."""
        return np.bincount(self.place[checks], ratios > 1, len(self.places)) > 0

    def worst(self, before: np.ndarray, after: np.ndarray) -> gpd.GeoDataFrame:
        """For each place and level, the point that is furthest over its limit after, and the place's level before."""
        limit, position = self.checks["limit"], self.receivers.position[self.point]
        with np.errstate(divide="ignore"):
            was, excess = (pd.Series(10 * np.log10(ratios)).replace(-np.inf, np.nan) for ratios in (before, after))
        keys = [self.place, self.checks["level"]]
        table = self.checks.assign(before=(limit + was).groupby(keys).transform("max"), after=limit + excess)
        table = table.assign(excess_before=was.groupby(keys).transform("max"), excess=excess, place=self.place)
        table = gpd.GeoDataFrame(table, geometry=shapely.points(position[:, :2]), crs=self.study.inputs.crs)
        table = table.sort_values("excess", ascending=False, kind="stable").drop_duplicates(["place", "level"])
        return table.sort_values(["place", "level"]).reset_index(drop=True)
