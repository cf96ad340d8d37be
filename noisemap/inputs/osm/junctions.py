"""Roads cut into parts by their distance from traffic lights and roundabouts.

Distance is measured along the roads, so a flyover or a parallel street takes nothing from a junction
that it only passes.
"""

import heapq
from collections import defaultdict
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from noisemap.inputs.osm.reader import Way
from noisemap.inputs.osm.values import Tags

REACH = 100.0
"""Metres at which the CNOSSOS-EU junction correction has fallen to nothing."""
STEP = 25.0
"""Greatest length of a part within reach of a junction, in metres."""


class Junction(NamedTuple):
    """The nearest junction: metres to it, and "lights" or "roundabout"."""

    distance: float
    kind: str


def is_roundabout(tags: Tags) -> bool:
    """Whether a way is part of the ring of a roundabout."""
    return tags.get("junction") == "roundabout"


def nearest_junctions(roads: list[Way], signals: set[int]) -> dict[int, Junction]:
    """The nearest junction of every node within reach of one (Dijkstra's algorithm)."""
    neighbours = defaultdict(list)
    for road in roads:
        for (start, end), length in zip(pairwise(road.nodes), _lengths(road).tolist(), strict=True):
            neighbours[start].append((end, length))
            neighbours[end].append((start, length))
    queue = [(Junction(0.0, "lights"), node) for node in signals & neighbours.keys()]
    queue += [(Junction(0.0, "roundabout"), node) for road in roads if is_roundabout(road.tags) for node in road.nodes]
    heapq.heapify(queue)
    nearest: dict[int, Junction] = {}
    while queue:
        junction, node = heapq.heappop(queue)
        if node not in nearest and junction.distance < REACH:
            nearest[node] = junction
            for neighbour, length in neighbours[node]:
                heapq.heappush(queue, (Junction(junction.distance + length, junction.kind), neighbour))
    return nearest


def cut(road: Way, nearest: dict[int, Junction]) -> list[tuple[shapely.LineString, Junction | None]]:
    """The road in parts, each with the junction nearest to its middle. Beyond reach it stays in one piece."""
    line = shapely.LineString(road.points)
    if is_roundabout(road.tags):
        return [(line, Junction(0.0, "roundabout"))]
    stations = np.concatenate([[0], np.cumsum(_lengths(road))])
    known = [(at, nearest[node]) for at, node in zip(stations, road.nodes, strict=True) if node in nearest]
    if not known:
        return [(line, None)]
    steps = pairwise(np.linspace(0, line.length, int(np.ceil(line.length / STEP)) + 1))
    parts = []
    for junction, group in groupby(steps, key=lambda step: _junction_at(sum(step) / 2, known)):
        alike = list(group)
        parts.append((substring(line, alike[0][0], alike[-1][1]), junction))
    return parts


def _lengths(road: Way) -> np.ndarray:
    return np.hypot(*np.diff(road.points, axis=0).T)


def _junction_at(station: float, known: list[tuple[float, Junction]]) -> Junction | None:
    distance, kind = min((junction.distance + abs(station - at), junction.kind) for at, junction in known)
    return Junction(round(distance, 1), kind) if distance < REACH else None
