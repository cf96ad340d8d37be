"""Cuttings and banks: the terrain fitted to lines whose altitude is known."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.inputs.model import Altitudes
from noisemap.messages.notes import Kind, Notes
from noisemap.scene.lines import mitres, vertices_of, without_straight_vertices
from noisemap.scene.model import Terrain
from noisemap.scene.terrain import altitudes, graft, links, triangulate

STEP = 5.0
"""m between cross-sections, at most."""
ON_GROUND = 0.05
"""m from the terrain, up to which a line lies on it."""
MISFIT = (0.5, 1.0)
"""m by which a Z that is not known to be exact may miss the terrain: at its vertices, and between them."""
LEVEL_FROM = 0.5
"""m from the terrain, from which the surface is level across. Nearer, it tends to the ground's own cross-fall."""
HEADROOM = 2.5
"""m above another line, from which a line passes over it."""
DEEPEST = 15.0
"""m, beyond which a cutting is likely a tunnel, and a bank a bridge."""
MEDIAN = 10.0
"""m, the widest gap between parallel surfaces at one level that has no slopes in it."""
_SAME_LEVEL = 1.0  # m
_PARALLEL = 0.9  # the cosine of the angle
_LONGEST_SLOPE = 3.0  # times its length on level ground: on a steep hillside it would never meet the ground
_THINNEST = 0.25  # m in plan, of a slope: the terrain has no vertical face
_OVERHANG = 0.05  # m by which a surface passes the end of its line, so that those of two lines meet


class _Pieces(NamedTuple):
    """Straight pieces of the lines."""

    axis: np.ndarray
    """(n, 2, 3): the ends."""
    strip: np.ndarray
    """The polygons of their surfaces."""
    way: np.ndarray
    """The row of each one's line."""
    rise: np.ndarray
    """(n, 2): m of the ends above the terrain."""

    def where(self, rows: np.ndarray) -> "_Pieces":
        return _Pieces(*(values[rows] for values in self))

    def nearest(self, rows: np.ndarray, xy: np.ndarray) -> np.ndarray:
        """The point (n, 3) on each of some pieces that is nearest to a point in plan."""
        start, step = self.axis[rows, 0], self.axis[rows, 1] - self.axis[rows, 0]
        share = ((xy[:, :2] - start[:, :2]) * step[:, :2]).sum(axis=1) / (step[:, :2] ** 2).sum(axis=1)
        return start + np.clip(share, 0, 1)[:, None] * step


def _directions(ends: np.ndarray) -> np.ndarray:
    step = ends[:, 1, :2] - ends[:, 0, :2]
    return step / np.hypot(*step.T)[:, None]


def _hulls(*corners: np.ndarray) -> np.ndarray:
    return shapely.convex_hull(shapely.linestrings(np.stack([xy[:, :2] for xy in corners], axis=1)))


def _stations(ways: pd.DataFrame, terrain: Terrain) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points (n, 3) along the lines, the line of each, and how far above the terrain it is believed to be."""
    lines = ways["geometry"].to_numpy()
    given, owner = vertices_of(lines)
    xyz, way = without_straight_vertices(np.nan_to_num(given), owner)
    xyz, way = vertices_of(shapely.segmentize(shapely.linestrings(xyz, indices=way), STEP))
    ground = altitudes(terrain, xyz)
    rise, misfit = np.where(shapely.has_z(lines)[way], xyz[:, 2] - ground, 0), np.full(len(lines), 1e-9)
    np.fmax.at(misfit, owner, np.abs(given[:, 2] - altitudes(terrain, given)) / MISFIT[0])
    np.fmax.at(misfit, way, np.abs(rise) / MISFIT[1])
    # Belief grows from none at the misfit allowed to all at three times that, so that the level does not jump.
    rise *= np.where(ways["exact"], 1, np.clip(1.5 * (1 - 1 / misfit), 0, 1))[way]
    return np.column_stack([xyz[:, :2], ground + rise]), way, rise.round(3)


def _cut_up(ways: pd.DataFrame, terrain: Terrain) -> _Pieces:
    xyz, way, rise = _stations(ways, terrain)
    ends = links(way)
    axis, way, corners = xyz[ends], way[ends[:, 0]], []
    along, half = _directions(axis), ways["width"].to_numpy()[way, None] / 2
    for end, onwards in enumerate((-1, 1)):
        neighbour = np.roll(np.arange(len(way)), -onwards)
        goes_on = (ends[neighbour, 1 - end] == ends[:, end])[:, None]
        middle = axis[:, end, :2] + ~goes_on * along * onwards * _OVERHANG
        right = half * mitres(along, np.where(goes_on, along[neighbour], along))
        corners += [middle + right, middle - right]
    return _Pieces(axis, _hulls(*corners), way, rise[ends])


def _pairs(pieces: _Pieces, distance: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs whose surfaces come within a distance, and how far the first lies above the second."""
    one, other = shapely.STRtree(pieces.strip).query(pieces.strip, "dwithin", distance)
    own = pieces.nearest(one, pieces.axis[other].mean(axis=1))
    return one, other, own[:, 2] - pieces.nearest(other, own)[:, 2]


