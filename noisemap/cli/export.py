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
) -> None:
    """Write contours and exposure in the EEA's Reportnet layout."""
    from noisemap.outputs.gis.reportnet import Delivery, export

    for warning in export(results, out, Delivery(agglomeration, major_roads, inside or (), voluntary), force):
        print(f"warning: {warning}")
    print(f"Wrote {out}. The layout has not been validated against the official template.")
