"""What a reader takes from the disk, and its checksums."""

import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import geopandas as gpd
import pandas as pd

from noisemap.files.find import RASTER_SUFFIXES
from noisemap.files.gdal import real_path
from noisemap.files.vrt import sources_of

# Endings that take the place of a file's suffix. A * stands for the suffix itself.
_SIDE_FILES = {
    (".shp",): (".dbf", ".shx", ".prj", ".cpg"),
    (".gpkg", ".sqlite", ".db"): ("*-wal", "*.aux.xml"),
    (".tab",): (".dat", ".map", ".id"),
    (".mif",): (".mid",),
    (".gml", ".xml"): (".xsd", ".gfs"),
    RASTER_SUFFIXES: (".prj", ".tfw", ".wld", ".hdr", ".ige", ".aux", "*w", "*.aux.xml", "*.msk"),
    (".xyz", ".txt", ".csv"): (".prj",),
}


def _side_names(path: Path) -> set[str]:
    """In lower case. A gzipped file has those of the file within it too."""
    endings = [ending for suffixes, own in _SIDE_FILES.items() if path.suffix.lower() in suffixes for ending in own]
    names = {(path.stem + ending.replace("*", path.suffix)).lower() for ending in endings}
    return _side_names(path.with_suffix("")) if path.suffix.lower() == ".gz" else names


def files_of(paths: list[Path], within: gpd.GeoSeries | None = None) -> list[Path]:
    """Some files and all that is read with them. Of a VRT's tiles, only those that meet `within` count."""
    found: dict[Path, Path] = {}

    @cache
    def listing(folder: Path) -> dict[str, Path]:
        return {file.name.lower(): file for file in folder.iterdir()}

    def parts(path: Path) -> Iterator[Path]:
        if path.is_dir():
            yield from sorted(file for file in path.iterdir() if file.is_file() and file.suffix != ".lock")
            return
        owner = real_path(path) if path.is_symlink() else path
        beside = [listing(owner.parent).get(name) for name in sorted(_side_names(owner))]
        # An empty journal says only that another program has the file open.
        yield from (file for file in beside if file and file.is_file() and file.stat().st_size)
        if path.suffix.lower() == ".vrt":
            yield from sources_of(owner, within)

    def add(path: Path) -> None:
        if path.exists() and (real := real_path(path)) not in found:
            found[real] = path
            for part in parts(path):
                add(part)

    for path in paths:
        add(path)
    return [path for path in found.values() if path.is_file()]


def checksum(path: Path) -> str:
    """SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def frame_checksum(frame: pd.DataFrame) -> str:
    """SHA-256 of the names, values and geometry of a layer given from Python."""
    table = frame.to_wkb(hex=True) if isinstance(frame, gpd.GeoDataFrame) else frame
    rows = pd.util.hash_pandas_object(table.map(repr)).to_numpy()
    return hashlib.sha256(repr(list(table.columns)).encode() + rows.tobytes()).hexdigest()
