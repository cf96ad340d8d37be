"""Inhabitants and dwellings of each building, by the cases of Annex II 2.8."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.assessment.assignment import facade_rules
from noisemap.assessment.census import Pieces, cut_by_zones, dwelling_weights, share
from noisemap.engine.study import Study
from noisemap.inputs.buildings.uses import COUNTS
from noisemap.inputs.inherit import twins
from noisemap.inputs.obstacles import FLOOR_HEIGHT
from noisemap.inputs.results.worked_out import with_marks
from noisemap.messages.notes import Notes
from noisemap.scene.outlines import without_overlaps
from noisemap.scene.receivers import assessed_buildings

GIVEN = "given"
_DISTRICT = "district"
_CROWDED = 5.0  # m² of gross floor a person, under which a count is doubted
_IMPOSSIBLE = 0.5  # m², under which a count that several buildings repeat is that of their district


def zone_of(shapes: np.ndarray, zones: gpd.GeoDataFrame) -> np.ndarray:
    """The row of the first zone that holds a point inside each shape, or -1."""
    zone, shape = shapely.STRtree(shapely.point_on_surface(shapes)).query(zones.geometry.values, "intersects")
    found = np.full(len(shapes), len(zones))
    np.minimum.at(found, shape, zone)
    return np.where(found < len(zones), found, -1)


class _Count:
    """A number for each building, filled from one source after another."""

    def __init__(self, given: np.ndarray) -> None:
        self.values, self.basis = given.copy(), np.where(np.isnan(given), None, GIVEN)  # type: ignore[call-overload]
        self.total = np.full(len(given), "", object)
        """Where the number is a share of a total: the census's column that holds that, or `_DISTRICT`."""

    def fill(self, values: np.ndarray, basis: str, total: str = "") -> None:
        fresh = np.isnan(self.values) & ~np.isnan(values)
        self.values[fresh], self.basis[fresh], self.total[fresh] = values[fresh], basis, total

    def inherit(self, parent: "_Count", kept: np.ndarray) -> None:
        """Take over the parent's shares of totals. `kept` has the parent's row for each building, or -1."""
        rows = np.flatnonzero((kept >= 0) & (parent.total[kept] != ""))
        theirs = kept[rows]
        self.values[rows], self.basis[rows] = parent.values[theirs], parent.basis[theirs]
        self.total[rows] = parent.total[theirs]


def _unchanged(
    layer: gpd.GeoDataFrame | None, earlier: gpd.GeoDataFrame | None, columns: list[str], may_be_redrawn: bool
) -> np.ndarray:
    """For each row, that of the earlier layer with the same outline and the same values, or -1."""
    if layer is None or earlier is None:
        return np.full(0 if layer is None else len(layer), -1)
    twin = twins(layer.geometry.to_numpy(), earlier.geometry.to_numpy(), may_be_redrawn)
    is_same = np.ones(len(layer), bool)
    for name in columns:
        now, then = layer[name].to_numpy(), earlier[name].to_numpy()[twin]
        is_same &= (now == then) | (pd.isna(now) & pd.isna(then))
    return np.where(is_same, twin, -1)


