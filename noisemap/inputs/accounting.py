"""What each value of a change really altered: the layer is read again without it, and the two are compared."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from noisemap.errors import InputError
from noisemap.inputs.changes import CHANGED, note_idle
from noisemap.inputs.digests import differing, digests
from noisemap.inputs.fields import Edit, Fields
from noisemap.inputs.pieces import Piece, by_layer
from noisemap.inputs.resolve import Context, Resolved, resolve
from noisemap.messages.notes import Notes
from noisemap.settings.layers import Change, in_words


@dataclass(eq=False)
class _Value:
    """One thing that a change does."""

    layer: str
    """The layer or the table that is changed."""
    number: int
    change: Change
    key: str | None
    """The name in `set`. None stands for the factor, or for the removal."""
    reach: set[object] = field(default_factory=set)
    """The ids of the features that it may alter."""
    altered: set[object] = field(default_factory=set)

    def describe(self) -> str:
        if self.key is not None:
            return in_words({self.key: self.change.set[self.key]})[0]
        return "remove" if self.change.remove else f"flow_factor = {self.change.flow_factor:g}"


def _reach(piece: Piece, fields: Fields, edit: Edit) -> list[object]:
    ids = piece.features.ids
    if fields is piece.features:
        return ids[edit.rows].tolist()
    if fields.link is None:
        return ids.tolist()
    return ids[pd.Series(fields.link.feature_keys).isin(fields.link.row_keys[edit.rows]).to_numpy()].tolist()


def _values(read: Sequence[Piece]) -> list[_Value]:
    """The values of the changes that are not inherited."""
    values: dict[tuple[str, int, str | None], _Value] = {}
    for piece in read:
        for fields in piece.members:
            for edit in fields.edits:
                if edit.number is None:
                    continue
                change, reach = edit.change, _reach(piece, fields, edit)
                has_factor = change.remove or change.flow_factor is not None
                for key in [*change.set, None] if has_factor else change.set:
                    value = _Value(fields.name, edit.number, change, key)
                    values.setdefault((fields.name, edit.number, key), value).reach.update(reach)
    return list(values.values())


def _apart(values: Sequence[_Value]) -> list[_Value]:
    """Some of the values, the first among them, of which no two reach the same feature."""
    chosen, taken = [], set[object]()
    for value in values:
        if taken.isdisjoint(value.reach):
            chosen.append(value)
            taken |= value.reach
    return chosen


def _without(values: Sequence[_Value], pieces: Sequence[Piece]) -> list[Piece]:
    """Copies of the pieces that lack some values, and whose notes go nowhere."""
    notes = Notes()
    copies = [piece.copy(notes) for piece in pieces]
    groups = by_layer(copies)
    for value in values:
        for edit in (edit for fields in groups[value.layer] for edit in fields.edits if edit.number == value.number):
            if value.key is None:
                edit.flow_factor = 1.0
            else:
                del edit.waiting[value.key]
    return copies


def _try_without(values: list[_Value], pieces: Sequence[Piece], whole: pd.Series, context: Context) -> None:
    """Find what each of some values alters. One without which the layer is refused alters all that it reaches."""
    name = pieces[0].features.name
    try:
        altered = differing(whole, digests(name, resolve(_without(values, pieces), context), context.project))
    except InputError as error:
        blamed = set(error.features) if error.layer == name else set()
        needed = [value for value in values if len(values) == 1 or not blamed.isdisjoint(map(str, value.reach))]
        for value in needed:
            value.altered = value.reach
        rest = [value for value in values if value not in needed]
        for some in filter(None, [rest] if needed else [rest[::2], rest[1::2]]):
            _try_without(some, pieces, whole, context)
    else:
        for value in values:
            value.altered = altered if len(values) == 1 else altered & value.reach


def account(pieces: Sequence[Piece], read: Sequence[Piece], resolved: Resolved, context: Context) -> None:
    """Report the features that each change alters, and each value that alters none.

    The `pieces` are as yet unread. Their copies, `read`, gave the `resolved` layer.
    """
    values = _values(read)
    if not values:
        return
    name, notes = read[0].features.name, read[0].features.notes
    whole = digests(name, resolved, context.project)
    waiting = [value for value in values if value.reach]
    while waiting:
        chosen = _apart(waiting)
        _try_without(chosen, pieces, whole, context)
        # Of two values that do the same, only the first is idle: the second is tried without it.
        pieces = _without([value for value in chosen if not value.altered], pieces)
        waiting = [value for value in waiting if value not in chosen]
    by_change: dict[tuple[str, int], list[_Value]] = {}
    for value in values:
        by_change.setdefault((value.layer, value.number), []).append(value)
    ids = pd.Series([key for piece in read for key in piece.features.ids.tolist()], dtype=object)
    for (layer, _), fellows in by_change.items():
        change, table = fellows[0].change, "" if layer == name else f" in the `{layer}` table"
        altered = set().union(*(value.altered for value in fellows))
        notes.add("read", name, CHANGED + change.describe() + table, ids[ids.isin(altered)])
        for value in fellows:
            if not value.altered:
                note_idle(notes, layer, value.describe(), change)
