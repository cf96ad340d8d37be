"""Settings of the exposure count and the health effects."""

from noisemap.settings.base import Table


class Exposure(Table):
    """The `[exposure]` table."""


class Health(Table):
    """The `[health]` table."""
