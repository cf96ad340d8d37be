"""The files that a path or a pattern stands for."""

import glob
from collections.abc import Iterable
from pathlib import Path

from noisemap.errors import InputError
from noisemap.files.beside import side_files
from noisemap.files.text import missing_file
from noisemap.files.whole import patiently

RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".vrt", ".img", ".hgt", ".bil", ".flt", ".dem", ".dt1", ".dt2")


def _check_readable(file: Path) -> None:
    try:
        patiently(lambda: file.open("rb").close())
    except PermissionError:
        raise InputError(
            f"{file} cannot be opened. Close the program that holds it, or get the right to read it."
        ) from None


def expand(paths: Iterable[Path]) -> list[Path]:
    """Some files, with patterns expanded. Each exists and can be read."""
    found = []
    for path in paths:
        matches = (
            [path] if path.exists() else sorted(map(Path, glob.glob(f"{glob.escape(str(path.parent))}/{path.name}")))
        )
        if not matches or not (matches[0].is_file() or path.suffix.lower() == ".gdb"):
            raise missing_file(path)
        found += matches
    for file in filter(Path.is_file, found):
        for part in (file, *side_files(file)):
            _check_readable(part)
    return found
