"""Questions about a map that has been made."""

from __future__ import annotations

import json

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFile,
    QgsProcessingParameterPoint,
)

from .base import Algorithm, Call, number, project_parameter
from .form import crs_text


class Explain(Algorithm):
    """Says why a point has its level: which sources count most, along which paths, and what weakens each.

    The project file is project.toml in the output folder of a map. Press the button beside the point, and click on
    the map, outdoors. The paths are loaded as a layer, the log has the figures, and the Results Viewer has a picture
    with the profiles of the loudest paths.
    """

    NAME, TITLE, GROUP_TITLE = "explain", "Explain a point", "Explained point"

    def declare(self) -> None:
        self.add(project_parameter())
        self.add(QgsProcessingParameterPoint("POINT", "Point"))
        self.add(number("HEIGHT", "Height, m; else that of the map"))
        self.add_folder()
        self.addOutput(QgsProcessingOutputNumber("LDEN", "Lden"))
        self.addOutput(QgsProcessingOutputVectorLayer("PATHS", "Paths"))
        self.addOutput(QgsProcessingOutputFile("PICTURE", "Plan and profiles"))

    def work(self, call: Call) -> None:
        point, crs = call.get("Point", "POINT"), call.get("PointCrs", "POINT")
        place = ["--at", point.x(), point.y(), *[f"--at-crs={crs_text(crs)}"] * crs.isValid()]
        height = call.options(height=("Double", "HEIGHT"))
        call.job.run("explain", call.path("PROJECT"), *place, *height, "--out", call.output)
        call.show_map("explain.qgs", "receiver", "paths")
        call.offer_page("PICTURE", "explain.png")
        record = json.loads((call.output / "explain.json").read_text(encoding="utf-8"))
        call.outputs.update(LDEN=record["levels"]["lden"], PATHS=f"{call.output / 'paths.gpkg'}|layername=paths")


class Compare(Algorithm):
    """Maps the change between two runs, after minus before, and counts the people in each band of both.

    Choose the output folders of two maps of the same place, such as one without a barrier and one with it. Give both
    the same spacing. The log has the tables.
    """

    NAME, TITLE, GROUP_TITLE = "compare", "Compare two runs", "Change"

    def declare(self) -> None:
        for name, label in (("BEFORE", "Results before"), ("AFTER", "Results after")):
            self.add(QgsProcessingParameterFile(name, label, QgsProcessingParameterFile.Behavior.Folder))
        self.add_folder()
        self.addOutput(QgsProcessingOutputRasterLayer("LDEN_CHANGE", "Change in Lden"))
        self.addOutput(QgsProcessingOutputFile("REPORT", "Report of the change"))

    def work(self, call: Call) -> None:
        call.job.run("diff", call.path("BEFORE"), call.path("AFTER"), "--out", call.output)
        call.show_map("change.qgs")
        call.offer(LDEN_CHANGE="change_lden.tif")
        call.offer_page("REPORT", "change.html")