class _Town:
    """The buildings, and the room in them for dwellings. Space that several homes share is the highest one's.

    A total, such as a census zone's, is shared out once, for the base. In a scenario, a building that is as it was in
    the `parent` keeps its share. Only the shares of the other buildings are shared out again.
    """

    def __init__(self, study: Study, buildings: gpd.GeoDataFrame, parent: "_Town | None") -> None:
        self.buildings, self.notes, self.settings = buildings, study.inputs.notes, study.project.exposure
        self.household = self.settings.inhabitants_per_dwelling or np.nan
        self.homes = homes = (buildings["use"].isna() | (buildings["use"] == "residential")).to_numpy()
        self.height, shapes = study.cover.roofs - study.cover.feet, study.cover.footprints.copy()
        self.floors = np.where(buildings["floors"] > 0, buildings["floors"], self.height / FLOOR_HEIGHT)
        shapes[homes] = without_overlaps(shapes[homes], study.cover.roofs[homes])
        self.area = np.where(homes, shapely.area(shapes), np.nan)
        self.volume, self.zones = self.area * self.height, study.inputs.census
        self.pieces = None if self.zones is None else cut_by_zones(self.zones, shapes, homes, self.notes)
        self.parent, self.counts = parent, dict[str, _Count]()
        self.same_zone = _unchanged(self.zones, parent.zones if parent else None, COUNTS, may_be_redrawn=False)
        self.occupancy: gpd.GeoDataFrame = buildings[[*COUNTS, "geometry"]].assign(is_home=homes)
        earlier = parent.occupancy if parent else None
        self.kept = _unchanged(self.occupancy, earlier, [*COUNTS, "is_home"], may_be_redrawn=True)
        """For each building, the parent's row whose shares it keeps, or -1."""
        if self.pieces:
            self.kept[self.pieces.building[self.same_zone[self.pieces.zone] < 0]] = -1
        if parent and parent.pieces:
            in_changed_zones = parent.pieces.building[~np.isin(parent.pieces.zone, self.same_zone)]
            self.kept[np.isin(self.kept, in_changed_zones)] = -1

    def floor_each(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row, the count on its whole site, and the m² of gross floor there for each one counted."""
        site = self.buildings["site"].to_numpy()
        floor = np.bincount(site, self.buildings.area * np.maximum(self.floors, 1))[site]
        total = np.bincount(site, counts)[site].round(6)
        return total, floor / np.where(total > 0, total, np.nan)

    def given(self, name: str) -> np.ndarray:
        """A column of counts, without those of buildings that the law gives none."""
        values, ids = self.buildings[name].to_numpy(), self.buildings["id"]
        odd = ~self.homes & (values > 0)
        if self.settings.non_residential == "given":
            self.notes.add("warning", "exposure", f"{name} given for a non-residential building count", ids[odd])
            return values
        message = (
            f"{name} of {values[odd].sum():,.0f} in all, given for non-residential buildings, are not counted: "
            'correct their `use`, or set non_residential = "given" under [exposure]'
        )
        self.notes.add("warning", "exposure", message, ids[odd])
        return np.where(odd, 0.0, values)

    def count(self, name: str) -> _Count:
        """The counts given. One that a join repeated on each house of a district is shared among those."""
        values = self.given(name)
        total, each = self.floor_each(values)
        rows = pd.DataFrame({"site": self.buildings["site"], "each": each}).groupby(total)
        repeated = (
            (rows["site"].transform("nunique") > 1) & (rows["each"].transform("median") < _IMPOSSIBLE)
        ).to_numpy()
        self.counts[name] = count = _Count(np.where(repeated, np.nan, values))
        if self.parent:
            count.inherit(self.parent.counts[name], self.kept)
        totals, district = np.unique(total[repeated], return_inverse=True)
        pieces = Pieces(np.flatnonzero(repeated), district, np.ones(len(district)), len(totals))
        shares = share(totals, pieces, count.values, pieces.of(self.volume))[0]
        count.fill(shares, "estimate from a district's total (1B)", _DISTRICT)
        message = (
            f"buildings repeat a number of {name} that they cannot hold, so it is shared among them as their total"
        )
        self.notes.add("warning", "exposure", message, self.buildings["id"][repeated])
        return count

    def _freed(self, column: str, name: str) -> np.ndarray:
        """For each zone that is as it was, the shares of its `column` that no building has kept. NaN is none."""
        if self.parent is None or self.parent.pieces is None:
            return np.full(len(self.same_zone), np.nan)
        count, pieces = self.parent.counts[name], self.parent.pieces
        is_freed = (count.total == column) & ~np.isin(np.arange(len(count.values)), self.kept)
        freed = pieces.total(pieces.of(count.values * is_freed))[self.same_zone]
        return np.where(freed > 0, freed, np.nan)

    def beyond_census(self, values: np.ndarray) -> np.ndarray:
        """Some values, but only for the buildings that a scenario adds or alters in zones that are as they were."""
        if self.pieces is None:
            return np.full(len(values), np.nan)
        rows = self.pieces.building[self.same_zone[self.pieces.zone] >= 0]
        return np.where((self.kept < 0) & np.isin(np.arange(len(values)), rows), values, np.nan)

    def from_census(self, column: str, name: str, per: float = 1.0, dwellings: np.ndarray | None = None) -> np.ndarray:
        """The zones' `column` divided by `per`, shared by `dwellings` or volume over the buildings with no `name`."""
        if self.zones is None or (pieces := self.pieces) is None:
            return np.full(len(self.homes), np.nan)
        count, weight, is_new = self.counts[name], pieces.of(self.volume), self.same_zone < 0
        still_there = pieces.total(pieces.of(count.values))
        totals = np.where(is_new, self.zones[column].to_numpy() / per, still_there + self._freed(column, name))
        if dwellings is not None:
            is_open = np.isnan(count.values)
            housed = np.where(is_open, dwellings, count.values / self.household)
            expected = self.zones["dwellings"].to_numpy() - pieces.total(pieces.of(dwellings))
            expected = np.where(np.isnan(expected), totals / self.household - pieces.total(pieces.of(housed)), expected)
            weight = dwelling_weights(pieces, np.where(is_open, self.volume, np.nan), dwellings, expected)
        shares, unmet = share(totals, pieces, count.values, weight)
        message = f"a zone's {column} could not be met: it has no residential building left, or its buildings give more"
        self.notes.add("warning", "census", message, self.zones["id"][unmet & is_new])
        message = f"new or altered homes take the {name} of the buildings that they replace. Give them `{name}`"
        self.notes.add("warning", "exposure", message, self.buildings["id"][self.beyond_census(shares) > 0])
        return shares


def _count(town: _Town) -> tuple[_Count, _Count]:
    """People and dwellings, each from the best source that a building has."""
    settings, people, dwellings = town.settings, town.count("inhabitants"), town.count("dwellings")
    each, by_dwellings = settings.floor_space_per_inhabitant or np.nan, settings.census_by == "dwellings"
    basis_of_dwellings, basis_of_space = "estimate from dwellings (1A)", "estimate from floor space (2A, 2B)"
    people.fill(town.beyond_census(dwellings.values * town.household), basis_of_dwellings)
    people.fill(town.beyond_census(town.given("floor_space") / each), basis_of_space)
    shares = town.from_census("inhabitants", "inhabitants", dwellings=dwellings.values if by_dwellings else None)
    by_own = by_dwellings & (dwellings.basis == GIVEN)
    basis = "estimate from the census and the building's dwellings (1A)"
    people.fill(np.where(by_own, shares, np.nan), basis, "inhabitants")
    people.fill(shares, "estimate from the census (1B)", "inhabitants")
    dwellings.fill(town.from_census("dwellings", "dwellings"), "census", "dwellings")
    people.fill(dwellings.values * town.household, basis_of_dwellings)
    people.fill(town.given("floor_space") / each, basis_of_space)
    shares = town.from_census("floor_space", "inhabitants", per=each)
    people.fill(shares, "estimate from the zone's floor space (2C)", "floor_space")
    people.fill(town.area * settings.dwelling_share * town.floors / each, "estimate from size (2D)")
    dwellings.fill(people.values / town.household, "inhabitants")
    return people, dwellings


def _note_estimates(notes: Notes, town: _Town, people: _Count) -> None:
    ids, inhabited = town.buildings["id"], people.values > 0
    for basis in dict.fromkeys(people.basis):
        if basis not in (None, GIVEN):
            notes.add("assumption", "exposure", f"inhabitants are an {basis}", ids[people.basis == basis])
    guessed = town.buildings["use"].isna() & (people.basis != GIVEN) & inhabited
    notes.add("assumption", "exposure", "a building of unknown use counts as residential", ids[guessed])
    message = (
        f"inhabitants have under {_CROWDED:g} m² of floor each. If the number is a district's, give it in a `census` "
        "layer; if it comes from there, check that the zone's buildings are all in the layer"
    )
    notes.add("warning", "exposure", message, ids[town.floor_each(people.values)[1] < _CROWDED])


class Population(NamedTuple):
    """Who lives where."""

    buildings: gpd.GeoDataFrame
    """With `inhabitants`, `dwellings`, `inhabitants_basis`, `facade_rule` and `assessed`. NaN is not known at all."""
    town: _Town
    """What a scenario inherits from."""


def populate(study: Study, parent: Population | None = None) -> Population | None:
    """The people of a study that has buildings. Those of a scenario's `parent` are counted here if not given."""
    buildings, notes = study.inputs.buildings, study.inputs.notes
    if buildings is None:
        return None
    if parent is None and study.parent:
        parent = populate(study.parent)
    town = _Town(study, buildings, parent.town if parent else None)
    people, dwellings = _count(town)
    _note_estimates(notes, town, people)
    counts = {"inhabitants": people.values, "dwellings": dwellings.values}
    for name, values in counts.items():
        if not (unknown := np.isnan(values)).all():
            message = f"{name} are not given, and count as none"
            notes.add("warning", "exposure", message, buildings["id"][town.homes & unknown])
            counts[name] = np.nan_to_num(values)
    if np.isnan(people.values).all() and study.project.active_facades:
        remedy = "give `inhabitants`, a `census` layer, or floor_space_per_inhabitant under [exposure]"
        notes.add("warning", "exposure", f"people are not counted, since nothing says where they live: {remedy}")
    known = buildings.assign(inhabitants=people.values, floors=town.floors)
    known["dwellings"] = np.where(dwellings.basis == GIVEN, dwellings.values, np.nan)
    populated = buildings.drop(columns="is_house").assign(
        **counts,
        inhabitants_basis=people.basis,
        facade_rule=facade_rules(known, town.settings, notes),
        height=town.height,
        roof_altitude=study.cover.roofs,
        assessed=assessed_buildings(study.inputs),
    )
    given = buildings.assign(
        use=buildings["use"].mask(buildings["is_house"], "house"),
        height=buildings["height"].where(buildings["roof_altitude"].isna()),
    )
    marked = with_marks(populated, given, ["height", "roof_altitude", "inhabitants", "dwellings", "use", "facade_rule"])
    return Population(marked, town)
