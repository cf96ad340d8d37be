"""Sources of given power on roofs and on walls."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate

from noisemap.inputs.features import LINE, POLYGON
from noisemap.inputs.heights.z import mean_z
from noisemap.messages.notes import Notes
from noisemap.scene.cover import Cover
from noisemap.scene.model import Terrain
from noisemap.scene.terrain import altitudes

_NEAR_WALL = 0.5  # m, within which a source may be one on that wall
_CLEARANCE = 0.01  # m (2.4.1)
_ABOVE_ROOF = 0.5  # m, for a source whose height is that of its roof, roughly
_WHOLLY, _PARTLY = 0.9, 0.05  # of a line or an area


def _spots(shapes: np.ndarray) -> np.ndarray:
    spots, is_line = shapely.point_on_surface(shapes), shapely.get_dimensions(shapes) == LINE
    spots[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    return shapely.force_2d(spots)


def _nearest_walls(shapes: np.ndarray, walls: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For the points and lines that keep close to one wall: their distance, and the step to the wall. Else NaN."""
    gap, step, spots = np.full(len(shapes), np.nan), np.full((len(shapes), 2), np.nan), _spots(shapes)
    for row, wall in shapely.STRtree(walls).query_nearest(spots, _NEAR_WALL, all_matches=False).T:
        furthest = shapely.distance(shapely.points(shapely.get_coordinates(shapes[row])), walls[wall]).max()
        if furthest <= _NEAR_WALL and shapely.get_dimensions(shapes[row]) != POLYGON:
            ends = shapely.get_coordinates(shapely.shortest_line(spots[row], walls[wall]))
            gap[row], step[row] = furthest, ends[1] - ends[0]
    return gap, step


def _share_under(shapes: np.ndarray, altitude: np.ndarray, cover: Cover) -> np.ndarray:
    """How much of each source is under a roof."""
    row, building = cover.tree.query(shapes, "intersects")
    under, share = cover.roofs[building] > altitude[row], np.zeros(len(shapes))
    for own, buildings in pd.Series(building[under]).groupby(row[under]):
        inner = shapely.union_all(cover.footprints[buildings]).buffer(-1e-4)
        measure = (shapely.get_num_coordinates, shapely.length, shapely.area)[shapely.get_dimensions(shapes[own])]
        share[own] = measure(shapely.intersection(shapes[own], inner)) / measure(shapes[own])
    return share


def mounted(
    sources: gpd.GeoDataFrame, cover: Cover, screens: gpd.GeoDataFrame | None, terrain: Terrain, notes: Notes
) -> gpd.GeoDataFrame:
    """The sources, with Z if on a roof, outside their wall if on one, and with `wall_gap`.

    That is the distance, m, within which a wall is the source's own and does not reflect it. It is 0 for the others.
    """
    shapes, ids = sources.geometry.to_numpy().copy(), sources["id"]
    xy, has_z = shapely.get_coordinates(_spots(shapes)), shapely.has_z(shapes)
    ground, roof = altitudes(terrain, xy), cover.roof_over(xy)
    relative = ~has_z | sources["z_above_ground"].to_numpy()
    height = np.where(has_z, mean_z(shapes) - ground * ~relative, sources["height"])
    on_roof, on_wall = (sources[name].to_numpy() for name in ("on_roof", "on_wall"))
    under = _share_under(shapes, ground + height, cover) * np.isnan(on_roof)
    walls = np.concatenate([shapely.boundary(cover.footprints), [] if screens is None else screens.geometry.to_numpy()])
    gap, step = _nearest_walls(shapes, walls)

    sunk = (under > 0) & (gap > 0)
    for row in np.flatnonzero(sunk & np.hypot(*step.T).astype(bool)):
        shapes[row] = translate(shapes[row], *step[row] / np.hypot(*step[row]) * (gap[row] + _CLEARANCE))
    notes.add("repair", "sources", "just inside a building, and moved out to its wall", ids[sunk])
    own_wall = ~np.isnan(gap) & np.where(np.isnan(on_wall), sources["upright"], on_wall > 0)
    notes.add("read", "sources", "on a wall, whose reflection is taken to be in the power", ids[own_wall])
    message = f"`on_wall` does nothing, since no wall is within {_NEAR_WALL:g} m of all of it"
    notes.add("warning", "sources", message, ids[(on_wall > 0) & ~own_wall])
    message = "the wall that it is on reflects it, up to 3 dB: if its power includes that, set `on_wall`"
    notes.add("warning", "sources", message, ids[(sunk | (gap < _CLEARANCE)) & np.isnan(on_wall) & ~own_wall])

    buried = (under >= _WHOLLY) & ~sunk & np.isfinite(roof) & ~sources["upright"].to_numpy()
    from_roof = np.isfinite(roof) & relative & ((on_roof > 0) | (buried & (height <= (roof - ground) / 2)))
    lifted = ~from_roof & (buried | ((on_roof > 0) & (ground + height < roof)))
    for rows, altitude in ((from_roof, roof + height), (lifted, roof + _ABOVE_ROOF)):
        shapes[rows] = shapely.force_3d(shapely.force_2d(shapes[rows]), altitude[rows])
    remedy = "Set `on_roof` to say so, or to false to keep it inside"
    remarks = {
        f"its height puts it inside a building, and is counted from the roof instead. {remedy}": buried & from_roof,
        f"it is just under a roof, and is put {_ABOVE_ROOF:g} m above it. Give its height above the roof": lifted,
        "a part is inside a building, whose sound leaves only over the walls": (under > _PARTLY) & ~buried & ~sunk,
        "`on_roof` does nothing, since no building is under it": (on_roof > 0) & ~np.isfinite(roof),
    }
    for message, rows in remarks.items():
        notes.add("warning", "sources", message, ids[rows])
    return sources.assign(
        geometry=gpd.array.from_shapely(shapes, crs=sources.crs),
        z_above_ground=sources["z_above_ground"] & ~from_roof & ~lifted,
        wall_gap=np.where(own_wall, 2 * (gap + _CLEARANCE), 0.0),
    )
