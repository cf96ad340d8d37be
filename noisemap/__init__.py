"""Road, railway and industrial noise maps from GIS layers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from noisemap._version import __version__
from noisemap.errors import InputError

if TYPE_CHECKING:
    from noisemap.pipeline import run
    from noisemap.project import Project
    from noisemap.result import Result

__all__ = ["InputError", "Project", "Result", "__version__", "run"]

# Imported on first use, so that `noisemap --help` does not wait for the GIS stack.
_HOMES = {"run": "pipeline", "Project": "project", "Result": "result"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'noisemap' has no attribute {name!r}")
    return getattr(import_module(f"noisemap.{_HOMES[name]}"), name)
