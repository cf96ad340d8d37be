"""The coordinate system in a .prj, in the dialects that GDAL passes over too: WKT2, or a bare code."""

import zipfile
from contextlib import suppress
from pathlib import Path

from pyproj import CRS
from pyproj.exceptions import CRSError


def crs_beside(folder: Path | zipfile.Path, stem: str) -> CRS | None:
    """The system of the files of one name in a folder, if they have a .prj that can be read."""
    for prj in (folder / f"{stem}.prj", folder / f"{stem}.PRJ"):
        if prj.is_file():
            with suppress(CRSError):
                return CRS(prj.read_bytes().decode("utf-8-sig", "replace").strip())
    return None
