"""Other programs, run apart from QGIS's Python and libraries."""

from __future__ import annotations

import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from qgis.core import QgsProcessingException

from .main_thread import keep_responsive

_POLL = 0.1  # s between looks at Cancel
# They point a Python, GDAL or PROJ at QGIS's own, or send pip's packages elsewhere.
_DROPPED = ("PYTHON", "__PYVENV", "PROJ_", "GDAL_", "GEOTIFF_", "LD_", "DYLD_", "QT_", "MPLBACKEND")
_DROPPED_OF_PIP = ("PIP_TARGET", "PIP_PREFIX", "PIP_ROOT", "PIP_USER")
_CERTIFICATES = ("SSL_CERT_FILE", "SSL_CERT_DIR", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE")


class Cancelled(QgsProcessingException):
    """The user pressed Cancel."""


def _is_of_qgis(path: str) -> bool:
    """Whether a path is within a QGIS that brings its own libraries, as on Windows and macOS."""
    homes = [parent for parent in Path(sys.executable).parents if parent.suffix == ".app" and "QGIS" in parent.name]
    if root := os.environ.get("OSGEO4W_ROOT"):
        homes.append(Path(root))
    return any(Path(path).resolve().is_relative_to(home.resolve()) for home in homes)


def clean_environment() -> dict[str, str]:
    """QGIS's environment, without what it set for itself."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not (name.startswith(_DROPPED) or name in _DROPPED_OF_PIP or (name in _CERTIFICATES and _is_of_qgis(value)))
    }
    folders = kept.get("PATH", os.defpath).split(os.pathsep)
    return {**kept, "PATH": os.pathsep.join(folder for folder in folders if folder and not _is_of_qgis(folder))}


def _start(command: Sequence[object], environment: dict[str, str]) -> subprocess.Popen:
    try:
        return subprocess.Popen(
            [str(word) for word in command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=environment,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            start_new_session=sys.platform != "win32",
        )
    except OSError as error:
        raise QgsProcessingException(f"{command[0]} cannot be started: {error.strerror}.") from None


def _end(process: subprocess.Popen) -> None:
    """End a process, and those that it started."""
    if sys.platform == "win32":
        taskkill = Path(os.environ["SYSTEMROOT"], "System32", "taskkill.exe")
        _start([taskkill, "/F", "/T", "/PID", process.pid], clean_environment()).communicate()
    else:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def follow(
    command: Sequence[object],
    hear: Callable[[str, bool], None],
    is_cancelled: Callable[[], bool],
    variables: dict[str, str] | None = None,
) -> int:
    """Run a program, and give its exit status. `hear` gets each line, and whether it is from stderr."""
    process = _start(command, {**(variables or {}), **clean_environment()})
    lines: queue.Queue[tuple[str, bool] | None] = queue.Queue()

    def read(pipe: IO[str]) -> None:
        with pipe:
            for line in pipe:
                lines.put((line.rstrip(), pipe is process.stderr))
        lines.put(None)

    open_pipes = 2
    for pipe in (process.stdout, process.stderr):
        threading.Thread(target=read, args=[pipe], daemon=True).start()
    try:
        while open_pipes:
            keep_responsive()
            if is_cancelled():
                raise Cancelled("Cancelled.")
            with suppress(queue.Empty):
                if line := lines.get(timeout=_POLL):
                    hear(*line)
                else:
                    open_pipes -= 1
        return process.wait()
    finally:
        if process.poll() is None:
            _end(process)
