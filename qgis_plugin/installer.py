"""A private environment for the engine, built from the zip's wheel: whole or not at all."""

from __future__ import annotations

import os
import shutil
import sys
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QLockFile
from qgis.PyQt.QtNetwork import QNetworkProxy

from .bundle import BUNDLE, WHEEL
from .engine import ISOLATED, private_folder, python_in
from .process import Cancelled, clean_environment, follow

DOWNLOAD_MB, DISK_MB = 300, 1200
"""As measured on Linux."""
LEAST_PYTHON = ".".join(map(str, BUNDLE["least_python"]))
_PROBE = f"import ensurepip, sqlite3, ssl, sys, venv; sys.exit(sys.version_info < {tuple(BUNDLE['least_python'])})"
_PIP_LINES = 120  # about what pip prints, for the bar
_KEPT_LINES = 8


def _candidates() -> Iterator[Path]:
    """QGIS's own Python, which is not `sys.executable` on Windows and macOS; then the system's, oldest first."""
    yield from (Path(sys.base_prefix, name) for name in ("python.exe", "bin/python3"))
    folders = [clean_environment()["PATH"], "/usr/local/bin", "/opt/homebrew/bin"]
    major, minor = BUNDLE["least_python"]
    for name in (*(f"python{major}.{later}" for later in range(minor, minor + 10)), "python3", "python"):
        if found := shutil.which(name, path=os.pathsep.join(folders)):
            yield Path(found)
    if local := os.environ.get("LOCALAPPDATA"):
        yield from sorted(Path(local).glob("Programs/Python/Python3*/python.exe"))


def _base_python(given: str, feedback: QgsProcessingFeedback) -> Path:
    for python in [Path(given)] if given else _candidates():
        if python.is_file() and not follow([python, *ISOLATED, "-c", _PROBE], lambda *_: None, feedback.isCanceled):
            return python
    raise QgsProcessingException(
        f"The engine needs Python {LEAST_PYTHON} or later with its venv module, and "
        f"{f'{given} is not such a one' if given else 'none was found'}. Install one from python.org, or on Debian "
        "and Ubuntu the package python3-venv, and try again."
    )


def _proxy() -> dict[str, str]:
    """QGIS's web proxy, as pip takes it."""
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    if proxy.type() not in (QNetworkProxy.ProxyType.HttpProxy, QNetworkProxy.ProxyType.HttpCachingProxy):
        return {}
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" * bool(proxy.user())
    return {"PIP_PROXY": f"http://{login}{proxy.hostName()}:{proxy.port()}"}


def _build(base: Path, draft: Path, feedback: QgsProcessingFeedback) -> None:
    pip = ["-m", "pip", "install", "--only-binary=:all:", "--no-cache-dir", "--no-input", "--progress-bar=off", WHEEL]
    steps: dict[str, tuple[Path, list]] = {
        "Making the environment": (base, ["-m", "venv", draft]),
        "Downloading and installing the libraries": (python_in(draft), pip),
        "Trying the engine": (python_in(draft), ["-c", "import noisemap.jobs.run"]),
    }
    last: deque[str] = deque(maxlen=_KEPT_LINES)

    def hear(line: str, _: bool) -> None:
        last.append(line)
        feedback.pushConsoleInfo(line)
        feedback.setProgress(min(feedback.progress() + 90 / _PIP_LINES, 90))

    for title, (python, arguments) in steps.items():
        feedback.setProgressText(title)
        last.clear()
        if follow([python, *ISOLATED, *arguments], hear, feedback.isCanceled, _proxy()):
            advice = "Check the network, and the proxy under Settings > Options > Network. " * (arguments is pip)
            raise QgsProcessingException("\n".join([f"{title} failed. {advice}Nothing was kept.", *last]))


def set_up(base: str, feedback: QgsProcessingFeedback) -> Path:
    """Build the environment on the Python `base`, or on one that is found, and give its Python."""
    folder, python = private_folder(), _base_python(base, feedback)
    folder.parent.mkdir(parents=True, exist_ok=True)
    lock, draft = QLockFile(str(folder.parent / "set-up.lock")), folder.with_name("engine-draft")
    lock.setStaleLockTime(0)
    if not lock.tryLock(0):
        raise QgsProcessingException(f"Another set-up is at work in {folder.parent}. Wait for it.")
    try:
        shutil.rmtree(draft, ignore_errors=True)  # of a QGIS that was ended meanwhile
        if shutil.disk_usage(folder.parent).free < (DOWNLOAD_MB + DISK_MB) * 1e6:
            raise QgsProcessingException(f"The set-up needs {DOWNLOAD_MB + DISK_MB} MB in {folder.parent}. Free some.")
        _build(python, draft, feedback)
        if folder.exists():
            folder.rename(folder.with_name(f"engine-replaced-{os.getpid()}"))
        draft.rename(folder)
        for older in set(folder.parent.glob("engine-*")) - {folder}:
            shutil.rmtree(older, ignore_errors=True)
    except Cancelled:
        raise Cancelled("Cancelled. Nothing was kept.") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        lock.unlock()
    return python_in(folder)
