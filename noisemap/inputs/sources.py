"""Sources of given sound power."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import shapely

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.acoustics.kinds import KINDS
from noisemap.acoustics.levels import PERIODS, to_level
from noisemap.emission.patterns import Pattern
from noisemap.files.text import nearest, plain
from noisemap.inputs.earlier_results import WAS_UPRIGHT
from noisemap.inputs.features import LINE, POINT, POLYGON, Features
from noisemap.inputs.fields import YES_AND_NO, Fields
from noisemap.inputs.heights.z import Ground, Span, settle_z
from noisemap.inputs.industry.patterns import read_facing
from noisemap.inputs.industry.power import STAND_IN_BAND, power_names, read_power
from noisemap.inputs.industry.upright import source_parts
from noisemap.inputs.joins import KEY_COLUMNS
from noisemap.inputs.obstacles import HEIGHT
from noisemap.messages.notes import Notes
from noisemap.settings.project import Project

TABLE_COLUMNS = (*KEY_COLUMNS, "lw_500", "lw_day_500", "hz500", "hzd500", "lwa")
_KINDS = {kind: kind for kind in KINDS} | {"roads": "road", "railway": "rail", "tram": "rail", "industrial": "industry"}


def _running(features: Features, project: Project) -> dict[str, np.ndarray]:
    """The share of each period in which a source works (2.4.1)."""
    shares = {}
    for period, length in zip(PERIODS, project.periods.hours, strict=True):
        name = f"hours_{period}"
        shares[period] = features.numbers(name, name[:10], f"{period}_hours", low=0, high=length, unit="h") / length
        features.mark(name, length, np.isnan(shares[period]))
    some = ~np.isnan(list(shares.values())).all(axis=0)
    for period, share in shares.items():
        features.note("default", f"with no hours_{period}, it works all {period}", some & np.isnan(share))
    return {period: np.nan_to_num(share, nan=1) for period, share in shares.items()}


def _mark_hours(
    features: Features, power: dict[str, np.ndarray], running: dict[str, np.ndarray], project: Project
) -> dict[str, np.ndarray]:
    """The hours, with marks by which the results' mean powers can be made those while running again."""
    spectra = {period: np.array([power[name] for name in power if period in name]) for period in PERIODS}
    hours = {}
    for period, length in zip(PERIODS, project.periods.hours, strict=True):
        share = running[period]
        hours[f"hours_{period}"] = share * length
        is_alike = [(running[other] > 0) & (spectra[other] == spectra[period]).all(axis=0) for other in PERIODS]
        stand_in = np.select(is_alike, PERIODS, "")
        features.mark(f"running_{period}", share, share < 1, np.where(share == 0, stand_in, ""))
    return hours


def _kinds(features: Features) -> np.ndarray:
    """Road, rail, industry or None."""
    given = {plain(word) for word in features.text("kind") if word}
    if given and not any(nearest(word, _KINDS, 0.8) for word in given):
        features.note("warning", f"`{features.asked['kind']}` is not used, since it says neither {' nor '.join(KINDS)}")
        return np.full(len(features), None)
    return features.words("kind", meanings=_KINDS)


def settle_kinds(sources: gpd.GeoDataFrame, project: Project, default: str, notes: Notes) -> None:
    """Give the sources that have no `kind` the `default`. As roads they keep none, if nothing else has a kind."""
    unsaid = sources["kind"].isna()
    is_alone = project.layers.roads is None and project.layers.tracks is None
    if default == "road" and is_alone and unsaid.all():
        return
    reason = ", as it is in the base, where nothing has a kind" if default == "road" else ""
    notes.add("default", "sources", f"with no `kind`, a source is {default}{reason}", sources["id"][unsaid])
    sources["kind"] = np.where(unsaid, default, sources["kind"])


def _mounting(features: Features) -> dict[str, np.ndarray]:
    """`on_roof` and `on_wall`. A source that a change puts on one leaves the other."""
    roof, wall = (features.words(name, meanings=YES_AND_NO).astype(float) for name in ("on_roof", "on_wall"))
    roof[(wall > 0) & (roof > 0) & features.is_set("on_wall", after=["on_roof"])] = 0
    wall[(wall > 0) & (roof > 0) & features.is_set("on_roof", after=["on_wall"])] = 0
    return {"on_roof": roof, "on_wall": wall}


def _heights(features: Features, ground: Ground) -> dict[str, np.ndarray]:
    """`height`, `z_above_ground`, and how `tall` an upright source is."""
    height, top = features.lengths(*HEIGHT, low=0, high=1000), features.lengths("top_height", low=0, high=1000)
    height = np.where(np.isnan(height) & (top > 0), 0.0, height)
    features.flatten(features.is_set("height"))
    above_ground = settle_z(features, ground, Span(0, 300, usual=30), height)
    features.refuse(top <= height, "top_height is not above `height`, its lower edge. Raise it, or leave it empty.")
    solid = (shapely.get_dimensions(features.geometry) == POLYGON) | shapely.has_z(features.geometry)
    features.refuse(solid & (top > 0), "top_height is for lines and points with no Z. Draw a line along its foot.")
    return {"height": height, "z_above_ground": above_ground, "tall": top - height}


def read_sources(
    features: Features, tables: Mapping[str, Fields], project: Project, ground: Ground
) -> tuple[gpd.GeoDataFrame, dict[str, Pattern]]:
    """The point, line and area sources, and their patterns. `tables` may hold `power` and `directivity`."""
    power, running = read_power(features, tables.get("power"), project), _running(features, project)
    facing, patterns = read_facing(features, tables.get("directivity"), METHOD_BANDS[project.method])
    columns = {
        "name": features.text("name"),
        "kind": _kinds(features),
        "g_source": features.numbers("g_source", "gs", low=0, high=1),
        **_mounting(features),
        **_heights(features, ground),
        **facing,
    }
    has_z = shapely.has_z(features.geometry)
    vital = [name for name in features.asked if name.startswith(("hours_", "on_", "top_"))]
    features.check_spelling(vital=power_names(features) + vital + ["height"] * (not has_z.all()))
    if np.isnan(list(power.values())).all():
        raise features.error(f"it has no sound power, only {list(features.frame)}. Give lw_63 to lw_8000, in dB.")
    for period in PERIODS:
        silent = np.isnan(power[f"lw_{period}_{STAND_IN_BAND}"]) & (running[period] > 0)
        features.note("warning", f"no power is given for the {period}, so these are silent then", silent)
    unplaced, remedy = np.isnan(columns["height"]) & ~has_z, features.setting("defaults = { height = 1 }")
    features.refuse(unplaced, f"the source has neither a height nor Z. Give one, or add {remedy}.")
    points = (shapely.get_dimensions(features.geometry) == POINT) & (shapely.get_num_geometries(features.geometry) > 1)
    features.note("assumption", "each point of a multipoint has the whole power", points)
    features.mark("height", columns["height"], has_z & ~np.isnan(columns["height"]))
    columns |= _mark_hours(features, power, running, project)
    shapes, rows, width, rise = source_parts(features, columns.pop("tall"))
    sources = features.as_layer(columns, shapes, rows)
    upright = ~np.isnan(width) & (shapely.get_dimensions(shapes) == LINE)
    features.notes.add("read", features.name, "an upright area, whose power is per m²", sources["id"][upright])
    upright |= features.flags(WAS_UPRIGHT)[rows]
    levels = {
        name: to_level((values * running[name.split("_")[1]])[rows] * np.nan_to_num(width, nan=1))
        for name, values in power.items()
    }
    return sources.assign(height=sources["height"] + rise, upright=upright, **levels), patterns
