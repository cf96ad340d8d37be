"""A study as plain data, and as the files that a user would have."""

import json
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from affine import Affine

Row = dict[str, Any]
"""The cells that are not empty. `geometry` is WKT, in m from `ORIGIN`."""
Table = dict[str, Any]
"""A table of the project file."""

EPSG = 25832
ORIGIN = np.array([500_000.0, 5_500_000.0])
CELL = 20
"""m, the side of a raster's cells."""
_NODATA = -9999
_DATA = "study.json"


@dataclass
class Study:
    """Some files, and the project that reads them."""

    files: dict[str, list[Row]] = field(default_factory=dict)
    """The rows of each file. The end of its name gives its format."""
    project: Table = field(default_factory=dict)
    """The project file. Each layer is a table with a `path`."""
    rerun: Table = field(default_factory=dict)
    """Tables that replace the project's in a later run into the same folder."""
    lost: str | None = None
    """What is deleted from a results folder after it was loaded: a file, a subfolder, or "." for all of it."""

    @property
    def scenarios(self) -> dict[str, Table]:
        """The project's scenarios, by name."""
        return self.project.get("scenarios", {})

    def setting(self, key: str, default: Any = None) -> Any:
        """The value of a dotted key of the project, such as "grid.spacing"."""
        value = self.project
        for part in key.split("."):
            if part not in value:
                return default
            value = value[part]
        return value

    def copy(self) -> "Study":
        """A copy that shares nothing."""
        files = {name: [dict(row) for row in rows] for name, rows in self.files.items()}
        return Study(files, deepcopy(self.project), deepcopy(self.rerun), self.lost)

    def write(self, folder: Path) -> None:
        """Write the files, project.toml, rerun.toml, and the plain data that `read` takes."""
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows in self.files.items():
            _WRITERS[Path(name).suffix](rows, folder / name)
        (folder / "project.toml").write_text(as_toml(self.project), encoding="utf-8")
        (folder / "rerun.toml").write_text(as_toml(self.project | self.rerun), encoding="utf-8")
        (folder / _DATA).write_text(json.dumps(asdict(self)), encoding="utf-8")

    @staticmethod
    def read(folder: Path) -> "Study":
        """The study that was written to a folder."""
        return Study(**json.loads((folder / _DATA).read_text(encoding="utf-8")))


def paths_of(layer: Table) -> list[str]:
    """The names of a layer's files."""
    return [layer["path"]] if isinstance(layer["path"], str) else layer["path"]


def shape_of(row: Row) -> shapely.Geometry:
    """A row's geometry, at its place on the map."""
    shape = shapely.from_wkt(row["geometry"])
    shift = np.append(ORIGIN, 0) if shape.has_z else ORIGIN
    return shapely.transform(shape, lambda points: points + shift, include_z=shape.has_z)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(inner)}" for key, inner in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value)


def as_toml(project: Table) -> str:
    """The text of a project file."""
    tables = {name: table for name, table in project.items() if isinstance(table, dict) and name != "scenarios"}
    tables |= {f"scenarios.{name}": table for name, table in project.get("scenarios", {}).items()}
    lines = [f"{key} = {_inline(value)}" for key, value in project.items() if not isinstance(value, dict)]
    for name, table in tables.items():
        lines += ["", f"[{name}]"]
        lines += [f"{key} = {_inline(value)}" for key, value in table.items()]
    return "\n".join(lines) + "\n"


def _write_geopackage(rows: list[Row], path: Path) -> None:
    columns = pd.DataFrame(rows).drop(columns="geometry").convert_dtypes()
    gpd.GeoDataFrame(columns, geometry=[shape_of(row) for row in rows], crs=EPSG).to_file(path)


def _write_geojson(rows: list[Row], path: Path) -> None:
    features = []
    for row in rows:
        cells = {name: value for name, value in row.items() if name != "geometry"}
        features.append({"type": "Feature", "properties": cells, "geometry": shape_of(row).__geo_interface__})
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{EPSG}"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}), encoding="utf-8")


def _write_table(rows: list[Row], path: Path) -> None:
    pd.DataFrame(rows).convert_dtypes().to_csv(path, index=False)


def _write_raster(rows: list[Row], path: Path) -> None:
    """Each row is the centre of a cell, with its value as Z."""
    x, y, z = shapely.get_coordinates([shape_of(row) for row in rows], include_z=True).T
    lines = np.rint((y.max() - y) / CELL).astype(int)
    columns = np.rint((x - x.min()) / CELL).astype(int)
    cells = np.full((lines.max() + 1, columns.max() + 1), _NODATA, np.float32)
    cells[lines, columns] = z
    transform = Affine(CELL, 0, x.min() - CELL / 2, 0, -CELL, y.max() + CELL / 2)
    size = {"height": cells.shape[0], "width": cells.shape[1], "count": 1, "dtype": cells.dtype}
    with rasterio.open(path, "w", "GTiff", crs=f"EPSG:{EPSG}", transform=transform, nodata=_NODATA, **size) as raster:
        raster.write(cells, 1)


_WRITERS = {".gpkg": _write_geopackage, ".geojson": _write_geojson, ".csv": _write_table, ".tif": _write_raster}
