"""`noisemap export`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    results: Annotated[Path, typer.Argument(help="The folder of a run.")],
    out: Annotated[Path, typer.Option(help="The GeoPackage to write.", metavar="FILE.gpkg")],
    agglomeration: Annotated[str | None, typer.Option(help="For an agglomeration: its id.", metavar="ID")] = None,
    major_roads: Annotated[str | None, typer.Option(help="For major roads: the NUTS code.", metavar="CODE")] = None,
    inside: Annotated[
        list[str] | None,
        typer.Option(help="With --major-roads: a district that is an agglomeration. Repeatable.", metavar="DISTRICT"),
    ] = None,
    voluntary: Annotated[bool, typer.Option("--voluntary", help="Add the bands below the mandatory ones.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    year: Annotated[int | None, typer.Option(help="The year that the map stands for.", min=2000, max=2200)] = None,
    level: Annotated[str | None, typer.Option(help="With --major-roads: the code's level, such as LAU.")] = None,
) -> None:
    """Write contours and exposure in the EEA's Reportnet layout."""
    from noisemap.outputs.gis.reportnet import Delivery, export

    delivery = Delivery(agglomeration, major_roads, inside or (), voluntary, year, level)
    for warning in export(results, out, delivery, force):
        print(f"warning: {warning}")
    print(f"Wrote {out}. It matches the development template of 2022, and has not been validated by Reportnet.")
