"""One number for all that counts of each feature, by which two readings of a layer are compared."""

import zlib

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.acoustics.levels import PERIODS, to_level
from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.emission.tracks import track_power
from noisemap.inputs.resolve import Resolved
from noisemap.inputs.results.worked_out import WORKED_OUT
from noisemap.settings.project import Project

_DIGITS = 7
_OF_ANY_WAY = [
    *("id", "geometry", "name", "major", "assumed", "tunnel", "bridge", "deck_height", "z_above_ground", "side_slope"),
    *("width", "lanes", "median_width", "lane_spacing", "rail_height", "g_source"),
]
"""The columns that count whatever runs on a road or a track."""


def _by_id(frame: pd.DataFrame) -> pd.Series:
    """The sum of a hash of each cell that is not empty. So an empty column is the same as none."""
    total = np.zeros(len(frame), np.uint64)
    for name, cells in frame.drop(columns=WORKED_OUT, errors="ignore").items():
        if name == "geometry":
            values = shapely.to_wkb(cells.to_numpy())
        elif pd.api.types.is_float_dtype(cells):
            values = cells.to_numpy(float, na_value=np.nan).round(_DIGITS) + 0.0
        else:
            values = cells.astype(str).to_numpy(object)
        weight = np.uint64(2 * zlib.crc32(str(name).encode()) + 1)
        hashes = pd.util.hash_array(pd.util.hash_array(values) + weight)
        total += np.where(cells.isna(), np.uint64(0), hashes)
    return pd.Series(total).groupby(frame["id"].to_numpy(), sort=False).sum()


def _roads(roads: gpd.GeoDataFrame) -> pd.DataFrame:
    """Without the traffic under a given emission or in a tunnel, and the speeds and options of no traffic."""
    live = pd.DataFrame(roads).copy()
    sounds = np.zeros(len(roads), bool)
    for period in PERIODS:
        is_given = roads[f"lwa_{period}"].notna()
        for vehicle in VEHICLE_CLASSES:
            drives = (roads[f"{vehicle}_{period}"] > 0) & ~is_given
            for name in (f"{vehicle}_{period}", f"{vehicle}_speed_{period}"):
                live[name] = roads[name].where(drives)
            sounds |= (drives | is_given).to_numpy()
    of_traffic = live.drop(columns=_OF_ANY_WAY, errors="ignore").where(sounds & ~roads["tunnel"], axis=0)
    return pd.concat([live.filter(_OF_ANY_WAY), of_traffic], axis=1)


def _tracks(resolved: Resolved, project: Project) -> pd.DataFrame:
    """With their sound power, in place of all that it is worked out from."""
    tracks = resolved.layer
    assert resolved.trains is not None
    power = track_power(tracks, resolved.trains, METHOD_BANDS[project.method]).reshape(len(tracks), -1)
    levels = pd.DataFrame(to_level(power)).where(~tracks["tunnel"], axis=0)
    return pd.concat([pd.DataFrame(tracks).filter(_OF_ANY_WAY), levels], axis=1)


def _sources(resolved: Resolved) -> pd.DataFrame:
    """With the values of their patterns. Of a silent source, nothing counts."""
    sources = pd.DataFrame(resolved.layer).copy()
    gains = {
        name: zlib.crc32(b"".join(map(np.ndarray.tobytes, pattern))) for name, pattern in resolved.patterns.items()
    }
    sources["gains"] = sources["pattern"].map(gains).astype(float)
    sources.loc[sources["pattern"].isna(), ["yaw", "pitch", "roll"]] = np.nan
    sounds = sources.filter(regex="^lw_").notna().any(axis=1)
    return sources.drop(columns="id").where(sounds, axis=0).assign(id=sources["id"])


def _buildings(resolved: Resolved) -> pd.DataFrame:
    """Without a height beside a roof's altitude, and with the size of its group in place of the group's row."""
    assert resolved.heritage is not None
    blocks = pd.DataFrame(resolved.heritage)
    blocks = blocks.assign(
        height=blocks["height"].where(blocks["roof_altitude"].isna()),
        site=blocks.groupby("site")["site"].transform("size").astype(float),
    )
    return pd.concat([blocks, pd.DataFrame(resolved.walls)], ignore_index=True)


def digests(name: str, resolved: Resolved, project: Project) -> pd.Series:
    """For each id in a layer, a number that changes with whatever has an effect on the results."""
    match name:
        case "roads":
            return _by_id(_roads(resolved.layer))
        case "tracks":
            return _by_id(_tracks(resolved, project))
        case "sources":
            return _by_id(_sources(resolved))
        case "buildings":
            return _by_id(_buildings(resolved))
    return _by_id(resolved.layer)


def differing(one: pd.Series, other: pd.Series) -> set[object]:
    """The ids whose digests differ, or that only one reading has."""
    return {key for key, _ in set(one.items()) ^ set(other.items())}
