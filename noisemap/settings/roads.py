"""Settings of how roads become sources."""

from typing import Annotated, Literal

from pydantic import Field

from noisemap.settings.base import Table

Speed = Annotated[float, Field(gt=0, le=300)]


class SpeedLimits(Table):
    """km/h by class of vehicle. The defaults are the EU's for speed limiters and for mopeds; 300 is no limit."""

    light: Speed = 300
    medium: Speed = 90
    heavy: Speed = 90
    moped: Speed = 45
    motorcycle: Speed = 300


class Roads(Table):
    """The `[roads]` table."""

    fit_terrain: bool = Field(default=True, description="make cuttings and banks where Z leaves the terrain")
    skip_hollows: bool = Field(default=True, description="take gradients straight across steep hollows and humps")
    fade_junctions: bool = Field(default=True, description="let `junction_distance` grow along features over 50 m")
    drive_on: Literal["right", "left"] = Field(default="right", description="which `lanes` carry the uphill traffic")
    max_speed: SpeedLimits = Field(
        default_factory=SpeedLimits, description="km/h, the most that a class takes from a `speed` given for all"
    )
