"""The paths to the receiver in hand. The sampling lists them, `follow` finds their transfer, `sums` adds them."""

from typing import NamedTuple

import numpy as np

from noisemap.jit.compiled import Record, record_type, step

DIRECT, REFLECTION, LEFT, RIGHT, CURVED_LEFT, CURVED_RIGHT = range(6)
"""The kinds of path. Side paths go round what the straight ray pierces, or round what the curved one does."""

PATH = record_type(
    x="f8", y="f8", z="f8", along="f8", length="f8", alone="f8",
    line="i4", strand="i4", rank="i4", order="i2", kind="i1", exists="?",
)  # fmt: skip
"""From the point (x, y, z), `along` metres from the start of a line, of which it stands for `length` metres.

A drawn path is number `rank` of its `strand`, and would stand for `alone` metres if it were the only one. For any other
path, `alone` is the length of its piece.
"""


class Found(NamedTuple):
    """A row for each path."""

    paths: np.ndarray
    walls: np.ndarray
    """The segments that reflect it, from the receiver on."""
    transfer: np.ndarray
    """(paths, periods, bands padded to whole vectors): the long-term energy from a point source of 1 pW."""
    energy: np.ndarray
    """(paths, channels × periods): the A-weighted energy from a metre of its line."""
    listed: np.ndarray
    """One number: the paths listed, also those for which there was no room."""


def new_found(room: int, order: int, power: np.ndarray) -> Found:
    """Buffers for lines of this padded power. Only the pages that get used take up memory."""
    _, slots, lanes = power.shape
    transfer, energy = np.empty((room, 3, lanes), np.float32), np.empty((room, slots), np.float32)
    return Found(np.empty(room, PATH), np.empty((room, order), np.int32), transfer, energy, np.zeros(1, np.int64))


@step
def add_path(found: Found, line: int, point: tuple, along: float, beams: np.ndarray, last: tuple) -> Record:
    """List a path. `last` is the wall next to the source, or -1, and the row of `beams` that comes before it."""
    row, wall, parent = min(found.listed[0], len(found.paths) - 1), int(last[0]), int(last[1])
    found.listed[0] += 1
    path = found.paths[row]
    path.x, path.y, path.z, path.along, path.line, path.exists = point[0], point[1], point[2], along, line, True
    path.order, path.kind = (beams[parent].order + 1, REFLECTION) if wall >= 0 else (0, DIRECT)
    for index in range(path.order - 1, -1, -1):
        found.walls[row, index] = wall
        wall, parent = int(beams[parent].segment), int(beams[parent].parent)
    return path


@step
def drop_missing(found: Found, first: int) -> None:
    """Close the gaps, from a row on, that are left by paths that do not exist."""
    kept = first
    for row in range(first, found.listed[0]):
        if not found.paths[row].exists:
            continue
        found.paths[kept] = found.paths[row]
        for index in range(found.paths[row].order):
            found.walls[kept, index] = found.walls[row, index]
        for period in range(3):
            for band in range(found.transfer.shape[2]):
                found.transfer[kept, period, band] = found.transfer[row, period, band]
        for slot in range(found.energy.shape[1]):
            found.energy[kept, slot] = found.energy[row, slot]
        kept += 1
    found.listed[0] = kept
