"""A project's levels against levels measured at points."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd

from noisemap.acoustics.levels import INDICATORS
from noisemap.errors import InputError
from noisemap.inputs.fields import Fields
from noisemap.inputs.stage import read_inputs, read_points
from noisemap.jobs.run import run
from noisemap.messages.notes import Notes
from noisemap.settings.layers import Layer
from noisemap.settings.project import Project, as_project
from noisemap.street.agreement import Agreement, plot_agreements
from noisemap.street.values import LEVEL_RANGE

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Comparison:
    """Measured and computed levels. An agreement's `offset` is the calibration to add to the map."""

    points: gpd.GeoDataFrame
    """`id`, `height` and, for each indicator measured, `{indicator}_measured`, `_computed` and `_residual`, dB."""
    agreements: dict[str, Agreement]
    """By indicator."""
    notes: Notes
    files: list[Path]
    """The project's inputs."""

    def table(self) -> pd.DataFrame:
        """The statistics of each indicator, without and with its offset."""
        columns: dict[str, dict[str, float]] = {}
        for name, agreement in self.agreements.items():
            columns |= {name: agreement.summary(), f"{name} + offset": agreement.centred.summary()}
        return pd.DataFrame(columns)

    def plot(self) -> "Figure":
        """A scatter plot for each indicator."""
        return plot_agreements({name.capitalize(): agreement for name, agreement in self.agreements.items()})


def compare(
    project: Project | str | Path, points: str | Path | gpd.GeoDataFrame, *, progress: bool = False
) -> Comparison:
    """Compute a project at measured points, and nowhere else. No file is written.

    `points` is a layer, or a table with x and y in the project's system. It has `height`, m, and the measured
    dB(A) in any of `lday`, `levening`, `lnight` and `lden`. `progress` shows a bar on stderr.
    """
    project, notes = as_project(project), Notes()
    inputs = read_inputs(project)
    found = read_points(Layer.model_validate(points), inputs.crs, notes)
    measured = _measured_levels(found, "points" if isinstance(points, pd.DataFrame) else str(points))
    table = found[["id", "height", found.geometry.name]].copy()
    only_there = project.with_layers(receivers=table.drop(columns="id").assign(id=found.index), area=None)
    result = run(only_there.model_copy(update={"grid": None, "facades": None}), out=None, progress=progress)
    assert result.receivers is not None
    agreements = {}
    for name, levels in measured.items():
        computed = result.receivers[name].to_numpy(dtype=float)
        table[[f"{name}_measured", f"{name}_computed", f"{name}_residual"]] = np.c_[levels, computed, levels - computed]
        message = f"left out of {name}: the point is indoors, or has no source in range"
        notes.add("warning", "points", message, found["id"][np.isnan(computed) & ~np.isnan(levels)])
        if not np.isnan(levels - computed).all():
            agreements[name] = Agreement.of(levels, computed)
    if not agreements:
        raise InputError("the project gives no level at any measured point. Check the points' coordinates and system.")
    notes.items += inputs.notes.of("assumption", "warning")
    return Comparison(table, agreements, notes, inputs.files)


def _measured_levels(points: gpd.GeoDataFrame, where: str) -> dict[str, np.ndarray]:
    fields = Fields(pd.DataFrame(points.drop(columns=points.geometry.name)), where, "points")
    fields.ids, fields.noun = points["id"].to_numpy(), "point"
    levels = {name: fields.numbers(name, low=LEVEL_RANGE[0], high=LEVEL_RANGE[1], unit="dB") for name in INDICATORS}
    levels = {name: values for name, values in levels.items() if not np.isnan(values).all()}
    if not levels:
        raise fields.error(f"there is no measured level. Give it in a column named one of: {', '.join(INDICATORS)}.")
    return levels
