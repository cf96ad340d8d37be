"""The layers of a result. Here the levels, the people and the limits get the names of their columns."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import shapely

from noisemap.acoustics.kinds import Level, suffix
from noisemap.assessment.exposure import ChannelExposure
from noisemap.assessment.limits import Verdicts
from noisemap.assessment.places import Places
from noisemap.engine.levels import Computed
from noisemap.inputs.own_limits import LIMIT_COLUMNS
from noisemap.inputs.receivers import hand_back

Columns = dict[str, np.ndarray]


def _level_columns(computed: Computed, kind: str) -> Columns:
    levels = {level.name: values for level, values in computed.points[kind].items()}
    return levels | {f"l{period}_{band}": values for (period, band), values in computed.bands[kind].items()}


def _with_limits(layer: gpd.GeoDataFrame, verdicts: Verdicts) -> gpd.GeoDataFrame:
    """A layer with the limits in force and the excess over them. The limits that its rows were given come last."""
    columns = {"excess": verdicts.excess()} if verdicts.limits else {}
    for level, limit in verdicts.limits.items():
        columns |= {level.column("limit"): limit, level.column("excess"): verdicts.excess(level)}
    given = [name for name in LIMIT_COLUMNS if name in layer]
    columns |= {name.replace("_limit", "_own_limit"): layer[name].to_numpy() for name in given}
    return layer.drop(columns=given).assign(**columns)


def receivers_layer(places: Places, computed: Computed, verdicts: Verdicts) -> gpd.GeoDataFrame:
    """The user's points with their levels, their limits, and the user's own columns."""
    assert places.inputs.receivers is not None
    return hand_back(_with_limits(places.inputs.receivers.assign(**_level_columns(computed, "receivers")), verdicts))


def facades_layer(places: Places, computed: Computed, exposure: Mapping[str, ChannelExposure]) -> gpd.GeoDataFrame:
    """The facade points with their levels, their people, and the limits of the buildings that they are on."""
    assert places.facades is not None
    points = shapely.points(places.placed.kinds["facades"].receivers.position[:, :2])
    table = places.facades.assign(**_level_columns(computed, "facades"))
    columns: Columns = {}
    for channel in exposure if "quiet" in computed.points else ():
        columns[Level("lden", channel).column("2m")] = computed.points["quiet"][Level("lden", channel)]
    for channel, counted in exposure.items():
        for indicator, exposed in counted.by_indicator.items():
            name = Level(indicator, channel).name
            columns |= {f"people_{name}": exposed.people, f"dwellings_{name}": exposed.dwellings}
    layer = gpd.GeoDataFrame(table, geometry=points, crs=places.inputs.crs).assign(**columns)
    limits = {level: limit[layer["building"]] for level, limit in places.limits["buildings"].items()}
    return _with_limits(layer, Verdicts(computed.points["facades"], limits))


def buildings_layer(
    places: Places, exposure: Mapping[str, ChannelExposure], verdicts: Verdicts, floors: Mapping[Level, np.ndarray]
) -> gpd.GeoDataFrame:
    """The buildings with their range of levels, and the level and the floor by which each is judged."""
    assert places.buildings is not None
    columns: Columns = {}
    for channel, counted in exposure.items():
        for indicator, exposed in counted.by_indicator.items():
            level = Level(indicator, channel)
            columns |= {level.column("max"): exposed.loudest, level.column("min"): exposed.quietest}
        if counted.is_quiet is not None:
            columns[f"quiet_facade{suffix(channel)}"] = counted.is_quiet
    for level, loudest in verdicts.levels.items():
        columns |= {level.column("loudest"): loudest, level.column("loudest_floor"): floors[level]}
    return _with_limits(places.buildings.assign(**columns), verdicts)
