"""Maps from layers or from a project file, and the check of layers."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProviderRegistry,
    QgsSettings,
)

from ..project_file import NAME, ProjectFile
from .base import LAST_PROJECT, Algorithm, Call, number, project_parameter
from .form import REMEDY, declare_map, write_project

_VECTORS = {
    "LDEN_BANDS": ("contours_lden", "Lden bands"),
    "FACADE_LEVELS": ("facades", "Levels at facades"),
    "BUILDING_LEVELS": ("buildings", "Buildings with their levels"),
    "RECEIVER_LEVELS": ("receivers", "Levels at receivers"),
}


def _declare_results(algorithm: Algorithm) -> None:
    algorithm.add(number("WORKERS", "Threads; else one for each core", least=1, whole=True), True)
    algorithm.add_folder(with_problems=True)
    algorithm.addOutput(QgsProcessingOutputRasterLayer("LDEN", "Lden"))
    algorithm.addOutput(QgsProcessingOutputRasterLayer("LNIGHT", "Lnight"))
    for name, (_, label) in _VECTORS.items():
        algorithm.addOutput(QgsProcessingOutputVectorLayer(name, label))
    algorithm.addOutput(QgsProcessingOutputFile("REPORT", "Noise report"))
    algorithm.addOutput(QgsProcessingOutputFile("WEB_MAP", "Map for a browser"))


def _run(call: Call, project: Path) -> None:
    with call.finding_problems():
        call.job.run("run", project, "--verbose", "--out", call.output, *call.options(workers=("Int", "WORKERS")))
        call.show_map("map.qgs")
    call.offer(LDEN="lden.tif", LNIGHT="lnight.tif")
    call.offer_page("WEB_MAP", "map.html")
    call.offer_page("REPORT", "report.html")
    vectors = call.output / "results.gpkg"
    there = {layer.name() for layer in QgsProviderRegistry.instance().querySublayers(str(vectors))}
    call.outputs.update({key: f"{vectors}|layername={name}" for key, (name, _) in _VECTORS.items() if name in there})
    QgsSettings().setValue(LAST_PROJECT, str(project))


@contextmanager
def _project_of(call: Call) -> Iterator[Path]:
    """The project file for the layers and settings of the dialog."""
    project, call.job.remedy = ProjectFile(call.output), REMEDY
    call.job.names[project.path] = "the settings"
    with project.on_trial(call.open_layers):
        write_project(call, project)
        yield project.path


class MakeMap(Algorithm):
    """Computes Lden and Lnight from your layers: rasters, bands, levels at facades, the people exposed, and a report.

    Choose at least roads, tracks or sources. Roads need a speed, and vehicles a day or an hour. Buildings need a
    height or floors. Leave a column empty where it has a usual name, such as aadt, speed, light_day or height.

    Layers count as you see them: with their filter, their unsaved edits, and if you tick that, only their selection.
    With no extent, the map reaches as far as levels count. With receivers, only they are computed, unless you ask for
    the grid too.

    Choose an output folder to keep the results. Run into it again, and only what changed is computed; the layers that
    are open are refreshed. Cancel keeps the finished tiles. The folder also gets project.toml, which 'Explain a point',
    'Design a barrier' and the command line take.

    The log lists what was assumed. Features that were repaired or refused come back as the layer Problems.
    """

    NAME, TITLE, GROUP_TITLE = "map", "Make a noise map", "Noise map"

    def declare(self) -> None:
        declare_map(self)
        _declare_results(self)
        self.addOutput(QgsProcessingOutputFile("PROJECT", "Project file"))

    def work(self, call: Call) -> None:
        with _project_of(call) as project:
            _run(call, project)
        call.offer(PROJECT=NAME)


class CheckLayers(Algorithm):
    """Reads the layers as 'Make a noise map' would, and computes nothing.

    The log lists what was read, assumed and repaired, and how many points a map would have. Features that were
    repaired, warned of or refused come back as the layer Problems. The check fails if the layers cannot be used.
    """

    NAME, TITLE, GROUP_TITLE = "check", "Check layers", "Noise map"

    def declare(self) -> None:
        declare_map(self)
        self.add_folder(with_problems=True)

    def work(self, call: Call) -> None:
        with _project_of(call) as project, call.finding_problems():
            call.job.run("check", project)


class RunProject(Algorithm):
    """Computes a noisemap project file, as 'noisemap run' does, and loads the results.

    The layers are read from their files, so save your edits first. 'Import OpenStreetMap' and 'Make a noise map' both
    leave a project.toml.
    """

    NAME, TITLE, GROUP_TITLE = "run", "Run a project file", "Noise map"

    def declare(self) -> None:
        self.add(project_parameter())
        _declare_results(self)

    def work(self, call: Call) -> None:
        _run(call, call.path("PROJECT"))
