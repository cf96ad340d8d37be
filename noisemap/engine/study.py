"""A project made ready for the receiver loop."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.acoustics.levels import PERIODS, to_level
from noisemap.emission.models import MODELS
from noisemap.emission.roads import road_power, vehicle_power, weighted
from noisemap.engine.reach import automatic_reach
from noisemap.engine.rules import Rules, make_rules
from noisemap.engine.solver import with_outlooks
from noisemap.errors import InputError
from noisemap.inputs.extent import OUTWARDS, union
from noisemap.inputs.limits import MAX_PIECES
from noisemap.inputs.model import Inputs
from noisemap.inputs.stage import read_inputs
from noisemap.project import Project
from noisemap.scene.cautions import note_cautions
from noisemap.scene.cover import Cover
from noisemap.scene.decks import on_decks
from noisemap.scene.ground import build_ground
from noisemap.scene.index import SceneIndex
from noisemap.scene.lanes import carriageways
from noisemap.scene.lines import joined
from noisemap.scene.model import Receivers, Scene, Sources, Terrain
from noisemap.scene.outlines import build_outlines, roof_altitudes
from noisemap.scene.receivers import above_ground
from noisemap.scene.sources import given_sources, road_sources
from noisemap.scene.traffic import traffic_sections


@dataclass
class RoadLines:
    """What the scene's first source lines are: each is a carriageway of a section of a road, at one source height."""

    sections: gpd.GeoDataFrame
    """The columns of `Inputs.roads`, with the `gradient` settled; `road`, the row there; and `deck`."""
    carriageways: gpd.GeoDataFrame
    carriageway: np.ndarray
    height: np.ndarray
    """m above the road."""

    @property
    def section(self) -> np.ndarray:
        """The section of each line."""
        return self.carriageways["section"].to_numpy()[self.carriageway]


@dataclass
class Study:
    """A project, its layers, and its scene."""

    project: Project
    inputs: Inputs
    scene: Scene
    rules: Rules
    cover: Cover
    road_lines: RoadLines | None
    given_terrain: Terrain | None = None
    """The terrain before it was fitted to the roads, if it was."""

    @cached_property
    def index(self) -> SceneIndex:
        """The index that cuts parts out of the scene."""
        return SceneIndex(with_outlooks(self.scene, self.rules.limits))

    def points(self, xy: np.ndarray, height: np.ndarray | float) -> Receivers:
        """Receivers at a height above the ground."""
        return above_ground(self.scene.terrain, xy, height)

    def vehicle_power(self, vehicle: str, period: str) -> np.ndarray:
        """The power (road lines, bands) of one vehicle an hour. NaN where the road gives no speed for its class."""
        assert self.road_lines is not None
        ways, way, height = self.road_lines.carriageways, self.road_lines.carriageway, self.road_lines.height
        speed = ways[f"{vehicle}_speed_{period}"].to_numpy()
        power = np.zeros((len(way), len(self.rules.air)))
        for own_height, one in vehicle_power(ways, self.project, vehicle, period, np.nan_to_num(speed, nan=1)):
            # A class that is absent from a road may have no line at its own height.
            order = np.lexsort((np.abs(height - own_height), way))
            nearest = order[np.unique(way[order], return_index=True)[1]]
            power[nearest] += one[way[nearest]]
        return np.where(np.isnan(speed[way, None]), np.nan, power * ways["share"].to_numpy()[way, None])

    def road_emission(self) -> gpd.GeoDataFrame | None:
        """The roads with their mean power by period, dB(A) per metre, and their mean gradient."""
        if self.inputs.roads is None or self.road_lines is None:
            return None
        roads, (sections, section) = self.inputs.roads, (self.road_lines.sections, self.road_lines.section)
        road = sections["road"].to_numpy()
        share = sections.length.to_numpy() / roads.length.to_numpy()[road]
        power = weighted(self.scene.sources.power[: len(section)], self.project) * share[section, None]
        levels = {
            f"lw_{p}": to_level(np.bincount(road[section], power[:, n], len(roads))) for n, p in enumerate(PERIODS)
        }
        return roads.assign(gradient=np.bincount(road, share * sections["gradient"], len(roads)), **levels)


