"""The user's own receivers."""

from collections.abc import Iterable, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.inputs.changes import limits_as_set
from noisemap.inputs.features import POINT, Features
from noisemap.inputs.fields import as_text
from noisemap.inputs.heights.z import Ground, Span, mean_z, settle_z
from noisemap.inputs.inherit import from_twins, take_over
from noisemap.inputs.obstacles import HEIGHT
from noisemap.inputs.own_limits import LIMIT_COLUMNS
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


def _inherit(receivers: gpd.GeoDataFrame, earlier: gpd.GeoDataFrame, features: Features) -> None:
    """Where a file has no heights or no limits at all, receivers take those of their twins in the parent."""
    before = from_twins(receivers, earlier)
    unplaced = receivers["height"].isna() & ~receivers.has_z
    take_over(receivers, before[["height"]].where(unplaced, axis=0), features, ["height"])
    take_over(receivers, before, features, LIMIT_COLUMNS)
    at_altitude = unplaced & shapely.has_z(np.array(before["geometry"])) & features.lacks("height")
    receivers.loc[at_altitude, "geometry"] = before["geometry"][at_altitude]
    message = "there is no height or Z, so these keep the altitude that they had before the scenario"
    features.notes.add("default", features.name, message, receivers["id"][at_altitude])


def read_receivers(features: Features, ground: Ground, earlier: gpd.GeoDataFrame | None = None) -> gpd.GeoDataFrame:
    """The receivers, each with a height or an altitude. `earlier` are those of the parent of a scenario."""
    height = features.lengths(*HEIGHT, low=0, high=1000)
    features.flatten(features.is_set("height"))
    above_ground = settle_z(features, ground, Span(0.1, 150, usual=15), height)
    limits = limits_as_set(features)
    features.check_spelling(vital=["height"])
    z = mean_z(features.geometry)
    features.refuse(above_ground & (z < 0), "its Z, a height, is below the ground. Make it positive.")
    height = np.where(above_ground, z, np.where(np.isnan(z), height, np.nan))
    features.flatten(above_ground)
    read = {"height": height, **limits}
    receivers = features.as_layer({**own_columns(features, read), **read}, *features.parts(POINT))
    if earlier is not None:
        _inherit(receivers, earlier, features)
    unknown = receivers["height"].isna() & ~receivers.has_z
    features.notes.add("default", features.name, f"the height is {ASSESSMENT_HEIGHT:g} m", receivers["id"][unknown])
    receivers["height"] = receivers["height"].mask(unknown, ASSESSMENT_HEIGHT)
    return receivers


def join_receivers(parts: Sequence[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    """The receivers of several files. A column that holds numbers in one and text in another becomes text."""
    receivers = pd.concat(parts, ignore_index=True)
    for name in receivers.select_dtypes(include="object", exclude="string"):
        if len({str(part[name].dtype) for part in parts if name in part}) > 1:
            receivers[name] = receivers[name].map(as_text)
    return receivers