def _united(polygons: np.ndarray) -> np.ndarray:
    """The parts of a union, without the cracks that rounding leaves in it."""
    parts = shapely.get_parts(shapely.union_all(polygons[shapely.area(polygons) > 1e-6]))
    rings, part = shapely.get_rings(parts, return_index=True)
    wide = (np.diff(part, prepend=-1) > 0) | (shapely.area(shapely.polygons(rings)) > 0.05 * shapely.length(rings))
    return shapely.orient_polygons(shapely.polygons(rings[wide], indices=part[wide]))


def _edges(surface: np.ndarray, pieces: _Pieces, terrain: Terrain) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The vertices (n, 3) of the closed rings round the surface, the ring of each, and the row of its line."""
    rings = shapely.get_parts(shapely.boundary(surface))
    xyz, ring = vertices_of(shapely.segmentize(shapely.remove_repeated_points(rings, 2 * _OVERHANG), 1.5 * STEP))
    piece = shapely.STRtree(pieces.strip).query_nearest(shapely.points(xyz[:, :2]), all_matches=False)[1]
    foot = pieces.nearest(piece, xyz)
    rise = foot[:, 2] - altitudes(terrain, foot)
    tilted = altitudes(terrain, xyz) + rise
    xyz[:, 2] = tilted + np.minimum(np.abs(rise) / LEVEL_FROM, 1) * (foot[:, 2] - tilted)
    return xyz, ring, pieces.way[piece]


def _toes(edge: np.ndarray, outwards: np.ndarray, terrain: Terrain) -> np.ndarray:
    """Where slopes first meet the ground. `outwards` is each one's run in plan for a metre of height."""
    gap = edge[:, 2] - altitudes(terrain, edge)
    drops = np.abs(gap)[:, None] * np.linspace(0, _LONGEST_SLOPE, 13)
    ground = altitudes(terrain, (edge[:, None, :2] + drops[:, :, None] * outwards[:, None]).reshape(-1, 2))
    left = np.sign(gap)[:, None] * (edge[:, 2:] - ground.reshape(drops.shape)) - drops
    left[:, -1] = np.minimum(left[:, -1], 0)
    rows, met = np.arange(len(edge)), (left[:, 1:] <= 0).argmax(axis=1)
    share = left[rows, met] / np.maximum(left[rows, met] - left[rows, met + 1], 1e-12)
    return edge[:, :2] + ((met + share) * drops[:, 1])[:, None] * outwards


def _slopes(xyz: np.ndarray, ring: np.ndarray, side_slope: np.ndarray, terrain: Terrain) -> np.ndarray:
    """The slopes in plan, one for each side of the rings."""
    first = links(ring)[:, 0]
    after = np.where(np.isin(first + 1, first), first + 1, np.searchsorted(ring, ring[first]))
    after, along = np.searchsorted(first, after), _directions(xyz[links(ring)])
    toe = np.empty((len(first), 2))
    toe[after] = _toes(xyz[first + 1], mitres(along, along[after]) * side_slope[first + 1, None], terrain)
    return _hulls(xyz[first], xyz[first + 1], toe[after], toe)


def _medians(pieces: _Pieces) -> np.ndarray:
    one, other, above = _pairs(pieces, MEDIAN)
    along = _directions(pieces.axis)
    beside = (np.abs(above) < _SAME_LEVEL) & (np.abs((along[one] * along[other]).sum(axis=1)) > _PARALLEL)
    beside &= pieces.way[one] < pieces.way[other]
    return _hulls(*pieces.axis[one[beside]].swapaxes(0, 1), *pieces.axis[other[beside]].swapaxes(0, 1))


