"""One study on disk, with the runs that its laws share."""

from functools import cached_property
from pathlib import Path

import noisemap
from benchmarks.studies.study import Study, as_toml

_NO_SCENARIOS: dict[str, dict] = {"scenarios": {}}


def run(project: noisemap.Project | Path, out: Path | None = None) -> noisemap.Result:
    """Compute a project on one thread."""
    return noisemap.run(project, out, workers=1)


class Trial:
    """A study that is written to an empty folder. Each run is made when a law first asks for it."""

    def __init__(self, study: Study, folder: Path, is_stored: bool = True) -> None:
        self.study, self.folder = study, folder
        self.project_file = folder / "project.toml"
        self.rerun_file = folder / "rerun.toml" if study.rerun else self.project_file
        self.out = folder / "out" if is_stored else None
        study.write(folder)

    @cached_property
    def result(self) -> noisemap.Result:
        """The run of the whole study, into the new folder `out` if a law needs that."""
        return run(self.project_file, self.out)

    @cached_property
    def fresh_rerun(self) -> noisemap.Result:
        """The study's later run, into a new folder."""
        return run(self.rerun_file, self.folder / "fresh") if self.study.rerun else self.result

    @cached_property
    def base_alone(self) -> noisemap.Result:
        """The run of the project without its scenarios."""
        if self.out and self.study.rerun == _NO_SCENARIOS:
            return self.fresh_rerun
        project_file = self.folder / "base.toml"
        project_file.write_text(as_toml(self.study.project | _NO_SCENARIOS), encoding="utf-8")
        return run(project_file)

    @property
    def is_exact(self) -> bool:
        """Whether no line is sampled and no path is skipped, so that separate runs must agree."""
        has_equal_pieces = self.study.setting("propagation.source_spacing") is not None
        return has_equal_pieces and self.study.setting("propagation.tolerance") == 0

    def result_of(self, scenario: str | None) -> noisemap.Result:
        """That of a scenario, or with no name of the base."""
        return self.result.scenarios[scenario] if scenario else self.result
