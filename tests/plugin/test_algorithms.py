"""Every algorithm in real QGIS, against the command line."""

import json
import os
import shlex
import shutil
import subprocess
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from pyproj import Transformer
from shapely import LineString, Point, Polygon, box

import noisemap
from tests.inputs.osm.town import Town, square
from tests.scenes import ORIGIN, building, make_project, receiver, road, screen

QUICK = "[output]\nreport = false"
STREET = {
    "roads": [road((0, 0), (120, 0))],
    "buildings": [building(5, 8, 55, 22, inhabitants=40)],
    "receivers": [receiver(60, 12), receiver(30, 45)],
}
EXTENT = "500000,500120,5399980,5400060 [EPSG:25832]"
BOW_TIE = Polygon([(70, 30), (90, 50), (90, 30), (70, 50)])


def save(folder, layers):
    """Each layer in a GeoPackage, by its parameter."""
    for name, layer in make_project(layers).layers.given():
        layer.data.to_file(folder / f"{name}.gpkg")
    return {name.upper(): folder / f"{name}.gpkg" for name in layers}


def wkt(row):
    return make_project({"roads": [row]}).layers.roads.data.geometry[0].wkt


def done(answer):
    assert not answer["error"], f"{answer['log']}\n{answer['error']}"
    return answer


def raster(folder, name="lden"):
    with rasterio.open(Path(folder, f"{name}.tif")) as opened:
        return opened.read(1, masked=True).filled(np.nan)


def lden(folder, layer="receivers"):
    return gpd.read_file(Path(folder, "results.gpkg"), layer=layer)["lden"].tolist()


def expected(project):
    return pytest.approx(noisemap.run(project).receivers["lden"].tolist(), abs=0.006)


def quoted(*words):
    return shlex.join(map(str, words))


def test_every_algorithm_has_help(qgis):
    helps = qgis.algorithms()
    assert set(helps) == {"map", "run", "check", "importosm", "explain", "compare", "layers", "barrier", "setup"}
    assert min(map(len, helps.values())) > 150 and "MB" in helps["setup"] and "numba" in helps["setup"]


def test_qgis_process_gives_the_command_line_s_levels(environment, folder, cli):
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")  # Debian's wrapper is broken
    if program is None and os.environ.get("CI") != "true":
        pytest.skip("qgis_process is absent: install qgis")
    files = save(folder, {name: STREET[name] for name in ("roads", "buildings")})
    subprocess.run([program, "plugins", "enable", "noisemap_qgis"], env=environment, capture_output=True, check=True)
    words = [f"{key}={value}" for key, value in {**files, "SPACING": 50, "OUTPUT": "made here"}.items()]
    ended = subprocess.run(
        [program, "run", "noisemap:map", "--", *words], env=environment, cwd=folder, text=True, capture_output=True
    )
    assert not ended.returncode and "report.html" in ended.stdout, ended.stderr
    (folder / "own.toml").write_text(f"grid.spacing = 50\n{QUICK}")
    cli(quoted("run", folder / "own.toml", "--roads", files["ROADS"], "--buildings", files["BUILDINGS"]))
    np.testing.assert_array_equal(raster(folder / "made here"), raster("out"))
    assert lden(folder / "made here", "facades") == lden("out", "facades")


