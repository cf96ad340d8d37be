"""The places of a study that are counted and judged: its buildings and receivers, with their people and limits."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.kinds import Level
from noisemap.assessment.assignment import hosts
from noisemap.assessment.population import Population, populate, zone_of
from noisemap.engine.limit_values import common_limits, limits_of, note_inherited_limits
from noisemap.engine.study import Study


class Judging(NamedTuple):
    """Which facade points judge which buildings."""

    first: np.ndarray
    """For each building, the first row of those that are judged together with it."""
    pairs: pd.DataFrame
    """Each such first `row` with each `point` that judges it."""
    is_listed: np.ndarray
    """Whether a row has a limit, or is a host. The others would only repeat their host's levels in a table."""

    def loudest(self, levels: pd.DataFrame) -> pd.DataFrame:
        """For each building, the highest values in some columns of the facade points."""
        highest = levels.iloc[self.pairs["point"]].groupby(self.pairs["row"].to_numpy()).max()
        return highest.reindex(self.first).reset_index(drop=True)


class Places:
    """All that is known of the places before any level is. Runs, barriers and impacts share it.

    A building's host is the building whose facade points stand for it: the whole of which it is a part, or else one
    that it lies within. A scenario inherits the people of its `parent`.
    """

    def __init__(self, study: Study, parent: "Places | None" = None) -> None:
        self.project, self.inputs, self.placed = study.project, study.inputs, study.placed
        self.population: Population | None = populate(study, parent.population if parent else None)
        self.buildings = self.population.buildings if self.population else None
        self.facades = self.placed.facades
        self.common = common_limits(study)
        """The limits of the ground, and of places with none of their own."""
        self.limits: dict[str, dict[Level, np.ndarray]] = {}
        """For the "buildings" and the "receivers": each row's limit, or NaN, for each level that is judged."""
        if self.buildings is not None:
            is_exempt = self.buildings["use"].isin(["other"]).to_numpy()
            self.limits["buildings"] = limits_of(study, self.buildings, is_exempt)
        if self.inputs.receivers is not None:
            self.limits["receivers"] = limits_of(study, self.inputs.receivers)
        note_inherited_limits(study)

    def districts_of(self, layer: pd.DataFrame) -> np.ndarray:
        """The row of the district that each of the buildings or receivers is in, or -1."""
        if self.inputs.districts is None:
            return np.full(len(layer), -1)
        return zone_of(shapely.force_2d(layer.geometry.to_numpy()), self.inputs.districts)

    @cached_property
    def homes(self) -> pd.DataFrame:
        """The facade points at which people are counted, by their row among all facade points.

        Each has its `host`, its `length`, and the `rule` and all the `inhabitants` and `dwellings` of that host.
        """
        assert self.buildings is not None and self.facades is not None
        points = self.facades[self.facades["floor"] == 0]
        host = self.counting_host[points["building"]]
        counts = self.buildings[["inhabitants", "dwellings"]].mul(self.buildings["assessed"], axis=0)
        totals = counts.groupby(self.counting_host).sum(min_count=1).reindex(host).set_axis(points.index)
        return totals.assign(host=host, length=points["length"], rule=self.buildings["facade_rule"].to_numpy()[host])

    @cached_property
    def counting_host(self) -> np.ndarray:
        """For each building, its host among those with points at the assessment height, or -1."""
        assert self.buildings is not None and self.facades is not None
        return hosts(self.buildings, self.facades["building"][self.facades["floor"] == 0].to_numpy())

    @cached_property
    def judging(self) -> Judging:
        """The facade points, on all floors, by which each building is judged.

        The parts of a building that have the same limits are judged together, by their own points. Those that have no
        points, or no limit, take the points of their host.
        """
        assert self.buildings is not None and self.facades is not None
        point_row = self.facades["building"].to_numpy()
        host = hosts(self.buildings, point_row)
        limits = [np.nan_to_num(limit) for limit in self.limits["buildings"].values()]
        rows = pd.Series(np.arange(len(host)))
        first = rows.groupby([host, self.buildings["part_of"], *limits]).transform("first").to_numpy()
        points = pd.DataFrame({"row": first[point_row], "host": host[point_row], "point": np.arange(len(point_row))})
        has_limit = np.any([np.zeros(len(host)), *limits], axis=0)
        limited = points[has_limit[point_row]]
        guests = np.setdiff1d(first, limited["row"])
        borrowed = pd.DataFrame({"row": guests, "host": host[guests]}).merge(points[["host", "point"]])
        pairs = pd.concat([limited, borrowed], ignore_index=True)[["row", "point"]]
        return Judging(first, pairs, has_limit | (host == rows.to_numpy()))
