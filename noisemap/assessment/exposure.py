"""The tables of Annex VI: people, dwellings, schools, hospitals and area in each band."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from noisemap.acoustics.kinds import Level
from noisemap.assessment.areas import band_areas
from noisemap.assessment.assignment import facade_shares
from noisemap.assessment.bands import TOP, Bands, to_hundreds
from noisemap.assessment.places import Places
from noisemap.assessment.population import GIVEN
from noisemap.engine.levels import Computed, GridLevels
from noisemap.settings.project import Project

QUIET_BY = 20.0
"""dB by which a quiet facade is below the loudest."""
WHOLE = "all"
NO_LEVEL = "no level"
COUNTS = ["people", "dwellings", "people_quiet_facade", "schools", "hospitals", "area_km2"]
_CUMULATIVE = (55, 65, 75)


def table_bands(project: Project, indicator: str) -> Bands:
    """The bands of the exposure tables."""
    return Bands(getattr(project.health, f"{indicator}_from"), TOP[indicator], project.exposure.band_edges)


class Exposed(NamedTuple):
    """The people of the buildings, placed at their facades by one level."""

    levels: np.ndarray
    people: np.ndarray
    dwellings: np.ndarray
    """These three are for each facade point, and the next two for each building."""
    loudest: np.ndarray
    quietest: np.ndarray


def _range_by_building(places: Places, levels: np.ndarray) -> np.ndarray:
    """The highest and the lowest of each building's levels at the assessment height."""
    homes = places.homes
    ranges = pd.Series(levels[homes.index]).groupby(homes["host"].to_numpy()).agg(["max", "min"])
    return ranges.reindex(places.counting_host).to_numpy().T


def _expose(places: Places, levels: np.ndarray) -> Exposed:
    """Share out the people and the dwellings by one level at the facade points."""
    assert places.buildings is not None and places.facades is not None
    homes, counts = places.homes, []
    host, length, rule = (homes[name].to_numpy() for name in ("host", "length", "rule"))
    share = facade_shares(host, levels[homes.index], length, rule)
    for name in ("inhabitants", "dwellings"):
        values = 0 * places.buildings[name].to_numpy()[places.facades["building"]]  # what is not known stays so
        values[homes.index] = share * homes[name].to_numpy()
        counts.append(values)
    people, dwellings = counts
    loudest, quietest = _range_by_building(places, levels)
    return Exposed(levels, people, dwellings, loudest, quietest)


class ChannelExposure(NamedTuple):
    """What one channel's levels at the facades mean for the people."""

    by_indicator: dict[str, Exposed]
    is_quiet: np.ndarray | None
    """Whether each building has a quiet facade, if that was asked for."""


def expose_to(places: Places, computed: Computed, channel: str) -> ChannelExposure:
    """Place the people by each indicator of the Directive."""
    by_indicator = {name: _expose(places, computed.points["facades"][Level(name, channel)]) for name in TOP}
    if "quiet" not in computed.points:
        return ChannelExposure(by_indicator, None)
    loudest, quietest = _range_by_building(places, computed.points["quiet"][Level("lden", channel)])
    return ChannelExposure(by_indicator, loudest - quietest > QUIET_BY)


def _people_rows(places: Places, exposed: Exposed, is_quiet: np.ndarray | None, bands: Bands) -> list[pd.DataFrame]:
    """Rows with a zone, a band, and some of the counts."""
    assert places.buildings is not None and places.facades is not None
    buildings, building = places.buildings, places.facades["building"].to_numpy()
    zone = places.districts_of(buildings)
    points = pd.DataFrame({"zone": zone[building], "band": bands.of(exposed.levels)})
    points["people"], points["dwellings"] = exposed.people, exposed.dwellings
    if is_quiet is not None:
        points["people_quiet_facade"] = exposed.people * is_quiet[building]
    whole, has_no_point = pd.DataFrame({"zone": zone, "band": bands.of(exposed.loudest)}), places.counting_host < 0
    whole["people"], whole["dwellings"] = buildings["inhabitants"] * has_no_point, buildings["dwellings"] * has_no_point
    if buildings["use"].notna().any():
        ranked = buildings.assign(loudest=exposed.loudest).sort_values(["assessed", "loudest"], ascending=False)
        is_loudest_part = ~ranked.duplicated(["site", "use"]).sort_index()
        for use in ("school", "hospital"):
            whole[f"{use}s"] = ((buildings["use"] == use) & is_loudest_part).astype(float)
    return [points, whole[buildings["assessed"]]]


