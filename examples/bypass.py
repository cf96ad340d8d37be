"""A made-up bypass: through a hill in a cutting, then on a viaduct over a village, with a barrier on that side.

The layers, the project file, a map and two sections go to ./bypass.
"""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import noisemap
from noisemap.assessment.section import section
from noisemap.outputs.section import write_section

OUT = Path("bypass")
ORIGIN = np.array([500_000, 5_500_000])
SECTIONS = {"viaduct": [(200, -90), (200, 150)], "cutting": [(-300, -130), (-300, 70)]}
PROJECT = """\
title = "A made-up bypass"

[layers]
roads = { path = "layers.gpkg", layer = "roads", z = "altitude" }
screens = { path = "layers.gpkg", layer = "screens" }
buildings = { path = "layers.gpkg", layer = "buildings" }
terrain = { path = "layers.gpkg", layer = "terrain" }
area = { path = "layers.gpkg", layer = "area" }

[propagation]
default_g = 0.8

[grid]
spacing = 20
"""


def ground(x, y):
    """A hill in the west, and a valley that runs north in the east."""
    return 100 + 8 * np.exp(-(((x + 300) / 130) ** 2)) - 13 * np.exp(-(((x - 200) / 110) ** 2)) + y / 200


def design_line(west, east):
    """The road's surface: a gentle bend that falls by 0.3 %."""
    x = np.arange(west, east + 1, 20.0)
    return shapely.linestrings(x, -((x - 200) ** 2) / 8000, 100.5 - 0.003 * x)


def layer(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(shapes).translate(*ORIGIN), crs=25832)


def write_project(folder):
    """Write the layers and the project file, and return its path."""
    x, y = np.mgrid[-800:801:20, -400:401:50].reshape(2, -1)
    bypass = [design_line(-800, 60), design_line(60, 340), design_line(340, 800)]
    houses = [shapely.box(x, y, x + 12, y + 10) for x in (145, 195, 230) for y in (40, 70, 100, 130)]
    layers = {
        "terrain": layer(shapely.points(x, y, ground(x, y))),
        "roads": layer(
            [*bypass, shapely.LineString([(170, -400), (170, 400)])],
            name=["Bypass"] * 3 + ["Valley Road"],
            bridge=[False, True, False, False],
            width=[14] * 3 + [6],
            light_day=[900] * 3 + [40],
            light_evening=[500] * 3 + [20],
            light_night=[120] * 3 + [4],
            heavy_day=[100] * 3 + [2],
            heavy_evening=[40] * 3 + [0],
            heavy_night=[20] * 3 + [0],
            speed=[80] * 3 + [40],
        ),
        "screens": layer([shapely.force_2d(design_line(-40, 440)).offset_curve(6.8)], height=[3], absorption=[0.6]),
        "buildings": layer(houses, height=[7, 7, 10] * 4, inhabitants=[4] * 12),
        "area": layer([shapely.box(-500, -200, 500, 200)]),
    }
    folder.mkdir(exist_ok=True)
    for name, frame in layers.items():
        frame.to_file(folder / "layers.gpkg", layer=name)
    (folder / "project.toml").write_text(PROJECT, encoding="utf-8")
    return folder / "project.toml"


if __name__ == "__main__":
    project = write_project(OUT)
    result = noisemap.run(project, OUT / "map")
    print(f"Lden at the facades is up to {result.facades['lden'].max():.0f} dB. See {OUT / 'map' / 'report.html'}")
    for name, line in SECTIONS.items():
        write_section(section(project, ORIGIN + line, height=25), OUT / name)
        print(f"See {OUT / name / 'section.png'}")
