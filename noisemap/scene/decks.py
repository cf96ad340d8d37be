"""The decks under roads and tracks, as panels, and which of them a screen runs along."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.scene.ground import WIDTH
from noisemap.scene.lines import raised, segments_of, vertices_of, without_straight_vertices
from noisemap.scene.model import SAME_LEVEL, Terrain
from noisemap.scene.terrain import altitudes

STEP = 5.0
"""m between the points at which a line is compared with the terrain, and a screen with the decks."""
_LEAST_RISE, _LEAST_UNMARKED_RISE = 0.1, 1.0  # m
_PANEL = 50.0  # m at most, so that a screen widens a deck only near itself
_MARGIN = 3.0  # m from a deck of given width to a screen on it: a shoulder or a footway
_REACH = 10.0  # m from the middle of a deck of unknown width, or from the edge of any for a screen marked as on one
_ALONG = np.cos(np.radians(20))
_OVERLAP = 0.05  # m by which a panel reaches past its ends and its screens
_FLUSH = 0.5  # m


def on_decks(lines: gpd.GeoDataFrame, owner: np.ndarray, terrain: Terrain) -> gpd.GeoDataFrame:
    """Lines with their `deck_height` as Z, and with the column `deck`, which the parts of one `owner` share.

    They need `bridge` and `deck_height`, and any Z is an altitude.
    """
    shapes, height = lines.geometry.to_numpy().copy(), lines["deck_height"].to_numpy()
    lifted = ~np.isnan(height) & ~shapely.has_z(shapes)
    shapes[lifted] = raised(shapely.force_3d(shapes[lifted], height[lifted]), terrain)
    rows, rise = np.flatnonzero(shapely.has_z(shapes)), np.zeros(len(shapes))
    xyz, line = shapely.get_coordinates(shapely.segmentize(shapes[rows], STEP), include_z=True, return_index=True)
    np.maximum.at(rise, rows[line], xyz[:, 2] - altitudes(terrain, xyz))
    least = np.where(lines["bridge"].to_numpy() | ~np.isnan(height), _LEAST_RISE, _LEAST_UNMARKED_RISE)
    deck = np.isin(owner, owner[rise > least])
    return lines.assign(deck=deck).set_geometry(gpd.array.from_shapely(shapes, crs=lines.crs))


@dataclass
class Decks:
    """Straight panels, each level across."""

    plan: np.ndarray
    """(n, 4): x0, y0, x1, y1 of the line that it carries."""
    z: np.ndarray
    """(n, 2): the altitude at either end."""
    width: np.ndarray
    """(n): m as given, or NaN."""

    def __post_init__(self) -> None:
        chord = self.plan[:, 2:] - self.plan[:, :2]
        self.length = np.hypot(*chord.T)
        self.ahead = chord / self.length[:, None]
        self.half = np.nan_to_num(self.width, nan=WIDTH) / 2
        self.sides = np.column_stack([self.half, self.half])
        """m from the line to the right and to the left edge."""
        self._tree = shapely.STRtree(shapely.linestrings(self.plan.reshape(-1, 2, 2)))

    def near(self, shapes: np.ndarray) -> np.ndarray:
        """The pairs (2, n) of a shape and a panel that is close enough to carry it."""
        return self._tree.query(shapes, "dwithin", distance=_REACH + self.half.max(initial=0))

    def beside(self, xy: np.ndarray, ahead: np.ndarray) -> pd.DataFrame:
        """A row for each `point` of a screen that heads `ahead`, and each `panel` in reach that it runs along.

        `left` is the point's offset from the line, `beyond` its distance from the panel's ends, `outside` from its
        edge; `z` is the deck's altitude there, and `close` says that the screen needs no mark to stand on it.
        """
        point, panel = self.near(shapely.points(xy))
        offset, direction, length = xy[point] - self.plan[panel, :2], self.ahead[panel], self.length[panel]
        along, left = (offset * direction).sum(axis=1), direction[:, 0] * offset[:, 1] - direction[:, 1] * offset[:, 0]
        on = np.clip(along, 0, length)
        distance, (z0, z1) = np.hypot(left, along - on), self.z[panel].T
        outside = np.maximum(distance - self.half[panel], 0)
        pairs = pd.DataFrame({"point": point, "panel": panel, "left": left, "beyond": np.abs(along - on)}).assign(
            distance=distance,
            outside=outside,
            z=z0 + on / length * (z1 - z0),
            close=np.where(np.isnan(self.width[panel]), distance <= _REACH, outside <= _MARGIN),
        )
        parallel = np.abs((direction * ahead[point]).sum(axis=1)) > _ALONG
        return pairs[parallel & (outside <= _REACH) & (pairs["beyond"] <= STEP)]

    def widen(self, pairs: pd.DataFrame) -> None:
        """Make panels reach past the points that `beside` paired them with."""
        left = pairs["left"].to_numpy()
        np.maximum.at(self.sides, (pairs["panel"].to_numpy(), (left > 0).astype(int)), np.abs(left) + _OVERLAP)

    def _mitres(self) -> np.ndarray:
        """(n, 2): how far each end must go on to close the outside of a bend."""
        ends, z = shapely.points(self.plan.reshape(-1, 2)), self.z.ravel()
        inwards = np.stack([self.ahead, -self.ahead], axis=1).reshape(-1, 2)
        one, other = shapely.STRtree(ends).query(ends, "dwithin", distance=_FLUSH)
        joined = (one // 2 != other // 2) & (np.abs(z[one] - z[other]) < _FLUSH)
        one, other, tangent = one[joined], other[joined], np.zeros(len(ends))
        cosine = np.clip(-(inwards[one] * inwards[other]).sum(axis=1), 0, 1)
        np.maximum.at(tangent, one, np.sqrt((1 - cosine) / (1 + cosine)))
        return tangent.reshape(-1, 2) * self.sides.max(axis=1, keepdims=True) + _OVERLAP

    def corners(self) -> np.ndarray:
        """(n, 4, 3): each panel's rectangle, counter-clockwise from the start of its right side."""
        before, after = self._mitres().T
        along = np.column_stack([-before, self.length + after, self.length + after, -before])
        across = self.sides[:, [0, 0, 1, 1]] * [-1, -1, 1, 1]
        left = self.ahead[:, ::-1] * [-1, 1]
        xy = self.plan[:, None, :2] + along[..., None] * self.ahead[:, None] + across[..., None] * left[:, None]
        return np.dstack([xy, self.z[:, :1] + along * np.diff(self.z) / self.length[:, None]])


