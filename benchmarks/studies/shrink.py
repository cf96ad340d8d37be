"""A smaller study that fails in the same way."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from benchmarks.studies.oracle.edits import TABLES, is_sound
from benchmarks.studies.study import Study, paths_of

Cut = Callable[[Study], None]
"""Takes something out of a study, in place."""

_KEPT = {"path", "layer", "spacing", "report", "z", "columns", "periods"}
"""Keys whose loss makes a study slow, or one that the oracle cannot read."""
_KEPT_WHOLE = {"periods", "grid", "output"}
_KEPT_COLUMNS = {"geometry"}


def _drop_key(path: tuple, study: Study) -> None:
    holder: Any = vars(study)
    for key in path[:-1]:
        holder = holder[key]
    del holder[path[-1]]


def _drop_layer(layer: str, study: Study) -> None:
    """With its table, and with all that the scenarios do to them."""
    names = {layer, TABLES.get(layer)}
    for table in (study.project, study.rerun, *study.scenarios.values()):
        if "layers" in table:
            table["layers"] = {name: given for name, given in table["layers"].items() if name not in names}
        if "changes" in table:
            table["changes"] = [change for change in table["changes"] if change["layer"] not in names]


def _drop_column(file: str, column: str, study: Study) -> None:
    for row in study.files[file]:
        row.pop(column, None)


def _drop_unread_files(study: Study) -> None:
    tables = (study.project, study.rerun, *study.scenarios.values())
    read = {path for table in tables for layer in table.get("layers", {}).values() for path in paths_of(layer)}
    study.files = {name: rows for name, rows in study.files.items() if name in read}


def _key_cuts(path: tuple, value: Any) -> Iterator[Cut]:
    """A table's keys or a list's items, each before what is in it. The last comes first, so that numbers stay."""
    if not isinstance(value, dict | list):
        return
    for key in reversed(list(value) if isinstance(value, dict) else range(len(value))):
        if key not in _KEPT and key not in _KEPT_WHOLE and (*path, key) != ("project", "layers"):
            yield partial(_drop_key, (*path, key))
        if key not in _KEPT:
            yield from _key_cuts((*path, key), value[key])


def _scenario_cuts(study: Study) -> Iterator[Cut]:
    return _key_cuts(("project", "scenarios"), study.scenarios)


def _layer_cuts(study: Study) -> Iterator[Cut]:
    return (partial(_drop_layer, layer) for layer in reversed(study.project["layers"]))


def _setting_cuts(study: Study) -> Iterator[Cut]:
    yield from _key_cuts(("rerun",), dict.fromkeys(study.rerun))
    yield from _key_cuts(("project",), {key: value for key, value in study.project.items() if key != "scenarios"})


def _row_cuts(study: Study) -> Iterator[Cut]:
    for file, rows in study.files.items():
        if not file.startswith("terrain"):
            yield from (partial(_drop_key, ("files", file, index)) for index in reversed(range(len(rows))))


def _column_cuts(study: Study) -> Iterator[Cut]:
    for file, rows in study.files.items():
        columns = dict.fromkeys(column for row in rows for column in row if column not in _KEPT_COLUMNS)
        yield from (partial(_drop_column, file, column) for column in columns if not column.startswith("lw_"))


_PASSES = (_scenario_cuts, _layer_cuts, _setting_cuts, _row_cuts, _column_cuts)


def _after(cut: Cut, study: Study) -> Study | None:
    """The study after a cut, if that is smaller and is still a sound one."""
    smaller = study.copy()
    try:
        cut(smaller)
    except LookupError:  # another cut took it
        return None
    _drop_unread_files(smaller)
    return smaller if smaller != study and is_sound(smaller) else None


def shrink(study: Study, still_fails: Callable[[Study], bool], tries: int = 150) -> Study:
    """Drop scenarios, layers, settings, rows and columns, until none can go or the tries are used up."""
    while True:
        before = study
        for cuts in _PASSES:
            for cut in list(cuts(study)):
                smaller = _after(cut, study)
                if smaller is None:
                    continue
                if still_fails(smaller):
                    study = smaller
                tries -= 1
                if not tries:
                    return study
        if study is before:
            return study
