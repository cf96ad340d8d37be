"""All that the Directive makes of the levels."""

import geopandas as gpd

from noisemap.assessment.areas import contours, fill_buildings
from noisemap.assessment.bands import TOP, map_bands
from noisemap.assessment.exposure import assign_people, exposure_tables
from noisemap.assessment.health import health_table
from noisemap.result import Result
from noisemap.settings.receivers import ASSESSMENT_HEIGHT


def assess(result: Result, buildings: gpd.GeoDataFrame | None) -> None:
    """Add the buildings, the contours and the tables to a result that has its levels."""
    project, grid, result.buildings = result.project, result.grid, buildings
    if buildings is not None and result.facades is not None:
        assign_people(result.facades, buildings, project)
    for indicator in TOP if grid else ():
        assert grid is not None
        filled, bands = fill_buildings(grid.levels[indicator], grid.indoor), map_bands(project.exposure.band_edges)
        result.contours[indicator] = contours(filled, grid.transform, bands, result.inputs.crs)
    if grid is None and result.facades is None:
        return
    if any(
        abs(kind.height - ASSESSMENT_HEIGHT) > 0.2 for kind in (project.active_grid, project.active_facades) if kind
    ):
        result.notes.add("warning", "exposure", "the Directive's tables need receivers 4 m high, and these are not")
    result.tables = exposure_tables(result)
    if result.tables["exposure"]["people"].notna().any():
        result.tables["health"] = health_table(result.tables["exposure"], project.health)
        if project.health.ihd_incidence is None:
            message = "heart disease is given as a share only: cases need ihd_incidence under [health]"
            result.notes.add("default", "health", message)
