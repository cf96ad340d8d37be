"""The table of directivity patterns, and the way in which each source faces."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.bands import OCTAVES, THIRDS
from noisemap.acoustics.levels import to_energy, to_level
from noisemap.emission.patterns import Pattern, track_patterns
from noisemap.files.text import plain, suggest
from noisemap.inputs.features import LINE, POLYGON, Features
from noisemap.inputs.fields import Fields, either
from noisemap.inputs.spectra import band_names, bands_given

TABLE_COLUMNS = ("pattern", "dir_id", "theta", "phi", "db", "db_500", "hz500")
_NO_PATTERN = (None, "0", "none")
# What NoiseModelling's DIR_ID means where there is no table.
_RAIL_IDS = {"1": "low", "2": "low", "3": "traction", "4": "low", "5": "aerodynamic", "6": None}
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_MOST_GAIN = 30.0  # dB


def _levels(table: Fields, bands: Sequence[float]) -> np.ndarray:
    """dB (rows, bands). A third takes the value of its octave, and an octave the mean of its thirds' energies."""
    given, decibels = bands_given(table, "db", ["hz"]), partial(table.numbers, low=-200, high=_MOST_GAIN, unit="dB")
    columns = {band: decibels(*band_names("db", ["hz"], band)) for band in given}
    reach, overall, levels = set(given) <= set(OCTAVES) or set(bands) <= set(OCTAVES), decibels("db"), []
    columns = {band: table.overruled(values, band_names("db", [], band)[0], "db") for band, values in columns.items()}
    table.check_spelling(vital=["theta", "phi", "pattern"])
    for band in bands:
        near = [columns[own] for own in given if abs(THIRDS.index(own) - THIRDS.index(band)) <= reach] or [overall]
        mean = np.where(np.isnan(near).any(axis=0), np.nan, to_level(to_energy(near).mean(axis=0)))
        levels.append(either(mean, overall))
        table.refuse(np.isnan(levels[-1]), f"it has no value at {band:g} Hz. Give db_63 to db_8000, or `db` for all.")
    return np.column_stack(levels)


def _pattern(table: Fields, name: str, theta: np.ndarray, phi: np.ndarray, levels: np.ndarray) -> Pattern:
    (thetas, row), (phis, column) = np.unique(theta, return_inverse=True), np.unique(phi % 360, return_inverse=True)
    grid = np.full((len(thetas), len(phis), levels.shape[1]), np.nan)
    grid[row, column] = levels
    if (clash := np.abs(grid[row, column] - levels).max(axis=1) > 0.11).any():
        where = f"theta {theta[clash][0]:g}, phi {phi[clash][0]:g}"
        raise table.error(f"the pattern {name!r} has two values at {where}. Keep one.")
    for pole in np.flatnonzero(np.abs(thetas) == 90):
        grid[pole] = either(grid[pole], np.nanmean(grid[pole], axis=0))
    if len(gaps := np.argwhere(np.isnan(grid[:, :, 0]))):
        where = f"theta {thetas[gaps[0, 0]]:g}, phi {phis[gaps[0, 1]]:g}"
        raise table.error(f"the pattern {name!r} lacks {where}. Give every theta with every phi.")
    if phis[0] == 0 and phis[-1] == 180 and len(phis) > 2:
        table.note("assumption", f"the pattern {name!r} has a right side only, which its left side mirrors")
        phis, grid = np.append(phis, 360 - phis[-2:0:-1]), np.concatenate([grid, grid[:, -2:0:-1]], axis=1)
    if len(phis) > 1 and np.diff(phis, append=phis[0] + 360).max() > 180:
        raise table.error(f"the pattern {name!r} covers under half a turn. Give phi in degrees, from 0 to 360.")
    if thetas[0] > -90 or thetas[-1] < 90:
        table.note("assumption", f"the pattern {name!r} keeps its values beyond theta {thetas[0]:g} to {thetas[-1]:g}")
    all_thetas, all_phis = np.union1d(thetas, [-90, 90]), np.union1d(phis, [0, 360])
    grid = np.apply_along_axis(lambda own: np.interp(all_phis, phis, own, period=360), 1, grid)
    return Pattern(all_thetas, all_phis, grid[np.minimum(np.searchsorted(thetas, all_thetas), len(thetas) - 1)])


