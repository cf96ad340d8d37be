"""The terrain layer: spot heights, contours and breaklines."""

import numpy as np
import pandas as pd
import shapely

from noisemap.inputs.features import LINE, METRES, POINT, POLYGON, Features
from noisemap.inputs.heights.cloud import DENSE, thinned
from noisemap.inputs.heights.nodata import ALTITUDES, stray_zeros
from noisemap.inputs.heights.thinning import tolerance_of
from noisemap.inputs.heights.z import mean_z
from noisemap.inputs.model import Altitudes
from noisemap.messages.notes import Notes

ALTITUDE_NAMES = ("altitude", "elevation", "elev", "alt", "z", "contour", "height", "hoehe", "hohe", "cota", "hoogte")


def _drop_annotations(features: Features) -> None:
    """Leave out the labels of a drawing, and its layers that lie flat at 0 while others have altitudes."""
    if not {"entityhandle", "layer"} <= features.names.keys():
        return
    flat = pd.Series(np.nan_to_num(mean_z(features.geometry)) == 0)
    stray = flat.groupby(features.frame[features.names["layer"]].to_numpy(), dropna=False).transform("all").to_numpy()
    if "text" in features.names:
        stray = stray | features.frame[features.names["text"]].notna().to_numpy()
    if not stray.all():
        features.note("repair", "labels, and layers of the drawing that lie at Z = 0, were left out", stray)
        features.keep(~stray)


def _give_altitudes(features: Features) -> None:
    """Leave a Z on each feature that has an altitude: its own, or where that is missing or all zero, a column's."""
    z = mean_z(features.geometry)
    use_z = ~np.isnan(z) & (features.layer.z != "ignore") & ("altitude" not in features.layer.columns)
    if use_z.all() and z.any():
        return
    given = features.lengths(*ALTITUDE_NAMES)
    if not np.nan_to_num(z).any() and not np.isnan(given).all():
        use_z[:] = False
    if not use_z.any() and np.isnan(given).all():
        features.check_spelling(vital=["altitude"])
        remedy = features.setting('columns = { altitude = "..." }')
        raise features.error(f"it has neither Z nor a column `altitude`. Add {remedy}.")
    filled = ~use_z & ~np.isnan(given)
    features.geometry[~use_z] = shapely.force_2d(features.geometry[~use_z])
    features.geometry[filled] = shapely.force_3d(features.geometry[filled], given[filled])


def _vertices(features: Features) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """All vertices (n, 3), the row of each, and its line or -1."""
    parts, rows = features.geometry, np.arange(len(features))
    if (shapely.get_type_id(parts) != shapely.GeometryType.POINT).any():
        parts, rows = features.parts(POINT, LINE, POLYGON)
        is_area = shapely.get_dimensions(parts) == POLYGON
        rings, owner = shapely.get_rings(parts[is_area], return_index=True)
        parts, rows = np.concatenate([parts[~is_area], rings]), np.concatenate([rows[~is_area], rows[is_area][owner]])
    xyz, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
    return xyz, rows[part], np.where(shapely.get_dimensions(parts)[part] == POINT, -1, part)


def _known(features: Features, z: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Which vertices have a true altitude."""
    known, code = (z > ALTITUDES[0]) & (z < ALTITUDES[1]), features.layer.nodata
    if code is None:
        known &= ~stray_zeros(features, np.where(known, z, np.nan), rows)
    else:
        known &= ~np.isclose(z, code * METRES[features.layer.height_unit], rtol=1e-6, atol=0)
    if not known.any():
        raise features.error(f"no altitude is between {ALTITUDES[0]:g} and {ALTITUDES[1]:g} m. Give them in metres.")
    lacking = np.isin(np.arange(len(features)), rows[~known])
    features.note("repair", "points with no altitude (nodata) were left out, and the gap filled", lacking)
    if code is None and not z[known].any():
        features.note("warning", "every altitude is 0. Check that it was exported with its Z")
    return known


def read_altitudes(features: Features) -> Altitudes:
    """Points and lines with their altitudes. Dense points are thinned."""
    _drop_annotations(features)
    _give_altitudes(features)
    xyz, rows, line = _vertices(features)
    known = _known(features, xyz[:, 2], rows)
    xyz, line = xyz[known], line[known]
    is_point = (line < 0) | (np.bincount(line + 1)[line + 1] < 2)
    points, lines = xyz[is_point], np.empty(0, object)
    if not is_point.all():
        lines = shapely.linestrings(xyz[~is_point], indices=pd.factorize(line[~is_point])[0])
    if len(points) > DENSE and (tolerance := tolerance_of(features)):
        count, points = len(points), thinned(points, lines, tolerance)
        features.note("read", f"{count:,} points, kept as {len(points):,} within {tolerance:g} m")
    return Altitudes(points, lines)


def note_cover(terrain: Altitudes, layers: list[Features], extent: np.ndarray, notes: Notes) -> None:
    """Report a terrain that ends short of the receivers or of the features near them."""
    spots = np.vstack([terrain.points[:, :2], shapely.get_coordinates(terrain.lines)])
    hull = shapely.convex_hull(shapely.linestrings(np.vstack([spots, spots[:1]]))).buffer(1)
    wanted = [shapely.box(*extent).buffer(0.01), *(shapely.box(*shapely.total_bounds(f.geometry)) for f in layers)]
    corners = shapely.points(shapely.get_coordinates(wanted))
    gap = shapely.distance(hull, corners).max()
    if gap > 1:
        message = f"it is smaller than the study area, by up to {gap:,.0f} m; the rest is filled level from its edge"
        notes.add("repair", "terrain", message)
