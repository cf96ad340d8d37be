"""The results in real QGIS, after their folder has been moved."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import shapely

from noisemap.outputs.diff import diff
from noisemap.outputs.legends import BUILDING_COLOUR, CHANGE, NO_LEVEL_COLOUR, level_legend
from tests.scenes import ORIGIN, receiver, screen
from tests.street_scene import run_street

SYSTEM_PYTHON = "/usr/bin/python3"
TITLE = "Tom & <Jerry>"


def system_python(*arguments, **environment):
    environment = {"PATH": "/usr/bin:/bin", "LANG": "C.UTF-8", "QT_QPA_PLATFORM": "offscreen", **environment}
    return subprocess.run([SYSTEM_PYTHON, *arguments], capture_output=True, text=True, env=environment, timeout=300)


def require_qgis():
    absent = "import importlib.util, sys; sys.exit(importlib.util.find_spec('qgis') is None)"
    if not Path(SYSTEM_PYTHON).exists() or system_python("-c", absent).returncode:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("QGIS is absent: install python3-qgis")


def coloured(xy, values, legend):
    classes = np.searchsorted(legend.limits, values, side="right")
    return np.asarray(xy).tolist(), np.where(
        np.isnan(values), NO_LEVEL_COLOUR, np.take(legend.colours, classes)
    ).tolist()


def cells(values, transform, legend):
    rows, columns = np.nonzero(~np.isnan(values))
    return coloured(np.column_stack(transform @ (columns + 0.5, rows + 0.5)), values[rows, columns], legend)


def points(layer, column, legend):
    return coloured(shapely.get_coordinates(layer.geometry.values), layer[column].to_numpy(), legend)


def inside_bands(polygons, legend):
    cores = polygons.buffer(-0.5)
    kept = ~cores.is_empty
    xy = shapely.get_coordinates(cores[kept].representative_point().values)
    return xy.tolist(), [legend.colours[legend.labels.index(band)] for band in polygons["band"][kept]]


def expectations(result, change):
    """By project and layer: places, and the colours that they must have."""
    legend, grid = level_legend(result.project), result.grid
    open_ground = result.contours["lden"].clip(shapely.box(*ORIGIN + (0, -19), *ORIGIN + (120, 5)))
    places, colours = inside_bands(open_ground, legend)
    house = [(ORIGIN + (45, 15)).tolist()], [BUILDING_COLOUR]
    run = {
        "map": (places + house[0], colours + house[1]),
        "Buildings": house,
        "Lden bands": inside_bands(result.contours["lden"], legend),
        "Lnight bands": inside_bands(result.contours["lnight"], legend),
        "Lden": cells(grid.levels["lden"], grid.transform, legend),
        "Lnight": cells(grid.levels["lnight"], grid.transform, legend),
        "Facades, Lden": points(result.facades, "lden", legend),
        "Receivers, Lden": points(result.receivers, "lden", legend),
    }
    changed = {
        "Change in Lden": cells(change.grids["lden"], change.transform, CHANGE),
        "Facades, change in Lden": points(change.points["facades"], "lden_change", CHANGE),
    }
    return {"map.qgs": run, "change.qgs": changed}


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    require_qgis()
    home = tmp_path_factory.mktemp("qgis")
    layers = {"receivers": [receiver(60, 12), receiver(60, 45), receiver(20, 15)]}
    settings = {"title": TITLE, "exposure": {"band_edges": "round"}, "output": {"palette": "din18005", "report": False}}
    result = run_street(home / "made", layers, **settings)
    run_street(home / "after", layers | {"screens": [screen((50, 4), (120, 4), height=5)]}, **settings)
    expected = expectations(result, diff(home / "made", home / "after", home / "made"))
    moved = (home / "made").rename(home / "moved to Töölö & co")
    asked = {str(moved / file): {name: own[0] for name, own in wanted.items()} for file, wanted in expected.items()}
    (home / "asked.json").write_text(json.dumps(asked))
    done = system_python(Path(__file__).with_name("qgis_probe.py"), home / "asked.json", home, HOME=str(home))
    assert done.stdout, done.stderr
    return {Path(path).name: (found, expected[Path(path).name]) for path, found in json.loads(done.stdout).items()}


@pytest.mark.parametrize(("file", "count"), [("map.qgs", 10), ("change.qgs", 9)])
def test_every_layer_is_valid(opened, file, count):
    found = opened[file][0]
    assert found["crs"] == "EPSG:25832" and found["title"].startswith(TITLE) and len(found["layers"]) == count
    assert all(layer["valid"] and "moved to" in layer["source"] for layer in found["layers"].values())


@pytest.mark.parametrize("file", ["map.qgs", "change.qgs"])
def test_layers_have_their_colours_in_the_project_and_alone(opened, file):
    found, expected = opened[file]
    for name, (_, colours) in expected.items():
        assert len(set(colours)) > 1 or name == "Buildings"
        for rendered in [found["map"]] if name == "map" else found["layers"][name]["colours"]:
            assert rendered == colours, name
