"""The list of verbs."""

from importlib import import_module
from typing import Annotated

import typer

from noisemap._version import __version__
from noisemap.messages import events

# Each module has a function `command`, or a group of verbs `app`.
_VERBS = (
    "run",
    "check",
    "init",
    "import_osm",
    "explain",
    "section",
    "diff",
    "export",
    "street",
    "measure",
    "impact",
    "barrier",
    "qgis_plugin",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"noisemap {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
    with_events: Annotated[
        bool, typer.Option("--events", help="Write progress, notes and errors as JSON lines on stderr.")
    ] = False,
) -> None:
    """Road, railway and industrial noise maps from GIS layers."""
    events.switch(with_events)


def build_app() -> typer.Typer:
    """The application with all its verbs."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_root)
    for verb in _VERBS:
        module, name = import_module(f"noisemap.cli.{verb}"), verb.replace("_", "-")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name)(module.command)
    return app
