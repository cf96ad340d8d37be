"""Features into a GeoPackage."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .process import Cancelled

Row = tuple[QgsGeometry, list[Any]]


def fields_of(types: dict[str, str]) -> QgsFields:
    """Fields of the types `long`, `double` and `string`. Their constants differ between QGIS's releases."""
    return QgsVectorLayer(
        "None?" + "&".join(f"field={name}:{own}" for name, own in types.items()), "", "memory"
    ).fields()


def write_layer(
    path: Path, name: str, fields: QgsFields, shape: Any, crs: QgsCoordinateReferenceSystem, rows: Iterable[Row] = ()
) -> None:
    """Add a layer to a GeoPackage. `shape` is a `QgsWkbTypes.Type`."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", name, "UTF-8"
    if "geom" in map(str.lower, fields.names()):
        options.layerOptions = ["GEOMETRY_NAME=noisemap_geom"]
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    writer = QgsVectorFileWriter.create(str(path), fields, shape, crs, QgsCoordinateTransformContext(), options)
    try:
        for geometry, values in rows:
            feature = QgsFeature(fields)
            feature.setGeometry(geometry)
            feature.setAttributes(values)
            if not writer.addFeature(feature):
                break
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise QgsProcessingException(f"{path} cannot be written: {writer.errorMessage()}")
    finally:
        del writer  # only this closes the file


def copy_source(source: QgsProcessingFeatureSource, path: Path, feedback: QgsProcessingFeedback) -> None:
    """Write features as QGIS shows them, broken ones too. Each keeps its number, by which the engine may name it."""
    fields, kept = fields_of({"fid": "long"}), []
    for index, field in enumerate(source.fields()):
        if field.name().lower() != "fid":
            fields.append(field)
            kept.append(index)

    def rows() -> Iterator[Row]:
        as_they_are = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        feature = None
        for feature in source.getFeatures(QgsFeatureRequest(), as_they_are):
            if feedback.isCanceled():
                raise Cancelled("Cancelled.")
            values = feature.attributes()
            yield feature.geometry(), [feature.id(), *(values[index] for index in kept)]
        if feature is None and source.featureCount() > 0:  # as when a file is locked, or a database has gone
            raise QgsProcessingException(f"QGIS cannot read {source.sourceName()}. Save your edits, and reload it.")

    is_table = source.wkbType() == QgsWkbTypes.Type.NoGeometry
    shape = QgsWkbTypes.Type.NoGeometry if is_table else QgsWkbTypes.Type.Unknown
    write_layer(path, path.stem, fields, shape, source.sourceCrs(), rows())
