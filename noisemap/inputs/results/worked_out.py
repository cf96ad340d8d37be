"""The column `worked_out`, which says of each feature which of its values a run worked out, and what was given.

A cell such as `roof_altitude=6;inhabitants=0(12);` says that no roof's altitude was given and 6 was written, and that
12 inhabitants were given and 0 written. When the layer comes back as an input, a value that is still the written one
is replaced by what was given. Any other value is the user's edit, and stays.
"""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

WORKED_OUT = "worked_out"
_MARK = r"(?P<name>\w+)=(?P<written>[^(;]*)(?:\((?P<given>[^;]*)\))?;"


def _as_texts(values: ArrayLike) -> np.ndarray:
    """Values as they stand in a mark: numbers to 10 digits, flags as 1 and 0, and "" for an empty cell."""
    codes, distinct = pd.factorize(np.asarray(values))
    texts = [value if isinstance(value, str) else f"{float(value):.10g}" for value in distinct]
    return np.array([*texts, ""], dtype=object)[codes]


def marks(name: str, written: ArrayLike, rows: ArrayLike, given: ArrayLike | None = None) -> np.ndarray:
    """The text that marks a column's values as worked out in some rows, and "" in the others."""
    texts = f"{name}=" + _as_texts(np.broadcast_to(np.asarray(written), np.shape(rows)))
    if given is not None:
        originals = _as_texts(given)
        texts = np.where(originals == "", texts, texts + "(" + originals + ")")
    return np.where(rows, texts + ";", "").astype(object)


def with_marks(layer: pd.DataFrame, given: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """A layer with marks for the cells of some columns that differ from those `given`."""
    texts = layer[WORKED_OUT].to_numpy(dtype=object)
    for name in names:
        differs = _as_texts(layer[name]) != _as_texts(given[name])
        texts = texts + marks(name, layer[name], differs, given[name])
    return layer.assign(**{WORKED_OUT: texts})


def _is_unedited(cells: pd.Series, written: pd.Series) -> np.ndarray:
    """Whether cells hold what their marks say. Other programs may have rounded them, or made text of them."""
    if not pd.api.types.is_numeric_dtype(cells):
        cells = cells.astype(str).str.strip().str.lower().replace({"true": "1", "false": "0"})
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    is_same = np.isclose(numbers, pd.to_numeric(written, errors="coerce").to_numpy(float), rtol=1e-6, atol=1e-6)
    is_same[~is_same] = cells[~is_same].astype(str) == written[~is_same].str.lower()
    return is_same


def restore_given(layer: pd.DataFrame) -> dict[str, pd.Index]:
    """Put the given values back into a layer. Returns, by column, the rows in which a marked value was edited."""
    edited = {}
    all_marks = layer[WORKED_OUT].fillna("").astype(str).str.extractall(_MARK).droplevel("match")
    for name, marked in all_marks.fillna({"written": ""}).groupby("name"):
        marked = marked[~marked.index.duplicated()]
        for column in [column for column in layer if re.fullmatch(rf"{name}(_\d+)?", column)]:
            is_unedited = _is_unedited(layer.loc[marked.index, column], marked["written"])
            given = marked["given"][is_unedited]
            numbers = pd.to_numeric(given, errors="coerce")
            cells = layer[column].astype(object)
            cells[given.index] = numbers.astype(object).where(numbers.notna(), given)
            layer[column] = cells.infer_objects()
            edited[column] = marked.index[~is_unedited]
    return edited
