"""Settings of the grid and of the facade points."""

from typing import Literal

from pydantic import Field

from noisemap.settings.base import Table

ASSESSMENT_HEIGHT = 4.0
HEIGHT_TOLERANCE = 0.2
"""m (Annex I)."""


class Grid(Table):
    """The `[grid]` table."""

    spacing: float = Field(default=10, gt=0, description="m between grid points")
    height: float = Field(default=ASSESSMENT_HEIGHT, gt=0, le=1000, description="m above the ground (Annex I)")
    margin: float | None = Field(
        default=None,
        ge=0,
        description="m mapped round the sources if there is no `area`; left out, as far as levels count",
    )


class Facades(Table):
    """The `[facades]` table."""

    height: float = Field(default=ASSESSMENT_HEIGHT, gt=0, le=1000, description="m above the ground (Annex I)")
    placement: Literal["equal", "steps"] = Field(
        default="equal", description="equal intervals of at most 5 m, or steps of 5 m (Annex II 2.8, cases 1 and 2)"
    )
    least_gap: float = Field(
        default=0.75, ge=0, le=2, description="m to a neighbour, under which a wall is a party wall (choice)"
    )
    below_roof: bool = Field(default=True, description="on a slope, lower the points that would be above their roof")
    floors: bool = Field(default=False, description="add a point on every floor")
    quiet: bool = Field(default=False, description="also compute Lden 2 m from the wall, for quiet facades (Annex VI)")


def is_off_height(height: float) -> bool:
    """Whether receivers so high are not those that Annex I asks for."""
    return round(abs(height - ASSESSMENT_HEIGHT), 6) > HEIGHT_TOLERANCE
