"""What a reader takes from the disk, and its checksums."""

import hashlib
from pathlib import Path

import geopandas as gpd
import pandas as pd

from noisemap.files.find import RASTER_SUFFIXES

_SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".tfw")


def files_of(paths: list[Path]) -> list[Path]:
    """Some files and those that go with them."""
    paths = [path for path in paths if path.is_file()]
    beside = [path.with_suffix(case(suffix)) for path in paths for suffix in _SIDECARS for case in (str, str.upper)]
    return paths + [path for path in beside if path.is_file() and paths[0].suffix.lower() in (".shp", *RASTER_SUFFIXES)]


def checksum(path: Path) -> str:
    """SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def frame_checksum(frame: pd.DataFrame) -> str:
    """SHA-256 of the names, values and geometry of a layer given from Python."""
    table = frame.to_wkb(hex=True) if isinstance(frame, gpd.GeoDataFrame) else frame
    rows = pd.util.hash_pandas_object(table.map(repr)).to_numpy()
    return hashlib.sha256(repr(list(table.columns)).encode() + rows.tobytes()).hexdigest()
