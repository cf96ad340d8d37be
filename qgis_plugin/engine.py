"""Which Python has the engine, and how it is started."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QStandardPaths

from .bundle import BUNDLE

SETTING = "NOISEMAP_PYTHON"
WHERE_SET = "Settings > Options > Processing > Providers > noisemap"
SET_UP = f"Run 'Set up the engine' (noisemap:setup), or name a Python that has noisemap under {WHERE_SET}."
ISOLATED = ("-I", "-X", "utf8", "-u")
# -I leaves out PYTHONPATH and the user's packages, so the folders in which the zip's writer found its own go back in.
_LAUNCH = (
    "import runpy, sys; sys.path[:0] = [folder for folder in {path!a} if folder not in sys.path]; "
    "runpy.run_module('noisemap', run_name='__main__')"
)


class Engine(NamedTuple):
    """A Python, and the folders that it must search besides its own."""

    python: Path
    path: tuple[str, ...] = ()

    def command(self, *arguments: object) -> list[object]:
        """The command line of a verb."""
        return [self.python, *ISOLATED, "-c", _LAUNCH.format(path=self.path), "--events", *arguments]


def private_folder() -> Path:
    """Where the environment for this zip's wheel belongs."""
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(data, "noisemap", f"engine-{BUNDLE['digest']}")


def python_in(environment: Path) -> Path:
    """The Python of a virtual environment."""
    return environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def find_engine() -> Engine | None:
    """The one that the setting names, else the private one, else the one that wrote the zip."""
    if named := QgsSettings().value(f"Processing/Configuration/{SETTING}", ""):
        return Engine(Path(named))
    if (private := python_in(private_folder())).exists():
        return Engine(private)
    if (
        (writer := BUNDLE["writer"])
        and Path(writer["python"]).exists()
        and Path(writer["path"][0], "noisemap").is_dir()
    ):
        return Engine(Path(writer["python"]), tuple(writer["path"]))
    return None
