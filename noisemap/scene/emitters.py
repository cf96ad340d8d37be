"""The table of the ways in which sources radiate, other than evenly."""

from collections.abc import Sequence

import numpy as np

from noisemap.acoustics.levels import DB_PER_SHARE, to_energy
from noisemap.emission.patterns import Pattern
from noisemap.scene.model import EMITTER, PLAIN, Emitters


def _turn(yaw: float, pitch: float, roll: float) -> np.ndarray:
    """The right, front and up of a source that is turned to the right, then up, then with its right side down."""
    yaw, pitch, roll = np.radians([yaw, pitch, roll])
    right = np.array([np.cos(yaw), -np.sin(yaw), 0])
    front = np.array([np.sin(yaw) * np.cos(pitch), np.cos(yaw) * np.cos(pitch), np.sin(pitch)])
    up = np.cross(right, front)
    return np.array([right * np.cos(roll) - up * np.sin(roll), front, up * np.cos(roll) + right * np.sin(roll)])


class EmitterTable:
    """Gathers emitters, each once."""

    def __init__(self, bands: int) -> None:
        self._rows: dict[tuple, int] = {}
        self._patterns: dict[int, tuple[Pattern, tuple]] = {}
        self._angles, self._loss = [np.zeros(0)], [np.zeros((0, bands))]

    def _stored(self, pattern: Pattern) -> tuple:
        if id(pattern) not in self._patterns:
            theta, first, peak = sum(map(len, self._angles)), sum(map(len, self._loss)), pattern.db.max(axis=(0, 1))
            phi = theta + len(pattern.theta)
            self._angles += [np.radians(pattern.theta), np.radians(pattern.phi)]
            self._loss.append((peak - pattern.db).reshape(-1, pattern.db.shape[2]) / DB_PER_SHARE)
            self._patterns[id(pattern)] = pattern, (theta, phi, phi + len(pattern.phi), first, tuple(to_energy(peak)))
        return self._patterns[id(pattern)][1]

    def row(
        self, pattern: Pattern | None, facing: Sequence[float] = (0, 0, 0), over_rail: float = 0, wall_gap: float = 0
    ) -> int:
        """The row of an emitter. `facing` is its yaw, pitch and roll in degrees; for the rest see `EMITTER`."""
        if pattern is None and not over_rail and not wall_gap:
            return PLAIN
        stored = (0, 0, 0, 0, ()) if pattern is None else self._stored(pattern)
        return self._rows.setdefault((*stored, over_rail, wall_gap, tuple(facing)), len(self._rows))

    def arrays(self) -> Emitters:
        """The table as compiled code reads it."""
        rows = np.zeros(len(self._rows), EMITTER)
        for (*table, peak, over_rail, wall_gap, facing), index in self._rows.items():
            gains = np.append(peak, np.ones(rows["peak"].shape[1] - len(peak)))
            rows[index] = (*table, over_rail, wall_gap, _turn(*facing), gains)
        return Emitters(rows, np.concatenate(self._angles), np.concatenate(self._loss).astype(np.float32))
