"""noisemap inside QGIS: a Processing provider that drives the engine in a process of its own.

This package imports qgis and never noisemap. It is written for Python 3.9, and for QGIS 3.22 to 4.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's way in."""
    from .plugin import Plugin

    return Plugin(iface)
