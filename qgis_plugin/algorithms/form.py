"""The parameters that describe a map, and the project's settings that they stand for."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsWkbTypes,
)

from ..bundle import BUNDLE
from ..geopackage import copy_source, write_layer
from ..open_layers import file_of
from ..project_file import ProjectFile, as_toml
from .base import Algorithm, Call, number

_KINDS = QgsProcessing.SourceType
_POINTS, _LINES, _POLYGONS = _KINDS.TypeVectorPoint, _KINDS.TypeVectorLine, _KINDS.TypeVectorPolygon
_ANY, _TABLE = _KINDS.TypeVectorAnyGeometry, _KINDS.TypeVector
_HOURLY = {
    f"{vehicle}_{period}": f"{vehicle} an hour, {period}"
    for vehicle in ("light", "heavy")
    for period in ("day", "evening", "night")
}
REMEDY = '\nIn this dialog, settings go in Advanced Parameters > More settings, such as: layers.roads.crs = "EPSG:2154"'


class Input(NamedTuple):
    """A layer of the project. Its parameter is its `name` in capitals, and a column's is as ROADS_SPEED."""

    name: str
    label: str
    kinds: list
    advanced: bool = True
    columns: dict[str, str] = {}
    advanced_columns: dict[str, str] = {}


INPUTS = (
    Input(
        "roads",
        "Roads",
        [_LINES],
        False,
        {"aadt": "vehicles a day", "speed": "speed, km/h"},
        {"heavy_share": "heavy share, 0 to 1", **_HOURLY, "surface": "surface"},
    ),
    Input(
        "buildings",
        "Buildings",
        [_POLYGONS, _LINES],
        False,
        {"height": "height, m"},
        {"floors": "floors", "inhabitants": "inhabitants", "dwellings": "dwellings", "use": "use"},
    ),
    Input("screens", "Screens: barriers and walls", [_LINES, _POLYGONS], False, {}, {"height": "height, m"}),
    Input("receivers", "Receivers", [_POINTS], False, {}, {"height": "height, m"}),
    Input("ground", "Ground", [_POLYGONS], False, {}, {"g": "ground factor, 0 to 1"}),
    Input("tracks", "Tracks", [_LINES], False),
    Input("trains", "Trains: a table, by the tracks' id", [_TABLE], False),
    Input("sources", "Sources of given power", [_ANY], False, {}, {"lwa": "power, dB(A)", "height": "height, m"}),
    Input("contours", "Contours or spot heights", [_ANY], True, {}, {"altitude": "altitude, m"}),
    Input("traffic", "Traffic: a table, by the roads' id", [_TABLE]),
    Input("junctions", "Junctions", [_POINTS]),
    Input("rolling_stock", "Rolling stock: a table", [_TABLE]),
    Input("area", "Area to map, in place of an extent", [_POLYGONS]),
    Input("districts", "Districts", [_POLYGONS], True, {}, {"name": "name"}),
    Input("census", "Census zones", [_POLYGONS], True, {}, {"inhabitants": "inhabitants"}),
)
_SOURCES = ("ROADS", "TRACKS", "SOURCES")


class Setting(NamedTuple):
    """A key of the project file, and its parameter. The engine gives its default and its choices."""

    key: str
    name: str
    label: str
    kind: str = "Double"
    advanced: bool = True


SETTINGS = (
    Setting("grid.spacing", "SPACING", "Grid spacing, m", advanced=False),
    Setting("method", "METHOD", "Method", "EnumString", advanced=False),
    Setting("limits.lden", "LDEN_LIMIT", "Limit of Lden, dB", advanced=False),
    Setting("limits.lnight", "LNIGHT_LIMIT", "Limit of Lnight, dB", advanced=False),
    Setting("layers.roads.defaults.speed", "SPEED", "Speed where none is given, km/h"),
    Setting("layers.roads.defaults.heavy_share", "HEAVY_SHARE", "Heavy share where none is given, 0 to 1"),
    Setting("layers.buildings.defaults.height", "BUILDING_HEIGHT", "Building height where none is given, m"),
    Setting("exposure.floor_space_per_inhabitant", "FLOOR_SPACE", "Floor space for each inhabitant, m²"),
    Setting("grid.height", "GRID_HEIGHT", "Height of the grid, m"),
    Setting("propagation.default_g", "DEFAULT_G", "Other ground: 0 hard, 1 porous"),
    Setting("propagation.reflection_order", "REFLECTION_ORDER", "Most reflections on a path", "Int"),
    Setting("propagation.max_distance", "MAX_DISTANCE", "Longest path, m; else automatic"),
    Setting("propagation.accuracy", "ACCURACY", "Accuracy", "EnumString"),
    Setting("title", "TITLE", "Title", "String"),
    Setting("credit", "CREDIT", "Credit; else the layers' rights", "String"),
)


def _setting_parameter(setting: Setting) -> Any:
    default = BUNDLE["defaults"].get(setting.key)
    if setting.kind == "EnumString":
        choices = BUNDLE["choices"][setting.key]
        return QgsProcessingParameterEnum(setting.name, setting.label, choices, False, default, usesStaticStrings=True)
    if setting.kind == "String":
        return QgsProcessingParameterString(setting.name, setting.label, optional=True)
    return number(setting.name, setting.label, default, whole=setting.kind == "Int")


