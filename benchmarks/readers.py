"""The readers, each on an input of the usual size and on one ten times as large."""

import gzip
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from affine import Affine

from noisemap.engine.study import prepare
from noisemap.inputs.stage import read_inputs
from noisemap.settings.project import Project
from noisemap.street.meter import analyse_log
from noisemap.street.meter_file import read_log

_X, _Y, _CRS, _WIDTH = 500_000, 5_400_000, "EPSG:25832", 1000
Job = Callable[[], object]


def _layer(shapes: Any, **columns: Any) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(geometry=list(shapes), crs=_CRS).assign(**columns)


def _streets(count: int) -> gpd.GeoDataFrame:
    corners = 30 * np.column_stack(np.divmod(np.arange(count), 300)) + (_X, _Y)
    return _layer(shapely.linestrings(corners[:, None] + np.linspace(0, 25, 5)[:, None]), id=np.arange(count), speed=50)


def _project(length: float = 100, **layers: Any) -> Project:
    ends = _layer(shapely.points([(_X, _Y + 9), (_X + length, _Y + 9)]))
    road = _layer([shapely.LineString([(_X, _Y), (_X + length, _Y)])], light=900, speed=50)
    return Project(crs=_CRS, layers={"roads": road, "receivers": ends} | layers)


def _hills(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """With the noise of a laser survey."""
    return 100 + 6 * np.sin(x / 90) * np.cos(y / 70) + np.random.default_rng(0).uniform(-0.05, 0.05, x.shape)


def _roads(suffix: str, folder: Path, count: int) -> Job:
    roads, path = _streets(count).assign(aadt=5000, heavy_pct=6), folder / f"roads{suffix}"
    if suffix == ".csv.gz":
        path.write_bytes(gzip.compress(roads.to_wkt().to_csv(index=False).encode(), 1))
    elif suffix == ".parquet":
        roads.to_parquet(path)
    else:
        roads.to_file(path)
    return partial(read_inputs, _project(roads=path))


def _counts(folder: Path, count: int) -> Job:
    quarters = [f"{hour:02}:{minute:02}" for hour in range(24) for minute in (0, 15, 30, 45)]
    rows = pd.MultiIndex.from_product([range(count // 192), ["N", "S"], quarters], names=["id", "direction", "time"])
    pd.DataFrame({"light": np.arange(len(rows)) % 200, "heavy": 9}, rows).to_csv(folder / "counts.csv")
    return partial(read_inputs, _project(roads=_streets(count // 192), traffic=folder / "counts.csv"))


def _log(suffix: str, folder: Path, count: int) -> Job:
    levels, path = np.random.default_rng(0).uniform(50, 70, count).round(1), folder / f"log{suffix}"
    table = pd.DataFrame({"time": pd.date_range("2024-05-14", periods=count, freq="s"), "LAeq": levels, "LAFmax": 75})
    (table.to_excel if suffix == ".xlsx" else table.to_csv)(path, index=False)
    return lambda: analyse_log(read_log(path))


def _tiles(suffix: str, folder: Path, count: int) -> Job:
    """Of 100 by 1000 cells of a metre."""
    for west in range(0, count // _WIDTH, 100):
        z = _hills(*np.meshgrid(west + np.arange(100), np.arange(_WIDTH))).round(2).astype("float32")
        place = {"crs": _CRS, "transform": Affine(1, 0, _X + west, 0, -1, _Y + _WIDTH / 2)}
        with rasterio.open(folder / f"{west}{suffix}", "w", None, 100, _WIDTH, 1, dtype="float32", **place) as file:
            file.write(z, 1)
    return partial(read_inputs, _project(count / _WIDTH, terrain=folder / f"*{suffix}"))


def _points(folder: Path, count: int) -> Job:
    x, y = np.random.default_rng(0).uniform(0, (count / _WIDTH, _WIDTH), (count, 2)).T
    np.savetxt(folder / "dtm.xyz", np.column_stack([x + _X, y + _Y, _hills(x, y)]), "%.2f")
    return partial(read_inputs, _project(terrain=folder / "dtm.xyz"))


def _holes(_: Path, count: int) -> Job:
    x, y = 30 * np.array(np.divmod(np.arange(count), round(count**0.5))) + [[_X], [_Y]]
    plots = shapely.box(x, y, x + 15, y + 15)
    grass = shapely.Polygon(
        shapely.box(_X - 9, _Y - 9, x.max() + 30, y.max() + 30).exterior, [p.exterior for p in plots]
    )
    return partial(prepare, _project(ground=_layer([grass, *plots], g=[1] + [0] * count)))


def _long_road(is_bridge: bool, _: Path, count: int) -> Job:
    x = np.arange(count)
    road = _layer([shapely.LineString(np.column_stack([_X + x, _Y + 20 * np.sin(x / 100)]))], light=900, speed=50)
    slope = shapely.points(
        [(_X + east, _Y + north, 9 + east / 1e4) for east in (-99, count + 99) for north in (-99, 99)]
    )
    return partial(prepare, _project(roads=road.assign(bridge=is_bridge), terrain=_layer(slope)))


_INPUTS: dict[str, tuple[Callable[[Path, int], Job], int]] = {
    **{f"roads, {end}": (partial(_roads, end), 5000) for end in (".gpkg", ".shp", ".geojson", ".parquet", ".csv.gz")},
    "rows of counts by direction and quarter of an hour": (_counts, 19_200),
    "rows of a meter's log, CSV": (partial(_log, ".csv"), 86_400),
    "rows of a meter's log, xlsx": (partial(_log, ".xlsx"), 7200),
    **{f"terrain cells, {end}": (partial(_tiles, end), 1_000_000) for end in (".tif", ".asc")},
    "terrain points, x y z": (_points, 200_000),
    "holes in a ground zone": (_holes, 1200),
    "vertices of a road": (partial(_long_road, False), 15_000),
    "vertices of a bridge": (partial(_long_road, True), 15_000),
}


def _seconds(make: Callable[[Path, int], Job], count: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        job, began = make(Path(folder), count), time.process_time()
        job()
        return time.process_time() - began


def readers(_: Project) -> Iterator[str]:
    """processor seconds to read and check generated inputs; for holes and vertices, also to build the scene"""
    for name, (make, usual) in _INPUTS.items():
        _seconds(make, usual // 10)  # loads what the reader needs
        one, ten = _seconds(make, usual), _seconds(make, 10 * usual)
        yield f"{name}: {usual:,} in {one:.2f} s, ten times as many in {ten:.2f} s"
