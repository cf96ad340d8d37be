"""How far a grid with no `area` reaches: as far as the levels that the exposure tables or the limits count.

The grid grows by patches of cells. Wherever sound could be that loud over open, hard ground, one cell of each patch,
its scout, is computed first; this finds the loud places beyond a shadow. Afterwards each patch beside a loud cell is
added, until no loud cell is on the edge. Only levels decide, so tiles, workers and resuming change nothing.
"""

from collections.abc import Callable, Mapping

import numpy as np
import shapely
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from noisemap.acoustics.bands import METHOD_BANDS, a_weights
from noisemap.acoustics.levels import PERIODS, lden_weights, to_energy
from noisemap.engine.study import Study
from noisemap.files.sparse import BLOCK, Raster, Window, centres
from noisemap.inputs.extent import GRID_MARGIN, OUTWARDS, check_cells
from noisemap.scene.grid import GridCells, blocks_where, spread
from noisemap.settings.project import Project

PATCH = 10
"""Cells along the side of a patch."""
_ROUNDED = 0.5  # dB below its name at which a band may begin
_MOST_GAIN = 9 + 3  # dB: of hard ground in favourable conditions (2.5.20), and of a wall
_PEAK = 3  # dB below the limit, down to which a scout that is louder than its neighbours is followed
_SPHERE = 11  # dB (2.5.12)
_CLUSTER = 200.0  # m, the side of the squares whose sources are taken as one
_AT_ONCE = 200  # places


def _counted_from(project: Project) -> dict[str, float]:
    """The lowest Lden and Lnight that are in a table, or can go with a level over its limit."""
    weights = dict(zip(PERIODS, lden_weights(project.periods.hours), strict=True))
    lowest = {name: project.limits.lowest(name) for name in ("lden", "lnight")}
    for period in ("day", "evening"):
        if weights[period]:
            lowest["lden"] = min(lowest["lden"], project.limits.lowest(f"l{period}") + 10 * np.log10(weights[period]))
    return {name: min(getattr(project.health, f"{name}_from") - _ROUNDED, limit) for name, limit in lowest.items()}


def _excess(levels: Mapping[str, np.ndarray], project: Project) -> np.ndarray:
    """The most dB by which any Lden or Lnight is over the lowest that counts."""
    limits = _counted_from(project)
    return np.fmax.reduce([own - limits.get(name.split("_")[0], np.nan) for name, own in levels.items()])


