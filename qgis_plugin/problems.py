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


def _places(read: Event, notes: list[Event], crs: QgsCoordinateReferenceSystem) -> dict[str, list[QgsGeometry]]:
    """The points of the features of a layer that any of its notes names."""
    blamed, points = {key for note in notes for key in note["features"]}, defaultdict(list)
    for layer in _open(read):
        transform = QgsCoordinateTransform(layer.crs(), crs, QgsCoordinateTransformContext())
        for feature in layer.getFeatures():
            if (key := _id_of(feature, read["id_column"])) in blamed:
                points[key].append(_point_on(feature.geometry(), transform))
    return points


def _rows(job: Job, crs: QgsCoordinateReferenceSystem) -> Iterator[Row]:
    by_layer, names = defaultdict(list), {path.stem: name for path, name in job.names.items()}
    for note in job.notes:
        if note["kind"] in _COLOURS and note["features"]:
            by_layer[str(note["read"])].append(note)
    for notes in by_layer.values():
        points = _places(notes[0]["read"], notes, crs) if notes[0]["read"] else {}
        for note in notes:
            for key in note["features"]:
                values = [note["kind"], names.get(note["layer"], note["layer"]), key, note["message"]]
                yield from ((point, values) for point in points.get(key, [QgsGeometry()]))


def write_problems(job: Job, path: Path) -> int:
    """Write a job's problems, and count them. A feature with no place has a row with no point."""
    systems = (layer.crs() for read in job.layers.values() for layer in _open(read))
    crs = next((own for own in systems if own.isValid()), QgsCoordinateReferenceSystem())
    rows = list(_rows(job, crs))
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
