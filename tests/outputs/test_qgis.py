"""The results in real QGIS, after their folder has been moved."""

import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb
from PIL import Image

from noisemap.assessment.explain import explain
from noisemap.assessment.impact import road_impact
from noisemap.files.sparse import Raster, Window
from noisemap.outputs.diff import diff
from noisemap.outputs.explanation import write_explanation
from noisemap.outputs.gis.layers import MapLayer
from noisemap.outputs.impact import write_impact
from noisemap.outputs.legends import BUILDING_COLOUR, CHANGE, NO_LEVEL_COLOUR, level_legend
from noisemap.outputs.qgis.project import Map, write_map
from noisemap.outputs.qgis.styles import raster_style
from tests.scenes import ORIGIN, receiver, road, screen
from tests.street_scene import run_street

SYSTEM_PYTHON = "/usr/bin/python3"
TITLE = "Tom & <Jerry> [% 7*7 %]"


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
    open_ground = result.contours["lden"].clip(shapely.box(*ORIGIN + (2, -18), *ORIGIN + (118, -2)))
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


def write_others(result, folder):
    """explain.qgs, impact.qgs, and a raster whose two blocks lie 10 km apart. Gives what they must show."""
    found = explain(result.project, *ORIGIN + (60, 45))
    write_explanation(found, folder)
    write_impact(road_impact(result.project, workers=1), folder)
    sparse = Raster(Window(10, -541_000, 50_000, 1100, 1100))
    sparse[Window(10, -541_000, 50_000, 50, 50)] = np.full((50, 50), 4)
    sparse[Window(10, -539_950, 51_050, 50, 50)] = np.full((50, 50), -4)
    layers = [MapLayer("sparse", "Sparse", sparse, raster_style(CHANGE))]
    write_map(folder, Map(TITLE, "", layers, result.inputs.crs, sparse.frame.bounds, {}), "none", "sparse.qgs", {})
    places, colours = coloured([(500_250, 5_409_750), (510_750, 5_399_250)], [4, -4], CHANGE)
    house = {"map": ([(ORIGIN + (72, 48)).tolist()], [BUILDING_COLOUR])}
    empty = {"Sparse": ([*places, [502_000, 5_408_000], [508_000, 5_408_000]], [*colours, "#ffffff", "#ffffff"])}
    return {"explain.qgs": house, "impact.qgs": house, "sparse.qgs": empty}


def use_local_tiles(folder):
    """Make every tile of the street map one picture on disk, which is mid grey."""
    Image.new("RGB", (256, 256), "#808080").save(tile := folder.parent / "tile.png")
    for project in folder.glob("*.qgs"):
        text, count = re.subn(r"url=https://[^&]*", f"url={tile.as_uri()}", project.read_text(encoding="utf-8"))
        assert count == 2
        project.write_text(text, encoding="utf-8")


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    require_qgis()
    home = tmp_path_factory.mktemp("qgis")
    layers = {"receivers": [receiver(60, 12) | {"Name": "Café"}, receiver(60, 45), receiver(20, 15)]}
    layers["roads"] = [road((x, 0), (x + 60, 0), flow=2000, name="Bulevardi") for x in (0, 60)]
    layers["roads"].append(road((-900, 300), (900, 300), flow=1))
    settings = {
        "title": TITLE,
        "credit": TITLE,
        "exposure": {"band_edges": "round"},
        "output": {"palette": "din18005", "report": False},
    }
    result = run_street(home / "made", layers, **settings)
    run_street(home / "after", layers | {"screens": [screen((50, 4), (120, 4), height=5)]}, **settings)
    expected = expectations(result, diff(home / "made", home / "after", home / "made"))
    expected |= write_others(result, home / "made")
    use_local_tiles(home / "made")
    moved = (home / "made").rename(home / "moved to Töölö & co")
    asked = {str(moved / file): {name: own[0] for name, own in wanted.items()} for file, wanted in expected.items()}
    (home / "asked.json").write_text(json.dumps(asked))
    done = system_python(Path(__file__).with_name("qgis_probe.py"), home / "asked.json", home, HOME=str(home))
    assert done.stdout, done.stderr
    return {Path(path).name: (found, expected[Path(path).name]) for path, found in json.loads(done.stdout).items()}


COUNTS = {"map.qgs": 11, "change.qgs": 10, "explain.qgs": 5, "impact.qgs": 3, "sparse.qgs": 1}


@pytest.mark.parametrize("file", COUNTS)
def test_every_layer_is_valid(opened, file):
    found = opened[file][0]
    assert found["crs"] == "EPSG:25832" and len(found["layers"]) == COUNTS[file]
    assert all(layer["valid"] and "moved to" in layer["source"] for layer in found["layers"].values())


@pytest.mark.parametrize("file", COUNTS)
def test_layers_have_their_colours_in_the_project_and_alone(opened, file):
    found, expected = opened[file]
    for name, (_, colours) in expected.items():
        assert len(set(colours)) > 1 or colours == [BUILDING_COLOUR]
        for rendered in [found["map"]] if name == "map" else found["layers"][name]["colours"]:
            assert rendered == colours, name


@pytest.mark.parametrize("file", ["map.qgs", "change.qgs", "explain.qgs", "impact.qgs"])
def test_a_street_is_named_once_and_the_print_shows_all(opened, file):
    found = opened[file][0]
    assert found["labels"].count("Bulevardi") == 1 and found["print"]["shows_all"]
    assert found["print"]["title"] == found["title"] and found["print"]["credit"] == TITLE


def test_receivers_are_named_and_the_street_map_shows_through(opened):
    found = opened["map.qgs"][0]
    assert found["title"] == TITLE and any(re.fullmatch(r"Café\n\d\d\.\d", text) for text in found["labels"])
    assert found["street_map"]["valid"] and not found["street_map"]["shown"]
    darkened, plain = (
        np.array([to_rgb(own) for own in drawn]) for drawn in (found["street_map"]["colours"], found["map"])
    )
    np.testing.assert_allclose(darkened, plain / 2, atol=0.01)
