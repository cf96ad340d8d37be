"""Receivers: facade points and the user's own."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.inputs.model import Inputs
from noisemap.scene import facades
from noisemap.scene.cover import Cover
from noisemap.scene.model import Receivers, Terrain
from noisemap.scene.terrain import altitudes
from noisemap.settings.receivers import Facades

ON_WALL = 0.02
"""m, within which a receiver is on a wall."""
_ON_ROAD = 0.5  # m from a road's line
_CLEAR_OF_ROOF = 0.5  # m by which a facade point must stand above a neighbour


@dataclass
class Placed:
    """Receivers, and where their levels belong."""

    receivers: Receivers
    wanted: np.ndarray
    """bool, in the shape of the result: true for the places that have a receiver, in order."""


def above_ground(terrain: Terrain, xy: np.ndarray, height: np.ndarray | float) -> Receivers:
    """Receivers at a height above the ground, on no facade."""
    return Receivers(np.column_stack([xy, altitudes(terrain, xy) + height]), np.zeros((len(xy), 2)))


def _some(receivers: Receivers, wanted: np.ndarray) -> Placed:
    return Placed(receivers.where(wanted), wanted)


def in_area(inputs: Inputs, xy: np.ndarray) -> np.ndarray:
    """Whether points are in the area to be mapped."""
    if inputs.area is None:
        return np.ones(len(xy), bool)
    area = shapely.union_all(inputs.area.geometry.values)
    shapely.prepare(area)
    return shapely.intersects_xy(area, *xy.T)


def assessed_buildings(inputs: Inputs) -> np.ndarray:
    """Whether each building is in the area to be mapped."""
    assert inputs.buildings is not None
    return in_area(inputs, shapely.get_coordinates(shapely.point_on_surface(inputs.buildings.geometry.values)))


def _in_front(
    spots: facades.Spots, offset: float, height: np.ndarray | float, terrain: Terrain, cover: Cover
) -> Placed:
    """Receivers in front of walls, but for those within a building."""
    position = above_ground(terrain, spots.xy + offset * spots.normal, height).position
    free = position[:, 2] > cover.roof_over(position) + _CLEAR_OF_ROOF
    return _some(Receivers(position, offset * spots.normal), free)


def _facade_spots(
    inputs: Inputs, settings: Facades, terrain: Terrain, cover: Cover
) -> tuple[facades.Spots, np.ndarray]:
    """Places on the walls of the buildings in the area, and whether each is free at the assessment height."""
    assert inputs.buildings is not None
    chosen, ids = assessed_buildings(inputs), inputs.buildings["id"]
    spots = (facades.equal_intervals if settings.placement == "equal" else facades.fixed_steps)(cover.footprints)
    spots = spots.where(chosen[spots.building])
    free = _in_front(spots, facades.OFFSET, settings.height, terrain, cover).wanted
    bare = np.setdiff1d(np.flatnonzero(chosen), spots.building[free])
    spare = facades.wall_middles(cover.footprints[bare])
    spare = spare.where(_in_front(spare, facades.OFFSET, settings.height, terrain, cover).wanted)
    spare = spare._replace(building=bare[spare.building]).where(np.unique(spare.building, return_index=True)[1])
    notes, low = inputs.notes, chosen & (cover.roofs - cover.feet < settings.height)
    notes.add(
        "repair",
        "facades",
        "a building that the rule gave no point got one on its longest free wall",
        ids[spare.building],
    )
    notes.add(
        "warning", "facades", "a building with no free wall has no level", ids[np.setdiff1d(bare, spare.building)]
    )
    notes.add("warning", "facades", f"the points at {settings.height:g} m are above the roof", ids[low])
    joined = facades.Spots(*map(np.concatenate, zip(spots, spare, strict=True)))
    return joined, np.concatenate([free, np.ones(len(spare.building), bool)])


def place_facades(
    inputs: Inputs, settings: Facades, terrain: Terrain, cover: Cover
) -> tuple[pd.DataFrame, Placed, Placed | None]:
    """The table of facade points, their receivers, and if asked for those 2 m from the wall."""
    assert inputs.buildings is not None
    spots, free = _facade_spots(inputs, settings, terrain, cover)
    point = np.flatnonzero(free)
    floor, height = np.zeros(len(point), int), np.full(len(point), float(settings.height))
    if settings.floors:
        tall, floors = (cover.roofs - cover.feet)[spots.building], inputs.buildings["floors"].to_numpy()[spots.building]
        on, number, above_foot = facades.floor_heights(tall, floors)
        own = above_foot + cover.feet[spots.building[on]] - altitudes(terrain, spots.xy[on])
        usable = _in_front(spots.where(on), facades.OFFSET, own, terrain, cover).wanted & (own > 1.4)
        point, floor, height = (
            np.concatenate([a, b[usable]]) for a, b in ((point, on), (floor, number), (height, own))
        )
    order = np.lexsort((floor, point, spots.building[point]))
    spots, floor, height = spots.where(point[order]), floor[order], height[order]
    position = above_ground(terrain, spots.xy + facades.OFFSET * spots.normal, height).position
    columns = {"building": spots.building, "building_id": inputs.buildings["id"].to_numpy()[spots.building]}
    table = pd.DataFrame({**columns, "length": spots.length, "height": height, "floor": floor})
    placed = Placed(Receivers(position, facades.OFFSET * spots.normal), np.ones(len(table), bool))
    if not settings.quiet:
        return table, placed, None
    further, wanted = (
        _in_front(spots.where(floor == 0), facades.QUIET_OFFSET, settings.height, terrain, cover),
        floor == 0,
    )
    wanted[floor == 0] = further.wanted
    return table, placed, Placed(further.receivers, wanted)


def place_points(points: gpd.GeoDataFrame, inputs: Inputs, terrain: Terrain, cover: Cover) -> Placed:
    """The user's points. One on a wall becomes a facade point, and one inside a building gets no level."""
    shapes, notes, ids = points.geometry.to_numpy(), inputs.notes, points["id"]
    xyz, facade = shapely.get_coordinates(shapes, include_z=True), np.zeros((len(points), 2))
    ground = altitudes(terrain, xyz)
    xyz[:, 2] = np.where(np.isnan(xyz[:, 2]), ground + points["height"].to_numpy(), xyz[:, 2])
    point, building = cover.tree.query(shapes, "dwithin", ON_WALL)
    edge = shapely.distance(shapely.boundary(cover.footprints[building]), shapes[point]) <= ON_WALL
    edge &= xyz[point, 2] <= cover.roofs[building]
    point, first = np.unique(point[edge], return_index=True)
    on_wall, normal = facades.nearest_wall(cover.footprints[building[edge][first]], xyz[point, :2])
    xyz[point, :2], facade[point] = on_wall + facades.OFFSET * normal, facades.OFFSET * normal
    message = f"a receiver on a wall was moved {facades.OFFSET} m out, and leaves out that wall's reflection"
    notes.add("repair", "receivers", message, ids.iloc[point])
    indoor, buried = xyz[:, 2] <= cover.roof_over(xyz), xyz[:, 2] < ground
    notes.add("warning", "receivers", "a receiver inside a building has no level", ids[indoor])
    notes.add("warning", "receivers", "a receiver below the ground has no level", ids[buried])
    if inputs.roads is not None:
        close = shapely.STRtree(inputs.roads.geometry.values).query(shapes, "dwithin", _ON_ROAD)[0]
        message = "a receiver on a road hears all its traffic pass underneath, on one line"
        notes.add("warning", "receivers", message, ids.iloc[close])
    return _some(Receivers(xyz, facade), ~indoor & ~buried)
