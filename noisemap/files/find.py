"""The files that a path or a pattern stands for."""

import glob
from collections.abc import Iterable
from pathlib import Path

from noisemap.files.text import missing_file

RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".vrt", ".img")


def expand(paths: Iterable[Path]) -> list[Path]:
    """Some files, with patterns expanded. Each exists."""
    found = []
    for path in paths:
        matches = (
            [path] if path.exists() else sorted(map(Path, glob.glob(f"{glob.escape(str(path.parent))}/{path.name}")))
        )
        if not matches or not (matches[0].is_file() or path.suffix.lower() == ".gdb"):
            raise missing_file(path)
        found += matches
    return found
