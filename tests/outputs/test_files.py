"""The files of ordinary runs and of odd ones."""

import base64
import datetime
import decimal
import json
import re
import sqlite3
import uuid
from contextlib import closing
from html.parser import HTMLParser
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
from matplotlib.colors import to_rgb
from PIL import Image
from pyproj import CRS
from shapely import Point, box

import noisemap
from noisemap.acoustics.levels import INDICATORS
from noisemap.files.sparse import Raster, Window
from noisemap.outputs.console import summary
from noisemap.outputs.gis.layers import MapLayer, write_raster, write_table
from noisemap.outputs.legends import CHANGE, PALETTES, level_legend
from noisemap.outputs.pages.drawing import map_figure
from noisemap.outputs.qgis.styles import raster_style
from noisemap.outputs.results import result_files
from tests.scenes import building, make_project, receiver, road, source
from tests.street_scene import contents, run_street, street_layers

TEXT = "=1+1 <script>alert('x')</script> \"&amp; ]]> '); DROP TABLE roads; -- $\\frac{$ {{ 7*7 }} Töölö 東京 \x01"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A run with every file, and awkward text wherever a user can put some."""
    layers = street_layers()
    layers["districts"][0]["name"] = layers["roads"][0]["name"] = layers["receivers"][0][TEXT] = TEXT
    layers["receivers"][0]["id"], layers["receivers"][1]["id"] = TEXT, "2"
    output = {"bands": True, "palette": "din18005"}
    return run_street(tmp_path_factory.mktemp("full"), layers, title=TEXT, credit=TEXT, output=output)


def test_the_record(full):
    record = json.loads((full.out / "run.json").read_text(encoding="utf-8"), parse_constant=pytest.fail)
    assert (record["program"], record["format"], record["version"]) == ("noisemap", 1, noisemap.__version__)
    assert set(record["files"]) == set(contents(full.out)) - {"run.json"}
    unwritten = set(result_files(("road",))) ^ set(record["files"])
    assert unwritten == {"limits.csv", "scenarios.csv", *(f"{name}_excess.png" for name in INDICATORS)}
    assert record["settings"]["title"] == TEXT and "EPSG:25832" in record["crs"]
    assert "grid.spacing" in record["defaults_used"] and "output.bands" not in record["defaults_used"]
    assert re.fullmatch("[0-9a-f]{64}", record["checksums"]["roads"])
    assert len(record["notes"]) == len(full.notes.items) and record["timings"]["outputs"] > 0
    settings = {key: value for key, value in record["settings"].items() if key != "layers"}
    assert noisemap.Project(**settings).output == full.project.output


@pytest.mark.parametrize("name", INDICATORS)
def test_rasters_hold_the_grid(full, name):
    with rasterio.open(full.out / f"{name}.tif") as file:
        np.testing.assert_array_equal(file.read(1), full.grid.levels[name])
        assert np.isnan(file.read(1)[full.grid.indoor]).all() and np.isnan(file.nodata)
        assert (file.transform, file.crs.to_epsg(), file.dtypes) == (full.grid.transform, 25832, ("float32",))
        assert (file.tags()["method"], file.tags()["band_edges"]) == ("cnossos", "truncate")


def test_a_large_raster_is_cloud_optimized(tmp_path):
    raster = Raster(Window(10, -500_000, 50_000, 700, 1100))
    raster[raster.frame] = np.add.outer(np.arange(700.0), np.arange(1100.0))
    write_raster(tmp_path, MapLayer("big", "Big", raster, raster_style(CHANGE)), CRS(25832), {"method": "cnossos"})
    with rasterio.open(tmp_path / "big.tif") as file:
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG" and file.block_shapes == [(512, 512)]
        levels = [None, *range(len(file.overviews(1)))]
        headers, data = (
            [int(file.get_tag_item(item, "TIFF", 1, ovr=level)) for level in levels]
            for item in ("IFD_OFFSET", "BLOCK_OFFSET_0_0")
        )
    assert len(levels) == 3 and max(headers) < min(data) and data == sorted(data, reverse=True)


def test_geopackage_and_csv_hold_the_results(full):
    path = full.out / "results.gpkg"
    for name in ("receivers", "facades"):
        columns = [*INDICATORS, "lday_63", "lnight_8000"]
        np.testing.assert_array_equal(gpd.read_file(path, layer=name)[columns], getattr(full, name)[columns])
    assert pyogrio.read_info(path, layer="roads")["layer_metadata"]["noisemap_version"] == noisemap.__version__
    for name, table in full.tables.items():
        numbers = table.select_dtypes(float).columns
        for stored in (pyogrio.read_dataframe(path, layer=name), pd.read_csv(full.out / f"{name}.csv")):
            np.testing.assert_allclose(stored[numbers].astype(float), table[numbers], rtol=1e-9)
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert not database.execute("PRAGMA foreign_key_check").fetchall()


def test_text_stays_text(full):
    page = Page(full.out / "report.html")
    assert "script" not in page.tags and page.text.count(TEXT) >= 5
    assert ElementTree.parse(full.out / "map.qgs").findtext("title") == TEXT.replace("\x01", "")
    assert gpd.read_file(full.out / "results.gpkg", layer="roads")["name"][0] == TEXT
    assert gpd.read_file(full.out / "results.gpkg", layer="receivers")[TEXT][0] == TEXT
    assert f"'{TEXT}" in set(pd.read_csv(full.out / "health.csv")["district"])
    with rasterio.open(full.out / "lden.tif") as file:
        assert file.tags()["credit"].strip("\x01 ") == TEXT.strip("\x01 ")


def test_a_long_title_and_credit_stay_on_the_picture():
    figure, _ = map_figure(np.array([0, 0, 50, 100]), "A long title. " * 8, "A long credit. " * 14, CHANGE, "dB")
    figure.draw_without_rendering()
    for text in figure.texts:
        assert all(figure.bbox.contains(*corner) for corner in text.get_window_extent().corners())


def test_the_report_is_self_contained_and_has_the_numbers(full):
    page = Page(full.out / "report.html")
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert f"data:image/png;base64,{base64.b64encode((full.out / 'lden.png').read_bytes()).decode()}" in page.links
    assert f"{full.tables['health']['cases'][0]:,.0f}" in page.text and not re.search(r"\bnan\b|None", page.text)
    assert all(str(note) in page.text for note in full.notes)


def test_the_picture_has_the_palettes_colours(full):
    pixels = np.asarray(Image.open(full.out / "lden.png").convert("RGB"))
    legend, areas = level_legend(full.project), full.contours["lden"].dissolve("band").area
    colour = PALETTES["din18005"].split()[legend.labels.index(areas.idxmax())]
    assert (pixels == np.round(np.array(to_rgb(colour)) * 255)).all(axis=2).mean() > 0.05


@pytest.mark.parametrize("palette", ["noisemap", "nfs31130", [f"#0000{blue:02x}" for blue in range(11)]])
def test_output_settings(tmp_path, palette):
    result = run_street(tmp_path, output={"palette": palette, "report": False})
    colours = [item.get("color") for item in ElementTree.parse(tmp_path / "lden.qml").iter("item")]
    assert colours == (PALETTES[palette].split() if isinstance(palette, str) else palette)
    assert not {"report.html", "lden.png"} & set(contents(tmp_path)) and "lday_63" not in result.receivers


@pytest.mark.parametrize("name", ["dusk", "noisemap"])
def test_our_palettes_darken_at_every_step(name):
    lightness = np.array([to_rgb(colour) for colour in PALETTES[name].split()]) ** 2.2 @ [0.2126, 0.7152, 0.0722]
    assert (np.diff(lightness) < 0).all()


ODD_RUNS = {
    "no buildings": {"layers": {"buildings": None}},
    "no people": {"layers": {"buildings": [building(5, 8, 55, 22)]}},
    "no level anywhere": {
        "layers": {"roads": [road((0, -15), (1, -15))], "area": [{"geometry": box(0, 20, 99, 70)}]},
        "propagation": {"max_distance": 5},
    },
    "no traffic at night": {"layers": {"roads": [road((0, 0), (120, 0), light_night=0)]}},
    "one cell": {"layers": {"area": [{"geometry": box(60, 10, 70, 20)}]}, "facades": {"quiet": True}},
    "all cells indoors": {"layers": {"area": [{"geometry": box(10, 10, 50, 20)}]}},
    "only receivers": {"grid": None, "facades": None},
    "only facades, and none in the area": {"layers": {"area": [{"geometry": box(60, 10, 70, 20)}]}, "grid": None},
    "only a point source": {"layers": {"roads": None, "sources": [source(60, 0)]}},
    "only a tunnel": {"layers": {"roads": [road((0, 0), (120, 0), tunnel=True)]}},
}


@pytest.mark.parametrize("name", ODD_RUNS)
def test_odd_runs(tmp_path, name, monkeypatch):
    monkeypatch.setattr("noisemap.outputs.pages.drawing._DPI", 20)
    result = run_street(tmp_path, report=True, **ODD_RUNS[name])
    assert not re.search(r"\b(nan|inf|None)\b", summary(result) + Page(tmp_path / "report.html").text)
    for layer in ("receivers", *["facades"] * (result.facades is not None)):
        stored = gpd.read_file(tmp_path / "results.gpkg", layer=layer)["lden"].astype(float)
        np.testing.assert_array_equal(stored, getattr(result, layer)["lden"])
    for layer, kind in pyogrio.list_layers(tmp_path / "results.gpkg"):
        assert kind != "Unknown", layer
    if "health" in result.tables:
        whole = result.tables["exposure"].query("district == 'all' and indicator == 'lnight'")
        assert whole["people"].sum() == pytest.approx(result.buildings.query("assessed")["inhabitants"].sum())


def test_users_columns_come_back_whatever_their_names_and_types(tmp_path):
    columns = {
        "fid": [7, 7],
        "fid_in": ["a", "b"],
        "GEOM": ["c", None],
        "lden": [1.0, 2.0],
        "lden_in": [3.0, 4.0],
        "mixed": [1, "x"],
        "lists": [[1, 2], []],
        "mapping": [{"a": 1}, None],
        "money": [decimal.Decimal("1.5"), None],
        "date": [datetime.date(2020, 1, 2), None],
        "time": [datetime.time(3, 4), None],
        "moment": pd.to_datetime(["2020-01-02", None], utc=True),
        "duration": pd.to_timedelta([1, 2], "s"),
        "bytes": [b"ab", None],
        "kind": pd.Categorical(["u", None]),
        "rank": pd.cut([1, 9], 2),
        "count": pd.array([1, None], "Int64"),
        "huge": np.array([2**63 + 1, 0], np.uint64),
        "half": np.array([1, 2], np.float16),
        "complex": [1j, 2],
        "key": [uuid.UUID(int=1), None],
        "other_place": gpd.GeoSeries([Point(1, 2), None]),
        "empty": [None, None],
        5: [True, False],
    }
    project = make_project(
        {"roads": [road((0, 0), (99, 0))], "receivers": [receiver(5, 9), receiver(5, 20)]}, output={"report": False}
    )
    for name, values in columns.items():
        project.layers.receivers.data[name] = values
    noisemap.run(project, tmp_path)
    stored = gpd.read_file(tmp_path / "results.gpkg", layer="receivers")
    assert len(stored.columns) == len(columns) + len(["id", "height", "geometry", *INDICATORS])
    kept = [stored[name].tolist() for name in stored if name.startswith(("fid_in", "lden_in"))]
    assert kept == [[7, 7], ["a", "b"], [1, 2], [3, 4]] and (stored["lden"] > 50).all()
    assert (stored["GEOM_in"][0], stored["count"][0], str(stored["huge"][0])) == ("c", 1, str(2**63 + 1))


def test_a_long_table_is_written_in_parts(tmp_path, monkeypatch):
    monkeypatch.setattr("noisemap.files.geopackage._ROWS_AT_ONCE", 2)
    frame = gpd.GeoDataFrame(
        {"flag": [None, None, True, False, None], "n": range(5)}, geometry=[Point(1, 2)] * 5, crs=25832
    )
    write_table(tmp_path / "long.gpkg", "points", frame)
    stored = gpd.read_file(tmp_path / "long.gpkg")
    assert stored["n"].tolist() == list(range(5)) and stored["flag"][2:4].tolist() == [True, False]
