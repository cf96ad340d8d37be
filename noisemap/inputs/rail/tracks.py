"""The tracks layer, with the tables that say what runs on it."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.levels import PERIODS
from noisemap.emission import rail
from noisemap.emission.tracks import Traffic
from noisemap.files.text import plain
from noisemap.inputs.features import LINE, Features
from noisemap.inputs.fields import YES_AND_NO, Fields, either
from noisemap.inputs.heights.z import Ground
from noisemap.inputs.major import read_major
from noisemap.inputs.rail.curves import STEP, radii_along, run_lengths
from noisemap.inputs.rail.spectra import read_codes, read_spectra
from noisemap.inputs.rail.stock import FASTEST, TRAIN, read_stock
from noisemap.inputs.rail.trains import IDLING, TRACK_ID, read_trains
from noisemap.inputs.results.worked_out import WORKED_OUT, marks
from noisemap.inputs.ways import read_placement
from noisemap.settings.project import Project

Columns = dict[str, np.ndarray]
_RAIL_HEIGHT = 0.2  # m of rail above the ballast
_SPACING = 4.0  # m between the axes of tracks, and the width of one
_JOINTED = 0.01  # joints a metre (2.3.2)
_BUSIEST = 60  # trains an hour on one track
_SQUEAL_BY_CURVATURE = {"0": 0.0, "1": 5.0, "2": 8.0, "3": 8.0}


def _filled(features: Features, values: np.ndarray, default: np.ndarray | str, what: str) -> np.ndarray:
    features.note("default", what, pd.isna(values))
    return np.where(pd.isna(values), default, values)


def _speeds(features: Features, has_table: bool) -> tuple[np.ndarray, np.ndarray]:
    """The line's speed; and the `speed` that a change sets, which counts before those of a table of trains."""
    aliases = {"line_speed": ("trackspd", "maxspeed"), "comspd": ()} | ({"speed": ()} if has_table else {})
    given = {name: features.numbers(name, *aliases[name], low=0, high=FASTEST, unit="km/h") for name in aliases}
    speeds = {name: features.overruled(values, name, *given.keys() - {name}) for name, values in given.items()}
    nothing = np.full(len(features), np.nan)
    limits = np.array([either(speeds["line_speed"], speeds.get("speed", nothing)), speeds["comspd"]])
    set_speed = np.where(features.is_set("speed"), given.get("speed", nothing), np.nan)
    return np.fmin(*np.where(limits > 0, limits, np.nan)), set_speed


def _superstructure(features: Features, tables: rail.Tables, tram: np.ndarray) -> Columns:
    roughness = read_codes(features, tables, "rail", "rail", "roughness")
    track = read_codes(features, tables, "track", "track", "transfer")
    bridge, impact = (
        read_codes(features, tables, "bridge", "bridge_noise"),
        read_codes(features, tables, *["impact"] * 2),
    )
    jointed = features.flags("jointed")
    joints = features.numbers("joints_per_m", "joints_per", low=0, high=1)
    joints[features.is_set("jointed", after=["joints_per_m"]) & ((joints > 0) != jointed)] = np.nan
    jointed |= pd.notna(impact) & (impact != rail.NONE) & ~features.is_set("jointed", after=["impact"])
    features.note("default", "jointed track has one joint in 100 m", jointed & np.isnan(joints))
    height = features.lengths("rail_height", "rail_heigh", low=0, high=5)
    g, hard = features.numbers("g_source", "gs", low=0, high=1), tram | (track == "direct")
    return {
        "rail": _filled(features, roughness, "M", "`rail` is M, normally maintained"),
        "track": _filled(features, track, "mono_medium", "`track` is mono_medium: mono-block sleepers, medium pads"),
        "bridge_noise": np.where(pd.isna(bridge), rail.NONE, bridge),
        "impact": np.where(pd.isna(impact) | (impact == rail.NONE), "standard", impact),
        "joints_per_m": either(joints, _JOINTED * jointed),
        "rail_height": _filled(
            features, height, _RAIL_HEIGHT * ~tram, f"`rail_height` is {_RAIL_HEIGHT:g} m, and 0 for trams"
        ),
        "g_source": _filled(features, g, 1.0 * ~hard, "`g_source` is 1, ballast, and 0 for trams and direct fastening"),
    }


