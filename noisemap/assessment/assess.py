"""All that the Directive makes of the levels."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from noisemap.acoustics.kinds import kind_of, suffixes
from noisemap.acoustics.levels import INDICATORS
from noisemap.assessment.bands import TOP, map_bands
from noisemap.assessment.contours import contours
from noisemap.assessment.exposure import assign_people, exposure_tables
from noisemap.assessment.health import EFFECTS, health_name, health_table
from noisemap.assessment.limits import judge
from noisemap.result import Result
from noisemap.settings.receivers import is_off_height

_SLIVER = 1.0  # m² of overlap between districts that is taken for careless drawing


def _note_doubts(result: Result) -> None:
    """Warn of what makes the tables say less than they seem to."""
    project, notes, facades = result.project, result.notes, result.facades
    heights = [kind.height for kind in (project.active_grid, project.active_facades) if kind]
    if any(map(is_off_height, heights)):
        notes.add("warning", "exposure", "the Directive's tables need receivers 4 m high, and these are not")
    if facades is not None and "lden_2m" in facades:
        message = "a facade with no source in range does not count as quiet: raise max_distance, or leave it out"
        notes.add("warning", "exposure", message, facades["building_id"][facades["lden"].isna()])
    if (districts := result.inputs.districts) is not None:
        shapes = shapely.make_valid(districts.geometry.to_numpy())
        first, later = shapely.STRtree(shapes).query(shapes, "intersects")
        first, later = first[first < later], later[first < later]
        covered = later[shapely.area(shapely.intersection(shapes[first], shapes[later])) > _SLIVER]
        notes.add("warning", "districts", "where they overlap, only the first counts", districts["name"][covered])


def _count(result: Result) -> None:
    """Add the people at the facades, the contours and the exposure tables."""
    project, grid, buildings = result.project, result.grid, result.buildings
    if buildings is not None and result.facades is not None:
        assign_people(result.facades, buildings)
    if grid is not None:
        footprints = np.empty(0, object) if buildings is None else buildings.geometry.to_numpy()
        result.contours = contours(grid, TOP, map_bands(project.exposure.band_edges), result.inputs.crs, footprints)
    result.tables = exposure_tables(result)


def _count_apart(result: Result, suffix: str, given: dict[str, gpd.GeoDataFrame]) -> None:
    """Count the levels whose names have a suffix as if they were all, and add what comes of it under that suffix.

    `given` holds the facades and the buildings before anything was counted.
    """
    own = replace(result, **{name: layer.copy() for name, layer in given.items()})
    if result.grid is not None:
        own.grid = replace(result.grid, rasters={name: result.grid.rasters[name + suffix] for name in INDICATORS})
    if own.facades is not None:
        for name in own.facades.columns.intersection([*INDICATORS, "lden_2m"]):
            own.facades[name] = own.facades[name + suffix]
    _count(own)
    for name, layer in given.items():
        for column in getattr(own, name).columns.drop(layer.columns):
            getattr(result, name)[column + suffix] = getattr(own, name)[column]
    result.contours |= {name + suffix: polygons for name, polygons in own.contours.items()}
    result.tables |= {name + suffix: table for name, table in own.tables.items()}


def _add_health(result: Result) -> None:
    settings, notes = result.project.health, result.notes
    for channel, suffix in suffixes(result.inputs.channels).items():
        if kind_of(channel) in EFFECTS:
            result.tables[health_name(channel)] = health_table(
                result.tables[f"exposure{suffix}"], settings, kind_of(channel)
            )
        else:
            notes.add("assumption", "health", f"Annex III has no curves for {channel}, so it has no health table")
    if not result.inputs.has_kinds:
        message = "Annex III's curves are for road traffic, but all `sources` count too: give them a `kind`"
        notes.add("warning", "health", message)
    if "health" in result.tables and settings.ihd_incidence is None:
        notes.add(
            "default", "health", "heart disease is given as a share only: cases need ihd_incidence under [health]"
        )


def _count_all(result: Result) -> None:
    layers = {"facades": result.facades, "buildings": result.buildings}
    given = {name: layer.copy(deep=False) for name, layer in layers.items() if layer is not None}
    _count(result)
    for suffix in filter(None, suffixes(result.inputs.channels).values()):
        _count_apart(result, suffix, given)
    _note_doubts(result)
    if result.tables["exposure"]["people"].notna().any():
        _add_health(result)


def assess(result: Result, buildings: gpd.GeoDataFrame | None) -> None:
    """Add the buildings, the contours and the tables of the total and of each kind to a result, and judge it."""
    result.buildings = buildings
    if result.grid is not None or result.facades is not None:
        _count_all(result)
    judge(result)
