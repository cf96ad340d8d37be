"""Ways to come by input layers."""

from __future__ import annotations

import os
import uuid

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingUtils,
    QgsSettings,
    QgsVectorLayer,
)

from ..bundle import BUNDLE
from ..open_layers import Shown
from ..project_file import NAME
from ..templates import TEMPLATES, styled_input, write_template
from .base import LAST_PROJECT, Algorithm, Call
from .form import crs_text

_IMPORTED = ("junctions", "screens", "tracks", "roads", "buildings", "ground")


class EmptyLayers(Algorithm):
    """Makes a GeoPackage of empty layers for you to draw in, with the right columns and drop-down lists.

    A road needs a speed, and either its vehicles a day or its vehicles an hour. Buildings and screens need a height.
    Tracks need a number, and a row in the table of trains for each kind of train on them. The rest may stay empty.

    Then choose the layers in 'Make a noise map'. Name the file, since a temporary one is lost when QGIS
    closes. An existing file is never replaced.
    """

    NAME, TITLE, GROUP_TITLE = "layers", "Make empty layers", "Noise inputs"

    def declare(self) -> None:
        usual = ["receivers", "screens", "roads", "buildings"]
        self.add(QgsProcessingParameterEnum("LAYERS", "Layers", [*TEMPLATES], True, usual, usesStaticStrings=True))
        self.add(QgsProcessingParameterCrs("CRS", "Coordinate system", "ProjectCrs"))
        self.add_load()
        self.add(QgsProcessingParameterFileDestination("OUTPUT", "GeoPackage", "GeoPackage (*.gpkg)"))

    def work(self, call: Call) -> None:
        path, crs, wanted = call.output, call.get("Crs", "CRS"), call.get("EnumStrings", "LAYERS")
        if os.path.lexists(path) or path.suffix.lower() != ".gpkg":
            raise QgsProcessingException(f"{path} must be a new file that ends in .gpkg. Choose another name.")
        if not crs.isValid():
            raise QgsProcessingException("Choose a coordinate system, such as your national grid.")
        names = [name for name in TEMPLATES if name in wanted or (name == "trains" and "tracks" in wanted)]
        if path.is_relative_to(QgsProcessingUtils.tempFolder()):
            call.feedback.pushWarning("This file is temporary: what you draw in it is lost when QGIS closes.")
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".noisemap-{uuid.uuid4().hex[:8]}.gpkg")
        try:
            for name in names:
                write_template(draft, name, crs)
            draft.rename(path)
        finally:
            draft.unlink(missing_ok=True)
        call.show(lambda: [(QgsVectorLayer(f"{path}|layername={name}", name, "ogr"), True) for name in names])


class ImportOsm(Algorithm):
    """Makes roads, tracks, buildings, screens and ground from an OpenStreetMap extract (.osm.pbf or .osm), and a
    project file for them. Nothing is downloaded.

    The traffic is ASSUMED from the class of each road. Put in counts before you rely on the levels. OpenStreetMap has
    no terrain.

    Then use 'Run a project file', or choose the layers in 'Make a noise map'.
    """

    NAME, TITLE, GROUP_TITLE = "importosm", "Import OpenStreetMap", "OpenStreetMap"

    def declare(self) -> None:
        self.add(QgsProcessingParameterFile("INPUT", "Extract", fileFilter="OpenStreetMap (*.pbf *.osm *.gz *.bz2)"))
        self.add(QgsProcessingParameterExtent("EXTENT", "Extent to keep", optional=True))
        self.add(QgsProcessingParameterCrs("CRS", "Coordinate system; else UTM", optional=True))
        self.add(QgsProcessingParameterBoolean("FORCE", "Replace existing files", False))
        self.add_folder()
        self.addOutput(QgsProcessingOutputFile("PROJECT", "Project file"))
        for name in _IMPORTED:
            self.addOutput(QgsProcessingOutputVectorLayer(name.upper(), name.capitalize()))

    def work(self, call: Call) -> None:
        options = []
        if call.has("EXTENT"):
            box = call.get("Extent", "EXTENT", QgsCoordinateReferenceSystem("EPSG:4326"))
            options += ["--bbox", box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]
        if (crs := call.get("Crs", "CRS")).isValid():
            options.append(f"--crs={crs_text(crs)}")
        if call.get("Boolean", "FORCE"):
            options.append("--force")
            call.open_layers.release(call.output / f"{name}.gpkg" for name in _IMPORTED)
        call.job.run("import-osm", call.path("INPUT"), "--out", call.output, *options)
        call.offer(PROJECT=NAME, **{name.upper(): f"{name}.gpkg" for name in _IMPORTED})
        QgsSettings().setValue(LAST_PROJECT, call.outputs["PROJECT"])

        def layers() -> Shown:
            found = [
                styled_input(call.outputs[key], key.lower()) for key in map(str.upper, _IMPORTED) if key in call.outputs
            ]
            for layer in found:
                metadata = layer.metadata()
                metadata.setRights([BUNDLE["osm_credit"]])
                layer.setMetadata(metadata)
            return [(layer, True) for layer in found]

        call.show(layers)
