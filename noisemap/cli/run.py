"""`noisemap run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from noisemap.cli.options import Out, Workers
from noisemap.errors import InputError

if TYPE_CHECKING:
    from noisemap.settings.project import Project

LayerFile = Annotated[Path | None, typer.Option(help="This layer's file.")]


def _opened(path: Path) -> "Project":
    """A project file, or a folder: its project file, or else the layers that `init` finds in it."""
    from noisemap.inputs.init.discover import discover
    from noisemap.inputs.init.starter import guessed_project, guesses
    from noisemap.settings.project import PROJECT_FILE, Project

    if not path.is_dir() or any(path.glob("*.toml")):
        return Project.load(path)
    discovery = discover(path)
    print(f"{path} has no {PROJECT_FILE}, so its layers are guessed:", *guesses(discovery), "", sep="\n", flush=True)
    return guessed_project(discovery)


def command(
    project: Annotated[
        Path | None, typer.Argument(help="A project file or a folder; or give layers as options.")
    ] = None,
    out: Out = Path("out"),
    workers: Workers = None,
    scheduler: Annotated[str | None, typer.Option(help="A dask scheduler's address, to run on its cluster.")] = None,
    roads: LayerFile = None,
    sources: LayerFile = None,
    buildings: LayerFile = None,
    screens: LayerFile = None,
    ground: LayerFile = None,
    terrain: LayerFile = None,
    receivers: LayerFile = None,
    area: LayerFile = None,
    crs: Annotated[str | None, typer.Option(help="Of the results, and of layers that name none.")] = None,
    heavy_share: Annotated[
        float | None,
        typer.Option(help="Of roads that give only a total flow; else 0.1 of aadt.", min=0, max=1),
    ] = None,
    tracks: LayerFile = None,
    trains: LayerFile = None,
    spacing: Annotated[float | None, typer.Option(help="m between grid points.")] = None,
    method: Annotated[str | None, typer.Option(help="cnossos, nmpb2008 or nmpb96.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Any setting, such as limits.lden=65.")
    ] = None,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Also list all that was assumed.")] = False,
) -> None:
    """Compute the noise map, the exposure and the report."""
    from noisemap.jobs.run import run
    from noisemap.outputs.console import summary
    from noisemap.settings.overrides import parse_assignment
    from noisemap.settings.project import Project

    given = {"roads": roads, "sources": sources, "buildings": buildings, "screens": screens, "ground": ground}
    given |= {"terrain": terrain, "receivers": receivers, "area": area, "tracks": tracks, "trains": trains}
    layers = {name: path for name, path in given.items() if path}
    named = {"crs": crs, "grid.spacing": spacing, "method": method}
    changes = dict(map(parse_assignment, settings or ())) | {key: own for key, own in named.items() if own is not None}
    if project is None and not layers and not settings:
        raise InputError("nothing to map. Give a project file, a folder, or layers such as --roads roads.shp.")
    settled = (_opened(project) if project else Project()).with_layers(**layers).with_settings(changes)
    if heavy_share is not None:
        for own in settled.all_layers():
            for layer in filter(None, (own.roads, own.traffic)):
                layer.defaults = layer.defaults | {"heavy_share": heavy_share}
    print(summary(run(settled, out, workers, scheduler=scheduler, progress=True), verbose))
