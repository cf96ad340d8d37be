"""The examples run as they are, from any folder."""

import runpy
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
from shapely import box

import noisemap
from noisemap.assessment.section import section
from noisemap.cli import main

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture(scope="module")
def mataro():
    return runpy.run_path(str(EXAMPLES / "mataro.py"))


def test_the_readme_example(tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["run", str(EXAMPLES / "helsinki.toml"), "--out", str(tmp_path)])
    assert "Traffic is assumed" in capsys.readouterr().out
    assert {"lden.tif", "lnight.tif", "results.gpkg", "report.html", "run.json"} <= {f.name for f in tmp_path.iterdir()}
    assert gpd.read_file(tmp_path / "results.gpkg", layer="facades")["lden"].between(30, 85).all()


def test_each_method_maps_the_town_alike():
    area = gpd.GeoDataFrame(geometry=[box(385_900, 6_671_800, 386_000, 6_671_900)], crs=32635)
    projects = [noisemap.Project.load(file).with_layers(area=area) for file in sorted(EXAMPLES.glob("helsinki*.toml"))]
    projects = [project for project in projects if project.layers.tracks is None]
    means = [np.nanmean(noisemap.run(project).grid.levels["lden"]) for project in projects]
    assert len({(project.method, project.emission_model) for project in projects}) == 4
    assert 0.05 < np.diff(np.sort(means)).min() < np.ptp(means) < 8


def test_the_towns_trams_are_mapped_apart():
    area = gpd.GeoDataFrame(geometry=[box(385_900, 6_671_950, 386_000, 6_672_050)], crs=32635)
    result = noisemap.run(noisemap.Project.load(EXAMPLES / "helsinki_rail.toml").with_layers(area=area))
    assert 55 < np.nanmax(result.grid.levels["lden_rail"]) < 75 and "health_rail" in result.tables


@pytest.mark.parametrize(("script", "says"), [("mataro.py", "Not reproduced: P4"), ("road_impact.py", "leq_map")])
def test_script(script, says, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    assert says in capsys.readouterr().out


def test_the_bypass_is_quieter_behind_its_barrier(tmp_path):
    bypass = runpy.run_path(str(EXAMPLES / "bypass.py"))
    found = section(bypass["write_project"](tmp_path), bypass["ORIGIN"] + [(220, -40), (220, 40)], height=2, spacing=8)
    assert found.cut.screens[0, 1:] == pytest.approx([99.84, 102.84], abs=0.01)
    assert found.levels["lden"][-1, -1] < found.levels["lden"][-1, 0] - 8
    assert found.study.given_terrain is not None
    assert not found.study.inputs.notes.of("warning")


def test_mataro_sites(mataro):
    table = mataro["emission"]()
    assert table["NMPB-96"].tolist() == pytest.approx([84.93, 85.04, 85.18, 80.13, 87.07], abs=0.006)
    assert table["with 55.7"].tolist() == pytest.approx([2.74, 2.80, 2.83, -0.87, 0.09], abs=0.011)
    assert table["with 57.5"].tolist() == pytest.approx([1.46, 1.54, 1.58, -2.09, -1.18], abs=0.011)
    published = table.drop("P4")
    assert published["with 55.7"].tolist() == pytest.approx(published["paper"].tolist(), abs=0.2)


def test_mataro_speed_curves(mataro):
    old, new, printed = mataro["speed_curves"](np.array([20, 30, 40, 50, 60, 70, 90, 110])).values()
    assert old - printed == pytest.approx([8.8, 5.9, 2.7, 0.8, 0.1, 0.0, 0.1, 0.2], abs=0.051)
    assert old - new == pytest.approx([8.2, 4.8, 1.5, -0.6, -1.3, -1.5, -1.4, -1.3], abs=0.051)
