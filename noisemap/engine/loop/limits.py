"""The numbers that steer the loop."""

from typing import NamedTuple

SURROUNDINGS = 800.0
"""m. The automatic range holds every source this near, and every wall this near a receiver is tried as a mirror."""


class Limits(NamedTuple):
    """The settings that compiled code reads."""

    reach: float
    """m, the longest path in plan."""
    detour: float
    """m by which a path may be longer than the way to the far end of its line."""
    order: int
    lateral: bool
    allowance: float
    """The energy that may be skipped, as a part of that computed."""
    spacing: float
    """m, a fixed piece length that replaces the sampling, or 0."""
    fineness: float
    """The number of paths drawn, over that of the standard accuracy."""
