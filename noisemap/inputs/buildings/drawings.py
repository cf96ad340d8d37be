"""Footprints that are drawn as closed lines, as CAD programs have them."""

import numpy as np
import shapely

from noisemap.inputs.features import POLYGON, Features

_DRAWINGS = (".dxf", ".dwg", ".dgn")
_SNAP = 0.05  # m between the ends of a line that is closed
_WING = 2.0  # m, the least width of a building round a courtyard
_MOST_WITHIN = 5  # outlines within another, beyond which that is a boundary or a frame


def are_closed(lines: np.ndarray) -> np.ndarray:
    """Whether each geometry is a line that ends where it began."""
    gap = shapely.distance(shapely.get_point(lines, 0), shapely.get_point(lines, -1))
    return (gap <= _SNAP) & (shapely.get_num_points(lines) > 3)


def _polygon(line: shapely.LineString) -> shapely.Polygon:
    return shapely.Polygon(line.coords[:-1])


def close_outlines(features: Features, lines: np.ndarray, rows: np.ndarray, tops: np.ndarray) -> np.ndarray:
    """The parts of a layer, with its closed lines as polygons, and None for those that have become courtyards.

    Except in a drawing, a closed line beside polygons is a wall round a yard. `tops` are the parts' heights.
    """
    is_drawing = any(suffix.lower() in _DRAWINGS for path in features.layer.paths for suffix in path.suffixes)
    kind, parts = shapely.get_dimensions(lines), lines.copy()
    if (kind == POLYGON).any() and not is_drawing:
        return parts
    rings = np.flatnonzero(are_closed(lines))
    areas = np.array([_polygon(line) for line in lines[rings]], dtype=object)
    areas = shapely.make_valid(areas, method="structure", keep_collapsed=False)
    outer, inner = shapely.STRtree(areas).query(areas, "contains_properly")
    is_house = (np.bincount(outer, minlength=len(rings)) <= _MOST_WITHIN) & (shapely.area(areas) > 0)
    nested = is_house[outer] & is_house[inner]
    outer, inner = outer[nested], inner[nested]
    depth, top = np.bincount(inner, minlength=len(rings)), np.nan_to_num(tops[rings])
    is_yard = (depth[inner] % 2 == 1) & (depth[outer] == depth[inner] - 1) & np.isclose(top[outer], top[inner])
    is_yard &= shapely.distance(lines[rings[outer]], lines[rings[inner]]) >= _WING
    for house, yard in zip(outer[is_yard], inner[is_yard], strict=True):
        areas[house] = shapely.difference(areas[house], areas[yard])
    parts[rings[is_house]], parts[rings[inner[is_yard]]] = areas[is_house], None
    notes, ids = features.notes, features.ids[rows[rings]]
    notes.add("repair", "buildings", "closed lines are taken as footprints; give walls in `screens`", ids[is_house])
    notes.add("repair", "buildings", "a closed line within another of its height is a courtyard", ids[inner[is_yard]])
    return parts
