"""What a barrier is judged by: each limit at each facade point and receiver, and the places that they belong to."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.assessment.names import names_of
from noisemap.assessment.places import Places
from noisemap.engine.levels import levels_from
from noisemap.engine.study import Study
from noisemap.errors import InputError
from noisemap.scene.model import Receivers

_Checks = tuple[Receivers, pd.DataFrame]
"""Receivers, and a row for each limit at each: the `point`, the `row` of its place, and what is known of that."""


def _facade_checks(places: Places) -> list[_Checks]:
    buildings, settings, notes = places.buildings, places.project.active_facades, places.inputs.notes
    if buildings is None or not places.limits["buildings"]:
        return []
    if settings is None or places.facades is None:
        message = "the barrier is designed for the receivers alone. Add a [facades] table to protect buildings too"
        notes.add("warning", "limits", message)
        return []
    if not settings.floors:
        message = "a barrier helps upper floors least, and those are not judged. Set floors = true under [facades]"
        notes.add("warning", "facades", message)
    first, pairs, _ = places.judging
    limits = places.limits["buildings"]
    parts = [pairs.assign(level=level.name, limit=limit[pairs["row"]]) for level, limit in limits.items()]
    checks = pd.concat(parts).dropna(subset="limit")
    counts = buildings[["inhabitants", "dwellings"]].mul(buildings["assessed"], axis=0).groupby(first).sum(min_count=1)
    known = counts.rename(columns={"inhabitants": "people"})
    known = known.assign(kind="building", id=buildings["id"].astype(str), name=names_of(buildings, "buildings"))
    checks = checks.join(known, on="row").assign(height=places.facades["height"].to_numpy()[checks["point"]])
    return [(places.placed.kinds["facades"].receivers, checks)]


def _receiver_checks(places: Places, study: Study) -> list[_Checks]:
    if (given := places.inputs.receivers) is None or not places.limits["receivers"]:
        return []
    placed = places.placed.kinds["receivers"]
    row, position = np.flatnonzero(placed.wanted), placed.receivers.position
    height = position[:, 2] - study.points(position[:, :2], 0).position[:, 2]
    points = pd.DataFrame({"kind": "receiver", "point": np.arange(len(row)), "row": row, "height": height})
    points = points.assign(id=given["id"].to_numpy()[row], name=names_of(given, "receivers").to_numpy()[row])
    parts = [points.assign(level=level.name, limit=limit[row]) for level, limit in places.limits["receivers"].items()]
    return [(placed.receivers, pd.concat(parts).dropna(subset="limit"))]


class Judged:
    """A check is one limit at one point. Its ratio is the energy there over that of the limit: over 1, it fails.

    `checks` has each one's `point`, `place`, `level` and `limit`. A place is a receiver, or the parts of a building
    that have the same limits.
    """

    def __init__(self, study: Study) -> None:
        self.study, places = study, Places(study)
        parts = _facade_checks(places) + _receiver_checks(places, study)
        if not any(len(checks) for _, checks in parts):
            raise InputError(
                "no facade point or receiver has a limit, so there is nothing for a barrier to meet. The project "
                "needs `buildings` or `receivers`, and such as lden = 65 under [limits]."
            )
        self.receivers = Receivers(*map(np.concatenate, zip(*(part[0] for part in parts), strict=True)))
        first_points = np.cumsum([0, *(len(receivers.position) for receivers, _ in parts)])
        checks = pd.concat([part[1].assign(point=part[1]["point"] + first_points[n]) for n, part in enumerate(parts)])
        checks = checks.sort_values("point", kind="stable", ignore_index=True).astype({"id": str})
        self.point, self.place = checks["point"].to_numpy(), checks.groupby(["kind", "row"]).ngroup().to_numpy()
        self.checks = checks.reindex(columns=["kind", "id", "name", "people", "dwellings", "height", "level", "limit"])
        self.places = self.checks.groupby(self.place)[["kind", "people", "dwellings"]].first()
        self.weights = np.fmax(self.places["people"].to_numpy(float), 1)
        """What each place counts for: its people, and at least 1."""

    def ratios(self, checks: np.ndarray, energies: np.ndarray) -> np.ndarray:
        """From A-weighted energies (points, channels × periods, ...) at the checks' points, each once and in order."""
        row, shape = np.unique(self.point[checks], return_inverse=True)[1], energies.shape[2:]
        by_level = levels_from(np.moveaxis(energies, 1, -1).reshape(-1, energies.shape[1], 1), self.study)
        levels = {level.name: values for level, values in by_level.items()}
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
