"""All that the Directive makes of the levels."""

import geopandas as gpd
import numpy as np
import shapely

from noisemap.assessment.bands import TOP, map_bands
from noisemap.assessment.contours import contours
from noisemap.assessment.exposure import assign_people, exposure_tables
from noisemap.assessment.health import health_table
from noisemap.result import Result
from noisemap.settings.receivers import ASSESSMENT_HEIGHT, HEIGHT_TOLERANCE

_SLIVER = 1.0  # m² of overlap between districts that is taken for careless drawing


def _note_doubts(result: Result) -> None:
    """Warn of what makes the tables say less than they seem to."""
    project, notes, facades = result.project, result.notes, result.facades
    heights = [kind.height for kind in (project.active_grid, project.active_facades) if kind]
    if any(round(abs(height - ASSESSMENT_HEIGHT), 6) > HEIGHT_TOLERANCE for height in heights):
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


def assess(result: Result, buildings: gpd.GeoDataFrame | None) -> None:
    """Add the buildings, the contours and the tables to a result that has its levels."""
    project, grid, result.buildings = result.project, result.grid, buildings
    if grid is None and result.facades is None:
        return
    if buildings is not None and result.facades is not None:
        assign_people(result.facades, buildings)
    if grid is not None:
        footprints = np.empty(0, object) if buildings is None else buildings.geometry.to_numpy()
        result.contours = contours(grid, TOP, map_bands(project.exposure.band_edges), result.inputs.crs, footprints)
    _note_doubts(result)
    result.tables = exposure_tables(result)
    if result.tables["exposure"]["people"].notna().any():
        result.tables["health"] = health_table(result.tables["exposure"], project.health)
        if result.inputs.sources is not None:
            result.notes.add(
                "warning", "health", "Annex III's curves are for road traffic, but all `sources` count too"
            )
        if project.health.ihd_incidence is None:
            message = "heart disease is given as a share only: cases need ihd_incidence under [health]"
            result.notes.add("default", "health", message)