def _sources(project: Project, inputs: Inputs, terrain: Terrain) -> tuple[Sources, RoadLines | None]:
    bands, parts, lines = METHOD_BANDS[project.method], [], None
    if inputs.roads is not None:
        sections = traffic_sections(project, inputs, terrain)
        sections = on_decks(sections, sections["road"].to_numpy(), terrain)
        ways = carriageways(sections, project.roads.drive_on)
        roads, way, height = road_sources(ways, road_power(ways, project), len(bands), terrain)
        parts, lines = [roads], RoadLines(sections, ways, way, height)
    if inputs.sources is not None:
        parts.append(given_sources(inputs.sources, 0 if inputs.roads is None else len(inputs.roads), bands, terrain))
    return joined(parts), lines


def _note_method(project: Project, inputs: Inputs) -> None:
    notes, model = inputs.notes, MODELS[project.emission_model]
    if inputs.ground is None:
        notes.add("default", "ground", f"there is no layer, so G is {project.propagation.default_g:g} everywhere")
    if "favourable" not in project.weather.model_fields_set:
        shares = ", ".join(f"{rose[0]:.0%}" for rose in project.weather.roses())
        notes.add("default", "weather", f"conditions are favourable for {shares} of the day, evening and night")
    if inputs.roads is not None and model.bands != METHOD_BANDS[project.method]:
        notes.add("assumption", "method", f"the bands of {model.title} are carried into those of {project.method}")
    if project.method == "cnossos":
        return
    if project.method == "nmpb2008":
        notes.add("warning", "method", "NMPB-2008's embankment term is left out: levels beside cuttings are low")
    if project.propagation.max_distance is None:
        message = (
            "sources are followed beyond the 800 m up to which the NMPB methods hold. Set max_distance to stop there"
        )
        notes.add("assumption", "method", message)
    elif project.propagation.max_distance > 800:
        notes.add("warning", "method", "the NMPB methods hold only up to 800 m")
    if {"temperature", "humidity", "pressure"} & project.weather.model_fields_set:
        notes.add("warning", "method", "the NMPB methods absorb as air at 15 °C and 70 %, whatever [weather] says")


def _check_pieces(project: Project, inputs: Inputs) -> None:
    spacing = project.propagation.source_spacing
    length = sum(layer.length.sum() for layer in (inputs.roads, inputs.sources) if layer is not None)
    if spacing and length / spacing > MAX_PIECES:
        raise InputError(
            f"source_spacing = {spacing:g} makes over {MAX_PIECES:,} point sources. Raise it, or leave it out."
        )


def prepare(project: Project) -> Study:
    """Read a project's layers and build its scene."""
    inputs = read_inputs(project)
    _check_pieces(project, inputs)
    _note_method(project, inputs)
    note_cautions(project, inputs)
    layers = [getattr(inputs, name) for name in ("roads", "sources", "buildings", "screens")]
    everything = union(inputs.extent, *(layer.total_bounds for layer in layers if layer is not None))
    terrain, given = build_ground(project, inputs, everything + OUTWARDS * project.propagation.longest_path)
    cover = Cover(np.empty(0, object), np.zeros(0), np.zeros(0))
    if inputs.buildings is not None:
        cover = Cover(inputs.buildings.geometry.to_numpy(), *roof_altitudes(inputs.buildings, terrain, inputs.notes))
    sources, road_lines = _sources(project, inputs, terrain)
    ways = {"roads": road_lines.sections} if road_lines else {}
    outlines = build_outlines(project, inputs, terrain, cover.roofs, ways)
    rules = make_rules(project)
    if project.propagation.max_distance is None:
        sources = sources._replace(reach=automatic_reach(sources, rules))
    return Study(project, inputs, Scene(terrain, outlines, sources), rules, cover, road_lines, given)
