"""Layers made for NoiseModelling and OpeNoise."""

import pandas as pd
import pytest
from shapely import Point

from tests.inputs.samples import (
    FLOWS,
    HOUSE,
    LINE,
    POINTS,
    ROAD,
    assert_refused,
    assert_same,
    at_z,
    by_period,
    frame,
    run,
    saved,
    spots,
)
from tests.scenes import source

OCTAVES = (63, 125, 250, 500, 1000, 2000, 4000, 8000)
SPEEDS = by_period("LV_SPD_{p}", 50, 50, 50)


@pytest.mark.parametrize(
    "columns",
    [
        by_period("LV_{p}", 900, 500, 120) | by_period("HGV_{p}", 100, 40, 10) | by_period("HGV_SPD_{p}", 50, 50, 50),
        by_period("TV_{p}", 1000, 540, 130) | by_period("HV_{p}", 100, 40, 10) | by_period("HV_SPD_{p}", 50, 50, 50),
    ],
)
def test_noisemodelling_scene(tmp_path, columns):
    road = {"geometry": LINE, "PK": 1, "PVMT": "DEF", "WAY": 3, "JUNC_DIST": 100, "JUNC_TYPE": 0, **columns, **SPEEDS}
    result = run(
        roads=saved(frame(at_z(road, 0.05)), tmp_path / "ROADS.shp"),
        buildings=frame({"geometry": HOUSE["geometry"], "HEIGHT": 10, "POP": 12, "G": 0.1}),
        receivers=frame(*(at_z(point, 4, ["height"]) for point in POINTS)),
        terrain=spots(lambda x, y: 30),
    )
    assert_same(result)
    assert not result.notes.of("warning")


def test_noisemodelling_way_against_the_slope():
    assert_same(
        run(roads=frame(ROAD | {"WAY": 2, "SLOPE": 5})), run(roads=frame(ROAD | {"oneway": True, "gradient": -5}))
    )


@pytest.mark.parametrize("stem", ["HZ", "LW"])
def test_noisemodelling_band_powers(stem):
    power = {f"{stem}{period}{band}": 100 for period in "DEN" for band in OCTAVES}
    theirs = frame({"geometry": Point(0, 0, 1), "PK": 1, **power})
    assert_same(run(roads=None, sources=theirs), run(roads=None, sources=frame(source(0, 0))))


def test_noisemodelling_power_table():
    table = pd.DataFrame([{"IDSOURCE": 1, "PERIOD": p, **{f"HZ{band}": 100 for band in OCTAVES}} for p in "DEN"])
    theirs = run(roads=None, sources=frame({"geometry": Point(0, 0, 1), "PK": 1}), power=table)
    assert_same(theirs, run(roads=None, sources=frame(source(0, 0))))


def test_openoise_cnossos_roads_and_buildings(tmp_path):
    theirs = {"light_n": 900, "light_v": 50, "mheavy_n": 60, "mheavy_v": 40, "motorcyc_n": 9, "motorcyc_v": 60}
    ours = {"light": 900, "light_speed": 50, "medium": 60, "medium_speed": 40, "motorcycle": 9, "speed": 60}
    house = frame({"geometry": HOUSE["geometry"], "height_m": 10, "people": 7, "façade_typ": "2"})
    result = run(
        roads=frame({"geometry": LINE, "Slope": 0, "Surface": "0", **theirs}),
        buildings=saved(house, tmp_path / "buildings.shp", encoding="ISO-8859-1"),
    )
    assert_same(result, run(roads=frame({"geometry": LINE, **ours})))
    assert result.inputs.buildings[["inhabitants", "facade_rule"]].iloc[0].tolist() == [7, "length"]


def test_openoise_nmpb_words():
    theirs = {"light_n": 900, "light_s": 50, "heavy_n": 60, "heavy_s": 50, "Traffic": "Continuous", "Slope": "FLAT"}
    ours = {"light": 900, "heavy": 60, "speed": 50}
    one, other = (frame({"geometry": LINE, "Surface": "Porous", **columns}) for columns in (theirs, ours))
    assert_same(run({"method": "nmpb96"}, roads=one), run({"method": "nmpb96"}, roads=other))


def test_openoise_emission_is_20_db_under_the_power():
    roads = run(roads=frame({"geometry": LINE, "Emis_day": 60, "Emis_even": 57, "Emis_nigh": 50})).roads
    assert roads[["lw_day", "lw_evening", "lw_night"]].iloc[0].tolist() == pytest.approx([80, 77, 70], abs=0.01)


def test_own_names_through_columns():
    columns = {name: f"Q{number}" for number, name in enumerate([*FLOWS, "speed"])}
    assert_same(run(roads={"data": frame(ROAD).rename(columns=columns), "columns": columns}))
    assert_refused("'QQ'", "not there", roads={"data": frame(ROAD), "columns": {"speed": "QQ"}})
    assert_refused("Did you mean 'speed'", roads={"data": frame(ROAD | {"V": 1}), "columns": {"sped": "V"}})
