"""Tracks as lines of uniform power: one for each part of the vehicles' sound."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely

from noisemap.emission.patterns import track_patterns
from noisemap.emission.rail import PARTS
from noisemap.scene.decks import on_decks
from noisemap.scene.emitters import EmitterTable
from noisemap.scene.model import Sources, Terrain
from noisemap.scene.roads import surface_lines
from noisemap.scene.sources import as_sources

_UNDER_DECK = 0.6
"""m. The sound of a bridge comes from just so far under its deck that the deck's edge does not screen it (2.3.3)."""


def track_sections(tracks: gpd.GeoDataFrame, terrain: Terrain) -> gpd.GeoDataFrame:
    """The tracks that are not in tunnels, with Z where they do not follow the ground. They keep their index."""
    placed = tracks.set_geometry(gpd.array.from_shapely(surface_lines(tracks, terrain), crs=tracks.crs))
    placed = placed[~placed["tunnel"]]
    return on_decks(placed, placed.index.to_numpy(), terrain)


def track_sources(
    sections: gpd.GeoDataFrame,
    power: np.ndarray,
    bands: Sequence[float],
    terrain: Terrain,
    emitters: EmitterTable,
    bodies: bool,
) -> Sources:
    """The lines that have any of the `track_power`. With `bodies`, the sides of trains reflect."""
    patterns, power = track_patterns(bands), power[sections.index]
    section, part, flat = np.nonzero(power.any(axis=(3, 4)))
    own, is_bridge = sections.iloc[section], part == list(PARTS).index("bridge")
    ways = [
        [
            emitters.row(patterns.get(name), over_rail=height * (bodies and sides and name != "bridge"))
            for sides in (1, 0)
        ]
        for name, height in PARTS.items()
    ]
    lines, under = own.geometry.to_numpy().copy(), is_bridge & own["deck"].to_numpy() & own.has_z.to_numpy()
    over_rail = np.array(list(PARTS.values()))[part]
    lowered = _UNDER_DECK + PARTS["bridge"]
    lines[under] = shapely.transform(lines[under], lambda xyz: xyz - (0, 0, lowered), include_z=True)
    height, g = over_rail + own["rail_height"].to_numpy() * ~under, np.where(under, np.nan, own["g_source"])
    return as_sources(lines, height, g, power[section, part, flat], own.index.to_numpy(), terrain)._replace(
        lanes=own["lanes"].to_numpy(np.int32),
        lane_spacing=own["lane_spacing"].to_numpy(float),
        emitter=np.array(ways, np.int32)[part, flat],
    )
