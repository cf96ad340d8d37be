"""The project file that a run leaves in its output folder, with copies of its layers."""

from __future__ import annotations

import hashlib
import json
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

from .open_layers import OpenLayers

NAME = "project.toml"
_COPIES = "inputs"
_HEADER = (
    "# Written by noisemap's QGIS plugin, with copies of the layers in {copies}. Its checksum is {checksum}.\n"
    "# For the same levels from the command line: noisemap run project.toml\n"
)
_OURS = re.compile(_HEADER.format(copies=f"({_COPIES}/[0-9a-f]{{8}})", checksum=r"(\w+)") + "(.*)", re.DOTALL)
_TABLE, _KEY = re.compile(r"\s*\[\s*([\w.-]+)\s*\]\s*(#.*)?"), re.compile(r"\s*([\w.-]+)\s*=")


def _dotted(text: str) -> tuple[list[str], list[str]]:
    """The lines of some TOML with its tables written into their keys, so that it adds to ours; and those keys."""
    lines, keys, table = [], [], ""
    for line in text.splitlines():
        if header := _TABLE.fullmatch(line):
            table = f"{header[1]}."
        elif key := _KEY.match(line):
            keys.append(table + key[1])
            lines.append(table + line.lstrip())
        else:
            lines.append(line)
    return lines, keys


def as_toml(settings: dict[str, Any], more: str) -> str:
    """Settings by dotted key, and then the user's own TOML, which counts before them. `{}` only opens a table."""
    lines, keys = _dotted(more)

    def is_replaced(key: str) -> bool:
        others = [*keys, *(other for other in settings if other != key)]
        return any(f"{key}.".startswith(f"{other}.") for other in keys) or any(o.startswith(f"{key}.") for o in others)

    own = [
        f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in settings.items() if not is_replaced(key)
    ]
    return "\n".join(["", *own, *lines, ""])


def _checksum(body: str) -> str:
    return hashlib.sha256(body.encode()).hexdigest()[:12]


def _read(path: Path) -> str | None:
    return path.read_text(encoding="utf-8", errors="replace") if path.exists() else None


class ProjectFile:
    """The next project file of a folder. One that somebody wrote or edited is never replaced."""

    def __init__(self, folder: Path) -> None:
        self.path, self.copies = folder / NAME, folder / _COPIES / uuid.uuid4().hex[:8]
        self._earlier = _OURS.fullmatch(_read(self.path) or "")
        if os.path.lexists(self.path) and not (self._earlier and self._earlier[2] == _checksum(self._earlier[3])):
            raise QgsProcessingException(
                f"{self.path} was written or edited outside this dialog, and would be replaced. Rename it, choose "
                "another output folder, or use 'Run a project file'."
            )

    def relative(self, path: Path) -> str:
        """A path as the project file gives it."""
        return path.relative_to(self.path.parent).as_posix()

    def _replace(self, text: str) -> None:
        draft = self.copies / NAME
        draft.write_text(text, encoding="utf-8")
        os.replace(draft, self.path)

    def write(self, body: str) -> None:
        """Put the file in place."""
        self._replace(_HEADER.format(copies=self.relative(self.copies), checksum=_checksum(body)) + body)

    @contextmanager
    def on_trial(self, open_layers: OpenLayers) -> Iterator[None]:
        """If the block leaves earlier results as they were, they keep their project file and its copies."""
        record = self.path.with_name("run.json")
        before = _read(record)
        self.copies.mkdir(parents=True)
        try:
            yield
        finally:
            written = self.relative(self.copies) in (_read(self.path) or "")
            if written and (before is None or _read(record) != before):
                if self._earlier:
                    open_layers.delete_unless_open(self.path.parent / self._earlier[1])
            else:
                if written and self._earlier:
                    self._replace(self._earlier[0])
                elif written:
                    self.path.unlink()
                open_layers.delete_unless_open(self.copies)
