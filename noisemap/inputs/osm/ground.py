"""The ground layer."""

import geopandas as gpd

from noisemap.inputs.osm.frame import Frame, Row
from noisemap.inputs.osm.reader import Extract
from noisemap.inputs.osm.remarks import Remarks
from noisemap.inputs.osm.shapes import areas
from noisemap.inputs.osm.values import Tags, is_set

# G by tag. On an area with several of these keys, the first counts.
_COVERS: dict[str, dict[float, tuple[str, ...]]] = {
    "natural": {1.0: ("wood", "grassland", "heath", "scrub", "wetland"), 0.0: ("water", "bare_rock")},
    "leisure": {1.0: ("garden", "golf_course"), 0.7: ("park", "pitch")},
    "landuse": {
        1.0: ("forest", "meadow", "grass", "farmland", "orchard", "vineyard", "allotments"),
        0.7: ("cemetery", "recreation_ground", "village_green"),
        0.5: ("residential",),
        0.3: ("railway", "construction", "brownfield", "quarry", "farmyard"),
        0.0: ("industrial", "commercial", "retail", "garages"),
    },
}
_PAVED_G = 0.0
_UNPAVED_G = 0.3
_UNPAVED = ("unpaved", "gravel", "fine_gravel", "pebblestone", "compacted", "dirt", "earth", "ground", "grass", "sand")
_OFF_THE_GROUND = ("underground", "multi-storey", "rooftop")


def is_ground(tags: Tags) -> bool:
    """Whether the tags are those of ground with a known G."""
    return ground_factor(tags) is not None


def ground_factor(tags: Tags) -> float | None:
    """G of an area, or None if its tags do not tell."""
    if tags.get("location") in _OFF_THE_GROUND or tags.get("parking") in _OFF_THE_GROUND or is_set(tags, "tunnel"):
        return None
    for key, covers in _COVERS.items():
        for g, values in covers.items():
            if tags.get(key) in values:
                return g
    if tags.get("amenity") == "parking" or _is_square(tags):
        return _UNPAVED_G if tags.get("surface") in _UNPAVED else _PAVED_G
    return None


def build_ground(extract: Extract, frame: Frame, remarks: Remarks) -> gpd.GeoDataFrame:
    """Ground zones from large to small, so that the smaller wins an overlap."""
    rows: list[Row] = []
    for area in sorted(areas(extract, is_ground, frame, remarks), key=lambda area: -area.geometry.area):
        remarks.add("assumption", "G is a guess from the land cover; elsewhere `default_g` holds", area.id)
        rows += [{"id": area.id, "g": ground_factor(area.tags), "geometry": part} for part in frame.clip(area.geometry)]
    return frame.layer(rows)


def _is_square(tags: Tags) -> bool:
    is_area = is_set(tags, "area") or tags.get("type") == "multipolygon"
    return tags.get("place") == "square" or (tags.get("highway") == "pedestrian" and is_area)
