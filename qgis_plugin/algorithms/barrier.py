"""The design of a barrier."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputFile,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFeatureSource,
    QgsProcessingUtils,
)

from ..bundle import BUNDLE
from .base import Algorithm, Call, number, project_parameter
from .form import copy_layer

_OPTIONS = {
    "max_height": ("Greatest height, m", False),
    "panel_length": ("Length of a panel, m", False),
    "absorption": ("Absorption, 0 to 1; else the line's", False),
    "margin": ("Margin under the limits, dB", False),
    "min_height": ("Least height, m", True),
    "height_step": ("Step of the heights, m", True),
    "max_step": ("Most between neighbours, m", True),
    "time_limit": ("Time limit of the search, s", True),
}
"""For each of the verb's options its label, and whether it is an advanced one."""


class DesignBarrier(Algorithm):
    """Finds the wall along your lines that meets the limits with the least area, panel by panel.

    First make a map with a limit of Lden or Lnight, and with buildings or receivers. The project file is project.toml
    in its output folder. Then draw where the wall may stand: a scratch layer will do.

    The panels come back as a layer with their heights, which 'Make a noise map' takes as screens. If the map has
    screens already, screens.gpkg in the output folder holds both. The log and the report name what stays over the
    limits. If the search reaches its time limit, they say so, and the wall is the best so far.
    """

    NAME, TITLE, GROUP_TITLE = "barrier", "Design a barrier", "Barrier"

    def declare(self) -> None:
        self.add(project_parameter())
        lines = [QgsProcessing.SourceType.TypeVectorLine]
        self.add(QgsProcessingParameterFeatureSource("LINE", "Lines for the wall", lines))
        for name, (label, advanced) in _OPTIONS.items():
            self.add(number(name.upper(), label, BUNDLE["barrier"][name]), advanced)
        self.add_folder()
        self.addOutput(QgsProcessingOutputVectorLayer("PANELS", "Panels"))
        self.addOutput(QgsProcessingOutputFile("REPORT", "Barrier report"))

    def work(self, call: Call) -> None:
        copy_layer(call, "LINE", line := Path(QgsProcessingUtils.generateTempFilename("line.gpkg")))
        options = call.options(**{name: ("Double", name.upper()) for name in _OPTIONS})
        call.job.remedy = "\nLimits and other settings are those of the project file: set them in 'Make a noise map'."
        call.job.run("barrier", call.path("PROJECT"), "--line", line, *options, "--out", call.output)
        call.show_map("barrier.qgs", "barrier", "levels")
        call.offer(PANELS="barrier.gpkg")
        call.offer_page("REPORT", "barrier.html")
