"""The table of the ways in which sources radiate, other than evenly."""

from collections.abc import Sequence

import numpy as np

from noisemap.acoustics.levels import DB_PER_SHARE, to_energy
from noisemap.emission.patterns import Pattern
from noisemap.jit.vectors import LANES
from noisemap.scene.model import EMITTER, PLAIN, Emitters

_MOST_DIPOLE = 0.98  # so that a guess taken end-on does not starve the paths beside it


def _turn(yaw: float, pitch: float, roll: float) -> np.ndarray:
    """The right, front and up of a source that is turned to the right, then up, then with its right side down."""
    yaw, pitch, roll = np.radians([yaw, pitch, roll])
    right = np.array([np.cos(yaw), -np.sin(yaw), 0])
    front = np.array([np.sin(yaw) * np.cos(pitch), np.cos(yaw) * np.cos(pitch), np.sin(pitch)])
    up = np.cross(right, front)
    return np.array([right * np.cos(roll) - up * np.sin(roll), front, up * np.cos(roll) + right * np.sin(roll)])


def _dipole(pattern: Pattern, yaw: float) -> float:
    level = pattern.db[np.abs(pattern.theta).argmin()].mean(axis=1)
    along, across = to_energy(np.interp(np.array([[0, 180], [90, 270]]) - yaw, pattern.phi, level, period=360))
    return float(np.clip(1 - along.sum() / across.sum(), 0, _MOST_DIPOLE))


class EmitterTable:
    """Gathers emitters, each once."""

    def __init__(self, bands: int) -> None:
        self._rows: dict[tuple, int] = {}
        self._patterns: dict[int, Pattern] = {}
        self._bands = bands

    def row(
        self, pattern: Pattern | None, facing: Sequence[float] = (0, 0, 0), over_rail: float = 0, wall_gap: float = 0
    ) -> int:
        """The row of an emitter. `facing` is its yaw, pitch and roll in degrees; for the rest see `EMITTER`."""
        if pattern is not None:
            self._patterns[id(pattern)] = pattern
        elif not over_rail and not wall_gap:
            return PLAIN
        return self._rows.setdefault((id(pattern), tuple(facing), over_rail, wall_gap), len(self._rows))

    def arrays(self) -> Emitters:
        """The table as compiled code reads it."""
        rows, angles, loss = np.zeros(len(self._rows), EMITTER), [np.zeros(0)], [np.zeros((0, self._bands))]
        rows["peak"] = 1
        for row, (_, facing, over_rail, wall_gap) in zip(rows, self._rows, strict=True):
            row["turn"], row["over_rail"], row["wall_gap"] = _turn(*facing), over_rail, wall_gap
        for number, pattern in self._patterns.items():
            yaws = {index: facing[0] for (own, facing, *_), index in self._rows.items() if own == number}
            users, peak = list(yaws), pattern.db.max(axis=(0, 1))
            places = sum(map(len, angles)) + np.cumsum([0, len(pattern.theta), len(pattern.phi)])
            rows["theta"][users], rows["phi"][users], rows["end"][users] = places
            rows["first"][users], rows["peak"][users, : self._bands] = sum(map(len, loss)), to_energy(peak)
            rows["dipole"][users] = [_dipole(pattern, yaw) for yaw in yaws.values()]
            angles += [np.radians(pattern.theta), np.radians(pattern.phi)]
            loss.append((peak - pattern.db).reshape(-1, self._bands) / DB_PER_SHARE)
        padded = np.pad(np.concatenate(loss), ((0, 0), (0, -self._bands % LANES)))
        return Emitters(rows, np.concatenate(angles), np.ascontiguousarray(padded, np.float32))
