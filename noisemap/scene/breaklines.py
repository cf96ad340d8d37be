"""Breaklines laid into a terrain that is too coarse or too old to show them."""

import numpy as np
import shapely

from noisemap.inputs.model import Altitudes
from noisemap.messages.notes import Notes
from noisemap.scene.model import Terrain
from noisemap.scene.terrain import altitudes, graft

BLUR = 1.5
"""Cells on each side of an edge, over which a raster spreads it."""
LEAST_MARGIN = 1.0
"""m."""
MISFIT = 0.5
"""m beyond all altitudes in its margin, from which the terrain does not show a line at all."""
BETWEEN = 60.0
"""m from such a line to others, up to which the ground between them is remade."""
_STEP = 10.0  # m between the points at which lines are compared with the terrain
_AROUND = np.array([(0, 0), *((np.cos(a), np.sin(a)) for a in np.arange(8) * np.pi / 4)])


def _unknown_places(terrain: Terrain, shapes: np.ndarray, margin: float) -> np.ndarray:
    """Points of the shapes that the terrain does not show, even blurred."""
    xyz = shapely.get_coordinates(shapely.segmentize(shapes, _STEP), include_z=True)
    ground = altitudes(terrain, (xyz[:, None, :2] + margin * _AROUND).reshape(-1, 2)).reshape(len(xyz), -1)
    return shapely.points(
        xyz[(xyz[:, 2] < ground.min(axis=1) - MISFIT) | (xyz[:, 2] > ground.max(axis=1) + MISFIT), :2]
    )


def _within(shapes: np.ndarray, distance: float) -> shapely.Geometry:
    return shapely.union_all(shapely.buffer(shapes, distance, cap_style="square", join_style="mitre", mitre_limit=2))


def with_breaklines(terrain: Terrain, cell: float | None, breaklines: Altitudes, notes: Notes) -> Terrain:
    """The terrain, from cells of some size, with lines and points that count before it."""
    shapes = np.concatenate([breaklines.lines, shapely.points(breaklines.points)])
    margin = max(BLUR * (cell or 0), LEAST_MARGIN)
    region = _within(shapes, margin)
    if len(unknown := _unknown_places(terrain, shapes, margin)):
        between = _within(shapes, BETWEEN / 2).buffer(-BETWEEN / 2, join_style="mitre")
        region = region.union(between.intersection(_within(unknown, BETWEEN)).buffer(LEAST_MARGIN, join_style="mitre"))
    notes.add("read", "breaklines", f"they replace the terrain over {region.area:,.0f} m², to {margin:g} m beside them")
    return graft(terrain, shapely.segmentize(region, max(margin, _STEP)), shapes, notes)
