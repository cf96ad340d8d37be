"""`noisemap run`."""

from pathlib import Path
from typing import Annotated

import typer

from noisemap.cli.options import Out, Workers
from noisemap.errors import InputError

LayerFile = Annotated[Path | None, typer.Option(help="This layer's file.")]


def command(
    project: Annotated[Path | None, typer.Argument(help="The project file; or give the layers as options.")] = None,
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
) -> None:
    """Compute the noise map, the exposure and the report."""
    from noisemap.outputs.record import summary
    from noisemap.pipeline import run
    from noisemap.project import Project

    given = {"roads": roads, "sources": sources, "buildings": buildings, "screens": screens, "ground": ground}
    given |= {"terrain": terrain, "receivers": receivers, "area": area, "tracks": tracks, "trains": trains}
    layers = {name: path for name, path in given.items() if path}
    if project is None and not layers:
        raise InputError("nothing to map. Give a project file, or layers such as --roads roads.shp.")
    settled = (Project.load(project) if project else Project()).with_layers(**layers)
    settled.crs = crs or settled.crs
    if heavy_share is not None:
        for layer in filter(None, (settled.layers.roads, settled.layers.traffic)):
            layer.defaults = layer.defaults | {"heavy_share": heavy_share}
    print(summary(run(settled, out, workers, scheduler=scheduler, progress=True)))
