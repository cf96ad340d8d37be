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

_USERS = "user's "
"""The mark before the names of the user's own columns. So none of them can be taken for one of ours."""


def own_columns(features: Features, read: Iterable[str]) -> dict[str, pd.api.extensions.ExtensionArray]:
    """A layer's columns but for those `read`, marked as the user's. Their column of names is also our `name`."""
    columns: dict[str, pd.api.extensions.ExtensionArray] = {}
    for index, name in enumerate(features.frame.columns):
        if name in map(features.asked.get, read) or (str(name).lower() == "id" and name == features.asked["id"]):
            continue
        marked = f"{_USERS}{name}"
        while marked in columns:
            marked += "_in"
        columns[marked] = features.frame.iloc[:, index].array
        if str(name).lower() == "name":
            columns.setdefault("name", columns[marked])
    return columns


def hand_back(receivers: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Receivers with the user's columns under their own names. One that is named as one of ours ends in `_in`."""
    receivers = receivers.drop(columns="name", errors="ignore")
    taken = {name.lower() for name in receivers.columns}
    names = {}
    for marked in (name for name in receivers.columns if name.startswith(_USERS)):
        name = marked.removeprefix(_USERS)
        while name.lower() in taken:
            name += "_in"
        taken.add(name.lower())
        names[marked] = name
    return receivers.rename(columns=names)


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
