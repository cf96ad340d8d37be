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
from noisemap.files.vectors import default_layer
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


def _entry(name: str, project: Project) -> Layer | None:
    """The entry that a scenario itself gives for a layer."""
    return getattr(project._origin.scenario.layers, name) if project._origin else None


def _own_changes(name: str, project: Project) -> tuple[list[Change], bool]:
    """The changes that a project adds to a layer, and whether they replace those of its parent."""
    changes, origin = getattr(project.layers, name).changes, project._origin
    if origin is None:
        return changes, True
    added = [change.for_layer() for change in origin.scenario.changes if change.layer == name]
    if changes[len(changes) - len(added) :] != added:  # the layer was replaced afterwards, from Python
        added = []
    entry, before = _entry(name, project), getattr(origin.parent.layers, name)
    if entry is not None and "changes" in entry.model_fields_set:
        return changes, True
    if changes == added or (entry is None and before is not None and changes == before.changes + added):
        return added, False
    return changes, True


def _is_same_layer(name: str, file: Path, layer: Layer, before: Layer) -> bool:
    """Whether two entries mean the same layer of a file. With no `layer`, it is the one that the name finds, if any."""
    if layer.layer is None and before.layer is None:
        return True
    default = default_layer(file, name)
    return plain(layer.layer or default or before.layer) == plain(before.layer or default)


def _with_keys(before: Layer, layer: Layer, keys: Collection[str], changes: list[Change]) -> Layer:
    """An entry of the parent with some keys of the scenario's."""
    given: dict[str, Any] = {key: getattr(layer, key) for key in keys}
    for key in given.keys() & {"columns", "defaults"}:
        given[key] = getattr(before, key) | given[key]
    return before.model_copy(update={**given, "changes": changes})


def split(name: str, project: Project, earlier: Sequence[Part], are_read_apart: bool = True) -> list[Part]:
    """The parts of a layer: those of the `earlier` ones that it still lists, and then all that is new.

    Keys that are given beside new files are theirs, if the parts `are_read_apart`. Only `where` is for all.
    """
    layer = getattr(project.layers, name)
    changes, replaces_changes = _own_changes(name, project)
    paths = expand(layer.paths)
    new = {path.resolve(): path for path in paths}
    kept: list[Part] = []
    for part in earlier:
        candidates = (file for file in part.files if file in new)
        listed = {file for file in candidates if _is_same_layer(name, file, layer, part.layer)}
        if listed or (layer.data is not None and layer.data is part.layer.data and not kept):
            kept.append(replace(part, left_out=frozenset(part.files) - listed, is_new=False))
            new = {file: path for file, path in new.items() if file not in listed}
    if not kept:
        entry = layer.model_copy(update={"changes": changes})
        return [Part(entry, tuple(path.resolve() for path in paths), inherits=bool(earlier))]
    keys = layer.model_fields_set & set(_KEYS)
    if new and are_read_apart:
        keys &= {"where"}
    elif len(kept) > 1 and project._origin:  # the parent's entry holds the keys of the last file that it added
        keys = {
            key for key in keys if getattr(layer, key) != getattr(getattr(project._origin.parent.layers, name), key)
        }
    parts = []
    for part in kept:
        inherited = [] if replaces_changes else part.layer.changes
        entry = _with_keys(part.layer, layer, keys, inherited + changes)
        parts.append(replace(part, layer=entry, inherited_changes=len(inherited)))
    groups = [[file] for file in new] if are_read_apart else [list(new)]
    for files in filter(None, groups):
        entry = layer.model_copy(update={"path": [new[file] for file in files], "changes": changes})
        parts.append(Part(entry, tuple(files), inherits=True))
    return parts


def _other_keys(before: Layer, layer: Layer) -> list[str]:
    """The keys of the parent that a scenario's entry neither repeats nor gives another value."""
    keys = [key for key in _KEYS if getattr(before, key) not in (None, [], {}) and key not in layer.model_fields_set]
    for key in ("columns", "defaults"):
        if getattr(layer, key) and getattr(before, key).keys() - getattr(layer, key).keys():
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
        remedy = "Give them in the scenario's entry, with the values that are right for the new file"
        notes.add("warning", name, f"{files} is new, and is read without the base's keys {listed}. {remedy}")


def _note_other_keys(features: Features, earlier: Sequence[Part]) -> None:
    """Warn of the keys of the parent that a new part does without."""
    layer, keys = features.layer, []
    for before in (part.layer for part in earlier):
        keys += [key for key in _other_keys(before, layer) if _would_matter(key, before, features)]
    _warn_of_keys(features.notes, features.name, layer, keys)


def _note_lost_changes(
    notes: Notes, name: str, project: Project, parts: Sequence[Part], earlier: Sequence[Part]
) -> None:
    """Warn of the parent's changes that none of some parts has, unless the scenario's entry says that it wants none."""
    entry = _entry(name, project)
    if entry is not None and "changes" in entry.model_fields_set and not entry.changes:
        return
    kept = [change for part in parts for change in part.layer.changes]
    lost = [change.describe() for part in earlier for change in part.layer.changes if change not in kept]
    if lost:
        message = (
            f"the scenario has its own entry, so the base's `changes` do not hold: {'; '.join(dict.fromkeys(lost))}"
        )
        notes.add("warning", name, f"{message}. Repeat those that should, or give its entry changes = []")


def _is_as_before(parts: Sequence[Part], earlier: Sequence[Part]) -> bool:
    """Whether some parts read just what the parent reads, in the same way."""

    def reading(part: Part) -> tuple:
        return part.files, part.left_out, [getattr(part.layer, key) for key in _KEYS]

    return not any(part.is_new for part in parts) and list(map(reading, parts)) == list(map(reading, earlier))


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


def read_parts(name: str, project: Project, before: Legacy, notes: Notes) -> tuple[list[Features], list[Part]]:
    """The features of each part of a layer, in their own coordinates, and those parts."""
    earlier = before.parts.get(name, [])
    parts = split(name, project, before.all_parts(name))
    loaded = [load(name, part.layer) for part in parts]
    opened = [open_features(name, part.layer, rows, notes) for part, rows in zip(parts, loaded, strict=True)]
    parts = _numbered(parts, opened)
    for part, features, rows, kept in zip(parts, opened, loaded, select(opened), strict=True):
        if part.left_out:
            kept = kept & np.repeat([file not in part.left_out for file in part.files], rows.counts)
        features.keep(kept)
        features.inherits = part.inherits
        place(features)
    entry = _entry(name, project)
    if entry is not None and "changes" not in entry.model_fields_set and _is_as_before(parts, earlier):
        notes.add(
            "warning", name, "the scenario's entry reads just what the base reads. Check its file and its `layer`"
        )
    _note_lost_changes(notes, name, project, parts, earlier)
    for number, added in enumerate(opened):
        if not earlier or not parts[number].is_new:
            continue
        _note_other_keys(added, earlier)
        taken = pd.Series(added.ids).isin([key for features in opened[:number] for key in features.ids]).to_numpy()
        message = f"{added.where} has ids that other features have too. A `where` or a table takes both"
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
        parts = split(name, project, before.all_parts(name), are_read_apart=False)
        first, added = parts[0], parts[-1]
        keys = [key for part in earlier for key in _other_keys(part.layer, layer) if key != "layer"]
        _note_lost_changes(notes, name, project, parts, earlier)
        if first.is_new:
            _warn_of_keys(notes, name, layer, keys)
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
