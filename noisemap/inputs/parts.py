"""A scenario's layer in parts: the files that its parent reads, with the parent's keys, and the new files."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from noisemap.files.find import expand
from noisemap.files.text import plain
from noisemap.files.vectors import is_default_layer
from noisemap.inputs.crs import parse_crs
from noisemap.inputs.datums import same_system
from noisemap.inputs.features import Features, load, open_features, place
from noisemap.inputs.model import Legacy, Part
from noisemap.inputs.where import select
from noisemap.messages.notes import Notes
from noisemap.settings.layers import Change, Layer
from noisemap.settings.project import Project

_KEYS = tuple(key for key in Layer.model_fields if key not in ("path", "data", "changes"))
"""Those that say how a file is read."""


def _own_changes(name: str, project: Project) -> tuple[list[Change], bool]:
    """The changes that a project adds to a layer, and whether they replace those of its parent."""
    changes, origin = getattr(project.layers, name).changes, project._origin
    if origin is None:
        return changes, True
    added = [change.for_layer() for change in origin.scenario.changes if change.layer == name]
    if changes[len(changes) - len(added) :] != added:  # the layer was replaced afterwards, from Python
        added = []
    entry, before = getattr(origin.scenario.layers, name), getattr(origin.parent.layers, name)
    if entry is not None and "changes" in entry.model_fields_set:
        return changes, True
    if changes == added or (entry is None and before is not None and changes == before.changes + added):
        return added, False
    return changes, True


def _is_same_layer(name: str, file: Path, layer: Layer, before: Layer) -> bool:
    """Whether two entries mean the same layer of a file."""
    if layer.layer is None or before.layer is None:
        return layer.layer is None or is_default_layer(file, name, layer.layer)
    return plain(layer.layer) == plain(before.layer)


def _with_keys(before: Layer, layer: Layer, changes: list[Change]) -> Layer:
    """An entry of the parent with the keys that the scenario gives."""
    keys: dict[str, Any] = {key: getattr(layer, key) for key in _KEYS if key in layer.model_fields_set}
    keys["columns"] = before.columns | layer.columns
    keys["defaults"] = before.defaults | layer.defaults
    return before.model_copy(update={**keys, "changes": changes})


def split(name: str, project: Project, earlier: Sequence[Part]) -> list[Part]:
    """The parts of a layer: those of the `earlier` ones that it still lists, and then all that is new."""
    layer = getattr(project.layers, name)
    changes, replaces_changes = _own_changes(name, project)
    paths = expand(layer.paths)
    new, parts = {path.resolve(): path for path in paths}, []
    for part in earlier:
        candidates = (file for file in part.files if file in new and file not in part.left_out)
        listed = {file for file in candidates if _is_same_layer(name, file, layer, part.layer)}
        if listed or (layer.data is not None and layer.data is part.layer.data):
            inherited = [] if replaces_changes else part.layer.changes
            entry = _with_keys(part.layer, layer, inherited + changes)
            left_out = frozenset(part.files) - listed
            parts.append(replace(part, layer=entry, left_out=left_out, is_new=False, inherited_changes=len(inherited)))
            new = {file: path for file, path in new.items() if file not in listed}
    if not parts:
        return [Part(layer.model_copy(update={"changes": changes}), tuple(path.resolve() for path in paths))]
    if new:
        parts.append(Part(layer.model_copy(update={"path": list(new.values()), "changes": changes}), tuple(new)))
    return parts


def _other_keys(before: Layer, layer: Layer) -> list[str]:
    """The keys of the parent that a scenario's entry neither repeats nor gives another value."""
    keys = [key for key in _KEYS if getattr(before, key) not in (None, [], {}) and key not in layer.model_fields_set]
    for key in ("columns", "defaults"):
        if key not in keys and getattr(before, key).keys() - getattr(layer, key).keys():
            keys.append(key)
    return keys


def _would_matter(key: str, before: Layer, features: Features) -> bool:
    """Whether a key of the parent would make a difference to a new file."""
    names = features.names
    match key:
        case "speed_unit":
            return before.speed_unit != "km/h"
        case "height_unit":
            return before.height_unit != "m"
        case "crs":
            return features.crs is None or not same_system(features.crs, parse_crs(str(before.crs)))
        case "z":
            return bool(shapely.has_z(features.geometry).any())
        case "decimal" | "encoding":
            return features.from_table
        case "defaults":
            missing = map(plain, before.defaults.keys() - features.layer.defaults.keys())
            return any(name not in names or features.frame[names[name]].isna().any() for name in missing)
        case "columns":
            missing_columns = [column for name, column in before.columns.items() if name not in features.layer.columns]
            return any(plain(column) in names and plain(column) not in before.columns for column in missing_columns)
        case "ignore" | "where":
            return any(plain(column) in names for column in getattr(before, key))
    return False


def _warn_of_keys(notes: Notes, name: str, layer: Layer, keys: Sequence[str]) -> None:
    if keys:
        files = ", ".join(path.name for path in layer.paths) or "the frame from Python"
        listed = ", ".join(f"`{key}`" for key in dict.fromkeys(keys))
        remedy = "Give them in the scenario's entry, with the value that is right for it"
        notes.add("warning", name, f"{files} is new, and is read without the base's keys {listed}. {remedy}")


