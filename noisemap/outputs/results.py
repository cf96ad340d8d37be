"""The files of a run."""

from pathlib import Path

import geopandas as gpd

from noisemap.acoustics.kinds import Level, kept_channels, kind_of, levels_of, suffix
from noisemap.assessment.bands import TOP
from noisemap.assessment.health import EFFECTS, health_name
from noisemap.assessment.outcome import Outcome
from noisemap.assessment.scenarios import compare_scenarios
from noisemap.files.csv import write_csv
from noisemap.outputs.gis.layers import MapLayer
from noisemap.outputs.legends import EXCESS, level_legend, level_title
from noisemap.outputs.qgis.context import context_layers, receiver_labels
from noisemap.outputs.qgis.project import Map, write_map
from noisemap.outputs.qgis.styles import classed_style, plain_style, raster_style
from noisemap.outputs.record import file_tags
from noisemap.outputs.town import Town, public, town_of
from noisemap.outputs.workbook import WORKBOOK, write_tables

GEOPACKAGE = "results.gpkg"
_EARTH = "#c9b38c"


def result_files(channels: tuple[str, ...]) -> tuple[str, ...]:
    """The files that a run with these channels may write."""
    levels, ends = levels_of(channels), list(map(suffix, kept_channels(channels)))
    return (
        *(f"{level.name}.{kind}" for level in levels for kind in ("tif", "qml")),
        *(f"{level.name}.png" for level in levels_of(channels, TOP)),
        *(f"{name}{end}.csv" for end in ends for name in ("exposure", "exposure_above")),
        *(f"{health_name(channel)}.csv" for channel in channels if kind_of(channel) in EFFECTS),
        "limits.csv",
        "scenarios.csv",
        *(f"{level.column('excess')}.png" for level in levels),
        GEOPACKAGE,
        "map.qgs",
        "report.html",
        "map.html",
        WORKBOOK,
    )


def _town(result: Outcome) -> dict[str, gpd.GeoDataFrame]:
    """The town with all that the run found out about it."""
    town = town_of(result.inputs)
    town |= {name: own for name in ("buildings", "roads", "tracks") if (own := getattr(result, name)) is not None}
    return {name: public(layer) for name, layer in town.items() if name != "receivers"}


def _excess_layers(result: Outcome, town: Town) -> list[MapLayer]:
    """Further views of the buildings, and one of the ground for each level that has a limit."""
    layers = []
    if result.limits("buildings"):
        style = classed_style("polygon", '"excess"', EXCESS, unit="")
        layers.append(MapLayer("buildings", "Buildings, dB over a limit", town["buildings"], style, shown=False))
    for level in () if result.exceeded is None else result.exceeded["level"].unique().tolist() or ["lden"]:
        style = classed_style("polygon", f"""if("level" = '{level}', "low", NULL)""", EXCESS, unit="")
        layers.append(MapLayer("exceeded", f"{level_title(level)}, dB over its limit", result.exceeded, style, False))
    return layers


def _layers(result: Outcome) -> list[MapLayer]:
    legend, town, receivers = level_legend(result.project), _town(result), result.receivers
    by_band, names = classed_style("polygon", 'coalesce("low", 0)', legend), None
    if receivers is not None:
        names = receiver_labels(receivers, "lden")
    layers = [
        MapLayer(
            "receivers", "Receivers, Lden", receivers, classed_style("point", '"lden"', legend, size=3), True, names
        ),
        MapLayer("facades", "Facades, Lden", result.facades, classed_style("point", '"lden"', legend), not result.grid),
        *_excess_layers(result, town),
        *context_layers(town),
        MapLayer("earthworks", "Earthworks", result.inputs.earthworks, plain_style("polygon", _EARTH), shown=False),
    ]
    if result.grid:
        for level in levels_of(result.inputs.channels, TOP):
            bands, is_shown = result.contours[level.name], level == Level("lden")
            layers.append(MapLayer(f"contours_{level.name}", f"{level.title} bands", bands, by_band, is_shown))
        for level in levels_of(result.inputs.channels):
            raster = result.grid.rasters[level.name]
            layers.append(MapLayer(level.name, level.title, raster, raster_style(legend), shown=False))
    return [layer for layer in layers if layer.data is not None]


def write_results(result: Outcome, folder: Path, pages: bool = True) -> None:
    """Write all but run.json; without `pages`, only the GIS and CSV files."""
    project, inputs = result.project, result.inputs
    title, credit = project.title or "Noise map", project.credit or ""
    whole = Map(title, credit, _layers(result), inputs.crs, result.extent, file_tags(result))
    write_map(folder, whole, GEOPACKAGE, "map.qgs", result.tables)
    for name, table in result.tables.items():
        write_csv(table, folder / f"{name}.csv")
    if not pages:
        return
    write_tables(result, folder / WORKBOOK)
    if project.output.report:
        from noisemap.outputs.pages.report import write_report  # matplotlib takes a while to load
        from noisemap.outputs.web.page import write_web_map

        changes = list(compare_scenarios(result))
        write_report(result, changes, folder)
        if project.output.web_map and not result.scenario:
            write_web_map(result, changes, folder / "map.html")
