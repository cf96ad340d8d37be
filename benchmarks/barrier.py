"""Barrier design: its time beside a motorway, and its area against the least there is."""

import tempfile
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely

import noisemap
from noisemap.assessment.barrier.judged import Judged
from noisemap.assessment.barrier.search import Search
from noisemap.assessment.barrier.wall import Wall
from noisemap.engine.schedule import Schedule
from noisemap.engine.study import prepare
from noisemap.engine.workers import open_pool
from noisemap.inputs.barrier import read_panels
from noisemap.outputs.pages.barrier import findings
from noisemap.settings.barrier import BarrierOptions
from noisemap.settings.project import Project

PANELS = {"point": 8, "points": 6, "line": 5, "area": 5, "road": 5, "track": 5}
"""For each kind of source, as many as allow every wall to be computed in seconds."""
_SEEDS = 5
_PANEL = 12.0  # m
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


class Scene(NamedTuple):
    """What `design_barrier` takes."""

    project: Project
    line: gpd.GeoDataFrame
    options: dict[str, Any]


def _sources(kind: str, rng: np.random.Generator) -> dict[str, gpd.GeoDataFrame]:
    """A layer of one kind of source, south of y = 0."""
    x, y = rng.uniform(-12, 12), rng.uniform(-8, -3)
    way = [shapely.LineString([(-45, y), (45, y + rng.uniform(-1, 1))])]
    if kind == "road":
        return {"roads": _layer(way, light_day=900, light_evening=400, light_night=100, speed=rng.uniform(30, 90))}
    if kind == "track":
        return {"tracks": _layer(way, train="regional", day=6, evening=4, night=1, speed=rng.uniform(60, 140))}
    shapes = {
        "point": [shapely.Point(x, y)],
        "points": list(shapely.points(rng.uniform((-25, -12), (25, -3), (3, 2)))),
        "line": [shapely.LineString([(x - 15, y), (x + 15, y - rng.uniform(0, 5))])],
        "area": [shapely.box(x - 10, y - 8, x + 10, y)],
    }[kind]
    return {"sources": _layer(shapes, lwa=rng.uniform(85, 95, len(shapes)), height=rng.uniform(0.3, 1.5, len(shapes)))}


def random_scene(kind: str, seed: int, panels: int) -> Scene:
    """Up to three receivers behind a line of panels. Their limits lie a little over the levels behind a random wall."""
    rng = np.random.default_rng([list(PANELS).index(kind), seed])
    places = rng.uniform((-20, 10), (20, 45), (rng.integers(1, 4), 2))
    receivers = _layer(list(shapely.points(places)), height=rng.uniform(1.5, 4, len(places)))
    project = Project(layers={**_sources(kind, rng), "receivers": receivers}, propagation={"default_g": rng.random()})
    posts = _PANEL * (np.arange(panels + 1) - panels / 2)
    shapes = [shapely.LineString([(west, 0), (east, 0)]) for west, east in zip(posts, posts[1:], strict=False)]
    heights = np.clip(rng.integers(2, 4) + np.cumsum(rng.integers(-1, 2, panels)) // 2, 1, 3)
    behind = noisemap.run(project.with_layers(screens=_layer(shapes, height=heights)), workers=1).receivers["lden"]
    receivers["lden_limit"] = behind.to_numpy() + rng.uniform(0.1, 2, len(places))
    options = {"panel_length": _PANEL, "height_step": 1, "max_height": 4, "max_step": int(rng.integers(1, 3))}
    line = _layer([shapely.LineString([(posts[0], 0), (posts[-1], 0)])])
    return Scene(project.with_layers(receivers=receivers), line, options)


def _walls_under(wall: Wall, area: float) -> list[np.ndarray]:
    """Every design of one line that keeps the steps and has less than an area, the least first."""
    designs = np.zeros((1, 0), int)
    for count in range(1, len(wall.lengths) + 1):
        designs = np.array([[*start, height] for start in designs for height in range(len(wall.heights))])
        last_two = designs[:, -2:]
        is_stepped = last_two.min(axis=1) >= wall.least_beside[last_two.max(axis=1)]
        designs = designs[is_stepped & (wall.heights[designs] @ wall.lengths[:count] < area - 1e-6)]
    return sorted(designs, key=wall.area)


def least_area(scene: Scene, enough: float) -> float:
    """The least area that meets the limits, by computing every wall that has less than an area known to be enough."""
    study, options = prepare(scene.project), BarrierOptions(**scene.options)
    wall = Wall(study, read_panels(scene.line, scene.project, study.inputs, options), options)
    with open_pool(1) as pool:
        search = Search(wall, Judged(study), options, pool, Schedule.progress)
        for design in _walls_under(wall, enough) if enough else []:
            if search.compute(wall.built(design)).max() <= 1:
                return wall.area(design)
    return enough


def against_the_least(kind: str) -> str:
    """The areas that are designed for random scenes of one kind, over the least there are."""
    ratios = []
    for seed in range(_SEEDS):
        scene = random_scene(kind, seed, PANELS[kind])
        designed = noisemap.design_barrier(scene.project, scene.line, workers=1, **scene.options)
        if not designed.meets_limits:
            ratios.append(np.inf)  # some wall does meet them
        elif designed.area:
            ratios.append(designed.area / least_area(scene, designed.area))
    exact = np.isclose(ratios, 1).sum()
    return f"{kind}: the least wall in {exact} of {len(ratios)}; mean {np.mean(ratios):.3f}, worst {max(ratios):.3f}"


def barrier(_: Project) -> Iterator[str]:
    """1 km of wall for 200 facade points, with all files written; then small scenes against trying every wall."""
    project, line = village()
    began, used = time.perf_counter(), time.process_time()
    with tempfile.TemporaryDirectory() as out:
        found = noisemap.design_barrier(project, line, out)
    yield f"{time.perf_counter() - began:.0f} s, {time.process_time() - used:.0f} s of CPU"
    yield from findings(found)
    yield from map(against_the_least, PANELS)
