"""The verb `import-osm`."""

from pathlib import Path
from typing import Annotated

import typer

from noisemap.messages.notes import Kind

_HEADINGS: dict[Kind, str] = {
    "read": "Read",
    "default": "Defaults",
    "assumption": "Assumed",
    "repair": "Repaired",
    "warning": "Warnings",
}


def command(
    file: Annotated[Path, typer.Argument(help="An .osm.pbf file, or .osm XML.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Folder to write. Default: one named after the file.")
    ] = None,
    bbox: Annotated[
        tuple[float, float, float, float] | None,
        typer.Option(metavar="W S E N", help="Keep only this box, in degrees."),
    ] = None,
    crs: Annotated[
        str | None, typer.Option(help="A metric system such as EPSG:3067. Default: the local UTM zone.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite existing layers and project file.")] = False,
) -> None:
    """Make layers and a project file from OpenStreetMap."""
    from noisemap.inputs.osm import import_osm

    imported = import_osm(file, out, bbox=bbox, crs=crs, force=force)
    for kind, heading in _HEADINGS.items():
        if notes := imported.notes.of(kind):
            print(heading, *notes, sep="\n  ")
    print(f"Wrote {imported.project} and its layers: {', '.join(imported.layers)}.")
    print(f"Map it with: noisemap run {imported.project}")
