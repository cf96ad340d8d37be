"""The layers and their project file, written whole or not at all."""

import os
from collections.abc import Iterable
from pathlib import Path

import geopandas as gpd

from noisemap.errors import InputError
from noisemap.files.csv import write_csv
from noisemap.files.geopackage import write_table
from noisemap.files.whole import drafting

CREDIT = "© OpenStreetMap contributors, ODbL 1.0"
PROJECT_FILE = "project.toml"

_PROJECT = """\
# Made from OpenStreetMap data by `noisemap import-osm`. Map it with `noisemap run {project}`.
#
# The traffic is ASSUMED from the class of each road. Before you rely on the levels, put counts in
# the roads layer and set its `assumed` column to false there. Any trains are assumed likewise.

method = "cnossos"  # or "nmpb2008", "nmpb96"
credit = "{credit}"  # the licence asks for this on every map

[layers]  # paths are relative to this file
{layers}
# terrain = "terrain.tif"  # OpenStreetMap has no altitudes: without this layer the ground is flat
"""


def layer_file(name: str) -> str:
    """The name of a layer's file."""
    return f"{name}.csv" if name == "trains" else f"{name}.gpkg"


def check_free(out: Path, layers: Iterable[str], force: bool) -> None:
    """Refuse to write where the project file or one of the layers already is, unless forced."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give a folder with --out.")
    taken = [name for name in _file_names(layers) if os.path.lexists(out / name)]
    for name in taken:
        if (out / name).is_dir():
            raise InputError(f"{out / name} is a folder. Move it, or choose another folder with --out.")
    if taken and not force:
        raise InputError(f"{out} already has {', '.join(taken)}. Choose another --out, or overwrite with --force.")


def write_project(out: Path, layers: dict[str, gpd.GeoDataFrame]) -> None:
    """Write each layer and the project file into the folder `out`."""
    entries = "\n".join(f'{name} = "{layer_file(name)}"' for name in layers)
    text = _PROJECT.format(project=PROJECT_FILE, credit=CREDIT, layers=entries)
    with drafting(out) as draft:
        for name, layer in layers.items():
            if isinstance(layer, gpd.GeoDataFrame):
                write_table(draft / layer_file(name), name, layer, {"DESCRIPTION": CREDIT})
            else:
                write_csv(layer, draft / layer_file(name))
        (draft / PROJECT_FILE).write_text(text, encoding="utf-8")


def _file_names(layers: Iterable[str]) -> list[str]:
    return [*map(layer_file, layers), PROJECT_FILE]
