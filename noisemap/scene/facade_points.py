"""Which places on the walls get a receiver, and how high it stands."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from noisemap.inputs.model import Inputs
from noisemap.scene import facades
from noisemap.scene.cover import Cover
from noisemap.scene.facades import LOWEST, OFFSET, Spots
from noisemap.scene.model import Receivers, Terrain
from noisemap.scene.receivers import Placed, assessed_buildings
from noisemap.scene.terrain import altitudes
from noisemap.settings.receivers import HEIGHT_TOLERANCE, Facades

_CLEAR_OF_ROOF = 0.5  # m by which a wall, and its point, must stand above a neighbour
_IN_PODIUM = 0.75  # of a tower's footprint lies within the convex hull of its podium
_CHUNK = 100_000  # places held as geometry at once


class _Stands(NamedTuple):
    """Places on walls, and what is in front of each."""

    spots: Spots
    ground: np.ndarray
    neighbour: np.ndarray
    """The highest building within the least gap, or -1."""
    height: np.ndarray
    """m above the ground of the point that counts for exposure. NaN where the wall has none."""


def _highest_in_front(spots: Spots, reach: float, cover: Cover) -> np.ndarray:
    found = np.full(len(spots.xy), -1)
    ends = spots.xy[:, None] + spots.normal[:, None] * np.array([OFFSET, max(reach, 1.01 * OFFSET)])[:, None]
    for first in range(0, len(ends), _CHUNK):
        spot, building = cover.tree.query(shapely.linestrings(ends[first : first + _CHUNK]), "intersects")
        order = np.argsort(-cover.roofs[building], kind="stable")
        spot, highest = np.unique(spot[order], return_index=True)
        found[first + spot] = building[order[highest]]
    return found


class _Walls:
    """The walls of the buildings in the area."""

    def __init__(self, inputs: Inputs, settings: Facades, terrain: Terrain, cover: Cover) -> None:
        assert inputs.buildings is not None
        self.settings, self.terrain, self.cover, self.notes = settings, terrain, cover, inputs.notes
        self.ids, self.whole = inputs.buildings["id"], inputs.buildings["part_of"].to_numpy()
        self.chosen, self.lowest = assessed_buildings(inputs), min(LOWEST, settings.height)
        self.roofs = np.append(cover.roofs, -np.inf)  # so that no neighbour, -1, has no roof
        self.ceilings = self._ceilings()

    def _ceilings(self) -> np.ndarray:
        """The altitude under which each building's points stay. Low buildings on level ground keep the set height."""
        xy, owner = shapely.get_coordinates(self.cover.footprints, return_index=True)
        uphill, tall = self.cover.feet.copy(), self.cover.roofs - self.cover.feet
        np.maximum.at(uphill, owner, altitudes(self.terrain, xy))
        is_low = (uphill - self.cover.feet <= HEIGHT_TOLERANCE) & (tall <= self.settings.height)
        is_low |= tall < self.lowest + HEIGHT_TOLERANCE
        return np.where(is_low | (not self.settings.below_roof), np.inf, self.cover.roofs - HEIGHT_TOLERANCE)

    def is_open(self, stands: _Stands, height: np.ndarray) -> np.ndarray:
        """Whether the walls are clear of their neighbours at some heights."""
        z = np.minimum(stands.ground + height, self.roofs[stands.spots.building])
        return z > self.roofs[stands.neighbour] + _CLEAR_OF_ROOF

    def _at(self, spots: Spots) -> _Stands:
        ground = altitudes(self.terrain, spots.xy + OFFSET * spots.normal)
        height = np.minimum(self.settings.height, self.ceilings[spots.building] - ground)
        stands = _Stands(spots, ground, _highest_in_front(spots, self.settings.least_gap, self.cover), height)
        height[(height < self.lowest) | ~self.is_open(stands, height)] = np.nan
        return stands

    def _bare(self, stands: _Stands) -> np.ndarray:
        """Whether each row is part of a building that has no point yet."""
        return self.chosen & ~np.isin(self.whole, self.whole[stands.spots.building[~np.isnan(stands.height)]])

    def _clear_annexes(self, stands: _Stands) -> None:
        """Take the points off the parts of a building that are lower than they, if those are the lesser part of it."""
        is_low, area = self.cover.roofs - self.cover.feet < self.settings.height, shapely.area(self.cover.footprints)
        is_annexe = is_low & (np.bincount(self.whole, np.where(is_low, -area, area)) > 0)[self.whole]
        stands.height[is_annexe[stands.spots.building]] = np.nan

    def _with_spares(self, stands: _Stands) -> _Stands:
        bare = np.flatnonzero(self._bare(stands))
        middles = facades.wall_middles(self.cover.footprints[bare])
        spare = self._at(middles._replace(building=bare[middles.building]))
        free = np.flatnonzero(~np.isnan(spare.height))
        spare = _some(spare, free[np.unique(self.whole[spare.spots.building[free]], return_index=True)[1]])
        message = "a building that the rule gave no point got one on its longest free wall"
        self.notes.add("repair", "facades", message, self.ids[spare.spots.building])
        spots = Spots(*map(np.concatenate, zip(stands.spots, spare.spots, strict=True)))
        return _Stands(spots, *map(np.concatenate, zip(stands[1:], spare[1:], strict=True)))

    def _raise_over_podiums(self, stands: _Stands) -> None:
        """Where a building rises out of a lower one, that one's roof is the ground of its points."""
        own, podium = stands.spots.building, self.roofs[stands.neighbour]
        room = self.roofs[own] - HEIGHT_TOLERANCE - podium
        rows = np.flatnonzero(np.isnan(stands.height) & (stands.neighbour >= 0) & (room >= self.lowest))
        rows = rows[self.whole[own[rows]] != self.whole[stands.neighbour[rows]]]
        pairs, pair = np.unique(np.column_stack([own[rows], stands.neighbour[rows]]), axis=0, return_inverse=True)
        tower, base = self.cover.footprints[pairs.T]
        within = shapely.area(shapely.intersection(tower, shapely.convex_hull(base))) / shapely.area(tower)
        rows = rows[(within >= _IN_PODIUM)[pair.ravel()] | self._bare(stands)[own[rows]]]
        height = podium[rows] + np.minimum(self.settings.height, room[rows]) - stands.ground[rows]
        stands.height[rows] = np.where(height >= self.lowest, height, np.nan)
        message = "a building rises out of a lower one, so its points there stand above that one's roof"
        self.notes.add("repair", "facades", message, self.ids[own[rows]])

    def _report(self, stands: _Stands) -> None:
        own, z, settings = stands.spots.building, stands.ground + stands.height, self.settings
        shut = stands.spots.where(np.isnan(z) & (stands.neighbour >= 0))
        in_gap = np.isinf(self.cover.roof_over(shut.xy + OFFSET * shut.normal))
        message = f"a wall that faces a gap narrower than least_gap, {settings.least_gap:g} m, is taken as a party wall"
        self.notes.add("repair", "facades", message, self.ids[shut.building[in_gap]])
        message = f"on a slope, points stand lower than {settings.height:g} m so as to stay under the roof"
        self.notes.add("repair", "facades", message, self.ids[own[stands.height < settings.height - HEIGHT_TOLERANCE]])
        message = f"the points at {settings.height:g} m are above the roof"
        self.notes.add("warning", "facades", message, self.ids[own[z > self.roofs[own]]])
        message = "a building with no free wall has no level, unless it lies within one that has"
        self.notes.add("warning", "facades", message, self.ids[self._bare(stands)])

    def stands(self) -> _Stands:
        """All the places that the placement rule gives, and a spare one on each building that it leaves without."""
        place = facades.equal_intervals if self.settings.placement == "equal" else facades.fixed_steps
        spots = place(self.cover.footprints)
        stands = self._at(spots.where(self.chosen[spots.building]))
        self._clear_annexes(stands)
        stands = self._with_spares(stands)
        self._raise_over_podiums(stands)
        self._report(stands)
        return stands

    def further_out(self, stands: _Stands, wanted: np.ndarray) -> Placed:
        """Receivers 2 m from the wall at the places wanted, but for those in a building or in the ground."""
        offset = facades.QUIET_OFFSET * stands.spots.normal
        xy = stands.spots.xy + offset
        ground = altitudes(self.terrain, xy)
        z = np.minimum(ground + stands.height, self.ceilings[stands.spots.building])
        wanted = wanted.copy()
        wanted[wanted] = z[wanted] > np.maximum(self.cover.roof_over(xy[wanted]) + _CLEAR_OF_ROOF, ground[wanted])
        return Placed(Receivers(np.column_stack([xy, z]), offset).where(wanted), wanted)


