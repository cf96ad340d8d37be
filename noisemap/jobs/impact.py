"""The health effects of a project, shared among its roads or tracks and written."""

from pathlib import Path
from typing import Literal

from noisemap.assessment.impact import Impact, road_impact, track_impact
from noisemap.errors import InputError
from noisemap.outputs.impact import open_folder, write_impact
from noisemap.settings.project import Project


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
