"""Receivers above the ground, and the user's own."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from noisemap.inputs.model import Inputs
from noisemap.scene import facades
from noisemap.scene.cover import Cover
from noisemap.scene.model import Receivers, Terrain
from noisemap.scene.terrain import altitudes

ON_WALL = 0.02
"""m, within which a receiver is on a wall."""
_ON_ROAD = 0.5  # m from a road's line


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
