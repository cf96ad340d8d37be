"""The screens layer."""

import geopandas as gpd
import shapely

from noisemap.inputs.osm.frame import Frame, Row
from noisemap.inputs.osm.reader import Extract, Way
from noisemap.inputs.osm.remarks import Remarks
from noisemap.inputs.osm.shapes import stretches
from noisemap.inputs.osm.values import Tags, parse_layer, parse_length

_UNKNOWN_HEIGHT = 3.0


def is_screen(tags: Tags) -> bool:
    """Whether the tags are those of a noise barrier."""
    return "noise_barrier" in (tags.get(key) for key in ("wall", "barrier", "fence_type"))


def build_screens(extract: Extract, frame: Frame, remarks: Remarks) -> gpd.GeoDataFrame:
    """Noise barriers with their heights."""
    rows: list[Row] = []
    for way in extract.ways:
        if is_screen(way.tags):
            runs = stretches(way, frame, remarks)
            lines = [part for run in runs for part in frame.clip(shapely.LineString(run.points))]
            rows += [_columns(way, remarks) | {"geometry": line} for line in lines]
    return frame.layer(rows)


def _columns(way: Way, remarks: Remarks) -> Row:
    if on_deck := parse_layer(way.tags) > 0:
        remarks.add("read", "on a bridge: its height counts from the deck", way.id)
    return {"id": way.id, "height": _height(way, remarks), "on_deck": "yes" if on_deck else None}


def _height(way: Way, remarks: Remarks) -> float:
    if height := parse_length(way.tags.get("height")):
        return height
    remarks.add("default", f"no readable height: {_UNKNOWN_HEIGHT:g} m", way.id)
    return _UNKNOWN_HEIGHT
