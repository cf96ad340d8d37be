"""People are neither lost nor counted twice."""

from itertools import product

import geopandas as gpd
import shapely

import noisemap
from benchmarks.studies.figures import expect_number
from benchmarks.studies.oracle.edits import Resolved, has_facades, is_same_building, resolve
from benchmarks.studies.oracle.people import buildings_of, households
from benchmarks.studies.study import Row, shape_of
from benchmarks.studies.trial import Trial


def _people_in(buildings: gpd.GeoDataFrame, outline: shapely.Geometry) -> float:
    return buildings["inhabitants"][buildings.representative_point().within(outline)].sum()


def _check_tables(result: noisemap.Result, resolved: Resolved, context: str) -> None:
    """Each table holds the people of the area, and of each district, once."""
    buildings = result.buildings
    for area in resolved.cells("area"):
        buildings = buildings[buildings.representative_point().within(shape_of(area))]
    people = {row["name"]: _people_in(buildings, shape_of(row)) for row in resolved.cells("districts")}
    everyone = buildings["inhabitants"].sum()
    people["(in no district)"] = everyone - sum(people.values()) if people else 0
    people["all"] = everyone
    for name, table in result.tables.items():
        if name.startswith("exposure") and not name.startswith("exposure_above"):
            counted = table.groupby(["district", "indicator"])["people"].sum()
            for district, wanted in people.items():
                for indicator in ("lden", "lnight"):
                    got = counted.get((district, indicator), 0)
                    expect_number(f"{name}.people", wanted, got, f"{context}, {district}, {indicator}")
        if name.startswith("health"):
            for row in table.dropna(subset="population").itertuples():
                expect_number(f"{name}.population", people[row.district], row.population, context)
    exposure = result.tables["exposure"].query("district == 'all' and band != 'no level'")
    for indicator in ("lden", "lnight"):
        at_points = result.facades[f"people_{indicator}"][result.facades[indicator].notna()].sum()
        in_bands = exposure["people"][exposure["indicator"] == indicator].sum()
        expect_number(f"facades.people_{indicator}", in_bands, at_points, context)
    if "limits" in result.tables:
        over = result.tables["limits"].query("district == 'all' and indicator == 'any'")["people"].sum()
        wanted = buildings["inhabitants"][buildings["excess"] > 0].sum() if "excess" in buildings else 0
        expect_number("limits.people", wanted, over, context)


def _described(resolved: Resolved, building: Row) -> list[Row]:
    """The cells of a building and of its parts, without their footprints."""
    parts = [row for row in resolved.cells("buildings") if row.get("part_of") == building["id"]]
    return [row | {"geometry": None} for row in (building, *parts)]


def _check_inherited(trial: Trial, name: str) -> None:
    """Under the same census, a building that a scenario leaves alone, or only draws again, keeps its people."""
    parent = trial.study.scenarios[name].get("based_on")
    before, after = resolve(trial.study, parent), resolve(trial.study, name)
    if before.cells("census") != after.cells("census"):
        return
    for old, new in product(buildings_of(before), buildings_of(after)):
        if is_same_building(old, new) and _described(before, old) == _described(after, new):
            wanted = _people_in(trial.result_of(parent).buildings, shape_of(old))
            got = _people_in(trial.result_of(name).buildings, shape_of(new))
            expect_number("buildings.inhabitants, inherited", wanted, got, name)


def everyone_is_counted_once(trial: Trial) -> bool:
    """Every person in the files is in one building, at its facade points, and in one band of each table."""
    if not has_facades(trial.study):
        return False
    applies = False
    for name in (None, *trial.study.scenarios):
        resolved, result = resolve(trial.study, name), trial.result_of(name)
        if "buildings" not in resolved.layers:
            continue
        for household in households(resolved):
            got = _people_in(result.buildings, household.footprint)
            expect_number(f"buildings.inhabitants of {household.what}", household.people, got, name or "base")
        if name:
            _check_inherited(trial, name)
        if result.facades is not None:
            _check_tables(result, resolved, name or "base")
        applies = applies or result.buildings["inhabitants"].sum() > 0
    return bool(applies)
