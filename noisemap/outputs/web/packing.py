"""Arrays in the form that a page holds them in. `data.js` reads them back."""

import base64
import json
import zlib
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

_NO_LEVEL = -32768


class Pack:
    """Deflated arrays as text. Each is referred to by its type and number, and equal ones are held once."""

    def __init__(self, origin: np.ndarray) -> None:
        self.origin, self._numbers = origin, dict[str, int]()

    @property
    def texts(self) -> list[str]:
        """The arrays, in the order of their numbers."""
        return list(self._numbers)

    def _add(self, kind: str, data: bytes) -> list[Any]:
        text = base64.b64encode(zlib.compress(data, 3)).decode()
        return [kind, self._numbers.setdefault(text, len(self._numbers))]

    def words(self, texts: ArrayLike) -> list[Any]:
        """A list of texts."""
        return self._add("words", json.dumps(np.asarray(texts, dtype=object).tolist()).encode())

    def integers(self, values: ArrayLike) -> list[Any]:
        """Whole numbers, in a flat array."""
        return self._add("integers", np.asarray(values).astype("<i4").tobytes())

    def lengths(self, metres: ArrayLike) -> list[Any]:
        """Lengths, to the centimetre. NaN is 0."""
        return self._add("lengths", np.nan_to_num(np.round(np.asarray(metres, float) * 100)).astype("<i4").tobytes())

    def places(self, xy: np.ndarray) -> list[Any]:
        """x and y in turn, from the origin."""
        return self.lengths(xy - self.origin)

    def levels(self, values: ArrayLike) -> list[Any]:
        """Levels, cut down to hundredths of a dB, so that each stays in its band."""
        hundredths = np.clip(np.floor(np.asarray(values, float) * 100 + 1e-9), _NO_LEVEL + 1, -_NO_LEVEL - 1)
        return self._add("levels", np.nan_to_num(hundredths, nan=_NO_LEVEL).astype("<i2").tobytes())

    def shapes(self, geometry: np.ndarray) -> dict[str, Any]:
        """Single points, lines and polygons, each as its runs of vertices. A polygon's first run is its outline."""
        dimensions = shapely.get_dimensions(geometry)
        rings, polygon = shapely.get_rings(geometry, return_index=True)
        owner = np.concatenate([np.flatnonzero(dimensions < 2), polygon])
        runs = np.concatenate([geometry[dimensions < 2], rings])[np.argsort(owner, kind="stable")]
        return {
            "dimensions": self.integers(dimensions),
            "runs": self.integers(np.bincount(owner, minlength=len(geometry))),
            "vertices": self.integers(shapely.get_num_coordinates(runs)),
            "xy": self.places(shapely.get_coordinates(runs)),
        }
