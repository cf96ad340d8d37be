"""An OpenStreetMap file as plain ways, multipolygons and junctions.

Each kind of object has its own pass, so the order of the file does not matter: exports from
Overpass put nodes last, and editors give new objects negative ids.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from noisemap.errors import InputError
from noisemap.files.gdal import gdal_name
from noisemap.inputs.osm.values import Tags

Box = tuple[float, float, float, float]
"""West, south, east and north, in degrees."""

_JUNCTIONS = {"traffic_signals": "lights", "mini_roundabout": "roundabout"}
_NOWHERE = (np.nan, np.nan)
_DELETED = re.compile(rb"""<(node|way|relation)(?=[^>]*\saction=["']delete["'])[^>]*\sid=["'](-?\d+)""")


@dataclass
class Way:
    """A way. `points` has the longitude and latitude of each node, NaN where the file lacks the node."""

    id: int
    tags: Tags
    nodes: list[int]
    points: np.ndarray

    @property
    def complete(self) -> bool:
        """Whether the way has nodes and all are in the file."""
        return bool(self.nodes) and not np.isnan(self.points).any()

    def runs(self) -> list["Way"]:
        """The stretches, of some length, whose nodes are in the file."""
        known = np.concatenate([[False], ~np.isnan(self.points[:, 0]), [False]])
        spans = np.flatnonzero(np.diff(known)).reshape(-1, 2)
        runs = (Way(self.id, self.tags, self.nodes[a:b], self.points[a:b]) for a, b in spans)
        return [run for run in runs if (run.points != run.points[0]).any()]


@dataclass
class Multipolygon:
    """A multipolygon relation, with the role of each member way by id."""

    id: int
    tags: Tags
    roles: dict[int, str]


@dataclass
class Extract:
    """The wanted objects of a file. `members` are the ways of the multipolygons, by id."""

    ways: list[Way] = field(default_factory=list)
    multipolygons: list[Multipolygon] = field(default_factory=list)
    members: dict[int, Way] = field(default_factory=dict)
    junctions: dict[int, str] = field(default_factory=dict)
    """By node, "lights" or "roundabout"."""


def read_extract(path: Path, wanted: Callable[[Tags], bool], box: Box | None) -> Extract:
    """Read the objects whose tags are `wanted` and whose bounds meet `box`."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Give the path of an .osm.pbf or .osm file.")
    try:
        return _read(Path(gdal_name(path)), wanted, box)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path} cannot be read as OpenStreetMap data ({error}). Download it again if it was cut short, "
            "and see that its name ends as its format asks: .osm.pbf, or .osm, .osm.gz or .osm.bz2 for XML."
        ) from error


def _read(path: Path, wanted: Callable[[Tags], bool], box: Box | None) -> Extract:
    extract = Extract(junctions=_read_junctions(path))
    multipolygons = [relation for relation in _read_multipolygons(path) if wanted(relation.tags)]
    member_ids = {member for relation in multipolygons for member in relation.roles}
    locator = _Locator(path)
    for item in _objects(path, osmium.osm.WAY, locator.handler):
        tags = dict(item.tags)
        is_wanted = wanted(tags)
        if not is_wanted and item.id not in member_ids:
            continue
        points = np.array([locator.point(node) for node in item.nodes]).reshape(-1, 2)
        way = Way(item.id, tags, [node.ref for node in item.nodes], points)
        if way.id in member_ids:
            extract.members[way.id] = way
        if is_wanted and _meets([way], box):
            extract.ways.append(way)
    for relation in multipolygons:
        if _meets([extract.members[member] for member in relation.roles if member in extract.members], box):
            extract.multipolygons.append(relation)
    return extract


def _objects(path: Path, kind: Any, *filters: Any) -> Iterator[Any]:
    """The objects of one kind, but for those marked as deleted."""
    processor: Any = osmium.FileProcessor(path, kind)
    for each in filters:
        processor.with_filter(each)
    deleted = _deleted_in_editor(path)
    return (item for item in processor if item.visible and (item.type_str(), item.id) not in deleted)


def _deleted_in_editor(path: Path) -> set[tuple[str, int]]:
    """Type letter and id of the objects with JOSM's `action="delete"`, which osmium reads like any other."""
    if path.suffix != ".osm":
        return set()
    with path.open("rb") as lines:
        matches = (match for line in lines if b"delete" in line for match in _DELETED.finditer(line))
        return {(match[1].decode()[0], int(match[2])) for match in matches}


def _read_junctions(path: Path) -> dict[int, str]:
    tagged = osmium.filter.TagFilter(*(("highway", value) for value in _JUNCTIONS))
    return {node.id: _JUNCTIONS[node.tags["highway"]] for node in _objects(path, osmium.osm.NODE, tagged)}


def _read_multipolygons(path: Path) -> Iterator[Multipolygon]:
    for item in _objects(path, osmium.osm.RELATION, osmium.filter.TagFilter(("type", "multipolygon"))):
        roles = {member.ref: member.role for member in item.members if member.type == "w"}
        yield Multipolygon(item.id, dict(item.tags), roles)


class _Locator:
    """Where nodes are. Osmium's index takes no negative ids, so those are read apart once one is met."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._negative: dict[int, tuple[float, float]] | None = None
        self._index = osmium.index.create_map("flex_mem")
        self.handler = osmium.NodeLocationsForWays(self._index)
        self.handler.ignore_errors()
        with osmium.io.Reader(path, osmium.osm.NODE) as reader:
            osmium.apply(reader, self.handler)

    def point(self, node: Any) -> tuple[float, float]:
        """Longitude and latitude of a node of a way that has been through `handler`."""
        if node.ref >= 0:
            return _point(node.location)
        if self._negative is None:
            nodes = _objects(self._path, osmium.osm.NODE)
            self._negative = {item.id: _point(item.location) for item in nodes if item.id < 0}
        return self._negative.get(node.ref, _NOWHERE)


def _point(location: Any) -> tuple[float, float]:
    return (location.lon, location.lat) if location.valid() else _NOWHERE


def _meets(ways: list[Way], box: Box | None) -> bool:
    if box is None:
        return True
    points = np.concatenate([np.empty((0, 2)), *(way.points for way in ways)])
    return bool((points >= box[:2]).any(axis=0).all() and (points <= box[2:]).any(axis=0).all())
