"""Barrier design beside a motorway."""

import tempfile
import time
from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import shapely

import noisemap
from noisemap.outputs.pages.barrier import findings
from noisemap.settings.project import Project

_ORIGIN = np.array([500_000.0, 5_400_000.0])


def _layer(shapes: list[shapely.Geometry], **columns: object) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(geometry=shapely.transform(shapes, lambda xy: xy + _ORIGIN), crs=25832).assign(**columns)


def village() -> tuple[Project, gpd.GeoDataFrame]:
    """25 houses of 8 facade points each, 35 to 150 m from a motorway, and 1 km of line 15 m from its middle."""
    rng = np.random.default_rng(1)
    x, y = np.linspace(-330, 330, 25), 35 + 115 * rng.random(25) * np.linspace(0.2, 1, 25) + np.linspace(0, 30, 25)
    traffic = {"light_day": 2400, "light_evening": 1500, "light_night": 400, "heavy_day": 300, "heavy_evening": 150}
    layers = {
        "roads": _layer([shapely.LineString([(-2000, 0), (2000, 0)])], **traffic, heavy_night=90, speed=110, lanes=4),
        "buildings": _layer(list(shapely.box(x, y, x + 10, y + 9)), height=7.0, inhabitants=rng.integers(2, 7, 25)),
    }
    project = Project(layers=layers, propagation={"default_g": 0.7}, limits={"lden": 65, "lnight": 57})
    return project, _layer([shapely.LineString([(-500, 15), (500, 15)])])


def barrier(_: Project) -> Iterator[str]:
    """1 km of wall for 200 facade points, with all files written."""
    project, line = village()
    began, used = time.perf_counter(), time.process_time()
    with tempfile.TemporaryDirectory() as out:
        found = noisemap.design_barrier(project, line, out)
    yield f"{time.perf_counter() - began:.0f} s, {time.process_time() - used:.0f} s of CPU"
    yield from findings(found)
