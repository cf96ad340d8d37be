"""Levels against their limit values: on points, on buildings and as areas, and how many are over."""

from collections.abc import Iterator
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.kinds import KINDS, suffixes
from noisemap.acoustics.levels import INDICATORS
from noisemap.assessment.areas import band_areas
from noisemap.assessment.assignment import hosts
from noisemap.assessment.bands import TOP, Bands
from noisemap.assessment.contours import contours
from noisemap.assessment.exposure import WHOLE, district_zones, is_estimated
from noisemap.assessment.population import zone_of
from noisemap.files.sparse import Raster
from noisemap.inputs.fields import either
from noisemap.inputs.obstacles import FLOOR_HEIGHT
from noisemap.inputs.own_limits import LIMIT_COLUMNS
from noisemap.inputs.receivers import hand_back
from noisemap.result import Result
from noisemap.settings.project import Project

ANY = "any"
OVER = Bands(0, 10, "truncate")
"""The bands of the map of limits exceeded, in dB over the limit."""
_COUNTS = ["buildings", "buildings_judged", "dwellings", "people", "schools", "hospitals"]
_COUNTS += ["receivers", "receivers_judged", "area_km2"]


def column(level: str, word: str) -> str:
    """The name of something that belongs to a level, such as lden_excess_rail."""
    indicator, bar, kind = level.partition("_")
    return f"{indicator}_{word}{bar}{kind}"


def limits_of(layer: gpd.GeoDataFrame, project: Project, channels: tuple[str, ...]) -> dict[str, np.ndarray]:
    """For each level that is judged at any of some receivers or buildings, every row's limit in dB, or NaN.

    A row's own limit counts before the project's, which do not hold for buildings of an "other" use. A kind of source
    that is alone has the plain names, and its limit counts before that of the total.
    """
    nothing, found = np.full(len(layer), np.nan), {}
    exempt = np.zeros(len(layer), bool)
    if "use" in layer:
        exempt = (layer.area > 0).to_numpy() & layer["use"].isin(["other"]).to_numpy()

    def own(name: str) -> np.ndarray:
        return layer[name].to_numpy(float) if name in layer else nothing

    def common(indicator: str, kind: str = "") -> np.ndarray:
        return np.where(exempt, np.nan, project.limits.of(indicator, kind) or np.nan)

    for indicator in INDICATORS:
        total = own(f"{indicator}_limit")
        found[indicator] = either(total, common(indicator))
        for kind, suffix in suffixes(channels).items():
            if kind in KINDS:
                limit = either(
                    own(f"{indicator}_limit_{kind}"), np.where(np.isnan(total), common(indicator, kind), np.nan)
                )
                found[indicator + suffix] = limit if suffix else either(limit, found[indicator])
    return {level: limit for level, limit in found.items() if not np.isnan(limit).all()}


def _common_limits(result: Result) -> dict[str, float]:
    """The project's limits, by level."""
    found = limits_of(gpd.GeoDataFrame(index=[0]), result.project, result.inputs.channels)
    return {level: float(limit[0]) for level, limit in found.items()}


def _judged(layer: gpd.GeoDataFrame, limits: dict[str, np.ndarray], excess: dict[str, np.ndarray]) -> gpd.GeoDataFrame:
    """A layer with the limits in force, and the excess over each and over any."""
    columns = {"excess": np.fmax.reduce(list(excess.values()))} if limits else {}
    for level, limit in limits.items():
        columns |= {column(level, "limit"): limit, column(level, "excess"): excess[level]}
    kept = layer.drop(columns=layer.columns.intersection(LIMIT_COLUMNS))
    return kept.assign(**columns)


def _judged_points(points: gpd.GeoDataFrame, limits: dict[str, np.ndarray]) -> gpd.GeoDataFrame:
    return _judged(points, limits, {level: points[level].to_numpy() - limit for level, limit in limits.items()})


def _judge_buildings(result: Result, buildings: gpd.GeoDataFrame, facades: gpd.GeoDataFrame) -> None:
    """Each building by its loudest point, on whichever floor and part that is."""
    limits, row = limits_of(buildings, result.project, result.inputs.channels), facades["building"].to_numpy()
    host, excess = hosts(buildings, row), {}
    result.facades = facades = _judged_points(facades, {level: limit[row] for level, limit in limits.items()})
    for level in dict.fromkeys([*TOP, *limits]):
        loudest = facades[[level, "floor"]].set_axis(host[row]).dropna().sort_values(level, kind="stable")
        loudest = loudest[~loudest.index.duplicated("last")].reindex(host)
        buildings[column(level, "loudest")] = loudest[level].to_numpy(float)
        buildings[column(level, "loudest_floor")] = loudest["floor"].to_numpy(float)
        if level in limits:
            worst = facades[column(level, "excess")].groupby(host[row]).max().reindex(host).to_numpy(float)
            own = loudest[level].to_numpy(float) - limits[level]
            excess[level] = np.where(np.isnan(own), np.nan, either(worst, own))
    result.buildings = _judged(buildings, limits, excess)


