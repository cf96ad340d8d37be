"""The terrain layer: spot heights, contours and breaklines."""

import numpy as np
import shapely

from noisemap.inputs.features import LINE, POINT, POLYGON, Features
from noisemap.inputs.heights.raster import ALTITUDES
from noisemap.inputs.heights.z import mean_z
from noisemap.inputs.model import Altitudes
from noisemap.notes import Notes

_ALTITUDE = ("altitude", "elevation", "elev", "alt", "z", "contour", "height")


def read_altitudes(features: Features) -> Altitudes:
    """Points and lines with their altitudes: Z, or where that is missing or all zero, a column."""
    z = mean_z(features.geometry)
    use_z = ~np.isnan(z) & (features.layer.z != "ignore") & ("altitude" not in features.layer.columns)
    given = features.lengths(*_ALTITUDE) if not (use_z.all() and z.any()) else z
    if not np.nan_to_num(z).any() and not np.isnan(given).all():
        use_z[:] = False
    z = np.where(use_z, z, given)
    if np.isnan(z).all():
        features.check_spelling(vital=["altitude"])
        remedy = features.setting('columns = { altitude = "..." }')
        raise features.error(f"it has neither Z nor a column `altitude`. Add {remedy}.")
    flat = ~use_z & ~np.isnan(z)
    features.geometry[flat] = shapely.force_3d(shapely.force_2d(features.geometry[flat]), z[flat])
    xyz, rows = shapely.get_coordinates(features.geometry, include_z=True, return_index=True)
    unknown = np.isnan(z) | np.isin(np.arange(len(z)), rows[~((xyz[:, 2] > ALTITUDES[0]) & (xyz[:, 2] < ALTITUDES[1]))])
    if unknown.all():
        raise features.error(f"no altitude is between {ALTITUDES[0]:g} and {ALTITUDES[1]:g} m. Give them in metres.")
    features.note("repair", "features with no altitude (nodata) were left out, and the gap filled", unknown)
    features.keep(~unknown)
    parts = features.parts(POINT, LINE, POLYGON)[0]
    kind = shapely.get_dimensions(parts)
    lines = np.concatenate([parts[kind == LINE], shapely.get_rings(parts[kind == POLYGON])])
    return Altitudes(shapely.get_coordinates(parts[kind == POINT], include_z=True), lines)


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
