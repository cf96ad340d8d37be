"""Finished tiles, kept in the output folder so that a run can resume."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from noisemap.errors import InputError


class TileStore:
    """Results by the digest of their job. A damaged one counts as absent."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._wanted: set[str] = set()

    def get(self, key: str) -> np.ndarray | None:
        """A job's energies as a flat array, if it has been computed."""
        self._wanted.add(key)
        row = self._database.execute("SELECT energies, checksum FROM tiles WHERE key = ?", (key,)).fetchone()
        return np.frombuffer(row[0], "<f8") if row and zlib.crc32(row[0]) == row[1] else None

    def put(self, key: str, energies: np.ndarray) -> None:
        """Keep a job's energies, at once."""
        data = energies.astype("<f8").tobytes()
        self._database.execute("REPLACE INTO tiles VALUES (?, ?, ?)", (key, data, zlib.crc32(data)))

    def drop_others(self) -> None:
        """Forget the tiles that this run did not ask for."""
        stale = [row for row in self._database.execute("SELECT key FROM tiles") if row[0] not in self._wanted]
        self._database.execute("BEGIN")
        self._database.executemany("DELETE FROM tiles WHERE key = ?", stale)
        self._database.execute("COMMIT")


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, timeout=0, isolation_level=None)
    try:
        database.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = OFF; BEGIN EXCLUSIVE;"
            "CREATE TABLE IF NOT EXISTS tiles (key TEXT PRIMARY KEY, energies BLOB, checksum INTEGER); COMMIT;"
        )
        if database.execute("PRAGMA quick_check").fetchone()[0] != "ok":
            raise sqlite3.DatabaseError("damaged")
    except sqlite3.Error:
        database.close()
        raise
    return database


@contextmanager
def open_store(path: Path) -> Iterator[TileStore]:
    """The store in a file. While it is open, no other run can write to the same folder."""
    try:
        try:
            database = _connect(path)
        except sqlite3.OperationalError:
            raise
        except sqlite3.DatabaseError:
            path.unlink()
            database = _connect(path)
        with closing(database):
            yield TileStore(database)
    except sqlite3.OperationalError as error:
        if "locked" in str(error):
            raise InputError(
                f"another run is writing to {path.parents[1]}. Wait for it, or choose another --out."
            ) from None
        raise OSError(
            f"cannot write to {path.parents[1]}: {error}. Free some space; earlier results are intact."
        ) from None