def district_zones(rows: pd.DataFrame, districts: gpd.GeoDataFrame | None) -> dict[str, pd.DataFrame]:
    """All rows, then those of each district by their `zone`."""
    groups = {WHOLE: rows}
    if districts is not None:
        names = districts["name"].where(districts["name"] != WHOLE, f"{WHOLE} (district)")
        groups |= {name: rows[rows["zone"].isin(own.index)] for name, own in names.groupby(names, sort=False)}
        groups |= {"(in no district)": rest} if len(rest := rows[rows["zone"] < 0]) else {}
    return groups


def is_estimated(buildings: gpd.GeoDataFrame | None) -> bool:
    """Whether any of the inhabitants are an estimate."""
    return buildings is not None and bool(
        ((buildings["inhabitants_basis"] != GIVEN) & (buildings["inhabitants"] > 0)).any()
    )


def _tables(parts: list[pd.DataFrame], indicator: str, bands: Bands, places: Places) -> list[pd.DataFrame]:
    districts = places.inputs.districts
    rows = pd.concat([part.groupby(["zone", "band"], as_index=False).sum(min_count=1) for part in parts])
    rows = rows.reindex(columns=["zone", "band", *COUNTS])
    labels, known, tables = [*bands.labels, NO_LEVEL], [name for name in COUNTS if rows[name].notna().any()], []
    for name, own in district_zones(rows, districts).items():
        sums = own.groupby("band")[known].sum().reindex(range(len(labels)), fill_value=0.0).reindex(columns=COUNTS)
        sums.loc[len(labels) - 1, "area_km2"] = np.nan  # cells with no level are not told from those beyond the area
        head = {"district": name, "indicator": indicator, "band": labels, "low": [np.nan, *bands.limits, np.nan]}
        tables.append(pd.DataFrame(head).join(sums.astype(float)))
    return tables


def _finish(table: pd.DataFrame, places: Places) -> pd.DataFrame:
    return table.assign(
        people_rounded=to_hundreds(table["people"]),
        dwellings_rounded=to_hundreds(table["dwellings"]),
        people_estimated=is_estimated(places.buildings),
        band_edges=places.project.exposure.band_edges,
    )


def exposure_tables(
    places: Places, grid: GridLevels | None, channel: str, people: ChannelExposure | None
) -> dict[str, pd.DataFrame]:
    """A channel's `exposure` by band, and its `exposure_above` 55, 65 and 75 dB Lden. What is not known is NaN."""
    tables = []
    for indicator in TOP:
        bands = table_bands(places.project, indicator)
        parts = _people_rows(places, people.by_indicator[indicator], people.is_quiet, bands) if people else []
        if grid:
            parts.append(band_areas(grid, Level(indicator, channel).name, bands, places.inputs.districts))
        tables += _tables(parts, indicator, bands, places)
    table = pd.concat(tables, ignore_index=True)
    lden = table[table["indicator"] == "lden"]
    above = [
        lden[lden["low"] >= level - 0.5]
        .groupby("district", sort=False)[COUNTS]
        .sum(min_count=1)
        .assign(lden_from=level)
        for level in _CUMULATIVE
    ]
    cumulative = pd.concat(above).reset_index()[["district", "lden_from", *COUNTS]]
    return {"exposure": _finish(table, places), "exposure_above": _finish(cumulative, places)}
