"""The results of an earlier run, read back from their folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
from pyproj import CRS

from noisemap.acoustics.kinds import suffixes
from noisemap.errors import InputError
from noisemap.files.gdal import gdal_name
from noisemap.files.geotiff import read_geotiff
from noisemap.files.sparse import Raster
from noisemap.outputs.folder import FORMAT, OutputFolder, read_record
from noisemap.outputs.record import SCENARIOS
from noisemap.outputs.results import GEOPACKAGE

RECORD = "run.json"


class StoredRun:
    """A folder that `noisemap run` wrote. Nothing in it is changed."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        whole = self.folder.absolute().parent.parent if self.folder.absolute().parent.name == SCENARIOS else self.folder
        if any(OutputFolder(place, RECORD).is_interrupted() for place in (self.folder, whole)):
            raise InputError(f"{folder} is incomplete, since its last run was cut off. Run its project again.")
        record = read_record(self.folder / RECORD)
        if record is None or not isinstance(record.get("format"), int):
            raise InputError(f"{folder} has no {RECORD} of noisemap. Give the --out folder of `noisemap run`.")
        if record["format"] > FORMAT:
            raise InputError(
                f"{self.folder / RECORD} has format {record['format']}, that of a later noisemap. "
                "Install that version, or run the project again."
            )
        with self._reading(RECORD):
            self.settings, self.version, self._names = record["settings"], record["version"], record["files"]
        self.record = record
        self.rules: int = record.get("rules", 2 if "channels" in record else 1)
        """The first two releases recorded no number, and only the second its channels."""
        self.channels: tuple[str, ...] = tuple(record.get("channels", ()))
        """Empty if the run did not tell its sources apart."""
        self.suffixes = suffixes(self.channels or ("road",))
        with self._reading(GEOPACKAGE) as path:
            self._layers = dict(pyogrio.list_layers(path).tolist())
            info = pyogrio.read_info(path, layer=next(name for name, kind in self._layers.items() if kind))
        self.crs = CRS(info["crs"])
        self.tags: dict[str, str] = info["layer_metadata"] or {}

    @contextmanager
    def _reading(self, name: str) -> Iterator[Path]:
        try:
            yield Path(gdal_name(self.folder / name))
        except (OSError, RuntimeError, KeyError, StopIteration):
            raise InputError(f"{self.folder / name} is missing or damaged. Run its project again.") from None

    @property
    def files(self) -> list[Path]:
        """All the files of the run."""
        return [self.folder / name for name in (*self._names, RECORD)]

    @property
    def names(self) -> list[str]:
        """Those of its layers and tables."""
        return list(self._layers)

    def raster(self, name: str) -> Raster:
        """One of the grid's rasters."""
        with self._reading(f"{name}.tif") as path:
            return read_geotiff(path)

    def layer(self, name: str, columns: list[str] | None = None) -> gpd.GeoDataFrame | pd.DataFrame | None:
        """A layer or a table, with all its columns or with those of `columns` that it has. None if the run has none."""
        return self.table(name, columns) if name in self._layers else None

    def table(self, name: str, columns: list[str] | None = None) -> pd.DataFrame:
        """Likewise one that the run must have."""
        with self._reading(GEOPACKAGE) as path:
            return pyogrio.read_dataframe(path, layer=name, columns=columns)
