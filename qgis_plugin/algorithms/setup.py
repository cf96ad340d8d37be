"""The offer to build a private engine."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
)

from ..bundle import BUNDLE
from ..engine import WHERE_SET, find_engine, private_folder
from ..installer import DISK_MB, DOWNLOAD_MB, LEAST_PYTHON, set_up
from .base import Algorithm, Call

_TERMS = f"Download {DOWNLOAD_MB} MB, and use {DISK_MB} MB of disk"


class SetUp(Algorithm):
    """The plugin computes nothing itself. This builds its engine, once, in a folder of its own. QGIS's Python is not
    changed.

    noisemap itself comes with the plugin. About {download} MB of libraries are downloaded from PyPI, and take about
    {disk} MB of disk: {libraries}, and what they need.

    It takes a few minutes, and needs Python {python} or later on this computer: QGIS's own, or another. If it fails
    or you cancel, nothing is kept. If it succeeds, it replaces the engines of earlier set-ups.

    To remove the engine, delete the folder noisemap that the log names. To use an engine of your own, see {setting}.
    """

    NAME, TITLE = "setup", "Set up the engine"

    def shortHelpString(self) -> str:
        facts = {"libraries": ", ".join(BUNDLE["libraries"]), "python": LEAST_PYTHON, "setting": WHERE_SET}
        return super().shortHelpString().format(download=DOWNLOAD_MB, disk=DISK_MB, **facts)

    def declare(self) -> None:
        self.add(QgsProcessingParameterBoolean("AGREE", _TERMS, False))
        label, any_name = "Python to build on; else one is found", "All files (*)"  # QGIS's own filter needs a dot
        self.add(QgsProcessingParameterFile("PYTHON", label, optional=True, fileFilter=any_name), True)
        self.addOutput(QgsProcessingOutputFile("ENGINE", "The engine's Python"))

    def work(self, call: Call) -> None:
        if not call.get("Boolean", "AGREE"):
            raise QgsProcessingException(f"Nothing was downloaded. To go on, tick '{_TERMS}' (AGREE).")
        call.feedback.pushInfo(f"The engine goes in {private_folder().parent}.")
        python = set_up(call.get("File", "PYTHON"), call.feedback)
        if (engine := find_engine()) and engine.python != python:
            call.feedback.pushWarning(f"{engine.python} is still used. Clear it under {WHERE_SET}.")
        call.outputs["ENGINE"] = str(python)
