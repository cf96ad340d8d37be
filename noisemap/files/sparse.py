"""Rasters that hold only the blocks with a value. Cells are counted south and east from the system's origin."""

import itertools
import threading
import weakref
from collections import UserDict
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile, gettempdir
from typing import Any, NamedTuple

import numpy as np
from affine import Affine

BLOCK = 50
"""Cells along the side of a block."""
SHEET = 10 * BLOCK
"""Cells along the side of the squares that are worked on at once."""
_IN_MEMORY = 4_000_000  # bytes of a raster, beyond which it moves to a temporary file


class Window(NamedTuple):
    """A rectangle of cells."""

    spacing: float
    top: int
    left: int
    rows: int
    columns: int

    @staticmethod
    def covering(bounds: np.ndarray, spacing: float) -> "Window":
        """The least window that covers some bounds."""
        west, south = (int(np.floor(side / spacing + 1e-9)) for side in bounds[:2])
        east, north = (int(np.ceil(side / spacing - 1e-9)) for side in bounds[2:])
        return Window(spacing, -north, west, max(north - south, 1), max(east - west, 1))

    @staticmethod
    def holding(cells: np.ndarray, spacing: float) -> "Window":
        """The least window that holds some cells, given as rows and columns (n, 2)."""
        first = cells.min(axis=0)
        return Window(spacing, *first.tolist(), *(cells.max(axis=0) - first + 1).tolist())

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.rows, self.columns

    @property
    def corners(self) -> np.ndarray:
        """The first cell and the last."""
        return np.array([[self.top, self.left], [self.top + self.rows - 1, self.left + self.columns - 1]])

    @property
    def transform(self) -> Affine:
        """From the window's own column and row to x and y."""
        return Affine(self.spacing, 0, self.left * self.spacing, 0, -self.spacing, -self.top * self.spacing)

    @property
    def bounds(self) -> np.ndarray:
        """West, south, east and north."""
        return np.array([self.left, -self.top - self.rows, self.left + self.columns, -self.top]) * float(self.spacing)

    def widened(self, cells: int) -> "Window":
        """The window with a rim on all sides."""
        return Window(self.spacing, self.top - cells, self.left - cells, *(size + 2 * cells for size in self.shape))

    def common(self, other: "Window") -> "Window":
        """The cells that are in both windows. There may be none."""
        top, left = max(self.top, other.top), max(self.left, other.left)
        bottom = min(self.top + self.rows, other.top + other.rows)
        right = min(self.left + self.columns, other.left + other.columns)
        return Window(self.spacing, top, left, max(bottom - top, 0), max(right - left, 0))

    def within(self, outer: "Window") -> tuple[slice, slice]:
        """The window as an index into the array of one that holds it."""
        top, left = self.top - outer.top, self.left - outer.left
        return slice(top, top + self.rows), slice(left, left + self.columns)

    def cells(self, chosen: np.ndarray | bool = True) -> np.ndarray:
        """The rows and columns (n, 2) of the cells that a mask chooses."""
        return np.argwhere(np.broadcast_to(chosen, self.shape)) + (self.top, self.left)

    def squares(self, side: int) -> Iterator["Window"]:
        """The squares of the lattice, of `side` cells, that the window meets."""
        tops = range(self.top // side * side, self.top + self.rows, side)
        lefts = range(self.left // side * side, self.left + self.columns, side)
        return (Window(self.spacing, top, left, side, side) for top, left in itertools.product(tops, lefts))


def centres(cells: np.ndarray, spacing: float) -> np.ndarray:
    """x and y of the centres of cells."""
    return (cells[:, ::-1] + 0.5) * (spacing, -spacing)


def cells_at(xy: np.ndarray, spacing: float) -> np.ndarray:
    """The cells that hold some points."""
    return np.floor(xy[:, 1::-1] / (-spacing, spacing)).astype(np.int64)


def by_square(cells: np.ndarray, side: int) -> dict[tuple[int, int], np.ndarray]:
    """The numbers of some cells, by the row and column of the square of `side` cells that each is in."""
    square = cells // side
    if len(square) and (square == square[0]).all():
        return {tuple(square[0].tolist()): np.arange(len(cells))}
    order = np.lexsort(square.T[::-1])
    groups = np.split(order, np.flatnonzero(np.diff(square[order], axis=0).any(axis=1)) + 1)
    return {tuple(square[group[0]].tolist()): group for group in groups if len(group)}


class Raster:
    """Levels, NaN where there is none; or a mask. Its `frame` is the window that files and whole arrays show."""

    def __init__(self, frame: Window, dtype: type = np.float32) -> None:
        self.frame, self._dtype = frame, dtype
        self._empty: np.ndarray = np.full((BLOCK, BLOCK), False if dtype is bool else np.nan, dtype)
        self._places: dict[Window, int] = {}
        self._file, self._lock = SpooledTemporaryFile(_IN_MEMORY), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __reduce__(self) -> tuple[Any, ...]:
        return Raster, (self.frame, self._dtype), None, None, ((block, self[block]) for block in self._places)

    def _has_value(self, values: np.ndarray) -> np.ndarray:
        return values if self._dtype is bool else ~np.isnan(values)

    def _load(self, block: Window) -> np.ndarray:
        if block not in self._places:
            return self._empty
        self._file.seek(self._places[block])
        return np.frombuffer(self._file.read(self._empty.nbytes), self._dtype).reshape(block.shape)

    def _save(self, block: Window, values: np.ndarray) -> None:
        try:
            self._file.seek(self._places.setdefault(block, len(self._places) * values.nbytes))
            self._file.write(values.tobytes())
            self._file.flush()
        except OSError as error:
            raise OSError(
                f"cannot keep the grid in {gettempdir()}: {error}. Free some space, or set TMPDIR to another folder."
            ) from None

    def __getitem__(self, window: Window) -> np.ndarray:
        values: np.ndarray = np.full(window.shape, self._empty[0, 0])
        with self._lock:
            for block in filter(self._places.__contains__, window.squares(BLOCK)):
                part = block.common(window)
                values[part.within(window)] = self._load(block)[part.within(block)]
        return values

    def __setitem__(self, window: Window, values: np.ndarray) -> None:
        with self._lock:
            for block in window.squares(BLOCK):
                part = block.common(window)
                given = values[part.within(window)]
                if block in self._places or self._has_value(given).any():
                    whole = self._load(block).copy()
                    whole[part.within(block)] = given
                    self._save(block, whole)

    def _by_sheet(self, cells: np.ndarray) -> Iterator[tuple[np.ndarray, Window, tuple[np.ndarray, ...]]]:
        for own in by_square(cells, SHEET).values():
            window = Window.holding(cells[own], self.frame.spacing)
            yield own, window, tuple((cells[own] - (window.top, window.left)).T)

    def at(self, cells: np.ndarray) -> np.ndarray:
        """The values of some cells."""
        values: np.ndarray = np.empty(len(cells), self._dtype)
        for own, window, index in self._by_sheet(cells):
            values[own] = self[window][index]
        return values

    def put(self, cells: np.ndarray, values: np.ndarray | bool) -> None:
        """Set the values of some cells."""
        for own, window, index in self._by_sheet(cells):
            whole = self[window]
            whole[index] = np.broadcast_to(values, len(cells))[own]
            self[window] = whole

    def parts(self, *others: "Raster", side: int = SHEET) -> list[Window]:
        """Windows that hold all values, those of `others` too: the least one in each square of `side` cells."""
        blocks = itertools.chain(self._places, *(other._places for other in others))
        first = np.array([(block.top, block.left) for block in blocks], np.int64).reshape(-1, 2)
        corners = (np.vstack([first[own], first[own] + BLOCK - 1]) for own in by_square(first, side).values())
        return [Window.holding(own, self.frame.spacing) for own in corners]

    def cells(self) -> np.ndarray:
        """The cells that have a value."""
        parts = (window.cells(self._has_value(self[window])) for window in self.parts())
        return np.vstack([np.zeros((0, 2), np.int64), *parts])

    def values(self) -> np.ndarray:
        """The levels that there are, in a flat array."""
        parts = (self[window] for window in self.parts())
        return np.concatenate([np.zeros(0, self._dtype), *(part[self._has_value(part)] for part in parts)])

    def thinned(self, step: int) -> np.ndarray:
        """Every `step`th row and column of the frame."""
        frame = self.frame
        values: np.ndarray = np.full([-(-size // step) for size in frame.shape], self._empty[0, 0])
        for window in (part.common(frame) for part in self.parts()):
            rows, columns = window.within(frame)
            own = self[window][-rows.start % step :: step, -columns.start % step :: step]
            values[-(-rows.start // step) :, -(-columns.start // step) :][: len(own), : own.shape[1]] = own
        return values


class Arrays(UserDict[str, Any]):
    """Rasters by name, each as the whole array of its frame, which is made when it is first asked for."""

    def __getitem__(self, name: str) -> np.ndarray:
        if isinstance(raster := self.data[name], Raster):
            self.data[name] = raster[raster.frame]
        return self.data[name]
