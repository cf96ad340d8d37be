"""What a change sets counts before every other column that says the same thing."""

import numpy as np
import pandas as pd
import pytest
from shapely import LineString, Point, box, force_3d

from noisemap.acoustics.bands import OCTAVES, THIRDS, a_weighted_sum
from noisemap.acoustics.levels import to_energy, to_level
from noisemap.errors import InputError
from noisemap.inputs.stage import read_inputs
from tests.scenes import make_project, road

NAN = np.nan
LINE, HOUSE = LineString([(0, 0), (200, 0)]), box(0, 20, 10, 30)
TRAIN = {"train": "freight", "day": 4, "evening": 2, "night": 1, "speed": 100}
PLAIN = {
    "roads": {"geometry": LINE},
    "tracks": {"geometry": LINE},
    "sources": {"geometry": Point(0, 9), "height": 2},
    "buildings": {"geometry": HOUSE},
    "screens": {"geometry": LineString([(0, 5), (200, 5)])},
    "receivers": {"geometry": Point(0, 50)},
}
OWNERS = {"traffic": "roads", "trains": "tracks", "power": "sources"}
CARS = {"light": 100, "speed": 50}
FLAT = {f"lw_{band}": 80 for band in OCTAVES}
FLAT_A = float(to_level(a_weighted_sum(to_energy(np.full(8, 80)), OCTAVES)))
NIGHT = {f"lw_night_{band}": 70 for band in OCTAVES}
HOURLY = [{"hour": hour, "light": 200 if 7 <= hour < 19 else 50, "speed": 50} for hour in range(24)]

