"""Error and cost on a project."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from scipy import ndimage

import noisemap
from noisemap.acoustics.levels import PERIODS, to_level
from noisemap.engine.layout import Layout
from noisemap.engine.levels import indicator_energies
from noisemap.engine.schedule import Schedule
from noisemap.engine.study import prepare
from noisemap.engine.workers import open_pool
from noisemap.settings.project import Project

_SETTLED = 0.025  # dB rms
_REPEATS = 3


def changed(project: Project, **propagation: Any) -> Project:
    """A project with other propagation settings."""
    return project.model_copy(update={"propagation": project.propagation.model_copy(update=propagation)})


def sample(project: Project, count: int, threads: int = 1) -> tuple[np.ndarray, float]:
    """Lden at a seeded sample of a project's receivers, and the CPU milliseconds that each took."""
    study = prepare(project)
    receivers = Layout(study).receivers()
    rows = np.random.default_rng(0).permutation(len(receivers.position))[:count]
    study.index  # noqa: B018 - built once, so left out of the time
    with open_pool(threads) as pool:
        began = time.process_time()
        found = Schedule(study, pool).energies(receivers.where(rows), project.tiles.size)
        spent = time.process_time() - began
    lden = indicator_energies(study.total(found)[:, :, 0], project.periods.hours)[:, -1]
    return to_level(lden), 1000 * spent / len(rows)


def cost(project: Project, count: int) -> float:
    """The least of a few timings, ms a receiver."""
    return min(sample(project, count)[1] for _ in range(_REPEATS))


def converged(project: Project, count: int) -> tuple[np.ndarray, str]:
    """Lden with every path at equal pieces, which are halved until that no longer moves it; and that in words."""
    spacing, levels = 2.0, None
    while True:
        coarser, levels = levels, sample(changed(project, tolerance=0, source_spacing=spacing), count, threads=2)[0]
        if coarser is not None and (moved := np.sqrt(np.nanmean((levels - coarser) ** 2))) < _SETTLED:
            return levels, f"pieces of {spacing:g} m, {moved:.3f} dB rms from those twice as long"
        spacing /= 2


def accuracy(project: Project) -> Iterator[str]:
    """Lden against the converged answer at 400 receivers, or 60 with reflections; and CPU time on one thread"""
    for order, count, timed in ((0, 400, 8000), (1, 60, 1200)):
        exact, reference = converged(changed(project, reflection_order=order), count)
        yield f"order {order}, reference: {reference}"
        for setting in ("draft", "standard", "fine"):
            own = changed(project, reflection_order=order, accuracy=setting)
            error = (sample(own, count)[0] - exact)[~np.isnan(exact)]
            yield (
                f"order {order}, {setting:8}: rms {np.sqrt(np.mean(error**2)):.2f} dB, mean {error.mean():+.2f}, "
                f"{np.mean(np.abs(error) <= 0.5):.1%} within 0.5 dB, worst {np.abs(error).max():.2f}; "
                f"{cost(own, timed):.2f} ms a receiver"
            )


def reflections(project: Project) -> Iterator[str]:
    """CPU time by reflection order, at 400 receivers"""
    first, second, third = (cost(changed(project, reflection_order=order), 400) for order in (1, 2, 3))
    yield f"{first:.1f}, {second:.1f} and {third:.1f} ms a receiver; second over first: {second / first:.1f}"


def rail(project: Project) -> Iterator[str]:
    """CPU time with the project's roads as they are, as tracks with a regional train for each 100 cars, and both"""
    roads = prepare(project).inputs.emitting["roads"]
    trains = {period: roads[f"light_{period}"] / 100 for period in PERIODS}
    tracks = roads[["geometry", "tunnel"]].assign(train="regional", speed=80, radius=0, **trains)
    both = project.with_layers(tracks=tracks)
    for order, timed in ((0, 3000), (1, 500)):
        cases = project, both.with_layers(roads=None, traffic=None, junctions=None), both
        road, *others = (cost(changed(own, reflection_order=order), timed) for own in cases)
        yield f"order {order}: {road:.2f} ms a receiver; " + "; ".join(f"{ms / road:.2f} times" for ms in others)


def _wall_time(project: Project, threads: int) -> tuple[float, float]:
    """Seconds of the whole run with its files, and of its levels alone."""
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        levels = noisemap.run(project, out, threads).timings["levels"]
        return time.perf_counter() - began, levels


def workers(project: Project) -> Iterator[str]:
    """wall time with one worker and with two"""
    one, two = (np.min([_wall_time(project, threads) for _ in range(_REPEATS)], axis=0) for threads in (1, 2))
    for index, name in enumerate(("whole run", "levels alone")):
        yield f"{name}: {one[index]:.1f} s and {two[index]:.1f} s, {one[index] / two[index]:.2f} times"


def _write_hills(path: Path, bounds: np.ndarray, crs: str, cell: float, bumps: float) -> None:
    """Hills of up to 15 m with slopes of up to 8 %, ±5 cm of noise, and bumps about 10 m wide of this rms height."""
    x, y = np.meshgrid(np.arange(bounds[0], bounds[2], cell), np.arange(bounds[3], bounds[1], -cell))
    z = 50 + 12 * np.sin(x / 260) * np.cos(y / 330) + 2 * np.sin(x / 70 + y / 90)
    rng = np.random.default_rng(0)
    relief = ndimage.gaussian_filter(rng.normal(size=z.shape), 5 / cell)
    z += rng.uniform(-0.05, 0.05, z.shape) + bumps * relief / relief.std()
    place = {"crs": crs, "transform": Affine(cell, 0, bounds[0] - cell / 2, 0, -cell, bounds[3] + cell / 2)}
    with rasterio.open(path, "w", "GTiff", z.shape[1], z.shape[0], 1, dtype="float32", **place) as file:
        file.write(z.astype(np.float32), 1)


def terrain(project: Project) -> Iterator[str]:
    """the whole run on one thread, on the same generated hills as rasters of 25 m, of 1 m, and of 1 m with bumps"""
    inputs, reach = prepare(project).inputs, project.propagation.longest_path
    with tempfile.TemporaryDirectory() as folder:
        rasters = {Path(folder, f"{n}.tif"): kind for n, kind in enumerate([(25, 0), (1, 0), (1, 0.25)])}
        for path, kind in rasters.items():
            _write_hills(path, inputs.extent + np.repeat([-reach, reach], 2), inputs.crs.to_wkt(), *kind)
        for order in (0, 1):
            own = changed(project, reflection_order=order)
            coarse, *fine = (_wall_time(own.with_layers(terrain=path), 1)[0] for path in rasters)
            yield f"order {order}: {coarse:.1f} s; " + "; ".join(f"{s:.1f} s, {s / coarse:.2f} times" for s in fine)