def _side_by_side(features: Features) -> Columns:
    """The tracks of a feature are its `lanes`."""
    count = np.nan_to_num(features.numbers("tracks", "ntrack", "n_tracks", low=1, high=40), nan=1)
    features.refuse(count % 1 > 0, "the number of tracks is not whole. Correct it.")
    spacing = features.lengths("track_spacing", "track_spac", "trackspc", low=0, high=50)
    features.note("default", f"tracks are {_SPACING:g} m apart", (count > 1) & np.isnan(spacing))
    spacing = np.nan_to_num(spacing, nan=_SPACING)
    given_width = features.lengths("width", low=0, high=400)
    width = either(given_width, (count - 1) * spacing + _SPACING)
    features.mark("width", width, np.isnan(given_width))
    return {"lanes": count, "lane_spacing": spacing, "width": width}


def _curve_columns(features: Features) -> Columns:
    radius = np.abs(features.lengths("radius", "radius_m"))
    features.refuse((radius > 0) & (radius < 10), "no curve is as tight as that. Give the radius in metres.")
    classed = features.words("curvature", meanings=_SQUEAL_BY_CURVATURE).astype(float)
    squeal = features.numbers("squeal", low=0, high=30, unit="dB")
    squeal = either(
        features.overruled(squeal, "squeal", "radius", "curvature"), features.overruled(classed, "curvature", "radius")
    )
    return {"radius": np.where(radius == 0, np.inf, radius), "turnout": features.flags("turnout"), "squeal": squeal}


def _settle_squeal(tracks: gpd.GeoDataFrame, features: Features) -> None:
    """Fill `squeal` from the radius, and point out the curves that have none."""
    lines, radius, tram = (tracks[name].to_numpy() for name in ("geometry", "radius", "tram"))
    free, warn = (tracks["squeal"].isna() & ~tracks["tunnel"]).to_numpy(), features.notes.add
    most = rail.squeal_gain(radius, tram=tram)
    gain = rail.squeal_gain(radius, tram=tram, turnout=tracks["turnout"], length=run_lengths(lines, most > 0))
    short = tracks["id"][free & (gain < most)]
    warn("assumption", "tracks", f"a curve under {rail.LEAST_CURVE:g} m long does not squeal unless a `turnout`", short)
    unsaid = np.flatnonzero(free & np.isnan(radius) & (shapely.get_num_coordinates(lines) > 2))
    curved = [STEP * np.count_nonzero(rail.squeal_gain(radii_along(lines[row]), tram=tram[row])) for row in unsaid]
    bent = unsaid[np.array(curved) >= np.where(tram[unsaid], 2 * STEP, rail.LEAST_CURVE)]
    message = "the line bends enough to squeal, 5 to 8 dB, but has no `radius`: draw each curve apart, and give it one"
    warn("warning", "tracks", message, tracks["id"][bent])
    tracks[WORKED_OUT] = tracks[WORKED_OUT].to_numpy(dtype=object) + marks("squeal", gain, tracks["squeal"].isna())
    tracks["squeal"] = tracks["squeal"].fillna(pd.Series(gain))


def _vehicles(trains: pd.DataFrame, stock: pd.DataFrame, tracks: gpd.GeoDataFrame, feature: np.ndarray) -> pd.DataFrame:
    """The trains taken apart, on each part of their feature. Those that idle are spread over all with its id."""
    length = tracks.length.groupby(tracks["id"]).transform("sum")
    parts = pd.DataFrame({"feature": feature, "track_row": tracks.index, "length": length})
    vehicles = parts.merge(trains, on="feature").merge(stock, on="key")
    vehicles[[*PERIODS, *IDLING]] = vehicles[[*PERIODS, *IDLING]].mul(vehicles["count"], axis=0)
    vehicles[IDLING] = vehicles[IDLING].div(vehicles["length"], axis=0)
    return vehicles


def _tram(features: Features, trains: pd.DataFrame, stock: pd.DataFrame) -> np.ndarray:
    given = features.words("tram", meanings=YES_AND_NO)
    only_trams = trains["key"].isin(stock["key"][stock["tram"]]).groupby(trains["feature"]).all()
    return np.where(pd.isna(given), only_trams.reindex(range(len(features)), fill_value=False), given).astype(bool)


