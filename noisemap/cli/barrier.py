"""`noisemap barrier`."""

from pathlib import Path
from typing import Annotated

import typer

from noisemap.cli.options import Out, ProjectFile, Workers
from noisemap.settings.barrier import BarrierOptions as Usual


def command(
    project: ProjectFile,
    line: Annotated[Path, typer.Option(metavar="FILE", help="A layer of the lines along which panels may stand.")],
    max_height: Annotated[float, typer.Option(help="m above the ground or the deck.")] = Usual.max_height,
    min_height: Annotated[float, typer.Option(help="m, of any panel that is built.")] = Usual.min_height,
    height_step: Annotated[float, typer.Option(help="m; every height is a multiple of it.")] = Usual.height_step,
    max_step: Annotated[float | None, typer.Option(help="m between neighbours; by default two height steps.")] = None,
    panel_length: Annotated[float, typer.Option(help="m.")] = Usual.panel_length,
    absorption: Annotated[
        float | None, typer.Option(help="0 to 1; by default the line's own, or else wall_absorption.")
    ] = None,
    margin: Annotated[float, typer.Option(help="dB to stay under the limits.")] = Usual.margin,
    shortfall: Annotated[
        float, typer.Option(help="dB by which a level that stays over may exceed that behind the best wall.")
    ] = Usual.shortfall,
    time_limit: Annotated[
        float, typer.Option(help="Seconds after which the search stops, with the best wall so far.")
    ] = Usual.time_limit,
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="Design for this scenario.")] = None,
    out: Out = Path("barrier"),
    workers: Workers = None,
) -> None:
    """Find the wall that meets the limits with the least area."""
    from noisemap.jobs.barrier import design_barrier
    from noisemap.outputs.barrier import as_text
    from noisemap.settings.project import Project

    heights = {"max_height": max_height, "min_height": min_height, "height_step": height_step, "max_step": max_step}
    others = {"panel_length": panel_length, "absorption": absorption, "margin": margin, "shortfall": shortfall}
    chosen = Project.load(project).scenario(scenario) if scenario else project
    print(
        as_text(design_barrier(chosen, line, out, workers, progress=True, time_limit=time_limit, **heights, **others))
    )
