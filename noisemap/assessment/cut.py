"""What a vertical cut along a line meets: the ground, buildings, decks, screens and sources."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from noisemap.engine.study import Study
from noisemap.scene.lines import segments_of
from noisemap.scene.model import DECK, NO_FOOT, SCREEN, Outlines, Sources
from noisemap.scene.terrain import altitudes

_SAMPLES = 2001
_RIM = 1e-6  # m


@dataclass
class Cut:
    """Distances are m along the line in plan, and all heights are altitudes."""

    distance: np.ndarray
    ground: np.ndarray
    given_ground: np.ndarray
    """The terrain before it was fitted to the roads."""
    roof: np.ndarray
    """-inf in the open. These four are samples."""
    decks: np.ndarray
    """(n, 2, 2): distance and altitude at which the line enters a panel, and leaves it."""
    screens: np.ndarray
    """(n, 3): distance, foot and top."""
    sources: np.ndarray
    """(n, 2): distance and altitude at which a source line is crossed."""

    def highest(self) -> float:
        """The altitude of the highest ground or deck."""
        return float(self.decks[:, :, 1].max(initial=self.ground.max()))


def lengths_along(xy: np.ndarray) -> np.ndarray:
    """m from the start of a line (n, 2) to each of its vertices."""
    return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))])


def places_along(xy: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """The points (n, 2) at some distances along a line."""
    return np.column_stack([np.interp(distance, lengths_along(xy), axis) for axis in xy.T])


def _crossings(xy: np.ndarray, segments: np.ndarray, *heights: np.ndarray) -> np.ndarray:
    """A row for each crossing of a segment: the distance along the line, then each of the heights (n, 2) there."""
    rows = []
    for (a, b), (start, end) in zip(pairwise(xy), pairwise(lengths_along(xy)), strict=True):
        (dx, dy), ends = (b - a) / max(end - start, _RIM), segments.reshape(-1, 2, 2) - a
        ahead, left = ends @ (dx, dy), ends @ (-dy, dx)
        met = (left[:, 0] > 0) != (left[:, 1] > 0)
        share = left[met, 0] / (left[met, 0] - left[met, 1])
        found = np.column_stack([v[met, 0] + share * (v[met, 1] - v[met, 0]) for v in (start + ahead, *heights)])
        rows.append(found[(found[:, 0] >= start) & (found[:, 0] <= end)])
    return np.vstack(rows)


def _decks(xy: np.ndarray, outlines: Outlines) -> np.ndarray:
    first = outlines.start[:-1][outlines.kind == DECK]
    panels = shapely.polygons(outlines.segments[first[:, None] + np.arange(4), :2])
    legs = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
    leg, panel = shapely.STRtree(panels).query(legs, "intersects")
    parts = shapely.intersection(legs[leg], panels[panel])
    long = shapely.length(parts) > _RIM
    ends, leg, side = shapely.get_coordinates(parts[long]).reshape(-1, 2, 2), leg[long], first[panel[long]]
    origin, chord = outlines.segments[side, None, :2], np.diff(outlines.segments[side].reshape(-1, 2, 2), axis=1)
    share = ((ends - origin) * chord).sum(axis=2) / (chord**2).sum(axis=2)
    distance = lengths_along(xy)[leg, None] + np.linalg.norm(ends - xy[leg, None], axis=2)
    return np.dstack([distance, outlines.tops[side, :1] + share * np.diff(outlines.tops[side])])


def _sources(xy: np.ndarray, sources: Sources) -> np.ndarray:
    """Distance, the line's altitude, whether it is draped, and the source's height."""
    segments, z, line = segments_of(sources.vertices, np.repeat(np.arange(len(sources.height)), np.diff(sources.start)))
    return _crossings(
        xy, segments, z, *(np.column_stack([v[line]] * 2) * 1.0 for v in (sources.draped, sources.height))
    )


def cut_along(study: Study, xy: np.ndarray) -> Cut:
    """The cut along a line (n, 2)."""
    terrain, part = study.scene.terrain, study.index.around(xy, 0, 0)[0]
    distance = np.linspace(0, lengths_along(xy)[-1], _SAMPLES)
    places, outlines = places_along(xy, distance), part.outlines
    ground = altitudes(terrain, places)
    given = ground if study.given_terrain is None else altitudes(study.given_terrain, places)
    own = np.repeat(outlines.kind == SCREEN, np.diff(outlines.start))
    screens = _crossings(xy, outlines.segments[own], outlines.feet[own], outlines.tops[own])
    screens[:, 1] = np.where(screens[:, 1] > NO_FOOT, screens[:, 1], np.interp(screens[:, 0], distance, ground))
    at, z, draped, height = _sources(xy, part.sources).T
    sources = np.column_stack([at, np.maximum(np.where(draped, -np.inf, z), np.interp(at, distance, ground)) + height])
    return Cut(distance, ground, given, study.cover.roof_over(places), _decks(xy, outlines), screens, sources)
