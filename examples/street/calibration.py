"""Calibrate a project against SYNTHETIC measurements. Writes calibration.png into the current folder.

The "measurements" are the levels of the same road with 1.6 times the traffic (+2.0 dB), scattered by 1 dB.
"""

import geopandas as gpd
import numpy as np
from shapely import LineString

import noisemap
from noisemap.assessment.measured import compare

X, Y, CRS = 385_000, 6_672_000, "EPSG:3067"


def project(aadt: float) -> noisemap.Project:
    line = LineString([(X - 500, Y), (X + 500, Y)])
    roads = gpd.GeoDataFrame({"aadt": [aadt], "heavy_share": 0.05, "speed": 50}, geometry=[line], crs=CRS)
    return noisemap.Project(layers={"roads": roads})


rng = np.random.default_rng(0)
places = gpd.points_from_xy(X + rng.uniform(-100, 100, 20), Y + np.geomspace(8, 200, 20))
points = gpd.GeoDataFrame({"height": np.full(20, 1.5)}, geometry=places, crs=CRS)
truth = noisemap.run(project(16_000).with_layers(receivers=points), out=None).receivers
for name in ("lden", "lnight"):
    points[name] = truth[name] + rng.normal(0, 1, len(points))

found = compare(project(10_000), points)
print("Synthetic measurements", found.table().round(2).to_string(), sep="\n")
print(f"Add {found.agreements['lden'].offset:+.1f} dB to the computed Lden.")
found.plot().savefig("calibration.png")