def _note(notes: Notes, kind: Kind, message: str, ways: pd.DataFrame) -> None:
    for layer, own in ways.groupby("layer"):
        notes.add(kind, str(layer), message, own["id"])


def _report(region: np.ndarray, pieces: _Pieces, ways: pd.DataFrame, notes: Notes) -> gpd.GeoDataFrame:
    """The areas that were changed, each with its deepest cutting and its highest bank."""
    area, piece = shapely.STRtree(shapely.points(pieces.axis.mean(axis=1))).query(region, "contains")
    rise = pd.DataFrame({"cut": -pieces.rise.min(axis=1), "fill": pieces.rise.max(axis=1)}).clip(lower=0)
    areas = gpd.GeoDataFrame(rise.iloc[piece].groupby(area).max(), geometry=gpd.GeoSeries(region))
    message = (
        f"the terrain was fitted to their Z over {areas.area.sum():,.0f} m², cut by up to {rise['cut'].max():.1f} m "
        f"and filled by up to {rise['fill'].max():.1f} m; the results show where, as `earthworks`"
    )
    _note(notes, "repair", message, ways.iloc[pieces.way])
    for side, place, name in (("cut", "under", "tunnel"), ("fill", "over", "bridge")):
        message = f"Z is more than {DEEPEST:g} m {place} the terrain. Check both, or mark that stretch as a `{name}`"
        _note(notes, "warning", message, ways.iloc[pieces.way[rise[side] > DEEPEST]])
    return areas


def _chosen(pieces: _Pieces, ways: pd.DataFrame, notes: Notes) -> tuple[_Pieces, _Pieces]:
    """The pieces that are off the ground, and with them those on it that their slopes could bury or undercut."""
    off = np.abs(pieces.rise).max(axis=1)
    reach = _LONGEST_SLOPE * ways["side_slope"].to_numpy()[pieces.way] * off + _THINNEST
    near = shapely.STRtree(pieces.strip).query(pieces.strip[off > ON_GROUND], "dwithin", reach[off > ON_GROUND])[1]
    pieces = pieces.where(np.unique(near))
    one, _, above = _pairs(pieces, 0)
    over = np.isin(np.arange(len(pieces.way)), one[above > HEADROOM])
    message = "this passes over another road or track, and gets no bank there. Mark that stretch as a `bridge`"
    _note(notes, "warning", message, ways.iloc[pieces.way[over]])
    return pieces.where(~over & (np.abs(pieces.rise).max(axis=1) > ON_GROUND)), pieces.where(~over)


def fit_ground(
    terrain: Terrain, ways: pd.DataFrame, bounds: np.ndarray, notes: Notes
) -> tuple[Terrain, gpd.GeoDataFrame | None]:
    """The terrain with the cuttings and banks of some lines, and the areas that were changed, if any.

    `ways` has all lines that rest on the ground: `geometry`, whose Z is an altitude; `exact`, whether a small misfit
    is meant; `width`; `side_slope`, m in plan for each m of height; and for the notes, `layer` and `id`. A line with no
    Z stays on the ground that it has.
    """
    if not shapely.has_z(ways["geometry"].to_numpy()).any():
        return terrain, None
    moved, pieces = _chosen(_cut_up(ways, terrain), ways, notes)
    if not len(moved.way):
        return terrain, None
    surface = _united(pieces.strip)
    xyz, ring, way = _edges(surface, pieces, terrain)
    slopes = _slopes(xyz, ring, ways["side_slope"].to_numpy()[way], terrain)
    region = _united(np.concatenate([shapely.buffer(surface, _THINNEST, join_style="mitre"), slopes, _medians(moved)]))
    whole = shapely.segmentize(shapely.simplify(shapely.multipolygons(region), 0.005), 1.5 * STEP)
    if not len(terrain.triangles):
        terrain = triangulate(Altitudes(xyz[:1] * [1, 1, 0], np.empty(0, object)), bounds, notes)
    lines = np.concatenate([shapely.linestrings(xyz, indices=ring), shapely.linestrings(pieces.axis)])
    # Lines that meet at two altitudes are not a fault of the terrain layer, so that goes unreported.
    return graft(terrain, whole, lines, Notes()), _report(region, moved, ways, notes)
