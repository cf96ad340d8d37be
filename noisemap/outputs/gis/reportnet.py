"""Contours and exposure in the layout of the EEA's Reportnet 3, dataflow DF4_8.

The layout has not been validated against the official template. docs/exposure.md marks the unconfirmed names.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.assessment.bands import TOP, WIDTH, to_hundreds
from noisemap.assessment.exposure import COUNTS, WHOLE
from noisemap.errors import InputError
from noisemap.files.geopackage import write_table
from noisemap.files.whole import drafting, is_among
from noisemap.outputs.legends import NAMES
from noisemap.outputs.stored import StoredRun

_CRS = "EPSG:3035"
_MANDATORY_FROM = {"lden": 55, "lnight": 50}
_LOWEST = 40


@dataclass(frozen=True)
class Delivery:
    """What is reported: an `agglomeration` by its id, or the `major_roads` of the area with a NUTS code."""

    agglomeration: str | None = None
    major_roads: str | None = None
    inside: Sequence[str] = ()
    """The districts that are agglomerations, whose people the bands of major roads leave out."""
    voluntary: bool = False
    """Whether to add the bands below the mandatory ones."""

    def __post_init__(self) -> None:
        if bool(self.agglomeration) == bool(self.major_roads):
            raise InputError("say what is reported: give either --agglomeration ID or --major-roads CODE.")
        if self.inside and self.agglomeration:
            raise InputError("--inside is for major roads. Leave it out, or give --major-roads.")

    @property
    def source(self) -> str:
        """The code of the contours' source."""
        return "roadsInAgglomeration" if self.agglomeration else "majorRoadsIncludingAgglomeration"


def band_code(indicator: str, low: float) -> str:
    """The code of the band that begins at a level, under either convention for the edges. NaN is the lowest band."""
    name, start = NAMES[indicator], 0 if np.isnan(low) else int(np.ceil(low))
    if start < _LOWEST:
        return f"{name}LowerThan{_LOWEST}"
    return f"{name}GreaterThan{TOP[indicator]}" if start >= TOP[indicator] else f"{name}{start}{start + WIDTH - 1}"


def _is_mandatory(indicator: str, low: pd.Series) -> pd.Series:
    return np.ceil(low.astype(float)) >= _MANDATORY_FROM[indicator]


def _contours(bands: gpd.GeoDataFrame, indicator: str, delivery: Delivery) -> gpd.GeoDataFrame:
    bands = bands if delivery.voluntary else bands[_is_mandatory(indicator, bands["low"])]
    shapes = shapely.make_valid(bands.geometry.to_crs(_CRS).to_numpy(), method="structure", keep_collapsed=False)
    kept = ~shapely.is_empty(shapes)
    codes = pd.Series([band_code(indicator, low) for low in bands["low"][kept].astype(float)], dtype="string")
    no_time = pd.Series(pd.NaT, codes.index, "datetime64[ms]")
    columns = {
        "id": codes.index + 1,
        "measureTime_beginPosition": no_time,
        "measureTime_endPosition": no_time,
        "category": codes,
        "source": delivery.source,
    }
    return gpd.GeoDataFrame(columns, geometry=shapes[kept], crs=_CRS)


def _banded(run: StoredRun, exposure: pd.DataFrame, delivery: Delivery) -> pd.DataFrame:
    """The counts by band code, without the districts that are agglomerations."""
    districts = [name for name in dict.fromkeys(exposure["district"]) if name != WHOLE]
    if unknown := [name for name in delivery.inside if name not in districts]:
        remedy = f"Choose from {', '.join(districts)}" if districts else "Run the project with a `districts` layer"
        raise InputError(f"{run.folder} has no district {unknown[0]!r}. {remedy}.")
    outside = set(districts) - set(delivery.inside) if delivery.inside else {WHOLE}
    parts = []
    for indicator, rows in exposure.dropna(subset="low").groupby("indicator"):
        rows = rows if delivery.voluntary else rows[_is_mandatory(indicator, rows["low"])]
        counts = rows[COUNTS].astype(float).mul(rows["district"].isin(outside), axis=0)
        codes = rows["low"].map(lambda low, indicator=indicator: band_code(indicator, low))
        parts.append(counts.groupby(codes, sort=False).sum(min_count=1))
    return pd.concat(parts)


