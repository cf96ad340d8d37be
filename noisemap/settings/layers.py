"""Where the input layers are."""

from typing import Any

from noisemap.settings.base import Table


class Layers(Table):
    """The `[layers]` table."""

    roads: Any = None
    sources: Any = None
    buildings: Any = None
    screens: Any = None
    ground: Any = None
    terrain: Any = None
    receivers: Any = None
    area: Any = None
    districts: Any = None
    census: Any = None
