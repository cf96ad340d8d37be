"""Each part of a layer with the rows of the tables that belong to it."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from noisemap.errors import InputError
from noisemap.inputs.features import Features
from noisemap.inputs.fields import Fields
from noisemap.inputs.joins import join_keys
from noisemap.inputs.rail.trains import train_keys
from noisemap.inputs.traffic.flows import unnamed_id
from noisemap.messages.notes import Notes
from noisemap.settings.layers import Layer

_KEYS: dict[str, Callable[[Features, Fields], tuple[np.ndarray, np.ndarray]]] = {
    "traffic": lambda roads, table: join_keys(roads, table, unnamed_id(table)),
    "trains": train_keys,
    "power": join_keys,
}
"""The tables that are joined by id, and how the keys of the features and of the rows are found."""


class Piece(NamedTuple):
    """One part of a layer, with its tables."""

    features: Features
    tables: dict[str, Fields]

    def copy(self, notes: Notes) -> "Piece":
        """A copy to be read, which reports to some notes."""
        return Piece(self.features.copy(notes), {name: table.copy(notes) for name, table in self.tables.items()})

    @property
    def members(self) -> list[Fields]:
        """The features and the tables."""
        return [self.features, *self.tables.values()]


def by_layer(pieces: Iterable[Piece]) -> dict[str, list[Fields]]:
    """The parts of the layer, and of each table."""
    groups: dict[str, list[Fields]] = {}
    for piece in pieces:
        for fields in piece.members:
            groups.setdefault(fields.name, []).append(fields)
    return groups


def _rows_for(features: Features, table: Fields) -> np.ndarray:
    """The rows of a table that some features make use of."""
    features, table = features.copy(Notes()), table.copy(Notes())
    if table.name not in _KEYS:
        return np.full(len(table), table.name != "directivity" or features.has("pattern", "dir_id"))
    try:
        feature_keys, row_keys = _KEYS[table.name](features, table)
    except InputError:  # there is no id to join by
        return np.zeros(len(table), bool)
    return pd.Series(row_keys).isin(feature_keys).to_numpy(copy=True)


def with_tables(parts: Sequence[Features], tables: Mapping[str, Fields], optional: Collection[str]) -> list[Piece]:
    """Share out the rows of some tables. Those that are `optional` were made for other features, and need not fit."""
    pieces = [Piece(features, {}) for features in parts]
    for name, table in tables.items():
        if len(parts) == 1 and name not in optional:
            pieces[0].tables[name] = table
            continue
        wanted = [_rows_for(features, table) for features in parts]
        unused = ~np.any(wanted, axis=0)
        if name in optional:
            message = "these rows are for features that the scenario does not have, and are left out"
            table.note("warning" if name in _KEYS else "read", message, unused)
        else:  # the reader of one part reports them
            wanted[int(np.argmax([rows.any() for rows in wanted]))] |= unused
        for piece, rows in zip(pieces, wanted, strict=True):
            if rows.any():
                piece.tables[name] = table.copy(table.notes)
                piece.tables[name].keep(rows)
    return pieces


def note_old_tables(pieces: Iterable[Piece], inherited: Collection[str], new: Sequence[Layer]) -> None:
    """Warn where an `inherited` table is joined to the features of a `new` file."""
    for features, tables in pieces:
        if any(features.layer.path == layer.path and features.layer.data is layer.data for layer in new):
            for name in sorted(tables.keys() & _KEYS.keys() & set(inherited)):
                remedy = f'replace that too, or leave it out with the change {{ layer = "{name}", remove = true }}'
                message = f"the base's `{name}` table is joined to the new layer, and counts first: {remedy}"
                features.note("warning", message)
