"""Jobs past a limit are refused before their memory is taken."""

import json
import subprocess
import sys

import numpy as np
import pytest
import shapely
from shapely import LineString

import noisemap
from noisemap.inputs.limits import MAX_FEATURE_VERTICES
from tests.inputs.samples import ROAD, frame, saved
from tests.scenes import ORIGIN

CAPPED = """
import json, resource, sys
import noisemap
run = noisemap.run
taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + 2**30,) * 2)
for settings in json.loads(sys.argv[1]):
    try:
        run(noisemap.Project(**settings))
    except noisemap.InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is set the Linux way")
def test_refusals_under_a_cap_on_memory_and_time(tmp_path):
    def roads(name, line):
        layer = frame(ROAD | {"id": "a"}, ROAD | {"id": "b"}, ROAD | {"id": "odd", "geometry": line})
        return {"layers": {"roads": str(saved(layer, tmp_path / f"{name}.gpkg"))}}

    city = roads("city", LineString([(0, 0), (9000, 9000)]))
    region = roads("region", LineString([(0, 0), (250_000, 250_000)]))
    winding = shapely.linestrings(np.linspace((0, 0), (900, 900), MAX_FEATURE_VERTICES + 1))
    cases = [
        (city | {"grid": {"spacing": 0.01}}, "Raise `spacing`"),
        (city | {"grid": {"spacing": 1e-300}}, "Raise `spacing`"),
        (region | {"grid": {"spacing": 1}}, "in its bounds"),
        (city | {"grid": {"spacing": 0.1}}, "cells to compute"),
        (city | {"propagation": {"reflection_order": 1000}}, "reflection_order"),
        (roads("stray", LineString([(5e6, 0), (5e6, 9)])), "id odd: it lies 5,000 km"),
        (roads("vertex", LineString([(0, 0), -ORIGIN])), "id odd: it lies 5,400 km"),
        (roads("winding", winding), "id odd: over 1,000,000 vertices"),
    ]
    command = [sys.executable, "-c", CAPPED, json.dumps([settings for settings, _ in cases])]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    for line, (_, words) in zip(done.stdout.splitlines(), cases, strict=True):
        assert words in line


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("files.vectors.MAX_FEATURES", "2 features, over the limit"),
        ("inputs.features.MAX_VERTICES", "4 vertices, over the limit"),
        ("inputs.heights.raster.MAX_RASTER_CELLS", "Resample"),
        ("engine.study.MAX_PIECES", "source_spacing"),
    ],
)
def test_limits_too_large_to_reach_here(limit, words, tmp_path, monkeypatch):
    x, y = ORIGIN - 500
    (tmp_path / "dem.asc").write_text(
        f"ncols 4\nnrows 4\nxllcorner {x}\nyllcorner {y}\ncellsize 250\n" + "1 1 1 1\n" * 4
    )
    layers = {"roads": saved(frame(ROAD, ROAD), tmp_path / "roads.gpkg"), "terrain": tmp_path / "dem.asc"}
    monkeypatch.setattr(f"noisemap.{limit}", 1)
    with pytest.raises(noisemap.InputError, match=words):
        noisemap.run(noisemap.Project(crs="EPSG:25832", layers=layers, propagation={"source_spacing": 5}))
