"""From the parts of a layer to the one layer of `Inputs`. Each part is read by itself, under its own keys."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from noisemap.emission.patterns import Pattern
from noisemap.emission.tracks import Traffic
from noisemap.inputs import zones
from noisemap.inputs.buildings.layer import read_buildings
from noisemap.inputs.features import Features
from noisemap.inputs.heights.z import Ground
from noisemap.inputs.major import settle_major
from noisemap.inputs.model import Legacy
from noisemap.inputs.obstacles import read_screens
from noisemap.inputs.pieces import Piece
from noisemap.inputs.rail.tracks import read_tracks
from noisemap.inputs.receivers import join_receivers, read_receivers
from noisemap.inputs.sources import read_sources, settle_kinds
from noisemap.inputs.traffic.junctions import read_junctions
from noisemap.inputs.traffic.roads import note_doubles, read_roads
from noisemap.messages.notes import Notes
from noisemap.settings.project import Project


class Context(NamedTuple):
    """What the readers need besides a layer."""

    project: Project
    ground: Ground
    before: Legacy
    """That of the parent. It is empty for a base."""


class Resolved(NamedTuple):
    """A layer, and what comes with it."""

    layer: gpd.GeoDataFrame
    heritage: gpd.GeoDataFrame | None = None
    """What the features of a scenario may inherit."""
    trains: Traffic | None = None
    patterns: Mapping[str, Pattern] = {}
    source_kind: str | None = None
    walls: gpd.GeoDataFrame | None = None
    stated_z: np.ndarray | None = None


def _joined(frames: Iterable[pd.DataFrame]) -> gpd.GeoDataFrame:
    return pd.concat(frames, ignore_index=True)


def _stated_z(pieces: Sequence[Piece], frames: Sequence[pd.DataFrame]) -> np.ndarray:
    return np.repeat([piece.features.layer.z is not None for piece in pieces], [len(frame) for frame in frames])


def _roads(pieces: Sequence[Piece], context: Context, notes: Notes) -> Resolved:
    project, ground, before = context
    frames = [read_roads(features, tables.get("traffic"), project, ground) for features, tables in pieces]
    roads = _joined(frames)
    settle_major("roads", roads, before.layers.get("roads"), project, notes)
    note_doubles(roads, notes)
    return Resolved(roads, roads[["major", "geometry"]].copy(), stated_z=_stated_z(pieces, frames))


def _tracks(pieces: Sequence[Piece], context: Context, notes: Notes) -> Resolved:
    project, ground, before = context
    frames, vehicles, first_row = [], [], 0
    for features, tables in pieces:
        frame, traffic = read_tracks(features, tables, project, ground)
        vehicles.append(traffic.vehicles.assign(track_row=traffic.vehicles["track_row"] + first_row))
        frames.append(frame)
        first_row += len(frame)
    tracks = _joined(frames)
    settle_major("tracks", tracks, before.layers.get("tracks"), project, notes)
    trains = Traffic(_joined(vehicles), traffic.tables)
    return Resolved(tracks, tracks[["major", "geometry"]].copy(), trains, stated_z=_stated_z(pieces, frames))


def _sources(pieces: Sequence[Piece], context: Context, notes: Notes) -> Resolved:
    project, ground, before = context
    read = [read_sources(features, tables, project, ground) for features, tables in pieces]
    sources = _joined(frame for frame, _ in read)
    patterns = {name: pattern for _, named in read for name, pattern in named.items()}
    has_kinds = project.layers.roads or project.layers.tracks or sources["kind"].notna().any()
    kind = before.source_kind or ("industry" if has_kinds else "road")
    settle_kinds(sources, project, kind, notes)
    return Resolved(sources, patterns=patterns, source_kind=kind)


def _buildings(pieces: Sequence[Piece], context: Context, notes: Notes) -> Resolved:
    project, ground, before = context
    buildings = read_buildings([piece.features for piece in pieces], before.layers.get("buildings"), project, ground)
    return Resolved(buildings.blocks, buildings.drawn, walls=buildings.walls)


def _receivers(pieces: Sequence[Piece], context: Context, notes: Notes) -> Resolved:
    earlier = context.before.layers.get("receivers")
    receivers = join_receivers([read_receivers(piece.features, context.ground, earlier) for piece in pieces])
    return Resolved(receivers, receivers.copy())


def _plain(pieces: Sequence[Piece], context: Context, notes: Notes) -> Resolved:
    project, name = context.project, pieces[0].features.name
    readers: dict[str, Callable[[Features], gpd.GeoDataFrame]] = {
        "junctions": lambda features: read_junctions(features, project),
        "screens": lambda features: read_screens(features, project, context.ground),
        "ground": lambda features: zones.read_ground(features, project.propagation.default_g),
        "area": zones.read_area,
        "districts": zones.read_districts,
        "census": zones.read_census,
    }
    layer = _joined(readers[name](piece.features) for piece in pieces)
    return Resolved(zones.by_size(layer, notes) if name == "ground" else layer)


_READERS = {"roads": _roads, "tracks": _tracks, "sources": _sources, "buildings": _buildings, "receivers": _receivers}


def resolve(pieces: Sequence[Piece], context: Context) -> Resolved:
    """Read the pieces of a layer. That uses them up, so give it copies of those that are needed again."""
    first = pieces[0].features
    return _READERS.get(first.name, _plain)(pieces, context, first.notes)