def read_patterns(table: Fields, bands: Sequence[float]) -> dict[str, Pattern]:
    """The patterns by name."""
    names = table.text("pattern", "dir_id")
    theta, phi = table.required("theta", low=-90, high=90), table.required("phi", low=-360, high=360)
    levels = _levels(table, bands)
    table.refuse(pd.isna(names), "it names no `pattern`. Give the name by which the sources call it.")
    keys = np.array(list(map(plain, names)))
    groups = (np.flatnonzero(keys == key) for key in dict.fromkeys(keys))
    return {names[own[0]]: _pattern(table, names[own[0]], theta[own], phi[own], levels[own]) for own in groups}


def _names(features: Features, patterns: Mapping[str, Pattern]) -> np.ndarray:
    """Each source's pattern as the table spells it, or None."""
    given, known = features.text("pattern", "dir_id"), {plain(name): name for name in patterns}
    names = np.array([known.get(plain(name)) if name else None for name in given], dtype=object)
    unknown = pd.isna(names) & np.array([(name and plain(name)) not in _NO_PATTERN for name in given])
    if unknown.any():
        name = given[unknown][0]
        message = f"there is no pattern {name!r}.{suggest(name, patterns)} Give it in a `directivity` table"
        raise features.error(f"{message} under [layers], or empty the cell.", unknown)
    return names


def _rail_ids(features: Features, bands: Sequence[float]) -> tuple[np.ndarray, dict[str, Pattern]]:
    given = features.text("pattern", "dir_id")
    unknown = np.array([name not in (*_RAIL_IDS, *_NO_PATTERN) for name in given])
    features.note("warning", "with no `directivity` table this DIR_ID means nothing, and is not used", unknown)
    names = np.array([(part := _RAIL_IDS.get(name)) and f"railway {part}" for name in given], dtype=object)
    return names, {f"railway {part}": pattern for part, pattern in track_patterns(bands).items()}


def _in_words(yaw: float, pitch: float, is_line: bool) -> str:
    if is_line:
        side = f"{min(yaw, 360 - yaw):g}° to the {'right' if yaw <= 180 else 'left'} of" if yaw else "along"
        way = f"{side} the line as it is drawn"
    else:
        way = f"{_COMPASS[round(yaw / 45) % 8]} (bearing {yaw:g}°)"
    return f"{way}, {abs(pitch):g}° {'up' if pitch > 0 else 'down'}" if pitch else f"{way}, level"


def read_facing(
    features: Features, table: Fields | None, bands: Sequence[float]
) -> tuple[dict[str, np.ndarray], dict[str, Pattern]]:
    """The sources' `pattern`, `yaw`, `pitch` and `roll`, and the patterns that they use."""
    if table is None and plain(features.find("pattern", "dir_id")) == "dir_id":
        names, patterns = _rail_ids(features, bands)
    else:
        patterns = {} if table is None else read_patterns(table, bands)
        names = _names(features, patterns)
    directed, kind = pd.notna(names), shapely.get_dimensions(features.geometry)
    features.refuse(directed & (kind == POLYGON), "an area has no directivity (2.4.1). Empty its pattern.")
    if table is not None and not directed.any():
        features.check_slips(vital=["pattern"])
        features.note("warning", "no source names a `pattern`, so the `directivity` table is not used")
    limits = {"yaw": 360, "pitch": 90, "roll": 360}
    angles = {name: features.numbers(name, low=-most, high=most, unit="°") for name, most in limits.items()}
    features.note("warning", "`yaw` does nothing without a `pattern`", ~directed & (np.nan_to_num(angles["yaw"]) != 0))
    features.note("default", "with no `yaw`, a point faces north", directed & (kind != LINE) & np.isnan(angles["yaw"]))
    angles = {name: np.nan_to_num(values) for name, values in angles.items()}
    ways = pd.DataFrame({"name": names, "yaw": angles["yaw"] % 360, "pitch": angles["pitch"], "line": kind == LINE})
    for (name, *way), rows in ways[directed].groupby(list(ways)):
        message = f"the pattern {name!r} faces {_in_words(*way)}"
        features.notes.add("read", features.name, message, features.ids[rows.index].tolist())
    return {"pattern": names, **angles}, {name: patterns[name] for name in dict.fromkeys(names[directed])}
