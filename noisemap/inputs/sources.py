"""Sources of given sound power."""

import re
from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely

from noisemap.acoustics.bands import METHOD_BANDS, OCTAVES, THIRDS, a_weights, carry
from noisemap.acoustics.levels import PERIODS, to_energy, to_level
from noisemap.files.text import plain
from noisemap.inputs.features import LINE, POINT, POLYGON, Features
from noisemap.inputs.fields import Fields, either
from noisemap.inputs.heights.z import Ground, Span, settle_z
from noisemap.inputs.joins import KEY_COLUMNS, Join, period_of_rows, prefer
from noisemap.inputs.obstacles import HEIGHT
from noisemap.inputs.spectra import band_names, bands_given
from noisemap.project import Project

TABLE_COLUMNS = (*KEY_COLUMNS, "lw_500", "lw_day_500", "hz500", "hzd500", "lwa")
_SILENT, _LOUDEST = -99.0, 200.0  # dB
_STAND_IN_BAND = 500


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
    return power


def read_sources(features: Features, table: Fields | None, project: Project, ground: Ground) -> gpd.GeoDataFrame:
    """The point, line and area sources."""
    power, height = _power(features, table, project), features.lengths(*HEIGHT, low=0, high=1000)
    columns = {
        "name": features.text("name"),
        "height": height,
        "z_above_ground": settle_z(features, ground, Span(0, 300, usual=30), height),
        "g_source": features.numbers("g_source", "gs", low=0, high=1),
    }
    has_z = shapely.has_z(features.geometry)
    features.check_spelling(vital=_vital(features) + ["height"] * (not has_z.all()))
    if np.isnan(list(power.values())).all():
        raise features.error(f"it has no sound power, only {list(features.frame)}. Give lw_63 to lw_8000, in dB.")
    for period in PERIODS:
        silent = np.isnan(power[f"lw_{period}_{_STAND_IN_BAND}"])
        features.note("warning", f"no power is given for the {period}, so these are silent then", silent)
    remedy = features.setting("defaults = { height = 1 }")
    features.refuse(np.isnan(height) & ~has_z, f"the source has neither a height nor Z. Give one, or add {remedy}.")
    if directed := {"dir_id", "yaw"} & set(map(plain, features.frame.columns)):
        features.note("warning", f"directivity is not modelled: {' and '.join(sorted(directed))} not used")
    parts, rows = features.parts(POINT, LINE, POLYGON)
    several = np.bincount(rows[shapely.get_dimensions(parts) == POINT], minlength=len(features)) > 1
    features.note("assumption", "each point of a multipoint has the whole power", several)
    return features.as_layer(columns | {name: to_level(values) for name, values in power.items()}, parts, rows)
