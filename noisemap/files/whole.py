"""The one way to write files: whole or not at all.

Files are written in a draft folder on the same disk. Those that they replace are then moved aside, so that a file which
another program holds is found while all can still be put back.
"""

import errno
import os
import shutil
import signal
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from noisemap.errors import WriteError

PATIENCE = 5.0
"""s for which a file is waited for. Virus scanners and sync clients hold new files for a moment."""
# What GDAL and SQLite keep beside a file, and would misapply to a new one.
_STALE_BESIDE = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def write_error(place: Path, error: OSError, kept: str = "What was there is intact") -> WriteError:
    """A failure to write in a place, with the remedy that fits its cause, and a sentence on what is `kept`."""
    if error.errno in _NO_ROOM:
        remedy = "Free some space"
    elif isinstance(error, PermissionError):
        remedy = "Close the program that has the file open, such as QGIS or Excel, or get the right to write there"
    else:
        remedy = "Check that you may write there and that the disk has room, or choose another place"
    return WriteError(f"cannot write to {place}: {error}. {remedy}. {kept}.")


def cause_of(error: Exception, path: Path) -> OSError:
    """Why SQLite or GDAL failed to write a file. They do not say, so a trial beside it asks the system."""
    try:
        with tempfile.TemporaryFile(dir=path.parent) as trial:
            trial.write(bytes(1 << 20))
    except OSError as cause:
        return OSError(cause.errno, cause.strerror, path.name)
    return OSError(f"{path.name}: {str(error)[-200:]}")


def patiently(action: Callable[..., object], *paths: Path) -> None:
    """Do something to files, waiting a while for any that another program holds."""
    end = time.monotonic() + PATIENCE
    while True:
        try:
            action(*paths)
            return
        except PermissionError:
            if time.monotonic() >= end:
                raise
            time.sleep(0.05)


@contextmanager
def uninterrupted() -> Iterator[None]:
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


def is_among(path: Path, files: Iterable[Path | None]) -> bool:
    """Whether a path is one of some files, under any name."""
    return path.exists() and any(file and file.exists() and path.samefile(file) for file in files)


def _sync(file: Path) -> None:
    with file.open("rb+") as handle:
        os.fsync(handle.fileno())


def flush(draft: Path) -> None:
    """Put a folder's files on the disk, so that no power cut leaves empty ones in place of the old."""
    for file in draft.rglob("*"):
        if file.is_file():
            patiently(_sync, file)


def move_in(
    draft: Path, folder: Path, names: Sequence[str], remove: Iterable[str] = (), spare: Sequence[Path] = ()
) -> None:
    """Move files from a draft into a folder, and `remove` others there. After an error, all is as it was.

    The last of `names` is replaced last, in one step. Side files go with their owners. Of the files that merely go,
    folders and those in `spare` stay. The old files end up within the draft, for the caller to delete.
    """
    aside, owners = draft / ".replaced", [*names, *remove]
    going = [*names[:-1], *owners[len(names) :], *(name + suffix for name in owners for suffix in _STALE_BESIDE)]
    aside.mkdir(exist_ok=True)
    moves = [
        (path, aside / name)
        for name in going
        if os.path.lexists(path := folder / name) and not path.is_dir() and not is_among(path, spare)
    ]
    with uninterrupted(), ExitStack() as undo:
        for source, target in [*moves, *((draft / name, folder / name) for name in names)]:
            patiently(os.replace, source, target)
            undo.callback(patiently, os.replace, target, source)
        undo.pop_all()


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """An empty folder to write in. If the block ends well, its files replace their namesakes in `folder`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not mkdtemp: on Windows, files keep its owner-only rights when they are moved out.
        (draft := folder / f".noisemap-{uuid.uuid4().hex[:8]}").mkdir()
        try:
            yield draft
            flush(draft)
            move_in(draft, folder, sorted(file.name for file in draft.iterdir()))
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        raise write_error(folder, error) from None
