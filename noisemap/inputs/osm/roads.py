"""The roads layer."""

from dataclasses import replace
from statistics import fmean

import geopandas as gpd
import numpy as np

from noisemap.inputs.osm.frame import Frame, Row
from noisemap.inputs.osm.junctions import REACH, STEP, cut, is_roundabout, nearest_junctions
from noisemap.inputs.osm.reader import Extract, Way
from noisemap.inputs.osm.remarks import Remarks
from noisemap.inputs.osm.shapes import stretches
from noisemap.inputs.osm.traffic import HEAVY_SPEED_CAP, ROAD_CLASSES, hourly_flows
from noisemap.inputs.osm.values import Tags, is_set, parse_speed

_DUAL_CLASSES = ("motorway", "trunk", "primary")
_CARRIAGEWAY_SHARE = 0.5
_LINK_SHARE = 0.25
_TOO_FAST_IN_TOWN = ("primary", "secondary")
_MINOR_SERVICES = ("driveway", "parking_aisle")
_UNCLASSED_ROADS = ("road", "busway", "bus_guideway", "raceway")
_ZONE_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
_REVERSED = ("-1", "reverse")
_REFERENCE_SURFACE = "asphalt"
_SURFACES = {
    "concrete": "NL08",
    "paving_stones": "NL10",
    "sett": "NL11",
    "cobblestone": "NL11",
    "unhewn_cobblestone": "NL11",
}


def is_road(tags: Tags) -> bool:
    """Whether the tags are those of a line that carries motor traffic."""
    if is_set(tags, "area") or tags.get("service") in _MINOR_SERVICES:
        return False
    return _class_name(tags) in ROAD_CLASSES or tags.get("highway") in _UNCLASSED_ROADS


def build_roads(extract: Extract, frame: Frame, remarks: Remarks) -> gpd.GeoDataFrame:
    """Roads with assumed traffic, cut into parts near junctions."""
    roads = [run for way in extract.ways if is_road(way.tags) for run in _directed(way, frame, remarks)]
    nearest = nearest_junctions(roads, extract.signals)
    rows = []
    for road in roads:
        columns = _columns(road, remarks)
        for line, junction in cut(road, nearest):
            if junction:
                message = f"within {REACH:g} m of lights or a roundabout: cut about every {STEP:g} m"
                remarks.add("read", message, road.id)
            distance, kind = junction or (np.nan, None)
            place = {"junction": kind, "junction_distance": distance}
            rows += [columns | place | {"geometry": part} for part in frame.clip(line)]
    return frame.layer(rows)


def _class_name(tags: Tags) -> str:
    return tags.get("highway", "").removesuffix("_link")


def _directed(way: Way, frame: Frame, remarks: Remarks) -> list[Way]:
    """The stretches of a road, drawn in the direction of its traffic."""
    if way.tags["highway"] in _UNCLASSED_ROADS:
        remarks.add("warning", f"left out: no traffic is known for highway={way.tags['highway']}", way.id)
        return []
    if way.tags.get("oneway") in _REVERSED:
        way = replace(way, nodes=way.nodes[::-1], points=way.points[::-1])
    return stretches(way, frame, remarks)


def _columns(road: Way, remarks: Remarks) -> Row:
    tags = road.tags
    tunnel = is_set(tags, "tunnel") or tags.get("location") == "underground"
    if tunnel:
        remarks.add("read", "in a tunnel or under a building: emits nothing", road.id)
    if is_set(tags, "bridge"):
        remarks.add("warning", "bridge with no deck height: give it in a `height` column", road.id)
    if tags.get("motor_vehicle", tags.get("vehicle", tags.get("access"))) == "no":
        remarks.add("warning", "closed to general traffic, yet given the traffic of its class", road.id)
    remarks.add("assumption", "traffic is a guess from the road class, not a count", road.id)
    return {
        "id": road.id,
        "name": tags.get("name"),
        "highway": tags["highway"],
        **hourly_flows(ROAD_CLASSES[_class_name(tags)], _share(road, remarks)),
        **_speeds(road, remarks),
        "surface": _surface(road, remarks),
        "oneway": _is_oneway(tags),
        "tunnel": tunnel,
        "bridge": is_set(tags, "bridge"),
        "assumed": True,
    }


def _is_oneway(tags: Tags) -> bool:
    if "oneway" in tags:
        return tags["oneway"] in ("yes", "true", "1", *_REVERSED)
    return tags["highway"] == "motorway" or is_roundabout(tags)


def _share(road: Way, remarks: Remarks) -> float:
    """The share of its class's traffic that a way carries."""
    if road.tags["highway"].endswith("_link"):
        remarks.add("assumption", f"link: {_LINK_SHARE:.0%} of the traffic of its class", road.id)
        return _LINK_SHARE
    if road.tags["highway"] in _DUAL_CLASSES and _is_oneway(road.tags):
        message = f"one-way main road, taken as one of two carriageways: {_CARRIAGEWAY_SHARE:.0%} of the traffic"
        remarks.add("assumption", message, road.id)
        return _CARRIAGEWAY_SHARE
    return 1.0


def _speeds(road: Way, remarks: Remarks) -> dict[str, float]:
    light = _speed_limit(road, remarks) or _class_speed(road, remarks)
    heavy = min(light, parse_speed(road.tags.get("maxspeed:hgv")) or light)
    if heavy > HEAVY_SPEED_CAP:
        remarks.add("assumption", f"medium and heavy vehicles are held to {HEAVY_SPEED_CAP:g} km/h", road.id)
        heavy = HEAVY_SPEED_CAP
    return {"light_speed": float(light), "medium_speed": float(heavy), "heavy_speed": float(heavy)}


def _speed_limit(road: Way, remarks: Remarks) -> float | None:
    tags = road.tags
    directed = [speed for side in ("forward", "backward") if (speed := parse_speed(tags.get(f"maxspeed:{side}")))]
    zones = (parse_speed(tags.get(key)) for key in _ZONE_KEYS)
    limit = parse_speed(tags.get("maxspeed")) or (fmean(directed) if directed else next(filter(None, zones), None))
    if limit:
        remarks.add("assumption", "traffic moves at the speed limit", road.id)
    elif "maxspeed" in tags:
        remarks.add("warning", f"maxspeed={tags['maxspeed']} gives no speed; that of the class is used", road.id)
    return limit


def _class_speed(road: Way, remarks: Remarks) -> float:
    name = _class_name(road.tags)
    speed = ROAD_CLASSES[name].speed
    message = f"no speed limit on highway={name}: {speed:g} km/h"
    if name in _TOO_FAST_IN_TOWN:
        remarks.add("warning", f"{message}, which is too fast in a town; correct the speed columns there", road.id)
    else:
        remarks.add("default", message, road.id)
    return speed


def _surface(road: Way, remarks: Remarks) -> str | None:
    """The CNOSSOS-EU surface, None for the reference. "concrete:plates" counts as "concrete"."""
    values = [value.partition(":")[0].strip() for value in road.tags.get("surface", "").split(";")]
    for value in values:
        if value in _SURFACES:
            remarks.add("assumption", f"surface={value} is taken as {_SURFACES[value]}", road.id)
            return _SURFACES[value]
    if _REFERENCE_SURFACE not in values:
        remarks.add("default", "surface not tagged, or with no CNOSSOS-EU match: the reference surface", road.id)
    return None
