"""A layer's `changes`: which rows each one takes, and that none of it goes unused."""

from collections.abc import Iterable, Sequence

import numpy as np

from noisemap.files.text import suggest
from noisemap.inputs.fields import Edit, Fields
from noisemap.inputs.own_limits import read_own_limits
from noisemap.inputs.where import Selector
from noisemap.messages.notes import Notes
from noisemap.settings.layers import Change
from noisemap.settings.project import Project

CHANGED = "changed, "
"""The beginning of the note on what a change altered."""
_WITH_FLOWS = (*Change.SILENCED, "traffic", "trains", "power")


def note_idle(notes: Notes, layer: str, what: str, change: Change) -> None:
    """Warn that one value of a change alters nothing."""
    causes = "that holds there already, another change overrules it, or it has no effect on those features"
    notes.add("warning", layer, f"`{what}` {change.which} leaves the layer as it was: {causes}")


def _add_edit(fields: Fields, change: Change, number: int | None, rows: np.ndarray) -> None:
    if change.flow_factor is not None and fields.name not in _WITH_FLOWS:
        raise fields.error(f"it has no flows for `flow_factor`. Use that on one of: {', '.join(_WITH_FLOWS)}.")
    factor = 0.0 if change.remove else 1.0 if change.flow_factor is None else change.flow_factor
    fields.edits.append(Edit(change, len(fields.edits) + 1, number, rows, dict(change.set), factor))


def _remove(parts: Sequence[Fields]) -> None:
    """Take away the rows that the changes remove. Their edits are then done."""
    removed = {part: np.zeros(len(part), bool) for part in parts}
    taken: dict[int, tuple[Change, list[object]]] = {}
    for part in parts:
        for edit in (edit for edit in part.edits if edit.change.remove):
            if edit.number is not None:
                ids = taken.setdefault(edit.number, (edit.change, []))[1]
                ids += part.ids[edit.rows & ~removed[part]].tolist()
            removed[part] |= edit.rows
    name, notes = parts[0].name, parts[0].notes
    if name == "trains" and removed[parts[0]].all():
        return  # tracks need a table, so its trains only fall silent
    for change, ids in taken.values():
        notes.add("read", name, CHANGED + change.describe(), ids)
        if not ids:
            note_idle(notes, name, "remove", change)
    for part in parts:
        part.edits = [edit for edit in part.edits if not edit.change.remove]
        if removed[part].any():
            part.keep(~removed[part])


def begin_changes(parts: Sequence[Fields], inherited: Sequence[int]) -> None:
    """Remove rows, and note what to set in the others. Every `where` looks at the values in the file.

    Of each part's changes, so many are `inherited` and were checked in the parent. The rest are the same in all parts.
    """
    for part, count in zip(parts, inherited, strict=True):
        selector = Selector([part])
        for change in part.layer.changes[:count]:
            rows = selector.matching(change.where, is_checked=False)[0]
            part.note("read", f"as before the scenario, {change.describe()}", rows)
            _add_edit(part, change, None, rows)
    selector = Selector(parts)
    for number, change in enumerate(parts[0].layer.changes[inherited[0] :]):
        for part, rows in zip(parts, selector.matching(change.where), strict=True):
            _add_edit(part, change, number, rows)
    if parts[0].name not in Change.SILENCED:
        _remove(parts)


def check_changes(parts: Sequence[Fields], tables: Iterable[Fields]) -> None:
    """After all columns were asked for: refuse to set one that no part of the layer reads. Its `tables` may."""
    unread = [[(edit.number, name) for edit in part.edits for name in edit.waiting] for part in parts]
    for number, name in unread[0]:
        if number is not None and all((number, name) in others for others in unread):
            elsewhere = [f" Set it on `{table.name}`." for table in tables if name in table.asked]
            hint = elsewhere[0] if elsewhere else suggest(name, parts[0].asked)
            hint = hint or " Set a column that the manual lists for it."
            raise parts[0].error(f"`set` names {name!r}, which this layer has no use for.{hint}")


def note_gone_layers(project: Project, notes: Notes) -> None:
    """Report the changes by which a scenario takes a whole layer away."""
    for change in project._origin.scenario.changes if project._origin else ():
        if getattr(project.layers, change.layer) is not None:
            continue
        if change.remove:
            notes.add("read", change.layer, CHANGED + change.describe())
        else:
            notes.add("warning", change.layer, f"{change.describe()} alters nothing, since the layer is removed")


def limits_as_set(fields: Fields) -> dict[str, np.ndarray]:
    """The features' own limits. One that is set for all kinds of source counts before those for each kind."""
    limits = read_own_limits(fields)
    return {name: fields.overruled(values, name, name.partition("_")[0] + "_limit") for name, values in limits.items()}
