"""The user's own receivers."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.inputs.features import POINT, Features
from noisemap.inputs.heights.z import Ground, Span, mean_z, settle_z
from noisemap.inputs.obstacles import HEIGHT
from noisemap.inputs.own_limits import read_own_limits
from noisemap.settings.receivers import ASSESSMENT_HEIGHT


def own_columns(features: Features, read: Iterable[str]) -> dict[str, pd.api.extensions.ExtensionArray]:
    """A layer's columns but for those `read`. Those that would clash with ours get another name."""
    columns: dict[str, pd.api.extensions.ExtensionArray] = {}
    for index, name in enumerate(features.frame.columns):
        if name in map(features.asked.get, read) or (str(name).lower() == "id" and name == features.asked["id"]):
            continue
        free = str(name)
        while free.lower() in ("id", "height", "geometry", *map(str.lower, columns)):
            free += "_in"
        columns[free] = features.frame.iloc[:, index].array
    return columns


def read_receivers(features: Features, ground: Ground) -> gpd.GeoDataFrame:
    """The receivers, each with a height or an altitude."""
    height = features.lengths(*HEIGHT, low=0, high=1000)
    above_ground = settle_z(features, ground, Span(0.1, 150, usual=15), height)
    limits = read_own_limits(features)
    features.check_spelling(vital=["height"])
    z = mean_z(features.geometry)
    features.refuse(above_ground & (z < 0), "its Z, a height, is below the ground. Make it positive.")
    height = np.where(above_ground, z, np.where(np.isnan(z), height, np.nan))
    unknown = np.isnan(height) & np.isnan(z)
    features.note("default", f"the height is {ASSESSMENT_HEIGHT:g} m", unknown)
    features.geometry = np.where(above_ground, shapely.force_2d(features.geometry), features.geometry)
    read = {"height": np.where(unknown, ASSESSMENT_HEIGHT, height), **limits}
    return features.as_layer({**own_columns(features, read), **read}, *features.parts(POINT))
