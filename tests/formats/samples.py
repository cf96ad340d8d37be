"""Sample scenes, whose levels are stored for each number of the rules. Add scenes, but never edit one.

`python -m tests.formats.samples` stores the levels that levels.toml lacks for today's number. It replaces none.
"""

import tomllib

import numpy as np
import pandas as pd
from shapely import LineString, Point, box

import noisemap
from tests.formats.released import HERE
from tests.scenes import building, cross_section, make_project, receiver, road, screen, source

STORE = HERE / "levels.toml"
TOLERANCE = 0.02
"""dB. It leaves room for a processor that rounds in other ways."""

_POINTS = [receiver(3, 12, 1.5), receiver(-17, 41), receiver(31, 67, 9), receiver(-60, -180)]
_MAIN_ROAD = road((-150, 0), (150, 2), medium=40, heavy=70, speed=70.0)
_HOUSES = [building(-30, 18, -8, 30, 7), building(9, 19, 38, 33, 12), building(-25, -27, 30, -14, 15, absorption=0.3)]
_STREET = {
    "roads": [_MAIN_ROAD, road((45, 3), (47, 90), flow=200, lanes=2)],
    "buildings": _HOUSES,
    "screens": [screen((-70, 7), (-35, 7.5))],
    "ground": [{"geometry": box(-200, -200, 200, -30), "g": 1.0}],
}
_HILL = cross_section((-400, -6), (-20, 0), (15, 0), (28, 5), (50, 2), (400, 14))
_TRAINS = {"train": "freight", "day": 3, "evening": 2, "night": 4, "speed": 90}
_PLANT = [
    source(1, -3, height=2) | {"hours_night": 2},
    source(20, 25, height=1, power=92) | {"on_roof": True},
    source(0, 0, power=75) | {"geometry": LineString([(-40, 5), (-20, 9)]), "top_height": 4},
    source(0, 0, power=60) | {"geometry": box(50, 20, 70, 45)},
]
_HUMID = {"temperature": 4, "humidity": 90, "favourable": [0.2, 0.5, 0.8, 0.4]}
_SLOWER = {"slower": {"changes": [{"layer": "roads", "set": {"speed": 40}, "flow_factor": 0.8}]}}

SCENES = {
    "street_cnossos": (_STREET, {}),
    "street_nmpb2008": (_STREET, {"method": "nmpb2008"}),
    "street_nmpb96": (_STREET, {"method": "nmpb96"}),
    "street_cnossos2015": (_STREET, {"emission": "cnossos2015"}),
    "street_imagine": (_STREET, {"emission": "imagine"}),
    "two_reflections": (_STREET, {"propagation": {"reflection_order": 2, "accuracy": "fine"}}),
    "fixed_pieces": (_STREET, {"propagation": {"source_spacing": 5, "tolerance": 0}, "weather": _HUMID}),
    "facades": ({"roads": [_MAIN_ROAD], "buildings": [building(0, 20, 5, 25, 7)]}, {"facades": {}}),
    "junction": ({"roads": [_MAIN_ROAD], "junctions": [{"geometry": Point(0, 1), "junction": "lights"}]}, {}),
    "hill_cnossos": ({"roads": _STREET["roads"], "terrain": _HILL}, {"propagation": {"default_g": 0.7}}),
    "hill_nmpb2008": ({"roads": _STREET["roads"], "terrain": _HILL}, {"method": "nmpb2008"}),
    "hill_nmpb96": ({"roads": _STREET["roads"], "terrain": _HILL}, {"method": "nmpb96"}),
    "cutting": (
        {"roads": [road((-150, 0, -4), (150, 0, -3), width=8)], "terrain": _HILL},
        {"z": {"roads": "altitude"}},
    ),
    "deck": (
        {
            "roads": [road((-150, 0), (150, 0), deck_height=7, width=12, lanes=4)],
            "screens": [screen((-150, 5.7), (150, 5.7), height=2)],
        },
        {},
    ),
    "railway": (
        {
            "tracks": [{"geometry": LineString([(-200, 0), (200, 0)]), "tracks": 2, **_TRAINS}],
            "screens": [screen((-40, 6), (10, 6), height=2)],
        },
        {},
    ),
    "industry": ({"sources": _PLANT, "buildings": _HOUSES}, {"propagation": {"default_g": 0.3}}),
    "scenario": (_STREET, {"scenarios": _SLOWER}),
}


def levels_of(scene):
    """Lden and Lnight at the receivers and the facade points, of the base and then of each scenario."""
    layers, settings = SCENES[scene]
    result = noisemap.run(make_project(layers | {"receivers": _POINTS}, **settings), workers=1)
    points = [layer for run in (result, *result.scenarios.values()) for layer in (run.receivers, run.facades)]
    return pd.concat(points)[["lden", "lnight"]].to_numpy(dtype=float).ravel()


def stored_levels(rules, store=STORE):
    """The levels of each scene under one number of the rules."""
    return tomllib.loads(store.read_text(encoding="utf-8")).get("rules", {}).get(str(rules), {})


def record(rules, store=STORE):
    """Append the scenes that have no levels under a number. Returns their names."""
    missing = [scene for scene in SCENES if scene not in stored_levels(rules, store)]
    lines = [f"rules.{rules}.{scene} = {np.round(levels_of(scene), 3).tolist()}\n" for scene in missing]
    with store.open("a", encoding="utf-8") as file:
        file.writelines(lines)
    return missing


if __name__ == "__main__":
    from noisemap._version import RULES

    if not record(RULES):
        raise SystemExit(f"Rules {RULES} have their levels. To store others, raise RULES in noisemap/_version.py.")
