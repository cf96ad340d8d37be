"""A project made ready for the receiver loop."""

from dataclasses import dataclass, field
from functools import cached_property, reduce

import geopandas as gpd
import numpy as np
import pandas as pd

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.acoustics.kinds import KINDS
from noisemap.acoustics.levels import PERIODS, to_level
from noisemap.emission.models import MODELS
from noisemap.emission.roads import vehicle_power, weighted
from noisemap.engine.reach import automatic_reach
from noisemap.engine.rules import Rules, make_rules
from noisemap.engine.solver import with_outlooks
from noisemap.errors import InputError
from noisemap.inputs.extent import OUTWARDS, union
from noisemap.inputs.limits import MAX_PIECES
from noisemap.inputs.model import Inputs
from noisemap.inputs.results.worked_out import with_marks
from noisemap.inputs.stage import read_inputs
from noisemap.scene.cautions import note_cautions
from noisemap.scene.cover import Cover
from noisemap.scene.emission import Emission, RoadLines
from noisemap.scene.ground import build_ground
from noisemap.scene.index import SceneIndex
from noisemap.scene.model import Receivers, Scene, Terrain
from noisemap.scene.outlines import build_outlines, roof_altitudes
from noisemap.scene.placements import Placements, place_all
from noisemap.scene.receivers import above_ground
from noisemap.settings.project import Project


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
    tracks: gpd.GeoDataFrame | None = None
    """The tracks with their power by period, dB(A) per metre."""
    ways: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    """What `build_outlines` needs of the roads and tracks."""
    parent: "Study | None" = None
    """The study that a scenario edits."""

    @cached_property
    def index(self) -> SceneIndex:
        """The index that cuts parts out of the scene."""
        return SceneIndex(with_outlooks(self.scene, self.rules.limits))

    @cached_property
    def placed(self) -> Placements:
        """The facade points and the user's receivers."""
        return place_all(self.inputs, self.project.active_facades, self.scene.terrain, self.cover)

    @property
    def base(self) -> "Study":
        """The study at the start of a chain of scenarios. One that is no scenario is its own base."""
        return self.parent.base if self.parent else self

    def points(self, xy: np.ndarray, height: np.ndarray | float) -> Receivers:
        """Receivers at a height above the ground."""
        return above_ground(self.scene.terrain, xy, height)

    def by_channel(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Powers or energies whose second axis is channels × periods, apart."""
        return dict(zip(self.inputs.channels, np.split(values, len(self.inputs.channels), axis=1), strict=True))

    def total(self, values: np.ndarray) -> np.ndarray:
        """Their sum over all kinds of source."""
        return reduce(np.add, (own for channel, own in self.by_channel(values).items() if channel in KINDS))

    def power(self, channel: str) -> np.ndarray:
        """The power (lines, periods, bands) in one channel."""
        return self.by_channel(self.scene.sources.power)[channel]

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
        power = weighted(self.power("road")[: len(section)], self.project) * share[section, None]
        levels = {
            f"lw_{p}": to_level(np.bincount(road[section], power[:, n], len(roads))) for n, p in enumerate(PERIODS)
        }
        gradient = roads["gradient"].fillna(pd.Series(np.bincount(road, share * sections["gradient"], len(roads))))
        given = roads.reindex(columns=["gradient", *levels])
        return with_marks(roads.assign(gradient=gradient, **levels), given, given.columns)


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
    length = sum(layer.length.sum() for layer in inputs.emitting.values())
    if spacing and length / spacing > MAX_PIECES:
        raise InputError(
            f"source_spacing = {spacing:g} makes over {MAX_PIECES:,} point sources. Raise it, or leave it out."
        )


def prepare(project: Project, parent: Study | None = None) -> Study:
    """Read a project's layers and build its scene. A scenario's `parent` is prepared here if it is not given."""
    if parent is None and project._origin:
        parent = prepare(project._origin.parent)
    inputs = read_inputs(project, parent.inputs if parent else None)
    _check_pieces(project, inputs)
    _note_method(project, inputs)
    note_cautions(project, inputs)
    layers = [*inputs.emitting.values(), inputs.buildings, inputs.screens]
    everything = union(inputs.extent, *(layer.total_bounds for layer in layers if layer is not None))
    terrain, given = build_ground(project, inputs, everything + OUTWARDS * project.propagation.longest_path)
    cover = Cover(np.empty(0, object), np.zeros(0), np.zeros(0))
    if inputs.buildings is not None:
        cover = Cover(inputs.buildings.geometry.to_numpy(), *roof_altitudes(inputs.buildings, terrain, inputs.notes))
    built = Emission(project, inputs, terrain, cover)
    outlines = build_outlines(project, inputs, terrain, cover.roofs, built.ways)
    sources, rules = built.sources, make_rules(project, built.emitters.arrays())
    if project.propagation.max_distance is None:
        sources = sources._replace(reach=automatic_reach(sources, rules))
    scene = Scene(terrain, outlines, sources)
    return Study(project, inputs, scene, rules, cover, built.road_lines, given, built.tracks, built.ways, parent)
