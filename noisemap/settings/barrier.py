"""What may be built along a line, and what it is to achieve. The command line reads its defaults here."""

import math
from dataclasses import dataclass
from numbers import Real

from noisemap.errors import InputError

MOST_HEIGHTS = 40
"""Each costs a computation of the levels."""
_EXACT = 1e-9
_RANGES = {
    "max_height": (0.1, 30),
    "min_height": (0, 30),
    "height_step": (0.01, 30),
    "max_step": (0, 100),
    "panel_length": (1, 10_000),
    "absorption": (0, 1),
    "margin": (0, 20),
    "shortfall": (0, 100),
    "time_limit": (1, 604_800),
}


@dataclass(frozen=True)
class BarrierOptions:
    """The options of `design_barrier`. Lengths are in m, and heights count from the ground or the deck."""

    max_height: float = 8.0
    min_height: float = 1.0
    height_step: float = 0.5
    max_step: float | None = None
    """Between neighbouring panels. None: twice the height step."""
    panel_length: float = 10.0
    absorption: float | None = None
    """Of both faces. None: the line's own, or else the project's `wall_absorption`."""
    margin: float = 0.0
    """dB to stay under the limits."""
    shortfall: float = 0.3
    """dB by which a level that stays over may exceed that behind the best wall."""
    time_limit: float = 600.0
    """Seconds after which the search stops, and gives the best wall so far."""

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            is_left_out = value is None and getattr(BarrierOptions, name) is None
            if not is_left_out and not (isinstance(value, Real) and low <= float(value) <= high):
                raise InputError(f"{name} = {value!r}: make it a number from {low:g} to {high:g}.")
        count, step = len(self.heights) - 1, f"height_step = {self.height_step:g}"
        if not count:
            raise InputError(
                f"no multiple of {step} lies between min_height = {self.min_height:g} and "
                f"max_height = {self.max_height:g}. Raise max_height, or lower the others."
            )
        if count > MOST_HEIGHTS:
            raise InputError(f"{step} makes {count} heights, over the limit of {MOST_HEIGHTS}. Raise it.")
        if 0 < self.greatest_step < self.height_step:
            raise InputError(f"max_step = {self.max_step:g} is less than {step}. Raise it, or make it 0 for no steps.")

    @property
    def heights(self) -> list[float]:
        """Those that a panel may have. The first is 0: no panel."""
        first = max(math.ceil(self.min_height / self.height_step - _EXACT), 1)
        last = math.floor(self.max_height / self.height_step + _EXACT)
        return [0.0, *(round(number * self.height_step, 6) for number in range(first, last + 1))]

    @property
    def greatest_step(self) -> float:
        """The `max_step` in force."""
        return 2 * self.height_step if self.max_step is None else self.max_step
