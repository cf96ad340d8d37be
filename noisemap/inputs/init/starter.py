"""A commented project file for the layers found in a folder."""

import os
from pathlib import Path

from noisemap.errors import InputError
from noisemap.files.whole import drafting
from noisemap.inputs.init.discover import Discovery, discover
from noisemap.inputs.init.survey import Found
from noisemap.settings.layers import Layer, Layers
from noisemap.settings.problems import tables_of
from noisemap.settings.project import PROJECT_FILE, Project
from noisemap.settings.reference import Key, as_toml, keys_of

_HEAD = f"""\
# Made by `noisemap init`, which guessed the layers from their names, geometry and columns.
# See what is read and assumed with `noisemap check {PROJECT_FILE}`, then map it with `noisemap run {PROJECT_FILE}`.
# A setting after # shows its default: remove the # to change it.
"""
_TAIL = """
# Each scenario is a table, with whole `layers` or with `changes`:
#   [scenarios.calmer]
#   changes = [{ layer = "roads", where = { name = "High Street" }, set = { speed = 30 }, flow_factor = 0.9 }]
"""


def entry(files: list[Found], folder: Path) -> str:
    """What stands for some files under [layers]."""
    paths = [found.path.relative_to(folder).as_posix().encode(errors="replace").decode() for found in files]
    path = paths[0] if len(paths) == 1 else paths
    return as_toml({"path": path, "layer": files[0].layer} if files[0].layer else path)


def guesses(discovery: Discovery) -> list[str]:
    """A line for each layer that was found, and for each file that was not placed."""
    lines = [f"{name} = {entry(files, discovery.folder)}" for name, files in discovery.layers.items()]
    return lines + [f"not placed: {entry([own], discovery.folder)}: {why}" for own, why in discovery.unplaced.items()]


def guessed_project(discovery: Discovery) -> Project:
    """The project that `start_project` would write."""
    found = discovery.layers.items()
    return Project(
        layers={name: {"path": [own.path for own in files], "layer": files[0].layer} for name, files in found}
    )


def _commented(key: Key) -> str:
    allowed = f" ({key.allowed})" if key.allowed else ""
    return f"# {key.name} = {key.default or '...'}  # {key.meaning}{allowed}"


def _layer_lines(discovery: Discovery) -> list[str]:
    lines = ["[layers]"]
    for key in keys_of(Layers):
        files = discovery.layers.get(key.name)
        lines.append(f"{key.name} = {entry(files, discovery.folder)}  # {key.meaning}" if files else _commented(key))
        if files and files[0].lacks_crs:
            lines.append("#   No coordinate system was found for it. If `noisemap check` asks, set `crs`.")
    if discovery.unplaced:
        lines += ["#", "# Not placed:"]
        lines += [f"#   {entry([found], discovery.folder)}: {why}" for found, why in discovery.unplaced.items()]
    lines += ["#", '# A layer may also be a table, such as { path = "town.gpkg", layer = "houses" }, with these keys:']
    return lines + [f"#   {key.name}: {key.meaning}" for key in keys_of(Layer) if key.name != "data"]


def project_text(discovery: Discovery) -> str:
    """The project file: the layers, and every other setting as a comment."""
    blocks = [[_commented(key) for key in keys_of(Project) if key.name != "format"], _layer_lines(discovery)]
    for name, table in tables_of(Project).items():
        is_off = name in ("grid", "facades") and "receivers" in discovery.layers
        heading = f"# [{name}]  # beside a receivers layer, this heading turns it on" if is_off else f"[{name}]"
        if name not in ("layers", "scenarios"):
            blocks.append([heading, *map(_commented, keys_of(table))])
    return _HEAD + "".join("\n" + "\n".join(block) + "\n" for block in blocks) + _TAIL


def start_project(folder: Path, force: bool = False) -> Discovery:
    """Write a project file into a folder of layers. One that is there is replaced only if forced."""
    target = folder / PROJECT_FILE
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds your layers.")
    if os.path.lexists(target) and not force:
        raise InputError(f"{target} is already there. Move it, or overwrite it with --force.")
    discovery = discover(folder)
    with drafting(folder) as draft:
        (draft / PROJECT_FILE).write_text(project_text(discovery), encoding="utf-8")
    return discovery
