"""Profiles and edges against shapely and scipy."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import LinearNDInterpolator

from noisemap.paths.edges import path_difference, ray_length
from noisemap.paths.planes import Plane, height_over, image_in
from tests.scenes import ORIGIN, receiver, source, traced


def test_path_difference_of_tc07():
    s, edge, r = (0.0, 1.0), (170.23, 6.0), (194.16, 4.0)
    found = [path_difference(s, edge, edge, 0.0, r, bend) for bend in (0.0, 1 / (16 * 194.18))]
    assert found == pytest.approx([0.1337, 0.0927], abs=1e-4)


@given(st.floats(0, 250))
def test_ray_length_is_the_arc(chord):
    assert ray_length((0.0, 0.0), (chord, 0.0), 1 / 2000) == pytest.approx(2000 * np.arcsin(chord / 2000), abs=1e-6)


def test_a_point_below_its_plane_has_no_height_and_is_its_own_image():
    plane = Plane(1.0, 0.0, np.sqrt(0.5))
    assert image_in(plane, (0.0, 2.0)) == pytest.approx((2, 0))
    assert (height_over(plane, (2.0, 0.0)), image_in(plane, (2.0, 0.0))) == (0, (2, 0))


def rough_scene(rng):
    """Hills, with buildings and ground zones that overlap."""
    spots = np.vstack([rng.uniform(-200, 200, (80, 2)), [(-400, -390), (410, -400), (400, 420), (-430, 400)]])
    spots = np.column_stack([spots, rng.uniform(0, 4, len(spots))])
    blocks = shapely.buffer(shapely.points(rng.uniform(-90, 90, (40, 2))), rng.uniform(5, 14, 40), quad_segs=2)
    zones = shapely.buffer(shapely.points(rng.uniform(-90, 90, (6, 2))), np.linspace(70, 20, 6), quad_segs=3)
    return spots, blocks, rng.uniform(8, 25, len(blocks)), zones, rng.uniform(0.1, 1, len(zones))


@settings(max_examples=12)
@given(st.integers(0, 10_000))
def test_profile_and_edges_of_every_kind_of_path(seed):
    rng = np.random.default_rng(seed)
    spots, blocks, roofs, zones, factors = rough_scene(rng)
    layers = {
        "terrain": [{"geometry": point} for point in shapely.points(spots)],
        "buildings": [{"geometry": b, "roof_altitude": z} for b, z in zip(blocks, roofs, strict=True)],
        "ground": [{"geometry": zone, "g": g} for zone, g in zip(zones, factors, strict=True)],
        "sources": [source(-120, rng.uniform(-60, 60)), source(*rng.uniform(-50, 50, 2), height=26)],
        "receivers": [receiver(120, rng.uniform(-60, 60))],
    }
    paths, details = traced(layers, turn=0, propagation={"reflection_order": 2, "tolerance": 0})
    for route, kind, detail in zip(paths.route, paths.kind, details, strict=True):
        line = shapely.LineString(route - ORIGIN)
        u, z = detail.profile.T
        at = rng.uniform(0, line.length, 200)
        points = shapely.line_interpolate_point(line, at)
        roof = np.where(shapely.contains(blocks[:, None], points), roofs[:, None], 0).max(axis=0)
        ground = LinearNDInterpolator(spots[:, :2], spots[:, 2])(shapely.get_coordinates(points))
        g = np.select(list(shapely.contains(zones[:, None], points)[::-1]), list(factors[::-1]), 0.0)
        np.testing.assert_allclose(np.interp(at, u, z), np.where(roof > 0, roof, ground), atol=1e-3)
        np.testing.assert_allclose(detail.ground[np.searchsorted(u, at) - 1], np.where(roof > 0, 0, g))
        if kind == "direct":
            taut = np.vstack([detail.source, detail.edges[0], detail.receiver])
            hull = shapely.MultiPoint([detail.source, *detail.profile, detail.receiver]).convex_hull
            assert (np.interp(u, *taut.T) >= z - 1e-6).all()
            assert len(taut) == 3 or shapely.distance(hull.exterior, shapely.points(taut)).max() < 1e-6
