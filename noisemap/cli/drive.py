"""`noisemap street drive`."""

from pathlib import Path
from typing import Annotated

import typer

from noisemap.cli.notes import print_notes
from noisemap.cli.options import Background, Force, Height, ProjectFile

_PLOTTED = 900  # s


def command(
    project: ProjectFile,
    at: Annotated[
        tuple[float, float] | None, typer.Option(metavar="X Y", help="The point. Default: the project's receivers.")
    ] = None,
    height: Height = None,
    threshold: Annotated[float, typer.Option(help="dB(A) above which there is an event.")] = 60,
    days: Annotated[int, typer.Option(help="How many to simulate.")] = 1,
    level_spread: Annotated[float, typer.Option(help="Standard deviation of the vehicles of a class, dB.")] = 0,
    background: Background = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same traffic.")] = 0,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table to a .csv file.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plot 15 minutes of the first point's night.")
    ] = None,
    force: Force = False,
) -> None:
    """Statistical levels and events, from random vehicles on a project's roads."""
    from noisemap.street.drive import drive
    from noisemap.street.files import PICTURE, TABLE, Target
    from noisemap.street.series import plot_series, statistics
    from noisemap.street.traffic import STEP

    table, picture = Target(out, TABLE, force), Target(plot, PICTURE, force)
    found = drive(
        project,
        None if at is None else [at],
        height=height,
        threshold=threshold,
        days=days,
        level_spread=level_spread,
        background=background,
        seed=seed,
    )
    print_notes(found.notes)
    table.spare(found.inputs)
    picture.spare(found.inputs)
    table.write_table(found.table)
    night = next(levels for (_, period), levels in found.series.items() if period == "night")
    title = "15 minutes of the night, with the whole night's levels"
    picture.write_picture(lambda: plot_series(night[: round(_PLOTTED / STEP)], STEP, title, statistics(night)))
    print(found.table.to_string(index=False, float_format="{:.1f}".format, na_rep="none"))
    print(f"Levels are dB(A). Events are rises above {threshold:g} dB in one day, evening or night.")
