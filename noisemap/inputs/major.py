"""Which roads and railways are major (Article 3 of the Directive), to be counted alone as Annex VI asks."""

import geopandas as gpd
import numpy as np
import pandas as pd

from noisemap.acoustics.levels import PERIODS
from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.inputs.features import Features
from noisemap.inputs.fields import YES_AND_NO
from noisemap.inputs.inherit import from_twins
from noisemap.inputs.results.worked_out import WORKED_OUT, marks
from noisemap.messages.notes import Notes
from noisemap.settings.project import Project

_YEARLY = {"roads": 3_000_000, "tracks": 30_000}
_SETTINGS = {"roads": "major_roads", "tracks": "major_railways"}
_COUNTED = {"roads": VEHICLE_CLASSES, "tracks": ("trains",)}
_DAYS = 365


def read_major(features: Features, project: Project) -> np.ndarray:
    """Whether the features say that they are major: 1, 0 or NaN. None is, unless the project asks for them."""
    setting = _SETTINGS[features.name]
    if getattr(project.exposure, setting):
        return features.words("major", meanings=YES_AND_NO).astype(float)
    if column := features.find("major"):
        features.note("read", f"`{column}` counts only with {setting} = true under [exposure]")
    features.mark("major", False, np.ones(len(features), bool), given=features.text("major"))
    return np.zeros(len(features))


def settle_major(
    name: str, lines: gpd.GeoDataFrame, earlier: gpd.GeoDataFrame | None, project: Project, notes: Notes
) -> None:
    """Fill `major` where it is not given: as it is among the `earlier` lines of a parent, or else by the traffic."""
    unsaid = lines["major"].isna().to_numpy()
    major = lines["major"]
    if earlier is not None and unsaid.any():
        major = major.fillna(from_twins(lines, earlier)["major"].astype(float))
    hourly = [sum(lines[f"{stem}_{period}"] for stem in _COUNTED[name]) for period in PERIODS]
    is_busy = _DAYS * np.dot(project.periods.hours, hourly) > _YEARLY[name]
    lines["major"] = np.where(pd.isna(major), is_busy, major).astype(bool)
    lines[WORKED_OUT] = lines[WORKED_OUT].to_numpy(dtype=object) + marks("major", lines["major"], unsaid)
    if not getattr(project.exposure, _SETTINGS[name]):
        return
    message = f"with no `major`, a line is major if it alone has over {_YEARLY[name]:,} passages a year"
    notes.add("default", name, f"{message}: mark those whose traffic is shared by two lines", lines["id"][unsaid])
    message = "these stay major, or not major, as before the scenario, whatever their traffic is now"
    notes.add("default", name, message, lines["id"][unsaid & (lines["major"] != is_busy)])
    notes.add("read", name, "counted as major", lines["id"][lines["major"]])
    if not lines["major"].any():
        notes.add("warning", name, "none is major, so there are no tables for the major ones")
