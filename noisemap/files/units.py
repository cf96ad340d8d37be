"""Units as they are written in cells, in the names of columns and in rows of their own."""

import re
from functools import lru_cache

from noisemap.files.text import squashed

FOOT, US_FOOT = 0.3048, 1200 / 3937  # m
SHARE = "share"
"""Stands for the unit of a number from 0 to 1."""
_MILE = 1.609344  # km
_LENGTHS = {
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], 1.0),
    **dict.fromkeys(["ft", "foot", "feet"], FOOT),
    **dict.fromkeys(["usft", "ftus", "footus", "ussurveyfoot", "ussurveyfeet"], US_FOOT),
    "dm": 0.1,
    "cm": 0.01,
    "centimetre": 0.01,
    "centimeter": 0.01,
    "mm": 0.001,
}
_PERCENT = ["percent", "pct"]
_FACTORS: dict[str, dict[str, float]] = {
    "m": _LENGTHS,
    "km/h": {"kmh": 1.0, "kph": 1.0, "kmph": 1.0, "kmhr": 1.0, "mph": _MILE, "mih": _MILE, "ms": 3.6},
    "veh/h": dict.fromkeys(["vehh", "vehhr", "vehhour", "vehiclesh", "vph", "kfzh", "perhour"], 1.0),
    "%": dict.fromkeys(_PERCENT, 1.0),
    SHARE: dict.fromkeys(_PERCENT, 0.01),
    "dB": {"db": 1.0, "dba": 1.0},
}
_OTHERS = re.compile(r"[(\[].*[)\]]|veh.*/.*|[ymdhs]{2,4}([-:/. ][ymdhs]{2,4})+|s|h|min|°c?|-", re.IGNORECASE)


def _spellings(unit: str) -> dict[str, float]:
    """The `squashed` units that can be converted to one of ours, each with its factor."""
    return _FACTORS.get(unit) or ({squashed(unit): 1.0} if squashed(unit) else {})


def factor(written: str, unit: str) -> float | None:
    """How many of `unit` a written unit is, if it is of that kind."""
    return _spellings(unit).get(squashed(written))


@lru_cache(maxsize=10_000)
def without_unit(name: str, unit: str) -> tuple[str, float | None]:
    """A `plain` name without a unit of the same kind at its end, and that one's factor."""
    words = name.split("_")
    for cut in range(max(len(words) - 3, 1), len(words)):
        if found := factor("".join(words[cut:]), unit):
            return "_".join(words[:cut]), found
    return name, None


def is_unit(text: str) -> bool:
    """Whether a cell holds nothing but a unit."""
    return bool(_OTHERS.fullmatch(text)) or any(squashed(text) in words for words in _FACTORS.values())
