"""Input layers for drawing: their columns, forms and styles."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsEditorWidgetSetup,
    QgsFieldConstraints,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from .bundle import BUNDLE
from .geopackage import fields_of, write_layer

_PERIODS = ("day", "evening", "night")
_LISTS = BUNDLE["lists"]
_YES_NO = {"yes": "yes", "no": "no"}
_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"  # QGIS's code for NULL in a drop-down list


class Column(NamedTuple):
    """A column, with its label in forms. `choices` gives the label of each code."""

    name: str
    label: str
    type: str = "double"
    choices: dict[str, str] | None = None
    required: bool = False


class Template(NamedTuple):
    """A layer. `size` is that of its symbol, in mm."""

    shape: QgsWkbTypes.Type
    colour: str
    size: float
    columns: list[Column]


def _listed(name: str, label: str, choices: dict[str, str], required: bool = False) -> Column:
    return Column(name, label, "string", choices, required)


_NAME = Column("name", "Name", "string")
_WAY = [_listed("bridge", "Bridge", _YES_NO), _listed("tunnel", "Tunnel", _YES_NO)]
_HEIGHT = Column("height", "Height above the ground, m", required=True)
_ABSORPTION = Column("absorption", "Absorption, 0 to 1")
_TRACK = Column("id", "Track number", "long", required=True)
_TYPE = QgsWkbTypes.Type

TEMPLATES = {
    "receivers": Template(_TYPE.Point, "#ffffff", 2.6, [_NAME, _HEIGHT._replace(required=False)]),
    "sources": Template(
        _TYPE.Point,
        "#aa3377",
        3,
        [
            _NAME,
            Column("lwa", "Sound power, dB(A)", required=True),
            _HEIGHT,
            *(Column(f"hours_{period}", f"Hours of operation, {period}") for period in _PERIODS),
        ],
    ),
    "screens": Template(_TYPE.LineString, "#0077bb", 0.9, [_NAME, _HEIGHT, _ABSORPTION]),
    "tracks": Template(
        _TYPE.LineString,
        "#6b4f2a",
        0.7,
        [
            _TRACK,
            _NAME,
            _listed("track", "Sleepers and pads", _LISTS["track"]),
            _listed("rail", "Rail roughness", {"M": "M: normally maintained", "E": "E: very smooth"}),
            Column("line_speed", "Line speed, km/h"),
            Column("radius", "Radius of the curve, m"),
            *_WAY,
        ],
    ),
    "trains": Template(
        _TYPE.NoGeometry,
        "",
        0,
        [
            _TRACK,
            _listed("train", "Train", _LISTS["train"], required=True),
            *(Column(period, f"Trains an hour, {period}") for period in _PERIODS),
            Column("speed", "Speed, km/h"),
        ],
    ),
    "roads": Template(
        _TYPE.LineString,
        "#1f2933",
        0.7,
        [
            _NAME,
            Column("speed", "Speed, km/h", required=True),
            Column("aadt", "All vehicles a day"),
            Column("heavy_share", "Their heavy share, 0 to 1"),
            *(
                Column(f"{vehicle}_{period}", f"Or: {vehicle} vehicles an hour, {period}")
                for vehicle in ("light", "heavy")
                for period in _PERIODS
            ),
            _listed("surface", "Surface (CNOSSOS-EU)", _LISTS["surface"]),
            _listed("oneway", "One way", {"no": "no", "forward": "as drawn", "backward": "against the drawing"}),
            Column("lanes", "Lanes, both ways together", "long"),
            *_WAY,
        ],
    ),
    "buildings": Template(
        _TYPE.Polygon,
        "#8a97a5",
        0,
        [
            _NAME,
            _HEIGHT,
            _listed("use", "Use", {use: use for use in ("residential", "house", "school", "hospital", "other")}),
            Column("inhabitants", "Inhabitants"),
            Column("dwellings", "Dwellings"),
            _ABSORPTION,
        ],
    ),
    "ground": Template(_TYPE.Polygon, "#c5dfb0", 0, [Column("g", "Ground factor: 0 hard, 1 porous", required=True)]),
}
"""From the top of a map to its bottom."""


def _add_form(layer: QgsVectorLayer, columns: list[Column]) -> None:
    layer.setEditorWidgetSetup(layer.fields().indexOf("fid"), QgsEditorWidgetSetup("Hidden", {}))
    for column in columns:
        index = layer.fields().indexOf(column.name)
        layer.setFieldAlias(index, column.label)
        if column.choices:
            entries = [{"": _NULL}, *({label: code} for code, label in column.choices.items())]
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueMap", {"map": entries}))
        if column.required:
            soft = QgsFieldConstraints.ConstraintStrength.ConstraintStrengthSoft
            layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintNotNull, soft)


def styled_input(source: str, name: str) -> QgsVectorLayer:
    """An input layer, in the colour of its kind."""
    layer = QgsVectorLayer(source, name, "ogr")
    if (template := TEMPLATES.get(name)) and layer.isSpatial():
        symbol = QgsSymbol.defaultSymbol(layer.geometryType())
        symbol.setColor(QColor(template.colour))
        if template.size:
            (symbol.setWidth if hasattr(symbol, "setWidth") else symbol.setSize)(template.size)
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    return layer


def write_template(path: Path, name: str, crs: QgsCoordinateReferenceSystem) -> None:
    """Add an empty layer to a GeoPackage, with its form and style as the default."""
    template = TEMPLATES[name]
    write_layer(path, name, fields_of({column.name: column.type for column in template.columns}), template.shape, crs)
    layer = styled_input(f"{path}|layername={name}", name)
    _add_form(layer, template.columns)
    layer.saveStyleToDatabase(name, "", True, "")
