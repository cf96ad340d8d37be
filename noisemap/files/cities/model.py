"""What the readers of city models share: their limits, and the way from a building's parts to one feature."""

from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

import numpy as np
import shapely

MAX_DEPTH = 100
"""Of nested elements, lists and objects."""
MAX_VALUES = 5_000_000
"""Numbers, words and elements in one building."""
MAX_TOKEN = 8_000_000
"""Bytes of a single tag, number or text."""
MAX_MODEL_VERTICES = 100_000_000
"""In one file."""
CHUNK = 1 << 16
_BEST_FIRST = (2, 1, 3, 4, 0)

Rings = list[np.ndarray]
"""A face: its outline and then its holes, each (n, 3), closed or not."""


class Fault(ValueError):
    """What is wrong with a model, and the remedy. The caller names the file."""


def too_large(what: str, limit: int) -> Fault:
    """The fault of a limit that is passed."""
    return Fault(f"it has over {limit:,} {what}, which is the limit. Export smaller tiles, or at a lower detail.")


class Watched:
    """A stream that refuses to go on when its reader has made nothing of the last `MAX_TOKEN` bytes."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.idle = file, 0
        """Bytes read since the reader last set this to 0."""

    def read(self, size: int = CHUNK) -> bytes:
        """The next bytes."""
        if self.idle > MAX_TOKEN:
            raise too_large("bytes in one tag or value", MAX_TOKEN)
        data = self._file.read(size)
        self.idle += len(data)
        return data


@dataclass
class Part:
    """A building or a part of one."""

    id: str | None
    attributes: dict[str, Any] = field(default_factory=dict)
    faces: dict[float, list[Rings]] = field(default_factory=dict)
    """By level of detail."""

    @property
    def detail(self) -> float | None:
        """The level that suits best: LoD2 has the roofs, and the finer ones add only windows and rooms."""
        levels = [lod for lod, faces in self.faces.items() if faces and int(lod) in _BEST_FIRST]
        return min(levels, key=lambda lod: (_BEST_FIRST.index(int(lod)), -lod), default=None)


class Building(NamedTuple):
    """A row of the layer."""

    attributes: dict[str, Any]
    geometry: shapely.MultiPolygon | None


def _multipolygon(faces: list[Rings]) -> shapely.MultiPolygon | None:
    faces = [[ring for ring in face if len(ring) > 2] for face in faces if face and len(face[0]) > 2]
    if not faces:
        return None
    rings = [ring for face in faces for ring in face]
    xyz = np.concatenate(rings)
    if not (np.abs(xyz) < 1e9).all():
        raise Fault("a coordinate is not a number, or is far too large. Export the model again.")
    closed = shapely.linearrings(xyz, indices=np.repeat(np.arange(len(rings)), [len(ring) for ring in rings]))
    return shapely.multipolygons(
        shapely.polygons(closed, indices=np.repeat(np.arange(len(faces)), list(map(len, faces))))
    )


def as_building(main: Part, parts: list[Part]) -> Building:
    """A building with its parts. Its own faces are left out where those of its parts are of a better level."""
    drawn = [(part, lod) for part in (main, *parts) if (lod := part.detail) is not None]
    best = min((_BEST_FIRST.index(int(lod)) for _, lod in drawn), default=0)
    drawn = [(part, lod) for part, lod in drawn if part is not main or _BEST_FIRST.index(int(lod)) == best]
    geometry = _multipolygon([face for part, lod in drawn for face in part.faces[lod]])
    attributes: dict[str, Any] = {}
    for part in parts:  # the highest part's height and floors are the building's
        for name, value in part.attributes.items():
            old = attributes.setdefault(name, value)
            attributes[name] = max(old, value) if {type(old), type(value)} <= {int, float} else old
    is_footprint = all(lod < 1 for _, lod in drawn)  # its Z is that of the ground
    return Building(
        attributes | main.attributes | {"id": main.id}, shapely.force_2d(geometry) if is_footprint else geometry
    )
