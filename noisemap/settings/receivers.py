"""Settings of the grid and of the facade points."""

from pydantic import Field

from noisemap.settings.base import Table


class Grid(Table):
    """The `[grid]` table."""

    spacing: float = Field(10, gt=0, description="m between grid points")
    height: float = Field(4, gt=0, description="m above the ground (Annex I)")


class Facades(Table):
    """The `[facades]` table."""

    height: float = Field(4, gt=0, description="m above the ground (Annex I)")
    floors: bool = Field(False, description="add a point on every floor")
    quiet: bool = Field(False, description="also compute Lden 2 m from the wall, for quiet facades (Annex VI)")
