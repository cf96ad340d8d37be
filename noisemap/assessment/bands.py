"""The 5 dB bands of Annex VI, under either convention for their edges."""

from dataclasses import dataclass

import numpy as np

WIDTH = 5
TOP = {"lden": 75, "lnight": 70}
"""dB, where Annex VI's open top band begins."""


@dataclass(frozen=True)
class Bands:
    """Band 0 is below `lowest`; the last is from `top` up."""

    lowest: int
    top: int
    edges: str
    """"truncate" or "round"."""

    @property
    def nominal(self) -> np.ndarray:
        """The whole dB at which each band but the first begins."""
        return np.arange(self.lowest, self.top + 1, WIDTH)

    @property
    def limits(self) -> np.ndarray:
        """The level at which each band but the first begins."""
        return self.nominal - 0.5 * (self.edges == "round")

    @property
    def labels(self) -> list[str]:
        """Such as <55, 55-59 and >75."""
        return [f"<{self.lowest}", *(f"{low}-{low + WIDTH - 1}" for low in self.nominal[:-1]), f">{self.top}"]

    def of(self, levels: np.ndarray) -> np.ndarray:
        """The band of each level; for no level, one past the last."""
        return np.where(np.isnan(levels), len(self.labels), np.searchsorted(self.limits, levels, side="right"))


def map_bands(edges: str) -> Bands:
    """The eleven bands of the maps and the contours."""
    return Bands(35, 80, edges)


def to_hundreds(count: np.ndarray) -> np.ndarray:
    """Counts rounded as Annex VI asks: to the nearest hundred, halves up."""
    return np.floor(np.round(count, 6) / 100 + 0.5) * 100
