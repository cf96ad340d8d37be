"""Upright areas, such as walls, doors and louvres, as level lines one above another."""

from typing import NamedTuple

import numpy as np
import shapely

from noisemap.inputs.features import LINE, POINT, POLYGON, Features

_STRIP = 1.0  # m between the lines, of which there are 4 to 40
_UPRIGHT = 0.5  # the greatest cosine of a face's slope: 60°


class Parts(NamedTuple):
    """The single parts of sources."""

    shapes: np.ndarray
    rows: np.ndarray
    width: np.ndarray
    """m of an upright area that a line stands for, or the share of a tall point. NaN for the other parts."""
    rise: np.ndarray
    """m above the feature's `height`."""


def _middles(span: float) -> np.ndarray:
    count = int(np.clip(np.ceil(span / _STRIP - 1e-6), 4, 40))
    return (np.arange(count) + 0.5) / count * span


def _normal(shape: shapely.Geometry) -> np.ndarray | None:
    """The unit normal of an upright polygon; None for any other shape."""
    if not isinstance(shape, shapely.Polygon) or not shape.has_z or shape.is_empty:
        return None
    ring = shapely.get_coordinates(shape.exterior, include_z=True)
    normal = np.cross(ring[:-1] - ring[0], ring[1:] - ring[0]).sum(axis=0)
    size = np.linalg.norm(normal)
    return normal / size if size > 1e-4 and abs(normal[2]) < _UPRIGHT * size else None


def _face_strips(face: shapely.Polygon, normal: np.ndarray, row: int) -> list[tuple]:
    along = np.array([-normal[1], normal[0], 0]) / np.hypot(*normal[:2])
    axes, origin = np.array([along, np.cross(normal, along)]), np.array(face.exterior.coords[0])
    rings = [(np.array(ring.coords) - origin) @ axes.T for ring in shapely.get_rings(face)]
    flat = shapely.make_valid(shapely.Polygon(rings[0], rings[1:]))
    left, low, right, high = flat.bounds
    across = shapely.linestrings([[(left - 1, v), (right + 1, v)] for v in low + _middles(high - low)])
    lines = shapely.get_parts(shapely.intersection(across, flat))
    lines = lines[shapely.length(lines) > 1e-3]
    width = flat.area / shapely.length(lines).sum()
    return [(shapely.LineString(origin + np.array(line.coords) @ axes), row, width, 0.0) for line in lines]


def source_parts(features: Features, tall: np.ndarray) -> Parts:
    """Points, lines and level polygons. An upright polygon becomes lines, and what is `tall`, m, is repeated."""
    found, whole, is_area = [], features.geometry, shapely.get_dimensions(features.geometry) == POLYGON
    features.geometry = whole.copy()
    for row in np.flatnonzero(is_area & shapely.has_z(whole)).tolist():
        faces = [(face, _normal(face)) for face in shapely.get_parts(whole[row])]
        if strips := [one for face, normal in faces if normal is not None for one in _face_strips(face, normal, row)]:
            found += strips
            # A point keeps the place of the upright faces while the others are mended.
            others = [face for face, normal in faces if normal is None]
            features.geometry[row] = shapely.GeometryCollection([*others, shapely.Point(strips[0][0].coords[0])])
    cut = {row for _, row, *_ in found}
    for shape, row in zip(*features.parts(POINT, LINE, POLYGON), strict=True):
        kind = shapely.get_dimensions(shape)
        if tall[row] > 0:
            rises = _middles(tall[row])
            found += [(shape, row, (tall[row] if kind == LINE else 1) / len(rises), rise) for rise in rises]
        elif kind != POINT or row not in cut:
            found.append((shape, row, np.nan, 0.0))
    features.geometry = whole
    shapes, *numbers = zip(*sorted(found, key=lambda part: part[1]), strict=True)
    return Parts(np.array(shapes, dtype=object), *map(np.array, numbers))
