"""The street models on a project's roads layer."""

from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd

from noisemap.acoustics.levels import PERIODS, lden
from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.errors import InputError
from noisemap.inputs.features import read_features
from noisemap.inputs.model import Inputs
from noisemap.inputs.stage import read_inputs
from noisemap.messages.notes import Notes
from noisemap.settings.layers import Layer
from noisemap.settings.project import Project, as_project
from noisemap.street.models import MODELS, Model, Prediction, complete, leq
from noisemap.street.values import positive
from noisemap.street.width import half_widths


def predict_roads(
    project: Project | str | Path,
    models: Mapping[str, Model] = MODELS,
    *,
    half_width: float | None = None,
    inputs: Inputs | None = None,
) -> Prediction:
    """A GeoDataFrame of the roads with `half_width`, `width_from`, and `lday_{model}` ... `lden_{model}`.

    A road's half-width, m, is its own `half_width`, else that between the buildings, else the one given here.
    Tunnels have no level. `inputs` are the project's, if they are read already.
    """
    project = as_project(project)
    inputs = inputs or read_inputs(project)
    roads, layer = inputs.roads, project.layers.roads
    notes = Notes([note for note in inputs.notes.of("assumption", "warning") if note.layer in ("roads", "traffic")])
    if roads is None or layer is None:
        raise InputError("the project has no roads. Add `roads` under [layers].")
    widths = _widths(roads, _own_widths(roads, layer), inputs.buildings, half_width)
    table = roads[["id", "name", roads.geometry.name]].join(widths)
    for name, model in models.items():
        levels = [
            leq(_streets(roads, period, table["half_width"]), f"{name}, {period}", model, notes).to_numpy()
            for period in PERIODS
        ]
        for period, level in zip(PERIODS, levels, strict=True):
            table[f"l{period}_{name}"] = level
        table[f"lden_{name}"] = lden(levels[0], levels[1], levels[2], project.periods.hours)
    return Prediction(table, notes)


def _own_widths(roads: gpd.GeoDataFrame, layer: Layer) -> pd.Series:
    """The layer's `half_width` column, which the maps have no use for."""
    features = read_features("roads", layer, Notes())
    values = features.numbers("half_width", low=0, unit="m")
    features.refuse(values == 0, "half_width is 0. Make it more than 0, or leave it empty to have it measured.")
    by_id = pd.Series(values).groupby(features.ids)
    features.refuse(
        (by_id.transform("nunique") > 1).to_numpy(), "one id has several half-widths. Give each its own id."
    )
    return roads["id"].map(by_id.first()).astype(float)


def _widths(
    roads: gpd.GeoDataFrame, width: pd.Series, buildings: gpd.GeoDataFrame | None, fallback: float | None
) -> pd.DataFrame:
    origin = pd.Series("layer", index=roads.index).where(width.notna())
    if buildings is not None:
        missing = width.isna()
        width[missing] = half_widths(roads.geometry[missing].to_numpy(), buildings.geometry.to_numpy())
        origin[missing & width.notna()] = "buildings"
    if fallback is not None:
        origin[width.isna()] = "fallback"
        width = width.fillna(float(positive("half_width", fallback)))
    return pd.DataFrame({"half_width": width, "width_from": origin})


def _streets(roads: gpd.GeoDataFrame, period: str, half_width: pd.Series) -> pd.DataFrame:
    streets = pd.DataFrame({name: roads[f"{name}_{period}"].mask(roads["tunnel"], 0) for name in VEHICLE_CLASSES})
    streets["speed"] = _mean_speed(roads, period, ("light",)).fillna(_mean_speed(roads, period, VEHICLE_CLASSES))
    streets["heavy_speed"] = _mean_speed(roads, period, ("medium", "heavy"))
    return complete(streets.assign(half_width=half_width, gradient=roads["gradient"]).set_axis(roads["id"]))


def _mean_speed(roads: gpd.GeoDataFrame, period: str, classes: tuple[str, ...]) -> pd.Series:
    """Weighted by flow, km/h. NaN without flow."""
    flows = roads[[f"{name}_{period}" for name in classes]]
    speeds = roads[[f"{name}_speed_{period}" for name in classes]].to_numpy()
    return ((flows * speeds).sum(axis=1) / flows.sum(axis=1)).round(9)
