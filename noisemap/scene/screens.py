"""Screens as segments, with their tops, and with feet where they stand on a deck."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from noisemap.messages.notes import Notes
from noisemap.scene.decks import STEP, Decks, carriers
from noisemap.scene.lines import segments_of, vertices_of, with_altitudes, without_straight_vertices
from noisemap.scene.model import NO_FOOT, Terrain
from noisemap.scene.terrain import altitudes

_COLLINEAR = 1e-3  # m
_JOINT = 0.05  # m between the ends of screens that meet
_BURIED = 0.1  # m: where the ground is higher than a deck by more, a screen stands on the ground
_JUMP = 0.5  # m in the foot, from one segment to the next, at which a screen is no longer one line
_PLACED = "these run along a deck, and stand on it; see `on_deck`"
_FROM_GROUND = (
    "the height is more than that of the deck that these run along, so it counts from the ground. "
    "If it counts from the deck, set `on_deck` to yes"
)
_NO_DECK = "`on_deck` is yes, but these run along no deck and stand on the ground"
_BESIDE = "these stand on the ground beside a deck, below the road. If they stand on it, set `on_deck` to yes"


class Panels(NamedTuple):
    """Segments (n, 4), the altitudes (n, 2) of their tops and feet, and the row of each one's screen."""

    segments: np.ndarray
    tops: np.ndarray
    feet: np.ndarray
    screen: np.ndarray


def _on_the_ground(screens: gpd.GeoDataFrame, terrain: Terrain) -> np.ndarray:
    """The screens' lines, with the altitude that their tops have if they stand on the ground."""
    lines = screens.geometry.to_numpy().copy()
    plain = ~shapely.has_z(lines)
    lines[plain] = shapely.force_3d(shapely.simplify(lines[plain], _COLLINEAR), screens["height"].to_numpy()[plain])
    return with_altitudes(lines, plain | screens["z_above_ground"].to_numpy(), terrain)


def _onto_decks(panels: Panels, screens: gpd.GeoDataFrame, decks: Decks, terrain: Terrain, notes: Notes) -> Panels:
    """Stand the panels that run along a deck on it, and widen the decks to hold them."""
    segments, tops, _, screen = panels
    ids, mark = screens["id"].to_numpy(), screens.reindex(columns=["on_deck"])["on_deck"].to_numpy()
    height = np.where(screens.has_z, np.nan, screens["height"])
    xy, owner, chord = segments.reshape(-1, 2), np.repeat(screen, 2), segments[:, 2:] - segments[:, :2]
    beside = decks.beside(xy, np.repeat(chord / np.hypot(*chord.T)[:, None], 2, axis=0))
    ground, near = np.zeros(len(xy)), np.unique(beside["point"])
    ground[near] = altitudes(terrain, xy[near])
    beside = beside[beside["z"] >= ground[beside["point"]] - _BURIED]
    said = mark[owner[beside["point"]]]
    pairs = beside[np.where(np.isnan(said), beside["close"], said == 1)]
    feet, pairs = carriers(pairs, np.where(np.isnan(height[owner]), tops.ravel(), np.nan))
    feet = feet.reshape(-1, 2)
    standing = ~np.isnan(feet).any(axis=1)
    decks.widen(pairs[standing[pairs["point"] // 2]])

    rise, carried = np.full(len(screens), -np.inf), np.repeat(standing, 2)
    np.maximum.at(rise, owner[carried], (feet.ravel() - ground)[carried])
    placed = rise > -np.inf
    from_ground = placed & (height > rise) & np.isnan(mark)
    from_deck = (standing & ~np.isnan(height[screen]) & ~from_ground[screen])[:, None]
    tops = np.where(from_deck, feet + height[screen, None], tops)

    low = np.isin(np.arange(len(screens)), owner[beside["point"][beside["z"] > tops.ravel()[beside["point"]]]])
    notes.add("assumption", "screens", _PLACED, ids[placed & ~from_ground & np.isnan(mark)])
    notes.add("warning", "screens", _FROM_GROUND, ids[from_ground])
    notes.add("warning", "screens", _NO_DECK, ids[~placed & (mark == 1)])
    notes.add("warning", "screens", _BESIDE, ids[~placed & np.isnan(mark) & low & ~np.isnan(height)])
    return Panels(segments, tops, np.where(standing[:, None], feet, NO_FOOT), screen)


def _merged(panels: Panels) -> Panels:
    """Panels that go on in a straight line, at the top and at the foot, as one."""
    segments, tops, feet, screen = panels
    ends = np.dstack([segments.reshape(-1, 2, 2), tops, feet])
    last = np.append((np.diff(screen) != 0) | (np.abs(feet[1:, 0] - feet[:-1, 1]) > _JUMP), True)[: len(screen)]
    kept, run = np.column_stack([np.ones(len(last), bool), last]), np.cumsum(last) - last
    vertices, own = without_straight_vertices(ends[kept], np.repeat(run, 1 + last))
    segments, tops, run = segments_of(vertices, own)
    return Panels(segments, tops, segments_of(vertices[:, [0, 1, 3]], own)[1], screen[last][run])


def whole_walls(lines: np.ndarray, absorption: np.ndarray) -> np.ndarray:
    """For each screen the number of its wall: those of one absorption that meet end to end are one obstacle.

    A side path goes round the obstacles that the direct ray pierces, and would else slip between two panels.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    pairs = shapely.STRtree(ends).query(ends, "dwithin", _JOINT) % len(lines)
    pairs = pairs[:, (absorption[pairs[0]] == absorption[pairs[1]]).all(axis=1)]
    return connected_components(coo_array((np.ones(pairs.shape[1]), pairs), (len(lines),) * 2), directed=False)[1]


def screen_panels(screens: gpd.GeoDataFrame, terrain: Terrain, decks: Decks, notes: Notes) -> Panels:
    """The screens' segments. The decks grow to hold those that stand on them."""
    lines = _on_the_ground(screens, terrain)
    near = np.unique(decks.near(lines)[0])
    lines[near] = shapely.segmentize(lines[near], STEP)
    segments, tops, screen = segments_of(*vertices_of(lines))
    panels = Panels(segments, tops, np.full(tops.shape, NO_FOOT), screen)
    panels = _merged(_onto_decks(panels, screens, decks, terrain, notes))
    above = panels.tops.ravel() > altitudes(terrain, panels.segments.reshape(-1, 2))
    standing = np.bincount(np.repeat(panels.screen, 2), above, len(lines)) > 0
    notes.add("warning", "screens", "the top is below the ground, so these screen nothing", screens["id"][~standing])
    return panels
