"""Noise maps of roads, railways and industry from GIS layers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from noisemap._version import __version__
from noisemap.errors import InputError

if TYPE_CHECKING:
    from noisemap.inputs.osm import import_osm
    from noisemap.jobs.barrier import design_barrier
    from noisemap.jobs.diff import diff
    from noisemap.jobs.explain import explain
    from noisemap.jobs.impact import impact
    from noisemap.jobs.result import Result
    from noisemap.jobs.run import run
    from noisemap.settings.project import Project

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
    "Project": "settings.project",
    "Result": "jobs.result",
    "design_barrier": "jobs.barrier",
    "diff": "jobs.diff",
    "explain": "jobs.explain",
    "impact": "jobs.impact",
    "import_osm": "inputs.osm",
    "run": "jobs.run",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'noisemap' has no attribute {name!r}")
    return getattr(import_module(f"noisemap.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
