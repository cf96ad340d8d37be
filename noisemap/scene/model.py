"""The scene as compiled code sees it: named tuples of C-contiguous arrays.

Coordinates are float64 metres in the project's system, and every z is an altitude. A part cut out
of a scene keeps its features whole, unchanged and in the same order, so a receiver gets the same
level from any part that holds all within its reach.
"""

from typing import NamedTuple

import numpy as np

BUILDING, GROUND, DECK, RETAINING_WALL, SCREEN, RAISED_SCREEN = range(6)
"""The kinds of outline. Those up to DECK are polygons; those from SCREEN on reflect on both sides.

RAISED_SCREEN is never a feature's kind: a site marks with it those segments of a screen that have feet.
"""
NO_FOOT = -1e4
"""m, the altitude of the foot of all that stands on the ground."""
SAME_LEVEL = 2.5
"""m: decks that differ by less are side by side, since no traffic could pass between them."""


class Terrain(NamedTuple):
    """A triangulated surface that covers all within reach of the receivers. No triangles: level, at altitude 0."""

    vertices: np.ndarray
    """float64 (n, 3)."""
    triangles: np.ndarray
    """int32 (m, 3), counter-clockwise, none without area."""
    neighbours: np.ndarray
    """int32 (m, 3): the triangle beyond the side from corner k to corner k + 1, or -1."""


class Outlines(NamedTuple):
    """Buildings, ground zones, decks, retaining walls and screens, as straight segments with collinear runs merged.

    The rings of a polygon are closed and have its inside on their left. Where ground zones overlap, the later counts.
    A deck is a rectangle that is level across, and whose first segment is one of its sides. A retaining wall has the
    earth on its left; it only reflects, as the terrain does the screening.
    """

    segments: np.ndarray
    """float64 (n, 4): x0, y0, x1, y1."""
    tops: np.ndarray
    """float64 (n, 2): the altitude of the top at either end. A roof is level. 0 for ground zones."""
    feet: np.ndarray
    """float64 (n, 2): the altitude of the foot at either end, where a screen stands on a deck; else NO_FOOT."""
    start: np.ndarray
    """int32 (features + 1): feature i has the segments start[i] to start[i + 1]."""
    kind: np.ndarray
    """int32 (features)."""
    g: np.ndarray
    """float64 (features): the ground factor of a ground zone, else 0."""
    absorption: np.ndarray
    """float32 (features, bands)."""


class Sources(NamedTuple):
    """Polylines of uniform power. One with a single vertex is a true point source."""

    vertices: np.ndarray
    """float64 (n, 3), no two in a row alike. z is that of the ground or the deck."""
    start: np.ndarray
    """int32 (lines + 1): line i has the vertices start[i] to start[i + 1]."""
    height: np.ndarray
    """float64 (lines): of the source above the ground or the deck."""
    draped: np.ndarray
    """bool (lines): the line follows the terrain between its vertices, as a deck does not."""
    g: np.ndarray
    """float64 (lines): the ground factor at the source. NaN: that of the ground there."""
    power: np.ndarray
    """float32 (lines, periods, bands): unweighted pW, per metre of 3D length unless it is a point."""
    origin: np.ndarray
    """int32 (lines): the row of `Inputs.roads`, or their number plus the row of `Inputs.sources`."""


class Scene(NamedTuple):
    """All that sound meets."""

    terrain: Terrain
    outlines: Outlines
    sources: Sources


class Receivers(NamedTuple):
    """Points at which levels are wanted."""

    position: np.ndarray
    """float64 (n, 3)."""
    facade: np.ndarray
    """float64 (n, 2): from the nearest point of the receiver's own facade to the receiver; zero if it has none."""

    def where(self, rows: np.ndarray | list[int]) -> "Receivers":
        """Some of the receivers."""
        return Receivers(self.position[rows], self.facade[rows])
