"""The levels in a vertical section, computed and written."""

from pathlib import Path

from noisemap.assessment.section import Line, Section, section_of
from noisemap.engine.study import prepare
from noisemap.outputs.section import check_indicator, checked_folder, write_section
from noisemap.settings.project import Project


def draw_section(
    project: Project, line: Line, out: Path, indicator: str, height: float, spacing: float | None, workers: int | None
) -> Section:
    """Write the section of one indicator to the folder `out`, which is checked before the levels are computed."""
    check_indicator(indicator)
    study = prepare(project)
    checked_folder(study, out)
    found = section_of(study, line, height=height, spacing=spacing, workers=workers, progress=True)
    write_section(found, out, indicator)
    return found
