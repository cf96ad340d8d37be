"""The ground layer."""

import geopandas as gpd
import shapely

from noisemap.inputs.osm.frame import Frame, Row
from noisemap.inputs.osm.reader import Extract
from noisemap.inputs.osm.remarks import Remarks
from noisemap.inputs.osm.shapes import Area, areas, stretches
from noisemap.inputs.osm.values import Tags, is_set, parse_length

# G by tag. On an area with several of these keys, the first counts.
_COVERS: dict[str, dict[float, tuple[str, ...]]] = {
    "natural": {1.0: ("wood", "grassland", "heath", "scrub", "wetland"), 0.0: ("bare_rock",)},
    "leisure": {1.0: ("garden", "golf_course"), 0.7: ("park", "pitch")},
    "landuse": {
        1.0: ("forest", "meadow", "grass", "farmland", "orchard", "vineyard", "allotments"),
        0.7: ("cemetery", "recreation_ground", "village_green"),
        0.5: ("residential",),
        0.3: ("railway", "construction", "brownfield", "quarry", "farmyard"),
        0.0: ("industrial", "commercial", "retail", "garages"),
    },
}
_WATER = {
    "natural": ("water", "bay", "strait"),
    "landuse": ("reservoir", "basin", "salt_pond", "aquaculture", "pond"),
    "waterway": ("riverbank", "dock"),
    "leisure": ("swimming_pool",),
    "amenity": ("fountain",),
}
_CHANNELS = ("river", "canal")
_WIDEST_CHANNEL = 1000.0  # m
_DRY_BASINS = ("infiltration", "detention")
_PAVED_G = 0.0
_UNPAVED_G = 0.3
_UNPAVED = ("unpaved", "gravel", "fine_gravel", "pebblestone", "compacted", "dirt", "earth", "ground", "grass", "sand")
_OFF_THE_GROUND = ("underground", "multi-storey", "rooftop")


def is_ground(tags: Tags) -> bool:
    """Whether the tags are those of ground with a known G."""
    return ground_factor(tags) is not None


def is_channel(tags: Tags) -> bool:
    """Whether the tags are those of open water that is drawn as a line of known width."""
    return tags.get("waterway") in _CHANNELS and not _is_hidden(tags) and parse_length(tags.get("width")) is not None


def _is_hidden(tags: Tags) -> bool:
    off_the_ground = tags.get("location") in _OFF_THE_GROUND or tags.get("parking") in _OFF_THE_GROUND
    return off_the_ground or is_set(tags, "tunnel")


def _is_water(tags: Tags) -> bool:
    if is_set(tags, "covered") or tags.get("basin") in _DRY_BASINS:
        return False
    is_area = tags.get("waterway") in _CHANNELS and _is_area(tags)
    has_kind = is_set(tags, "water") and not {"natural", "waterway"} & tags.keys()
    return is_area or has_kind or any(tags.get(key) in values for key, values in _WATER.items())


def ground_factor(tags: Tags) -> float | None:
    """G of an area, or None if its tags do not tell."""
    if _is_hidden(tags):
        return None
    if _is_water(tags):
        return 0.0
    for key, covers in _COVERS.items():
        for g, values in covers.items():
            if tags.get(key) in values:
                return g
    if tags.get("amenity") == "parking" or _is_square(tags):
        return _UNPAVED_G if tags.get("surface") in _UNPAVED else _PAVED_G
    return None


def _channels(extract: Extract, frame: Frame, remarks: Remarks) -> list[Area]:
    ways = [way for way in extract.ways if is_channel(way.tags) and not is_ground(way.tags)]
    return [
        Area(way.id, {"natural": "water"}, shapely.LineString(run.points).buffer(width / 2, 2, cap_style="flat"))
        for way in ways
        if (width := parse_length(way.tags["width"]) or 0) <= _WIDEST_CHANNEL
        for run in stretches(way, frame, remarks)
    ]


def _leave_water(zones: list[Area]) -> None:
    """Take the water out of the land that overlaps it, however small. Land wholly within water is an island."""
    water = shapely.STRtree([zone.geometry for zone in zones if _is_water(zone.tags)])
    for zone in zones:
        if not _is_water(zone.tags) and len(over := water.query(zone.geometry, "overlaps")):
            zone.geometry = zone.geometry.difference(shapely.union_all(water.geometries[over]))


def build_ground(extract: Extract, frame: Frame, remarks: Remarks) -> gpd.GeoDataFrame:
    """Ground zones from large to small, so that the smaller wins an overlap."""
    rows: list[Row] = []
    zones = [*areas(extract, is_ground, frame, remarks), *_channels(extract, frame, remarks)]
    _leave_water(zones)
    for area in sorted(zones, key=lambda area: -area.geometry.area):
        remarks.add("assumption", "G is a guess from the land cover; elsewhere `default_g` holds", area.id)
        rows += [{"id": area.id, "g": ground_factor(area.tags), "geometry": part} for part in frame.clip(area.geometry)]
    return frame.layer(rows)


def _is_area(tags: Tags) -> bool:
    return is_set(tags, "area") or tags.get("type") == "multipolygon"


def _is_square(tags: Tags) -> bool:
    return tags.get("place") == "square" or (tags.get("highway") == "pedestrian" and _is_area(tags))