# The layer or table, its columns, what each change sets in turn, and what is read in the end.
CASES = [
    ("sources", FLAT, [{"lwa": 70}], {"lw_day_63": 150 - FLAT_A, "lw_night_8000": 150 - FLAT_A}),
    ("sources", FLAT | NIGHT, [{"lwa_night": 60}], {"lw_day_500": 80, "lw_night_500": 140 - FLAT_A}),
    ("sources", {"lwa_day": 90, "lwa_night": 80}, [{"lwa": 70}], {"lw_day_500": 73.2, "lw_evening_500": 73.2}),
    ("sources", FLAT | NIGHT, [{"lw_63": 60}], {"lw_day_63": 60, "lw_night_63": 60, "lw_night_125": 70}),
    ("sources", FLAT, [{"lw_night_63": 60}], {"lw_day_63": 80, "lw_night_63": 60, "lw_night_125": 80}),
    ("sources", FLAT, [{"lwa_night": 50}, {"lwa": 70}], {"lw_night_500": 150 - FLAT_A}),
    ("sources", FLAT, [{"lwa": 70}, {"lw_500": 40}], {"lw_day_500": 40, "lw_day_63": 150 - FLAT_A}),
    ("sources", {f"lw_{band}": 80 for band in THIRDS[3:]}, [{"lw_500": -99}], {"lw_day_500": 83.0103}),
    ("sources", {"lwa": 99}, [FLAT], {"lw_day_500": 80, "lw_day_63": 80}),
    ("sources", {"power": [FLAT]}, [{"lwa": 70}], {"lw_day_500": 150 - FLAT_A}),
    ("sources", {"power": [FLAT]}, [{"lw_63": 60}], {"lw_day_63": 60, "lw_day_500": 80}),
    ("sources", FLAT | {"on_roof": True}, [{"on_wall": True}], {"on_roof": 0, "on_wall": 1}),
    ("sources", FLAT | {"geometry": Point(0, 9, 2)}, [{"height": 7}], {"height": 7, "has_z": False}),
    ("power", FLAT | NIGHT, [{"lwa": 70}], {"lw_day_500": 150 - FLAT_A, "lw_night_500": 150 - FLAT_A}),
    ("roads", {"lwa_day": 80, "lwa_night": 70}, [{"lwa": 60}], {"lwa_day": 60, "lwa_night": 60}),
    ("roads", {"lwa": 80}, [{"lwa_night": 50}, {"lwa": 60}], {"lwa_night": 60}),
    ("roads", {"lwa": 80}, [{"lwa": 60}, {"lwa_night": 50}], {"lwa_day": 60, "lwa_night": 50}),
    ("roads", {"Emis_gen": 60}, [{"lwa": 70}], {"lwa_day": 70}),
    ("roads", {"lwa": 80}, [CARS], {"lwa_day": NAN, "light_day": 100}),
    ("roads", CARS | {"lwa": 80}, [{"total_night": 10}], {"lwa_day": 80, "lwa_night": NAN, "light_night": 10}),
    ("roads", CARS | {"lwa": 80}, [{"light": 5}, {"lwa": 60}], {"lwa_day": 60}),
    ("roads", {"light_d": 100, "light_n": 20, "speed": 50}, [{"light_n": 5}], {"light_day": 100, "light_night": 5}),
    ("roads", CARS | {"temp_n": 5}, [{"temperature": 25}], {"temperature_night": 25}),
    ("roads", CARS | {"geometry": force_3d(LINE, 0.05)}, [{"deck_height": 6}], {"deck_height": 6, "has_z": False}),
    ("roads", CARS | {"bridge": 1, "deck_height": 6}, [{"bridge": False}], {"deck_height": NAN}),
    ("roads", CARS | {"bridge": 1, "deck_height": 6}, [{"deck_height": 0}], {"bridge": False}),
    ("traffic", {"light": 100, "light_speed": 70}, [{"speed": 30}], {"light_speed_day": 30}),
    ("traffic", {"light_day": 100, "light_night": 9, "speed": 50}, [{"light": 5}], {"light_day": 5, "light_night": 5}),
    ("traffic", CARS | {"heavy": 100}, [{"total": 50}], {"light_day": 25, "heavy_day": 25}),
    ("traffic", CARS | {"heavy": 100}, [{"heavy_share": 0.1}], {"light_day": 180, "heavy_day": 20}),
    ("traffic", HOURLY, [{"aadt": 1500}], {"light_day": 100, "light_night": 25}),
    ("trains", TRAIN | {"night": None, "night_total": 16}, [{"night": 1}], {"trains_night": 1}),
    ("trains", TRAIN, [{"night": 5}, {"night_total": 16}], {"trains_night": 2}),
    ("trains", TRAIN, [{"day": 0, "evening": 0, "night": 0}], {"trains_day": 0}),
    ("tracks", TRAIN | {"comspd": 40}, [{"line_speed": 80}], {"speed": 80}),
    ("tracks", TRAIN | {"maxspeed": 40}, [{"comspd": 80}], {"speed": 80}),
    ("tracks", TRAIN | {"squeal": 8, "curvature": 2}, [{"radius": 2000}], {"squeal": 0}),
    ("tracks", TRAIN | {"squeal": 8}, [{"curvature": 1}], {"squeal": 5}),
    ("tracks", TRAIN | {"joints_per_m": 0.04, "impact": "standard"}, [{"jointed": False}], {"joints_per_m": 0}),
    ("tracks", TRAIN | {"joints_per_m": 0}, [{"jointed": True}], {"joints_per_m": 0.01}),
    ("tracks", TRAIN | {"istunnel": 1, "idtunnel": "T1"}, [{"tunnel": False}], {"tunnel": False}),
    ("buildings", {"height": 9, "roof_altitude": 9}, [{"floors": 7}], {"height": 21, "roof_altitude": NAN}),
    ("buildings", {"geometry": force_3d(HOUSE, 9)}, [{"floors": 7}], {"height": 21}),
    ("buildings", {"height": 9, "floors": 3}, [{"height": 21}], {"height": 21, "floors": NAN}),
    ("buildings", {"height": 6}, [{"height": 12, "floors": 4}], {"height": 12, "floors": 4}),
    ("buildings", {"geometry": force_3d(HOUSE, 9)}, [{"roof_altitude": 15}], {"roof_altitude": 15}),
    ("buildings", {"height": 9, "dwellings": 4, "second_use": "flats"}, [{"use": "office"}], {"use": "other"}),
    ("buildings", {"height": 9, "use": "office"}, [{"dwellings": 4}], {"use": "residential"}),
    ("buildings", {"height": 9, "lden_limit_road": 70}, [{"lden_limit": 60}], {"lden_limit_road": NAN}),
    ("screens", {"height": 3, "absorption_500": 0.1}, [{"absorption": 0.8}], {"absorption_500": 0.8}),
    ("screens", {"height": 3}, [{"absorption": 0.8}, {"abs_500": 0.5}], {"absorption_63": 0.8, "absorption_500": 0.5}),
    ("receivers", {"geometry": Point(0, 50, 2)}, [{"height": 8}], {"height": 8}),
]