def _in_tunnel(features: Features, tunnel: np.ndarray) -> np.ndarray:
    """Whether `tunnel` or one of NoiseModelling's columns says so."""
    marks = {"tunnel": tunnel, "istunnel": features.flags("istunnel"), "idtunnel": pd.notna(features.text("idtunnel"))}
    return np.any([mark & ~features.is_set(*marks, after=[name]) for name, mark in marks.items()], axis=0)


def _own_trains(features: Features, trains: pd.DataFrame, project: Project) -> Columns:
    """The trains of a layer that carries them itself, in the columns that give them."""
    columns = {"train": features.text(*TRAIN), "speed": trains["speed"].to_numpy()}
    for name, hours in zip(IDLING, project.periods.hours, strict=True):
        columns[name] = trains[name].to_numpy() * hours
    return columns


def _note_doubts(features: Features, columns: Columns, project: Project) -> None:
    busiest = np.max([columns[f"trains_{period}"] for period in PERIODS], axis=0) / columns["lanes"]
    message = f"over {_BUSIEST} trains an hour on a track: counts for a whole period go in day_total and so on"
    features.note("warning", message, busiest > _BUSIEST)
    silent = columns["bridge"] & (columns["bridge_noise"] == rail.NONE)
    features.note("default", "a bridge adds no noise of its own unless it has `bridge_noise`", silent)
    features.note("read", "tunnels emit nothing", columns["tunnel"])
    features.note("assumption", "the trains are assumed from the kind of line, not counted", columns["assumed"])
    if project.method != "cnossos":
        features.note(
            "warning", f"{project.method} has no railway source here: that of CNOSSOS-EU is carried into its bands"
        )


def read_tracks(
    features: Features, tables: Mapping[str, Fields], project: Project, ground: Ground
) -> tuple[gpd.GeoDataFrame, Traffic]:
    """The tracks and their traffic. `tables` may hold `trains`, `rolling_stock` and `rail_spectra`."""
    if "trains" not in tables and not features.has(*TRAIN):
        raise features.error(
            'no trains run on it. Add trains = "trains.csv" under [layers], with the columns id, train, day, evening, '
            "night and speed and rows for its ids, or give the layer those columns. To silence it in a scenario, "
            "use remove = true on `tracks`."
        )
    if plain(features.asked["id"]) != "id" and not features.is_mapped("id") and features.has(*TRACK_ID):
        features.ids, features.noun = features.text(*TRACK_ID), str(features.find(*TRACK_ID))
        features.refuse(pd.isna(features.ids), "a track has no id. Give each one.")
        features.measure()
    if features.has("ntrack") and not features.has("bridge_noise"):  # NoiseModelling's BRIDGE names a spectrum
        features.take("bridge_noise", "bridge")
    spectra = read_spectra(tables.get("rail_spectra"))
    line_speed, set_speed = _speeds(features, "trains" in tables)
    stock = read_stock(tables.get("rolling_stock"), spectra)
    trains = read_trains(features, tables.get("trains", features), (line_speed, set_speed), stock, project.periods)
    if "trains" in tables:
        tables["trains"].check_spelling()
    flows = {f"trains_{period}": np.bincount(trains["feature"], trains[period], len(features)) for period in PERIODS}
    columns = {"name": features.text("name", "nom"), **flows, "tram": _tram(features, trains, stock)}
    columns |= _superstructure(features, spectra, columns["tram"]) | _side_by_side(features) | _curve_columns(features)
    columns |= read_placement(features, ground) | {"assumed": features.flags("assumed")}
    columns["tunnel"] = _in_tunnel(features, columns["tunnel"])
    columns["major"] = read_major(features, project)
    columns["line_speed"] = line_speed
    if "trains" in tables:
        for name, values in flows.items():
            features.mark(name, values, np.ones(len(features), bool))
    else:
        columns |= _own_trains(features, trains, project)
    features.check_spelling(vital=["rail", "track", "tunnel", "radius", "bridge_noise", "joints_per_m"])
    _note_doubts(features, columns, project)
    parts, rows = features.parts(LINE)
    tracks = features.as_layer(columns, parts, rows)
    _settle_squeal(tracks, features)
    return tracks, Traffic(_vehicles(trains, stock, tracks, rows), spectra)
