"""Inhabitants and dwellings of each building, by the cases of Annex II 2.8."""

import geopandas as gpd
import numpy as np
import shapely

from noisemap.engine.study import Study
from noisemap.inputs.obstacles import FLOOR_HEIGHT
from noisemap.notes import Notes
from noisemap.scene.receivers import assessed_buildings

GIVEN = "given"


def zone_of(shapes: np.ndarray, zones: gpd.GeoDataFrame) -> np.ndarray:
    """The row of the first zone that holds a point inside each shape, or -1."""
    zone, shape = shapely.STRtree(shapely.point_on_surface(shapes)).query(zones.geometry.values, "intersects")
    found = np.full(len(shapes), len(zones))
    np.minimum.at(found, shape, zone)
    return np.where(found < len(zones), found, -1)


def share_by_volume(
    totals: np.ndarray, zone: np.ndarray, known: np.ndarray, volume: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Case 1B: what each zone has beyond its buildings' `known` counts, shared over the others by their volume.

    Returns those shares, NaN where there is none, and for each zone whether its count could not be met.
    """
    inside, weight = zone >= 0, volume * np.isnan(known)
    rest = totals - np.bincount(zone[inside], np.nan_to_num(known[inside]), len(totals))
    room = np.bincount(zone[inside], weight[inside], len(totals))
    per_volume = np.maximum(rest, 0) / np.where(room > 0, room, np.nan)
    unmet = (rest < -0.5) | ((rest > 0.5) & (room == 0))
    return np.where(inside & (weight > 0), per_volume[zone] * weight, np.nan), unmet


class _Count:
    """A number for each building, filled from one source after another."""

    def __init__(self, given: np.ndarray) -> None:
        self.values, self.basis = given.copy(), np.where(np.isnan(given), None, GIVEN)  # type: ignore[call-overload]

    def fill(self, values: np.ndarray, basis: str) -> None:
        fresh = np.isnan(self.values) & ~np.isnan(values)
        self.values[fresh], self.basis[fresh] = values[fresh], basis


class _Census:
    """The census zones, if there are any, and the residential volume of each building."""

    def __init__(self, study: Study, volume: np.ndarray) -> None:
        self._zones, self._notes, self._volume = study.inputs.census, study.inputs.notes, volume
        if (zones := self._zones) is not None:
            footprints = study.cover.footprints
            self._zone = zone_of(footprints, zones)
            covered = shapely.intersection(zones.geometry.values, shapely.box(*shapely.total_bounds(footprints)))
            beyond = (shapely.area(covered) < zones.area / 2) & zones.index.isin(self._zone)
            message = "a zone lies mostly beyond the buildings layer, yet its people all go to the buildings there"
            self._notes.add("warning", "census", message, zones["id"][beyond])

    def share(self, column: str, count: _Count, basis: str, per: float = 1.0) -> None:
        """Fill a count from the zones' `column` divided by `per`."""
        if self._zones is None:
            return
        shares, unmet = share_by_volume(self._zones[column].to_numpy() / per, self._zone, count.values, self._volume)
        count.fill(shares, basis)
        message = f"a zone's {column} could not be met: it has no residential building left, or its buildings give more"
        self._notes.add("warning", "census", message, self._zones["id"][unmet])


def _count(study: Study, buildings: gpd.GeoDataFrame, homes: np.ndarray) -> tuple[_Count, _Count]:
    """People and dwellings, each from the best source that a building has."""
    settings = study.project.exposure
    each, household = settings.floor_space_per_inhabitant or np.nan, settings.inhabitants_per_dwelling or np.nan
    people, dwellings = (_Count(buildings[name].to_numpy()) for name in ("inhabitants", "dwellings"))
    area, height = buildings.area.to_numpy() * homes, study.cover.roofs - study.cover.feet
    census = _Census(study, area * height)
    census.share("inhabitants", people, "estimate from the census (1B)")
    census.share("dwellings", dwellings, "census")
    people.fill(dwellings.values * household, "estimate from dwellings (1A)")
    people.fill(buildings["floor_space"].to_numpy() / each, "estimate from floor space (2A, 2B)")
    census.share("floor_space", people, "estimate from the zone's floor space (2C)", per=each)
    floors = np.where(buildings["floors"] > 0, buildings["floors"], height / FLOOR_HEIGHT)
    people.fill(np.where(homes, area * settings.dwelling_share * floors / each, np.nan), "estimate from size (2D)")
    dwellings.fill(people.values / household, "inhabitants")
    return people, dwellings


def _note_estimates(notes: Notes, buildings: gpd.GeoDataFrame, homes: np.ndarray, people: _Count) -> None:
    ids, inhabited = buildings["id"], people.values > 0
    for basis in dict.fromkeys(people.basis):
        if basis not in (None, GIVEN):
            notes.add("assumption", "exposure", f"inhabitants are an {basis}", ids[people.basis == basis])
    guessed = buildings["use"].isna() & (people.basis != GIVEN) & inhabited
    notes.add("assumption", "exposure", "a building of unknown use counts as residential", ids[guessed])
    notes.add("warning", "exposure", "inhabitants given for a non-residential building count", ids[~homes & inhabited])


def populate(study: Study) -> gpd.GeoDataFrame | None:
    """The buildings with `inhabitants`, `dwellings`, `inhabitants_basis` and `assessed`. NaN means not known at all."""
    buildings, notes = study.inputs.buildings, study.inputs.notes
    if buildings is None:
        return None
    homes = (buildings["use"].isna() | (buildings["use"] == "residential")).to_numpy()
    people, dwellings = _count(study, buildings, homes)
    _note_estimates(notes, buildings, homes, people)
    counts = {"inhabitants": people.values, "dwellings": dwellings.values}
    for name, values in counts.items():
        if not (unknown := np.isnan(values)).all():
            message = f"{name} are not given, and count as none"
            notes.add("warning", "exposure", message, buildings["id"][homes & unknown])
            counts[name] = np.nan_to_num(values)
    if np.isnan(people.values).all() and study.project.active_facades:
        remedy = "give `inhabitants`, a `census` layer, or floor_space_per_inhabitant under [exposure]"
        notes.add("warning", "exposure", f"people are not counted, since nothing says where they live: {remedy}")
    return buildings.assign(
        **counts,
        inhabitants_basis=people.basis,
        height=study.cover.roofs - study.cover.feet,
        roof_altitude=study.cover.roofs,
        assessed=assessed_buildings(study.inputs),
    )
