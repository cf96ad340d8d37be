"""A study against the laws."""

import re
import traceback
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import noisemap
from benchmarks.studies.figures import Broken
from benchmarks.studies.laws import LAWS, STORED
from benchmarks.studies.study import Study
from benchmarks.studies.trial import Trial

RUNS = "runs"
"""The law that comes before all others: the study is computed, with no refusal and no crash."""


@dataclass(frozen=True)
class Failure:
    """Two are equal if the same law fails in the same way."""

    law: str
    way: str
    detail: str = field(compare=False)


@dataclass
class Verdict:
    """A law that did not apply is in neither list."""

    held: list[str] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)


def _failure(law: str, error: Exception, folder: Path) -> Failure:
    if isinstance(error, Broken):
        return Failure(law, error.where, str(error))
    if isinstance(error, noisemap.InputError):
        message = str(error).replace(str(folder), ".")
        clauses = re.split(r": |\. ", re.sub(r"\[.*?\]|'.*?'|\d+", "", message))
        return Failure(law, f"refused: {max(clauses, key=len)}", message)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    way = f"{type(error).__name__} in {Path(frame.filename).name}, {frame.name}"
    return Failure(law, way, "".join(traceback.format_exception(error)))


def _is_computed(trial: Trial) -> bool:
    return trial.result is not None


def check(study: Study, laws: Collection[str] = LAWS) -> Verdict:
    """Try some laws, or all, in a temporary folder."""
    verdict = Verdict()
    with TemporaryDirectory(prefix="study-") as folder:
        trial = Trial(study, Path(folder), is_stored=not STORED.isdisjoint(laws))
        for name in dict.fromkeys((RUNS, *laws)):
            law = _is_computed if name == RUNS else LAWS[name]
            try:
                if law(trial):
                    verdict.held.append(name)
            except Exception as error:
                verdict.failures.append(_failure(name, error, trial.folder))
                if name == RUNS:
                    break
    return verdict
