"""Filled buildings and contours."""

import numpy as np
import pytest
import shapely
from affine import Affine
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from hypothesis.strategies import sampled_from
from pyproj import CRS

from noisemap.assessment.areas import built_blocks, contours, fill_buildings
from noisemap.assessment.bands import map_bands

TRANSFORM, SYSTEM = Affine(10, 0, 500_000, 0, -10, 5_400_000), CRS(25832)


def test_each_building_takes_its_quietest_neighbour():
    levels = np.array([[70, np.nan, np.nan, 52, 40, 61, np.nan, 66, np.nan, np.nan]], np.float32)
    indoor = np.array([[0, 1, 1, 0, 0, 0, 1, 0, 0, 1]], bool)
    np.testing.assert_array_equal(fill_buildings(levels, indoor), [[70, 52, 52, 52, 40, 61, 61, 66, np.nan, np.nan]])


def draw(levels, edges="truncate", footprints=()):
    rows, columns = np.indices(levels.shape)
    indoor = shapely.intersects_xy(shapely.union_all(footprints), 500_005 + 10 * columns, 5_399_995 - 10 * rows)
    levels, blocks = np.where(indoor, np.nan, levels), built_blocks(np.array(footprints, object), TRANSFORM, indoor)
    return contours(levels, TRANSFORM, map_bands(edges), SYSTEM, indoor, blocks), fill_buildings(levels, indoor)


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
