"""Sources of given sound power."""

import re
from collections.abc import Mapping, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.bands import METHOD_BANDS, OCTAVES, THIRDS, a_weights, carry
from noisemap.acoustics.kinds import KINDS
from noisemap.acoustics.levels import PERIODS, to_energy, to_level
from noisemap.emission.patterns import Pattern
from noisemap.files.text import nearest, plain
from noisemap.inputs.features import LINE, POINT, POLYGON, Features
from noisemap.inputs.fields import YES_AND_NO, Fields, either
from noisemap.inputs.heights.z import Ground, Span, settle_z
from noisemap.inputs.industry.patterns import read_facing
from noisemap.inputs.industry.upright import source_parts
from noisemap.inputs.joins import KEY_COLUMNS, Join, period_of_rows, prefer
from noisemap.inputs.obstacles import HEIGHT
from noisemap.inputs.spectra import band_names, bands_given
from noisemap.settings.project import Project

TABLE_COLUMNS = (*KEY_COLUMNS, "lw_500", "lw_day_500", "hz500", "hzd500", "lwa")
_SILENT, _LOUDEST = -99.0, 200.0  # dB
_STAND_IN_BAND = 500
_KINDS = {kind: kind for kind in KINDS} | {"roads": "road", "railway": "rail", "tram": "rail", "industrial": "industry"}


def _spectrum(fields: Fields, stem: str, aliases: Sequence[str], into: Sequence[float]) -> np.ndarray:
    """Energies (rows, bands), NaN in the rows that give none."""
    given = bands_given(fields, stem, aliases)
    bands = OCTAVES if set(given) <= set(OCTAVES) else THIRDS
    if set(given) - set(OCTAVES) == {31.5}:
        fields.note("warning", f"`{stem}` is in octaves, and that of 31.5 Hz is outside the method's range")
        bands = OCTAVES
    levels = np.full((len(fields), len(bands)), np.nan)
    for band in set(given) & set(bands):
        levels[:, bands.index(band)] = fields.numbers(*band_names(stem, aliases, band), low=-1000, high=_LOUDEST)
    known = ~np.isnan(levels).all(axis=1)
    if known.any():
        needed = carry(np.ones(len(into)), into, bands) > 0
        fields.note(
            "warning", f"`{stem}` lacks some bands, which are silent", known & np.isnan(levels[:, needed]).any(axis=1)
        )
        outside = ~np.isnan(levels[:, ~needed]).all(axis=1)
        fields.note("warning", f"`{stem}` has bands outside the method's range, which are left out", outside)
    return np.where(known[:, None], carry(to_energy(np.where(levels > _SILENT, levels, np.nan)), bands, into), np.nan)


def _overall(fields: Fields, name: str, aliases: Sequence[str], into: Sequence[float]) -> np.ndarray:
    level = fields.numbers(name, name[:10], *aliases, low=-1000, high=_LOUDEST)
    fields.note("assumption", f"a power in dB(A) alone is all put at {_STAND_IN_BAND} Hz", ~np.isnan(level))
    shape = (np.array(into) == _STAND_IN_BAND) / to_energy(a_weights(into))
    return np.where(np.isnan(level), np.nan, to_energy(np.where(level > 0, level, np.nan)))[:, None] * shape


def _check_cut_names(fields: Fields) -> None:
    """Refuse band names that a Shapefile cut: lw_day_1000 becomes lw_day_100, which is another band."""
    names = set(map(plain, fields.frame.columns)) - set(map(plain, fields.layer.columns.values()))
    cut = sorted(name for name in names if re.fullmatch(r"lw_evening|lw_eveni_\d|lw_night_\d|lw_day_\d?_\d", name))
    if "lw_day_100" in names and not names & {"lw_day_160", "lw_day_1000"} and names & {"lw_day_500", "lw_day_200"}:
        cut.append("lw_day_100")
    if cut and (cut != ["lw_evening"] or any(re.fullmatch(r"lw_day_\d+", name) for name in names)):
        raise fields.error(
            f"column names such as {cut[0]!r} were cut to 10 characters, and no longer say what they hold. "
            "Use the short names lwd_1000, lwe_1000 and lwn_1000, or save the layer as a GeoPackage."
        )


def _own_power(fields: Fields, bands: Sequence[float]) -> dict[str, np.ndarray]:
    """Energies by period and band. The most specific column counts."""
    _check_cut_names(fields)
    always, overall = _spectrum(fields, "lw", ["hz"], bands), _overall(fields, "lwa", ["lw_gen"], bands)
    power: dict[str, np.ndarray] = {}
    for period in PERIODS:
        own = _spectrum(fields, f"lw_{period}", [f"lw{period[0]}", f"hz{period[0]}"], bands)
        own_overall = _overall(fields, f"lwa_{period}", [f"lw_{period[:3]}", f"lw_{period[:4]}"], bands)
        own = either(own, always, own_overall, overall)
        power |= {f"lw_{period}_{band}": own[:, index] for index, band in enumerate(bands)}
    return power


def _vital(fields: Fields) -> list[str]:
    return [name for name in fields.asked if name.startswith("lw")]


