"""Noise maps of roads, railways and industry from GIS layers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from noisemap._version import __version__
from noisemap.errors import InputError

if TYPE_CHECKING:
    from noisemap.api import explain, impact
    from noisemap.barrier import design_barrier
    from noisemap.inputs.osm import import_osm
    from noisemap.outputs.diff import diff
    from noisemap.pipeline import run
    from noisemap.project import Project
    from noisemap.result import Result

__all__ = [
    "InputError",
    "Project",
    "Result",
    "__version__",
    "design_barrier",
    "diff",
    "explain",
    "impact",
    "import_osm",
    "run",
]

# Imported on first use, so that `noisemap --help` does not wait for the GIS stack.
_HOMES = {
    "Project": "project",
    "Result": "result",
    "design_barrier": "barrier",
    "diff": "outputs.diff",
    "explain": "api",
    "impact": "api",
    "import_osm": "inputs.osm",
    "run": "pipeline",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'noisemap' has no attribute {name!r}")
    return getattr(import_module(f"noisemap.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
