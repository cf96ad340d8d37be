"""An `Outcome` from the folder that a run wrote."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from rasterio.features import rasterize

from noisemap.acoustics.kinds import levels_of
from noisemap.assessment.bands import TOP
from noisemap.assessment.outcome import Outcome
from noisemap.engine.levels import GridLevels
from noisemap.errors import InputError
from noisemap.files.sparse import Raster, Window
from noisemap.inputs.model import Inputs
from noisemap.messages.notes import Note, Notes
from noisemap.outputs.record import SCENARIOS
from noisemap.outputs.stored import RECORD, StoredRun
from noisemap.outputs.town import LAYERS, SOURCE_TABLES
from noisemap.settings.project import Project


def _without_frames(layers: dict[str, Any]) -> dict[str, Any]:
    """A layer that was given from Python is not in the record. An empty table stands for it."""
    return {name: own | {"data": pd.DataFrame()} if own.get("data") else own for name, own in layers.items()}


def _project(settings: dict[str, Any]) -> Project:
    scenarios = {
        name: own | {"layers": _without_frames(own.get("layers", {}))}
        for name, own in settings.get("scenarios", {}).items()
    }
    return Project(**settings | {"layers": _without_frames(settings["layers"]), "scenarios": scenarios})


def _indoor(levels: Raster, buildings: gpd.GeoDataFrame | None, area: gpd.GeoDataFrame | None) -> Raster:
    def covered(layer: gpd.GeoDataFrame, window: Window) -> np.ndarray:
        found, shapes = np.zeros(window.shape, np.uint8), layer.geometry.to_numpy()
        if len(met := layer.sindex.query(shapely.box(*window.bounds))):
            rasterize(shapes[met], out=found, transform=window.transform)
        return found.astype(bool)

    indoor = Raster(levels.frame, bool)
    for window in (part.common(levels.frame) for part in levels.parts() if buildings is not None):
        indoor[window] = covered(buildings, window) & np.isnan(levels[window]) & (area is None or covered(area, window))
    return indoor


def _inputs(run: StoredRun, facades: gpd.GeoDataFrame | None) -> Inputs:
    """As much of the inputs as the results hold."""
    notes = Notes([Note(**note | {"features": tuple(note["features"])}) for note in run.record["notes"]])
    town = {name: run.table(name) for name in (*LAYERS, "earthworks") if name in run.names}
    if sources := [run.table(name) for name in SOURCE_TABLES if name in run.names]:
        town["sources"] = pd.concat(sources, ignore_index=True)
    placed = [layer for layer in (town.get("receivers"), facades) if layer is not None and len(layer)] or town.values()
    extent = pd.concat([layer.geometry for layer in placed]).total_bounds
    inputs = Inputs(run.crs, notes, extent, run.record["checksums"], **town)
    inputs.channels = run.channels or ("road",)
    return inputs


def outcome_of(run: StoredRun) -> Outcome:
    """One stored result, without its scenarios."""
    facades = run.layer("facades")
    project, inputs = _project(run.settings), _inputs(run, facades)
    grid, contours = None, {}
    if run.folder / "lden.tif" in run.files:
        rasters = {level.name: run.raster(level.name) for level in levels_of(inputs.channels)}
        grid = GridLevels(rasters, _indoor(rasters["lden"], inputs.buildings, inputs.area))
        contours = {level.name: run.table(f"contours_{level.name}") for level in levels_of(inputs.channels, TOP)}
    return Outcome(
        project,
        inputs,
        grid=grid,
        receivers=inputs.receivers,
        facades=facades,
        roads=inputs.roads,
        buildings=inputs.buildings,
        contours=contours,
        tables={name: run.table(name) for name in run.names if run.folder / f"{name}.csv" in run.files},
        timings=run.record["timings"],
        counts=run.record["counts"],
        out=run.folder,
        tracks=inputs.tracks,
        exceeded=run.layer("exceeded"),
        scenario=run.record.get("scenario"),
        version=run.version,
        rules=run.rules,
        stored=run.record,
    )


def load_outcome(folder: str | Path) -> Outcome:
    """The result in a folder, with those of its scenarios."""
    base = outcome_of(StoredRun(folder))
    for name in base.project.scenarios:
        run = StoredRun(Path(folder, SCENARIOS, name))
        if run.record.get("scenario") != name:
            raise InputError(f"{run.folder / RECORD} is of another run than {folder}. Run its project again.")
        base.scenarios[name] = scenario = outcome_of(run)
        scenario.project = base.project.scenario(name)
    return base
