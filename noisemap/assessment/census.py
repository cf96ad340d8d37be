"""The counts of census zones, shared over the buildings in them (Annex II 2.8, case 1B)."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from noisemap.messages.notes import Notes
from noisemap.scene.outlines import without_overlaps

_SLIVER = 1.0  # m of mean width, under which a building's piece in a zone is put down to careless drawing


class Pieces(NamedTuple):
    """The pieces into which zones cut buildings."""

    building: np.ndarray
    zone: np.ndarray
    fraction: np.ndarray
    """Of the building's footprint."""
    zones: int
    """How many zones there are."""

    def of(self, values: np.ndarray) -> np.ndarray:
        """Each piece's part of its building's value."""
        return values[self.building] * self.fraction

    def total(self, values: np.ndarray) -> np.ndarray:
        """The sum by zone of a value of the pieces. NaN is nothing."""
        return np.bincount(self.zone, np.nan_to_num(values), self.zones).astype(float)


def _ratio(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return one / np.where(other > 0, other, np.nan)


def cut_by_zones(zones: gpd.GeoDataFrame, shapes: np.ndarray, homes: np.ndarray, notes: Notes) -> Pieces:
    """The pieces of some footprints. Where zones overlap, the first counts."""
    areas = without_overlaps(shapely.make_valid(zones.geometry.to_numpy()), -np.arange(len(zones)))
    zone, building = shapely.STRtree(shapes).query(areas, "intersects")
    shapely.prepare(areas)
    cut, crossing = shapes[building], ~shapely.covers(areas[zone], shapes[building])
    cut[crossing] = shapely.intersection(cut[crossing], areas[zone[crossing]])
    area, whole = shapely.area(cut), shapely.area(shapes)
    sliver = (2 * area < _SLIVER * shapely.length(cut)) & (area < whole[building] / 3)
    beyond = (
        shapely.area(shapely.intersection(areas, shapely.box(*shapely.total_bounds(shapes)))) < shapely.area(areas) / 2
    )
    # A zone among the buildings that has only slivers of homes keeps them, or its people would be lost.
    sliver &= (beyond | (np.bincount(zone, homes[building] & ~sliver, len(areas)) > 0))[zone]
    kept = (area > 0) & ~sliver
    whole -= np.bincount(building, area * sliver, len(shapes))
    message = "a zone lies mostly beyond the buildings layer, yet its people all go to the buildings there"
    notes.add("warning", "census", message, zones["id"][beyond & np.isin(np.arange(len(areas)), zone[kept])])
    return Pieces(building[kept], zone[kept], area[kept] / whole[building[kept]], len(areas))


def share(totals: np.ndarray, pieces: Pieces, known: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What each zone has beyond its buildings' `known` counts, shared over the others by the `weight` of their pieces.

    A piece whose weight is NaN takes no part. Returns the buildings' shares, NaN where there is none, and for each zone
    whether its count could not be met.
    """
    weight = np.where(np.isnan(known[pieces.building]), weight, np.nan)
    rest, room = totals - pieces.total(pieces.of(known)), pieces.total(weight)
    shares = weight * _ratio(np.maximum(rest, 0), room)[pieces.zone]
    found, reached = (np.bincount(pieces.building, own, len(known)) for own in (np.nan_to_num(shares), shares >= 0))
    return np.where(reached > 0, found, np.nan), (rest < -0.5) | ((rest > 0.5) & (room == 0))


def dwelling_weights(pieces: Pieces, volume: np.ndarray, dwellings: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The dwellings in each piece, from the buildings' `volume` (NaN for those that take no part) and `dwellings`.

    Buildings that give none share by volume what their zone is `expected` to have in them. Failing that, they are
    filled as densely as those that give theirs. A zone with no dwelling at all goes by volume.
    """
    space = pieces.of(volume)
    own = np.where(np.isnan(space), np.nan, pieces.of(dwellings))
    usual = own[own > 0].sum() / space[own > 0].sum() if (own > 0).any() else 1.0
    density = _ratio(expected, pieces.total(space * np.isnan(own)))
    weight = np.where(np.isnan(own), space * np.where(density > 0, density, usual)[pieces.zone], own)
    return np.where(pieces.total(weight)[pieces.zone] > 0, weight, space)
