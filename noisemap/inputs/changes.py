"""A layer's `changes`: which rows each one takes, and that none of it goes unused."""

import numpy as np
import shapely

from noisemap.files.text import plain, suggest
from noisemap.inputs.features import Features
from noisemap.inputs.fields import Edit, Fields
from noisemap.inputs.obstacles import HEIGHT
from noisemap.settings.layers import Change

_WITH_FLOWS = (*Change.SILENCED, "traffic", "trains")


def _let_height_count(features: Features, edit: Edit) -> None:
    """A height that is set counts before the Z and the roof's altitude that a feature had."""
    names = {*HEIGHT, plain(features.layer.columns.get("height", "height"))}
    if names.intersection(map(plain, edit.waiting)):
        features.geometry = np.where(edit.rows, shapely.force_2d(features.geometry), features.geometry)
        if features.name == "buildings":
            edit.waiting.setdefault("roof_altitude", np.nan)


def begin_changes(fields: Fields) -> None:
    """Remove rows, and note what to set in the others. Every `where` looks at the values in the file."""
    removed = np.zeros(len(fields), bool)
    for change in fields.layer.changes:
        if change.flow_factor is not None and fields.name not in _WITH_FLOWS:
            raise fields.error(f"it has no flows for `flow_factor`. Use that on one of: {', '.join(_WITH_FLOWS)}.")
        rows, silenced = fields.matching(change.where), change.remove and fields.name in Change.SILENCED
        fields.note("read", f"changed, {change.describe()}", rows)
        factor = 0.0 if silenced else 1.0 if change.flow_factor is None else change.flow_factor
        fields.edits.append(edit := Edit(rows, dict(change.set), factor))
        removed |= rows & (change.remove and not silenced)
        if isinstance(fields, Features):
            _let_height_count(fields, edit)
    if removed.any():
        fields.keep(~removed)


def check_changes(fields: Fields) -> None:
    """After all columns were asked for: refuse to set one that nothing reads."""
    for name in (name for edit in fields.edits for name in edit.waiting):
        hint = suggest(name, fields.asked) or " Set a column that the manual lists for it."
        raise fields.error(f"`set` names {name!r}, which this layer has no use for.{hint}")
