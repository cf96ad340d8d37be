"""One place of a study, asked for by its coordinates."""

import numpy as np

from noisemap.engine.layout import Layout
from noisemap.engine.study import Study
from noisemap.errors import InputError
from noisemap.inputs.crs import crs_name
from noisemap.scene.model import Receivers
from noisemap.settings.receivers import ASSESSMENT_HEIGHT

SNAP = 0.25
"""m, within which a point is one of the map's own."""
KINDS = {"receivers": "one of your receivers", "facades": "a facade point", "grid": "a grid point"}


def receiver_at(study: Study, x: float, y: float, height: float | None, layout: Layout) -> tuple[Receivers, str]:
    """The map's own receiver at a place if it has one, or else a new one; and its kind in words."""
    if not np.isfinite([x, y]).all() or (height is not None and not 0 < height <= 1000):
        raise InputError(f"({x}, {y}) at a height of {height} m is no place. Give coordinates, and a height above 0.")
    grid, kinds = study.project.active_grid, {name: kind.receivers for name, kind in layout.kinds.items()}
    kinds |= {"grid": layout.grid.receiver_of(x, y)} if layout.grid else {}
    point = study.points(np.array([[x, y]], dtype=float), height or (grid.height if grid else ASSESSMENT_HEIGHT))
    for name in (name for name in KINDS if name in kinds):
        apart = kinds[name].position - point.position
        near = np.flatnonzero((np.hypot(*apart[:, :2].T) <= SNAP) & ((np.abs(apart[:, 2]) <= SNAP) | (height is None)))
        if len(near):
            return kinds[name].where([near[np.linalg.norm(apart[near], axis=1).argmin()]]), KINDS[name]
    if point.position[0, 2] <= study.cover.roof_over(point.position)[0]:
        raise InputError(f"({x:.2f}, {y:.2f}) is inside a building, where there is no level. Choose a point outdoors.")
    return point, "a free point"


def silence_error(study: Study, x: float, y: float) -> InputError:
    """The error for a point that hears nothing."""
    west, south, east, north = study.inputs.extent
    return InputError(
        f"no source is within range of ({x:.2f}, {y:.2f}). Give the point in "
        f"{crs_name(study.inputs.crs)}, where the map has x {west:.0f} to {east:.0f} and y {south:.0f} to {north:.0f}."
    )
