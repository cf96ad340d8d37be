"""From a building's people to its facade points: the three rules of Annex II 2.8."""

import geopandas as gpd
import numpy as np
import shapely

from noisemap.messages.notes import Notes
from noisemap.settings.assessment import Exposure

_HOUSEHOLD = 6  # people on a floor, above which it is not taken for one dwelling


def facade_rules(buildings: gpd.GeoDataFrame, settings: Exposure, notes: Notes) -> np.ndarray:
    """Each building's rule. With one dwelling a floor or fewer, the annex counts people at the most exposed facade.

    Its `dwellings` tell that where they are known; else its use does, or the size of its floors.
    """
    own = buildings["facade_rule"].astype(object)
    if settings.rule != "auto":
        return own.fillna(settings.rule).to_numpy()
    whole = buildings[["dwellings", "inhabitants", "floors"]].assign(space=buildings.area * buildings["floors"])
    parts = whole.groupby(buildings["part_of"])
    space, dwellings, people = (parts[name].transform("sum").round(6) for name in ("space", "dwellings", "inhabitants"))
    most = parts["floors"].transform("max")
    floors = np.maximum(np.floor(most + 0.5), 1)
    is_small = ((space / most).round(3) <= settings.one_dwelling_area) & (people <= _HOUSEHOLD * floors)
    is_single = np.where(dwellings > 0, dwellings <= floors, buildings["is_house"] | is_small)
    message = "people in a house, or with one dwelling a floor, count at its most exposed facade"
    notes.add("assumption", "exposure", message, buildings["id"][is_single & own.isna() & (people > 0)])
    return np.where(own.isna(), np.where(is_single, "most_exposed", "median"), own)


def hosts(buildings: gpd.GeoDataFrame, with_points: np.ndarray) -> np.ndarray:
    """For each row, the building whose facade points stand for it, or -1. `with_points` lists the rows that have some.

    That is the building of which the row is a part; if that has no point, the highest one within which it lies.
    """
    whole, shapes = buildings["part_of"].to_numpy(), buildings.geometry.to_numpy()
    host = np.where(np.isin(whole, whole[with_points]), whole, -1)
    hidden, others = np.flatnonzero((host < 0) & buildings["assessed"]), np.flatnonzero(host >= 0)
    outer, inner = shapely.STRtree(shapely.point_on_surface(shapes[hidden])).query(shapes[others], "intersects")
    order = np.argsort(-buildings["roof_altitude"].to_numpy()[others[outer]], kind="stable")
    inner, highest = np.unique(inner[order], return_index=True)
    host[hidden[inner]] = whole[others[outer[order[highest]]]]
    return host


def facade_shares(building: np.ndarray, level: np.ndarray, length: np.ndarray, rule: np.ndarray) -> np.ndarray:
    """Each point's share of its building's people. A building's shares add up to 1.

    The arguments have a value for each point; `rule` is "most_exposed", "length" or "median". No level is quietest.
    """
    order = np.lexsort((-np.nan_to_num(level, nan=-np.inf), building))
    counts = np.bincount(building)
    rank = np.empty(len(order), int)
    rank[order] = np.arange(len(order)) - (np.cumsum(counts) - counts)[building[order]]
    loaded = np.where(rule == "most_exposed", 1, np.maximum(counts[building] // 2, 1))
    return np.where(rule == "length", length / np.bincount(building, length)[building], (rank < loaded) / loaded)
