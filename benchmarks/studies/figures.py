"""All the figures of a result as tables, and the first place in which two sets of them differ."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

import noisemap

Figures = dict[str, pd.DataFrame]

TOLERANCE = 1e-4
"""In dB, people or m. It is only for rounding: float32 moves a level by 4e-6 dB, and sums may be in any order."""
OUTLINE_TOLERANCE = 0.01
"""m. A contour moves that far for an error of 1e-5 dB, where the level falls by 1 dB in a kilometre."""
_LAYERS = ("receivers", "facades", "buildings", "roads", "tracks", "exceeded")


class Broken(Exception):
    """A law does not hold. `where` stays the same while a study is shrunk, so it holds no number."""

    def __init__(self, where: str, detail: str) -> None:
        super().__init__(f"{where}: {detail}")
        self.where = where


def cells_of(arrays: Mapping[str, np.ndarray], transform: Any) -> pd.DataFrame:
    """A row for each cell that has any value, with x and y as its index."""
    table = pd.DataFrame({name: np.ravel(arrays[name]) for name in arrays})
    lines, columns = np.indices(arrays["lden"].shape).reshape(2, -1)
    x = transform.c + (columns + 0.5) * transform.a
    y = transform.f + (lines + 0.5) * transform.e
    table.index = pd.MultiIndex.from_arrays([x.round(3), y.round(3)])
    return table.dropna(how="all")


def figures_of(result: noisemap.Result) -> Figures:
    """The layers, the grid, the contours and the tables of a result, without those of its scenarios."""
    figures = {name: getattr(result, name) for name in _LAYERS if getattr(result, name) is not None}
    figures |= {f"contours_{name}": contours for name, contours in result.contours.items()}
    figures |= result.tables
    if result.grid is not None:
        figures["grid"] = cells_of(result.grid.levels, result.grid.transform)
    return {name: pd.DataFrame(table) for name, table in figures.items()}


def figures_of_change(change: Any) -> Figures:
    """Those of what `noisemap.diff` gives."""
    figures = {name: pd.DataFrame(table) for name, table in (change.points | change.tables).items()}
    if change.transform is not None:
        figures["grid"] = cells_of(change.grids, change.transform)
    return figures


def _as_numbers(column: pd.Series) -> np.ndarray | None:
    try:
        return pd.to_numeric(column).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        return None


def _are_same_marks(wanted: str, got: str) -> bool:
    """Whether two cells of `worked_out` have the same words, and numbers that agree."""
    wanted_parts, got_parts = (re.split(r"(\d[\d.]*(?:e[-+]\d+)?)", cell) for cell in (wanted, got))
    if wanted_parts[::2] != got_parts[::2]:
        return False
    return np.allclose(np.array(wanted_parts[1::2], float), np.array(got_parts[1::2], float), rtol=0, atol=TOLERANCE)


def _are_equal(wanted: pd.Series, got: pd.Series) -> np.ndarray:
    if wanted.name == "geometry":
        wanted_shapes, got_shapes = wanted.to_numpy(), got.to_numpy()
        are_equal = shapely.equals_exact(wanted_shapes, got_shapes, 0)
        distances = shapely.hausdorff_distance(wanted_shapes[~are_equal], got_shapes[~are_equal])
        are_equal[~are_equal] = distances <= OUTLINE_TOLERANCE
        return are_equal
    wanted_numbers, got_numbers = _as_numbers(wanted), _as_numbers(got)
    if wanted_numbers is not None and got_numbers is not None:
        return np.isclose(wanted_numbers, got_numbers, rtol=0, atol=TOLERANCE, equal_nan=True)
    wanted_texts, got_texts = (column.astype("string").fillna("").to_numpy(str) for column in (wanted, got))
    if wanted.name == "worked_out":
        return np.array(list(map(_are_same_marks, wanted_texts, got_texts)), bool)
    return wanted_texts == got_texts


def _expect_table(name: str, wanted: pd.DataFrame, got: pd.DataFrame, context: str) -> None:
    if len(wanted) != len(got):
        raise Broken(f"{name}, rows", f"{context}: want {len(wanted)}, got {len(got)}")
    if name == "grid" and not wanted.index.equals(got.index):
        raise Broken("grid, cells", f"{context}: as many cells, in other places")
    if wanted.equals(got):
        return
    for column in wanted:
        if column not in got:
            raise Broken(f"{name}.{column}, missing", context)
        unequal = np.flatnonzero(~_are_equal(wanted[column], got[column]))
        if len(unequal):
            row = unequal[0]
            values = f"want {wanted[column].iloc[row]!s:.80}, got {got[column].iloc[row]!s:.80}"
            raise Broken(f"{name}.{column}", f"{context}: in row {row}, {values}; {len(unequal)} rows differ")


def expect_within(wanted: Figures, got: Figures, context: str) -> None:
    """Raise `Broken` unless `got` has all the tables and columns that are wanted, with the same values."""
    for name, table in wanted.items():
        if name not in got:
            raise Broken(f"{name}, missing", context)
        _expect_table(name, table, got[name], context)


def expect_same(wanted: Figures, got: Figures, context: str) -> None:
    """Raise `Broken` unless both have the same tables, columns and values."""
    expect_within(wanted, got, context)
    for name, table in got.items():
        if name not in wanted:
            raise Broken(f"{name}, unwanted", context)
        for column in table.columns.difference(wanted[name].columns):
            raise Broken(f"{name}.{column}, unwanted", context)


def expect_number(where: str, wanted: float, got: float, context: str) -> None:
    """Raise `Broken` unless two numbers are the same."""
    if not abs(wanted - got) <= TOLERANCE:
        raise Broken(where, f"{context}: want {wanted:g}, got {got:g}")


def without(figures: Figures, pattern: str) -> Figures:
    """The figures but for the tables and the columns whose "table" or "table.column" matches a whole pattern."""
    kept = {}
    for name, table in figures.items():
        if not re.fullmatch(pattern, name):
            kept[name] = table[[column for column in table if not re.fullmatch(pattern, f"{name}.{column}")]]
    return kept
