"""The speeds on a road: from its tags, else from its class and its surroundings."""

from collections import Counter
from statistics import fmean

from noisemap.inputs.osm.reader import Way
from noisemap.inputs.osm.remarks import Remarks
from noisemap.inputs.osm.traffic import ROAD_CLASSES, class_name
from noisemap.inputs.osm.values import Tags, is_oneway, is_set, parse_lanes, parse_speed
from noisemap.inputs.osm.zone_speeds import NO_LIMIT, URBAN
from noisemap.settings.roads import SpeedLimits

LINK_SPEED = 60.0
"""km/h, the most on a link that has no limit of its own."""
_ZONE_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
_TOO_FAST_IN_TOWN = ("primary", "secondary")


def _codes(tags: Tags) -> list[str]:
    return [tags[key].strip().lower() for key in ("maxspeed", *_ZONE_KEYS) if key in tags]


def town_speed(roads: list[Way]) -> float:
    """km/h in the towns of an extract: that of its commonest code for one, such as `RU:urban`."""
    urban = (code for road in roads for code in _codes(road.tags) if code.endswith((":urban", ":nsl_restricted")))
    speeds = Counter(filter(None, map(parse_speed, urban)))
    return max(speeds, key=lambda speed: (speeds[speed], speed), default=URBAN)


def _limit(text: str | None, tags: Tags) -> float | None:
    code = (text or "").strip().lower()
    if code == "none" or code.endswith(":motorway"):
        # The law's limit for the whole motorway says nothing of a bend on one of its links.
        return None if tags["highway"].endswith("_link") else parse_speed(code) or NO_LIMIT
    if code == "es:urban" and (parse_lanes(tags) or 0) >= (2 if is_oneway(tags) else 4):
        return URBAN
    return parse_speed(text)


def _tagged_speed(road: Way, remarks: Remarks) -> float | None:
    tags = road.tags
    directed = [speed for side in ("forward", "backward") if (speed := _limit(tags.get(f"maxspeed:{side}"), tags))]
    zones = (_limit(tags.get(key), tags) for key in _ZONE_KEYS)
    limit = _limit(tags.get("maxspeed"), tags) or (fmean(directed) if directed else next(filter(None, zones), None))
    if limit:
        remarks.add("assumption", "traffic moves at the speed limit", road.id)
    elif "maxspeed" in tags:
        remarks.add("warning", f"maxspeed={tags['maxspeed']} gives no speed; that of the class is used", road.id)
    return limit


def _untagged_speed(road: Way, town: float | None, remarks: Remarks) -> float:
    name, highway = class_name(road.tags), road.tags["highway"]
    speed = ROAD_CLASSES[name].speed if highway == name else min(ROAD_CLASSES[name].speed, LINK_SPEED)
    is_street = name != "motorway" and not is_set(road.tags, "motorroad") and not is_set(road.tags, "expressway")
    if town and town < speed and is_street:
        remarks.add("default", f"no speed limit on a street in a town: {town:.0f} km/h", road.id)
        return town
    message = f"no speed limit on highway={highway}: {speed:g} km/h"
    if highway in _TOO_FAST_IN_TOWN:
        remarks.add("warning", f"{message}, which is too fast in a town; correct the speed columns there", road.id)
    else:
        remarks.add("default", message, road.id)
    return speed


def speeds(road: Way, town: float | None, remarks: Remarks) -> dict[str, float]:
    """km/h by class of vehicle. `town` is the speed in the town that the road lies in, if it does."""
    light = _tagged_speed(road, remarks) or _untagged_speed(road, town, remarks)
    lorries, found = min(light, parse_speed(road.tags.get("maxspeed:hgv")) or light), {"light_speed": float(light)}
    for vehicle in ("medium", "heavy"):
        most = SpeedLimits.model_fields[vehicle].default
        found[f"{vehicle}_speed"] = float(min(lorries, most))
        if lorries > most:
            remarks.add("assumption", f"{vehicle} vehicles are held to {most:g} km/h", road.id)
    return found
