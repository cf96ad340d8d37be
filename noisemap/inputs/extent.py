"""The study area, and layers or features that lie far from it."""

from collections.abc import Mapping

import numpy as np
import shapely

from noisemap.errors import InputError
from noisemap.inputs.crs import middle
from noisemap.inputs.features import Features
from noisemap.inputs.fields import Fields
from noisemap.inputs.limits import MAX_FRAME_CELLS, MAX_GRID_CELLS, STRAY_DISTANCE, STRAY_FACTOR
from noisemap.inputs.model import SOURCE_LAYERS
from noisemap.settings.project import Project

GRID_MARGIN = 100.0
"""m by which the grid at least reaches beyond the sources, if there is no `area`."""
_FILLED = 800.0  # m
_APART = 1000.0  # m beyond the reach of sound, from which a layer does not belong to the others
_RECEIVERS_APART = 20_000.0
OUTWARDS = np.array([-1.0, -1.0, 1.0, 1.0])
"""Bounds plus this times a distance are bounds wider by that distance."""


def union(*boxes: np.ndarray) -> np.ndarray:
    """The bounds of several bounds."""
    return (np.array(boxes) * OUTWARDS).max(axis=0) * OUTWARDS


def intersection(*boxes: np.ndarray) -> np.ndarray:
    """What several bounds have in common. If nothing, west is beyond east or south beyond north."""
    return (np.array(boxes) * OUTWARDS).min(axis=0) * OUTWARDS


def check_strays(features: Features) -> None:
    """Refuse features that lie very far from the rest of their layer, and name those that lie far from it."""
    reach = np.abs(shapely.bounds(features.geometry) - np.tile(middle(features.geometry), 2)).max(axis=1)
    apart = reach > max(_RECEIVERS_APART, STRAY_FACTOR * np.quantile(reach, 0.5, method="lower"))
    far = f"{reach.max() / 1000:,.0f} km from the rest of the layer"
    features.refuse(apart & (reach > STRAY_DISTANCE), f"it lies {far}. Move or remove it.")
    features.note("warning", f"a feature reaches up to {far}: check that it belongs there", apart)


def check_overlap(fields: Fields, bounds: np.ndarray, others: np.ndarray, allowed: float) -> None:
    """Refuse a layer that is further than `allowed` from the sources."""
    common = intersection(bounds, others)
    gap = np.hypot(*np.maximum(common[:2] - common[2:], 0))
    if not gap <= allowed:
        raise fields.error(
            f"it does not overlap the sources: it lies {gap / 1000:,.1f} km from them. Check that it is the right "
            f"""layer. If its coordinate system (CRS) is wrong, add {fields.setting('crs = "EPSG:..."')}."""
        )


def first_reach(project: Project) -> float:
    """m from the sources, within which a grid that grows by itself fills its first bounds."""
    return project.propagation.max_distance or _FILLED


def grid_bounds(boxes: Mapping[str, np.ndarray], project: Project) -> np.ndarray:
    """The grid's first bounds, given each layer's: the area, or else the sources and the buildings in reach."""
    if "area" in boxes:
        return boxes["area"]
    assert (grid := project.active_grid) is not None
    margin, reach = grid.margin, project.propagation.longest_path
    if margin is None:
        margin, reach = GRID_MARGIN, first_reach(project)
    sources = union(*(boxes[name] for name in SOURCE_LAYERS if name in boxes))
    town = union(sources + OUTWARDS * margin, boxes.get("buildings", sources))
    return intersection(town, sources + OUTWARDS * reach)


def check_cells(count: float, spacing: float, limit: int = MAX_GRID_CELLS, which: str = "to compute") -> None:
    """Refuse a grid with too many cells."""
    if count > limit:
        raise InputError(
            f"a grid of {spacing:g} m has some {count:.3g} cells {which}, over the limit of {limit:,}. "
            "Raise `spacing` under [grid], or limit the map with an `area`."
        )


def _check_frame(bounds: np.ndarray, spacing: float) -> None:
    width, depth = map(float, bounds[2:] - bounds[:2])
    which = f"in its bounds of {width / 1000:,.1f} by {depth / 1000:,.1f} km"
    check_cells((width / spacing + 1) * (depth / spacing + 1), spacing, MAX_FRAME_CELLS, which)


def in_use(layers: Mapping[str, Features], reach: float, polygons: np.ndarray) -> np.ndarray:
    """Which polygons hold ground that matters: within reach of a source, or under anything that stands on it."""
    used = np.zeros(len(polygons), bool)
    for name in layers.keys() & {*SOURCE_LAYERS, "buildings", "screens", "receivers"}:
        within = reach if name in SOURCE_LAYERS else 1.0
        used[shapely.STRtree(layers[name].geometry).query_nearest(polygons, within, all_matches=False)[0]] = True
    return used


def study_extent(layers: Mapping[str, Features], project: Project) -> np.ndarray:
    """The bounds of all receivers before the grid grows, once the layers are shown to belong together."""
    reach, boxes = project.propagation.longest_path, {}
    for name, features in layers.items():
        check_strays(features)
        boxes[name] = shapely.total_bounds(features.geometry)
    sources = union(*(boxes[name] for name in SOURCE_LAYERS if name in boxes))
    first, *others = (name for name in SOURCE_LAYERS if name in boxes)
    for name in others:
        check_overlap(layers[name], boxes[name], boxes[first], reach + _RECEIVERS_APART)
    for name, features in layers.items():
        check_overlap(features, boxes[name], sources, reach + (_RECEIVERS_APART if name == "receivers" else _APART))
    wanted = [boxes["receivers"]] if "receivers" in boxes else []
    if grid := project.active_grid:
        bounds = grid_bounds(boxes, project)
        _check_frame(bounds, grid.spacing)
        wanted.append(bounds + OUTWARDS * grid.spacing)
    if project.active_facades and "buildings" in boxes:
        wanted.append(boxes["buildings"] + OUTWARDS * 3)
    return union(*wanted or [sources])
