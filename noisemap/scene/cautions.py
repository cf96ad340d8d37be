"""Warnings of places beside roads where the levels are known to be too low."""

import geopandas as gpd
import numpy as np
import shapely

from noisemap.inputs.model import Inputs
from noisemap.project import Project
from noisemap.scene.lines import number_within, points_at, vertices_of

MOUTH_REACH = 100.0
"""m from a tunnel's mouth, within which homes and receivers are named."""
SHORTEST_TUNNEL = 30.0
"""m. A shorter one, such as a passage through a building, holds little sound."""
FACING_REACH = 40.0
"""m from a road to the barriers on each side of it."""
FACING_LENGTH = 50.0
"""m of road that a barrier must face another across."""
REFLECTING = 0.5
"""The absorption at 1 kHz, under which a barrier reflects."""
LOWEST_BARRIER = 1.5
"""m. A lower one is a parapet."""
_STEP = 10.0  # m between the cross-sections looked at
_TOUCH = 5.0  # m from the end of a tunnel to the open road


def _note_mouths(inputs: Inputs, roads: gpd.GeoDataFrame) -> None:
    lines, tunnel = roads.geometry.to_numpy(), roads["tunnel"].to_numpy()
    tubes = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines[tunnel])))
    ends = shapely.get_parts(shapely.boundary(tubes[shapely.length(tubes) >= SHORTEST_TUNNEL]))
    if not len(ends):
        return
    mouths = ends[np.unique(shapely.STRtree(lines[~tunnel]).query(ends, "dwithin", _TOUCH)[0])]
    homes = None if inputs.buildings is None else inputs.buildings[inputs.buildings["use"] != "other"]
    message = (
        f"these are within {MOUTH_REACH:g} m of a tunnel mouth, whose sound is left out, so their levels may be too "
        "low. Add a source of known power at the mouth, under `sources`"
    )
    for name, layer in (("buildings", homes), ("receivers", inputs.receivers)):
        if layer is not None:
            near = shapely.STRtree(mouths).query(layer.geometry.to_numpy(), "dwithin", MOUTH_REACH)[0]
            inputs.notes.add("warning", name, message, layer["id"].iloc[near])


def _facing(lines: np.ndarray, walls: np.ndarray) -> np.ndarray:
    """The walls that face another across a line, along enough of it."""
    tree = shapely.STRtree(walls)
    lines = lines[np.unique(tree.query(lines, "dwithin", FACING_REACH)[0])]
    counts = np.ceil(shapely.length(lines) / _STEP).astype(int)
    line, number = number_within(counts)
    step, vertices = (shapely.length(lines) / counts)[line], vertices_of(lines)
    start, middle, end = (points_at(*vertices, line, (number + share) * step)[:, :2] for share in (0, 0.5, 1))
    right = (end - start)[:, ::-1] * [1, -1] * (FACING_REACH / step)[:, None]
    hits = [tree.query(shapely.linestrings(np.stack([middle, middle + s * right], 1)), "intersects") for s in (1, -1)]
    station, wall = np.hstack(hits)
    both = np.isin(station, np.intersect1d(hits[0][0], hits[1][0]))
    # A barrier may be drawn panel by panel, so the length is counted over all that stand near each other.
    places = shapely.points(middle[station[both]])
    one, other = shapely.STRtree(places).query(places, "dwithin", FACING_LENGTH)
    return np.unique(wall[both][np.bincount(one, step[station[both]][other], len(places)) >= 2 * FACING_LENGTH])


def _note_facing(inputs: Inputs, roads: gpd.GeoDataFrame, screens: gpd.GeoDataFrame, order: int) -> None:
    hard = screens[(screens["absorption_1000"] < REFLECTING) & ~(screens["height"] < LOWEST_BARRIER)]
    facing = _facing(roads.geometry.to_numpy()[~roads["tunnel"]], hard.geometry.to_numpy())
    message = (
        f"reflecting barriers face each other across a road, and with reflection_order = {order} the levels behind "
        "them are several dB too low. Set it to 3 under [propagation], or give their `absorption`"
    )
    inputs.notes.add("warning", "screens", message, hard["id"].iloc[facing])


def note_cautions(project: Project, inputs: Inputs) -> None:
    """Warn of tunnel mouths near people, and of barriers between which sound would bounce."""
    if inputs.roads is not None:
        _note_mouths(inputs, inputs.roads)
        if inputs.screens is not None and (order := project.propagation.reflection_order) < 2:
            _note_facing(inputs, inputs.roads, inputs.screens, order)
