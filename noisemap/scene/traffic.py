"""Roads as sections along which the traffic's power is uniform."""

import geopandas as gpd
import numpy as np
import shapely

from noisemap.inputs.model import Inputs
from noisemap.messages.notes import Notes
from noisemap.scene.hollows import straight_across
from noisemap.scene.junctions import cut_near_junctions
from noisemap.scene.model import Terrain
from noisemap.scene.roads import road_sections
from noisemap.settings.project import Project


def _over_hollows(roads: gpd.GeoDataFrame, terrain: Terrain, notes: Notes) -> np.ndarray:
    """For each road, the 3D line that runs straight across its hollows and humps, if it has any."""
    lines, found = roads.geometry.to_numpy(), np.full(len(roads), None)
    draped = roads[["gradient", "deck_height"]].isna().all(axis=1) & ~(roads["bridge"] | roads["tunnel"] | roads.has_z)
    if draped.any() and len(terrain.triangles):
        found[draped] = straight_across(lines[draped], terrain)
    message = (
        "the road crosses a hollow or a hump too steep to drive. Its gradient is taken straight across, but its sound "
        "comes from the ground. Mark that stretch as a `bridge` or a `tunnel`, or give the road Z or a `gradient`"
    )
    notes.add("warning", "roads", message, roads["id"][shapely.has_z(found)])
    return found


def traffic_sections(project: Project, inputs: Inputs, terrain: Terrain) -> gpd.GeoDataFrame:
    """The sections of `inputs.roads`, each of one gradient and at one distance from a junction."""
    roads, notes, settings = inputs.roads, inputs.notes, project.roads
    assert roads is not None
    sections = road_sections(roads, terrain, _over_hollows(roads, terrain, notes) if settings.skip_hollows else None)
    steepest = 6 if project.emission_model == "nmpb2008" else 12
    steep = sections["id"][sections["gradient"].abs() > steepest]
    notes.add("warning", "roads", f"a gradient is over {steepest} %: check it, and the terrain", steep)
    if "junction" in roads:
        sections = cut_near_junctions(sections, roads, inputs.junctions, settings.fade_junctions, notes)
    return sections
