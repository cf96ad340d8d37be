"""Gradients over hollows, distances from junctions, and the warnings of major roads."""

import numpy as np
import pytest
from shapely import LineString, Point

import noisemap
from noisemap.engine.study import prepare
from tests.scenes import ORIGIN, building, levels, make_project, receiver, road, screen

LIGHTS = {"junction": "lights", "junction_distance": 0.0}


def study_of(lines, settings=None, **layers):
    return prepare(make_project({"roads": lines, "receivers": [receiver(0, 500)], **layers}, **settings or {}))


def named(study, words, layer=None):
    notes = [note for note in study.inputs.notes if words in note.message and layer in (None, note.layer)]
    return [int(id_) for note in notes for id_ in note.features]


def along(*profile):
    """Terrain of one long section, (x, altitude), that rises by 2 % besides."""
    return [{"geometry": LineString([(x, -600, z + x / 50), (x, 600, z + x / 50)])} for x, z in profile]


def dip(depth, floor, rim):
    return along((-600, 100), (-rim, 100), (-floor, 100 - depth), (floor, 100 - depth), (rim, 100), (600, 100))


def junction(x, y, kind="lights"):
    return {"geometry": Point(x, y), "junction": kind}


def terms(study, row):
    """The middle in x and y, and the distance, of each piece of a road that has a junction term."""
    own = study.road_lines.sections.query(f"road == {row} and junction != 'none'")
    return own.centroid.x.to_numpy() - ORIGIN[0], own.centroid.y.to_numpy() - ORIGIN[1], own["junction_distance"].values


