"""The level at a point, taken apart and written."""

from pathlib import Path

from noisemap.assessment import explain as explaining
from noisemap.outputs.explanation import write_explanation
from noisemap.settings.project import Project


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