def _some(stands: _Stands, rows: np.ndarray) -> _Stands:
    return _Stands(stands.spots.where(rows), *(values[rows] for values in stands[1:]))


def place_facades(
    inputs: Inputs, settings: Facades, terrain: Terrain, cover: Cover
) -> tuple[pd.DataFrame, Placed, Placed | None]:
    """The table of facade points, their receivers, and if asked for those 2 m from the wall."""
    assert inputs.buildings is not None
    walls = _Walls(inputs, settings, terrain, cover)
    stands = walls.stands()
    own, point = stands.spots.building, np.flatnonzero(~np.isnan(stands.height))
    floor, height = np.zeros(len(point), int), stands.height[point]
    if settings.floors:
        tall, floors = (cover.roofs - cover.feet)[own], inputs.buildings["floors"].to_numpy()[own]
        on, number, above_foot = facades.floor_heights(tall, floors)
        above = above_foot + cover.feet[own[on]] - altitudes(terrain, stands.spots.xy[on])
        usable = walls.is_open(_some(stands, on), above) & (above > LOWEST - 0.1)
        point, floor, height = (
            np.concatenate([a, b[usable]]) for a, b in ((point, on), (floor, number), (height, above))
        )
    order = np.lexsort((floor, point, own[point]))
    stands, floor = _some(stands, point[order])._replace(height=height[order]), floor[order]
    spots = stands.spots
    columns = {"building": spots.building, "building_id": walls.ids.to_numpy()[spots.building]}
    table = pd.DataFrame({**columns, "length": spots.length, "height": stands.height, "floor": floor})
    position = np.column_stack([spots.xy + OFFSET * spots.normal, stands.ground + stands.height])
    placed = Placed(Receivers(position, OFFSET * spots.normal), np.ones(len(table), bool))
    return table, placed, walls.further_out(stands, floor == 0) if settings.quiet else None
