"""Names and coordinate systems in a form that GDAL and its Python bindings take as they are."""

import atexit
import os
import re
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from pyproj import CRS

from noisemap.errors import InputError

# pyogrio reads a name as a URL, GDAL takes any backslash for a separator, and both need UTF-8.
_MISREAD = re.compile("[!;]" if os.name == "nt" else r"[!;\\\t\r\n\ud800-\udfff]")
_WRITTEN_BESIDE = (".gml", ".xml")  # GDAL keeps their schema in a .gfs


def real_path(path: Path) -> Path:
    """Where a file and its side files are. On Windows a mapped drive keeps its letter."""
    return Path(os.path.abspath(path)) if os.name == "nt" else path.resolve()


def _is_misread(text: str, path: Path) -> bool:
    return not path.drive.endswith(":") and bool(_MISREAD.search(text))


def _scratch() -> Path:
    folder = tempfile.mkdtemp(prefix="noisemap-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _link(target: Path, folder: Path) -> Path:
    link = folder / _MISREAD.sub("_", target.name)
    with suppress(OSError):
        link.symlink_to(target, target.is_dir())
    if not link.is_symlink():  # Windows lets few users make links
        if not target.is_file():
            raise InputError(f"{target} has ! or ; in a network path. Rename it, or give the share a drive letter.")
        shutil.copy2(target, link)
    return link


@cache
def _folder_link(folder: Path) -> Path:
    return _link(folder, _scratch())


@cache
def _file_link(path: Path, side_files: tuple[tuple[Path, int], ...]) -> Path:
    folder = _scratch()
    for file in {file for file, _ in side_files} - {path}:
        _link(file, folder)
    return _link(path, folder)


def gdal_name(path: Path) -> str:
    """A name under which GDAL opens a file, whatever it is called, and leaves nothing beside it.

    Where the file's own name will not do, this is a link in a temporary folder that lasts as long as the process.
    """
    path = real_path(path)
    if path.suffix.lower() in _WRITTEN_BESIDE or _is_misread(path.name, path):
        namesakes = (file for file in path.parent.iterdir() if file.name.startswith(f"{path.stem}.") and file.is_file())
        return str(_file_link(path, tuple((file, file.stat().st_mtime_ns) for file in sorted(namesakes))))
    return str(_folder_link(path.parent) / path.name if _is_misread(str(path.parent), path) else path)


class ExactCRS(CRS):
    """A system that is written under a code only if it is that code's. pyogrio settles for the nearest."""

    def to_epsg(self, min_confidence: int = 100) -> int | None:
        """The system's EPSG code, if it has one."""
        return super().to_epsg(min_confidence)