def test_inputs_are_what_the_user_sees(qgis, folder, cli):
    streets = [road((0, 0), (120, 0), kind="a"), road((0, 70), (120, 70), kind="b")]
    houses = [building(5, 8, 55, 22), building(58, 4, 70, 8)]
    for name, rows in {"roads": [road((0, 30), (120, 30))], "streets 2024": streets, "houses": houses}.items():
        frame = make_project({"roads": rows}).layers.roads.data.rename(columns={"speed": "Km/h réel"})
        frame.to_file(folder / "town.gpkg", layer=name)
    qgis.add(f"{folder}/town.gpkg|layername=streets 2024", "My streets", subset="kind = 'a'", rights=['© "Us"'])
    qgis.edit("My streets", 1, light_day=3000.0)
    added = road((100, 0), (100, 90), flow=400)
    flows = {key: value for key, value in added.items() if key.startswith("light")}
    qgis.draw("My streets", wkt(added), kind="a", **flows, **{"Km/h réel": 50})
    qgis.add(f"{folder}/town.gpkg|layername=houses", "Houses", select=[1])
    qgis.add("LineString?crs=EPSG:25832&field=fid:long&field=geom:string&field=top:double", "Scratch wall", "memory")
    walls = [screen((50, 3), (70, 3)), screen((70, 3), (90, 3))]
    for wall in walls:
        qgis.draw("Scratch wall", wkt(wall), save=True, fid=7, top=3.0)
    layers = {"ROADS": "My streets", "BUILDINGS": "Houses", "SCREENS": "Scratch wall"}
    layers |= save(folder, {"receivers": STREET["receivers"]}) | {"ROADS_SPEED": "Km/h réel", "SCREENS_HEIGHT": "top"}
    settings = {"METHOD": "nmpb2008", "DEFAULT_G": 1, "SETTINGS": f"[propagation]\ndefault_g = 0.5\n{QUICK}"}
    qgis.set_variables(PYTHONHOME="/absent", PYTHONEXECUTABLE="/absent", PROJ_DATA="/absent", GDAL_DATA="/absent")
    answer = qgis.run("map", selected=["BUILDINGS"], **layers, **settings, OUTPUT=folder / "out")
    qgis.set_variables(PYTHONHOME=None, PYTHONEXECUTABLE=None, PROJ_DATA=None, GDAL_DATA=None)
    seen = STREET | {"roads": [streets[0] | {"light_day": 3000}, added], "buildings": houses[:1], "screens": walls}
    assert lden(done(answer)["OUTPUT"]) == expected(
        make_project(seen, method="nmpb2008", propagation={"default_g": 0.5})
    )
    moved = (folder / "out").rename(folder / "moved")
    cli(quoted("run", moved / "project.toml"))
    assert lden("out") == lden(moved) and noisemap.Project.load(moved / "project.toml").credit == '© "Us"'


def test_open_results_are_refreshed_and_can_be_compared_and_explained(qgis, folder, cli):
    out, files = folder / "out", save(folder, STREET)
    qgis.add(files["ROADS"], "streets")
    form = files | {"ROADS": "streets", "EXTENT": EXTENT, "MAP_TOO": True, "SETTINGS": QUICK, "OUTPUT": out}
    answer = done(qgis.run("map", **form))
    assert answer["ticks"] > 5 and answer["bar"][-1] == 100 and answer["FACADE_LEVELS"].endswith("facades")
    first, before = qgis.tree()["Noise map (out)"], qgis.sample("Lden", *ORIGIN + (75, 15))
    assert {"Lden bands", "Facades, Lden", "Lden"} <= first.keys() and first["Lden"]["style"] == "singlebandpseudocolor"
    shutil.copytree(out, folder / "before")

    qgis.fade("Lden bands")
    qgis.edit("streets", 1, light_day=10_000.0, light_evening=5000.0, light_night=2500.0)
    done(qgis.run("map", **form))
    first["Lden bands"]["opacity"] = 0.25
    assert qgis.tree() == {"Noise map (out)": first} and not qgis.held_old_files()
    assert qgis.sample("Lden", *ORIGIN + (75, 15)) == pytest.approx(before + 10, abs=0.02)
    assert [row[0] for row in qgis.rows("Receivers, Lden", "lden")] == lden(out) != lden(folder / "before")

    kept = (out / "project.toml").read_text()
    assert "settings" in qgis.run("map", **form | {"SETTINGS": "grid.spacink = 5"})["error"]
    assert (out / "project.toml").read_text() == kept and len(list((out / "inputs").iterdir())) == 1

    change = done(qgis.run("compare", BEFORE=folder / "before", AFTER=out, OUTPUT=folder / "change"))
    cli(quoted("diff", folder / "before", out))
    np.testing.assert_array_equal(raster(change["OUTPUT"], "change_lden"), raster("diff", "change_lden"))
    assert qgis.sample("Change in Lden", *ORIGIN + (75, 15)) == pytest.approx(10, abs=0.02)

    x, y = Transformer.from_crs(25832, 3857, always_xy=True).transform(*ORIGIN + (60, 12))
    why = done(qgis.run("explain", PROJECT=answer["PROJECT"], POINT=f"{x},{y} [EPSG:3857]", OUTPUT=folder / "why"))
    assert why["LDEN"] == pytest.approx(lden(out)[0], abs=0.006) and len(qgis.tree()["Explained point (why)"]) == 2


