"""An output folder in which results appear whole or not at all, and other files are never touched.

Files are written in a private subfolder. Renaming that is the commit; moving its files up can then
be finished by any later run. The record among them lists the files that are ours to replace.
"""

import json
import os
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from noisemap._version import __version__
from noisemap.errors import InputError

FORMAT = 1
_PRIVATE = ".noisemap"
# What GDAL and SQLite keep beside a file, and would misapply to a new one.
_STALE_BESIDE = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if pressed:
        signal.raise_signal(signal.SIGINT)


def read_record(path: Path) -> dict[str, Any] | None:
    """The record in a file, or None if the file is not one of ours."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return record if isinstance(record, dict) and record.get("program") == "noisemap" else None


def _listed(record: dict[str, Any]) -> list[str]:
    """The files that a record lists, but for any entry that is not a plain name."""
    names = record["files"] if isinstance(record.get("files"), list) else []
    return [name for name in names if isinstance(name, str) and name not in ("", "..") and Path(name).name == name]


class OutputFolder:
    """A folder for one kind of result, whose record has the name `record`. The `inputs` are never replaced."""

    def __init__(self, path: Path, record: str, inputs: Iterable[Path] = ()) -> None:
        self.path, self.record, self._inputs = path, record, [file for file in inputs if file.exists()]
        self._draft, self._ready = (path / _PRIVATE / f"{record}.{state}" for state in ("draft", "ready"))
        self.facts: dict[str, Any] = {}
        """What the record will say, besides the files."""

    def private(self) -> Path:
        """The subfolder for work in progress."""
        (self.path / _PRIVATE).mkdir(parents=True, exist_ok=True)
        return self.path / _PRIVATE

    def is_interrupted(self) -> bool:
        """Whether committed files still wait to be moved into place."""
        return (self._ready / self.record).exists()

    def _ours(self) -> set[str]:
        record = read_record(self.path / self.record)
        return {self.record, *_listed(record)} if record else set()

    def _is_input(self, name: str) -> bool:
        return (self.path / name).exists() and any(os.path.samefile(self.path / name, file) for file in self._inputs)

    def _refuse_to_replace_others(self, names: Iterable[str]) -> None:
        ours = self._ours()
        for name in names:
            target = self.path / name
            if self._is_input(name):
                raise InputError(f"{target} is an input, and the results would replace it. Choose another --out.")
            if target.is_dir() or (os.path.lexists(target) and name not in ours):
                raise InputError(f"{target} is not a result of noisemap. Move it, or choose another --out.")

    def check(self, names: Iterable[str]) -> None:
        """Refuse to go on if writing these files would replace any but our own earlier results."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file, not a folder. Choose another --out.")
        self.finish()
        self._refuse_to_replace_others([*names, self.record])

    def _remove_side_files(self, name: str) -> None:
        for suffix in _STALE_BESIDE:
            if not self._is_input(name + suffix):
                (self.path / (name + suffix)).unlink(missing_ok=True)

    def _move_up(self, names: list[str]) -> None:
        waiting = [name for name in names if (self._ready / name).exists()]
        self._refuse_to_replace_others(waiting)
        ours = self._ours()
        for name in waiting[:-1]:
            if name in ours:
                self._remove_side_files(name)
            os.replace(self._ready / name, self.path / name)
        for name in ours.difference(names):
            if not self._is_input(name) and not (self.path / name).is_dir():
                self._remove_side_files(name)
                (self.path / name).unlink(missing_ok=True)
        os.replace(self._ready / self.record, self.path / self.record)

    def finish(self) -> None:
        """Move committed files into place, the record last."""
        if (record := read_record(self._ready / self.record)) is not None:
            try:
                self._move_up([*_listed(record), self.record])
            except PermissionError as error:
                raise OSError(
                    f"cannot replace the results in {self.path}: {error}. Close the program that has them open, "
                    f"and run again; the new ones wait in {self._ready}."
                ) from None
        shutil.rmtree(self._ready, ignore_errors=True)

    def _seal(self) -> None:
        names = sorted(file.name for file in self._draft.iterdir())
        self.check(names)
        record = {"program": "noisemap", "format": FORMAT, "version": __version__, **self.facts, "files": names}
        text = json.dumps(record, indent=1, ensure_ascii=False) + "\n"
        (self._draft / self.record).write_text(text, encoding="utf-8", errors="backslashreplace")
        for file in self._draft.iterdir():
            with file.open("rb+") as handle:
                os.fsync(handle.fileno())

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """An empty folder to write in. If the block ends well, its files replace the earlier results."""
        self.private()
        shutil.rmtree(self._draft, ignore_errors=True)
        self._draft.mkdir()
        try:
            yield self._draft
            self._seal()
        except OSError as error:
            raise OSError(
                f"cannot write to {self.path}: {error}. Free some space; earlier results are intact."
            ) from None
        else:
            with _uninterrupted():
                self._draft.rename(self._ready)
                self.finish()
        finally:
            shutil.rmtree(self._draft, ignore_errors=True)
