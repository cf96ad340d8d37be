"""`noisemap init`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(help="The folder that holds your layers.")] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Overwrite an existing project.toml.")] = False,
) -> None:
    """Write a commented project file for a folder of layers."""
    from noisemap.inputs.init.starter import PROJECT_FILE, entry, start_project
    from noisemap.inputs.init.survey import EXTRACT

    discovery, project = start_project(folder, force), folder / PROJECT_FILE
    for name, files in discovery.layers.items():
        print(f"{name} = {entry(files, folder)}")
    for found, why in discovery.unplaced.items():
        print(f"not placed: {entry([found], folder)}: {why}")
    print(f"\nWrote {project}.")
    if not {"roads", "tracks", "sources"} & discovery.layers.keys():
        if extracts := [found.path for found in discovery.unplaced if found.kind == EXTRACT]:
            print(f'No roads or other sources were recognised. Next: noisemap import-osm "{extracts[0]}"')
            return
        print("No roads or other sources were recognised: name their file under [layers].")
    print(f'Next: noisemap check "{project}"')
