"""Which polygons overlap, at a cost that grows only in step with their vertices."""

import numpy as np
import pandas as pd
import shapely

_SMALL = 500  # vertices; GEOS takes a whole polygon apart for each other one that it is compared with
_DEEPEST = 40  # halvings


def _halves(shape: shapely.Geometry) -> np.ndarray:
    west, south, east, north = shape.bounds
    if east - west > north - south:
        x = (west + east) / 2
        boxes = shapely.box([west - 1, x], south - 1, [x, east + 1], north + 1)
    else:
        y = (south + north) / 2
        boxes = shapely.box(west - 1, [south - 1, y], east + 1, [y, north + 1])
    parts = shapely.get_parts(shapely.intersection(shape, boxes))
    return parts[shapely.area(parts) > 0]


def _small_pieces(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Polygons cut into pieces of few vertices, and the polygon that each is of."""
    pieces, owner = shapes, np.arange(len(shapes))
    for _ in range(_DEEPEST):
        large = shapely.get_num_coordinates(pieces) > _SMALL
        if not large.any():
            break
        halves = [_halves(shape) for shape in pieces[large]]
        owner = np.concatenate([owner[~large], np.repeat(owner[large], list(map(len, halves)))])
        pieces = np.concatenate([pieces[~large], *halves])
    return pieces, owner


def overlapping_pairs(shapes: np.ndarray, least_area: float) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of polygons, the earlier first, that have more than an area in common."""
    pieces, owner = _small_pieces(shapes)
    pairs = shapely.STRtree(pieces).query(pieces)
    pairs = pairs[:, owner[pairs[0]] < owner[pairs[1]]]
    pairs = pairs[:, shapely.relate_pattern(*pieces[pairs], "2********")]
    area = pd.Series(shapely.area(shapely.intersection(*pieces[pairs]))).groupby(list(owner[pairs])).sum()
    found = area.index[area > least_area]
    return found.get_level_values(0).to_numpy(), found.get_level_values(1).to_numpy()
