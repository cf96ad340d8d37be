"""Projected lines and valid polygons from ways and multipolygons."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from noisemap.inputs.osm.frame import Frame
from noisemap.inputs.osm.reader import Extract, Multipolygon, Way
from noisemap.inputs.osm.remarks import Remarks
from noisemap.inputs.osm.values import Tags


@dataclass
class Area:
    """A polygon or multipolygon. `id` is the way's, or minus the relation's, as the two may coincide."""

    id: int
    tags: Tags
    geometry: shapely.Geometry


def stretches(way: Way, frame: Frame, remarks: Remarks) -> list[Way]:
    """The parts of a way that the file holds and that reach into the frame, with projected points."""
    runs = [replace(run, points=frame.project(run.points)) for run in way.runs()]
    if not runs:
        remarks.add("warning", "left out: no length, or its nodes are not in the file", way.id)
    elif not way.complete:
        remarks.add("repair", "some nodes are not in the file; the rest of the line is kept", way.id)
    return [run for run in runs if frame.touches(shapely.LineString(run.points))]


def areas(extract: Extract, wanted: Callable[[Tags], bool], frame: Frame, remarks: Remarks) -> Iterator[Area]:
    """The areas with `wanted` tags that reach into the frame, whole."""
    for id_, tags, outline in _outlines(extract, wanted, remarks):
        if outline is None:
            remarks.add("warning", "left out: part of the outline is not in the file", id_)
            continue
        geometry = _enclosed([frame.project(way.points) for way in outline]) if _closes(outline) else None
        if geometry is None or geometry.is_empty:
            remarks.add("warning", "left out: the outline is open or encloses nothing", id_)
        elif frame.touches(geometry):
            if not all(shapely.LineString(way.points).is_simple for way in outline):
                remarks.add("repair", "the outline crosses itself; what it encloses is kept", id_)
            yield Area(id_, tags, geometry)


def _outlines(
    extract: Extract, wanted: Callable[[Tags], bool], remarks: Remarks
) -> Iterator[tuple[int, Tags, list[Way] | None]]:
    for way in extract.ways:
        if wanted(way.tags):
            yield way.id, way.tags, way.runs() if way.complete else None
    for relation in extract.multipolygons:
        if wanted(relation.tags):
            yield -relation.id, relation.tags, _members(relation, extract.members, remarks)


def _members(relation: Multipolygon, ways: dict[int, Way], remarks: Remarks) -> list[Way] | None:
    """The ways of a multipolygon. It can do without a hole, but not without its outer ring."""
    missing = {member for member in relation.roles if member not in ways or not ways[member].complete}
    if any(relation.roles[member] != "inner" for member in missing):
        return None
    outline = [run for member in relation.roles if member not in missing for run in ways[member].runs()]
    if missing:
        remarks.add("repair", "a hole is not all in the file and is filled", -relation.id)
        if not _closes(outline):
            return [way for way in outline if relation.roles[way.id] != "inner" or _closes([way])]
    return outline


def _closes(outline: list[Way]) -> bool:
    ends = Counter(tuple(way.points[end]) for way in outline for end in (0, -1))
    return bool(ends) and all(count % 2 == 0 for count in ends.values())


def _enclosed(lines: list[np.ndarray]) -> shapely.Geometry:
    """What lines that join into rings enclose, by the even-odd rule, which needs no roles."""
    if len(lines) == 1 and len(lines[0]) > 3 and (polygon := shapely.Polygon(lines[0])).is_valid:
        return polygon
    noded = shapely.union_all([shapely.LineString(line) for line in lines])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(noded)))
    starts, ends = np.concatenate([line[:-1] for line in lines]), np.concatenate([line[1:] for line in lines])
    return shapely.union_all([face for face in faces if _is_inside(face.point_on_surface(), starts, ends)])


def _is_inside(point: shapely.Point, starts: np.ndarray, ends: np.ndarray) -> bool:
    """Whether a ray from the point to the east crosses an odd number of segments."""
    spanning = (starts[:, 1] > point.y) != (ends[:, 1] > point.y)
    (x0, y0), (x1, y1) = starts[spanning].T, ends[spanning].T
    return bool(np.count_nonzero(x0 + (point.y - y0) / (y1 - y0) * (x1 - x0) > point.x) % 2)
