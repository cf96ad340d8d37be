"""A straight street's cross-section, and the image sources that its facades make."""

from dataclasses import dataclass

import numpy as np

from noisemap.street.values import between, not_negative, positive

MAX_IMAGES = 1000


@dataclass(frozen=True)
class Section:
    """Across the street: near facade, receiver, lane, far facade. One facade is an L profile, two are a U."""

    distance: float
    """m from the receiver to the lane."""
    near_facade: float | None = None
    """m from the receiver to the facade behind it."""
    far_facade: float | None = None
    """m from the lane to the facade across the street."""
    absorption: float = 0.1
    """Share of the energy that a facade absorbs."""
    images: int = 14
    """Images kept in a U profile."""
    length: float = 2000.0
    """m of road, centred on the receiver."""

    def __post_init__(self) -> None:
        positive("distance", self.distance)
        positive("length", self.length)
        not_negative("near_facade", self.near_facade or 0)
        not_negative("far_facade", self.far_facade or 0)
        between("absorption", self.absorption, 0, 1)
        between("images", self.images, 0, MAX_IMAGES)

    def lanes(self) -> tuple[np.ndarray, np.ndarray]:
        """The distances, m, and energy factors of the lane and of its images, fewest bounces first."""
        walls = []
        if self.near_facade is not None:
            walls.append(-self.near_facade)
        if self.far_facade is not None:
            walls.append(self.distance + self.far_facade)
        found = [(self.distance, 0)]
        for first in range(len(walls)):
            position = self.distance
            for bounce in range(self.images if len(walls) == 2 else 1):
                position = 2 * walls[(first + bounce) % len(walls)] - position
                found.append((abs(position), bounce + 1))
        distances, bounces = np.array(sorted(found, key=lambda lane: lane[::-1])[: self.images + 1]).T
        return distances, (1 - self.absorption) ** bounces
