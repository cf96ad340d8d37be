"""Settings of how roads become sources."""

from pydantic import Field

from noisemap.settings.base import Table


class Roads(Table):
    """The `[roads]` table."""

    fit_terrain: bool = Field(default=True, description="make cuttings and banks where Z leaves the terrain")
