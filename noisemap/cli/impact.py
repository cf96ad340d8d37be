"""The verbs `impact ...`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from noisemap.cli.options import Out, ProjectFile, Workers

app = typer.Typer(
    no_args_is_help=True, help="The health cost of each road or track, and of one more vehicle.", rich_markup_mode=None
)
Flow = Annotated[float | None, typer.Option(metavar="N", help="Vehicles/h.")]


@app.command()
def level(
    speed: Annotated[float, typer.Option(help="km/h.")],
    light: Flow = None,
    medium: Flow = None,
    heavy: Flow = None,
    moped: Flow = None,
    motorcycle: Flow = None,
    heavy_speed: Annotated[float | None, typer.Option(help="km/h of medium and heavy vehicles, if other.")] = None,
    gradient: Annotated[float, typer.Option(help="%, uphill.")] = 0,
    model: Annotated[str, typer.Option(help="An emission model, or saefl.")] = "cnossos",
) -> None:
    """dB added by one more vehicle an hour: exact, and by Müller-Wenk's shortcut."""
    from noisemap.assessment.marginal import level_increments

    counts = {"light": light, "medium": medium, "heavy": heavy, "moped": moped, "motorcycle": motorcycle}
    speeds = dict.fromkeys(("medium", "heavy"), speed if heavy_speed is None else heavy_speed)
    traffic = {name: (count, speeds.get(name, speed)) for name, count in counts.items() if count is not None}
    print(level_increments(model, traffic, gradient=gradient).to_string(float_format="{:.4g}".format, na_rep="-"))


def _share_out(layer: Literal["roads", "tracks"], project: Path, out: Path, workers: int | None) -> None:
    from noisemap.jobs.impact import impact
    from noisemap.outputs.impact import as_text

    found = impact(project, out, workers, layer=layer, progress=True)
    print(f"{as_text(found)}\n\nOpen {out / 'impact.qgs'} in QGIS.")


@app.command()
def roads(project: ProjectFile, out: Out = Path("impact"), workers: Workers = None) -> None:
    """Each road's share of the health effects, its rank, and its DALYs per added 1000 vehicle-km."""
    _share_out("roads", project, out, workers)


@app.command()
def tracks(project: ProjectFile, out: Out = Path("impact"), workers: Workers = None) -> None:
    """Each track's share of the railway's health effects, its rank, and its DALYs per added 1000 train-km."""
    _share_out("tracks", project, out, workers)
