"""Contours and exposure in the layout of the EEA's Reportnet 3, dataflow DF4_8.

It matches the development template of 2022, and has not been validated against the final one.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.kinds import KINDS
from noisemap.acoustics.levels import NAMES
from noisemap.assessment.bands import TOP, WIDTH, to_hundreds
from noisemap.assessment.exposure import COUNTS, WHOLE
from noisemap.assessment.population import GIVEN
from noisemap.errors import InputError
from noisemap.files.geopackage import write_table
from noisemap.files.whole import drafting, is_among
from noisemap.outputs.gis.template import AGGLOMERATION_SOURCES, CONTOURS, MAJOR_ROADS, as_table, support_tables
from noisemap.outputs.record import METHODS
from noisemap.outputs.stored import StoredRun
from noisemap.settings.receivers import is_off_height

_CRS = "EPSG:3035"
_MANDATORY_FROM = {"lden": 55, "lnight": 50}
_LOWEST = 40
_NAMES = {"FID": "id", "GEOMETRY_NAME": "location"}


@dataclass(frozen=True)
class Delivery:
    """What is reported: an `agglomeration` by its id, or the `major_roads` of the area with a NUTS code."""

    agglomeration: str | None = None
    major_roads: str | None = None
    inside: Sequence[str] = ()
    """The districts that are agglomerations, whose people the bands of major roads leave out."""
    voluntary: bool = False
    """Whether to add the bands below the mandatory ones."""
    year: int | None = None
    """The year that the map stands for."""
    level: str | None = None
    """The `reportingLevel` of major roads."""

    def __post_init__(self) -> None:
        if bool(self.agglomeration) == bool(self.major_roads):
            raise InputError("say what is reported: give either --agglomeration ID or --major-roads CODE.")
        if self.agglomeration and (self.inside or self.level):
            option = "--inside" if self.inside else "--level"
            raise InputError(f"{option} is for major roads. Leave it out, or give --major-roads.")


def band_code(indicator: str, low: float) -> str:
    """The code of the band that begins at a level, under either convention for the edges. NaN is the lowest band."""
    name, start = NAMES[indicator], 0 if np.isnan(low) else int(np.ceil(low))
    if start < _LOWEST:
        return f"{name}LowerThan{_LOWEST}"
    return f"{name}GreaterThan{TOP[indicator]}" if start >= TOP[indicator] else f"{name}{start}{start + WIDTH - 1}"


def _is_mandatory(indicator: str, low: pd.Series) -> pd.Series:
    return np.ceil(low.astype(float)) >= _MANDATORY_FROM[indicator]


def _contours(run: StoredRun, suffix: str | None, source: str, delivery: Delivery) -> dict[str, pd.DataFrame]:
    """The tables of one source, which are empty if it has no `suffix` in the run."""
    tables = {}
    for indicator in TOP:
        shapes, codes = np.empty(0, object), np.empty(0, object)
        if suffix is not None and (bands := run.layer(f"contours_{indicator}{suffix}")) is not None:
            bands = bands if delivery.voluntary else bands[_is_mandatory(indicator, bands["low"])]
            moved = shapely.make_valid(bands.geometry.to_crs(_CRS).to_numpy(), method="structure", keep_collapsed=False)
            shapes, rows = shapely.get_parts(moved[~shapely.is_empty(moved)], return_index=True)
            lows = bands["low"].to_numpy(float)[~shapely.is_empty(moved)][rows]
            codes = np.array([band_code(indicator, low) for low in lows], dtype=object)
        name = f"{CONTOURS}_{source}_{NAMES[indicator]}"
        table = as_table(name, pd.DataFrame({"category": codes, "source": source}))
        tables[name] = gpd.GeoDataFrame(table, geometry=shapes, crs=_CRS)
    return tables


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


def _values(counts: pd.DataFrame, exposure_type: str = "mostExposedFacade") -> pd.DataFrame:
    columns = {
        "exposureType": exposure_type,
        "noiseLevel": counts.index,
        "exposedPeople": to_hundreds(counts["people"]),
        "exposedHospitals": counts["hospitals"],
        "exposedSchools": counts["schools"],
    }
    return pd.DataFrame(columns)


def _description(run: StoredRun) -> dict[str, str | None]:
    """How the figures were found."""
    settings, cases = run.settings, []
    if (buildings := run.layer("buildings", ["inhabitants_basis"])) is not None and "inhabitants_basis" in buildings:
        bases = set(buildings["inhabitants_basis"].dropna())
        cases = sorted(set(re.findall("[12][A-D]", " ".join(bases))) | ({"1A"} if GIVEN in bases else set()))
    method = [METHODS[settings["method"]], f"noisemap {run.version}", settings["title"]]
    parts = [f"inhabitants by case {', '.join(cases)}"] * bool(cases)
    if facades := settings["facades"]:
        parts.append(f"facade points by case {2 if facades.get('placement') == 'steps' else 1}")
    return {
        "computationAndMeasurementMethod": ", ".join(filter(None, method)),
        "receiverPointsInDwelling": f"Annex II 2.8: {'; '.join(parts)}" if parts else None,
    }


def _agglomeration(run: StoredRun, found: dict[str, str], delivery: Delivery) -> dict[str, pd.DataFrame]:
    kinds = [kind for kind in found if kind in KINDS]
    found, values, heads = found | ({"all": ""} if len(kinds) > 1 else {}), [], []
    tables: dict[str, pd.DataFrame] = {}
    for channel, (code, source) in AGGLOMERATION_SOURCES.items():
        tables |= _contours(run, found.get(channel), source, delivery) if source else {}
        if channel in found:
            heads.append({"agglomerationIdIdentifier": delivery.agglomeration, "noiseSource": code})
            own = _values(_banded(run, run.table(f"exposure{found[channel]}"), delivery))
            values.append(own.assign(**heads[-1], descriptionAllSources=", ".join(kinds) if channel == "all" else None))
    return tables | {
        "ExposureAgglomeration": pd.DataFrame(heads).assign(**_description(run)),
        "ExposureValueInAgglomeration": pd.concat(values, ignore_index=True).dropna(subset="exposedPeople"),
    }


def _major_roads(run: StoredRun, found: dict[str, str], delivery: Delivery) -> dict[str, pd.DataFrame]:
    if (suffix := found.get("major_road", found.get("road"))) is None:
        raise InputError(f"{run.folder} has no roads. Report its sources with --agglomeration.")
    if "major_road" not in found and run.settings["exposure"].get("major_roads"):
        raise InputError(
            f"{run.folder} has no major roads to report: none of its roads counts as major. Mark those that are in a "
            "column `major` and run it again, or report all roads with --agglomeration."
        )
    above = run.table(f"exposure_above{suffix}").query("district == @WHOLE")
    counts = above[COUNTS].astype(float).set_axis([f"Lden{level}" for level in above["lden_from"]])
    cumulative = _values(counts, "mostExposedFacadeIncludingAgglomeration").assign(
        exposedArea=counts["area_km2"], exposedDwellings=to_hundreds(counts["dwellings"])
    )
    values = pd.concat([_values(_banded(run, run.table(f"exposure{suffix}"), delivery)), cumulative], ignore_index=True)
    head = {"reportingLevel": delivery.level, "ESTATUnitCode": delivery.major_roads, **_description(run)}
    return _contours(run, suffix, MAJOR_ROADS, delivery) | {
        "ExposureMajorRoad": pd.DataFrame([head]),
        "ExposureValue": values.assign(ESTATUnitCode=delivery.major_roads),
    }


def _doubts(run: StoredRun, exposure: pd.DataFrame, delivery: Delivery) -> list[str]:
    settings, is_major = run.settings, bool(delivery.major_roads)
    heights = {name: settings[name]["height"] for name in ("grid", "facades") if settings[name]}
    doubts = {
        "the run has no grid, so there are no contours": settings["grid"] is None,
        "the run counts no people, which a delivery must have": exposure["people"].isna().all(),
        "the inhabitants are estimates": exposure["people_estimated"].any(),
        "the traffic is assumed, not counted": "traffic" in run.tags,
        "the run does not tell its `sources` from roads, so they are reported as road noise: give them a `kind`, and "
        "run it again": not run.channels and "sources" in settings["layers"],
        f"the Directive asks for CNOSSOS-EU, not {settings['method']}": settings["method"] != "cnossos",
        "Annex II 2.5.6 asks for at least one reflection, and reflection_order is 0": (
            settings["propagation"]["reflection_order"] == 0
        ),
        **{
            f"Annex I asks for receivers 4 m high, and the height under [{name}] is {height:g} m": is_off_height(height)
            for name, height in heights.items()
        },
        "all the run's roads count as major: major_roads = true under [exposure] counts the major ones alone": (
            is_major and "major_road" not in run.channels
        ),
        "with no --inside, all people count as outside agglomerations": is_major and not delivery.inside,
        "with no --level, reportingLevel is empty": is_major and not delivery.level,
        "with no --year, the dates in DatasetDefaultProperties are empty": not delivery.year,
    }
    return [message for message, holds in doubts.items() if holds]


def _tables(run: StoredRun, delivery: Delivery) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables by name, and warnings."""
    if (exposure := run.layer("exposure")) is None:
        raise InputError(f"{run.folder} has neither contours nor exposure. Run its project with [grid] and [facades].")
    tables = (_agglomeration if delivery.agglomeration else _major_roads)(run, run.suffixes, delivery)
    tables = {name: own if name.startswith(CONTOURS) else as_table(name, own) for name, own in tables.items()}
    return tables | support_tables(list(tables), delivery.year), _doubts(run, exposure, delivery)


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
            shape = "Polygon" if name.startswith(CONTOURS) else None
            write_table(draft, name, table, run.tags, geometry_type=shape, layer_options=_NAMES)
        _check_target(out, run, force)
    return warnings
