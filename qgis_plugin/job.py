"""One verb of the engine, followed through its events."""

from __future__ import annotations

import json
import re
import time
from collections import deque
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from .bundle import BUNDLE
from .engine import SET_UP, WHERE_SET, find_engine
from .open_layers import OpenLayers
from .process import Cancelled, follow

Event = dict[str, Any]
_STAGES = {
    "inputs": "Reading the layers",
    "compiling": "Compiling the engine",
    "assessment": "Counting people and drawing contours",
    "outputs": "Writing the results",
}
_SETTLING = 3.0  # s for which Cancel waits, while results move into place
_KEPT_LINES = 12
_FLAGS = {
    "--out": "output folder",
    "--force": "'Replace existing files'",
    "--bbox": "the extent",
    "--heavy-share": "a default heavy share",
}
_FLAG = re.compile(rf"(?<![\w-])({'|'.join(_FLAGS)})\b")


class Job:
    """Runs the engine, and passes on what it says in the user's terms."""

    def __init__(self, feedback: QgsProcessingFeedback, open_layers: OpenLayers) -> None:
        self.feedback, self.open_layers = feedback, open_layers
        self.names: dict[Path, str] = {}
        """The user's name for each file that is a copy of a layer."""
        self.remedy = ""
        """Follows an error that asks for a setting."""
        self.layers: dict[str, Event] = {}
        self.notes: list[Event] = []
        """The error too, as a note of the kind `refused`. Each has under `read` the event of its layer, or None."""
        self._told: set[str] = set()
        self._started, self._error, self._moved = False, "", -_SETTLING
        self._last: deque[str] = deque(maxlen=_KEPT_LINES)

    def _in_own_words(self, text: str) -> str:
        text = _FLAG.sub(lambda flag: _FLAGS[flag[0]], text)
        for path, name in self.names.items():
            text = text.replace(str(path), name)
        return text

    def _on_start(self, event: Event) -> None:
        self._started = True
        if event["version"] != BUNDLE["version"]:
            self.feedback.pushWarning(
                f"The engine is noisemap {event['version']}, but the plugin was made for {BUNDLE['version']}. "
                f"Install that engine's own plugin, or change the engine under {WHERE_SET}."
            )

    def _on_stage(self, event: Event) -> None:
        if text := _STAGES.get(event["stage"]):
            self.feedback.setProgressText(text)

    def _on_progress(self, event: Event) -> None:
        if not event["done"]:
            self.feedback.setProgressText(f"Computing {event['total']:,} points")
        self.feedback.setProgress(100 * event["done"] / max(event["total"], 1))

    def _on_layer(self, event: Event) -> None:
        if event["files"]:
            self.layers[event["layer"]] = event

    def _keep(self, note: Event) -> None:
        self.notes.append({**note, "read": self.layers.get(note["layer"])})

    def _on_note(self, event: Event) -> None:
        if (line := f"{event['kind']}: {event['text']}") not in self._told:
            self._told.add(line)
            self._keep(event)
            push = self.feedback.pushWarning if event["kind"] in ("repair", "warning") else self.feedback.pushInfo
            push(self._in_own_words(line))

    def _on_replacing(self, event: Event) -> None:
        self.open_layers.release(map(Path, event["files"]))
        self._moved = time.monotonic()

    def _on_error(self, event: Event) -> None:
        self._error = self._in_own_words(event["message"])
        self._keep({**event, "kind": "refused", "message": self._error})

    def _hear(self, line: str, on_stderr: bool) -> None:
        if on_stderr and line.startswith('{"event": '):
            event = json.loads(line)
            getattr(self, f"_on_{event['event']}", lambda _: None)(event)
        elif line not in self._told:
            self._last.append(line)
            self.feedback.pushConsoleInfo(self._in_own_words(line))

    def _is_cancelled(self) -> bool:
        return self.feedback.isCanceled() and time.monotonic() > self._moved + _SETTLING

    def run(self, *arguments: object) -> None:
        """Run a verb. Any failure is a `QgsProcessingException`."""
        if (engine := find_engine()) is None or not engine.python.is_file():
            raise QgsProcessingException(f"There is no engine{f' at {engine.python}' if engine else ' yet'}. {SET_UP}")
        try:
            status = follow(engine.command(*arguments), self._hear, self._is_cancelled)
        except Cancelled:
            kept = " The finished tiles are kept: run again with the same output folder." * (arguments[0] == "run")
            raise Cancelled(f"Cancelled.{kept}") from None
        if self._error:
            raise QgsProcessingException(self._error + self.remedy * bool(re.search(r"under \[", self._error)))
        if not self._started:
            problem = f"{engine.python} has no noisemap that fits this plugin, version {BUNDLE['version']}. {SET_UP}"
            raise QgsProcessingException("\n".join([problem, *list(self._last)[-1:]]))
        if status:
            raise QgsProcessingException("\n".join([f"The engine ended with status {status}.", *self._last]))
