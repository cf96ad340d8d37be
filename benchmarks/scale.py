"""The smallest job and a large one, each as the command that a user types."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from noisemap.project import Project

_ORIGIN, _CRS, _BLOCK = np.array([500_000, 5_400_000]), "EPSG:25832", 100.0
_LOTS = np.array([(x, y) for x in (10, 32, 54, 76) for y in (10, 74)] + [(10, 42), (76, 42)])


def write_city(
    folder: Path, blocks: int, settings: str = '[propagation]\naccuracy = "draft"\nmax_distance = 500\n'
) -> Path:
    """A seeded square city of 100 m blocks, each with ten houses, and a main road every kilometre."""
    rng, cells = np.random.default_rng(0), np.stack(np.meshgrid(*[np.arange(blocks)] * 2), axis=-1).reshape(-1, 2)
    corners = _ORIGIN + _BLOCK * cells
    low = (corners[:, None] + _LOTS).reshape(-1, 2) + rng.uniform(-2, 2, (len(cells) * len(_LOTS), 2))
    houses = shapely.box(*low.T, *(low + rng.uniform(9, 16, low.shape)).T)
    columns = {"height": rng.uniform(5, 20, len(low)), "inhabitants": rng.integers(1, 20, len(low))}
    gpd.GeoDataFrame(columns, geometry=houses, crs=_CRS).to_file(folder / "buildings.gpkg")
    streets = [shapely.linestrings(np.stack([corners, corners + step], axis=1)) for step in _BLOCK * np.eye(2)]
    is_main = np.concatenate([cells[:, 1], cells[:, 0]]) % 10 == 5
    traffic = {"aadt": np.where(is_main, 15_000, 600), "heavy_share": 0.06, "speed": np.where(is_main, 50, 30)}
    gpd.GeoDataFrame(traffic, geometry=np.concatenate(streets), crs=_CRS).to_file(folder / "roads.gpkg")
    gpd.GeoDataFrame(geometry=[shapely.box(*_ORIGIN, *_ORIGIN + _BLOCK * blocks)], crs=_CRS).to_file(
        folder / "area.gpkg"
    )
    layers = "".join(f'{name} = "{name}.gpkg"\n' for name in ("roads", "buildings", "area"))
    (folder / "project.toml").write_text(f"[layers]\n{layers}{settings}")
    return folder / "project.toml"


def command(*arguments: object) -> tuple[float, float]:
    """The wall seconds and the peak memory, GB, of a noisemap command. Linux only."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "noisemap", *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"noisemap {arguments[0]} failed")
    return time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9


def startup(_: Project) -> Iterator[str]:
    """the least of five wall times; the tiny job is one block with its grid, facades and report"""
    yield f"--help: {min(command('--help')[0] for _ in range(5)):.2f} s"
    with tempfile.TemporaryDirectory() as folder:
        project = write_city(Path(folder), 1, settings="")
        yield f"tiny job: {min(command('run', project, '--out', Path(folder, str(n)))[0] for n in range(5)):.2f} s"


def city(_: Project) -> Iterator[str]:
    """a generated city at draft accuracy and a range of 500 m, on all cores, with all its files"""
    for blocks in (32, 100):
        with tempfile.TemporaryDirectory() as folder:
            seconds, memory = command("run", write_city(Path(folder), blocks), "--out", Path(folder, "out"))
            record = json.loads(Path(folder, "out", "run.json").read_text())
        count = record["counts"]["receivers"]
        yield (
            f"{blocks**2 / 100:g} km², {blocks**2 * len(_LOTS):,} buildings, {count:,} receivers: {seconds:.0f} s, "
            f"{1000 * seconds / count:.3f} ms a receiver, {memory:.2f} GB; seconds by stage {record['timings']}"
        )
