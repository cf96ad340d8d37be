"""Project files and results of every release still open."""

import json

import pandas as pd
import pyogrio
import pytest

import noisemap
from noisemap.outputs.diff import diff
from noisemap.outputs.folder import FORMAT
from noisemap.outputs.gis.reportnet import Delivery, export
from tests.formats.released import FIRST, SECOND, unpacked

FACADE_POINTS = {FIRST: 24, SECOND: 80}
SCENARIOS = {FIRST: [], SECOND: ["slower", "higher"]}


@pytest.fixture(params=[FIRST, SECOND])
def release(request):
    return request.param


@pytest.fixture
def results(release, tmp_path):
    return unpacked(release, tmp_path / "released") / "results"


def assert_holds_its_folder(result, folder):
    """Every layer, table and raster of a folder is in the result."""
    stored = folder / "results.gpkg"
    layers = {"receivers": result.receivers, "facades": result.facades, "buildings": result.buildings}
    layers |= {"roads": result.roads, "tracks": result.tracks, "exceeded": result.exceeded}
    layers |= {f"contours_{name}": polygons for name, polygons in result.contours.items()} | result.tables
    context = ("layer_styles", "screens", "area", "point_sources", "line_sources", "area_sources")
    for name in [name for name, _ in pyogrio.list_layers(stored) if name not in context]:
        written = pyogrio.read_dataframe(stored, layer=name)
        pd.testing.assert_frame_equal(layers[name][written.columns], written, check_dtype=False, obj=name)
    files = json.loads((folder / "run.json").read_text(encoding="utf-8"))["files"]
    assert {f"{name}.tif" for name in result.grid.levels} == {name for name in files if name.endswith(".tif")}


def test_results_load_whole(release, results):
    loaded = noisemap.Result.load(results)
    assert list(loaded.scenarios) == SCENARIOS[release]
    assert_holds_its_folder(loaded, results)
    for name, scenario in loaded.scenarios.items():
        assert_holds_its_folder(scenario, results / "scenarios" / name)


def test_results_are_saved_elsewhere(release, results, tmp_path):
    noisemap.Result.load(results).save(tmp_path / "copy")
    copy = noisemap.Result.load(tmp_path / "copy")
    assert_holds_its_folder(copy, results)
    for name in SCENARIOS[release]:
        assert_holds_its_folder(copy.scenarios[name], results / "scenarios" / name)
    assert json.loads((tmp_path / "copy" / "run.json").read_text(encoding="utf-8"))["version"] == "0.1.0"


def test_a_stored_project_runs_over_its_results_and_gives_them_again(release, results, tmp_path):
    again = unpacked(release, tmp_path / "again")
    noisemap.run(again / "project.toml", again / "results", workers=1)
    for part in ["", *(f"scenarios/{name}" for name in SCENARIOS[release])]:
        change = diff(results / part, again / "results" / part)
        assert change.points["facades"]["lden_change"].tolist() == pytest.approx([0] * FACADE_POINTS[release], abs=0.02)
        record = json.loads((again / "results" / part / "run.json").read_text(encoding="utf-8"))
        assert record["version"] == noisemap.__version__


def test_results_are_exported(release, results, tmp_path):
    export(results, tmp_path / "delivery.gpkg", Delivery("AG"))
    sources = pyogrio.read_dataframe(tmp_path / "delivery.gpkg", layer="ExposureAgglomeration")["noiseSource"]
    kinds = {FIRST: ["Road"], SECOND: ["Road", "Railway", "Industry", "MajorRoad", "AllSources"]}
    assert sorted(sources) == sorted(f"agglomeration{kind}" for kind in kinds[release])


def test_a_stored_scenario_is_compared_with_its_base_as_its_release_did(tmp_path):
    results = unpacked(SECOND, tmp_path) / "results"
    scenario = results / "scenarios" / "slower"
    diff(results, scenario, tmp_path / "diff")
    for name in ("change_exposure.csv", "change_exposure_rail.csv", "change_health.csv"):
        released = pd.read_csv(scenario / name)
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "diff" / name)[released.columns], released)


def test_a_later_format_is_refused():
    with pytest.raises(noisemap.InputError, match="later noisemap"):
        noisemap.Project(format=FORMAT + 1)
