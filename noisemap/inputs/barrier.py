"""The lines along which a barrier may stand, cut into panels."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.files.checksums import checksum, files_of
from noisemap.files.find import expand
from noisemap.inputs.features import LINE, Features
from noisemap.inputs.model import Inputs
from noisemap.inputs.obstacles import read_on_deck
from noisemap.inputs.spectra import read_absorption
from noisemap.inputs.stage import in_plan
from noisemap.settings.barrier import BarrierOptions
from noisemap.settings.layers import Layer
from noisemap.settings.project import Project

MOST_PANELS = 500
_LEAST_REST = 0.1  # of a panel's length; less than that is added to the last panel
_SAME_PLACE = 0.5  # m between a panel and a screen


def _cut(lines: np.ndarray, counts: np.ndarray, length: float) -> pd.DataFrame:
    rows = []
    for number, (line, count) in enumerate(zip(lines, counts, strict=True), 1):
        posts = [*np.arange(count) * length, line.length]
        rows += [(number, *ends, substring(line, *ends)) for ends in zip(posts, posts[1:], strict=False)]
    return pd.DataFrame(rows, columns=["line", "start", "end", "geometry"])


def _note_clashes(panels: gpd.GeoDataFrame, inputs: Inputs) -> None:
    shapes = panels.geometry.to_numpy()
    for name in ("roads", "tracks", "buildings"):
        if (layer := getattr(inputs, name)) is not None:
            if name != "buildings":
                layer = layer[~layer["tunnel"] & ~layer["bridge"] & layer["deck_height"].isna()]
            met = shapely.STRtree(layer.geometry.to_numpy()).query(shapes, "intersects")[0]
            message = f"these panels meet {name} in plan. If none can stand there, leave a gap in the line"
            inputs.notes.add("warning", "line", message, panels["id"].iloc[met])
    if inputs.screens is not None:
        middles = shapely.line_interpolate_point(shapes, 0.5, normalized=True)
        met = shapely.STRtree(inputs.screens.geometry.to_numpy()).query(middles, "dwithin", _SAME_PLACE)[0]
        message = (
            "these panels lie on a screen of the project, and both reflect. To replace it, leave it out of `screens`"
        )
        inputs.notes.add("warning", "line", message, panels["id"].iloc[met])


def _absorption(features: Features, project: Project, given: float | None) -> dict[str, np.ndarray]:
    bands = METHOD_BANDS[project.method]
    if given is None:
        return read_absorption(features, bands, project.propagation.wall_absorption)
    return {f"absorption_{band}": np.full(len(features), given) for band in bands}


def read_panels(
    line: str | Path | Layer | gpd.GeoDataFrame, project: Project, inputs: Inputs, options: BarrierOptions
) -> gpd.GeoDataFrame:
    """The panels in order: `id`, `line`, `start` and `end` in m along that, `on_deck` and `absorption_{band}`.

    Features that follow on make one line. Its files join those of the `inputs`.
    """
    features = in_plan("line", line, inputs.crs, inputs.notes)
    columns = {"on_deck": read_on_deck(features), **_absorption(features, project, options.absorption)}
    parts, rows = features.parts(LINE)
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts)))
    counts = np.maximum(np.ceil(shapely.length(lines) / options.panel_length - _LEAST_REST), 1).astype(int)
    if counts.sum() > MOST_PANELS:
        raise features.error(
            f"{shapely.length(lines).sum():,.0f} m make {counts.sum():,} panels, over the limit of {MOST_PANELS}. "
            "Raise panel_length, or design the wall in parts."
        )
    cut = _cut(lines, counts, options.panel_length)
    middles = shapely.line_interpolate_point(cut["geometry"].to_numpy(), 0.5, normalized=True)
    own = rows[shapely.STRtree(parts).nearest(middles)]
    panels = gpd.GeoDataFrame(cut.assign(**{name: values[own] for name, values in columns.items()}), crs=inputs.crs)
    panels.insert(0, "id", np.arange(len(panels)) + 1)
    _note_clashes(panels, inputs)
    files = files_of(expand(features.layer.paths), None) if features.layer.data is None else []
    inputs.files += files
    inputs.checksums |= {path.as_posix(): checksum(path) for path in files}
    return panels