def declare_map(algorithm: Algorithm) -> None:
    """Add the parameters."""
    algorithm.add(QgsProcessingParameterExtent("EXTENT", "Extent to map", optional=True))
    for layer in INPUTS:
        parent, title = layer.name.upper(), layer.name.capitalize()
        algorithm.add(
            QgsProcessingParameterFeatureSource(parent, layer.label, layer.kinds, optional=True), layer.advanced
        )
        for column, label in {**layer.columns, **layer.advanced_columns}.items():
            field = QgsProcessingParameterField(
                f"{parent}_{column.upper()}", f"{title}: column for {label}", None, parent, optional=True
            )
            algorithm.add(field, column in layer.advanced_columns)
    algorithm.add(QgsProcessingParameterRasterLayer("TERRAIN", "Terrain raster", optional=True))
    for setting in SETTINGS:
        algorithm.add(_setting_parameter(setting), setting.advanced)
    algorithm.add(QgsProcessingParameterBoolean("MAP_TOO", "Beside receivers, also a grid and facades", False))
    algorithm.add(QgsProcessingParameterCrs("CRS", "Coordinate system of the results", optional=True), True)
    more = QgsProcessingParameterString("SETTINGS", "More settings, as in a project file", None, True, True)
    algorithm.add(more, True)


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    """A system as the engine takes it. A code of the user's own means nothing outside QGIS."""
    is_public = crs.authid().startswith(("EPSG:", "ESRI:", "IGNF:"))
    return crs.authid() if is_public else crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def copy_layer(call: Call, name: str, path: Path) -> None:
    """Write a parameter's features for the engine, whose messages will name the user's layer."""
    if (source := call.get("Source", name)) is None:
        raise QgsProcessingException(call.algorithm.invalidSourceError(call.parameters, name))
    call.feedback.setProgressText(f"Copying the {path.stem}")
    call.job.names[path] = source.sourceName()
    copy_source(source, path, call.feedback)


def _rights(call: Call, name: str) -> list[str]:
    value = call.parameters[name]
    value = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
    layer = call.algorithm.parameterAsLayer({name: value}, name, call.context)
    return layer.metadata().rights() if layer else []


def _terrain(call: Call) -> dict[str, Any]:
    """A raster is read where it is, with the system and the no-data value that QGIS shows."""
    if (layer := call.get("RasterLayer", "TERRAIN")) is None:
        raise QgsProcessingException(call.algorithm.invalidRasterError(call.parameters, "TERRAIN"))
    file, no_data = file_of(layer), layer.dataProvider().userNoDataValues(1)
    is_readable = file and file.is_file() and file.suffix.lower() in BUNDLE["raster_suffixes"]
    if not is_readable or len(no_data) > 1 or any(span.min() != span.max() for span in no_data):
        raise QgsProcessingException(
            f"terrain ({layer.name()}): the engine needs a raster file, with at most one no-data value of your own. "
            "Save the layer as a GeoTIFF with Export > Save As, and choose that."
        )
    call.job.names[Path(str(file))] = layer.name()
    entry: dict[str, Any] = {"path": Path(str(file)).as_posix()}
    if layer.crs().isValid() and layer.crs() != layer.dataProvider().crs():
        entry["crs"] = crs_text(layer.crs())
    if no_data:
        entry["nodata"] = no_data[0].min()
    return {f"layers.terrain.{key}": value for key, value in entry.items()}


def _write_extent(call: Call, path: Path) -> None:
    if call.has("AREA"):
        raise QgsProcessingException("Both an extent and an area are given. Keep one.")
    crs = call.get("ExtentCrs", "EXTENT")
    if not crs.isValid():
        crs = call.get("Source", next(filter(call.has, _SOURCES))).sourceCrs()
    call.job.names[path] = "the extent"
    box = QgsGeometry.fromRect(call.get("Extent", "EXTENT")).densifyByCount(8)  # its sides may bend in another system
    write_layer(path, "area", QgsFields(), QgsWkbTypes.Type.Polygon, crs, [(box, [])])


def _layers(call: Call, project: ProjectFile) -> dict[str, Any]:
    settings = _terrain(call) if call.has("TERRAIN") else {}
    for layer in INPUTS:
        if call.has(parent := layer.name.upper()):
            name = {"contours": "breaklines" if call.has("TERRAIN") else "terrain"}.get(layer.name, layer.name)
            copy_layer(call, parent, path := project.copies / f"{name}.gpkg")
            settings[f"layers.{name}.path"] = project.relative(path)
            for column in (*layer.columns, *layer.advanced_columns):
                if call.has(key := f"{parent}_{column.upper()}"):
                    settings[f"layers.{name}.columns.{column}"] = call.get("String", key)
    if call.has("EXTENT"):
        _write_extent(call, path := project.copies / "area.gpkg")
        settings["layers.area.path"] = project.relative(path)
    return settings


def write_project(call: Call, project: ProjectFile) -> None:
    """Copy the layers, and write the project file. What is at its default stays unsaid."""
    if not any(map(call.has, _SOURCES)):
        raise QgsProcessingException("There is no source of noise. Choose a layer of roads, tracks or sources.")
    settings = _layers(call, project)
    for setting in SETTINGS:
        table, *inner = setting.key.split(".")
        if call.has(setting.name) and (table != "layers" or f"layers.{inner[0]}.path" in settings):
            value = call.get(setting.kind, setting.name)
            if value != BUNDLE["defaults"].get(setting.key):
                settings[setting.key] = value
    if call.has("TRAFFIC") and call.has("HEAVY_SHARE"):
        settings["layers.traffic.defaults.heavy_share"] = call.get("Double", "HEAVY_SHARE")
    if call.get("Boolean", "MAP_TOO"):
        settings.update(grid={}, facades={})
    if (crs := call.get("Crs", "CRS")).isValid():
        settings["crs"] = crs_text(crs)
    given = filter(call.has, ["TERRAIN", *(layer.name.upper() for layer in INPUTS)])
    if rights := dict.fromkeys(right for name in given for right in _rights(call, name)):
        settings.setdefault("credit", "; ".join(rights))
    project.write(as_toml(settings, call.get("String", "SETTINGS")))
