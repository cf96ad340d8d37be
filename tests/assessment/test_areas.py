"""Filled buildings and contours."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from hypothesis.strategies import sampled_from
from pyproj import CRS
from scipy import ndimage

from noisemap.assessment.areas import band_areas, fill_buildings
from noisemap.assessment.bands import map_bands
from noisemap.assessment.contours import contours
from noisemap.engine.levels import GridLevels
from noisemap.files.sparse import Raster, Window

SYSTEM = CRS(25832)


def sparse(values, top=-540_000, left=50_000):
    raster = Raster(Window(10, top, left, *values.shape), bool if values.dtype == bool else np.float32)
    raster[raster.frame] = values
    return raster


def filled(levels, indoor, **corner):
    found = fill_buildings(sparse(levels, **corner), sparse(indoor, **corner))
    return np.fmin(levels, found[found.frame])


def test_each_building_takes_its_quietest_neighbour():
    levels = np.array([[70, np.nan, np.nan, 52, 40, 61, np.nan, 66, np.nan, np.nan]], np.float32)
    indoor = np.array([[0, 1, 1, 0, 0, 0, 1, 0, 0, 1]], bool)
    np.testing.assert_array_equal(filled(levels, indoor), [[70, 52, 52, 52, 40, 61, 61, 66, np.nan, np.nan]])


def test_buildings_are_filled_alike_across_sheets():
    rng = np.random.default_rng(0)
    indoor = rng.random((60, 60)) < 0.58
    levels = np.where(indoor, np.nan, rng.normal(60, 9, indoor.shape)).astype(np.float32)
    np.testing.assert_array_equal(filled(levels, indoor, top=-30, left=470), filled(levels, indoor, top=9, left=9))
    hall = np.array([[41, *[np.nan] * 1700, 70]], np.float32)
    assert (filled(hall, np.isnan(hall))[0, :-1] == 41).all()


def grid_of(levels, footprints, top=-540_000, left=50_000):
    rows, columns = np.indices(levels.shape)
    indoor = shapely.intersects_xy(shapely.union_all(footprints), 10 * (left + columns) + 5, -10 * (top + rows) - 5)
    return GridLevels({"lden": sparse(np.where(indoor, np.nan, levels), top, left)}, sparse(indoor, top, left))


def draw(levels, edges="truncate", footprints=(), **corner):
    grid = grid_of(levels, footprints, **corner)
    found = contours(grid, ["lden"], map_bands(edges), SYSTEM, np.array(footprints, object))
    return found["lden"], filled(grid.levels["lden"], grid.indoor)


def test_contours_and_areas_show_no_seams():
    rng = np.random.default_rng(2)
    levels = ndimage.gaussian_filter(rng.normal(60, 90, (40, 40)), 3).astype(np.float32)
    corners, found, areas = rng.uniform(0, 370, (40, 2)), [], []
    for top, left in ((-539_900, 50_100), (-539_770, 50_230)):
        low = corners + (10 * left, -10 * top - 400)
        footprints = shapely.box(*low.T, *(low + 24).T)
        polygons = draw(levels, footprints=footprints, top=top, left=left)[0]
        found.append(polygons)
        areas.append(band_areas(grid_of(levels, footprints, top, left), "lden", map_bands("truncate"), None))
    assert len(found[1]) <= len(found[0]) and found[1].is_valid.all()
    np.testing.assert_allclose(*(polygons.area.groupby(polygons["band"]).sum() for polygons in found), atol=1e-3)
    np.testing.assert_array_equal(*(table.sort_values("band") for table in areas))
    assert areas[1]["area_km2"].sum() == pytest.approx(0.16)


def check_contours(levels, edges, footprints=()):
    found, levels = draw(levels, edges, footprints)
    bands, known = map_bands(edges), ~np.isnan(levels)
    assert found.is_valid.all() and (found.geom_type == "Polygon").all()
    assert found.area.sum() == pytest.approx(100 * known.sum(), abs=1e-3)
    assert shapely.area(found.union_all()) == pytest.approx(100 * known.sum(), abs=1e-3)
    rows, columns = np.indices(levels.shape).reshape(2, -1)
    centres = shapely.points(500_005 + 10 * columns, 5_399_995 - 10 * rows)
    cell, polygon = found.sindex.query(centres, "intersects")
    assert sorted(cell) == np.flatnonzero(known).tolist()
    assert found["band"][polygon].tolist() == np.array(bands.labels)[bands.of(levels.ravel()[cell])].tolist()


@given(
    arrays(
        np.float32,
        array_shapes(min_dims=2, max_dims=2, max_side=7),
        elements=sampled_from([np.nan, -3, 54.5, 55, 60, 62, 95]),
    ),
    sampled_from(["truncate", "round"]),
)
def test_contours_of_awkward_grids_tile_the_cells_and_agree_with_them(levels, edges):
    check_contours(levels, edges)


def test_contours_of_noise_with_holes():
    rng = np.random.default_rng(1)
    levels = rng.normal(60, 9, (30, 40)).astype(np.float32)
    check_contours(np.where(rng.random(levels.shape) < 0.2, np.nan, levels), "truncate")


@pytest.mark.parametrize("seed", range(5))
def test_contours_among_overlapping_buildings(seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(-20, 300, (90, 2)) + (500_000, 5_399_700)
    footprints = shapely.box(*corners.T, *(corners + rng.uniform(2, 45, corners.shape)).T)
    levels = rng.normal(60, 9, (30, 30)).astype(np.float32)
    check_contours(np.where(rng.random(levels.shape) < 0.05, np.nan, levels), "truncate", footprints)


def test_a_street_is_loud_up_to_the_wall():
    house = shapely.box(500_013, 5_399_990, 500_038, 5_400_000)
    found = draw(np.array([[72, 0, 0, 0, 41]], np.float32), footprints=[house])[0].dissolve("band")
    assert found.area.to_dict() == pytest.approx({"70-74": 130, "40-44": 370})


def test_a_courtyard_with_no_grid_point_does_not_take_the_streets_level():
    house = shapely.box(500_013, 5_399_990, 500_038, 5_400_000) - shapely.box(500_016, 5_399_992, 500_019, 5_399_998)
    found = draw(np.array([[72, 0, 0, 0, 41]], np.float32), footprints=[house])[0].dissolve("band")
    assert found.area.to_dict() == pytest.approx({"70-74": 130, "40-44": 370})


def test_an_edge_lies_where_the_level_is_met():
    found = draw(np.array([[54, 58]], np.float32))[0].set_index("band")
    assert found.geometry["55-59"].bounds[0] == pytest.approx(500_007.5, abs=1e-4)
    assert found.loc["55-59", ["low", "high"]].tolist() == [55, 60]
