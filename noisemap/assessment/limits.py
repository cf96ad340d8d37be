"""Levels against their limit values: on points, on buildings and as areas, and how many are over."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from noisemap.acoustics.kinds import KINDS, Level, levels_of
from noisemap.acoustics.levels import INDICATORS
from noisemap.assessment.areas import band_areas
from noisemap.assessment.bands import TOP, Bands
from noisemap.assessment.contours import contours
from noisemap.assessment.exposure import WHOLE, district_zones, is_estimated
from noisemap.assessment.places import Places
from noisemap.engine.levels import GridLevels
from noisemap.files.sparse import Raster
from noisemap.inputs.obstacles import FLOOR_HEIGHT

ANY = "any"
OVER = Bands(0, 10, "truncate")
"""The bands of the map of limits exceeded, in dB over the limit."""
_COUNTS = ["buildings", "buildings_judged", "dwellings", "people", "schools", "hospitals"]
_COUNTS += ["receivers", "receivers_judged", "area_km2"]


class Verdicts(NamedTuple):
    """Some levels of a layer's rows, and the limits of those levels that are judged."""

    levels: Mapping[Level, np.ndarray]
    limits: Mapping[Level, np.ndarray]

    def excess(self, level: Level | None = None) -> np.ndarray:
        """dB over the limit of one level, or the most over any limit. NaN with no limit or no level."""
        return np.fmax.reduce([self.levels[one] - self.limits[one] for one in ([level] if level else self.limits)])


def loudest_points(places: Places, at_facades: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each building, the highest level among the points that judge it, and the floor of that point."""
    assert places.facades is not None
    first, pairs, _ = places.judging
    pairs = pairs.assign(level=at_facades[pairs["point"]], floor=places.facades["floor"].to_numpy()[pairs["point"]])
    loudest = pairs.dropna().sort_values(["level", "point"]).drop_duplicates("row", keep="last")
    loudest = loudest.set_index("row").reindex(first)
    return loudest["level"].to_numpy(float), loudest["floor"].to_numpy(float)


def map_excess(
    places: Places, grid: GridLevels, footprints: np.ndarray
) -> tuple[gpd.GeoDataFrame, dict[Level, pd.DataFrame]]:
    """The polygons in which the grid is over the project's limits; and the area there, by level and zone."""
    over = replace(grid, rasters={level.name: Raster(grid.frame) for level in places.common})
    for level, limit in places.common.items():
        for window in grid.rasters[level.name].parts():
            over.rasters[level.name][window] = grid.rasters[level.name][window] - limit
    drawn, polygons, areas = contours(over, over.rasters, OVER, places.inputs.crs, footprints), [], {}
    for level, limit in places.common.items():
        polygons.append(drawn[level.name].dropna(subset="low").assign(level=level.name, limit=limit))
        by_band = band_areas(over, level.name, OVER, places.inputs.districts)
        areas[level] = by_band.assign(area_km2=by_band["area_km2"].where(by_band["band"] > 0, 0.0))
    return pd.concat(polygons, ignore_index=True), areas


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


def _counted(places: Places, kind: str, excess: pd.Series) -> pd.DataFrame:
    """A row for each of the buildings or receivers, with some of the counts."""
    if kind == "buildings":
        counts = _building_counts(places.buildings, excess)
    else:
        counts = pd.DataFrame({"receivers": excess > 0, "receivers_judged": excess.notna()}).astype(float)
    return counts.assign(greatest_excess=excess)


def limits_table(places: Places, verdicts: Mapping[str, Verdicts], areas: Mapping[Level, pd.DataFrame]) -> pd.DataFrame:
    """How many are over each limit, and over any. `verdicts` are those of the "buildings" and the "receivers"."""
    judged = {kind: verdict for kind, verdict in verdicts.items() if verdict.limits}
    zones = {kind: places.districts_of(getattr(places.inputs, kind)) for kind in judged}
    lines = []
    for level in [*levels_of(places.inputs.channels, dict.fromkeys([*TOP, *INDICATORS])), None]:
        parts = [
            _counted(places, kind, pd.Series(verdict.excess(level))).assign(zone=zones[kind])
            for kind, verdict in judged.items()
            if level is None or level in verdict.limits
        ]
        if level and level in areas:
            parts.append(areas[level])
        if not parts:
            continue
        rows = pd.concat(parts).reindex(columns=["zone", *_COUNTS, "greatest_excess"])
        known = [name for name in _COUNTS if rows[name].notna().any()]
        head: dict[str, object] = {"indicator": ANY, "source": WHOLE, "limit": None}
        if level:
            head = {"indicator": level.indicator, "source": level.channel or WHOLE, "limit": places.common.get(level)}
        for district, within in district_zones(rows, places.inputs.districts).items():
            counts = within[known].sum().reindex(_COUNTS).to_dict()
            lines.append({"district": district, **head, **counts, "greatest_excess": within["greatest_excess"].max()})
    table = pd.DataFrame(lines).astype({"limit": float}).assign(people_estimated=is_estimated(places.buildings))
    return table.iloc[np.argsort(table["district"].factorize()[0], kind="stable")].reset_index(drop=True)


def level_of_row(indicator: str, source: str) -> Level:
    """The level that a row of the table is about, unless its indicator is `ANY`."""
    return Level(indicator) if source == WHOLE else Level(indicator, source)


def note_idle_limits(places: Places, channels: Collection[str]) -> None:
    """Warn of limits for a kind of source that is in none of the `channels` of the base and its scenarios."""
    for kind in KINDS:
        if getattr(places.project.limits, kind) and kind not in channels:
            places.inputs.notes.add(
                "warning", "limits", f"no source is of the kind {kind}, so its limits judge nothing"
            )


def note_unjudged_floors(places: Places, verdicts: Verdicts | None) -> None:
    """Say so where buildings are judged less than it seems. `verdicts` are theirs, if they have facade points."""
    settings, notes, buildings = places.project.active_facades, places.inputs.notes, places.buildings
    if buildings is None or not places.limits["buildings"]:
        return
    if settings is None or verdicts is None:
        notes.add("assumption", "limits", "buildings are not judged, since there is no [facades] table")
    elif not settings.floors:
        is_tall = ~np.isnan(verdicts.excess()) & (buildings["height"] > settings.height + FLOOR_HEIGHT)
        message = f"these are judged by the limits at {settings.height:g} m, but upper floors may be louder"
        notes.add("warning", "buildings", f"{message}: set floors = true under [facades]", buildings["id"][is_tall])
