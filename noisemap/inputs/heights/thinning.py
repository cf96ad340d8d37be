"""From a block of an altitude raster to the few cells that describe it: greedy insertion, in rounds."""

import math

import numpy as np
import pythoncdt as cdt
from scipy import ndimage

from noisemap.inputs.fields import Fields
from noisemap.jit.compiled import compiled

TOLERANCE = 0.15
"""m, by default."""
NOISE = 0.1
"""m, the most by which a cell of a fine raster is smoothed."""
FINE_CELL = 2.5  # m
_LATTICE = 64  # cells between the points that every block starts with, so that neighbouring blocks meet


def tolerance_of(fields: Fields) -> float:
    """m, by which the triangles may miss a cell or a point of this terrain."""
    return TOLERANCE if fields.layer.tolerance is None else fields.layer.tolerance


def without_noise(z: np.ndarray, most: float) -> np.ndarray:
    """Each cell moved towards the mean of its 3 by 3 neighbourhood, by no more than `most`. Holes stay holes."""
    if not most:
        return z
    padded = np.pad(z, 1, constant_values=np.nan)
    rows = padded[:-2] + padded[1:-1] + padded[2:]
    mean = (rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]) / 9
    return z + np.nan_to_num(np.clip(mean - z, -most, most))


def jitter(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Offsets (n, 2) of up to a thousandth of a cell, so that a square of cells has one Delaunay diagonal."""
    mixed = (rows.astype(np.int64) * 73_856_093) ^ (columns.astype(np.int64) * 19_349_663)
    return np.column_stack([mixed % 1009 / 1009 - 0.5, mixed % 997 / 997 - 0.5]) / 500


@compiled
def _worst_cells(z: np.ndarray, rows: np.ndarray, columns: np.ndarray, tolerance: float, worst: np.ndarray) -> None:
    """For each triangle of cells, the flat index of the cell that it misses most, or -1 if within the tolerance."""
    for triangle in range(len(worst)):
        r0, r1, r2 = rows[triangle, 0], rows[triangle, 1], rows[triangle, 2]
        c0, c1, c2 = columns[triangle, 0], columns[triangle, 1], columns[triangle, 2]
        area, most, worst[triangle] = (r1 - r0) * (c2 - c0) - (r2 - r0) * (c1 - c0), tolerance, -1
        if area == 0:
            continue
        rise1, rise2 = z[r1, c1] - z[r0, c0], z[r2, c2] - z[r0, c0]
        by_row, by_column = (
            (rise1 * (c2 - c0) - rise2 * (c1 - c0)) / area,
            (rise2 * (r1 - r0) - rise1 * (r2 - r0)) / area,
        )
        for row in range(min(r0, r1, r2), max(r0, r1, r2) + 1):
            left, right = math.inf, -math.inf
            for ra, ca, rb, cb in ((r0, c0, r1, c1), (r1, c1, r2, c2), (r2, c2, r0, c0)):
                if ra != rb and (ra - row) * (rb - row) <= 0:
                    at = ca + (row - ra) * (cb - ca) / (rb - ra)
                    left, right = min(left, at), max(right, at)
            for column in range(math.ceil(left - 1e-6), math.floor(right + 1e-6) + 1):
                miss = abs(z[row, column] - z[r0, c0] - by_row * (row - r0) - by_column * (column - c0))
                if miss > most:
                    most, worst[triangle] = miss, row * z.shape[1] + column


def _seeds(known: np.ndarray, kept: np.ndarray | bool) -> np.ndarray:
    """The lattice, and the cells on the rim of the data but for those within a straight run of it."""
    rim = known & ~ndimage.binary_erosion(known)
    padded = np.pad(rim, 1)
    across, down = padded[1:-1, :-2] & padded[1:-1, 2:], padded[:-2, 1:-1] & padded[2:, 1:-1]
    seeds = rim & ~(across ^ down) | known & kept
    seeds[::_LATTICE] |= rim[::_LATTICE] & down[::_LATTICE]
    seeds[:, ::_LATTICE] |= rim[:, ::_LATTICE] & across[:, ::_LATTICE]
    seeds[::_LATTICE, ::_LATTICE] |= known[::_LATTICE, ::_LATTICE]
    return np.flatnonzero(seeds)


def telling_cells(
    z: np.ndarray, first_row: int, first_column: int, tolerance: float, kept: np.ndarray | bool
) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of the cells whose triangulation is within a tolerance of all others.

    NaN is a hole. The cells marked as `kept` are always among them.
    """
    mesh = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
    z, chosen, fresh = np.ascontiguousarray(z, dtype=float), np.zeros(0, np.int64), _seeds(~np.isnan(z), kept)
    if not len(fresh):
        return chosen, chosen
    # Four far corners keep the triangulation's own helper vertices away from the cells.
    mesh.insert_vertices(np.array([[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]]) * 1e6)
    while len(fresh):
        rows, columns = np.divmod(fresh, z.shape[1])
        mesh.insert_vertices(np.column_stack([rows, columns]) + jitter(rows + first_row, columns + first_column))
        settled, chosen = len(chosen), np.concatenate([chosen, fresh])
        corners = mesh.triangles_array()["vertices"].astype(np.int64) - (mesh.vertices_count() - len(chosen))
        corners = corners[(corners.min(axis=1) >= 0) & (corners.max(axis=1) >= settled)]
        worst = np.empty(len(corners), np.int64)
        _worst_cells(z, chosen[corners] // z.shape[1], chosen[corners] % z.shape[1], max(tolerance, 1e-6), worst)
        fresh = np.setdiff1d(worst[worst >= 0], chosen)
    return np.divmod(np.sort(chosen), z.shape[1])  # type: ignore[return-value]
