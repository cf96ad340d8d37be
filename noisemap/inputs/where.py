"""Which rows a `where` takes, in all parts of a layer together."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from noisemap.files.text import suggest
from noisemap.inputs.fields import LISTED, Fields, as_text
from noisemap.settings.layers import Where


def _word(cell: object) -> str:
    return str(as_text(cell)).casefold()


def _listed(wanted: object) -> list[object]:
    return wanted if isinstance(wanted, list) else [wanted]


class Selector:
    """Finds rows by their values. A part that lacks a column has no row with any value in it."""

    def __init__(self, parts: Sequence[Fields]) -> None:
        self.parts = parts
        self._words: dict[str, pd.Categorical] = {}

    def _column(self, name: str) -> pd.Categorical:
        if name not in self._words:
            words: list[str | None] = []
            for part in self.parts:
                cells = part.where_cells(name)
                words += [None] * len(part) if cells is None else map(_word, cells)
            self._words[name] = pd.Categorical(words)
        return self._words[name]

    def _has(self, name: str, wanted: object) -> np.ndarray:
        return self._column(name).isin([_word(value) for value in _listed(wanted)])

    def _values(self, name: str) -> list[str]:
        return list(self._column(name).dropna().unique())

    def _refuse(self, name: str, wanted: object) -> None:
        first = self.parts[0]
        if all(part.where_cells(name) is None for part in self.parts):
            there = list(dict.fromkeys(str(column) for part in self.parts for column in part.frame.columns))
            raise first.error(f"`where` asks for {name!r}.{suggest(name, there)} Use one of: {', '.join(there)}.")
        there, words = self._values(name), [_word(value) for value in _listed(wanted)]
        hint = f"{suggest(words[0], there) if words else ''} Use one of: {', '.join(there[:LISTED])}."
        raise first.error(f"`where` leaves no row with {name} = {wanted}.{hint}")

    def _note_unmatched(self, name: str, wanted: object, kept: np.ndarray) -> None:
        matched = set(self._column(name)[kept].unique())
        for value in _listed(wanted):
            if _word(value) not in matched:
                others = [word for word in self._values(name) if word != _word(value)]
                hint = "" if _word(value) in self._column(name).categories else suggest(_word(value), others)
                message = f"`where` lists {name} = {value!r}, which matches no row.{hint} Correct it, or take it out"
                self.parts[0].note("warning", message)

    def matching(self, where: Where, is_checked: bool = True) -> list[np.ndarray]:
        """The rows of each part that have some values. If it `is_checked`, each value must be found."""
        sizes = [len(part) for part in self.parts]
        kept = np.ones(sum(sizes), bool)
        for name, wanted in where.items():
            kept &= self._has(name, wanted)
            if is_checked and not kept.any():
                self._refuse(name, wanted)
        for name, wanted in where.items() if is_checked else ():
            self._note_unmatched(name, wanted, kept)
        return np.split(kept, np.cumsum(sizes)[:-1])


def select(parts: Sequence[Fields]) -> list[np.ndarray]:
    """The rows of each part that its layer's `where` keeps. Parts that have the same `where` are searched as one."""
    selected: dict[Fields, np.ndarray] = {}
    for part in parts:
        where = part.layer.where
        if part not in selected:
            fellows = [other for other in parts if other.layer.where == where]
            selected |= zip(fellows, Selector(fellows).matching(where), strict=True)
        if where:
            part.note("read", f"`where` keeps {selected[part].sum():,} of {len(part):,} rows")
    return [selected[part] for part in parts]
