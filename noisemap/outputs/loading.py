"""A `Result` from the folder that a run wrote."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from rasterio.features import rasterize

from noisemap.files.sparse import Raster, Window
from noisemap.inputs.model import Inputs
from noisemap.messages.notes import Note, Notes
from noisemap.outputs.stored import SCENARIOS, StoredRun
from noisemap.result import GridLevels, Result
from noisemap.settings.project import Project

_CONTOURS = "contours_"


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


def _inputs(run: StoredRun, layers: dict[str, gpd.GeoDataFrame | None]) -> Inputs:
    """As much of the inputs as the results hold."""
    notes = Notes([Note(**note | {"features": tuple(note["features"])}) for note in run.record["notes"]])
    town = run.town() | {name: own for name, own in layers.items() if own is not None and name != "facades"}
    placed = [own for name in ("receivers", "facades") if (own := layers[name]) is not None] or list(town.values())
    inputs = Inputs(run.crs, notes, pd.concat([own.geometry for own in placed]).total_bounds, run.record["checksums"])
    for name, layer in town.items():
        setattr(inputs, name, layer)
    inputs.channels = run.channels or ("road",)
    return inputs


def load_result(folder: str | Path) -> Result:
    """The result in a folder, with those of its scenarios."""
    run = StoredRun(folder)
    layers = {name: run.layer(name) for name in ("receivers", "facades", "roads", "tracks", "buildings")}
    result = Result(_project(run.settings), _inputs(run, layers), exceeded=run.layer("exceeded"), is_loaded=True)
    for name, layer in layers.items():
        setattr(result, name, layer)
    if rasters := {file.stem: run.raster(file.stem) for file in run.files if file.suffix == ".tif"}:
        result.grid = GridLevels(rasters, _indoor(rasters["lden"], result.buildings, result.inputs.area))
    result.contours = {
        name.removeprefix(_CONTOURS): run.layer(name) for name in run.names if name.startswith(_CONTOURS)
    }
    result.tables = {name: run.layer(name) for name in run.names if run.folder / f"{name}.csv" in run.files}
    result.timings, result.counts, result.out = run.record["timings"], run.record["counts"], run.folder
    result.scenario = run.record.get("scenario")
    result.scenarios = {name: load_result(run.folder / SCENARIOS / name) for name in result.project.scenarios}
    return result