def _note_other_keys(features: Features, earlier: Sequence[Part], is_alone: bool) -> None:
    """Warn of the keys of the parent that a new part does without."""
    layer, keys = features.layer, []
    for before in (part.layer for part in earlier):
        keys += [key for key in _other_keys(before, layer) if _would_matter(key, before, features)]
    _warn_of_keys(features.notes, features.name, layer, keys)
    if is_alone:
        _note_lost_changes(features.notes, features.name, layer, earlier)


def _note_lost_changes(notes: Notes, name: str, layer: Layer, earlier: Sequence[Part]) -> None:
    lost = [change.describe() for part in earlier for change in part.layer.changes if change not in layer.changes]
    if lost:
        message = f"the layer is replaced, so the base's `changes` do not hold: {'; '.join(dict.fromkeys(lost))}"
        notes.add("warning", name, f"{message}. Repeat those that should")


def _own_columns(part: Part, earlier: Sequence[Part], columns: Collection[str], elsewhere: Collection[str]) -> Part:
    """A part without the entries of `columns` that are meant for the other parts only."""
    before = next((other.layer.columns for other in earlier if other.files == part.files and not part.is_new), {})
    fitting = {
        name: column
        for name, column in part.layer.columns.items()
        if plain(column) in columns or plain(column) not in elsewhere
    }
    return replace(part, layer=part.layer.model_copy(update={"columns": before | fitting}))


def _numbered(parts: Sequence[Part], opened: Sequence[Features]) -> list[Part]:
    """Number the features of added files that have no id after all others. The parts then record their ids."""
    numbered: list[Part] = []
    last_id = 0
    for part, features in zip(parts, opened, strict=True):
        first_id = part.first_id
        if part.is_new and numbered and features.asked["id"] is None:
            first_id = last_id + 1
        if first_id is not None:
            features.ids = first_id + np.arange(len(features))
        numbers = pd.to_numeric(pd.Series(features.ids), errors="coerce").to_numpy(float)
        last_id = max(last_id, part.last_id, int(numbers[np.isfinite(numbers)].max(initial=0)))
        numbered.append(replace(part, first_id=first_id, last_id=last_id))
    if len({features.ids.dtype.kind for features in opened}) > 1:  # a column of a result holds numbers or text
        for features in opened:
            features.ids = features.ids.astype(str).astype(object)
    return numbered


def read_parts(name: str, project: Project, earlier: Sequence[Part], notes: Notes) -> tuple[list[Features], list[Part]]:
    """The features of each part of a layer, in their own coordinates, and those parts."""
    parts = split(name, project, earlier)
    loaded = [load(name, part.layer) for part in parts]
    columns = [set(map(plain, rows.frame.columns)) for rows in loaded]
    if len(parts) > 1:
        everywhere = set.union(*columns)
        parts = [_own_columns(part, earlier, names, everywhere) for part, names in zip(parts, columns, strict=True)]
    opened = [open_features(name, part.layer, rows, notes) for part, rows in zip(parts, loaded, strict=True)]
    parts = _numbered(parts, opened)
    for part, features, rows, kept in zip(parts, opened, loaded, select(opened), strict=True):
        if part.left_out:
            kept = kept & np.repeat([file not in part.left_out for file in part.files], rows.counts)
        features.keep(kept)
        place(features)
    if earlier and parts[-1].is_new:
        added = opened[-1]
        _note_other_keys(added, earlier, len(parts) == 1)
        taken = pd.Series(added.ids).isin([key for features in opened[:-1] for key in features.ids]).to_numpy()
        message = f"{added.where} has ids that the base's features have too. A `where` or a table takes both"
        added.note("warning", f"{message}: give the new ones other ids", taken)
    return opened, parts


def measure(parts: Sequence[Features]) -> None:
    """Let later notes speak of the whole layer, whichever part they are about."""
    for features in parts:
        others = [other.sizes() for other in parts if other is not features]
        features.other_sizes = {key: size for sizes in others for key, size in sizes.items()}
    parts[0].measure()


def with_inherited_keys(
    project: Project, names: Collection[str], before: Legacy, legacy: Legacy, notes: Notes
) -> Project:
    """The project in which some layers, whose files are all read alike, have the keys of the parent's files."""
    layers = {}
    for name, layer in ((name, layer) for name, layer in project.layers.given() if name in names):
        earlier = before.parts.get(name, [])
        parts = split(name, project, earlier)
        first, added = parts[0], parts[-1]
        keys = [key for part in earlier for key in _other_keys(part.layer, layer) if key != "layer"]
        if first.is_new:
            _warn_of_keys(notes, name, layer, keys)
            _note_lost_changes(notes, name, layer, earlier)
        elif added.is_new and (keys or first.inherited_changes):
            files = ", ".join(path.name for path in added.layer.paths)
            listed = ", ".join(f"`{key}`" for key in keys + ["changes"] * bool(first.inherited_changes))
            message = f"{files} is new, but is read as the base's files beside it are, with their keys {listed}"
            notes.add("warning", name, f"{message}. If it needs others, put all rows into one new file")
        layers[name] = first.layer.model_copy(update={"path": layer.path})
        files_read = tuple(path.resolve() for path in expand(layer.paths))
        is_new = any(part.is_new for part in parts)
        legacy.parts[name] = [Part(layers[name], files_read, is_new=is_new, inherited_changes=first.inherited_changes)]
    return project.with_layers(**layers)
