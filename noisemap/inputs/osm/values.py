"""Numbers from the free text of OpenStreetMap tags. What cannot be read gives None."""

import re
from collections.abc import Callable, Mapping

from noisemap.inputs.osm.zone_speeds import MILE, WALKING, zone_speed

Tags = Mapping[str, str]

_FOOT = 0.3048
_NUMBER = r"(\d+(?:[.,]\d+)?|[.,]\d+)"
_METRES = re.compile(rf"{_NUMBER}\s*(?:m|meters?|metres?)?")
_FEET = re.compile(rf"""{_NUMBER}\s*(?:['′’]|ft|feet|foot)\s*(?:{_NUMBER}\s*(?:["″”]|''|in)?)?""")
_SPEED = re.compile(rf"{_NUMBER}\s*(?:km/h|kmh|kph|(mph))?")
_NUMBERED_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:(?:zone:?)?(\d+)")
_NAMED_ZONE = re.compile(r"([a-z]{2})(?:-(\w+))?:(\w+)")
_MPH_COUNTRIES = ("gb", "uk", "us")
REVERSED = ("-1", "reverse")


def is_set(tags: Tags, key: str) -> bool:
    """Whether a key is there and is not a denial such as `bridge=no`."""
    return tags.get(key, "no") not in ("no", "false", "0")


def is_roundabout(tags: Tags) -> bool:
    """Whether a way is part of the ring of a roundabout."""
    return tags.get("junction") == "roundabout"


def is_oneway(tags: Tags) -> bool:
    """Whether all of a road's traffic runs one way."""
    if "oneway" in tags:
        return tags["oneway"] in ("yes", "true", "1", *REVERSED)
    return tags["highway"] == "motorway" or is_roundabout(tags)


def is_tunnel(tags: Tags) -> bool:
    """Whether a way runs under the ground or through a building."""
    return is_set(tags, "tunnel") or tags.get("location") == "underground"


def parse_layer(tags: Tags) -> int:
    """The order in which ways lie over each other. Where it is not tagged, a bridge is 1 and the ground 0."""
    match = re.fullmatch(r"\s*([+-]?\d{1,2})\s*", tags.get("layer", ""))
    return int(match[1]) if match else int(is_set(tags, "bridge"))


def parse_lanes(tags: Tags) -> float | None:
    """The lanes in both directions together."""
    sides = [parse_count(tags.get(f"lanes:{side}")) for side in ("forward", "backward")]
    return parse_count(tags.get("lanes")) or (sum(filter(None, sides)) if all(sides) else None)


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
        return _number(match[1]) * (MILE if match[2] else 1)
    if match := _NUMBERED_ZONE.fullmatch(text):
        return _number(match[2]) * (MILE if match[1] in _MPH_COUNTRIES else 1)
    if match := _NAMED_ZONE.fullmatch(text):
        return zone_speed(match[3], match[1], match[2] or "")
    return WALKING if text == "walk" else None
