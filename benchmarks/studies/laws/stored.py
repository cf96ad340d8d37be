"""What the results folder must hold."""

import json
import shutil
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path

import pandas as pd

import noisemap
from benchmarks.studies.figures import (
    Broken,
    Figures,
    expect_number,
    expect_same,
    figures_of,
    figures_of_change,
)
from benchmarks.studies.trial import Trial, run

_OF_ONE_RUN = ("made", "timings", "counts", "before", "after")
"""The keys of a record that say when, where and how fast the run was made."""
_NOTHING_SHARED = "no cell or point in common"
"""Then `diff` refuses, and the run warns and maps no change."""
_PAGES = ("tables.xlsx", "report.html", "map.html", "lden.png", "lnight.png")
"""The files that a loaded result cannot write from memory."""


def _all_figures(result: noisemap.Result) -> Figures:
    notes = pd.DataFrame([asdict(note) for note in result.notes])
    return figures_of(result) | {"notes": notes.assign(features=[str(list(ids)) for ids in notes["features"]])}


def _as_stored(figures: Figures) -> Figures:
    """Without the speeds of vehicles that never drive, and an `lwa` or an absorption that no feature was given."""
    stored = dict(figures)
    if "roads" in figures:
        roads = figures["roads"]
        idle = [speed for speed in roads.filter(like="_speed_") if not roads[speed.replace("_speed", "")].any()]
        empty = [power for power in roads.filter(regex="^lwa_") if roads[power].isna().all()]
        stored["roads"] = roads.drop(columns=idle + empty)
    if "buildings" in figures:
        buildings = figures["buildings"]
        absorption = buildings.filter(regex="^absorption_")
        if buildings["worked_out"].str.contains("absorption=").all() and absorption.stack().nunique() == 1:
            stored["buildings"] = buildings.drop(columns=absorption.columns)
    return stored


def _without_last_warning(figures: Figures, context: str) -> Figures:
    last = figures["notes"].iloc[-1]
    if last["kind"] != "warning" or "from memory" not in last["message"]:
        raise Broken("notes, no warning", f"{context}: it was saved from memory, and does not say so")
    return figures | {"notes": figures["notes"].iloc[:-1]}


def _pairs(wanted: noisemap.Result, got: noisemap.Result) -> list[tuple[str, noisemap.Result, noisemap.Result]]:
    """The name of the base and of each scenario, with its result in two runs."""
    if list(wanted.scenarios) != list(got.scenarios):
        raise Broken("scenarios", f"want {list(wanted.scenarios)}, got {list(got.scenarios)}")
    return [("base", wanted, got), *((name, wanted.scenarios[name], got.scenarios[name]) for name in got.scenarios)]


def _expect_loaded(computed: noisemap.Result, loaded: noisemap.Result, rewritten: Collection[Path] = ()) -> None:
    """The results in the folders `rewritten` were saved from memory, so they have one more warning."""
    for name, wanted, got in _pairs(computed, loaded):
        figures = _all_figures(got)
        if got.out in rewritten:
            figures = _without_last_warning(figures, name)
        expect_same(_as_stored(_all_figures(wanted)), figures, name)


def _files(folder: Path) -> set[Path]:
    files = (file.relative_to(folder) for file in folder.rglob("*") if file.is_file())
    return {file for file in files if ".noisemap" not in file.parts}


def _content(file: Path, is_rewritten: bool) -> object:
    """What two runs must have alike in a file. Others hold the time, and are compared as they load."""
    if file.suffix == ".json":
        record = json.loads(file.read_text(encoding="utf-8"))
        left_out = (*_OF_ONE_RUN, "notes", "files") if is_rewritten else _OF_ONE_RUN
        return {key: value for key, value in record.items() if key not in left_out}
    return file.read_bytes() if file.suffix in (".csv", ".tif", ".qml") else None


def _expect_same_files(wanted: Path, got: Path, rewritten: Collection[Path] = ()) -> None:
    pages = {folder.relative_to(got) / name for folder in rewritten for name in _PAGES}
    files = _files(wanted) - pages
    for file in sorted(files ^ _files(got)):
        raise Broken(f"{file.name}, {'missing' if file in files else 'unwanted'}", str(file))
    for file in sorted(files):
        is_rewritten = (got / file).parent in rewritten
        if _content(wanted / file, is_rewritten) != _content(got / file, is_rewritten):
            raise Broken(file.name, f"{file} differs")