def _map_excess(result: Result) -> dict[str, pd.DataFrame]:
    """Draw where the grid is over the project's limits. Returns the area there, by level and zone."""
    limits, grid, inputs = _common_limits(result), result.grid, result.inputs
    if grid is None or not limits:
        return {}
    over = replace(grid, rasters={level: Raster(grid.frame) for level in limits})
    for level, limit in limits.items():
        for window in grid.rasters[level].parts():
            over.rasters[level][window] = grid.rasters[level][window] - limit
    footprints = np.empty(0, object) if inputs.buildings is None else inputs.buildings.geometry.to_numpy()
    drawn = contours(over, limits, OVER, inputs.crs, footprints)
    parts = [own[own["low"].notna()].assign(level=level, limit=limits[level]) for level, own in drawn.items()]
    result.exceeded = pd.concat(parts, ignore_index=True)
    areas = {level: band_areas(over, level, OVER, inputs.districts) for level in limits}
    return {level: own.assign(area_km2=own["area_km2"] * (own["band"] > 0)) for level, own in areas.items()}


def _building_counts(buildings: gpd.GeoDataFrame, excess: pd.Series) -> pd.DataFrame:
    """A building of several parts counts once, as does a school of several buildings."""

    def once(rows: pd.Series, key: str) -> pd.Series:
        return rows & ~buildings[key].where(rows).duplicated()

    over = (excess > 0) & buildings["assessed"]
    counts = {
        "buildings": once(over, "part_of"),
        "buildings_judged": once(excess.notna() & buildings["assessed"], "part_of"),
    }
    counts |= {"dwellings": buildings["dwellings"] * over, "people": buildings["inhabitants"] * over}
    if buildings["use"].notna().any():
        counts |= {f"{use}s": once(over & (buildings["use"] == use), "site") for use in ("school", "hospital")}
    return pd.DataFrame(counts).astype(float)


def _counted(result: Result, name: str, zones: dict[str, np.ndarray]) -> Iterator[pd.DataFrame]:
    """Rows with a zone, some of the counts, and the excess, from a column of that name."""
    for kind, zone in zones.items():
        if name in (layer := getattr(result, kind)):
            excess = layer[name]
            if kind == "buildings":
                counts = _building_counts(layer, excess)
            else:
                counts = pd.DataFrame({"receivers": excess > 0, "receivers_judged": excess.notna()}).astype(float)
            yield counts.assign(zone=zone, greatest_excess=excess)


def _limits_table(result: Result, areas: dict[str, pd.DataFrame]) -> pd.DataFrame:
    districts, limits, zones, lines = result.inputs.districts, _common_limits(result), {}, []
    for kind in ("buildings", "receivers"):
        if (layer := getattr(result, kind)) is not None and "excess" in layer:
            shapes = shapely.force_2d(layer.geometry.to_numpy())
            zones[kind] = np.full(len(layer), -1) if districts is None else zone_of(shapes, districts)
    levels = [
        name + end for end in ("", *(f"_{kind}" for kind in KINDS)) for name in dict.fromkeys([*TOP, *INDICATORS])
    ]
    for level in [*levels, ANY]:
        parts = list(_counted(result, "excess" if level == ANY else column(level, "excess"), zones))
        if not (parts := parts + [areas[level]] if level in areas else parts):
            continue
        rows = pd.concat(parts).reindex(columns=["zone", *_COUNTS, "greatest_excess"])
        known, (indicator, _, kind) = [name for name in _COUNTS if rows[name].notna().any()], level.partition("_")
        for district, own in district_zones(rows, districts).items():
            head = {"district": district, "indicator": indicator, "source": kind or WHOLE, "limit": limits.get(level)}
            counts = own[known].sum().reindex(_COUNTS).to_dict()
            lines.append(head | counts | {"greatest_excess": own["greatest_excess"].max()})
    table = pd.DataFrame(lines).astype({"limit": float}).assign(people_estimated=is_estimated(result.buildings))
    return table.iloc[np.argsort(table["district"].factorize()[0], kind="stable")].reset_index(drop=True)


def _note_gaps(result: Result) -> None:
    """Warn of limits that judge less than they seem to."""
    project, notes, buildings = result.project, result.notes, result.buildings
    for kind in KINDS:
        if getattr(project.limits, kind) and kind not in result.inputs.channels:
            notes.add("warning", "limits", f"no source is of the kind {kind}, so its limits judge nothing")
    if buildings is None:
        return
    if (facades := project.active_facades) is None:
        if limits_of(buildings, project, result.inputs.channels):
            notes.add("assumption", "limits", "buildings are not judged, since there is no [facades] table")
    elif "excess" in buildings and not facades.floors:
        tall = buildings["excess"].notna() & (buildings["height"] > facades.height + FLOOR_HEIGHT)
        message = f"these are judged by the limits at {facades.height:g} m, but upper floors may be louder"
        notes.add("warning", "buildings", f"{message}: set floors = true under [facades]", buildings["id"][tall])


def judge(result: Result) -> None:
    """Add the loudest floors to a result, and all that comes of its limits if it has any."""
    if result.buildings is not None and result.facades is not None:
        _judge_buildings(result, result.buildings, result.facades)
    if (receivers := result.receivers) is not None:
        result.receivers = _judged_points(receivers, limits_of(receivers, result.project, result.inputs.channels))
    areas = _map_excess(result)
    if areas or any(layer is not None and "excess" in layer for layer in (result.facades, result.receivers)):
        result.tables["limits"] = _limits_table(result, areas)
    _note_gaps(result)
    if result.receivers is not None:
        result.receivers = hand_back(result.receivers)