def _open_field(study: Study, grid: GridCells) -> Callable[[np.ndarray, int], np.ndarray]:
    """A test of squares: whether a level in each could count, if nothing were in the way."""
    project, power, limits = (
        study.project,
        study.rules.emitters.peak_power(study.scene.sources),
        _counted_from(study.project),
    )
    power = power.reshape(len(power), -1, len(PERIODS), power.shape[2]).max(axis=1)  # a line is of one kind
    lden, lnight = lden_weights(project.periods.hours) @ power, power[:, PERIODS.index("night")]
    over_limit = np.maximum(lden / to_energy(limits["lden"]), lnight / to_energy(limits["lnight"]))
    over_limit *= to_energy(a_weights(METHOD_BANDS[project.method]) + _MOST_GAIN - _SPHERE)
    squares, cluster = np.unique(grid.stretches.middle // _CLUSTER, axis=0, return_inverse=True)
    lengths = sparse.coo_array(
        (grid.stretches.length, (cluster.ravel(), grid.stretches.line)), (len(squares), len(power))
    )
    strength, tree = lengths.tocsr() @ over_limit, KDTree((squares + 0.5) * _CLUSTER)

    def may_be_loud(first: np.ndarray, side: int) -> np.ndarray:
        middle, radius = grid.circles(first, side)
        slack, total = radius + _CLUSTER / np.sqrt(2), np.zeros(len(first))
        for start in range(0, len(first), _AT_ONCE):
            places = KDTree(middle[start : start + _AT_ONCE])
            pairs = places.sparse_distance_matrix(tree, project.propagation.longest_path + slack, output_type="ndarray")
            distance = np.maximum(pairs["v"] - slack, 1)
            air = np.exp(np.outer(distance, study.rules.air * -np.log(10) / 10_000))
            np.add.at(total, start + pairs["i"], (strength[pairs["j"]] * air).sum(axis=1) / distance**2)
        return total >= 1

    return may_be_loud


def scouts(study: Study, grid: GridCells) -> np.ndarray:
    """The middle cell of each patch that is not mapped, and may be loud."""
    if not len(grid.stretches.line):
        return np.zeros((0, 2), np.int64)
    may_be_loud = _open_field(study, grid)

    def within_limit(first: np.ndarray, side: int) -> np.ndarray:
        check_cells(len(first) * (BLOCK // PATCH) ** 2, grid.spacing)
        return may_be_loud(first, side)

    furthest = grid.frame.bounds + OUTWARDS * study.project.propagation.longest_path
    cells = spread(blocks_where(Window.covering(furthest, grid.spacing), within_limit), BLOCK, PATCH) + PATCH // 2
    cells = grid.outdoors(cells[~grid.mapped.at(cells)])
    return cells[may_be_loud(cells, 1)]


def _add_patches(grid: GridCells, cells: np.ndarray) -> None:
    grid.add_squares(np.unique(cells // PATCH, axis=0) * PATCH, PATCH)


def follow_scouts(study: Study, grid: GridCells, cells: np.ndarray, levels: Mapping[str, np.ndarray]) -> None:
    """Add the patches of the loud scouts, and those round them. A peak among the scouts may be beside a loud place."""
    excess, by_patch = _excess(levels, study.project), Raster(grid.frame)
    by_patch.put(cells // PATCH, excess)
    is_peak = excess >= -_PEAK
    for step in spread(np.array([[-PATCH, -PATCH]]), 3 * PATCH, PATCH):
        is_peak &= ~(by_patch.at((cells + step) // PATCH) > excess.astype(np.float32)) & ~grid.mapped.at(cells + step)
    _add_patches(grid, spread(cells[(excess >= 0) | is_peak] - PATCH, 3 * PATCH, PATCH))


def _loud_cells(study: Study, levels: Mapping[str, Raster], window: Window) -> np.ndarray:
    return _excess({name: raster[window] for name, raster in levels.items()}, study.project) >= 0


def pass_loud_edges(study: Study, grid: GridCells, levels: Mapping[str, Raster], fresh: list[Window]) -> None:
    """Add the patches that border a loud cell of the `fresh` windows."""
    beyond = [np.zeros((0, 2), np.int64)]
    for window in (part.widened(1) for part in fresh):
        beside = ndimage.maximum_filter(_loud_cells(study, levels, window), 3, mode="constant")
        beyond.append(window.cells(beside & ~grid.mapped[window]))
    _add_patches(grid, np.vstack(beyond))


def _hull(xy: np.ndarray) -> shapely.Geometry:
    return shapely.convex_hull(shapely.linestrings(np.vstack([xy, xy[:1]])))


def note_short_layers(study: Study, grid: GridCells, levels: Mapping[str, Raster]) -> None:
    """Say where the grid has followed the sound beyond the layers that shape it."""
    inputs, corners = study.inputs, [np.zeros((0, 2))]
    for window in grid.mapped.parts():
        xy = centres(window.cells(_loud_cells(study, levels, window)), grid.spacing)
        xy = xy[~shapely.intersects_xy(shapely.box(*inputs.extent), *xy.T)]
        corners += [shapely.get_coordinates(_hull(xy))] if len(xy) else []
    if not len(loud := shapely.points(np.vstack(corners))):
        return
    assumed = {"buildings": "open", "ground": f"having G = {study.project.propagation.default_g:g}", "terrain": "level"}
    for name, land in assumed.items():
        if (layer := getattr(inputs, name)) is None:
            continue
        xy = shapely.get_coordinates(layer.lines if name == "terrain" else layer.geometry)
        xy = np.vstack([xy, layer.points[:, :2]]) if name == "terrain" else xy
        if len(xy) and (gap := shapely.distance(_hull(xy), loud).max()) > GRID_MARGIN:
            message = f"levels that count reach {gap:,.0f} m beyond the layer, where the land is taken as {land}"
            inputs.notes.add("warning" if name == "terrain" else "assumption", name, message)
