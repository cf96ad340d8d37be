"""Work on the project, which only QGIS's main thread may touch, asked for by an algorithm in any thread."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future
from concurrent.futures import TimeoutError as StillWaiting
from contextlib import suppress
from functools import wraps
from typing import Any

from qgis.PyQt.QtCore import QCoreApplication, QObject, QThread, pyqtSignal, pyqtSlot

_PATIENCE = 30.0  # s. The main thread may itself be waiting for the algorithm; it then does the work afterwards


class _Runner(QObject):
    asked = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.asked.connect(self._run)

    @pyqtSlot(object, object)
    def _run(self, work: Callable[[], object], done: Future) -> None:
        try:
            done.set_result(work())
        except Exception as error:
            done.set_exception(error)


_RUNNER = _Runner()  # plugins are imported in the main thread


def keep_responsive() -> None:
    """Let the window answer, where an algorithm itself runs in the main thread, as in QGIS 3.22's batch mode."""
    if QThread.currentThread() == _RUNNER.thread():
        QCoreApplication.processEvents()


def on_main_thread(function: Callable[..., None]) -> Callable[..., None]:
    """Have a function run in the main thread, while its caller waits."""

    @wraps(function)
    def ask(*arguments: Any) -> None:
        done: Future = Future()
        _RUNNER.asked.emit(lambda: function(*arguments), done)
        with suppress(StillWaiting):
            done.result(_PATIENCE)

    return ask
