"""A result and its scenarios into their folders, as one whole."""

import shutil
import time
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from noisemap.assessment.outcome import Outcome
from noisemap.assessment.scenarios import compare_scenarios
from noisemap.errors import InputError
from noisemap.inputs.model import Inputs
from noisemap.messages.notes import Note
from noisemap.outputs.change import CHANGE_RECORD, change_record, write_change
from noisemap.outputs.folder import OutputFolder, read_record
from noisemap.outputs.record import BASED_ON, SCENARIOS, change_folder, run_record
from noisemap.outputs.results import result_files, write_results
from noisemap.outputs.stored import RECORD, StoredRun
from noisemap.settings.scenarios import BASE


def _files_still_there(outcome: Outcome) -> list[Path] | None:
    """The files that a result was loaded from, unless they have gone or are those of a later run."""
    try:
        run = StoredRun(outcome.out or "")
    except InputError:
        return None
    return run.files if run.record == outcome.stored and all(file.exists() for file in run.files) else None


def _write(outcome: Outcome, draft: Path, pages: bool) -> dict[str, Any]:
    """Write the files of one result, and return its record."""
    if outcome.stored is None:
        began = time.perf_counter()
        write_results(outcome, draft, pages)
        outcome.timings["outputs"] = round(time.perf_counter() - began, 3)
        return run_record(outcome)
    if files := _files_still_there(outcome):
        for file in (file for file in files if file.name != RECORD):
            shutil.copyfile(file, draft / file.name)
        return outcome.stored
    write_results(outcome, draft, pages=False)
    message = "its folder had changed since it was loaded, so it was saved from memory, with no report or workbook"
    if (note := Note("warning", "results", message)) not in outcome.notes.items:
        outcome.notes.items.append(note)
    return outcome.stored | {"notes": [asdict(note) for note in outcome.notes]}


class ResultFolders:
    """The folder `out`, and one in it for each scenario, shown to hold nothing that the results would harm.

    `inputs` are those of the base and of each scenario, by name.
    """

    def __init__(self, out: Path, inputs: Mapping[str, Inputs]) -> None:
        self._inputs = list(dict.fromkeys(file for layers in inputs.values() for file in layers.files))
        paths = {name: out if name == BASE else out / SCENARIOS / name for name in inputs}
        self._folders = {name: OutputFolder(path, RECORD, self._inputs) for name, path in paths.items()}
        self.base = self._folders[BASE]
        for name, folder in self._folders.items():
            if name != BASE:
                OutputFolder(out / SCENARIOS, RECORD).check([])
                OutputFolder(folder.path, CHANGE_RECORD, self._inputs).check(["change.gpkg", "change.qgs"])
            folder.check(result_files(inputs[name].channels))

    def _earlier_parts(self) -> list[OutputFolder]:
        """What an earlier run wrote for its scenarios. It speaks of another base, so it must be replaced or go."""
        parts = []
        for record in (self.base.path / SCENARIOS).glob(f"*/{RECORD}"):
            if (read_record(record) or {}).get("scenario"):
                places = (
                    (record.parent / BASED_ON, CHANGE_RECORD),
                    (record.parent, CHANGE_RECORD),
                    (record.parent, RECORD),
                )
                parts += [OutputFolder(path, name) for path, name in places if (path / name).exists()]
        return parts

    def save(self, base: Outcome) -> None:
        """Write the base, each scenario, and the changes. Only then do they replace the earlier results."""
        pages = base.project.output.scenario_reports
        with self.base.staging(earlier_parts=self._earlier_parts()) as draft:
            self.base.facts = _write(base, draft, pages=True)
            for name, scenario in base.scenarios.items():
                with self.base.staging_part(self._folders[name]) as draft:
                    self._folders[name].facts = _write(scenario, draft, pages)
            for change in (change for change in compare_scenarios(base) if not change.comparison.is_empty):
                folder = OutputFolder(self.base.path / change_folder(change), CHANGE_RECORD, self._inputs)
                before, after = self._folders[change.against].path, self._folders[change.name].path
                folder.facts = change_record(change.comparison, before, after)
                with self.base.staging_part(folder) as draft:
                    write_change(change.comparison, draft, pages)
        for name, outcome in ({BASE: base} | base.scenarios).items():
            outcome.out = self._folders[name].path


def save_outcome(base: Outcome, out: str | Path) -> None:
    """Write all the files of a run."""
    outcomes = {BASE: base} | base.scenarios
    ResultFolders(Path(out), {name: outcome.inputs for name, outcome in outcomes.items()}).save(base)