def _values(counts: pd.DataFrame, exposure_type: str) -> pd.DataFrame:
    columns = {
        "exposureType": exposure_type,
        "noiseLevel": counts.index,
        "exposedPeople": to_hundreds(counts["people"]).astype("Int64"),
        "exposedArea": counts["area_km2"],
        "exposedDwellings": to_hundreds(counts["dwellings"]).astype("Int64"),
        "exposedHospitals": counts["hospitals"].astype("Int64"),
        "exposedSchools": counts["schools"].astype("Int64"),
    }
    return pd.DataFrame(columns).reset_index(drop=True)


def _exposure(run: StoredRun, exposure: pd.DataFrame, above: pd.DataFrame, delivery: Delivery) -> dict:
    values = _values(_banded(run, exposure, delivery), "mostExposedFacade")
    if delivery.agglomeration:
        values.insert(0, "agglomerationIdIdentifier", delivery.agglomeration)
        values.insert(1, "noiseSource", "agglomerationRoad")
        return {"ExposureValueInAgglomeration": values.drop(columns=["exposedArea", "exposedDwellings"])}
    above = above[above["district"] == WHOLE]
    counts = above[COUNTS].astype(float).set_axis([f"Lden{level}" for level in above["lden_from"]])
    values = pd.concat([values, _values(counts, "mostExposedFacadeIncludingAgglomeration")], ignore_index=True)
    values.insert(0, "ESTATUnitCode", delivery.major_roads)
    return {"ExposureValue": values}


def _tables(run: StoredRun, delivery: Delivery) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables by name, and warnings."""
    exposure, above = run.layer("exposure"), run.layer("exposure_above")
    if exposure is None or above is None:
        raise InputError(f"{run.folder} has neither contours nor exposure. Run its project with [grid] and [facades].")
    tables = _exposure(run, exposure, above, delivery)
    for indicator in TOP:
        if (bands := run.layer(f"contours_{indicator}")) is not None:
            tables[f"NoiseContours_{delivery.source}_{NAMES[indicator]}"] = _contours(bands, indicator, delivery)
    doubts = {
        "the run has no grid, so there are no contours": run.settings["grid"] is None,
        "the run counts no people, so exposedPeople is empty": exposure["people"].isna().all(),
        "the inhabitants are estimates": exposure["people_estimated"].any(),
        "the traffic is assumed from road class, not counted": "traffic" in run.tags,
        f"the Directive asks for CNOSSOS-EU, not {run.settings['method']}": run.settings["method"] != "cnossos",
        "with no --inside, all people count as outside agglomerations": delivery.major_roads and not delivery.inside,
    }
    return tables, [message for message, holds in doubts.items() if holds]


def _check_target(out: Path, run: StoredRun, force: bool) -> None:
    if out.suffix.lower() != ".gpkg" or out.is_dir():
        raise InputError(f"{out} is not a GeoPackage's name. Give --out a file that ends in .gpkg.")
    if is_among(out, run.files):
        raise InputError(f"{out} is one of the results to be exported. Choose another --out.")
    if os.path.lexists(out) and not force:
        raise InputError(f"{out} exists. Choose another --out, or add --force to replace it.")


def export(results: str | Path, out: str | Path, delivery: Delivery, force: bool = False) -> list[str]:
    """Write a run's results to the GeoPackage `out`, whole or not at all. Returns warnings."""
    run, out = StoredRun(results), Path(out)
    _check_target(out, run, force)
    tables, warnings = _tables(run, delivery)
    with drafting(out.parent) as private:
        draft = private / out.name
        for name, table in tables.items():
            spatial = {"geometry_type": "MultiPolygon", "promote_to_multi": True, "layer_options": {"FID": "id"}}
            write_table(draft, name, table, run.tags, **(spatial if isinstance(table, gpd.GeoDataFrame) else {}))
        _check_target(out, run, force)
    return warnings
