"""The smallest job and two large ones, each as the command that a user types."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from scipy.optimize import brentq

from noisemap.settings.project import Project

_ORIGIN, _CRS, _BLOCK = np.array([500_000, 5_400_000]), "EPSG:25832", 100.0
_LOTS = np.array([(x, y) for x in (10, 32, 54, 76) for y in (10, 74)] + [(10, 42), (76, 42)])


def _write_project(folder: Path, **layers: gpd.GeoDataFrame) -> Path:
    """Layers, and a project that leaves every setting at its default."""
    for name, layer in layers.items():
        layer.set_crs(_CRS).to_file(folder / f"{name}.gpkg")
    (folder / "project.toml").write_text("[layers]\n" + "".join(f'{name} = "{name}.gpkg"\n' for name in layers))
    return folder / "project.toml"


def write_city(folder: Path, blocks: int) -> Path:
    """A seeded square city of 100 m blocks, each with ten houses, and a main road every kilometre."""
    rng, cells = np.random.default_rng(0), np.stack(np.meshgrid(*[np.arange(blocks)] * 2), axis=-1).reshape(-1, 2)
    corners = _ORIGIN + _BLOCK * cells
    low = (corners[:, None] + _LOTS).reshape(-1, 2) + rng.uniform(-2, 2, (len(cells) * len(_LOTS), 2))
    houses = shapely.box(*low.T, *(low + rng.uniform(9, 16, low.shape)).T)
    columns = {"height": rng.uniform(5, 20, len(low)), "inhabitants": rng.integers(1, 20, len(low))}
    streets = [shapely.linestrings(np.stack([corners, corners + step], axis=1)) for step in _BLOCK * np.eye(2)]
    is_main = np.concatenate([cells[:, 1], cells[:, 0]]) % 10 == 5
    traffic = {"aadt": np.where(is_main, 15_000, 600), "heavy_share": 0.06, "speed": np.where(is_main, 50, 30)}
    return _write_project(
        folder,
        roads=gpd.GeoDataFrame(traffic, geometry=np.concatenate(streets)),
        buildings=gpd.GeoDataFrame(columns, geometry=houses),
        area=gpd.GeoDataFrame(geometry=[shapely.box(*_ORIGIN, *_ORIGIN + _BLOCK * blocks)]),
    )


def write_motorway(folder: Path, length: float) -> Path:
    """A motorway of `length` metres that winds across a square half as wide, with an area of 500 m on each side."""
    along = np.linspace(0, 1, 10 * max(round(length / 500), 4) + 1)

    def course(swing: float) -> np.ndarray:
        return _ORIGIN + length / 2 * np.column_stack([along, along + swing * np.sin(10 * np.pi * along)])

    xy = course(brentq(lambda swing: shapely.linestrings(course(swing)).length - length, 0, 1))
    sections = [shapely.linestrings(xy[first : first + 11]) for first in range(0, len(xy) - 1, 10)]
    return _write_project(
        folder,
        roads=gpd.GeoDataFrame(geometry=sections).assign(aadt=60_000, heavy_share=0.15, speed=120),
        area=gpd.GeoDataFrame(geometry=[shapely.linestrings(xy).buffer(500)]),
    )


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
        project = write_city(Path(folder), 1)
        yield f"tiny job: {min(command('run', project, '--out', Path(folder, str(n)))[0] for n in range(5)):.2f} s"


def _whole_run(write: Callable[[Path], Path]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        seconds, memory = command("run", write(Path(folder)), "--out", Path(folder, "out"))
        record = json.loads(Path(folder, "out", "run.json").read_text())
    count = record["counts"]["receivers"]
    return (
        f"{count:,} receivers: {seconds:.0f} s, {1000 * seconds / count:.3f} ms a receiver, {memory:.2f} GB; "
        f"seconds by stage {record['timings']}"
    )


def city(_: Project, size: float = 1) -> Iterator[str]:
    """a generated city at the default settings, on all cores, with all its files"""
    blocks = max(round(100 * size**0.5), 1)
    figures = _whole_run(lambda folder: write_city(folder, blocks))
    yield f"{blocks**2 / 100:g} km², {blocks**2 * len(_LOTS):,} buildings, {figures}"


def motorway(_: Project, size: float = 1) -> Iterator[str]:
    """a 10 m grid within 500 m of a winding motorway at the default settings, on all cores, with all its files"""
    figures = _whole_run(lambda folder: write_motorway(folder, 200_000 * size))
    yield f"{200 * size:g} km in a square of {100 * size:g} km, {figures}"
