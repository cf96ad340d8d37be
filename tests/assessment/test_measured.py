"""A project against synthetic measurements: its own levels with a known error."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shapely import LineString, box

import noisemap
from noisemap.assessment.measured import compare
from noisemap.cli import main

X, Y, CRS = 385_000, 6_672_000, 3067
ERRORS = np.array([1, 2, 2, 5.0])


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("measured")
    road = LineString([(X - 200, Y), (X + 200, Y)])
    traffic = {"light_day": [800], "light_evening": 400, "light_night": 100, "speed": 50}
    gpd.GeoDataFrame(traffic, geometry=[road], crs=CRS).to_file(folder / "roads.gpkg")
    gpd.GeoDataFrame({"height": [9]}, geometry=[box(X, Y - 30, X + 20, Y - 10)], crs=CRS).to_file(
        folder / "houses.gpkg"
    )
    (folder / "project.toml").write_text(
        '[layers]\nroads = "roads.gpkg"\nbuildings = "houses.gpkg"\n[grid]\n[facades]\n'
    )
    return folder / "project.toml"


@pytest.fixture(scope="module")
def points(project):
    places = gpd.points_from_xy([X] * 4, Y + np.array([10, 20, 40, 80]))
    points = gpd.GeoDataFrame({"id": list("abcd"), "height": [1.5, 12, 4, 1.5]}, geometry=places, crs=CRS)
    layers = {"roads": project.with_name("roads.gpkg"), "buildings": project.with_name("houses.gpkg")}
    levels = noisemap.run(noisemap.Project(layers=layers | {"receivers": points}), out=None).receivers
    return points.assign(Lden=levels["lden"] + ERRORS, lnight=levels["lnight"] + [-1, np.nan, -1, -1])


def test_residuals_and_offset(project, points):
    found = compare(project, points.to_crs(4326))
    assert found.points["id"].tolist() == list("abcd")
    assert found.points["lden_residual"].tolist() == approx(ERRORS, abs=0.01)
    lden, lnight = found.agreements["lden"], found.agreements["lnight"]
    assert (lden.offset, lden.share_within, lden.centred.share_within) == approx((2.5, 0.75, 1), abs=0.01)
    assert (lnight.offset, len(lnight.measured)) == approx((-1, 3), abs=0.01)
    assert len(found.plot().axes) == 2


def test_a_point_indoors_is_named_and_left_out(project, points):
    moved = points.set_geometry([*points.geometry[:3], box(X, Y - 30, X + 20, Y - 10).centroid], crs=CRS)
    found = compare(project, moved)
    assert found.agreements["lden"].offset == approx(5 / 3, abs=0.01)
    assert {note.features for note in found.notes if "left out" in note.message} == {("d",)}


def test_points_need_a_level(project, points):
    with pytest.raises(noisemap.InputError, match="no measured level"):
        compare(project, points[["height", "geometry"]])
    with pytest.raises(noisemap.InputError, match="point b: Lden is -99"):
        compare(project, points.assign(Lden=[60, -99, 60, 60]))


def test_the_verb_on_a_table(project, points, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(points.drop(columns="geometry")).assign(x=points.geometry.x, y=points.geometry.y)
    table.to_csv("points.csv", sep=";", decimal=",", index=False)
    with pytest.raises(SystemExit, match="0"):
        main(["measure", "compare", str(project), "points.csv", "--out", "residuals.gpkg", "--plot", "scatter.svg"])
    assert "add +2.5 dB to the computed Lden" in capsys.readouterr().out
    assert gpd.read_file("residuals.gpkg")["lden_residual"].tolist() == approx(ERRORS, abs=0.01)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["points.csv", "residuals.gpkg", "scatter.svg"]
