"""A result and its scenarios into their folders."""

import shutil
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from noisemap.errors import InputError, WriteError
from noisemap.inputs.model import Inputs
from noisemap.outputs.diff import diff
from noisemap.outputs.folder import OutputFolder, read_record
from noisemap.outputs.record import run_record
from noisemap.outputs.results import result_files, write_results
from noisemap.outputs.stored import RECORD, SCENARIOS, StoredRun
from noisemap.result import Result
from noisemap.settings.scenarios import BASE

_CHANGE_RECORD = "diff.json"


def _copy(run: StoredRun, folder: Path) -> dict[str, Any]:
    """Copy a run's files, and return its record."""
    for file in run.files:
        if file.name != RECORD:
            shutil.copyfile(file, folder / file.name)
    return run.record


class ResultFolders:
    """The folder `out`, and one in it for each scenario, shown to hold nothing that the results would harm.

    `inputs` are those of the base and of each scenario, by name.
    """

    def __init__(self, out: Path, inputs: Mapping[str, Inputs]) -> None:
        self._inputs = list(dict.fromkeys(file for own in inputs.values() for file in own.files))
        paths = {name: out if name == BASE else out / SCENARIOS / name for name in inputs}
        self._folders = {name: OutputFolder(path, RECORD, self._inputs) for name, path in paths.items()}
        self.base = self._folders[BASE]
        if len(inputs) > 1:
            OutputFolder(out / SCENARIOS, RECORD).check([])
        for name, folder in self._folders.items():
            folder.check(result_files(inputs[name].channels))

    def _write(self, name: str, result: Result, pages: bool = True) -> None:
        folder, began = self._folders[name], time.perf_counter()
        with folder.staging() as staging:
            if result.is_loaded and result.out:
                folder.facts = _copy(StoredRun(result.out), staging)
            else:
                write_results(result, staging, pages)
                result.timings["outputs"] = round(time.perf_counter() - began, 3)
                folder.facts = run_record(result)
        result.out = folder.path

    def _drop_earlier_scenarios(self) -> None:
        """Remove what an earlier run wrote for the scenarios that are gone, since it speaks of another base."""
        wanted = [folder.path for folder in self._folders.values() if folder.path.exists()]
        for record in (self.base.path / SCENARIOS).glob(f"*/{RECORD}"):
            if (read_record(record) or {}).get("scenario") and not any(map(record.parent.samefile, wanted)):
                for name in (_CHANGE_RECORD, RECORD):
                    OutputFolder(record.parent, name, self._inputs).clear()
                shutil.rmtree(record.parent / ".noisemap", ignore_errors=True)
                with suppress(OSError):
                    record.parent.rmdir()

    def save(self, result: Result) -> None:
        """Write the base, then each scenario with its change from the base."""
        self._write(BASE, result)
        pages = result.project.output.scenario_reports
        for name, scenario in result.scenarios.items():
            self._write(name, scenario, pages)
            path = self._folders[name].path
            try:
                diff(self.base.path, path, path, pages=pages)
            except WriteError:
                raise
            except InputError as error:
                OutputFolder(path, _CHANGE_RECORD, self._inputs).clear()
                result.notes.add("warning", f"scenario {name}", f"its change is not mapped: {error}")
        self._drop_earlier_scenarios()


def save_result(result: Result, out: str | Path) -> None:
    """Write all the files of a run."""
    results = {BASE: result} | result.scenarios
    ResultFolders(Path(out), {name: own.inputs for name, own in results.items()}).save(result)
