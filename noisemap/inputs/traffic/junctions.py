"""The junctions layer."""

import geopandas as gpd
import pandas as pd
import shapely

from noisemap.emission.models import MODELS
from noisemap.inputs.features import POINT, Features
from noisemap.inputs.traffic.road_options import JUNCTIONS
from noisemap.settings.project import Project


def read_junctions(features: Features, project: Project) -> gpd.GeoDataFrame:
    """The points at which there are lights or a roundabout."""
    kind = features.words("junction", "junc_type", "type", "kind", "highway", meanings=JUNCTIONS)
    features.check_spelling(vital=["junction"])
    remedy = features.setting('defaults = { junction = "lights" }')
    if pd.isna(kind).all():
        raise features.error(f"no point has a `junction`. Make it lights or roundabout, or add {remedy}.")
    features.note("warning", "points with no `junction` were left out", pd.isna(kind))
    if "junction" not in (model := MODELS[project.emission_model]).options:
        features.note("warning", f"{model.title} has no junction term, so the layer is not used")
    features.geometry = shapely.force_2d(features.geometry)
    parts, rows = features.parts(POINT)
    wanted = pd.notna(kind[rows]) & (kind[rows] != "none")
    return features.as_layer({"junction": kind}, parts[wanted], rows[wanted])