def scenario_of(name, columns, changes):
    owner = OWNERS.get(name, name)
    if name in OWNERS:
        columns = {name: columns if isinstance(columns, list) else [columns]}
    tables = {key: pd.DataFrame(rows).assign(id=1) for key, rows in columns.items() if key in OWNERS}
    feature = PLAIN[owner] | {"id": 1} | {key: value for key, value in columns.items() if key not in OWNERS}
    layers = {"roads": [road((0, -9), (200, -9))], owner: [feature]}
    scenario = {"changes": [{"layer": name, **change} for change in changes]}
    return read_inputs(make_project(layers, scenarios={"new": scenario}).with_layers(**tables).scenario("new"))


def idle(inputs):
    return [note.message.split("`")[1] for note in inputs.notes.of("warning") if "as it was" in note.message]


@pytest.mark.parametrize(("name", "columns", "sets", "expected"), CASES)
def test_what_is_set_counts_first(name, columns, sets, expected):
    inputs = scenario_of(name, columns, [{"set": values} for values in sets])
    layer = getattr(inputs, OWNERS.get(name, name))
    read = layer.assign(has_z=layer.has_z).iloc[0].to_dict()
    if name == "tracks":
        read["speed"] = inputs.trains.vehicles["speed"][0]
    assert {key: read[key] for key in expected} == pytest.approx(expected, nan_ok=True, abs=1e-3)
    assert len(sets) > 1 or not idle(inputs)


@pytest.mark.parametrize(
    ("name", "columns", "changes", "expected"),
    [
        ("roads", CARS, [{"set": {"speed": 50, "light": 5}}], ["speed = 50"]),
        ("roads", CARS, [{"set": {"heavy_speed": 30}, "flow_factor": 1}], ["heavy_speed = 30", "flow_factor = 1"]),
        ("roads", CARS, [{"set": {"speed": 30}}, {"set": {"speed": 40}}], ["speed = 30"]),
        ("roads", CARS, [{"remove": True}, {"flow_factor": 0}], ["remove"]),
        ("roads", CARS, [{"set": {"surface": "NL05"}}, {"remove": True}], ["surface = NL05"]),
        ("roads", CARS | {"lwa": 80}, [{"set": {"speed": 30}}], ["speed = 30"]),
        ("roads", CARS | {"tunnel": 1}, [{"flow_factor": 2}], ["flow_factor = 2"]),
        ("roads", CARS, [{"set": {"junction": "lights", "junction_distance": 20}}], []),
        ("traffic", CARS, [{"set": {"light": 100}, "flow_factor": 2}], ["light = 100"]),
        ("tracks", TRAIN, [{"set": {"line_speed": 160, "radius": 5000}}], ["line_speed = 160", "radius = 5000"]),
        ("trains", TRAIN, [{"set": {"night": 1, "speed": 60}}], ["night = 1"]),
        ("sources", FLAT, [{"set": {"hours_day": 12, "lwa": 70}}], ["hours_day = 12"]),
        ("buildings", {"height": 9}, [{"set": {"height": 9, "lden_limit": 60}}], ["height = 9"]),
    ],
)
def test_each_value_that_alters_nothing_is_named(name, columns, changes, expected):
    assert idle(scenario_of(name, columns, changes)) == expected


@pytest.mark.parametrize(
    ("name", "columns", "change", "column", "expected"),
    [
        ("power", FLAT, {"flow_factor": 0.1}, "lw_day_500", 70),
        ("traffic", CARS, {"flow_factor": 0.5}, "light_day", 50),
        ("trains", TRAIN, {"flow_factor": 0.5}, "trains_day", 2),
        ("trains", TRAIN, {"where": {"train": "freight"}, "remove": True}, "trains_day", 0),
    ],
)
def test_factors_and_removal_on_tables(name, columns, change, column, expected):
    inputs = scenario_of(name, columns, [change])
    assert getattr(inputs, OWNERS[name])[column][0] == pytest.approx(expected)
    assert not inputs.notes.of("warning")


def test_a_layer_may_lose_all_its_features():
    inputs = scenario_of("screens", {"height": 3}, [{"where": {"id": 1}, "remove": True}])
    assert inputs.screens is None and not inputs.notes.of("warning")


def test_trains_are_set_in_their_table():
    with pytest.raises(InputError, match="Set it on `trains`"):
        scenario_of("tracks", {"trains": [TRAIN]}, [{"set": {"night": 0}}])
