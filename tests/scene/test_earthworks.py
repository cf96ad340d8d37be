"""Cuttings and banks."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import LineString, Point

import noisemap
from noisemap.engine.study import prepare
from noisemap.scene.terrain import altitudes
from tests.scenes import ORIGIN, building, levels, make_project, receiver, road

RECEIVERS = [receiver(0, 30), receiver(15, -60), receiver(-20, 90, 8)]


def across(*profile):
    """Terrain of one cross-section, (y, altitude)."""
    return [{"geometry": LineString([(-600, y, z), (600, y, z)])} for y, z in profile]


def hillside(fall=0.0):
    return across((-300, 100 - 300 * fall), (300, 100 + 300 * fall))


def design(z, y=0, half=150, **columns):
    return road((-half, y, z), (half, y, z), **columns)


def study_of(lines, terrain, z="altitude", layers=None, **settings):
    layers = {"roads": lines, "terrain": terrain, "receivers": RECEIVERS, **(layers or {})}
    return prepare(make_project(layers, z={"roads": z}, **settings))


def ground(study, *ys, x=0.0):
    return altitudes(study.scene.terrain, ORIGIN + np.array([(x, y) for y in ys])).tolist()


def heard(roads, terrain, **settings):
    layers = {"roads": roads, "terrain": terrain, "receivers": RECEIVERS}
    return levels(layers, z={"roads": "altitude"}, propagation={"source_spacing": 5, "default_g": 0.5}, **settings)


def warned(study, words):
    return [id_ for note in study.inputs.notes.of("warning") if words in note.message for id_ in note.features]


@pytest.mark.parametrize("seed", range(6))
def test_a_fitted_cutting_or_bank_equals_the_same_drawn_as_breaklines(seed):
    rng = np.random.default_rng(seed)
    rise, half, fall = (-1) ** seed * rng.uniform(2.5, 7), rng.uniform(4, 10), rng.uniform(-0.15, 0.15)
    toes = [side * (half + abs(rise) * 1.5) / (1 + 1.5 * np.sign(rise) * side * fall) for side in (-1, 1)]
    drawn = across(*((y, 100 + fall * y) for y in toes), (-half, 100 + rise), (half, 100 + rise)) + hillside(fall)
    turn = rng.uniform(0, 360)
    fitted = heard([design(100 + rise, half=600, width=2 * half)], hillside(fall), turn=turn)
    assert fitted == pytest.approx(heard([road((-600, 0), (600, 0), width=2 * half)], drawn, turn=turn), abs=0.05)


@pytest.mark.parametrize(("seed", "sides"), [(0, (0,)), (1, (-7, 7))])
def test_the_level_is_continuous_in_the_height_of_a_bank(seed, sides):
    rng = np.random.default_rng(seed)
    terrain, width = hillside(rng.uniform(-0.05, 0.05)), rng.uniform(7, 11)

    def at(rise):
        return heard([design(100 + rise, y, 80, width=width) for y in sides], terrain)

    for rise in (-0.5, -0.055, 0.045, *rng.uniform(-4, 4, 2)):
        assert at(rise + 0.01) == pytest.approx(at(rise), abs=0.3)


def test_a_road_that_lies_on_a_hillside_changes_nothing():
    study = study_of([design(100.04)], hillside(0.2))
    assert study.inputs.earthworks is None and study.given_terrain is None


@pytest.mark.parametrize("seed", range(4))
def test_on_rough_ground_a_winding_road_lies_on_the_terrain_and_the_rest_is_unchanged(seed):
    rng = np.random.default_rng(seed)
    hills = [{"geometry": Point(x, y, z)} for x, y, z in rng.uniform((-300, -300, 95), (300, 300, 105), (150, 3))]
    line = np.column_stack([np.linspace(-200, 200, 9), rng.uniform(-40, 40, 9), rng.uniform(97, 103, 9)])
    study = study_of([road(*line[:5], width=12), road(*line[4:], width=8)], hills)
    on_road = shapely.get_coordinates(shapely.segmentize(LineString(line), 1.3), include_z=True)
    assert altitudes(study.scene.terrain, on_road[:, :2] + ORIGIN) == pytest.approx(on_road[:, 2], abs=0.2)
    places = ORIGIN + rng.uniform(-300, 300, (5000, 2))
    changed = np.abs(altitudes(study.scene.terrain, places) - altitudes(study.given_terrain, places)) > 1e-4
    reported = shapely.contains_xy(study.inputs.earthworks.union_all().buffer(0.01), *places.T)
    assert changed.sum() > 50 and not (changed & ~reported).any()


def test_the_section_follows_the_width_and_the_side_slope():
    assert ground(study_of([design(96)], hillside()), 0, 3.5, 6.5, 9.5) == pytest.approx([96, 96, 98, 100], abs=0.01)
    assert ground(study_of([design(96, width=20, side_slope=3)], hillside()), 10, 16) == pytest.approx([96, 98])
    assert ground(study_of([design(96, side_slope=0)], hillside()), 3.49, 3.76) == pytest.approx([96, 100])


def test_heights_count_from_the_ground_as_given_and_need_no_terrain():
    assert ground(study_of([design(-3)], hillside(), "height"), 0, 20) == pytest.approx([97, 100])
    study = study_of([design(-3)], [], "height")
    assert ground(study, 0, 20, 700) == pytest.approx([-3, 0, 0])
    assert study.scene.sources.vertices[:, 2] == pytest.approx(-3)


@pytest.mark.parametrize(
    ("z", "fitted"), [(91, 91), (98.5, 98.5), (99, 99.25), (99.49, 99.985), (99.6, 100), (100.5, 100)]
)
def test_a_small_misfit_is_believed_only_where_z_is_set(z, fitted):
    assert ground(study_of([design(z)], hillside(), None), 0) == pytest.approx([fitted], abs=0.02)
    assert ground(study_of([design(z)], hillside()), 0) == pytest.approx([z])


@pytest.mark.parametrize("columns", [{"bridge": True}, {"tunnel": True}])
def test_bridges_and_tunnels_leave_the_ground(columns):
    assert ground(study_of([design(106, **columns), road((0, 50), (9, 50))], hillside()), 0) == [100]


def test_fitting_can_be_turned_off():
    assert ground(study_of([design(96)], hillside(), roads={"fit_terrain": False}), 0) == [100]


@pytest.mark.parametrize("z", [99.5, 95, 104])
def test_two_carriageways_share_one_floor(z):
    assert ground(study_of([design(z, -7), design(z, 7)], hillside()), -2, 0, 3) == pytest.approx([z] * 3)


def test_retaining_walls_in_the_terrain_outlast_a_small_misfit():
    walled = across((-300, 100), (-6.1, 100), (-6, 94), (6, 94), (6.1, 100), (300, 100))
    assert ground(study_of([design(93.7)], walled), 0, 5.9, 6.2) == pytest.approx([93.7, 94, 100])


@pytest.mark.parametrize("street", [road((0, -80), (0, 80)), road((0, -80, 100), (0, 80, 100))])
def test_a_bank_does_not_bury_the_street_that_it_crosses(street):
    study = study_of([design(106), street], hillside())
    assert ground(study, *range(-30, 31, 3)) == pytest.approx([100] * 21)
    assert ground(study, 0, x=30) == pytest.approx([106])
    assert warned(study, "`bridge`") == ["0"]


def test_what_is_doubtful_is_named():
    houses = {"buildings": [building(0, 20, 10, 28), building(0, 60, 10, 70)]}
    study = study_of([design(80), design(120, -200), design(95, 200)], hillside(), layers=houses)
    assert warned(study, "under the terrain") == ["0"]
    assert warned(study, "over the terrain") == ["1"]
    assert warned(study, "`side_slope`") == ["0"]


def test_the_results_show_where_the_ground_was_changed(tmp_path):
    layers = {"roads": [design(96, width=10)], "terrain": hillside(), "receivers": RECEIVERS}
    result = noisemap.run(make_project(layers, output={"report": False}), tmp_path, workers=1)
    [area] = gpd.read_file(tmp_path / "results.gpkg", layer="earthworks").itertuples()
    assert (area.cut, area.fill, area.geometry.area) == pytest.approx((4, 0, 312 * 22), rel=0.01)
    assert any("cut by up to 4.0 m" in note.message for note in result.notes.of("repair"))
