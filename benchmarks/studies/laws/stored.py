"""What the results folder must hold."""

import json
import shutil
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
    without,
)
from benchmarks.studies.trial import Trial, run

_OF_ONE_RUN = ("made", "timings", "counts", "before", "after")
"""The keys of a record that say when, where and how fast the run was made."""
_NOT_STORED = r"\w+\.(absorption_\d+|z_above_ground)|roads\.lwa_\w+"
"""The engine's working columns. The files also leave out the speeds of vehicles that never drive."""


def _all_figures(result: noisemap.Result) -> Figures:
    figures = without(figures_of(result), _NOT_STORED)
    if "roads" in figures:
        roads = figures["roads"]
        idle = [speed for speed in roads.filter(like="_speed_") if not roads[speed.replace("_speed", "")].any()]
        figures["roads"] = roads.drop(columns=idle)
    notes = pd.DataFrame([asdict(note) for note in result.notes])
    return figures | {"notes": notes.assign(features=[str(list(ids)) for ids in notes["features"]])}


def _expect_same_study(wanted: noisemap.Result, got: noisemap.Result) -> None:
    if list(wanted.scenarios) != list(got.scenarios):
        raise Broken("scenarios", f"want {list(wanted.scenarios)}, got {list(got.scenarios)}")
    expect_same(_all_figures(wanted), _all_figures(got), "base")
    for name, scenario in wanted.scenarios.items():
        expect_same(_all_figures(scenario), _all_figures(got.scenarios[name]), name)


def _files(folder: Path) -> set[Path]:
    files = (file.relative_to(folder) for file in folder.rglob("*") if file.is_file())
    return {file for file in files if ".noisemap" not in file.parts}


def _content(file: Path) -> object:
    """What two runs must have alike in a file. Others hold the time, and are compared as they load."""
    if file.suffix == ".json":
        record = json.loads(file.read_text(encoding="utf-8"))
        return {key: value for key, value in record.items() if key not in _OF_ONE_RUN}
    return file.read_bytes() if file.suffix in (".csv", ".tif", ".qml") else None


def _expect_same_files(wanted: Path, got: Path) -> None:
    for file in sorted(_files(wanted) ^ _files(got)):
        raise Broken(f"{file.name}, {'missing' if (wanted / file).exists() else 'unwanted'}", str(file))
    for file in sorted(_files(wanted)):
        if _content(wanted / file) != _content(got / file):
            raise Broken(file.name, f"{file} differs")


def save_and_load_lose_nothing(trial: Trial) -> bool:
    """A folder loads as the result that was saved in it, and saving that again gives the same files."""
    result = trial.result
    loaded = noisemap.Result.load(trial.out)
    _expect_same_study(result, loaded)
    loaded.save(trial.folder / "copy")
    _expect_same_files(trial.out, trial.folder / "copy")
    return True


def rerun_equals_fresh_run(trial: Trial) -> bool:
    """A run into a folder that holds the results and the tiles of another run equals a run into a new folder."""
    project_file, fresh, used = (trial.folder / name for name in ("rerun.toml", "fresh", "used"))
    shutil.copytree(trial.result.out, used)
    _expect_same_study(run(project_file, fresh), run(project_file, used))
    _expect_same_files(fresh, used)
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
    change = figures_of_change(noisemap.diff(before.out, after.out))
    _check_subtraction(figures_of(before), figures_of(after), change, name)
    folder = after.out / "based_on" if parent else after.out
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
