"""Arguments that several verbs take."""

from pathlib import Path
from typing import Annotated

import typer

ProjectFile = Annotated[Path, typer.Argument(help="The project file.", metavar="PROJECT")]
Out = Annotated[Path, typer.Option(help="The folder for the results.")]
Workers = Annotated[int | None, typer.Option(help="Threads; by default one for each core.", min=1)]
Height = Annotated[float | None, typer.Option(help="m above the ground; by default that of the map there.")]
Force = Annotated[bool, typer.Option("--force", help="Replace existing output files.")]
Picture = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a plot: .png, .svg or .pdf.")]
Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the rows to a .csv file.")]
Background = Annotated[float | None, typer.Option(help="Steady background level, dB(A).")]
