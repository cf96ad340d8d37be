"""What a reader takes from the disk, and its checksums."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import pandas as pd

from noisemap.files.beside import side_files
from noisemap.files.gdal import real_path
from noisemap.files.vrt import sources_of


def files_of(paths: list[Path], within: gpd.GeoSeries | None = None) -> list[Path]:
    """Some files and all that is read with them. Of a VRT's tiles, only those that meet `within` count."""
    found: dict[Path, Path] = {}

    def parts(path: Path) -> Iterator[Path]:
        if path.is_dir():
            yield from sorted(file for file in path.iterdir() if file.is_file() and file.suffix != ".lock")
            return
        owner = real_path(path) if path.is_symlink() else path
        # An empty journal says only that another program has the file open.
        yield from (file for file in side_files(owner) if file.stat().st_size)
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
