"""`noisemap qgis-plugin`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The zip to write.")] = Path("noisemap.zip"),
    portable: Annotated[
        bool, typer.Option("--portable", help="For other computers: do not name this Python as the engine.")
    ] = False,
    repository: Annotated[str | None, typer.Option(metavar="URL", help="Of the source, to publish the plugin.")] = None,
    email: Annotated[str | None, typer.Option(help="Of its maintainer, to publish the plugin.")] = None,
) -> None:
    """Write the plugin for QGIS."""
    from noisemap.outputs.qgis.plugin import write_plugin

    write_plugin(out, portable, repository, email)
    print(f"Wrote {out}. In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP.")
