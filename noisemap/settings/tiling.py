"""Settings of how the work is divided."""

from pydantic import Field

from noisemap.settings.base import Table


class Tiles(Table):
    """The `[tiles]` table. It changes no level."""

    size: float = Field(
        default=500, ge=10, le=10_000, description="m, the side of the squares in which receivers are computed"
    )
