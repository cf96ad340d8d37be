"""What all the algorithms share."""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import (
    NULL,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsSettings,
)
from qgis.PyQt.QtGui import QIcon

from .. import problems
from ..bundle import ICON
from ..job import Job
from ..main_thread import on_main_thread
from ..open_layers import OpenLayers, Shown, layers_of

Outputs = dict[str, Any]
LAST_PROJECT = "noisemap/last_project"


def number(name: str, label: str, default: float | None = None, least: float = 0, whole: bool = False) -> Any:
    """A parameter that is a number. With no default it may be left empty."""
    kinds = QgsProcessingParameterNumber.Type
    parameter = QgsProcessingParameterNumber(
        name, label, kinds.Integer if whole else kinds.Double, default, optional=default is None, minValue=least
    )
    parameter.setMetadata({"widget_wrapper": {"decimals": 0 if whole else 2}})
    return parameter


def project_parameter() -> QgsProcessingParameterFile:
    """A parameter for a project file. The dialog offers that of the last run."""
    parameter = QgsProcessingParameterFile("PROJECT", "Project file", fileFilter="noisemap projects (*.toml)")
    parameter.setGuiDefaultValueOverride(QgsSettings().value(LAST_PROJECT, None))
    return parameter


@on_main_thread
def _list_page(title: str, path: str) -> None:
    """What QGIS does for an HTML output, which cannot be used: the batch dialog of 3.22 fails on it."""
    from processing.core.ProcessingResults import resultsList

    resultsList.addResult(icon=QIcon(ICON), name=title, timestamp=time.localtime(), result=path)


class Call:
    """One run of an algorithm: its parameters, its engine, and the user's project."""

    def __init__(
        self, algorithm: Algorithm, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self.algorithm, self.parameters, self.context, self.feedback = algorithm, parameters, context, feedback
        self.open_layers = OpenLayers(context.project())
        self.job = Job(feedback, self.open_layers)
        self.outputs: Outputs = {}
        self._has_map = False

    def get(self, kind: str, name: str, *more: Any) -> Any:
        """A parameter, read by QGIS's `parameterAs` and the `kind`."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context, *more)

    def has(self, name: str) -> bool:
        """Whether an optional parameter was given."""
        value = self.parameters.get(name)
        return not (value is None or (isinstance(value, (str, type(NULL))) and not value))

    def path(self, name: str) -> Path:
        """A parameter that is a file or folder to read."""
        return Path(self.get("File", name)).absolute()

    def options(self, **flags: tuple[str, str]) -> list[str]:
        """The engine's options for those parameters that were given, each as its kind and name."""
        given = {flag: self.get(kind, name) for flag, (kind, name) in flags.items() if self.has(name)}
        return [f"--{flag.replace('_', '-')}={value}" for flag, value in given.items()]

    @property
    def output(self) -> Path:
        """The place to write to. A temporary one is made once."""
        if "OUTPUT" not in self.outputs:
            self.outputs["OUTPUT"] = str(Path(self.get("FileOutput", "OUTPUT")).absolute())
        return Path(self.outputs["OUTPUT"])

    def offer(self, **files: str) -> None:
        """Give as outputs those of some files in the output folder that are there."""
        self.outputs.update(
            {key: str(self.output / name) for key, name in files.items() if (self.output / name).exists()}
        )

    def offer_page(self, key: str, name: str) -> None:
        """Give a file as an output, and list it in the Results Viewer."""
        self.offer(**{key: name})
        if key in self.outputs and self.get("Boolean", "LOAD"):
            _list_page(f"{self.algorithm.outputDefinition(key).description()}: {self.output.name}", self.outputs[key])

    def show(self, make: Callable[[], Shown]) -> None:
        """Add the layers that `make` gives to the project, if the user wants that."""
        self.open_layers.restore()
        if self.get("Boolean", "LOAD"):
            self.open_layers.show(self.output, self.algorithm.GROUP_TITLE, make)

    def show_map(self, name: str, *tables: str) -> None:
        """Add the layers of a QGIS project that the engine wrote: all, or without its town, only some `tables`."""
        endings = tuple(f"|layername={table}" for table in tables) or ""
        self.show(lambda: [shown for shown in layers_of(self.output / name) if shown[0].source().endswith(endings)])
        self._has_map = True

    @contextmanager
    def finding_problems(self) -> Iterator[None]:
        """Give back as a layer the features that the engine names in the block, also if it refuses them."""
        path = self.output / problems.FILE

        def layers() -> Shown:
            return [(problems.styled_problems(path), not self._has_map)]  # they would hide it

        try:
            yield
        finally:
            if self.job.layers and not self.feedback.isCanceled():
                self.open_layers.close(path)
                self.open_layers.release([path])
                self.output.mkdir(parents=True, exist_ok=True)
                if count := problems.write_problems(self.job, path):
                    self.feedback.pushWarning(f"Features refused, repaired or warned of: {count:,}. See {path}.")
                    self.show(layers)
                self.offer(PROBLEMS=path.name)


class Algorithm(QgsProcessingAlgorithm):
    """A subclass gives its parameters in `declare`, its work in `work`, and its help as its docstring."""

    NAME = TITLE = GROUP_TITLE = ""

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def shortHelpString(self) -> str:
        return "\n".join(
            paragraph.replace("\n", " ") for paragraph in inspect.cleandoc(self.__doc__ or "").split("\n\n")
        )

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def validateInputCrs(self, parameters: dict, context: QgsProcessingContext) -> bool:
        return True  # the engine converts between systems

    def initAlgorithm(self, config: Any = None) -> None:
        self.declare()

    def add(self, parameter: QgsProcessingParameterDefinition, advanced: bool = False) -> None:
        """Add a parameter."""
        if advanced:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def add_load(self) -> None:
        """Add the choice to leave the project as it is."""
        self.add(QgsProcessingParameterBoolean("LOAD", "Add the layers to the project", True))

    def add_folder(self, with_problems: bool = False) -> None:
        """Add the output folder."""
        self.add_load()
        self.add(QgsProcessingParameterFolderDestination("OUTPUT", "Output folder"))
        if with_problems:
            self.addOutput(QgsProcessingOutputVectorLayer("PROBLEMS", "Problems"))

    def declare(self) -> None:
        """Add the parameters and outputs."""
        raise NotImplementedError

    def work(self, call: Call) -> None:
        """Do the job, and fill `call.outputs`."""
        raise NotImplementedError

    def processAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Outputs:
        call = Call(self, parameters, context, feedback or QgsProcessingFeedback())
        try:
            self.work(call)
        except QgsProcessingException as error:  # QGIS shows any subclass with a traceback
            raise QgsProcessingException(str(error)) from None
        except OSError as error:
            raise QgsProcessingException(f"{error}. Check that you may write there, or choose another place.") from None
        finally:
            call.open_layers.restore()
        return call.outputs
