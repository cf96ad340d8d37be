"""`noisemap explain`."""

from pathlib import Path
from typing import Annotated

import typer

from noisemap.cli.options import Height, Out, ProjectFile


def command(
    project: ProjectFile,
    at: Annotated[tuple[float, float], typer.Option(metavar="X Y", help="The point, in the results' system.")],
    at_crs: Annotated[str | None, typer.Option(help="The point's system, if it is another.")] = None,
    height: Height = None,
    paths: Annotated[int, typer.Option(help="How many of the loudest paths get their terms.", min=1, max=1000)] = 3,
    out: Out = Path("explain"),
) -> None:
    """Say why a point has its level: sources, paths and terms."""
    from noisemap.jobs.explain import explain
    from noisemap.outputs.explanation import as_text

    found = explain(project, *at, height=height, paths=paths, crs=at_crs, out=out)
    print(f"{as_text(found)}\n\nSee {out / 'explain.png'}; all paths are in {out / 'paths.gpkg'}.")
