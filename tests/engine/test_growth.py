"""Which cells a grid has: all that count, and few others."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from scipy import ndimage
from shapely import Point, box

import noisemap
from noisemap.engine.layout import Layout
from noisemap.engine.study import prepare
from noisemap.outputs.diff import diff, diff_summary
from tests.scenes import ORIGIN, building, make_project, receiver, road, screen, source

MOTORWAY = {"roads": [road((0, 0), (400, 100), flow=6000, speed=120.0)]}
SETTINGS = {
    "grid": {"spacing": 20},
    "propagation": {"max_distance": 3000, "reflection_order": 0},
    "output": {"report": False},
}


def run(layers=MOTORWAY, out=None, workers=1, **settings):
    return noisemap.run(make_project(layers, **SETTINGS | settings), out, workers)


def counted(grid, lden=55, lnight=50):
    return (grid.levels["lden"] >= lden) | (grid.levels["lnight"] >= lnight)


def is_closed(grid, **limits):
    inner = ndimage.binary_erosion(~np.isnan(grid.levels["lden"]) | grid.indoor, np.ones((3, 3)))
    return not (counted(grid, **limits) & ~inner).any()


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    return run(out=tmp_path_factory.mktemp("grown"))


def test_the_grid_ends_soon_after_the_levels_that_count(grown):
    assert is_closed(grown.grid) and counted(grown.grid).sum() * 20**2 > 1e6
    assert grown.counts["receivers"] == np.isfinite(grown.grid.levels["lden"]).sum() < 2.5 * counted(grown.grid).sum()
    above = grown.tables["exposure_above"]["area_km2"][0]
    assert above == pytest.approx((grown.grid.levels["lden"] >= 55).sum() * 20**2 / 1e6)


def test_soft_ground_needs_fewer_cells_and_lower_bands_more(grown):
    soft = {"propagation": SETTINGS["propagation"] | {"default_g": 1}}
    usual, lower = run(**soft), run(**soft, health={"lden_from": 45})
    assert usual.counts["receivers"] < grown.counts["receivers"] / 2
    assert is_closed(usual.grid) and not is_closed(usual.grid, lden=45) and is_closed(lower.grid, lden=45)


def test_the_night_alone_can_decide():
    fan = source(0, 0) | {f"lw_{period}_500": 0.0 for period in ("day", "evening")} | {"lw_night_500": 105.0}
    assert is_closed(run({"sources": [fan]}, health={"lnight_from": 40}).grid, lnight=40)


def test_a_loud_hillside_beyond_a_shadow_is_found():
    hill = [
        {"geometry": Point(x, y, z)} for x in (-900, 900) for y, z in ((-900, 10), (400, 10), (700, 260), (900, 260))
    ]
    pit = screen((-9, -9), (9, -9), (9, 9), (-9, 9), (-9, -9), height=2.5)
    layers = {"sources": [source(0, 0, power=112)], "screens": [pit], "terrain": hill}
    settings = {"weather": {"favourable": 0}, "propagation": SETTINGS["propagation"] | {"max_distance": 1200}}
    found, whole = (run(layers, grid={"spacing": 20, **margin}, **settings).grid for margin in ({}, {"margin": 1000}))
    assert ndimage.label(counted(whole), np.ones((3, 3)))[1] > 1
    assert counted(found).sum() == counted(whole).sum()


def test_streaks_between_scouts_are_followed(monkeypatch, grown):
    monkeypatch.setattr("noisemap.engine.growth._MOST_GAIN", -99)
    found = run().grid
    assert is_closed(found) and counted(found).sum() == counted(grown.grid).sum()


def test_the_cells_depend_on_neither_tiles_nor_workers_nor_resuming(grown):
    resumed = run(out=grown.out)
    assert resumed.counts["tiles_computed"] == 0
    for other in (resumed, run(tiles={"size": 730}, workers=2)):
        assert other.grid.transform == grown.grid.transform
        np.testing.assert_array_equal(other.grid.levels["lden"], grown.grid.levels["lden"])


def test_a_margin_or_a_quiet_street_gives_a_plain_rectangle():
    lane = {"roads": [road((0, 0), (400, 100), flow=50)]}
    for result in (run(grid={"spacing": 20, "margin": 100}), run(lane)):
        assert (result.extent - np.tile(ORIGIN, 2)).tolist() == [-100, -100, 500, 200]
        assert np.isfinite(result.grid.levels["lden"]).all()


def test_layers_that_end_short_of_the_grid_are_named():
    terrain = [{"geometry": Point(x, y, 5)} for x in (-150, 550) for y in (-150, 250)]
    ground = [{"geometry": box(-5000, -5000, 5000, 5000), "g": 0.5}]
    result = run(MOTORWAY | {"terrain": terrain, "ground": ground, "buildings": [building(0, 50, 9, 59)]})
    assert [note.layer for note in result.notes if "beyond the layer" in note.message] == ["buildings", "terrain"]


def test_grids_that_grew_differently_are_compared_without_alarm(grown, tmp_path):
    run({"roads": [road((0, 0), (400, 100), flow=3000, speed=120.0)]}, tmp_path)
    found = diff(grown.out, tmp_path)
    assert "-3.0 to -3.0 dB" in diff_summary(found) and "not all of their change" not in diff_summary(found)
    change = found.tables["exposure"].set_index(["indicator", "band"])["area_km2_change"]["lden"]
    assert np.isnan(change["<55"]) and change["55-59"] < 0


def test_roads_far_apart_cost_only_their_surroundings(tmp_path):
    roads = [road((x, x), (x + 100, x), flow=50, id=f"at {x}") for x in (0, 10, 20, 60_000)]
    result = run({"roads": roads}, tmp_path, propagation={"max_distance": 200})
    assert result.counts["receivers"] < 1200 and min(result.grid.frame.shape) > 3000
    assert any(note.kind == "warning" and note.features == ("at 60000",) for note in result.notes)
    with rasterio.open(tmp_path / "lden.tif") as file:
        assert np.isfinite(list(file.sample([ORIGIN, ORIGIN + 30_000, ORIGIN + 60_000]))).tolist() == [[1], [0], [1]]
    assert (tmp_path / "lden.tif").stat().st_size < 50_000


def test_an_area_gets_receivers_only_within_range_and_the_rest_is_counted():
    layers = {"roads": [road((0, 0), (100, 0))], "area": [{"geometry": box(-100, -100, 9900, 7900)}]}
    result = run(layers, propagation={"max_distance": 200})
    assert result.counts["receivers"] < 500
    assert result.counts["no_source_in_range"] == np.isnan(result.grid.levels["lden"]).sum() > 199_000


def test_a_diagonal_road_is_not_mapped_by_its_bounds():
    layout = Layout(prepare(make_project({"roads": [road((0, 0), (20_000, 20_000))]}, grid={"spacing": 50})))
    assert layout.counts()["grid"] * 50**2 == pytest.approx(28_300 * 1700, rel=0.05)


def test_with_no_sound_there_are_empty_rasters(tmp_path):
    result = run({"roads": [road((0, 0), (100, 0), tunnel=True)]}, tmp_path)
    assert np.isnan(result.grid.levels["lden"]).all() and result.contours["lden"].empty


def test_terrain_is_read_only_near_the_roads(tmp_path, monkeypatch):
    monkeypatch.setattr("noisemap.inputs.heights.raster._BLOCK", 64)
    x, y = np.meshgrid(np.arange(640.0), np.arange(640.0))
    place = {"crs": "EPSG:25832", "transform": Affine(10, 0, ORIGIN[0] - 300, 0, -10, ORIGIN[1] + 6100)}
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 640, 640, 1, dtype="float32", **place) as file:
        file.write(50 + 9 * np.sin(x / 30) * np.cos(y / 40), 1)
    layers = {"roads": [road((0, 0), (5800, 5800))], "receivers": [receiver(n, n + 120) for n in range(0, 5800, 500)]}
    project = make_project(layers, propagation={"max_distance": 200}).with_layers(terrain=tmp_path / "dem.tif")
    near = noisemap.run(project)
    monkeypatch.setattr("noisemap.inputs.stage.in_use", lambda layers, reach, boxes: np.ones(len(boxes), bool))
    whole = noisemap.run(project)
    assert len(near.inputs.terrain.points) < 0.4 * len(whole.inputs.terrain.points)
    np.testing.assert_allclose(near.receivers["lden"], whole.receivers["lden"], atol=0.01)
    assert not any("smaller than" in note.message for note in near.notes)
