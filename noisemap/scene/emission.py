"""All layers of sources as one set of lines, with their power in channels."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from noisemap.acoustics.bands import METHOD_BANDS, a_weighted_sum
from noisemap.acoustics.levels import PERIODS, to_level
from noisemap.emission.roads import road_power
from noisemap.emission.tracks import track_power
from noisemap.inputs.model import Inputs
from noisemap.scene.cover import Cover
from noisemap.scene.decks import on_decks
from noisemap.scene.emitters import EmitterTable
from noisemap.scene.lanes import carriageways
from noisemap.scene.lines import joined
from noisemap.scene.model import Sources, Terrain
from noisemap.scene.mounting import mounted
from noisemap.scene.sources import given_sources, in_channels, road_sources
from noisemap.scene.tracks import track_sections, track_sources
from noisemap.scene.traffic import traffic_sections
from noisemap.settings.project import Project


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


class Emission:
    """The `sources` of a scene and their `emitters`. `ways` holds, by layer, the lines that may be on decks."""

    def __init__(self, project: Project, inputs: Inputs, terrain: Terrain, cover: Cover) -> None:
        self._project, self._inputs, self._terrain, self._cover = project, inputs, terrain, cover
        self._bands = METHOD_BANDS[project.method]
        self.emitters = EmitterTable(len(self._bands))
        self.ways: dict[str, gpd.GeoDataFrame] = {}
        self.road_lines: RoadLines | None = None
        self.tracks: gpd.GeoDataFrame | None = None
        build = {"roads": self._roads, "tracks": self._tracks, "sources": self._given}
        self.sources = joined(
            [
                in_channels(build[name](), inputs.members(name), inputs.channels, inputs.first_origin(name))
                for name in inputs.emitting
            ]
        )

    def _roads(self) -> Sources:
        project, terrain = self._project, self._terrain
        sections = traffic_sections(project, self._inputs, terrain)
        self.ways["roads"] = sections = on_decks(sections, sections["road"].to_numpy(), terrain)
        ways = carriageways(sections, project.roads.drive_on)
        sources, way, height = road_sources(ways, road_power(ways, project), len(self._bands), terrain)
        self.road_lines = RoadLines(sections, ways, way, height)
        return sources

    def _tracks(self) -> Sources:
        tracks, trains, bands = self._inputs.tracks, self._inputs.trains, self._bands
        assert tracks is not None and trains is not None
        self.ways["tracks"] = sections = track_sections(tracks, self._terrain)
        power = track_power(tracks, trains, bands)
        levels = to_level(a_weighted_sum(power.sum(axis=(1, 2)), bands) * ~tracks[["tunnel"]].to_numpy())
        self.tracks = tracks.assign(**{f"lw_{period}": own for period, own in zip(PERIODS, levels.T, strict=True)})
        bodies = self._project.propagation.train_body_reflection
        return track_sources(sections, power, bands, self._terrain, self.emitters, bodies)

    def _given(self) -> Sources:
        inputs = self._inputs
        layer = mounted(inputs.emitting["sources"], self._cover, inputs.screens, self._terrain, inputs.notes)
        return given_sources(layer, inputs.patterns, self._bands, self._terrain, self.emitters)
