"""The junctions layer: traffic lights, and the entries of roundabouts."""

import geopandas as gpd
import shapely

from noisemap.inputs.osm.frame import Frame, Row
from noisemap.inputs.osm.reader import Extract
from noisemap.inputs.osm.remarks import Remarks
from noisemap.inputs.osm.roads import has_traffic
from noisemap.inputs.osm.values import is_roundabout


def build_junctions(extract: Extract, frame: Frame, remarks: Remarks) -> gpd.GeoDataFrame:
    """A point for each node of a road at which traffic stops or gives way. `id` is the node's."""
    roads = [run for way in extract.ways if has_traffic(way.tags) for run in way.runs()]
    on_rings = {node for road in roads if is_roundabout(road.tags) for node in road.nodes}
    rows: dict[int, Row] = {}
    for road in roads:
        for node, place in zip(road.nodes, road.points, strict=True):
            is_entry = node in on_rings and not is_roundabout(road.tags)
            if kind := extract.junctions.get(node, "roundabout" if is_entry else None):
                point = shapely.Point(frame.project(place[None]))
                if frame.touches(point):
                    rows[node] = {"id": node, "junction": kind, "geometry": point}
    return frame.layer([rows[node] for node in sorted(rows)])
