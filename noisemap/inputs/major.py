"""Which roads and railways are major (Article 3 of the Directive), to be counted alone as Annex VI asks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from noisemap.inputs.features import Features
from noisemap.inputs.fields import YES_AND_NO
from noisemap.settings.project import Project

_YEARLY = {"road": 3_000_000, "rail": 30_000}
_SETTINGS = {"road": "major_roads", "rail": "major_railways"}
_DAYS = 365


def read_major(features: Features, kind: str, hourly: Sequence[np.ndarray], project: Project) -> np.ndarray:
    """The features to count as major, given their vehicles or trains an hour in each period. None unless asked for."""
    if not getattr(project.exposure, _SETTINGS[kind]):
        if column := features.find("major"):
            features.note("read", f"`{column}` counts only with {_SETTINGS[kind]} = true under [exposure]")
        return np.zeros(len(features), bool)
    given, yearly = features.words("major", meanings=YES_AND_NO), _DAYS * np.dot(project.periods.hours, hourly)
    message = f"with no `major`, a line is major if it alone has over {_YEARLY[kind]:,} passages a year"
    features.note("default", f"{message}: mark those whose traffic is shared by two lines", pd.isna(given))
    major = np.where(pd.isna(given), yearly > _YEARLY[kind], given).astype(bool)
    features.note("read", "counted as major", major)
    if not major.any():
        features.note("warning", "none is major, so there are no tables for the major ones")
    return major
