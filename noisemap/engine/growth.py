"""How far a grid with no `area` reaches: as far as the levels that the exposure tables or the limits count.

The grid grows by patches of cells. Wherever sound could be that loud over open, hard ground, one cell of each patch,
its scout, is computed first; this finds the loud places beyond a shadow. Afterwards each patch beside a loud cell is
added, until no loud cell is on the edge. Only levels decide, so tiles, workers and resuming change nothing.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import shapely
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from noisemap.acoustics.bands import METHOD_BANDS, a_weights
from noisemap.acoustics.kinds import Level, levels_of
from noisemap.acoustics.levels import INDICATORS, PERIODS, to_energy
from noisemap.engine.levels import indicator_energies
from noisemap.engine.limit_values import common_limits
from noisemap.engine.study import Study
from noisemap.files.sparse import BLOCK, Raster, Window, centres
from noisemap.inputs.extent import GRID_MARGIN, OUTWARDS, check_cells
from noisemap.scene.grid import GridCells, blocks_where, spread

PATCH = 10
"""Cells along the side of a patch."""
_ROUNDED = 0.5  # dB below its name at which a band may begin
_MOST_GAIN = 9 + 3  # dB: of hard ground in favourable conditions (2.5.20), and of a wall
_PEAK = 3  # dB below the limit, down to which a scout that is louder than its neighbours is followed
_SPHERE = 11  # dB (2.5.12)
_CLUSTER = 200.0  # m, the side of the squares whose sources are taken as one
_AT_ONCE = 200  # places
Counted = Sequence[tuple[Raster, float]]
"""Rasters, each with the lowest level that counts in it."""


def counted_from(study: Study) -> dict[Level, float]:
    """For each level that is in a table or has a limit, the lowest value that counts."""
    health = study.project.health
    tabled = {"lden": health.lden_from - _ROUNDED, "lnight": health.lnight_from - _ROUNDED}
    lowest = {level: tabled[level.indicator] for level in levels_of(study.inputs.channels, tabled)}
    for level, limit in common_limits(study).items():
        lowest[level] = min(limit, lowest.get(level, limit))
    return lowest


def most_over(levels: Iterable[tuple[np.ndarray, float]]) -> np.ndarray:
    """The most dB by which any of some levels is over the lowest value that counts for it."""
    return np.fmax.reduce([values - lowest for values, lowest in levels])


def _open_field(study: Study, members: Sequence[Study], grid: GridCells) -> Callable[[np.ndarray, int], np.ndarray]:
    """A test of squares: whether a level in each could count, if nothing were in the way."""
    project, lowest = study.project, dict.fromkeys(INDICATORS, np.inf)
    for member in members:
        for level, value in counted_from(member).items():
            lowest[level.indicator] = min(lowest[level.indicator], value)
    power = study.rules.emitters.peak_power(study.scene.sources)
    power = power.reshape(len(power), -1, len(PERIODS), power.shape[2]).max(axis=1)  # a line is of one kind
    by_indicator = indicator_energies(power.swapaxes(1, 2), project.periods.hours)
    over_limit = (by_indicator / to_energy(list(lowest.values()))).max(axis=2)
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


def scouts(study: Study, members: Sequence[Study], grid: GridCells) -> np.ndarray:
    """The middle cell of each patch that is not mapped, and may be loud."""
    if not len(grid.stretches.line):
        return np.zeros((0, 2), np.int64)
    may_be_loud = _open_field(study, members, grid)

    def within_limit(first: np.ndarray, side: int) -> np.ndarray:
        check_cells(len(first) * (BLOCK // PATCH) ** 2, grid.spacing)
        return may_be_loud(first, side)

    furthest = grid.frame.bounds + OUTWARDS * study.project.propagation.longest_path
    cells = spread(blocks_where(Window.covering(furthest, grid.spacing), within_limit), BLOCK, PATCH) + PATCH // 2
    cells = grid.outdoors(cells[~grid.mapped.at(cells)])
    return cells[may_be_loud(cells, 1)]


def add_patches(grids: Iterable[GridCells], cells: np.ndarray) -> None:
    """Let some grids map the patches that hold some cells."""
    for grid in grids:
        grid.add_squares(np.unique(cells // PATCH, axis=0) * PATCH, PATCH)


def round_scouts(grid: GridCells, cells: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """A cell of each loud scout's patch, and of those round it. A peak among the scouts may be beside a loud place."""
    by_patch = Raster(grid.frame)
    by_patch.put(cells // PATCH, excess)
    is_peak = excess >= -_PEAK
    for step in spread(np.array([[-PATCH, -PATCH]]), 3 * PATCH, PATCH):
        is_peak &= ~(by_patch.at((cells + step) // PATCH) > excess.astype(np.float32)) & ~grid.mapped.at(cells + step)
    return spread(cells[(excess >= 0) | is_peak] - PATCH, 3 * PATCH, PATCH)


def _loud_cells(levels: Counted, window: Window) -> np.ndarray:
    return most_over((raster[window], lowest) for raster, lowest in levels) >= 0


def past_loud_edges(grid: GridCells, levels: Counted, fresh: list[Window]) -> np.ndarray:
    """The cells that are not mapped, and border a loud cell of the `fresh` windows."""
    beyond = [np.zeros((0, 2), np.int64)]
    for window in (part.widened(1) for part in fresh):
        beside = ndimage.maximum_filter(_loud_cells(levels, window), 3, mode="constant")
        beyond.append(window.cells(beside & ~grid.mapped[window]))
    return np.vstack(beyond)


def _hull(xy: np.ndarray) -> shapely.Geometry:
    return shapely.convex_hull(shapely.linestrings(np.vstack([xy, xy[:1]])))


def note_short_layers(study: Study, grid: GridCells, levels: Counted) -> None:
    """Say where the grid has followed the sound beyond the layers that shape it."""
    inputs, corners = study.inputs, [np.zeros((0, 2))]
    for window in grid.mapped.parts():
        xy = centres(window.cells(_loud_cells(levels, window)), grid.spacing)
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