@pytest.mark.parametrize("seed", range(8))
def test_a_hollow_or_a_hump_gives_no_gradient_however_the_road_is_cut(seed):
    rng = np.random.default_rng(seed)
    depth, floor = (-1) ** seed * rng.uniform(3, 8), rng.uniform(3, 30)
    cuts = [-300, *np.sort(rng.uniform(-60, 60, seed // 2)), 300]
    lines = [road((a, 0), (b, 0)) for a, b in zip(cuts, cuts[1:], strict=False)]
    study = study_of(lines, terrain=dip(depth, floor, floor + abs(depth) * rng.uniform(0.2, 4)))
    assert study.road_lines.sections["gradient"].to_numpy() == pytest.approx(2, abs=0.11)
    assert named(study, "`bridge`") and study.scene.sources.draped.all()


def test_only_the_road_across_a_hollow_is_named_and_the_rule_can_be_turned_off():
    lines, terrain = [road((-300, 0), (300, 0)), road((0, -300), (0, 300))], dip(6, 10, 14)
    study = study_of(lines, terrain=terrain)
    assert named(study, "hollow") == [0]
    assert set(study.road_lines.sections["gradient"]) == {0, 2}
    assert study_of(lines, {"roads": {"skip_hollows": False}}, terrain=terrain).road_lines.sections.gradient.min() < -9


def test_a_valley_and_a_steep_hill_keep_their_gradients():
    line = [road((-300, 0), (300, 0))]
    assert study_of(line, terrain=dip(8, 50, 150)).road_lines.sections["gradient"].max() == 10
    hill = study_of(line, terrain=along((-600, 100), (0, 100), (50, 109), (600, 109)))
    assert hill.road_lines.sections["gradient"].max() == 20 and not named(hill, "hollow")


def test_a_junction_point_equals_short_features_that_each_give_their_distance():
    heard = {"receivers": [receiver(x, 8) for x in (0, 30, 75, 160)]}
    whole = [road((-200, 0), (200, 0), heavy=100)]
    short = [
        road((x, 0), (x + 2, 0), heavy=100, junction="lights", junction_distance=x + 1) for x in range(-200, 200, 2)
    ]
    found = levels({**heard, "roads": whole, "junctions": [junction(0, 0)]}, propagation={"source_spacing": 2})
    assert found == pytest.approx(levels({**heard, "roads": short}, propagation={"source_spacing": 2}), abs=0.1)
    assert found[0] > levels({**heard, "roads": whole})[0] + 1


def test_the_distance_runs_along_the_roads_that_lead_to_the_junction():
    lines = [
        road((-300, 0), (40, 0), (300, 0)),
        road((40, 0), (40, 300)),
        road((-300, -30), (300, -30)),
        road((0, -300), (0, 300), bridge=True, deck_height=7),
    ]
    study = study_of(lines, junctions=[junction(0, 0), junction(150, 0, "roundabout"), junction(-200, 200)])
    x, _, distance = terms(study, 0)
    assert distance == pytest.approx(np.minimum(abs(x), abs(x - 150)), abs=0.1)
    assert set(
        study.road_lines.sections.query("road == 0 and junction == 'roundabout'").centroid.x > ORIGIN[0] + 75
    ) == {True}
    _, y, distance = terms(study, 1)
    assert len(y) == 6 and distance == pytest.approx(40 + y, abs=0.1)
    assert named(study, "fades") == [0, 1]
    assert named(study, "not used", "junctions") == [2]
    assert study.road_lines.sections.length.sum() == pytest.approx(2100)


@pytest.mark.parametrize(
    ("others", "ends"),
    [
        ([], (0, 400)),
        ([road((400, -50), (400, 50))], (400,)),
        ([road((-50, 0), (0, 0))], (0,)),
        ([road((-50, 0), (0, 0)), road((400, -50), (400, 50))], (400,)),
    ],
)
def test_on_a_long_feature_the_distance_grows_from_the_end_that_meets_other_roads(others, ends):
    study = study_of([road((0, 0), (400, 0), junction="lights", junction_distance=20), *others])
    x, _, distance = terms(study, 0)
    assert len(x) == 8 * len(ends) and distance == pytest.approx(20 + np.abs(x[:, None] - ends).min(axis=1))
    assert named(study, "grows") == [0]


def test_short_features_rings_and_the_old_rule_keep_one_distance():
    ring = road((0, 0), (40, 0), (40, 40), (0, 40), (0, 0), junction="roundabout", junction_distance=0)
    for line, fade in (
        (road((0, 0), (50, 0), **LIGHTS), True),
        (ring, True),
        (road((0, 0), (400, 0), **LIGHTS), False),
    ):
        assert terms(study_of([line], {"roads": {"fade_junctions": fade}}), 0)[2].tolist() == [0]


def test_the_layer_counts_before_a_roads_columns_where_it_reaches():
    lines = [road((0, 0), (400, 0), **LIGHTS), road((0, 60), (400, 60), **LIGHTS)]
    study = study_of(lines, junctions=[junction(200, 0)])
    assert np.abs(terms(study, 0)[0] - 200).max() < 100 < np.abs(terms(study, 1)[0] - 200).min()


def test_junctions_need_a_kind_and_a_model_that_has_the_term():
    line = [road((0, 0), (400, 0))]
    with pytest.raises(noisemap.InputError, match="junctions.*lights or roundabout"):
        study_of(line, junctions=[{"geometry": Point(0, 0)}])
    points = [junction(0, 0, "0"), junction(9, 0, "none"), junction(18, 0, None)]
    assert named(study_of(line, junctions=points), "left out") == [2]
    notes = study_of(line, {"method": "nmpb96"}, junctions=[junction(0, 0)]).inputs.notes.of("warning")
    assert any("no junction term" in note.message for note in notes)


@pytest.mark.parametrize(("length", "expected"), [(400, [0]), (15, [])])
def test_homes_and_receivers_near_a_tunnel_mouth_are_named(length, expected):
    lines = [road((-300, 0), (0, 0)), *(road((x, 0), (x + length / 2, 0), tunnel=True) for x in (0, length / 2))]
    houses = [building(0, 30, 10, 40), building(0, -40, 10, -30, use="shop"), building(200, 30, 210, 40)]
    study = study_of(lines, buildings=houses, receivers=[receiver(-20, 20), receiver(400, 20)])
    assert named(study, "tunnel mouth", "buildings") == named(study, "tunnel mouth", "receivers") == expected


def test_barriers_that_face_each_other_are_named_at_order_1():
    def facing(*screens, order=1):
        settings = {"propagation": {"reflection_order": order}}
        return named(study_of([road((-300, 0), (300, 0))], settings, screens=screens), "reflection_order")

    north, south = screen((-200, 12), (200, 12)), [(-200, -15), (200, -15)]
    assert facing(north, screen(*south)) == [0, 1]
    assert facing(north, *(screen((x, -15), (x + 4, -15)) for x in range(0, 100, 4)))
    assert not facing(north, screen(*south), order=3)
    assert not facing(north, screen(*south, absorption=0.8))
    assert not facing(north, screen((-200, 20), (200, 20)))
    assert not facing(north, screen((190, -15), (290, -15)))
    assert not facing(screen((-200, 12), (200, 12), absorption=0.8))
