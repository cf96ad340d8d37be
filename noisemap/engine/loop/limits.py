"""The numbers that steer the loop."""

import math
from typing import NamedTuple

from noisemap.compiled import step

_BUSY = 150  # coarse pieces, below which a receiver is cheap enough to sample more finely
_MOST_REFINED = 1 / 25
_SECOND_TRY = 1 / 8


class Sampling(NamedTuple):
    """How finely lines are cut. A share is a piece's estimated part of the receiver's energy."""

    split_share: float
    """A piece with a larger share is halved."""
    thin_share: float
    """Of the pieces with a smaller share only some are computed, and stand for the others."""
    reflected_split_share: float
    reflected_thin_share: float
    beam_share: float
    """The same as `thin_share`, for all that one wall reflects."""
    finest: float
    """No piece is halved once its length is this part of its distance."""


@step
def refined(sampling: Sampling, load: float, again: bool) -> Sampling:
    """The sampling for a receiver with `load` coarse pieces. With few, errors do not average out, and time is spare."""
    factor = min(max((load / _BUSY) ** 2, _MOST_REFINED), 1.0) * (_SECOND_TRY if again else 1.0)
    return Sampling(
        factor * sampling.split_share,
        factor * sampling.thin_share,
        factor * sampling.reflected_split_share,
        factor * sampling.reflected_thin_share,
        factor * sampling.beam_share,
        math.sqrt(factor) * sampling.finest,
    )


@step
def surprising(limits: "Limits") -> float:
    """The share above which one piece shows that the sampling misjudged it, and the receiver is tried again."""
    return math.inf if limits.spacing else max(3 * limits.sampling.split_share, 0.15)


class Limits(NamedTuple):
    """The settings that compiled code reads."""

    reach: float
    """m, the longest path in plan."""
    order: int
    lateral: bool
    allowance: float
    """The energy that may be skipped, as a part of that computed."""
    spacing: float
    """m, a fixed piece length that replaces the sampling, or 0."""
    sampling: Sampling
