"""Warnings of places beside roads and tracks where the levels are known to be wrong."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from noisemap.inputs.model import Inputs
from noisemap.scene.lines import number_within, points_at, vertices_of
from noisemap.settings.project import Project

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


class _Cuts(NamedTuple):
    """Cross-sections."""

    line: np.ndarray
    middle: np.ndarray
    step: np.ndarray
    """m of its line that each stands for."""
    hits: list[np.ndarray]
    """To the right and to the left: the pairs (2, n) of a cross-section and a shape that it meets."""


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


def _across(lines: np.ndarray, tree: shapely.STRtree, near: np.ndarray, far: np.ndarray) -> _Cuts:
    """Cross-sections of some lines, from `near` to `far` m on either side of each, and what they meet."""
    rows = np.unique(tree.query(lines, "dwithin", far)[0])
    counts = np.ceil(shapely.length(lines[rows]) / _STEP).astype(int)
    line, number = number_within(counts)
    step, vertices = (shapely.length(lines[rows]) / counts)[line], vertices_of(lines[rows])
    start, middle, end = (points_at(*vertices, line, (number + share) * step)[:, :2] for share in (0, 0.5, 1))
    right = (
        (end - start)[:, None, ::-1] * [1, -1] * (np.column_stack([near, far])[rows[line]] / step[:, None])[..., None]
    )
    hits = [tree.query(shapely.linestrings(middle[:, None] + side * right), "intersects") for side in (1, -1)]
    return _Cuts(rows[line], middle, step, hits)


def _facing(lines: np.ndarray, walls: np.ndarray) -> np.ndarray:
    """The walls that face another across a line, along enough of it."""
    _, middle, step, hits = _across(
        lines, shapely.STRtree(walls), np.zeros(len(lines)), np.full(len(lines), FACING_REACH)
    )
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


def _note_lanes(inputs: Inputs, roads: gpd.GeoDataFrame) -> None:
    layers = [layer.geometry.to_numpy() for layer in (inputs.screens, inputs.buildings) if layer is not None]
    roads = roads[(roads["lanes"] > 1) & ~roads["tunnel"] & ~roads["bridge"] & roads["deck_height"].isna()]
    if not layers or not len(roads):
        return
    half_lane = ((roads["width"] - roads["median_width"]) / roads["lanes"] / 2).to_numpy()
    near, far = roads["median_width"].to_numpy() / 2 + half_lane / 2, roads["width"].to_numpy() / 2 - half_lane
    cuts = _across(roads.geometry.to_numpy(), shapely.STRtree(np.concatenate(layers)), near, far)
    met = np.unique(np.hstack(cuts.hits)[0])
    message = (
        "some of the `lanes` lie behind a screen or in a building. Give the `width` of the lanes and the median alone"
    )
    inputs.notes.add(
        "warning", "roads", message, roads["id"][np.bincount(cuts.line[met], cuts.step[met], len(roads)) > 2 * _STEP]
    )


def note_cautions(project: Project, inputs: Inputs) -> None:
    """Warn of tunnel mouths near people, of lanes behind walls, and of barriers between which sound would bounce."""
    for ways in (inputs.roads, inputs.tracks):
        if ways is not None:
            _note_mouths(inputs, ways)
    if inputs.roads is not None:
        _note_lanes(inputs, inputs.roads)
        if inputs.screens is not None and (order := project.propagation.reflection_order) < 2:
            _note_facing(inputs, inputs.roads, inputs.screens, order)
