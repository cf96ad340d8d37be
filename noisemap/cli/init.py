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

    discovery, project = start_project(folder, force), folder / PROJECT_FILE
    for name, files in discovery.layers.items():
        print(f"{name} = {entry(files, folder)}")
    for found, why in discovery.unplaced.items():
        print(f"not placed: {entry([found], folder)}: {why}")
    print(f"\nWrote {project}.")
    if not {"roads", "sources"} & discovery.layers.keys():
        print("No roads or other sources were recognised: name their file under [layers].")
    print(f'Next: noisemap check "{project}"')
