"""All that screens or reflects, and the ground zones, as segments."""

from collections.abc import Collection, Mapping

import geopandas as gpd
import numpy as np
import shapely

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.errors import InputError
from noisemap.inputs.extent import OUTWARDS
from noisemap.inputs.model import Inputs
from noisemap.inputs.overlaps import overlapping_pairs
from noisemap.messages.notes import Notes
from noisemap.scene.decks import Decks, build_decks
from noisemap.scene.lines import joined, segments_of, starts_of, vertices_of
from noisemap.scene.model import BUILDING, DECK, GROUND, NO_FOOT, RETAINING_WALL, SCREEN, Outlines, Terrain
from noisemap.scene.retaining import retaining_walls
from noisemap.scene.screens import screen_panels, whole_walls
from noisemap.scene.terrain import altitudes
from noisemap.settings.project import Project

_COLLINEAR = 1e-3  # m
_SLIVER = 0.01  # m²


def ring_segments(polygons: np.ndarray, collinear: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The segments of polygons, with the inside on their left; the ring of each, and its polygon."""
    parts, polygon = shapely.get_parts(shapely.simplify(polygons, collinear), return_index=True)
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    segments, _, ring = segments_of(*vertices_of(rings))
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


def without_overlaps(shapes: np.ndarray, roofs: np.ndarray) -> np.ndarray:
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


def _outlines(kind: int, segments: np.ndarray, tops: np.ndarray, owner: np.ndarray, absorption: np.ndarray) -> Outlines:
    """Features that stand on the ground: one for each row of `absorption`."""
    count, feet = len(absorption), np.full(tops.shape, NO_FOOT)
    kinds = np.full(count, kind, np.int32)
    return Outlines(
        segments, tops, feet, starts_of(owner, count), kinds, np.zeros(count), absorption.astype(np.float32)
    )


def _polygons(kind: int, shapes: np.ndarray, top: np.ndarray, absorption: np.ndarray) -> Outlines:
    segments, _, owner = ring_segments(shapes, _COLLINEAR)
    return _outlines(kind, segments, np.column_stack([top[owner]] * 2), owner, absorption)


def _screens(
    screens: gpd.GeoDataFrame, absorption: np.ndarray, terrain: Terrain, decks: Decks, notes: Notes
) -> Outlines:
    segments, tops, feet, screen = screen_panels(screens, terrain, decks, notes)
    wall = whole_walls(screens.geometry.to_numpy(), absorption)
    rows, first = np.argsort(wall[screen], kind="stable"), np.unique(wall, return_index=True)[1]
    return _outlines(SCREEN, segments[rows], tops[rows], wall[screen[rows]], absorption[first])._replace(
        feet=feet[rows]
    )


def _decks(decks: Decks, bands: int) -> Outlines:
    corners = decks.corners()
    rings = corners[:, [0, 1, 2, 3, 0]].reshape(-1, 3)
    return _outlines(DECK, *segments_of(rings, np.repeat(np.arange(len(corners)), 5)), np.ones((len(corners), bands)))


def _ground_zones(inputs: Inputs, default_g: float, on_decks: Collection[int]) -> tuple[np.ndarray, np.ndarray]:
    """The zones, and over them the hard surface of the roads that give their width."""
    shapes, g = np.empty(0, object), np.zeros(0)
    if inputs.ground is not None:
        shapes, g = inputs.ground.geometry.to_numpy(), inputs.ground["g"].to_numpy()
    if (roads := inputs.roads) is not None and (default_g > 0 or g.any()):
        paved = roads[(roads["width"] > 0) & ~roads["tunnel"] & ~roads.index.isin(on_decks)]
        strips = shapely.buffer(shapely.force_2d(paved.geometry.to_numpy()), paved["width"].to_numpy() / 2, quad_segs=1)
        shapes, g = np.concatenate([shapes, strips]), np.concatenate([g, np.zeros(len(strips))])
    return shapes, g


def build_outlines(
    project: Project, inputs: Inputs, terrain: Terrain, roofs: np.ndarray, ways: Mapping[str, gpd.GeoDataFrame]
) -> Outlines:
    """All outlines: ground zones, buildings, screens, decks, then retaining walls.

    `ways` holds, by layer, the lines that `on_decks` has seen.
    """
    columns, settings = [f"absorption_{band}" for band in METHOD_BANDS[project.method]], project.propagation
    carried = ways["roads"].query("deck")["road"] if "roads" in ways else ()
    shapes, g = _ground_zones(inputs, settings.default_g, carried)
    parts = [_polygons(GROUND, shapes, 0 * g, np.zeros((len(g), len(columns))))._replace(g=g)]
    if (buildings := inputs.buildings) is not None:
        shapes = without_overlaps(buildings.geometry.to_numpy(), roofs)
        parts.append(_polygons(BUILDING, shapes, roofs, buildings[columns].to_numpy()))
    decks = build_decks(list(ways.values()) if settings.deck_screening else [])
    if (screens := inputs.screens) is not None:
        parts.append(_screens(screens, screens[columns].to_numpy(), terrain, decks, inputs.notes))
    built = joined([*parts, _decks(decks, len(columns))])
    if not settings.retaining_walls:
        return built
    segments, tops = retaining_walls(terrain, built, inputs.extent + OUTWARDS * settings.longest_path)
    places = (f"({x:.0f}, {y:.0f})" for x, y in (segments[:, :2] + segments[:, 2:]) / 2)
    inputs.notes.add("assumption", "terrain", "faces within 15° of the vertical reflect as walls do", places)
    absorption = np.full((len(tops), len(columns)), settings.wall_absorption)
    return joined([built, _outlines(RETAINING_WALL, segments, tops, np.arange(len(tops)), absorption)])
