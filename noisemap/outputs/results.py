"""The files of a run."""

from pathlib import Path

import geopandas as gpd

from noisemap.acoustics.kinds import kind_of, suffixes
from noisemap.acoustics.levels import INDICATORS
from noisemap.assessment.bands import TOP
from noisemap.assessment.health import EFFECTS, health_name
from noisemap.files.csv import write_csv
from noisemap.outputs.gis.layers import MapLayer
from noisemap.outputs.legends import (
    BUILDING_COLOUR,
    EXCESS,
    LINE_COLOUR,
    SCREEN_COLOUR,
    TRACK_COLOUR,
    level_legend,
    level_title,
)
from noisemap.outputs.qgis.project import Map, write_map
from noisemap.outputs.qgis.styles import classed_style, plain_style, raster_style
from noisemap.outputs.record import file_tags
from noisemap.result import Result

GEOPACKAGE = "results.gpkg"
_EARTH = "#c9b38c"
_INTERNAL = ("z_above_ground", "absorption_", "lwa_")


def result_files(channels: tuple[str, ...]) -> tuple[str, ...]:
    """The files that a run with these channels may write."""
    ends = dict.fromkeys(["", *suffixes(channels).values()])
    return (
        *(f"{name}{end}.{suffix}" for end in ends for name in INDICATORS for suffix in ("tif", "qml")),
        *(f"{name}{end}.png" for end in ends for name in TOP),
        *(f"{name}{end}.csv" for end in ends for name in ("exposure", "exposure_above")),
        *(f"{health_name(channel)}.csv" for channel in channels if kind_of(channel) in EFFECTS),
        "limits.csv",
        "scenarios.csv",
        GEOPACKAGE,
        "map.qgs",
        "report.html",
    )


def _public(layer: gpd.GeoDataFrame | None) -> gpd.GeoDataFrame | None:
    """An input layer in plan, without its working columns and the speeds of classes that never drive."""
    if layer is None:
        return None
    idle = [name for name in layer.columns if "_speed_" in name and not layer[name.replace("_speed", "")].any()]
    return layer.drop(columns=[*idle, *(name for name in layer.columns if name.startswith(_INTERNAL))])


def _layers(result: Result) -> list[MapLayer]:
    legend, has_grid = level_legend(result.project), result.grid is not None
    by_lden, by_band = classed_style("point", '"lden"', legend), classed_style("polygon", 'coalesce("low", 0)', legend)
    layers = [
        MapLayer("receivers", "Receivers, Lden", result.receivers, by_lden),
        MapLayer("facades", "Facades, Lden", result.facades, by_lden, shown=not has_grid),
        MapLayer("screens", "Screens", _public(result.inputs.screens), plain_style("line", SCREEN_COLOUR)),
        MapLayer("buildings", "Buildings", _public(result.buildings), plain_style("polygon", BUILDING_COLOUR)),
        MapLayer("roads", "Roads", _public(result.roads), plain_style("line", LINE_COLOUR), shown=not has_grid),
        MapLayer("tracks", "Tracks", _public(result.tracks), plain_style("line", TRACK_COLOUR)),
        MapLayer("earthworks", "Earthworks", result.inputs.earthworks, plain_style("polygon", _EARTH), shown=False),
        MapLayer("exceeded", "Over a limit", result.exceeded, classed_style("polygon", '"low"', EXCESS), shown=False),
    ]
    for name, polygons in result.contours.items():
        layers.append(
            MapLayer(f"contours_{name}", f"{level_title(name)} bands", polygons, by_band, shown=name == "lden")
        )
    for name, raster in result.grid.rasters.items() if result.grid else ():
        layers.append(MapLayer(name, level_title(name), raster, raster_style(legend), shown=False))
    return [layer for layer in layers if layer.data is not None]


def write_results(result: Result, folder: Path) -> None:
    """Write all but run.json."""
    project, inputs = result.project, result.inputs
    title, credit = project.title or "Noise map", project.credit or ""
    whole = Map(title, credit, _layers(result), inputs.crs, result.extent, file_tags(result))
    write_map(folder, whole, GEOPACKAGE, "map.qgs", result.tables)
    for name, table in result.tables.items():
        write_csv(table, folder / f"{name}.csv")
    if project.output.report:
        from noisemap.outputs.pages.report import write_report  # matplotlib takes a while to load

        write_report(result, folder)