def _power(features: Features, table: Fields | None, project: Project) -> dict[str, np.ndarray]:
    bands, only = METHOD_BANDS[project.method], period_of_rows(features)
    power = _own_power(features, bands)
    if only is not None:
        power = {name: values * (only == name.split("_")[1]) for name, values in power.items()}
    if table is not None:
        join, rows = Join(features, table, project.periods), _own_power(table, bands)
        table.check_spelling(vital=_vital(table))
        power = prefer({name: join.mean(values, name.split("_")[1]) for name, values in rows.items()}, power)
    return {name: values * features.flow_factors() for name, values in power.items()}


def _running(features: Features, project: Project) -> dict[str, np.ndarray]:
    """The share of each period in which a source works (2.4.1)."""
    shares = {}
    for period, length in zip(PERIODS, project.periods.hours, strict=True):
        name = f"hours_{period}"
        shares[period] = features.numbers(name, name[:10], f"{period}_hours", low=0, high=length, unit="h") / length
    some = ~np.isnan(list(shares.values())).all(axis=0)
    for period, share in shares.items():
        features.note("default", f"with no hours_{period}, it works all {period}", some & np.isnan(share))
    return {period: np.nan_to_num(share, nan=1) for period, share in shares.items()}


def _kinds(features: Features, project: Project) -> np.ndarray:
    """Road, rail or industry. None for all, where the sources are alone and none says."""
    given = {plain(word) for word in features.text("kind") if word}
    if given and not any(nearest(word, _KINDS, 0.8) for word in given):
        features.note("warning", f"`{features.asked['kind']}` is not used, since it says neither {' nor '.join(KINDS)}")
        kinds = np.full(len(features), None)
    else:
        kinds = features.words("kind", meanings=_KINDS)
    if project.layers.roads is None and project.layers.tracks is None and pd.isna(kinds).all():
        return kinds
    features.note("default", "with no `kind`, a source is industry", pd.isna(kinds))
    return np.where(pd.isna(kinds), "industry", kinds)


def _heights(features: Features, ground: Ground) -> dict[str, np.ndarray]:
    """`height`, `z_above_ground`, and how `tall` an upright source is."""
    height, top = features.lengths(*HEIGHT, low=0, high=1000), features.lengths("top_height", low=0, high=1000)
    height = np.where(np.isnan(height) & (top > 0), 0.0, height)
    above_ground = settle_z(features, ground, Span(0, 300, usual=30), height)
    features.refuse(top <= height, "top_height is not above `height`, its lower edge. Raise it, or leave it empty.")
    solid = (shapely.get_dimensions(features.geometry) == POLYGON) | shapely.has_z(features.geometry)
    features.refuse(solid & (top > 0), "top_height is for lines and points with no Z. Draw a line along its foot.")
    return {"height": height, "z_above_ground": above_ground, "tall": top - height}


def read_sources(
    features: Features, tables: Mapping[str, Fields], project: Project, ground: Ground
) -> tuple[gpd.GeoDataFrame, dict[str, Pattern]]:
    """The point, line and area sources, and their patterns. `tables` may hold `power` and `directivity`."""
    power, running = _power(features, tables.get("power"), project), _running(features, project)
    facing, patterns = read_facing(features, tables.get("directivity"), METHOD_BANDS[project.method])
    columns = {
        "name": features.text("name"),
        "kind": _kinds(features, project),
        "g_source": features.numbers("g_source", "gs", low=0, high=1),
        **{name: features.words(name, meanings=YES_AND_NO).astype(float) for name in ("on_roof", "on_wall")},
        **_heights(features, ground),
        **facing,
    }
    has_z = shapely.has_z(features.geometry)
    vital = [name for name in features.asked if name.startswith(("hours_", "on_", "top_"))]
    features.check_spelling(vital=_vital(features) + vital + ["height"] * (not has_z.all()))
    if np.isnan(list(power.values())).all():
        raise features.error(f"it has no sound power, only {list(features.frame)}. Give lw_63 to lw_8000, in dB.")
    for period in PERIODS:
        silent = np.isnan(power[f"lw_{period}_{_STAND_IN_BAND}"]) & (running[period] > 0)
        features.note("warning", f"no power is given for the {period}, so these are silent then", silent)
    unplaced, remedy = np.isnan(columns["height"]) & ~has_z, features.setting("defaults = { height = 1 }")
    features.refuse(unplaced, f"the source has neither a height nor Z. Give one, or add {remedy}.")
    points = (shapely.get_dimensions(features.geometry) == POINT) & (shapely.get_num_geometries(features.geometry) > 1)
    features.note("assumption", "each point of a multipoint has the whole power", points)
    shapes, rows, width, rise = source_parts(features, columns.pop("tall"))
    sources = features.as_layer(columns, shapes, rows)
    upright = ~np.isnan(width) & (shapely.get_dimensions(shapes) == LINE)
    features.notes.add("read", features.name, "an upright area, whose power is per m²", sources["id"][upright])
    levels = {
        name: to_level((values * running[name.split("_")[1]])[rows] * np.nan_to_num(width, nan=1))
        for name, values in power.items()
    }
    return sources.assign(height=sources["height"] + rise, upright=upright, **levels), patterns
