"""The maps of levels, of limits exceeded and of changes, as pictures."""

from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from noisemap.acoustics.kinds import Level
from noisemap.acoustics.levels import NAMES
from noisemap.assessment.comparison import Comparison
from noisemap.assessment.names import names_of
from noisemap.assessment.outcome import Outcome
from noisemap.outputs.legends import CHANGE, EXCESS, LINE_COLOUR, Legend, level_legend
from noisemap.outputs.pages.drawing import (
    NewFigure,
    draw_cells,
    draw_classes,
    draw_polygons,
    map_figure,
    point_size,
    save,
)
from noisemap.outputs.pages.plans import draw_names, draw_town
from noisemap.outputs.record import assumed, method_line, sheet_town
from noisemap.outputs.town import Town


class Sheet(NamedTuple):
    """What stands round a map and under its points."""

    extent: np.ndarray
    title: str
    footer: str
    town: Town


def sheet_of(result: Outcome, subject: str) -> Sheet:
    """That of a result. The map's title is its `subject`, after the project's title."""
    project, inputs = result.project, result.inputs
    footer = "\n".join(filter(None, [f"{method_line(result)}. {assumed(inputs)}", project.credit]))
    return Sheet(result.extent, ": ".join(filter(None, [project.title, subject])), footer, sheet_town(result))


def _draw_bands(axes: Axes, polygons: gpd.GeoDataFrame, legend: Legend) -> None:
    classes = np.searchsorted(legend.limits, polygons["low"].fillna(-np.inf), side="right")
    for number in np.unique(classes):
        draw_polygons(axes, polygons.geometry.to_numpy()[classes == number], legend.colours[number])


def _draw_points(axes: Axes, layers: Mapping[str, gpd.GeoDataFrame | None], name: str, legend: Legend) -> None:
    """The "facades" and "receivers". Of points that stand one above another, the value furthest from zero shows."""
    for kind, points in layers.items():
        if points is None:
            continue
        values = points[name].to_numpy(float)
        order = np.argsort(-np.nan_to_num(np.abs(values) if legend is CHANGE else values, nan=-np.inf), kind="stable")
        xy, first = np.unique(shapely.get_coordinates(points.geometry.values)[order], axis=0, return_index=True)
        size = point_size(len(xy)) / (2 if kind == "facades" and len(xy) < 1000 else 1)
        draw_classes(axes, xy, values[order][first], legend, size)


def level_map(result: Outcome, level: Level, subject: str, new: NewFigure = Figure) -> Figure:
    """One level: its bands, or else its facade points; and the receivers."""
    sheet, legend, name = sheet_of(result, subject), level_legend(result.project), level.name
    figure, axes = map_figure(sheet.extent, sheet.title, sheet.footer, legend, f"{NAMES[level.indicator]}, dB(A)", new)
    if name in result.contours:
        _draw_bands(axes, result.contours[name], legend)
    elif result.grid:
        draw_cells(axes, result.grid.rasters[name], legend)
    draw_town(axes, sheet.town)
    facades = None if result.grid or result.facades is None else result.facades[result.facades["floor"] == 0]
    _draw_points(axes, {"facades": facades, "receivers": result.receivers}, name, legend)
    draw_names(axes, sheet.town)
    return figure


def excess_map(result: Outcome, level: Level, new: NewFigure = Figure) -> Figure:
    """Where one level is over its limit (Annex IV): the ground, the buildings and the receivers."""
    sheet, excess = sheet_of(result, f"{level.title} over its limit"), level.column("excess")
    figure, axes = map_figure(sheet.extent, sheet.title, sheet.footer, EXCESS, "dB over the limit", new)
    if result.exceeded is not None and not np.isnan(result.limits()[level]):
        draw_polygons(axes, result.contours["lden"].geometry.to_numpy(), EXCESS.colours[0])
        _draw_bands(axes, result.exceeded[result.exceeded["level"] == level.name], EXCESS)
    draw_town(axes, sheet.town)
    town = dict(sheet.town)
    if (buildings := result.buildings) is not None and level in result.limits("buildings"):
        judged = buildings.dropna(subset=excess)
        classes = np.searchsorted(EXCESS.limits, judged[excess], side="right")
        for number in np.unique(classes):
            draw_polygons(
                axes,
                judged.geometry.to_numpy()[classes == number],
                EXCESS.colours[number],
                "white" if number > 1 else LINE_COLOUR,
                0.5,
            )
        over = judged[judged[excess] > 0].sort_values(excess, ascending=False)
        town["homes"] = over.assign(name=names_of(over, "buildings"))
    if level in result.limits("receivers"):
        _draw_points(axes, {"receivers": result.receivers}, excess, EXCESS)
    draw_names(axes, town)
    return figure


def draw_change(sheet: Sheet, comparison: Comparison, level: Level, path: Path | BytesIO) -> None:
    """The change in one level: of the grid, the facades and the receivers."""
    heading = f"Change in {NAMES[level.indicator]}, dB"
    figure, axes = map_figure(sheet.extent, sheet.title, sheet.footer, CHANGE, heading)
    if comparison.rasters:
        draw_cells(axes, comparison.rasters[level.name], CHANGE)
    draw_town(axes, sheet.town)
    _draw_points(axes, comparison.points, f"{level.name}_change", CHANGE)
    draw_names(axes, sheet.town)
    save(figure, path)
