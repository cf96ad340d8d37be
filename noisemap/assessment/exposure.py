"""The tables of Annex VI: people, dwellings, schools, hospitals and area in each band."""

import geopandas as gpd
import numpy as np
import pandas as pd

from noisemap.assessment.areas import band_areas
from noisemap.assessment.assignment import facade_shares, hosts, residents
from noisemap.assessment.bands import TOP, Bands, to_hundreds
from noisemap.assessment.population import GIVEN, zone_of
from noisemap.result import Result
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


def assign_people(facades: gpd.GeoDataFrame, buildings: gpd.GeoDataFrame) -> None:
    """Give the facade points their people and dwellings, and the buildings their loudest and quietest levels."""
    counted = (facades["floor"] == 0).to_numpy()
    row, length = facades["building"].to_numpy()[counted], facades["length"].to_numpy()[counted]
    host = hosts(buildings, row)
    homes = residents(buildings, host, row)
    for indicator in TOP:
        level = facades[indicator].to_numpy()[counted]
        share = facade_shares(host[row], level, length, homes["rule"].to_numpy())
        for name, column in (("people", "inhabitants"), ("dwellings", "dwellings")):
            values = 0 * buildings[column].to_numpy()[facades["building"]]
            values[counted] = share * homes[column].to_numpy()
            facades[f"{name}_{indicator}"] = values
        levels = pd.Series(level).groupby(host[row]).agg(["max", "min"]).reindex(host)
        buildings[[f"{indicator}_max", f"{indicator}_min"]] = levels.to_numpy()
    if "lden_2m" in facades:
        further = facades["lden_2m"][counted].groupby(host[row])
        quiet = further.max() - further.min() > QUIET_BY
        buildings["quiet_facade"] = quiet.reindex(host, fill_value=False).to_numpy()


def _people_rows(result: Result, indicator: str, bands: Bands, zone: np.ndarray) -> list[pd.DataFrame]:
    """Rows with a zone, a band, and some of the counts."""
    if result.buildings is None or result.facades is None:
        return []
    buildings, facades = result.buildings, result.facades
    building = facades["building"].to_numpy()
    points = pd.DataFrame({name: facades[f"{name}_{indicator}"] for name in ("people", "dwellings")})
    if "quiet_facade" in buildings:
        points["people_quiet_facade"] = points["people"] * buildings["quiet_facade"].to_numpy()[building]
    own = pd.DataFrame({"zone": zone, "band": bands.of(buildings[f"{indicator}_max"].to_numpy())})
    pointless = hosts(buildings, building[facades["floor"] == 0]) < 0
    own["people"], own["dwellings"] = buildings["inhabitants"] * pointless, buildings["dwellings"] * pointless
    if buildings["use"].notna().any():
        ranked = buildings.sort_values(["assessed", f"{indicator}_max"], ascending=False)
        loudest_part = ~ranked.duplicated(["site", "use"]).sort_index()
        for use in ("school", "hospital"):
            own[f"{use}s"] = ((buildings["use"] == use) & loudest_part).astype(float)
    return [
        points.assign(zone=zone[building], band=bands.of(facades[indicator].to_numpy())),
        own[buildings["assessed"]],
    ]


def _area_rows(result: Result, indicator: str, bands: Bands) -> list[pd.DataFrame]:
    return [band_areas(result.grid, indicator, bands, result.inputs.districts)] if result.grid else []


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


def _tables(result: Result, indicator: str, zone: np.ndarray) -> list[pd.DataFrame]:
    bands, districts = table_bands(result.project, indicator), result.inputs.districts
    parts = _people_rows(result, indicator, bands, zone) + _area_rows(result, indicator, bands)
    rows = pd.concat([part.groupby(["zone", "band"], as_index=False).sum(min_count=1) for part in parts])
    rows = rows.reindex(columns=["zone", "band", *COUNTS])
    labels, known, tables = [*bands.labels, NO_LEVEL], [name for name in COUNTS if rows[name].notna().any()], []
    for name, own in district_zones(rows, districts).items():
        sums = own.groupby("band")[known].sum().reindex(range(len(labels)), fill_value=0.0).reindex(columns=COUNTS)
        sums.loc[len(labels) - 1, "area_km2"] = np.nan  # cells with no level are not told from those beyond the area
        head = {"district": name, "indicator": indicator, "band": labels, "low": [np.nan, *bands.limits, np.nan]}
        tables.append(pd.DataFrame(head).join(sums.astype(float)))
    return tables


def _finish(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    return table.assign(
        people_rounded=to_hundreds(table["people"]),
        dwellings_rounded=to_hundreds(table["dwellings"]),
        people_estimated=is_estimated(result.buildings),
        band_edges=result.project.exposure.band_edges,
    )


def exposure_tables(result: Result) -> dict[str, pd.DataFrame]:
    """`exposure` by band and `exposure_above` 55, 65 and 75 dB Lden. A count that is not known is NaN."""
    zone, districts = np.zeros(0, int), result.inputs.districts
    if (buildings := result.buildings) is not None:
        zone = np.full(len(buildings), -1) if districts is None else zone_of(buildings.geometry.to_numpy(), districts)
    table = pd.concat([part for indicator in TOP for part in _tables(result, indicator, zone)], ignore_index=True)
    lden = table[table["indicator"] == "lden"]
    above = [
        lden[lden["low"] >= level - 0.5]
        .groupby("district", sort=False)[COUNTS]
        .sum(min_count=1)
        .assign(lden_from=level)
        for level in _CUMULATIVE
    ]
    cumulative = pd.concat(above).reset_index()[["district", "lden_from", *COUNTS]]
    return {"exposure": _finish(table, result), "exposure_above": _finish(cumulative, result)}
