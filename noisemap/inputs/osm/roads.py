"""The roads layer."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from noisemap.inputs.limits import MAX_LANES, MAX_ROAD_WIDTH
from noisemap.inputs.osm.frame import Frame, Row
from noisemap.inputs.osm.network import has_twin, in_town, storeys
from noisemap.inputs.osm.reader import Extract, Way
from noisemap.inputs.osm.remarks import Remarks
from noisemap.inputs.osm.shapes import stretches
from noisemap.inputs.osm.speeds import speeds, town_speed
from noisemap.inputs.osm.traffic import ROAD_CLASSES, class_name, hourly_flows
from noisemap.inputs.osm.values import (
    REVERSED,
    Tags,
    is_oneway,
    is_roundabout,
    is_set,
    is_tunnel,
    parse_lanes,
    parse_layer,
    parse_length,
)

STOREY = 6.0
"""m from a road or a railway to the deck above it."""
_DUAL_CLASSES = ("motorway", "trunk", "primary")
_CARRIAGEWAY_SHARE = 0.5
_LINK_SHARE = 0.25
_MINOR_SERVICES = ("driveway", "parking_aisle")
_UNCLASSED_ROADS = ("road", "busway", "bus_guideway", "raceway")
_NARROWEST_LANE = 2.0  # m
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
    return class_name(tags) in ROAD_CLASSES or tags.get("highway") in _UNCLASSED_ROADS


def has_traffic(tags: Tags) -> bool:
    """Whether the tags are those of a road that is imported."""
    return is_road(tags) and class_name(tags) in ROAD_CLASSES


def build_roads(extract: Extract, frame: Frame, remarks: Remarks) -> gpd.GeoDataFrame:
    """Roads with assumed traffic."""
    roads = [run for way in extract.ways if is_road(way.tags) for run in _directed(way, frame, remarks)]
    if not roads:
        return frame.layer([])
    rows, urban = [], town_speed(roads)
    settings = in_town(roads, extract, frame), has_twin(roads), storeys(roads, extract, frame)
    for road, is_urban, is_twin, storey in zip(roads, *settings, strict=True):
        columns = _columns(road, is_twin, remarks) | speeds(road, urban if is_urban else None, remarks)
        columns |= _section(road, remarks) | placement(road, storey, remarks)
        rows += [columns | {"geometry": part} for part in frame.clip(shapely.LineString(road.points))]
    return frame.layer(rows)


def _directed(way: Way, frame: Frame, remarks: Remarks) -> list[Way]:
    """The stretches of a road, drawn in the direction of its traffic."""
    if way.tags["highway"] in _UNCLASSED_ROADS:
        remarks.add("warning", f"left out: no traffic is known for highway={way.tags['highway']}", way.id)
        return []
    if way.tags.get("oneway") in REVERSED:
        way = replace(way, nodes=way.nodes[::-1], points=way.points[::-1])
    return stretches(way, frame, remarks)


def _columns(road: Way, is_twin: bool, remarks: Remarks) -> Row:
    tags = road.tags
    if tags.get("motor_vehicle", tags.get("vehicle", tags.get("access"))) == "no":
        remarks.add("warning", "closed to general traffic, yet given the traffic of its class", road.id)
    remarks.add("assumption", "traffic is a guess from the road class, not a count", road.id)
    return {
        "id": road.id,
        "name": tags.get("name"),
        "highway": tags["highway"],
        "assumed": True,
        "surface": _surface(road, remarks),
        "oneway": is_oneway(tags),
        **hourly_flows(ROAD_CLASSES[class_name(tags)], _share(road, is_twin, remarks)),
    }


def _share(road: Way, is_twin: bool, remarks: Remarks) -> float:
    """The share of its class's traffic that a way carries."""
    tags = road.tags
    if tags["highway"].endswith("_link"):
        remarks.add("assumption", f"link: {_LINK_SHARE:.0%} of the traffic of its class", road.id)
        return _LINK_SHARE
    is_half = is_twin or tags["highway"] in _DUAL_CLASSES or is_roundabout(tags) or is_set(tags, "dual_carriageway")
    if is_half and is_oneway(tags):
        remarks.add("assumption", f"taken as one of two carriageways: {_CARRIAGEWAY_SHARE:.0%} of the traffic", road.id)
        return _CARRIAGEWAY_SHARE
    return 1.0


def _section(road: Way, remarks: Remarks) -> Row:
    tags = road.tags
    lanes, width = parse_lanes(tags) or np.nan, parse_length(tags.get("width:carriageway", tags.get("width"))) or np.nan
    lanes = np.ceil(lanes) if lanes <= MAX_LANES else np.nan
    width = width if _NARROWEST_LANE * np.fmax(lanes, 1) <= width <= MAX_ROAD_WIDTH else np.nan
    for key, value in (("lanes", lanes), ("width", width)):
        if key in tags and np.isnan(value):
            remarks.add("warning", f"`{key}` is not a plausible number and is ignored", road.id)
    return {"lanes": lanes, "width": width}


def placement(road: Way, storey: int, remarks: Remarks) -> Row:
    """The columns that put a road or a track in a tunnel, or on a deck over so many others."""
    tags = road.tags
    if is_tunnel(tags):
        remarks.add("read", "in a tunnel or under a building: emits nothing", road.id)
    if storey:
        remarks.add(
            "assumption", f"bridge: its deck is {STOREY:g} m above the road or railway that it crosses", road.id
        )
    elif is_set(tags, "bridge"):
        remarks.add("warning", "bridge with no deck height: give it in the `deck_height` column", road.id)
    return {
        "tunnel": is_tunnel(tags),
        "bridge": is_set(tags, "bridge"),
        "layer": parse_layer(tags),
        "deck_height": storey * STOREY or np.nan,
        "deck_assumed": storey > 0,
    }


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
