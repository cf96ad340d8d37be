"""Values and names in columns."""

import numpy as np
import pytest
from shapely import box

from noisemap.outputs.console import summary
from tests.inputs.samples import (
    FLOWS,
    HOUSE,
    LINE,
    POINTS,
    ROAD,
    assert_noted,
    assert_refused,
    assert_same,
    frame,
    heard,
    read,
    run,
    saved,
    street,
)
from tests.scenes import receiver, screen, source

FIELD = {"geometry": box(-200, -200, 200, 200)}


def test_numbers_as_text_and_any_letter_case():
    road = {name.upper(): f" {value},0 " for name, value in FLOWS.items()} | {"geometry": LINE, "Speed": "50 km/h"}
    assert_same(run(roads=frame(road), buildings=frame(HOUSE | {"height": "10 m"})))


@pytest.mark.parametrize("null", [None, np.nan, "", "NULL"])
def test_null_flows_are_reported(null):
    result = run(roads=frame(ROAD | {"id": "A"}, ROAD | dict.fromkeys([*FLOWS, "speed"], null) | {"id": "B"}))
    assert_same(result)
    assert_noted(result, "light_day is not given", "B")


def test_missing_heights():
    rows = [HOUSE | {"geometry": box(x, 50, x + 5, 55), "height": None, "floors": n} for x, n in ((30, 4), (40, None))]
    inputs = read(buildings=frame(HOUSE, *rows))
    assert inputs.buildings["height"].tolist() == [10, 12, 8]
    assert_noted(inputs, "height is missing", "1 of 3 features: 2")
    assert_refused("buildings", "no height", "defaults", buildings=frame({"geometry": HOUSE["geometry"]}))
    assert_refused("screens", "neither a height", screens=frame(screen((0, 5), (9, 5), height=None)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"heavy_night": -1}, ["heavy_night is -1", "from 0"]),
        ({"speed": None}, ["no speed", "defaults"]),
        ({"speed": 0}, ["no speed"]),
        ({"speed": 500}, ["speed is 500", "300"]),
        ({"speed": "fast"}, ["'fast'", "not a number"]),
        ({"surface": "NL99"}, ["'NL99'", "NL01", "NL14"]),
    ],
)
def test_bad_road_value(tmp_path, change, words):
    path = saved(frame(ROAD | {"id": "A7"} | change), tmp_path / "roads.gpkg")
    assert_refused("roads.gpkg", "id A7", *words, roads=path)


@pytest.mark.parametrize("method", ["cnossos", "nmpb2008", "nmpb96"])
@pytest.mark.parametrize("speed", [5, 200])
def test_speed_outside_the_models_range(method, speed):
    result = run({"method": method}, roads=frame(ROAD | {"speed": speed}))
    assert np.isfinite(heard(result)).all()
    assert_noted(result, "outside the range")


@pytest.mark.parametrize("g", [-0.1, 50])
def test_g_out_of_range(g):
    assert_refused("ground", "feature 0", "from 0 to 1", ground=frame(FIELD | {"G": g}))


@pytest.mark.parametrize("surface", [0, 0.0, "0", "DEF", "def", None])
def test_reference_surface(surface):
    assert_same(run(roads=frame(ROAD | {"surface": surface})))


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("light_day", "ligth_day"),
        ("light_night", "light_nite"),
        ("heavy_day", "day_heavy"),
        ("heavy_day", "HVG_D"),
        ("heavy_evening", "heavy_evning"),
        ("speed", "sped"),
    ],
)
def test_misspelt_road_column(right, wrong):
    assert_refused(wrong, f"Did you mean {right!r}", roads=frame(ROAD).rename(columns={right: wrong}))


def test_misspelt_height():
    for name in ("buildings", "receivers"):
        assert_refused(name, "Did you mean 'height'", **{name: street()[name].rename(columns={"height": "heigth"})})


def test_ordinary_extra_columns_raise_no_alarm():
    names = "weight right mode model lights lighting speed85 speed_limit name_1 name_fr source user used length lanes"
    names += " total_len Shape_Leng Shape_Area OBJECTID type ref layer year median min_height floor_area lden owner"
    extra = dict.fromkeys(names.split(), 1)
    layers = street(sources=frame(source(0, 3)), screens=frame(screen((0, 5), (9, 5))), ground=frame(FIELD | {"g": 1}))
    inputs = read(**{name: layer.assign(**extra) for name, layer in layers.items()})
    assert not inputs.notes.of("warning")


def test_columns_and_classes_that_are_left_out_are_listed():
    inputs = read(roads=frame({"geometry": LINE, "light": 900, "trucks": 100, "speed": 50}))
    assert_noted(inputs, "not used", "trucks")
    assert_noted(inputs, "no heavy vehicles")


def test_a_default_height_yields_to_floors():
    rows = HOUSE | {"height": None, "floors": 4}, {"geometry": box(30, 50, 40, 60)}
    assert read(buildings={"data": frame(*rows), "defaults": {"height": 5}}).buildings["height"].tolist() == [12, 5]


def test_a_column_that_means_something_else_can_be_ignored(tmp_path):
    path = saved(frame(ROAD | {"period": "2020"}), tmp_path / "roads.gpkg")
    assert_refused('ignore = ["period"]', roads=path)
    assert_same(run(roads={"path": path, "ignore": ["period"]}))


def test_roads_with_no_traffic():
    assert_refused("no traffic", "CARS", "columns", roads=frame({"geometry": LINE, "CARS": 900}))


def test_daily_traffic():
    daily = {"geometry": LINE, "aadt": 12_000, "speed": 50}
    road = read(roads=frame(daily | {"heavy_share": 0.1})).roads.iloc[0]
    assert road[["light_day", "medium_day", "heavy_night"]].tolist() == pytest.approx([630, 35, 7.5])
    assert_refused("heavy_share is 10", roads=frame(daily | {"heavy_share": 10}))
    assert_refused("aadt", "heavy_share", roads=frame(daily | {"hgv": 800}))


def test_heavy_share_of_an_hourly_total():
    road = read(roads=frame({"geometry": LINE, "total": 1000, "heavy_pct": 10, "speed": 50})).roads.iloc[0]
    assert road[["light_day", "medium_day", "heavy_day"]].tolist() == pytest.approx([900, 50, 50])


def test_receiver_with_no_source_in_range():
    result = run({"propagation": {"max_distance": 800}}, receivers=frame(POINTS[0], receiver(0, 2000)))
    assert np.isnan(heard(result)[1]).all()
    assert result.counts["no_source_in_range"] == 1
    assert "no source" in summary(result)
