"""`noisemap diff`."""

import json
import runpy
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from shapely import Point, box

from noisemap.outputs.diff import diff, diff_summary
from tests.scenes import receiver
from tests.street_scene import contents, run_street, street_layers

HALF = -10 * np.log10(2)
ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return run_street(tmp_path_factory.mktemp("base"), credit="© the town")


def test_half_the_traffic(base, cli):
    after, untouched = run_street("after", flow=1000), contents(base.out)
    printed = cli(f"diff {base.out} after")
    assert "warning" not in printed and "-3.0 to -3.0 dB" in printed and "high annoyance" in printed
    assert contents(base.out) == untouched
    with rasterio.open("diff/change_lnight.tif") as file:
        np.testing.assert_allclose(file.read(1), np.where(base.grid.indoor, np.nan, HALF), atol=1e-3)
        assert file.transform == base.grid.transform and file.tags()["credit"] == "© the town"
    for name in ("facades", "receivers"):
        points = gpd.read_file("diff/change.gpkg", layer=name)
        np.testing.assert_allclose(points["lden_change"], HALF, atol=1e-3)
        np.testing.assert_array_equal(points["lden_before"], getattr(base, name)["lden"])
    for name, count in (("exposure", "people"), ("health", "cases"), ("health", "daly")):
        expected = after.tables[name][count] - base.tables[name][count]
        assert expected.abs().max() > 0
        np.testing.assert_allclose(pd.read_csv(f"diff/change_{name}.csv")[f"{count}_change"], expected, atol=1e-6)
    files = json.loads(Path("diff/diff.json").read_text())["files"]
    assert {"change_lden.png", "change.qgs", "change_lden.qml"} < set(files)


def test_other_extents_and_orders_are_matched_by_place(tmp_path):
    base = run_street(tmp_path / "one", propagation={"tolerance": 0})
    layers = street_layers()
    layers["area"] = [{"geometry": box(60, -50, 150, 50)}]
    layers["buildings"].reverse()
    layers["receivers"] = [receiver(60, 45), receiver(60, 12, height=9), receiver(1, 30)]
    other = run_street(tmp_path / "other", layers, propagation={"tolerance": 0})
    for found in (diff(base.out, other.out), diff(other.out, base.out)):
        assert found.grids["lden"].shape == (7, 6) and (found.transform.c, found.transform.f) == (500_060, 5_400_050)
        assert np.nanmax(np.abs(found.grids["lden"])) < 1e-3
        assert len(found.points["receivers"]) == 1
        assert len(found.points["facades"]) == base.facades["building"].isin([1, 2]).sum()
        assert all(points["lden_change"].abs().max() < 1e-3 for points in found.points.values())
        for warning in ("cells have a level in one run only", "receivers: 3 points", "not all of their change"):
            assert warning in diff_summary(found)


@pytest.mark.parametrize(
    ("settings", "warning", "left_out"),
    [
        ({"grid": {"spacing": 20}}, "same `spacing`", {"grid"}),
        ({"exposure": {"band_edges": "round"}}, "same exposure.band_edges", {"exposure", "health"}),
        ({"health": {"lden_from": 45}}, "same health.lden_from", {"exposure", "health"}),
        ({"health": {"weights": "who2024"}}, "same health.weights", {"health"}),
        ({"facades": {"height": 2}}, "facades.height differs", {"facades"}),
        ({"method": "nmpb2008"}, "method differs: cnossos before, nmpb2008 after", set()),
        ({"layers": {"districts": None}}, "left out: East, West", set()),
        ({"layers": {"buildings": None}}, "only one run has facades", {"facades", "health"}),
        ({"grid": None, "facades": None}, "only one run has a grid", {"grid", "facades", "exposure", "health"}),
    ],
)
def test_what_is_not_comparable_is_left_out_with_a_warning(base, tmp_path, settings, warning, left_out, monkeypatch):
    monkeypatch.setattr("noisemap.outputs.pages.drawing._DPI", 20)
    run_street(tmp_path, **settings)
    found = diff(base.out, tmp_path, tmp_path if "grid" in left_out else None)
    assert warning in diff_summary(found)
    kept = {*found.points, *found.tables, *["grid"] * bool(found.grids)}
    assert kept == {"grid", "facades", "receivers", "exposure", "health"} - left_out


def test_runs_with_no_level_no_facade_point_and_a_receiver_at_an_altitude(tmp_path, monkeypatch):
    monkeypatch.setattr("noisemap.outputs.pages.drawing._DPI", 20)
    layers = {"area": [{"geometry": box(60, 50, 70, 60)}], "receivers": [{"geometry": Point(60, 3, 2)}]}
    run_street(tmp_path, layers, propagation={"max_distance": 20}, z={"receivers": "altitude"})
    printed = diff_summary(diff(tmp_path, tmp_path, tmp_path))
    assert "grid: no point has a level" in printed and "+0.0 to +0.0 dB" in printed and "warning" not in printed


def test_refusals(base, cli):
    run_street("other_system", crs="EPSG:32632")
    run_street("elsewhere", shift=(5000, 0))
    for name in ("later", "damaged", "no_raster"):
        shutil.copytree(base.out, name)
    record = json.loads(Path("later/run.json").read_text(encoding="utf-8"))
    Path("later/run.json").write_text(json.dumps(record | {"format": 2}))
    Path("damaged/results.gpkg").write_text("no database")
    Path("no_raster/lden.tif").unlink()
    messages = {
        "other_system": "Run both with the same `crs`",
        "elsewhere": "no cell or point in common",
        "later": "a later noisemap",
        "damaged": "results.gpkg is missing or damaged",
        "no_raster": "lden.tif is missing or damaged",
        "absent": "has no run.json",
    }
    for folder, message in messages.items():
        assert message in cli(f"diff {base.out} {folder}", 1)
    assert not Path("diff").exists()
    Path("change.gpkg").write_text("mine")
    assert "not a result of noisemap" in cli(f"diff {base.out} {base.out} --out .", 1)
    assert Path("change.gpkg").read_text() == "mine"


def test_the_action_plan_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("noisemap.outputs.pages.drawing._DPI", 20)
    town = contents(ROOT / "layers")
    runpy.run_path(str(ROOT / "examples" / "action_plan.py"), run_name="__main__")
    # Parts of the street are slower than the thin layer was validated for, and its comparison says so.
    (warning,) = (line for line in capsys.readouterr().out.splitlines() if "warning" in line)
    assert "surface's correction was validated" in warning and contents(ROOT / "layers") == town
    for name in ("barrier", "surface"):
        assert (pd.read_csv(f"action_plan/scenarios/{name}/change_health.csv")["cases_change"][:2] < 0).all()
    # Between traffic lights, engine noise dominates, and a lower speed gains little.
    limit = gpd.read_file("action_plan/scenarios/limit/change.gpkg", layer="facades")["lden_change"]
    assert -1.5 < limit.min() < -0.2