def test_problems_come_back_by_the_user_s_names(qgis, folder):
    roads = [road((0, y), (120, y), flow=-1 if y else 100, id=f"r{y}") for y in range(0, -16, -2)]
    files = save(folder, {"roads": roads, "buildings": [building(5, 8, 55, 22), {"geometry": BOW_TIE, "height": 5}]})
    gpd.read_file(files["BUILDINGS"]).to_crs(4326).to_file(folder / "houses.shp")
    qgis.add(files["ROADS"], "Main streets")
    form = {"ROADS": "Main streets", "BUILDINGS": folder / "houses.shp", "OUTPUT": folder / "out"}
    error = qgis.run("map", **form)["error"]
    assert error.startswith("roads (Main streets), id r-2, r-4") and "Traceback" not in error and ".gpkg" not in error
    refused = [row for row in qgis.rows("Problems", "kind", "layer", "feature") if row[0] == "refused"]
    assert refused == [
        ["refused", "Main streets", f"r{y}", f"Point (500060 {5_400_000 + y})"] for y in range(-2, -16, -2)
    ]

    for feature in range(2, 9):
        qgis.edit("Main streets", feature, light_day=1.0, light_evening=1.0, light_night=1.0)
    assert "The inputs can be used" in done(qgis.run("check", **form))["log"]
    ((kind, layer, feature, message, point),) = qgis.rows("Problems", "kind", "layer", "feature", "message")
    assert (kind, layer, feature) == ("repair", "houses", "1") and "bow-ties" in message and "(5000" in point


def test_mistakes_are_refused_and_nothing_is_lost(qgis, folder):
    (folder / "project.toml").write_text("mine")
    assert "would be replaced" in qgis.run("map", **save(folder, STREET), OUTPUT=folder)["error"]
    assert (folder / "project.toml").read_text() == "mine"
    qgis.add("LineString?field=aadt:double&field=speed:double", "Nowhere", "memory", crs=False)
    qgis.draw("Nowhere", wkt(STREET["roads"][0]), aadt=1000, speed=50)
    error = qgis.run("check", ROADS="Nowhere", OUTPUT=folder / "out")["error"]
    assert error.startswith("roads (Nowhere)") and "coordinate system" in error and "More settings" in error
    assert "no source of noise" in qgis.run("map", OUTPUT=folder / "out")["error"]


def test_drawing_in_empty_layers_gives_a_map(qgis, folder):
    names = ["roads", "buildings", "screens", "receivers", "ground", "sources", "tracks"]
    done(qgis.run("layers", LAYERS=names, CRS="EPSG:25832", OUTPUT=folder / "drawn.gpkg"))
    assert set(qgis.tree()["Noise inputs (drawn)"]) == {*names, "trains"}
    assert "NL05" in qgis.lists("roads")["surface"] and "tram" in qgis.lists("trains")["train"]
    drawn = {
        "roads": [
            {"geometry": LineString([(0, 0), (120, 0)]), "aadt": 9000, "speed": 50, "surface": "NL05"},
            road((0, 70), (120, 70), oneway="backward", tunnel="no"),
        ],
        "buildings": [building(5, 8, 55, 22, use="school")],
        "screens": [screen((50, 3), (90, 3))],
        "receivers": STREET["receivers"],
        "sources": [{"geometry": Point(60, 60), "lwa": 95, "height": 2, "hours_night": 1}],
        "tracks": [{"geometry": LineString([(0, 90), (120, 90)]), "id": 3, "track": "wood"}],
        "ground": [{"geometry": box(0, 25, 120, 60), "g": 1}],
    }
    for name, rows in drawn.items():
        for row in rows:
            qgis.draw(name, wkt(row), save=True, **{key: value for key, value in row.items() if key != "geometry"})
    trains = {"id": 3, "train": "regional", "day": 4, "evening": 2, "night": 1, "speed": 100}
    qgis.draw("trains", "", **trains)
    form = {name.upper(): name for name in (*drawn, "trains")}
    answer = qgis.run("map", **form, SETTINGS=QUICK, OUTPUT=folder / "out")
    assert lden(done(answer)["OUTPUT"]) == expected(make_project(drawn).with_layers(trains=pd.DataFrame([trains])))
    assert "must be a new file" in qgis.run("layers", CRS="EPSG:25832", OUTPUT=folder / "drawn.gpkg")["error"]


