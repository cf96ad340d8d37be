"""`noisemap section`."""

from pathlib import Path
from typing import Annotated

import typer

from noisemap.cli.options import Out, ProjectFile, Workers
from noisemap.errors import InputError

Place = tuple[float, float] | None


def command(
    project: ProjectFile,
    start: Annotated[Place, typer.Option("--from", metavar="X Y", help="The start, in the results' system.")] = None,
    end: Annotated[Place, typer.Option("--to", metavar="X Y", help="The end.")] = None,
    line: Annotated[Path | None, typer.Option(metavar="FILE", help="A layer with one line, which may bend.")] = None,
    height: Annotated[float, typer.Option(help="m above the highest ground or deck.")] = 30.0,
    spacing: Annotated[float | None, typer.Option(help="m between points; by default 160 by 50 of them.")] = None,
    indicator: Annotated[str, typer.Option(help="To draw: lden, lnight, lday or levening.")] = "lden",
    out: Out = Path("section"),
    workers: Workers = None,
) -> None:
    """Draw the levels in a vertical section along a line."""
    from noisemap.jobs.section import draw_section
    from noisemap.settings.project import Project

    ends = [place for place in (start, end) if place]
    if len(ends) != (0 if line else 2):
        raise InputError("give the section's line as --from X Y --to X Y, or as --line FILE.")
    found = draw_section(Project.load(project), line or ends, out, indicator.lower(), height, spacing, workers)
    for note in found.study.inputs.notes.of("warning"):
        print(f"Warning: {note}")
    print(f"See {out / 'section.png'}; the levels are in {out / 'section.csv'}.")
