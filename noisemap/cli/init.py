"""`noisemap init`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(help="The folder that holds your layers.")] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Overwrite an existing project.toml.")] = False,
) -> None:
    """Write a commented project file for a folder of layers."""
    from noisemap.inputs.init.starter import guesses, start_project
    from noisemap.inputs.init.survey import EXTRACT
    from noisemap.settings.project import PROJECT_FILE

    discovery, project = start_project(folder, force), folder / PROJECT_FILE
    print(*guesses(discovery), f"\nWrote {project}.", sep="\n")
    if not {"roads", "tracks", "sources"} & discovery.layers.keys():
        if extracts := [found.path for found in discovery.unplaced if found.kind == EXTRACT]:
            print(f'No roads or other sources were recognised. Next: noisemap import-osm "{extracts[0]}"')
            return
        print("No roads or other sources were recognised: name their file under [layers].")
    print(f'Next: noisemap check "{project}"')
