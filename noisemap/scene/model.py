"""The scene as compiled code sees it: named tuples of C-contiguous arrays.

Coordinates are float64 metres in the project's system, and every z is an altitude. A part cut out
of a scene keeps its features whole, unchanged and in the same order, so a receiver gets the same
level from any part that holds all within its reach.
"""

from typing import NamedTuple

import numpy as np

from noisemap.jit.compiled import record_type

BUILDING, GROUND, DECK, RETAINING_WALL, SCREEN, RAISED_SCREEN = range(6)
"""The kinds of outline. Those up to DECK are polygons; those from SCREEN on reflect on both sides.

RAISED_SCREEN is never a feature's kind: a site marks with it those segments of a screen that have feet.
"""
NO_FOOT = -1e4
"""m, the altitude of the foot of all that stands on the ground."""
SAME_LEVEL = 2.5
"""m: decks that differ by less are side by side, since no traffic could pass between them."""
BEARINGS, MOST_IN_VIEW = 64, 64
LONGEST_STRETCH = 28.0
"""m: seven cells of 4 m, which is about the width of a gap between houses."""
STRETCH = record_type(
    x="f8", y="f8", z="f8", dx="f8", dy="f8", dz="f8", along="f8", onwards="f8", source_z="f8", source_dz="f8",
    line="i4", rank="i4",
)  # fmt: skip
"""From (x, y, z), which is `along` metres from the start of its line, to that plus (dx, dy, dz), `onwards` metres
further. The source itself is at `source_z`, and rises by `source_dz`. It is number `rank` of its line."""
PLAIN = -1
"""The `emitter` of a source that radiates evenly."""
EMITTER = record_type(
    theta="i8", phi="i8", end="i8", first="i8", over_rail="f8", wall_gap="f8", dipole="f8",
    turn=("f8", (3, 3)), peak=("f4", (24,)),
)  # fmt: skip
"""A way to radiate. Its pattern has the angles from `theta` and from `phi` to `end`, which is 0 if it has none, the
losses from row `first` on, and the greatest gain `peak` in each band. `turn` holds its right, front and up in the frame
of its line. Beside a train that reflects it is `over_rail` m high, else 0. Walls within `wall_gap` m are its own.
`dipole`, the part of its power that it does not send along its line, only steers the sampling."""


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
    """float32 (lines, channels × periods, bands): unweighted pW, per metre of 3D length unless it is a point.

    Every channel, such as a kind of source or a scenario, is summed apart and to the full accuracy.
    """
    lanes: np.ndarray
    """int32 (lines): a line stands for so many parallel ones, evenly spaced about it, which share its power."""
    lane_spacing: np.ndarray
    """float64 (lines): m between them."""
    reach: np.ndarray
    """float64 (lines): m. A line whose circle is further from a receiver is left out."""
    emitter: np.ndarray
    """int32 (lines): the row of `Emitters`, or PLAIN."""
    origin: np.ndarray
    """int32 (lines): the row in the layers of `Inputs.emitting`, taken one after another."""

    @property
    def half_width(self) -> np.ndarray:
        """m from each line to its outer lanes."""
        return (self.lanes - 1) * self.lane_spacing / 2

    def circles(self) -> np.ndarray:
        """(lines, 3): x, y and radius of a circle round each line."""
        plan = self.vertices[:, :2]
        centres = (plan[self.start[:-1]] + plan[self.start[1:] - 1]) / 2
        distances = np.hypot(*(plan - np.repeat(centres, np.diff(self.start), axis=0)).T)
        radii = np.maximum.reduceat(distances, self.start[:-1]) if len(plan) else distances
        return np.column_stack([centres, radii + self.half_width])

    def within_reach(
        self, bounds: np.ndarray, reach: float, detour: float, circles: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The lines that can be heard within some bounds, and the bounds of all their paths there.

        A path is at most `reach` long, and at most `detour` longer than the way to the far side of its line's circle.
        """
        circles = self.circles() if circles is None else circles
        beside = np.stack([bounds[:2] - circles[:, :2], circles[:, :2] - bounds[2:]])
        near = np.hypot(*np.maximum(beside.max(axis=0), 0).T) - circles[:, 2]
        lines = np.flatnonzero(near < np.minimum(self.reach, reach) + 1)
        far = np.hypot(*np.abs(beside[:, lines]).max(axis=0).T) + circles[lines, 2]
        return lines, bounds + np.array([-1, -1, 1, 1]) * (min(far.max(initial=0) + detour, reach) + 1)


class Emitters(NamedTuple):
    """The ways in which the sources of a whole scene radiate, other than evenly."""

    rows: np.ndarray
    """EMITTER records."""
    angles: np.ndarray
    """float64, radians."""
    loss: np.ndarray
    """float32 (directions, padded bands): the gain is `peak` times exp(-loss). A pattern runs through phi first."""

    def peak_power(self, sources: Sources) -> np.ndarray:
        """The power of sources as if they radiated everywhere as in their loudest direction."""
        if not len(self.rows):
            return sources.power
        peak = self.rows["peak"][sources.emitter, None, : sources.power.shape[2]]
        return sources.power * np.where(sources.emitter[:, None, None] == PLAIN, np.float32(1), peak)


class Outlooks(NamedTuple):
    """The lines in short stretches, and what each of those sees. It steers the sampling, and enters no level."""

    stretches: np.ndarray
    """STRETCH records, line after line."""
    edges: np.ndarray
    """uint16 (stretches, BEARINGS, 8): from eight points along it, the edge that screens most, packed."""
    start: np.ndarray
    """int32 (stretches + 1): stretch i sees the walls start[i] to start[i + 1]."""
    walls: np.ndarray
    """int32: rows of `Outlines.segments`."""


class Scene(NamedTuple):
    """All that sound meets."""

    terrain: Terrain
    outlines: Outlines
    sources: Sources
    outlooks: Outlooks | None = None


class Receivers(NamedTuple):
    """Points at which levels are wanted."""

    position: np.ndarray
    """float64 (n, 3)."""
    facade: np.ndarray
    """float64 (n, 2): from the nearest point of the receiver's own facade to the receiver; zero if it has none."""

    def where(self, rows: np.ndarray | list[int]) -> "Receivers":
        """Some of the receivers."""
        return Receivers(self.position[rows], self.facade[rows])
