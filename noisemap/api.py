"""The verbs that compute and then write, as one function each."""

from pathlib import Path
from typing import Literal

from noisemap.assessment import explain as explaining
from noisemap.assessment.impact import Impact, road_impact, track_impact
from noisemap.errors import InputError
from noisemap.outputs.explanation import write_explanation
from noisemap.outputs.impact import open_folder, write_impact
from noisemap.project import Project


def explain(
    project: Project | str | Path,
    x: float,
    y: float,
    *,
    height: float | None = None,
    paths: int = 3,
    crs: str | None = None,
    out: str | Path | None = None,
) -> explaining.Explanation:
    """Take apart the level at a point, given in `crs` or else the results' system, and `height` m above the ground.

    The loudest `paths` get their terms. The files go to the folder `out`; with None, nothing is written.
    """
    found = explaining.explain(project, x, y, height=height, paths=paths, crs=crs)
    if out is not None:
        write_explanation(found, out)
    return found


def impact(
    project: Project | str | Path,
    out: str | Path | None = None,
    workers: int | None = None,
    *,
    layer: Literal["roads", "tracks"] = "roads",
    progress: bool = False,
) -> Impact:
    """Share a project's health effects among its roads or its tracks. The other arguments are those of `run`."""
    if layer not in ("roads", "tracks"):
        raise InputError(f'layer is {layer!r}. Make it "roads" or "tracks".')
    if out is not None:
        open_folder(out, [] if isinstance(project, Project) else [Path(project)], layer)
    found = (road_impact if layer == "roads" else track_impact)(project, workers, progress=progress)
    if out is not None:
        write_impact(found, out)
    return found
