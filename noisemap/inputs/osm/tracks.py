"""The tracks layer, and the trains assumed on it."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from noisemap.acoustics.levels import DEFAULT_HOURS, PERIODS
from noisemap.emission.rail import squeal_gain
from noisemap.inputs.osm.frame import Frame, Row
from noisemap.inputs.osm.network import heading, storeys
from noisemap.inputs.osm.reader import Extract, Way
from noisemap.inputs.osm.remarks import Remarks
from noisemap.inputs.osm.roads import is_road, placement
from noisemap.inputs.osm.shapes import stretches
from noisemap.inputs.osm.values import Tags, is_set, is_tunnel, parse_count, parse_speed
from noisemap.inputs.rail.curves import radii_along


class Line(NamedTuple):
    """A kind of line: its passenger train, the passenger and the freight trains a day on all its tracks, and km/h."""

    train: str
    passenger: float
    freight: float
    speed: float


# The guesses of the program quietmap, by `railway` or, for railway=rail, by `usage`. The trains are our choice.
_LINES = {
    "main": Line("regional", 80, 20, 80),
    "branch": Line("regional", 30, 5, 80),
    "industrial": Line("regional", 0, 15, 80),
    "rail": Line("regional", 40, 10, 80),
    "tram": Line("tram", 120, 0, 25),
    "light_rail": Line("tram", 80, 0, 60),
    "narrow_gauge": Line("regional", 10, 0, 40),
}
_PERCENT = {"regional": (70, 20, 10), "tram": (70, 25, 5), "freight": (34, 11, 55)}
_UNCLASSED = ("subway", "monorail", "funicular")
_BESIDE = 15.0  # m, within which parallel ways are tracks of one line
_PARALLEL = np.cos(np.radians(15))
_PROBE = 25.0  # m between the places at which they are counted


def is_track(tags: Tags) -> bool:
    """Whether the tags are those of a track in regular use."""
    idle = any(is_set(tags, key) for key in ("service", "disused", "abandoned", "railway:preserved", "area"))
    return tags.get("railway") in ("rail", "tram", "light_rail", "narrow_gauge", *_UNCLASSED) and not idle


def _line_name(tags: Tags) -> str:
    is_classed = tags["railway"] == "rail" and tags.get("usage") in ("main", "branch", "industrial")
    return tags["usage" if is_classed else "railway"]


def _open_stretches(way: Way, frame: Frame, remarks: Remarks) -> list[Way]:
    runs = stretches(way, frame, remarks)
    if runs and is_tunnel(way.tags):
        remarks.add("read", "left out: in a tunnel", way.id)
    elif runs and way.tags["railway"] in _UNCLASSED:
        remarks.add("warning", f"left out: no trains are known for railway={way.tags['railway']}", way.id)
    else:
        return runs
    return []


def _side_by_side(lines: np.ndarray, names: np.ndarray) -> list[int]:
    """For each way, the usual number of ways of its kind that run beside it, itself included.

    A cross-section goes on for as long as it meets another within `_BESIDE`, so a wide station is one line.
    """
    tree, counts, reach = shapely.STRtree(lines), [], 20 * _BESIDE
    for line, name in zip(lines, names, strict=True):
        probes, found = max(round(line.length / _PROBE), 1), []
        places = shapely.line_interpolate_point(line, (np.arange(probes) + 0.5) / probes, normalized=True)
        for point, ahead in zip(places, heading(line, places), strict=True):
            across = shapely.LineString(np.array(point.coords) + np.outer([-reach, reach], [ahead[1], -ahead[0]]))
            near = tree.query(across, "intersects")
            near = near[names[near] == name]
            cuts, way = shapely.get_coordinates(shapely.intersection(lines[near], across), return_index=True)
            others, cuts = lines[near[way]], shapely.points(cuts)
            parallel = np.abs(heading(others, cuts) @ ahead) > _PARALLEL
            offsets = np.union1d(shapely.line_locate_point(across, cuts[parallel]).round(), [reach])
            group = np.cumsum(np.diff(offsets, prepend=0) > _BESIDE)
            found.append(np.count_nonzero(group == group[np.searchsorted(offsets, reach)]))
        counts.append(int(np.quantile(found, 0.5, method="lower")))
    return counts


def _curves(line: shapely.LineString, tram: bool) -> list[tuple[shapely.LineString, float]]:
    """A line in parts of one squeal, each with its radius; 0 stands for one too wide to squeal."""
    radii, parts, start = np.maximum(radii_along(line), 10), [], 0
    for gain, run in groupby(squeal_gain(radii, tram=tram)):
        end = start + len(list(run))
        part = substring(line, start / len(radii), end / len(radii), normalized=True)
        parts.append((part, float(np.ceil(np.median(radii[start:end]))) if gain else 0.0))
        start = end
    return parts


def _columns(way: Way, beside: int, remarks: Remarks) -> Row:
    tags, name = way.tags, _line_name(way.tags)
    if (speed := parse_speed(tags.get("maxspeed"))) is None:
        remarks.add("default", f"no speed limit on a line of the kind {name}: {_LINES[name].speed:g} km/h", way.id)
    if is_set(tags, "bridge"):
        remarks.add("default", "a bridge adds no noise of its own: give one of steel its `bridge_noise`", way.id)
    if beside > 1:
        remarks.add("assumption", "the trains of a line are shared equally by its parallel ways", way.id)
    remarks.add("assumption", "the trains are a guess from the kind of line, not a timetable", way.id)
    return {
        "id": way.id,
        "name": tags.get("name"),
        "line": name,
        "traffic_mode": tags.get("railway:traffic_mode"),
        "electrified": tags.get("electrified") != "no",
        "beside": beside,
        "line_speed": float(speed or _LINES[name].speed),
        "tram": _LINES[name].train == "tram",
        "tracks": round(parse_count(tags.get("tracks")) or 1) if beside == 1 else 1,
        "assumed": True,
    }


def build_tracks(extract: Extract, frame: Frame, remarks: Remarks) -> gpd.GeoDataFrame:
    """Tracks in the open, cut where their curves begin to squeal."""
    ways = [run for way in extract.ways if is_track(way.tags) for run in _open_stretches(way, frame, remarks)]
    if not ways:
        return frame.layer([])
    lines = np.array([shapely.LineString(way.points) for way in ways], dtype=object)
    rows, counts = [], _side_by_side(lines, np.array([way.tags["railway"] for way in ways]))
    roads = [
        replace(run, points=frame.project(run.points))
        for way in extract.ways
        if is_road(way.tags)
        for run in way.runs()
    ]
    for way, line, beside, storey in zip(ways, lines, counts, storeys(ways + roads, extract, frame), strict=False):
        columns = _columns(way, beside, remarks) | placement(way, storey, remarks)
        for curve, radius in _curves(line, bool(columns["tram"])):
            if radius:
                remarks.add("assumption", "the radius of a curve is measured on the line as drawn", way.id)
            rows += [columns | {"radius": radius, "geometry": part} for part in frame.clip(curve)]
    return frame.layer(rows)


def assumed_trains(tracks: gpd.GeoDataFrame) -> pd.DataFrame:
    """The `trains` table of imported tracks. They run at the line's speed, or at their own greatest."""
    rows = []
    for track in tracks.drop_duplicates("id").itertuples():
        line = _LINES[track.line]
        daily = {"passenger": (line.train, line.passenger), "freight": ("freight", line.freight)}
        own = daily.get(track.traffic_mode, ("", 0))
        for train, count in [own] if own[1] else [pair for pair in daily.values() if pair[1]]:
            flows = count / track.beside * np.divide(_PERCENT[train], DEFAULT_HOURS) / 100
            name = train if track.electrified or train == "tram" else f"{train}_diesel"
            rows.append({"id": track.id, "train": name, **dict(zip(PERIODS, flows.round(4), strict=True))})
    return pd.DataFrame(rows)
