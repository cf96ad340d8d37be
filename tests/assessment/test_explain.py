import geopandas as gpd
import numpy as np
import pytest

import noisemap
from noisemap.acoustics.bands import OCTAVES, a_weights
from noisemap.acoustics.levels import level_sum, to_energy, to_level
from noisemap.assessment.explain import explain
from noisemap.cli import main
from noisemap.outputs.explanation import FILES
from tests.scenes import ORIGIN, make_project, screen, source, town

TOWN = {**town(seed=4, blocks=3), "sources": [source(28, 31)], "screens": [screen((0, 4), (50, 4))]}
PROJECT = make_project(TOWN, grid={"spacing": 50}, facades={})


@pytest.fixture(scope="module")
def result():
    return noisemap.run(PROJECT)


@pytest.mark.parametrize(("layer", "kind"), [("facades", "a facade point"), ("receivers", "one of your receivers")])
def test_the_total_is_the_maps(result, layer, kind):
    point = getattr(result, layer).iloc[7]
    found = explain(PROJECT, round(point.geometry.x, 1), round(point.geometry.y, 1))
    assert found.kind == kind
    for name, level in found.levels.items():
        assert [level, level_sum(found.sources[name]), level_sum(found.paths[name])] == pytest.approx(
            [point[name]] * 3, abs=1e-4
        )
    assert found.sources["lden"].is_monotonic_decreasing
    assert found.sources["share"].sum() == pytest.approx(1)


def test_a_grid_point_and_a_point_in_its_cell(result):
    x, y = result.grid.transform @ (1.5, 1.5)
    assert explain(PROJECT, x, y).levels["lden"] == pytest.approx(result.grid.levels["lden"][1, 1], abs=1e-4)
    assert explain(PROJECT, x + 9, y).cell == pytest.approx((x, y, result.grid.levels["lden"][1, 1]), abs=1e-4)
    assert explain(PROJECT, x, y, height=30).kind == "a free point"


def test_the_terms_give_each_paths_level():
    found = explain(PROJECT, *ORIGIN + (91, 32), paths=8)
    assert len(found.details) == 8
    for rank, terms in found.terms.groupby("path"):
        homogeneous, favourable = to_energy(terms[terms["term"] == "level"].iloc[:, 3:])
        level = level_sum(to_level((homogeneous + favourable) / 2) + a_weights(OCTAVES))
        assert level == pytest.approx(found.paths["lday"][rank - 1], abs=1e-3)


@pytest.mark.parametrize(
    ("place", "says"),
    [(ORIGIN + (12, 12), "inside a building"), ((24.9, 60.2), "Give the point in"), ((np.nan, 0), "no place")],
)
def test_places_with_no_level(place, says):
    with pytest.raises(noisemap.InputError, match=says):
        explain(PROJECT, *place)


def test_the_verb_writes_its_files(tmp_path, capsys):
    for name in ("roads", "buildings"):
        getattr(PROJECT.layers, name).data.assign(name="=$x^$<b>").to_file(tmp_path / f"{name}.gpkg")
    (tmp_path / "p.toml").write_text('[layers]\nroads = "roads.gpkg"\nbuildings = "buildings.gpkg"\n')
    with pytest.raises(SystemExit, match="0"):
        main(
            ["explain", str(tmp_path / "p.toml"), "--at", *map(str, ORIGIN + (91, 32)), "--out", str(tmp_path / "why")]
        )
    assert "divergence" in capsys.readouterr().out
    assert all((tmp_path / "why" / name).stat().st_size for name in FILES)
    assert set(gpd.read_file(tmp_path / "why" / "paths.gpkg", layer="paths")["kind"]) == {"direct", "reflection"}
    assert "'=$x" in (tmp_path / "why" / "sources.csv").read_text()
