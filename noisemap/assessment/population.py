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
    return np.where(inside & (weight > 0), per_volume[zone] * weight, np.nan), (rest < -0.5) | (
        (rest > 0.5) & (room == 0)
    )


class _Count:
    """A number for each building, filled from one source after another."""

    def __init__(self, given: np.ndarray) -> None:
        self.values, self.basis = given.copy(), np.where(np.isnan(given), None, GIVEN)  # type: ignore[call-overload]

    def fill(self, values: np.ndarray, basis: str) -> None:
        fresh = np.isnan(self.values) & ~np.isnan(values)
        self.values[fresh], self.basis[fresh] = values[fresh], basis


def _note_census(census: gpd.GeoDataFrame, footprints: np.ndarray, unmet: np.ndarray, notes: Notes) -> None:
    message = "a zone's count could not be met: it has no residential building left, or its buildings give more"
    notes.add("warning", "census", message, census["id"][unmet])
    covered = shapely.intersection(census.geometry.values, shapely.box(*shapely.total_bounds(footprints)))
    message = "a zone lies mostly beyond the buildings layer, yet all its people go to the buildings that are there"
    notes.add("warning", "census", message, census["id"][(shapely.area(covered) < census.area / 2) & ~unmet])


def _count(study: Study, buildings: gpd.GeoDataFrame, homes: np.ndarray) -> tuple[_Count, _Count]:
    settings, census = study.project.exposure, study.inputs.census
    each, household = settings.floor_space_per_inhabitant or np.nan, settings.inhabitants_per_dwelling or np.nan
    people, dwellings = (_Count(buildings[name].to_numpy()) for name in ("inhabitants", "dwellings"))
    area, height = buildings.area.to_numpy() * homes, study.cover.roofs - study.cover.feet
    if census is not None:
        zone = zone_of(study.cover.footprints, census)
        shares, unmet = share_by_volume(census["inhabitants"].to_numpy(), zone, people.values, area * height)
        people.fill(shares, "estimate from the census (1B)")
        dwellings.fill(share_by_volume(census["dwellings"].to_numpy(), zone, dwellings.values, area * height)[0], "1B")
        _note_census(census, study.cover.footprints, unmet, study.inputs.notes)
    people.fill(dwellings.values * household, "estimate from dwellings (1A)")
    people.fill(buildings["floor_space"].to_numpy() / each, "estimate from floor space (2A, 2B)")
    if census is not None:
        shares = share_by_volume(census["floor_space"].to_numpy() / each, zone, people.values, area * height)[0]
        people.fill(shares, "estimate from the zone's floor space (2C)")
    floors = np.where(buildings["floors"] > 0, buildings["floors"], height / FLOOR_HEIGHT)
    people.fill(np.where(homes, area * settings.dwelling_share * floors / each, np.nan), "estimate from size (2D)")
    dwellings.fill(people.values / household, "inhabitants")
    return people, dwellings


def populate(study: Study) -> gpd.GeoDataFrame | None:
    """The buildings with `inhabitants`, `dwellings`, `inhabitants_basis` and `assessed`. NaN means not known at all."""
    buildings, notes = study.inputs.buildings, study.inputs.notes
    if buildings is None:
        return None
    unknown_use, ids = buildings["use"].isna().to_numpy(), buildings["id"]
    homes = unknown_use | (buildings["use"] == "residential").to_numpy()
    people, dwellings = _count(study, buildings, homes)
    for basis in dict.fromkeys(people.basis):
        if basis not in (None, GIVEN):
            notes.add("assumption", "exposure", f"inhabitants are an {basis}", ids[people.basis == basis])
    guessed = unknown_use & (people.basis != GIVEN) & (people.values > 0)
    notes.add("assumption", "exposure", "a building of unknown use counts as residential", ids[guessed])
    notes.add(
        "warning",
        "exposure",
        "inhabitants given for a non-residential building count",
        ids[~homes & (people.values > 0)],
    )
    if not np.isnan(people.values).all():
        notes.add(
            "warning", "exposure", "inhabitants are not given, and count as none", ids[homes & np.isnan(people.values)]
        )
    elif study.project.active_facades:
        remedy = "give `inhabitants`, a `census` layer, or floor_space_per_inhabitant under [exposure]"
        notes.add("warning", "exposure", f"people are not counted, since nothing says where they live: {remedy}")
    counts = {"inhabitants": people.values, "dwellings": dwellings.values}
    return buildings.assign(
        **{name: values if np.isnan(values).all() else np.nan_to_num(values) for name, values in counts.items()},
        inhabitants_basis=people.basis,
        height=study.cover.roofs - study.cover.feet,
        roof_altitude=study.cover.roofs,
        assessed=assessed_buildings(study.inputs),
    )
