"""Finished tiles, kept in the output folder so that a run can resume."""

import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from noisemap.files.whole import PATIENCE, cause_of, patiently, write_error

# Faults of the disk or of its other users. Starting afresh would not mend them, and would cost the finished tiles.
_NOT_DAMAGE = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_BUSY")


def _checksum(key: str, data: bytes) -> int:
    """It covers the key too, since a damaged index could lead to another tile's row."""
    return zlib.crc32(data, zlib.crc32(key.encode()))


class TileStore:
    """Results by the digest of their job. A damaged one counts as absent, and a damaged file is started afresh."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._database: sqlite3.Connection | None = None
        self._wanted: set[bytes] = set()

    def _attempt(self, statement: str, values: Sequence[object]) -> list[Any]:
        if self._database is None:
            self._database = sqlite3.connect(self._path, timeout=PATIENCE, isolation_level=None)
            self._database.text_factory = bytes
            self._database.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = OFF;"
                "CREATE TABLE IF NOT EXISTS tiles (key TEXT PRIMARY KEY, energies BLOB, checksum INTEGER);"
            )
        return self._database.execute(statement, values).fetchall()

    def _execute(self, statement: str, *values: object) -> list[Any]:
        try:
            try:
                return self._attempt(statement, values)
            except (sqlite3.Error, UnicodeDecodeError) as error:  # the latter from a message that quotes the damage
                if getattr(error, "sqlite_errorname", "").startswith(_NOT_DAMAGE):
                    raise
            self.close()
            patiently(lambda: self._path.unlink(missing_ok=True))
            return self._attempt(statement, values)
        except (sqlite3.Error, OSError) as error:
            cause = error if isinstance(error, OSError) else cause_of(error, self._path)
            raise write_error(self._path, cause, "The earlier results are intact") from None

    def get(self, key: str) -> np.ndarray | None:
        """A job's energies as a flat array, if it has been computed."""
        self._wanted.add(key.encode())
        for data, checksum in self._execute("SELECT energies, checksum FROM tiles WHERE key = ?", key):
            if isinstance(data, bytes) and _checksum(key, data) == checksum:
                return np.frombuffer(data, "<f8")
        return None

    def put(self, key: str, energies: np.ndarray) -> None:
        """Keep a job's energies, at once."""
        data = energies.astype("<f8").tobytes()
        self._execute("REPLACE INTO tiles VALUES (?, ?, ?)", key, data, _checksum(key, data))

    def drop_others(self) -> None:
        """Forget the tiles that this run did not ask for."""
        for row, key in self._execute("SELECT rowid, key FROM tiles"):
            if key not in self._wanted:
                self._execute("DELETE FROM tiles WHERE rowid = ?", row)

    def close(self) -> None:
        """Let go of the file."""
        if self._database is not None:
            self._database.close()
        self._database = None


@contextmanager
def open_store(path: Path) -> Iterator[TileStore]:
    """The store in a file, which the caller keeps other runs from."""
    with closing(TileStore(path)) as store:
        yield store
