"""The features that were refused, repaired or warned of, as a layer of points."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsMarkerSymbol,
    QgsRendererCategory,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .geopackage import Row, fields_of, write_layer
from .job import Event, Job

FILE = "noisemap_problems.gpkg"
_COLOURS = {"refused": "#ff1f1f", "repair": "#1fa2ff", "warning": "#ffe11f"}
_LAYER_OF = {"facades": "buildings", "exposure": "buildings"}
_COLUMNS = ("kind", "layer", "feature", "message")


def _open(read: Event) -> Iterator[QgsVectorLayer]:
    """The files of a layer that the engine read, so far as QGIS opens them."""
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    for file in read["files"]:
        for source in (f"{file}|layername={read['within'] or read['layer']}", file):
            if (layer := QgsVectorLayer(source, "", "ogr", options)).isValid():
                yield layer
                break


def _id_of(feature: QgsFeature, column: str | None) -> str:
    """A feature's name in the engine's events."""
    if column not in feature.fields().names():
        return str(feature.id())
    value = feature[column]
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return (str(value).strip() if value or value == 0 else "") or f"#{feature.id()}"


def _point_on(geometry: QgsGeometry, transform: QgsCoordinateTransform) -> QgsGeometry:
    if geometry.isEmpty():
        return QgsGeometry()
    is_line = geometry.type() == QgsWkbTypes.GeometryType.LineGeometry
    point = geometry.interpolate(geometry.length() / 2) if is_line else geometry.pointOnSurface()
    place = geometry.vertexAt(0) if point.isEmpty() else point.vertexAt(0)
    try:
        return QgsGeometry.fromPointXY(transform.transform(place.x(), place.y()))
    except QgsCsException:
        return QgsGeometry()


def _rows(job: Job) -> tuple[list[Row], QgsCoordinateReferenceSystem]:
    notes: dict[str, dict[str, list[Event]]] = defaultdict(lambda: defaultdict(list))
    for note in job.notes:
        for feature in note["features"] if note["kind"] in _COLOURS else ():
            notes[_LAYER_OF.get(note["layer"]) or note["layer"]][feature].append(note)
    systems = (layer.crs() for read in job.layers.values() for layer in _open(read))
    rows, crs = [], next((own for own in systems if own.isValid()), QgsCoordinateReferenceSystem())
    for role, blamed in notes.items():
        read, points = job.layers.get(role), defaultdict(list)
        for layer in _open(read) if read else ():
            transform = QgsCoordinateTransform(layer.crs(), crs, QgsCoordinateTransformContext())
            for feature in layer.getFeatures():
                if read and (key := _id_of(feature, read["id_column"])) in blamed:
                    points[key].append(_point_on(feature.geometry(), transform))
        name = next((own for path, own in job.names.items() if path.stem == role), role)
        rows += [
            (point, [note["kind"], name, key, note["message"]])
            for key, own in blamed.items()
            for note in own
            for point in points[key] or [QgsGeometry()]
        ]
    return rows, crs


def write_problems(job: Job, path: Path) -> int:
    """Write a job's problems, and count them. A feature with no place has a row with no point."""
    rows, crs = _rows(job)
    path.unlink(missing_ok=True)
    write_layer(path, "problems", fields_of(dict.fromkeys(_COLUMNS, "string")), QgsWkbTypes.Type.Point, crs, rows)
    return len(rows)


def styled_problems(path: Path) -> QgsVectorLayer:
    """The layer, coloured by kind."""
    layer, look = (
        QgsVectorLayer(str(path), "Problems", "ogr"),
        {"name": "diamond", "size": "4", "outline_color": "black"},
    )
    kinds = [
        QgsRendererCategory(kind, QgsMarkerSymbol.createSimple({**look, "color": colour}), kind)
        for kind, colour in _COLOURS.items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", kinds))
    layer.setDisplayExpression('"message"')
    return layer
