"""Small scenes in a local frame, placed at real coordinates."""

import geopandas as gpd
import numpy as np
from shapely import LineString, Point, affinity, box

import noisemap
from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.acoustics.levels import INDICATORS, PERIODS
from noisemap.engine.study import prepare
from noisemap.engine.trace import Trace

ORIGIN = np.array([500_000.0, 5_400_000.0])


def road(*points, flow=1000.0, **columns):
    traffic = {f"light_{period}": flow / 2**index for index, period in enumerate(PERIODS)}
    return {"geometry": LineString(points), "speed": 50.0, **traffic, **columns}


def source(x, y, height=1.0, power=100.0, method="cnossos"):
    return {"geometry": Point(x, y), "height": height, **{f"lw_{band}": power for band in METHOD_BANDS[method]}}


def receiver(x, y, height=4.0):
    return {"geometry": Point(x, y), "height": height}


def building(west, south, east, north, height=10.0, **columns):
    return {"geometry": box(west, south, east, north), "height": height, **columns}


def screen(*points, height=3.0, **columns):
    return {"geometry": LineString(points), "height": height, **columns}


def cross_section(*points, reach=1000):
    """Terrain that is the same all along x, from its (y, altitude), as breaklines."""
    return [{"geometry": LineString([(-reach, y, z), (reach, y, z)])} for y, z in points]


def town(seed, blocks=5):
    """A seeded town of 60 m blocks, each with four houses, and receivers in the streets and the yards."""
    rng = np.random.default_rng(seed)
    corners = [(60.0 * i, 60.0 * j) for i in range(blocks) for j in range(blocks)]
    ends = [((x, y), (x + dx, y + dy)) for x, y in corners for dx, dy in ((60, 0), (0, 60))]
    lots = [(x + dx, y + dy) for x, y in corners for dx in (8, 34) for dy in (8, 34)]
    return {
        "roads": [road(a, b, flow=10 ** rng.uniform(1, 3.3)) for a, b in ends],
        "buildings": [building(x, y, *(x, y) + rng.uniform(12, 21, 2), rng.uniform(5, 18)) for x, y in lots],
        "receivers": [receiver(x + rng.uniform(3, 57), y + side) for x, y in corners for side in (5, 31.5)],
    }


def make_project(layers, *, turn=0.0, mirror=False, shift=(0.0, 0.0), z=None, **settings):
    def place(geometry):
        turned = affinity.rotate(affinity.scale(geometry, -1 if mirror else 1, 1, 1, origin=(0, 0, 0)), turn, (0, 0))
        return affinity.translate(turned, *(ORIGIN + shift))

    frames = {
        name: gpd.GeoDataFrame([{**row, "geometry": place(row["geometry"])} for row in rows], crs="EPSG:25832")
        for name, rows in layers.items()
        if rows
    }
    entries = {name: {"data": frame, "z": (z or {}).get(name)} for name, frame in frames.items()}
    return noisemap.Project(layers=entries, **settings)


def levels(layers, columns="lday", workers=1, **settings):
    """The levels at the receivers."""
    result = noisemap.run(make_project(layers, **settings), workers=workers)
    return result.receivers[list(INDICATORS) if columns == "all" else columns].to_numpy(dtype=float)


def spectrum(layers, method="cnossos", **settings):
    """The unweighted day levels of the first receiver, by band."""
    columns = [f"lday_{band}" for band in METHOD_BANDS[method]]
    return levels(layers, columns, method=method, output={"bands": True}, **settings)[0]


def traced(layers, **settings):
    """The paths to the first receiver, and each one's detail."""
    study = prepare(make_project(layers, **settings))
    point = study.inputs.receivers.iloc[0]
    receivers = study.points(np.array([[point.geometry.x, point.geometry.y]]), point["height"])
    trace = Trace(study.scene, receivers, study.rules)
    trace.paths.route = trace.routes()
    return trace.paths, [trace.describe(row) for row in range(min(len(trace.paths.line), 50))]
