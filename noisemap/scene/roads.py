"""Roads in three dimensions: their decks, and sections of one gradient."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.scene.lines import chainage, number_within, substrings, vertices_of, with_altitudes
from noisemap.scene.model import Terrain
from noisemap.scene.terrain import altitudes

SECTION = 50.0
"""m, the most over which a gradient is measured."""
LEAST_BASE = 20.0
"""m, the least: a shorter road's is measured beyond its ends."""


def _ends(lines: np.ndarray) -> np.ndarray:
    """(lines, 2, 3)."""
    points = [shapely.get_coordinates(shapely.get_point(lines, at), include_z=True) for at in (0, -1)]
    return np.stack(points, axis=1)


def _deck_ends(lines: np.ndarray, spans: np.ndarray, terrain: Terrain) -> np.ndarray:
    """The altitudes (spans, 2) of the ends of bridges. A joint between spans hangs in a straight line between banks."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    plan = _ends(lines)[:, :, :2]
    node = pd.factorize(np.round(plan[:, :, 0], 1).ravel() + 1j * np.round(plan[:, :, 1], 1).ravel())[0].reshape(-1, 2)
    used, first, own = np.unique(node[spans], return_index=True, return_inverse=True)
    ground, (a, b) = altitudes(terrain, plan[spans].reshape(-1, 2)[first]), own.reshape(-1, 2).T
    on_bank = np.isin(used, node[~spans]) | (np.bincount(own.ravel()) == 1)
    links = sparse.coo_array((1 / shapely.length(lines[spans]), (a, b)), shape=(len(used),) * 2)
    links = links + links.T
    anchor = np.where(on_bank, 1e9, 1e-12)
    z = spsolve((sparse.diags_array(links.sum(axis=1) + anchor) - links).tocsc(), anchor * ground).round(4)
    return np.column_stack([z[a], z[b]])


def surface_lines(roads: gpd.GeoDataFrame, terrain: Terrain) -> np.ndarray:
    """The lines of roads or tracks, with Z where they do not follow the ground."""
    lines = with_altitudes(roads.geometry.to_numpy(), roads["z_above_ground"].to_numpy(), terrain)
    spans = (roads["bridge"] & roads["deck_height"].isna()).to_numpy() & ~shapely.has_z(lines)
    if spans.any() and len(terrain.triangles):
        ends, (xyz, span) = _deck_ends(lines, spans, terrain), vertices_of(lines[spans])
        share = chainage(xyz, span) / shapely.length(lines[spans])[span]
        xyz[:, 2] = ends[span, 0] + share * (ends[span, 1] - ends[span, 0])
        lines[spans] = shapely.linestrings(xyz, indices=span)
    return lines


def _gradients(parts: np.ndarray, terrain: Terrain) -> np.ndarray:
    """%, from end to end of each part, to a tenth."""
    ends, length = _ends(parts), shapely.length(parts)
    chord = ends[:, 1, :2] - ends[:, 0, :2]
    extra = np.maximum(LEAST_BASE - length, 0)
    beyond = chord * (extra / 2 / np.maximum(np.hypot(*chord.T), 1e-9))[:, None]
    rise = altitudes(terrain, ends[:, 1, :2] + beyond) - altitudes(terrain, ends[:, 0, :2] - beyond)
    slope = np.where(shapely.has_z(parts), (ends[:, 1, 2] - ends[:, 0, 2]) / length, rise / (length + extra))
    return np.round(100 * slope, 1) + 0.0


def road_sections(roads: gpd.GeoDataFrame, terrain: Terrain, profiles: np.ndarray | None = None) -> gpd.GeoDataFrame:
    """The roads that are not in tunnels, cut where their gradient changes. `road` is the row in `roads`.

    A road that has a 3D line among the `profiles` takes its gradient from that.
    """
    lines, length = surface_lines(roads, terrain), roads.length.to_numpy()
    measured = roads["gradient"].isna().to_numpy() & (shapely.has_z(lines) | (len(terrain.triangles) > 0))
    whole = ~measured | (roads["bridge"].to_numpy() & ~shapely.has_z(lines))
    counts = np.where(whole, 1, np.ceil(length / SECTION - 1e-6)).astype(int)
    road, number = number_within(counts)
    start, step = number * (length / counts)[road], (length / counts)[road]
    gradient = roads["gradient"].fillna(0.0).to_numpy()[road]
    if measured.any():
        driven = lines if profiles is None else np.where(shapely.has_z(profiles), profiles, lines)
        gradient = np.where(
            measured[road], _gradients(substrings(driven, road, start, start + step), terrain), gradient
        )
    first = np.flatnonzero((number == 0) | (np.diff(gradient, prepend=np.nan) != 0))
    end = (start + step)[np.append(first[1:], len(road)) - 1]
    parts = lines if len(first) == len(lines) else substrings(lines, road[first], start[first], end)
    sections = roads.iloc[road[first]].assign(road=road[first], gradient=gradient[first])
    sections = sections.set_geometry(gpd.array.from_shapely(parts, crs=roads.crs))
    return sections[~sections["tunnel"]].reset_index(drop=True)