def build_decks(layers: Sequence[gpd.GeoDataFrame]) -> Decks:
    """The panels under the lines that `on_decks` marked. They need a `width`."""
    parts = [(np.zeros((0, 4)), np.zeros((0, 2)), np.zeros(0))]
    for layer in (layer[layer["deck"]] for layer in layers if layer["deck"].any()):
        xyz, line = without_straight_vertices(*vertices_of(shapely.force_3d(layer.geometry.to_numpy())))
        plan, z, line = segments_of(xyz, line)
        short = shapely.segmentize(shapely.linestrings(np.dstack([plan.reshape(-1, 2, 2), z])), _PANEL)
        plan, z, segment = segments_of(*vertices_of(short))
        parts.append((plan, z, layer["width"].where(layer["width"] > 0).to_numpy()[line[segment]]))
    return Decks(*map(np.concatenate, zip(*parts, strict=True)))


def carriers(pairs: pd.DataFrame, top: np.ndarray) -> tuple[np.ndarray, pd.DataFrame]:
    """The altitude of the deck on which each point stands, or NaN; and the pairs of `beside` that are at that level.

    Where the altitude of the `top` is given it is the highest deck under that; else the highest of the nearest.
    """
    given = top[pairs["point"]]
    nearest = pairs["outside"] <= pairs.groupby("point")["outside"].transform("min") + _FLUSH
    chosen = pairs[np.where(np.isnan(given), nearest, pairs["z"] < given)]
    chosen = chosen[chosen["z"] > chosen.groupby("point")["z"].transform("max") - SAME_LEVEL]
    chosen = chosen.sort_values("distance", kind="stable").drop_duplicates("point")
    foot = np.full(len(top), np.nan)
    foot[chosen["point"]] = chosen["z"]
    return foot, pairs[np.abs(pairs["z"] - foot[pairs["point"]]) < _FLUSH]
