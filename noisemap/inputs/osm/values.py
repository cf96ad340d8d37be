"""Numbers from the free text of OpenStreetMap tags. What cannot be read gives None."""

import re
from collections.abc import Callable, Mapping

Tags = Mapping[str, str]

_FOOT = 0.3048
_MILE = 1.609344
_NUMBER = r"(\d+(?:[.,]\d+)?|[.,]\d+)"
_METRES = re.compile(rf"{_NUMBER}\s*(?:m|meters?|metres?)?")
_FEET = re.compile(rf"""{_NUMBER}\s*(?:['′’]|ft|feet|foot)\s*(?:{_NUMBER}\s*(?:["″”]|''|in)?)?""")
_SPEED = re.compile(rf"{_NUMBER}\s*(?:km/h|kmh|kph|(mph))?")
_NUMBERED_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:(?:zone:?)?(\d+)")
_NAMED_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:(\w+)")
_MPH_COUNTRIES = ("gb", "uk", "us")

# Statutory limits for cars, km/h. Unconfirmed: not checked against the highway codes.
_ZONE_SPEEDS: dict[str, Mapping[str, float]] = {
    "urban": dict.fromkeys(("at", "ch", "cz", "de", "dk", "fi", "fr", "it", "nl", "no", "pl", "pt", "ro", "se"), 50)
    | dict.fromkeys(("by", "ru"), 60),
    "rural": dict.fromkeys(("at", "de"), 100)
    | dict.fromkeys(("by", "cz", "es", "it", "pl", "pt", "ro", "ru"), 90)
    | dict.fromkeys(("ch", "dk", "fi", "fr", "nl", "no"), 80)
    | {"se": 70},
    "motorway": dict.fromkeys(("at", "cz", "dk", "fr", "it", "ro"), 130)
    | dict.fromkeys(("ch", "es", "pt"), 120)
    | dict.fromkeys(("gb", "uk"), 70 * _MILE)
    | {"pl": 140, "ru": 110},
    "nsl_restricted": dict.fromkeys(("gb", "uk"), 30 * _MILE),
    "nsl_single": dict.fromkeys(("gb", "uk"), 60 * _MILE),
    "nsl_dual": dict.fromkeys(("gb", "uk"), 70 * _MILE),
}


def is_set(tags: Tags, key: str) -> bool:
    """Whether a key is there and is not a denial such as `bridge=no`."""
    return tags.get(key, "no") not in ("no", "false", "0")


def parse_count(text: str | None) -> float | None:
    """A positive number such as "3" or "3,5"."""
    return _largest(text, lambda part: _number(part) if re.fullmatch(_NUMBER, part) else None)


def parse_length(text: str | None) -> float | None:
    """A positive length in metres, from "12.5", "12,5 m", "40'", "40 ft" or feet and inches."""
    return _largest(text, _length)


def parse_speed(text: str | None) -> float | None:
    """A positive speed in km/h, from "50", "30 mph" or a zone code such as "DE:urban"."""
    return _largest(text, _speed)


def _largest(text: str | None, parse: Callable[[str], float | None]) -> float | None:
    """A tag may list several values, as in "30;50"."""
    values = (parse(part.strip()) for part in re.split("[;|]", (text or "").lower()))
    return max(filter(None, values), default=None)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _length(text: str) -> float | None:
    if match := _METRES.fullmatch(text):
        return _number(match[1])
    if match := _FEET.fullmatch(text):
        return (_number(match[1]) + _number(match[2] or "0") / 12) * _FOOT
    return None


def _speed(text: str) -> float | None:
    if match := _SPEED.fullmatch(text):
        return _number(match[1]) * (_MILE if match[2] else 1)
    if match := _NUMBERED_ZONE.fullmatch(text):
        return _number(match[2]) * (_MILE if match[1] in _MPH_COUNTRIES else 1)
    if match := _NAMED_ZONE.fullmatch(text):
        return _ZONE_SPEEDS.get(match[2], {}).get(match[1])
    return None