def test_a_barrier_along_a_scratch_line(qgis, folder, cli):
    layers = {"roads": STREET["roads"], "receivers": [receiver(60, 30)]}
    limit = round(noisemap.run(make_project(layers)).receivers["lden"][0] - 4)
    made = done(qgis.run("map", **save(folder, layers), LDEN_LIMIT=limit, SETTINGS=QUICK, OUTPUT=folder / "map"))
    line = {"geometry": LineString([(0, 5), (120, 5)])}
    qgis.add("LineString?crs=EPSG:25832", "Sketch", "memory")
    qgis.draw("Sketch", wkt(line))
    options = {"MAX_HEIGHT": 4, "PANEL_LENGTH": 30, "HEIGHT_STEP": 1}
    answer = done(qgis.run("barrier", PROJECT=made["PROJECT"], LINE="Sketch", **options, OUTPUT=folder / "wall"))
    flags = [f"--{name.lower().replace('_', '-')}={value}" for name, value in options.items()]
    cli(quoted("barrier", made["PROJECT"], "--line", save(folder, {"screens": [line]})["SCREENS"], *flags))
    heights = gpd.read_file("barrier/barrier.gpkg")["height"].tolist()
    assert heights and gpd.read_file(answer["PANELS"])["height"].tolist() == heights
    assert [row[0] for row in qgis.rows("Barrier", "height")] == heights


def test_openstreetmap_to_a_map(qgis, folder, cli):
    town = Town(folder)
    town.way([(0, 0), (100, 0)], highway="primary")
    town.way(square(20, 10), building="house")
    imported = done(qgis.run("importosm", INPUT=town.write(), CRS="EPSG:25832", OUTPUT=folder / "osm"))
    assert {"roads", "buildings"} <= qgis.tree()["OpenStreetMap (osm)"].keys()
    with Path(imported["PROJECT"]).open("a") as file:
        file.write(f"[grid]\nmargin = 20\n{QUICK}")
    answer = done(qgis.run("run", PROJECT=imported["PROJECT"], LOAD=False, OUTPUT=folder / "out"))
    cli(quoted("run", imported["PROJECT"]))
    np.testing.assert_array_equal(raster(answer["OUTPUT"]), raster("out"))
    assert len(qgis.tree()) == 1


def test_cancel_keeps_the_finished_tiles_and_a_model_goes_on_from_them(qgis, folder):
    with rasterio.open(
        folder / "hill.tif",
        "w",
        "GTiff",
        2,
        2,
        1,
        "EPSG:25832",
        rasterio.Affine(200, 0, 499_850, 0, -200, 5_400_200),
        "float32",
    ) as hill:
        hill.write(np.array([[[20, 22], [10, 12]]]))
    form = save(folder, {"roads": STREET["roads"]}) | {"TERRAIN": folder / "hill.tif", "EXTENT": EXTENT, "SPACING": 2}
    form |= {"SETTINGS": f"tiles.size = 10\n{QUICK}", "WORKERS": 1, "OUTPUT": folder / "out"}
    stopped = qgis.run("map", cancel_at=5, **form | {"SETTINGS": "tiles.size = 10"})
    assert "tiles are kept" in stopped["error"] and not (folder / "out" / "run.json").exists()
    statistics = done(qgis.run_model(**form))["CHILD_RESULTS"]["rasterlayerstatistics"]
    record = json.loads((folder / "out" / "run.json").read_text())
    assert record["counts"]["tiles_reused"] > 0 and "terrain" in record["settings"]["layers"]
    assert statistics["MAX"] == pytest.approx(np.nanmax(raster(folder / "out")))
