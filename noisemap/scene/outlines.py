"""Buildings, screens and ground zones as segments."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely

from noisemap.errors import InputError
from noisemap.inputs.model import Inputs
from noisemap.inputs.obstacles import overlapping_pairs
from noisemap.notes import Notes
from noisemap.scene.lines import joined, starts_of, vertices_of, with_altitudes, without_straight_vertices
from noisemap.scene.model import BUILDING, GROUND, SCREEN, Outlines, Terrain
from noisemap.scene.terrain import altitudes

_COLLINEAR = 1e-3  # m
_SLIVER = 0.01  # m²


def _segments(xyz: np.ndarray, line: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The segments in plan, the Z at their ends, and the line of each."""
    first = np.flatnonzero(np.diff(line) == 0)
    a, b = xyz[first], xyz[first + 1]
    return np.hstack([a[:, :2], b[:, :2]]), np.column_stack([a[:, 2], b[:, 2]]), line[first]


def ring_segments(polygons: np.ndarray, collinear: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The segments of polygons, with the inside on their left; the ring of each, and its polygon."""
    parts, polygon = shapely.get_parts(shapely.simplify(polygons, collinear), return_index=True)
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    segments, _, ring = _segments(*vertices_of(rings))
    return segments, ring, polygon[part[ring]]


def roof_altitudes(buildings: gpd.GeoDataFrame, terrain: Terrain, notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """The altitude of each building's foot, the lowest ground at its corners, and that of its level roof."""
    xy, owner = shapely.get_coordinates(buildings.geometry.values, return_index=True)
    z, first = altitudes(terrain, xy), starts_of(owner, len(buildings))[:-1]
    foot, highest = np.minimum.reduceat(z, first), np.maximum.reduceat(z, first)
    roof = buildings["roof_altitude"].fillna(foot + buildings["height"]).to_numpy()
    buried = buildings["id"][roof <= foot]
    if len(buried) > len(buildings) / 2:
        raise InputError(
            f"buildings, id {buried.iloc[0]} and {len(buried) - 1} more: the roof_altitude is below the terrain. "
            "If it is the height above the ground, name it `height`."
        )
    notes.add("warning", "buildings", "the roof_altitude is below the terrain, so these screen nothing", buried)
    sunken = buildings["id"][(roof > foot) & (roof < highest)]
    notes.add("warning", "buildings", "on a slope the roof, counted from the lowest corner, meets the ground", sunken)
    return foot, np.maximum(roof, foot)


def _without_overlaps(shapes: np.ndarray, roofs: np.ndarray) -> np.ndarray:
    """Footprints less what higher buildings cover, so that a wall that two of them share reflects only once."""
    cut = shapes.copy()
    for one, other in zip(*overlapping_pairs(shapes, _SLIVER), strict=True):
        low, high = (one, other) if roofs[one] < roofs[other] else (other, one)
        # In and out again by a hair, which removes the spikes that rounding leaves along a common wall.
        rest = shapely.buffer(shapely.difference(cut[low], shapes[high]), -_COLLINEAR, join_style="mitre")
        cut[low] = shapely.buffer(rest, _COLLINEAR, join_style="mitre")
    # Every building keeps an outline: one that is wholly covered shrinks to a speck within the others.
    hidden = (shapely.area(cut) < _SLIVER) & (shapely.area(shapes) > _SLIVER)
    cut[hidden] = shapely.buffer(shapely.point_on_surface(shapes[hidden]), 10 * _COLLINEAR, quad_segs=1)
    return cut


def _outlines(
    kind: int, segments: np.ndarray, tops: np.ndarray, owner: np.ndarray, g: np.ndarray, absorption: np.ndarray
) -> Outlines:
    start = starts_of(owner, len(g))
    return Outlines(segments, tops, start, np.full(len(g), kind, np.int32), g, absorption.astype(np.float32))


def _polygons(kind: int, shapes: np.ndarray, top: np.ndarray, g: np.ndarray, absorption: np.ndarray) -> Outlines:
    segments, _, owner = ring_segments(shapes, _COLLINEAR)
    return _outlines(kind, segments, np.column_stack([top[owner]] * 2), owner, g, absorption)


def _screens(screens: gpd.GeoDataFrame, terrain: Terrain, absorption: np.ndarray, notes: Notes) -> Outlines:
    lines = screens.geometry.to_numpy().copy()
    plain = ~shapely.has_z(lines)
    lines[plain] = shapely.force_3d(shapely.simplify(lines[plain], _COLLINEAR), screens["height"].to_numpy()[plain])
    lines = with_altitudes(lines, plain | screens["z_above_ground"].to_numpy(), terrain)
    xyz, line = without_straight_vertices(*vertices_of(lines))
    standing = np.bincount(line, xyz[:, 2] > altitudes(terrain, xyz), len(lines)) > 0
    notes.add("warning", "screens", "the top is below the ground, so these screen nothing", screens["id"][~standing])
    return _outlines(SCREEN, *_segments(xyz, line), np.zeros(len(lines)), absorption)


def _ground_zones(inputs: Inputs, default_g: float) -> tuple[np.ndarray, np.ndarray]:
    """The zones, and over them the hard surface of the roads that give their width."""
    shapes, g = np.empty(0, object), np.zeros(0)
    if inputs.ground is not None:
        shapes, g = inputs.ground.geometry.to_numpy(), inputs.ground["g"].to_numpy()
    if (roads := inputs.roads) is not None and (default_g > 0 or g.any()):
        paved = roads[(roads["width"] > 0) & ~roads["tunnel"] & ~roads["bridge"] & roads["deck_height"].isna()]
        strips = shapely.buffer(shapely.force_2d(paved.geometry.to_numpy()), paved["width"].to_numpy() / 2, quad_segs=1)
        shapes, g = np.concatenate([shapes, strips]), np.concatenate([g, np.zeros(len(strips))])
    return shapes, g


def build_outlines(
    inputs: Inputs, terrain: Terrain, roofs: np.ndarray, bands: Sequence[float], default_g: float
) -> Outlines:
    """All outlines: the ground zones, the buildings, then the screens."""
    columns = [f"absorption_{band}" for band in bands]
    shapes, g = _ground_zones(inputs, default_g)
    parts = [_polygons(GROUND, shapes, 0 * g, g, np.zeros((len(g), len(bands))))]
    if (buildings := inputs.buildings) is not None:
        shapes = _without_overlaps(buildings.geometry.to_numpy(), roofs)
        parts.append(_polygons(BUILDING, shapes, roofs, np.zeros(len(roofs)), buildings[columns].to_numpy()))
    if inputs.screens is not None:
        parts.append(_screens(inputs.screens, terrain, inputs.screens[columns].to_numpy(), inputs.notes))
    return joined(parts)
