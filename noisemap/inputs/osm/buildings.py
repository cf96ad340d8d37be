"""The buildings layer."""

import geopandas as gpd
import numpy as np

from noisemap.inputs.obstacles import DEFAULT_HEIGHT, FLOOR_HEIGHT
from noisemap.inputs.osm.frame import Frame, Row
from noisemap.inputs.osm.reader import Extract
from noisemap.inputs.osm.remarks import Remarks
from noisemap.inputs.osm.shapes import Area, areas
from noisemap.inputs.osm.uses import FACADE_RULES, Uses, land_use
from noisemap.inputs.osm.values import Tags, is_set, parse_count, parse_length

_LOW_HEIGHT = 3.0
_LOW_KINDS = ("garage", "garages", "shed", "hut")
_OPEN_KINDS = ("roof", "carport")


def is_building(tags: Tags) -> bool:
    """Whether the tags are those of a building."""
    return is_set(tags, "building")


def build_buildings(extract: Extract, frame: Frame, remarks: Remarks) -> gpd.GeoDataFrame:
    """The buildings that stand in the way of sound. Those on the frame's limits are kept whole."""
    # Land only lends its use here. Faults in its outline are reported with the ground.
    uses = Uses(list(areas(extract, lambda tags: land_use(tags) is not None, frame, Remarks("land"))))
    rows = []
    for building in areas(extract, is_building, frame, remarks):
        if building.tags["building"] in _OPEN_KINDS:
            remarks.add("assumption", "left out: a roof or carport does not screen", building.id)
        elif _is_underground(building.tags):
            remarks.add("assumption", "left out: underground", building.id)
        else:
            rows.append(_row(building, uses, remarks))
    return frame.layer(rows)


def _is_underground(tags: Tags) -> bool:
    """A negative layer alone may only mean "under a bridge", so a height or floors overrule it."""
    if tags.get("location") == "underground":
        return True
    if parse_length(tags.get("height")) or parse_count(tags.get("building:levels")):
        return False
    cellars_only = tags.get("building:levels") == "0" and "building:levels:underground" in tags
    return cellars_only or tags.get("layer", "").startswith("-") or tags.get("parking") == "underground"


def _row(building: Area, uses: Uses, remarks: Remarks) -> Row:
    tags = building.tags
    height, floors = parse_length(tags.get("height")), parse_count(tags.get("building:levels"))
    for key, value in (("height", height), ("building:levels", floors)):
        if key in tags and value is None:
            remarks.add("warning", f"`{key}` is not a positive number and is ignored", building.id)
    if parse_length(tags.get("min_height")) or parse_count(tags.get("building:min_level")):
        remarks.add("assumption", "starts above the ground, but is taken as solid down to it", building.id)
    return {
        "id": building.id,
        "height": height or _estimated_height(building, floors, remarks),
        "floors": floors or np.nan,
        "use": uses.of(building, remarks),
        "facade_rule": FACADE_RULES.get(tags["building"]),
        "assumed": height is None and floors is None,
        "geometry": building.geometry,
    }


def _estimated_height(building: Area, floors: float | None, remarks: Remarks) -> float:
    if floors:
        remarks.add("default", f"no height: {FLOOR_HEIGHT:g} m a floor", building.id)
        return floors * FLOOR_HEIGHT
    if building.tags["building"] in _LOW_KINDS:
        remarks.add("default", f"garage, shed or hut with no height or floors: {_LOW_HEIGHT:g} m", building.id)
        return _LOW_HEIGHT
    remarks.add("default", f"no height or floors: {DEFAULT_HEIGHT:g} m", building.id)
    return DEFAULT_HEIGHT
