"""The source models as a map uses them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import Point, box

import noisemap
from noisemap.acoustics.bands import METHOD_BANDS, OCTAVES, THIRDS, a_weights, carry
from noisemap.acoustics.levels import level_sum, to_energy
from noisemap.emission import cnossos, imagine, nmpb96, nmpb2008
from noisemap.engine.study import prepare
from tests.scenes import levels, make_project, receiver, road, source

LINE = [(-100, 0), (100, 0)]
LORRIES = {f"heavy_{period}": 100.0 for period in ("day", "evening", "night")}


def study_of(lines, terrain=(), **settings):
    return prepare(make_project({"roads": lines, "terrain": list(terrain), "receivers": [receiver(0, 20)]}, **settings))


def power(model="cnossos", method="cnossos", terrain=(), line=LINE, **columns):
    return study_of([road(*line, **LORRIES, **columns)], terrain, method=method, emission=model).road_emission()[
        "lw_day"
    ][0]


def plane(slope):
    return [{"geometry": Point(x, y, 100 + slope * x)} for x in (-300, 300) for y in (-300, 310)]


@given(st.lists(st.floats(0, 1e6), min_size=27, max_size=27))
def test_thirds_add_up_to_octaves_and_back(energies):
    octaves = carry(np.array(energies), THIRDS, OCTAVES)
    assert octaves == pytest.approx(np.reshape(energies[3:], (8, 3)).sum(axis=1))
    assert carry(np.array(energies), THIRDS, METHOD_BANDS["nmpb2008"]) == pytest.approx(energies[6:24])
    assert carry(octaves, OCTAVES, METHOD_BANDS["nmpb2008"]) == pytest.approx(np.repeat(octaves[1:7], 3) / 3)


@pytest.mark.parametrize("model", [cnossos, imagine, nmpb2008, nmpb96])
def test_arrays_give_what_single_values_do(model):
    speeds, gradients = np.array([15.0, 44, 70, 125]), np.array([-7.0, 0, 2, 5])
    singly = [model.line_power("heavy", 100, v, gradient=s) for v, s in zip(speeds, gradients, strict=True)]
    assert model.line_power("heavy", 100, speeds, gradient=gradients) == pytest.approx(np.array(singly))
    assert np.isnan(model.line_power("light", 0, 50)).all()
    with pytest.raises(noisemap.InputError, match="speed"):
        model.line_power("light", 10, 0)
    with pytest.raises(noisemap.InputError, match="Use one of"):
        model.line_power("light", 10, 50, surface="gravel")


def test_below_20_kmh_only_the_density_grows():
    assert cnossos.line_power("light", 100, 10) - cnossos.line_power("light", 100, 20) == pytest.approx(
        3.0103, abs=1e-4
    )


def test_a_wet_road_adds_to_the_high_bands_only():
    gain = (imagine.vehicle_power("light", 70, wet=True) - imagine.vehicle_power("light", 70))[0]
    assert not gain[: THIRDS.index(1600)].any()
    assert 0 < gain[THIRDS.index(4000)] < 15 * np.log10(4000) - 48


def test_a_map_takes_each_models_own_power():
    def both(model, weights=0, **options):
        return level_sum(
            [model.line_power(v, n, 50, **options) + weights for v, n in (("light", 1000), ("heavy", 100))], None
        )

    assert power() == pytest.approx(both(cnossos, a_weights(OCTAVES), temperature=15), abs=1e-4)
    assert power("nmpb2008", "nmpb2008") == pytest.approx(both(nmpb2008) - 0.12, abs=0.01)
    assert power("nmpb96", "nmpb96") == pytest.approx(both(nmpb96) + 0.13, abs=0.01)
    assert power("imagine") == pytest.approx(both(imagine, a_weights(THIRDS), temperature=15), abs=0.25)


def test_imagine_has_its_three_heights():
    assert study_of([road(*LINE, **LORRIES)], emission="imagine").scene.sources.height.tolist() == [0.01, 0.3, 0.75]


@pytest.mark.parametrize(
    ("model", "columns"),
    [
        *(("cnossos", c) for c in ({"surface": "NL11"}, {"temperature": 0}, {"gradient": 8}, {"studded_share": 0.5})),
        ("cnossos", {"junction": "lights", "junction_distance": 10}),
        *(("nmpb2008", c) for c in ({"surface": "R3"}, {"surface_age": 1}, {"drainage": True}, {"gradient": 5})),
        *(("nmpb96", c) for c in ({"surface": "porous"}, {"flow_type": "accelerating"}, {"gradient": 5})),
        *(("imagine", c) for c in ({"surface": "SMA"}, {"chip_size": 16}, {"wet": True}, {"acceleration": 1})),
        *(("imagine", c) for c in ({"diesel_share": 0.8}, {"van_share": 0.4}, {"tyre_width": 230}, {"axles": 6})),
        *(("imagine", c) for c in ({"twin_tyres": True}, {"illegal_exhaust_share": 0.2}, {"studded_share": 0.5})),
    ],
)
def test_each_column_changes_the_power(model, columns):
    assert abs(power(model, **columns) - power(model)) > 0.01


def test_the_editions_differ():
    assert power("cnossos") > power("cnossos2015") + 1


def test_gradient_comes_from_the_terrain_unless_given():
    uphill, downhill = (power(terrain=plane(0.07), oneway=True, line=line) for line in (LINE, LINE[::-1]))
    assert [uphill, downhill] == pytest.approx([power(gradient=s, oneway=True) for s in (7, -7)], abs=1e-4)
    assert uphill > downhill > power()
    assert power(terrain=plane(0.07)) == pytest.approx(level_sum([uphill, downhill]) - 3.0103, abs=1e-3)
    assert power(terrain=plane(0.07), gradient=0) == pytest.approx(power(), abs=1e-4)


def test_a_road_over_a_hill_is_steep_on_both_sides():
    hill = [{"geometry": Point(x, y, 100 - 0.08 * abs(x))} for x in (-300, 0, 300) for y in (-300, 310)]
    sections = study_of([road(*LINE)], hill).road_lines.sections
    assert sections["gradient"].tolist() == [8, -8]
    assert sections.length.tolist() == pytest.approx([100, 100])


def test_a_tunnel_emits_nothing():
    open_road = {"roads": [road(*LINE)], "receivers": [receiver(0, 20)]}
    with_tunnel = {**open_road, "roads": [road(*LINE), road((-100, 15), (100, 15), tunnel=True)]}
    assert levels(with_tunnel) == levels(open_road)
    assert np.isnan(levels({**open_road, "roads": [road(*LINE, tunnel=True)]})).all()


def test_a_bridge_in_two_spans_stands_at_its_deck():
    valley = [{"geometry": Point(x, y, 100 - 30 * (x == 0))} for x in (-300, -100, 0, 100, 300) for y in (-300, 310)]
    spans = [road((-100, 0), (10, 0), bridge=True), road((10, 0), (100, 0), bridge=True)]
    sources = study_of(spans, valley).scene.sources
    assert sources.vertices[:, 2] == pytest.approx(100)
    assert not sources.draped.any()


def test_a_road_on_a_deck_that_screens_nothing_equals_a_line_source_at_its_height():
    spectrum = cnossos.line_power("light", 1000, 50, temperature=15)
    line = {"geometry": road(*LINE)["geometry"], "height": 8.05, "g_source": 0.0}
    line |= {f"lw_{band}": level for band, level in zip(OCTAVES, spectrum, strict=True)}
    given, soft = {"receivers": [receiver(0, 20)]}, {"default_g": 1, "deck_screening": False}
    elevated = levels({**given, "roads": [road(*LINE, deck_height=8)]}, propagation=soft)
    assert elevated == pytest.approx(levels({**given, "sources": [line]}, propagation=soft), abs=0.01)


def test_a_roads_width_makes_its_surface_hard():
    narrow, wide = (
        levels({"roads": [road(*LINE, width=width)], "receivers": [receiver(0, 60, 1.5)]}, propagation={"default_g": 1})
        for width in (0, 30)
    )
    assert wide > narrow + 0.2


def test_an_area_equals_the_points_that_fill_it_and_all_kinds_add_up():
    far = {"receivers": [receiver(12, 30)]}
    area = {**source(0, 0, power=60), "geometry": box(0, 0, 20, 10)}
    points = [source(x + 0.5, y + 0.5, power=60) for x in range(20) for y in range(10)]
    assert levels({**far, "sources": [area]}) == pytest.approx(levels({**far, "sources": points}), abs=0.02)
    parts = [{"sources": [area]}, {"sources": [source(40, 40, power=80)]}, {"roads": [road(*LINE, flow=20)]}]
    together = levels({**far, "sources": [area, source(40, 40, power=80)], "roads": [road(*LINE, flow=20)]})
    assert to_energy(together) == pytest.approx(sum(to_energy(levels(far | part)) for part in parts), rel=0.005)


def test_one_speed_is_capped_by_class_but_a_classs_own_is_not():
    def speeds(settings=None, **columns):
        inputs = study_of([road(*LINE, **LORRIES, moped_day=5, speed=130, **columns)], roads=settings or {}).inputs
        capped = [note.message.split()[3] for note in inputs.notes.of("assumption") if "capped" in note.message]
        return [inputs.roads[f"{vehicle}_speed_day"][0] for vehicle in ("light", "heavy", "moped")], capped

    assert speeds() == ([130, 90, 45], ["heavy", "moped"])
    assert speeds(heavy_speed=100) == ([130, 100, 45], ["moped"])
    assert speeds({"max_speed": {"light": 120, "heavy": 300}}) == ([120, 130, 45], ["light", "moped"])
