"""The buildings layer."""

from collections import defaultdict

import geopandas as gpd
import numpy as np
import shapely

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


def is_part(tags: Tags) -> bool:
    """Whether the tags are those of a part of a building that has a height of its own, and screens."""
    if not is_set(tags, "building:part") or is_building(tags) or tags["building:part"] in _OPEN_KINDS:
        return False
    return any(_size(tags)) and not _is_underground(tags)


def _size(tags: Tags) -> tuple[float | None, float | None]:
    return parse_length(tags.get("height")), parse_count(tags.get("building:levels"))


def build_buildings(extract: Extract, frame: Frame, remarks: Remarks) -> gpd.GeoDataFrame:
    """The buildings that stand in the way of sound. Those on the frame's limits are kept whole."""
    # Land only lends its use here. Faults in its outline are reported with the ground.
    uses = Uses(list(areas(extract, lambda tags: land_use(tags) is not None, frame, Remarks("land"))))
    rows, outlines = [], list(areas(extract, is_building, frame, remarks))
    parts = _parts_by_outline(list(areas(extract, is_part, frame, remarks)), outlines)
    for building in outlines:
        if building.tags["building"] in _OPEN_KINDS:
            remarks.add("assumption", "left out: a roof or carport does not screen", building.id)
        elif _is_underground(building.tags):
            remarks.add("assumption", "left out: underground", building.id)
        else:
            rows.append(whole := _row(building, uses, remarks))
            for part in parts[building.id]:
                remarks.add("read", "in parts, each of which has its own height", building.id)
                rows.append(whole | _shape(part, remarks) | {"part_of": str(building.id)})
    for part in parts[None]:
        remarks.add("repair", "a building:part in no building is taken as one", part.id)
        rows.append(_row(part, uses, remarks))
    return frame.layer(rows)


def _parts_by_outline(parts: list[Area], outlines: list[Area]) -> dict[int | None, list[Area]]:
    """The parts, as buildings, by the id of the smallest outline that holds their middle."""
    found, tree = defaultdict(list), shapely.STRtree([outline.geometry for outline in outlines])
    for part in parts:
        around = [outlines[row] for row in tree.query(part.geometry.point_on_surface(), "intersects")]
        # An open roof or a cellar is left out, and must not take with it what stands under or on it.
        around = [own for own in around if own.tags["building"] not in _OPEN_KINDS and not _is_underground(own.tags)]
        owner = min(around, key=lambda own: own.geometry.area).id if around else None
        found[owner].append(Area(part.id, {**part.tags, "building": part.tags["building:part"]}, part.geometry))
    return found


def _is_underground(tags: Tags) -> bool:
    """A negative layer alone may only mean "under a bridge", so a height or floors overrule it."""
    if tags.get("location") == "underground":
        return True
    if any(_size(tags)):
        return False
    cellars_only = tags.get("building:levels") == "0" and "building:levels:underground" in tags
    return cellars_only or tags.get("layer", "").startswith("-") or tags.get("parking") == "underground"


def _row(building: Area, uses: Uses, remarks: Remarks) -> Row:
    use = {"use": uses.of(building, remarks), "facade_rule": FACADE_RULES.get(building.tags["building"])}
    return _shape(building, remarks) | use


def _shape(building: Area, remarks: Remarks) -> Row:
    tags = building.tags
    height, floors = _size(tags)
    for key, value in (("height", height), ("building:levels", floors)):
        if key in tags and value is None:
            remarks.add("warning", f"`{key}` is not a positive number and is ignored", building.id)
    if parse_length(tags.get("min_height")) or parse_count(tags.get("building:min_level")):
        remarks.add("assumption", "starts above the ground, but is taken as solid down to it", building.id)
    return {
        "id": building.id,
        "height": height or _estimated_height(building, floors, remarks),
        "floors": floors or np.nan,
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
