"""The screens, and the heights that they share with buildings."""

import geopandas as gpd
import numpy as np
import shapely

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.inputs.features import LINE, POLYGON, Features
from noisemap.inputs.fields import YES_AND_NO
from noisemap.inputs.heights.z import Ground, Span, settle_z
from noisemap.inputs.spectra import read_absorption
from noisemap.settings.project import Project

FLOOR_HEIGHT = 3.0
"""m (Annex II 2.8)."""
DEFAULT_HEIGHT = 8.0
"""m (Good Practice Guide, unconfirmed)."""
HEIGHT = ("height", "height_m", "hauteur", "hoehe", "altura", "h")
TALLEST = 900.0
"""m."""
TYPICAL_AT_MOST = 150.0
"""m, for the median of a layer."""


def without_codes(features: Features, name: str, values: np.ndarray, scale: float = 1.0) -> np.ndarray:
    """A column of sizes or counts, with NaN for the negative codes that stand for unknown. `scale` has been applied."""
    written = (values / scale).round(6)
    is_code = np.isin(written, (-1, -9)) | (written <= -99)
    features.note("repair", f"{name} is a code for unknown, such as -1 or -9999", is_code)
    if (wrong := (values < 0) & ~is_code).any():
        raise features.error(f"{features.asked[name] or name} is {written[wrong][0]:g}. Make it at least 0.", wrong)
    return np.where(is_code, np.nan, values)


def check_heights(features: Features, height: np.ndarray, remedy: str = "") -> None:
    """Refuse heights that look like altitudes. `remedy` is a setting that reads them as such."""
    if len(known := height[height > 0]) and (height > TALLEST).any() | (np.median(known) > TYPICAL_AT_MOST):
        raise features.error(
            f"a height of {known.max():g} m looks like an altitude. Give the height above the ground in metres"
            + f", or add {features.setting(remedy)}" * bool(remedy)
            + ".",
            height > (TYPICAL_AT_MOST if np.median(known) > TYPICAL_AT_MOST else TALLEST),
        )


def read_on_deck(features: Features) -> np.ndarray:
    """Whether screens stand on a deck: 1, 0 or NaN."""
    return features.words("on_deck", "bridge", meanings=YES_AND_NO | {"viaduct": True}).astype(float)


def read_screens(features: Features, project: Project, ground: Ground) -> gpd.GeoDataFrame:
    """The screens. A polygon stands for its outline."""
    height = features.lengths(*HEIGHT, low=0)
    check_heights(features, height)
    features.flatten(features.is_set("height"))
    above_ground = settle_z(features, ground, Span(0.2, 40, usual=12), height)
    absorption = read_absorption(features, METHOD_BANDS[project.method], project.propagation.wall_absorption)
    on_deck, name = read_on_deck(features), features.text("name")
    has_z = shapely.has_z(features.geometry)
    features.check_spelling(vital=["height"] * (not has_z.all()))
    remedy = features.setting("defaults = { height = 3 }")
    features.refuse(np.isnan(height) & ~has_z, f"the screen has neither a height nor Z. Give one, or add {remedy}.")
    features.note("assumption", "the height is assumed, not measured", features.flags("assumed"))
    is_area = shapely.get_dimensions(features.geometry) == POLYGON
    features.note("repair", "polygons are taken as screens along their outlines", is_area)
    is_area &= shapely.get_type_id(features.geometry) != shapely.GeometryType.GEOMETRYCOLLECTION
    features.geometry = np.where(is_area, shapely.boundary(features.geometry), features.geometry)
    features.mark("height", height, has_z & ~np.isnan(height))
    flat = (height == 0) & ~has_z
    features.note("warning", "a height of 0 screens nothing, so these were left out", flat)
    parts, rows = features.parts(LINE)
    columns = {"name": name, "height": height, "z_above_ground": above_ground, "on_deck": on_deck, **absorption}
    return features.as_layer(columns, parts[~flat[rows]], rows[~flat[rows]])
