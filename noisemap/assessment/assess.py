"""All that the Directive makes of the levels."""

import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.kinds import Level, kept_as, kept_channels, kind_of, levels_of, suffix
from noisemap.assessment import layers
from noisemap.assessment.areas import within_area
from noisemap.assessment.bands import TOP, map_bands
from noisemap.assessment.contours import contours
from noisemap.assessment.exposure import expose_to, exposure_tables
from noisemap.assessment.health import EFFECTS, health_name, health_table
from noisemap.assessment.limits import Verdicts, limits_table, loudest_points, map_excess, note_unjudged_floors
from noisemap.assessment.loudest import Loudest
from noisemap.assessment.outcome import Outcome
from noisemap.assessment.places import Places
from noisemap.engine.levels import Computed
from noisemap.settings.receivers import is_off_height

_SLIVER = 1.0  # m² of overlap between districts that is taken for careless drawing


def _note_doubts(places: Places, computed: Computed) -> None:
    """Warn of what makes the tables say less than they seem to."""
    project, notes = places.project, places.inputs.notes
    heights = [kind.height for kind in (project.active_grid, project.active_facades) if kind]
    if any(map(is_off_height, heights)):
        notes.add("warning", "exposure", "the Directive's tables need receivers 4 m high, and these are not")
    if places.facades is not None and "quiet" in computed.points:
        message = "a facade with no source in range does not count as quiet: raise max_distance, or leave it out"
        is_silent = np.isnan(computed.points["facades"][Level("lden")])
        notes.add("warning", "exposure", message, places.facades["building_id"][is_silent])
    if (districts := places.inputs.districts) is not None:
        shapes = shapely.make_valid(districts.geometry.to_numpy())
        first, later = shapely.STRtree(shapes).query(shapes, "intersects")
        first, later = first[first < later], later[first < later]
        covered = later[shapely.area(shapely.intersection(shapes[first], shapes[later])) > _SLIVER]
        notes.add("warning", "districts", "where they overlap, only the first counts", districts["name"][covered])


def _health_tables(places: Places, exposure: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """From the tables of exposure, by name."""
    settings, notes, tables = places.project.health, places.inputs.notes, {}
    if exposure["exposure"]["people"].isna().all():
        return {}
    for channel, kept in kept_as(places.inputs.channels).items():
        if kind_of(channel) in EFFECTS:
            tables[health_name(channel)] = health_table(exposure[f"exposure{suffix(kept)}"], settings, kind_of(channel))
        else:
            notes.add("assumption", "health", f"Annex III has no curves for {channel}, so it has no health table")
    if not places.inputs.has_kinds:
        message = "Annex III's curves are for road traffic, but all `sources` count too: give them a `kind`"
        notes.add("warning", "health", message)
    if "health" in tables and settings.ihd_incidence is None:
        message = "heart disease is given as a share only: cases need ihd_incidence under [health]"
        notes.add("default", "health", message)
    return tables


def _judge_buildings(places: Places, computed: Computed) -> tuple[Verdicts, dict[Level, np.ndarray]]:
    """Each building by its loudest point; and the floor of that point."""
    limits, loudest, floors = places.limits["buildings"], {}, {}
    for level in dict.fromkeys([*map(Level, TOP), *limits]):
        loudest[level], floors[level] = loudest_points(places, computed.points["facades"][level])
    return Verdicts(loudest, limits), floors


def assess(places: Places, computed: Computed, loudest: Loudest | None = None) -> Outcome:
    """The layers, the contours and the tables of a study: of all its sources together, and of each channel."""
    project, inputs, buildings = places.project, places.inputs, places.buildings
    grid = within_area(computed.grid) if computed.grid else None
    footprints = np.empty(0, object) if buildings is None else buildings.geometry.to_numpy()
    channels, facades, receivers, people, verdicts = kept_channels(inputs.channels), None, None, {}, {}
    if "facades" in computed.points:
        people = {channel: expose_to(places, computed, channel) for channel in channels}
        verdicts["buildings"], floors = _judge_buildings(places, computed)
        facades = layers.facades_layer(places, computed, people)
        buildings = layers.buildings_layer(places, people, verdicts["buildings"], floors)
    if "receivers" in computed.points:
        verdicts["receivers"] = Verdicts(computed.points["receivers"], places.limits["receivers"])
        receivers = layers.receivers_layer(places, computed, verdicts["receivers"])

    tables: dict[str, pd.DataFrame] = {}
    if grid or people:
        for channel in channels:
            counted = exposure_tables(places, grid, channel, people.get(channel))
            tables |= {name + suffix(channel): table for name, table in counted.items()}
        _note_doubts(places, computed)
        tables |= _health_tables(places, tables)

    bands, exceeded, areas = {}, None, dict[Level, pd.DataFrame]()
    if grid:
        names = [level.name for level in levels_of(inputs.channels, TOP)]
        bands = contours(grid, names, map_bands(project.exposure.band_edges), inputs.crs, footprints)
    if grid and places.common:
        exceeded, areas = map_excess(places, grid, footprints)
    if areas or any(verdict.limits for verdict in verdicts.values()):
        tables["limits"] = limits_table(places, verdicts, areas)
    note_unjudged_floors(places, verdicts.get("buildings"))
    return Outcome(
        project,
        inputs,
        grid=computed.grid,
        receivers=receivers,
        facades=facades,
        roads=computed.roads,
        buildings=buildings,
        contours=bands,
        tables=tables,
        counts=computed.counts,
        tracks=computed.tracks,
        exceeded=exceeded,
        loudest=loudest,
        judging=places.judging if people else None,
    )
