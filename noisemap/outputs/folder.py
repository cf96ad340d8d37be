"""An output folder in which results appear whole or not at all, and other files are never touched.

Files are written in a private subfolder. Renaming that is the commit; moving its files up can then
be finished by any later run. The record among them lists the files that are ours to replace.

Results may have parts in subfolders, as a run has its scenarios. Their files wait within the same
private subfolder, so that one rename commits them all.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from noisemap._version import __version__
from noisemap.errors import InputError, WriteError
from noisemap.files.whole import flush, is_among, move_in, patiently, uninterrupted, write_error
from noisemap.messages import events

FORMAT = 1
_PRIVATE = ".noisemap"
_PARTS = ".parts"
_INCOMPLETE = "noisemap-INCOMPLETE.txt"
_INCOMPLETE_TEXT = (
    "A run was cut off while it replaced these results, so old and new are mixed. Run its project again.\n"
)
_INTACT = "The earlier results are intact"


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
        self._lock = FileLock(path / _PRIVATE / "lock", timeout=0)
        self.facts: dict[str, Any] = {}
        """What the record will say, besides the files."""
        self._parts: list[OutputFolder] = []

    @contextmanager
    def locked(self) -> Iterator[Path]:
        """The subfolder for work in progress. While the block lasts, no other run can write to this folder."""
        with ExitStack() as stack:
            try:
                (self.path / _PRIVATE).mkdir(parents=True, exist_ok=True)
                stack.enter_context(self._lock)
            except Timeout:
                raise InputError(
                    f"another run is writing to {self.path}. Wait for it, or choose another --out."
                ) from None
            except OSError as error:
                raise write_error(self.path, error, _INTACT) from None
            yield self.path / _PRIVATE

    def is_interrupted(self) -> bool:
        """Whether committed files still wait to be moved into place."""
        return (self._ready / self.record).exists()

    def _ours(self) -> set[str]:
        record = read_record(self.path / self.record)
        return {self.record, *_listed(record)} if record else set()

    def _refuse_to_replace_others(self, names: Iterable[str]) -> None:
        ours = self._ours()
        for name in names:
            target = self.path / name
            if is_among(target, self._inputs):
                raise InputError(f"{target} is an input, and the results would replace it. Choose another --out.")
            if target.is_dir() or (os.path.lexists(target) and name not in ours):
                raise InputError(f"{target} is not a result of noisemap. Move it, or choose another --out.")

    def check(self, names: Iterable[str]) -> None:
        """Refuse to go on if writing these files would replace any but our own earlier results."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file, not a folder. Choose another --out.")
        self.finish()
        self._refuse_to_replace_others([*names, self.record])

    def _part(self, path: str, record: str) -> "OutputFolder":
        if Path(path).is_absolute() or ".." in Path(path, record).parts:
            raise InputError(f"{self._ready} is damaged. Delete it, and run the project again.")
        return OutputFolder(self.path / path, record, self._inputs)

    def _finish_parts(self) -> None:
        """Move the parts into place, and remove the earlier ones. Meanwhile a file tells readers not to trust it."""
        if (plan := read_record(self._ready / _PARTS / "plan.json")) is None:
            return
        (self.path / _INCOMPLETE).write_text(_INCOMPLETE_TEXT, encoding="utf-8")
        for number, entry in enumerate(plan["new"]):
            part, waiting = self._part(*entry), self._ready / _PARTS / str(number)
            with part.locked():
                if waiting.exists():
                    part._commit(waiting)
                part.finish()
        for entry in plan["gone"]:
            self._part(*entry)._clear()

    def finish(self) -> None:
        """Move committed files into place, the record last."""
        if not self._ready.exists():
            return
        with self.locked():
            if (record := read_record(self._ready / self.record)) is not None:
                names = [*_listed(record), self.record]
                waiting = [name for name in names if (self._ready / name).exists()]
                self._refuse_to_replace_others(waiting)
                gone = self._ours().difference(names)
                events.emit("replacing", files=[(self.path / name).absolute() for name in (*waiting, *gone)])
                try:
                    self._finish_parts()
                    move_in(self._ready, self.path, waiting, gone, self._inputs)
                except WriteError:
                    raise
                except OSError as error:
                    kept = f"The new results wait in {self._ready} for the next run"
                    raise write_error(self.path, error, kept) from None
            if (self._ready / _PARTS).exists():
                (self.path / _INCOMPLETE).unlink(missing_ok=True)
            shutil.rmtree(self._ready, ignore_errors=True)

    def _clear(self) -> None:
        """Remove our earlier results, but for any that are now inputs. The folder goes too if that leaves it empty."""
        with self.locked():
            self._draft.mkdir(exist_ok=True)
            move_in(self._draft, self.path, [], sorted(self._ours(), key=self.record.__eq__), self._inputs)
        shutil.rmtree(self.path / _PRIVATE, ignore_errors=True)
        for emptied in (self.path, self.path.parent):
            with suppress(OSError):
                emptied.rmdir()

    def _seal(self, draft: Path) -> None:
        names = sorted(file.name for file in draft.iterdir() if file.name != _PARTS)
        self.check(names)
        record = {"program": "noisemap", "format": FORMAT, "version": __version__, **self.facts, "files": names}
        text = json.dumps(record, indent=1, ensure_ascii=False) + "\n"
        (draft / self.record).write_text(text, encoding="utf-8", errors="backslashreplace")

    def _plan_parts(self, earlier: Iterable["OutputFolder"]) -> None:
        def is_replaced(old: OutputFolder) -> bool:
            return is_among(old.path, [part.path for part in self._parts if part.record == old.record])

        groups = {"new": self._parts, "gone": [part for part in earlier if not is_replaced(part)]}
        plan = {
            group: [(part.path.relative_to(self.path).as_posix(), part.record) for part in parts]
            for group, parts in groups.items()
        }
        if any(plan.values()):
            (self._draft / _PARTS).mkdir(exist_ok=True)
            (self._draft / _PARTS / "plan.json").write_text(json.dumps({"program": "noisemap", **plan}))

    def _commit(self, draft: Path) -> None:
        if self._ready.exists():  # what a held file kept `finish` from deleting
            patiently(shutil.rmtree, self._ready)
        patiently(os.rename, draft, self._ready)

    @contextmanager
    def staging(self, earlier_parts: Iterable["OutputFolder"] = ()) -> Iterator[Path]:
        """An empty folder to write in. If the block ends well, its files replace the earlier results.

        Those of the `earlier_parts` that are not written again are removed with them.
        """
        with self.locked():
            try:
                if self._draft.exists():
                    patiently(shutil.rmtree, self._draft)
                self._draft.mkdir()
                self._parts = []
                yield self._draft
                self._seal(self._draft)
                self._plan_parts(earlier_parts)
                flush(self._draft)
                with uninterrupted():
                    self._commit(self._draft)
                    self.finish()
            except WriteError:
                raise
            except OSError as error:
                raise write_error(self.path, error, _INTACT) from None
            finally:
                shutil.rmtree(self._draft, ignore_errors=True)

    @contextmanager
    def staging_part(self, part: "OutputFolder") -> Iterator[Path]:
        """Within `staging`: an empty folder for the files of a subfolder, which are committed with the others."""
        draft = self._draft / _PARTS / str(len(self._parts))
        draft.mkdir(parents=True)
        yield draft
        part._seal(draft)
        self._parts.append(part)
