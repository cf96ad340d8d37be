"""What a road's surroundings tell of it: whether it is in a town, one of two carriageways, or over another road."""

from collections import defaultdict

import numpy as np
import shapely

from noisemap.inputs.osm.frame import Frame
from noisemap.inputs.osm.reader import Extract, Way
from noisemap.inputs.osm.remarks import Remarks
from noisemap.inputs.osm.shapes import areas
from noisemap.inputs.osm.values import Tags, is_oneway, is_set, is_tunnel, parse_layer

TWIN_REACH = 50.0
"""m between the two carriageways of one road, at most."""
TOWN_REACH = 60.0
TOWN_BUILDINGS = 4
"""A place with so many buildings within `TOWN_REACH` m is in a town."""
_BESIDE_LAND = 20.0  # m: built-up land is often drawn short of the street
_BUILT_UP = ("residential", "commercial", "retail", "industrial")
_RAILWAYS = ("rail", "light_rail", "tram", "narrow_gauge", "subway")
_SHARES = (np.arange(7) + 0.5) / 7  # of a road's length: the places that are looked at, of which most decide
_OPPOSITE = -0.8  # the cosine of the angle


def is_railway(tags: Tags) -> bool:
    """Whether the tags are those of a track that a bridge must clear."""
    return tags.get("railway") in _RAILWAYS


def _lines(ways: list[Way]) -> np.ndarray:
    return np.array([shapely.LineString(way.points) for way in ways], dtype=object)


def _places(lines: np.ndarray) -> np.ndarray:
    return shapely.line_interpolate_point(lines[:, None], _SHARES, normalized=True).ravel()


def _mostly(places: np.ndarray, count: int) -> np.ndarray:
    """Whether most of each road's places are among some."""
    return np.bincount(np.unique(places) // len(_SHARES), minlength=count) > len(_SHARES) / 2


def in_town(roads: list[Way], extract: Extract, frame: Frame) -> np.ndarray:
    """Whether most of each road lies on built-up land, or among buildings."""
    built = areas(extract, lambda tags: tags.get("landuse") in _BUILT_UP, frame, Remarks("land"))
    corners = [way.points[0] for way in extract.ways if is_set(way.tags, "building") and way.complete]
    places, houses = _places(_lines(roads)), shapely.points(frame.project(np.reshape(corners, (-1, 2))))
    land = np.array([area.geometry for area in built], dtype=object)
    on_land = shapely.STRtree(places).query(land, "dwithin", _BESIDE_LAND)[1]
    around = np.bincount(shapely.STRtree(houses).query(places, "dwithin", TOWN_REACH)[0])
    return _mostly(np.concatenate([on_land, np.flatnonzero(around >= TOWN_BUILDINGS)]), len(roads))


def _same_road(one: Tags, other: Tags) -> bool:
    same_ref = "ref" in one and one["ref"] == other.get("ref")
    return one["highway"] == other["highway"] and (same_ref or one.get("name") == other.get("name"))


def heading(lines: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The direction of each line where it is nearest to a place."""
    at = shapely.line_locate_point(lines, places)
    ahead, behind = (shapely.line_interpolate_point(lines, np.maximum(at + way, 0)) for way in (1, -1))
    step = shapely.get_coordinates(ahead) - shapely.get_coordinates(behind)
    return step / np.maximum(np.hypot(*step.T), 1e-9)[:, None]


def has_twin(roads: list[Way]) -> np.ndarray:
    """Whether each road is one-way, and has the same road's other direction beside most of it."""
    rows = np.flatnonzero([is_oneway(road.tags) for road in roads])
    lines, found = _lines([roads[row] for row in rows]), np.zeros(len(roads), bool)
    places = _places(lines)
    place, other = shapely.STRtree(lines).query(places, "dwithin", TWIN_REACH)
    pairs = zip(rows[place // len(_SHARES)], rows[other], strict=True)
    alike = np.array([a != b and _same_road(roads[a].tags, roads[b].tags) for a, b in pairs], bool)
    place, other = place[alike], other[alike]
    turn = (heading(lines[place // len(_SHARES)], places[place]) * heading(lines[other], places[place])).sum(axis=1)
    found[rows] = _mostly(place[turn < _OPPOSITE], len(rows))
    return found


def _structures(ways: list[Way]) -> np.ndarray:
    """For each way, one that stands for all the spans that join it end to end."""
    at_node, first = defaultdict(list), np.arange(len(ways))
    for row, way in enumerate(ways):
        for node in (way.nodes[0], way.nodes[-1]) if is_set(way.tags, "bridge") else ():
            at_node[node, parse_layer(way.tags)].append(row)
    for rows in at_node.values():
        if len(rows) > 1:
            first[np.isin(first, first[rows])] = first[rows].min()
    return first


def storeys(roads: list[Way], extract: Extract, frame: Frame) -> np.ndarray:
    """How many roads and railways lie one over another under each road: 0 unless it is a bridge over one."""
    tracks = [run for way in extract.ways if is_railway(way.tags) for run in way.runs()]
    ways = roads + [Way(run.id, run.tags, run.nodes, frame.project(run.points)) for run in tracks]
    lines, structure, layer = _lines(ways), _structures(ways), [parse_layer(way.tags) for way in ways]
    bridges = np.array(
        sorted((n for n, way in enumerate(ways) if is_set(way.tags, "bridge")), key=layer.__getitem__), int
    )
    found, (bridge, crossed) = np.zeros(len(ways), int), shapely.STRtree(lines).query(lines[bridges], "crosses")
    for upper, lower in zip(bridges[bridge], crossed, strict=True):
        tags = ways[lower].tags
        # Over a way that is sunk, a bridge may well be level with the ground.
        if 0 <= layer[lower] < layer[upper] and not is_tunnel(tags) and not is_set(tags, "cutting"):
            found[structure[upper]] = max(found[structure[upper]], found[structure[lower]] + 1)
    return found[structure][: len(roads)]