def _check_save_from_memory(trial: Trial, lost: str) -> None:
    """Load a copy of the results, delete some of that copy, and save what was loaded."""
    changed, saved = trial.folder / "changed", trial.folder / "from_memory"
    shutil.copytree(trial.result.out, changed)
    loaded = noisemap.Result.load(changed)
    folders = [result.out for result in (loaded, *loaded.scenarios.values())]
    if (changed / lost).is_file():
        (changed / lost).unlink()
        harmed = [(changed / lost).parent]
    else:
        harmed = [folder for folder in folders if folder.is_relative_to(changed / lost)]
        for folder in harmed:
            shutil.rmtree(folder, ignore_errors=True)
    loaded.save(saved)
    rewritten = [saved / folder.relative_to(changed) for folder in harmed]
    _expect_loaded(trial.result, noisemap.Result.load(saved), rewritten)
    _expect_same_files(trial.result.out, saved, rewritten)


def save_and_load_lose_nothing(trial: Trial) -> bool:
    """A folder loads as the result that was saved in it, and saving that again gives the same files."""
    if trial.study.lost:
        _check_save_from_memory(trial, trial.study.lost)
        return True
    result = trial.result
    loaded = noisemap.Result.load(trial.out)
    _expect_loaded(result, loaded)
    loaded.save(trial.folder / "copy")
    _expect_same_files(trial.out, trial.folder / "copy")
    return True


def rerun_equals_fresh_run(trial: Trial) -> bool:
    """A run into a folder that holds the results and the tiles of another run equals a run into a new folder."""
    used = trial.folder / "used"
    shutil.copytree(trial.result.out, used)
    for name, wanted, got in _pairs(trial.fresh_rerun, run(trial.rerun_file, used)):
        expect_same(_all_figures(wanted), _all_figures(got), name)
    _expect_same_files(trial.fresh_rerun.out, used)
    return True


def _check_subtraction(before: Figures, after: Figures, change: Figures, context: str) -> None:
    """The change of each cell is the later level less the earlier."""
    if "grid" in change:
        wanted = (after["grid"][["lden"]] - before["grid"][["lden"]]).dropna().sort_index()
        expect_same({"grid": wanted}, {"grid": change["grid"][["lden"]].dropna().sort_index()}, context)


def _expect_range(row: pd.Series, stem: str, changes: pd.Series) -> None:
    if changes.notna().any():
        expect_number(f"scenarios.{stem}_min", changes.min(), row[f"{stem}_min"], row.name)
        expect_number(f"scenarios.{stem}_max", changes.max(), row[f"{stem}_max"], row.name)


def _check_comparison(trial: Trial, parent: str | None, name: str) -> None:
    """A scenario against the base, or against the scenario that it is based on."""
    before, after = trial.result_of(parent), trial.result_of(name)
    folder = after.out / "based_on" if parent else after.out
    try:
        change = figures_of_change(noisemap.diff(before.out, after.out))
    except noisemap.InputError as error:
        reported = "; ".join(note.message for note in trial.result.notes.of("warning"))
        if all(_NOTHING_SHARED in text for text in (str(error), reported)) and not (folder / "diff.json").exists():
            return
        raise
    _check_subtraction(figures_of(before), figures_of(after), change, name)
    for table in (table for table in change if table.startswith(("exposure", "health"))):
        expect_same({table: change[table]}, {table: pd.read_csv(folder / f"change_{table}.csv")}, name)
    row = trial.result.tables["scenarios"].set_index("scenario").loc[name]
    prefix = "based_on_" if parent else ""
    at_points = [change[points]["lden_change"] for points in ("facades", "receivers") if points in change]
    _expect_range(row, f"{prefix}lden_change", pd.concat(at_points) if at_points else change["grid"]["lden"])
    if "grid" in change:
        _expect_range(row, f"{prefix}lden_grid_change", change["grid"]["lden"])


def diff_equals_own_comparison(trial: Trial) -> bool:
    """`diff` of two stored folders of a study gives the change that the run itself reported."""
    for name, scenario in trial.study.scenarios.items():
        for parent in dict.fromkeys((None, scenario.get("based_on"))):
            _check_comparison(trial, parent, name)
    return bool(trial.study.scenarios)
