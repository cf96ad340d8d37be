"""The base and its scenarios in one table."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from noisemap.acoustics.kinds import suffixes
from noisemap.assessment.change import grid_change, point_change
from noisemap.assessment.exposure import WHOLE, is_estimated
from noisemap.assessment.health import ANNOYANCE, HEART, SLEEP, health_name
from noisemap.assessment.limits import ANY
from noisemap.result import Result
from noisemap.settings.scenarios import BASE

_OVER = ("buildings", "dwellings", "people", "receivers")
_EFFECTS = {ANNOYANCE.name: "high_annoyance", SLEEP.name: "high_sleep_disturbance", HEART: "heart_disease"}
_DIGITS = {"Change": 1, "DALYs": 1, "Heart": 2}
_LABELS: dict[str, Callable[..., str]] = {
    r"people_(lden|lnight)_([^_]+)": lambda indicator, band: f"People, {indicator.capitalize()} {band} dB",
    r"(\w+)_over_limit": lambda what: f"{what.capitalize()} over a limit",
    "high_annoyance": lambda: "Highly annoyed",
    "high_sleep_disturbance": lambda: "Highly sleep-disturbed",
    "heart_disease": lambda: "Heart disease, cases a year",
    "daly": lambda: "DALYs a year",
    "lden_change_(min|max)": lambda end: f"Change in Lden, {'lowest' if end == 'min' else 'highest'}, dB",
}


def _whole(result: Result, name: str) -> list[dict]:
    table = result.tables.get(name)
    return [] if table is None else table[table["district"] == WHOLE].to_dict("records")


def _people(result: Result, by_kind: bool) -> dict[str, float]:
    ends = {"": ""} | {f"_{name}": own for name, own in suffixes(result.inputs.channels).items() if by_kind}
    return {
        f"people_{row['indicator']}_{row['band']}{end}": row["people"]
        for end, own in ends.items()
        for row in _whole(result, f"exposure{own}")
        if pd.notna(row["low"])
    }


def _over_limits(result: Result) -> dict[str, float]:
    rows = (row for row in _whole(result, "limits") if row["indicator"] == ANY)
    return {f"{name}_over_limit": row[name] for row in rows for name in _OVER}


def _health(result: Result) -> dict[str, float]:
    found: dict[str, float] = {}
    for name in map(health_name, result.inputs.channels):
        if rows := _whole(result, name):
            end = name.removeprefix("health")
            found |= {_EFFECTS[row["effect"]] + end: row["cases"] for row in rows}
            found[f"daly{end}"] = np.nansum([row["daly"] for row in rows])
    return found


def _change(base: Result, result: Result) -> dict[str, float]:
    """The range of the change at the facades and the receivers, or with none of those on the grid."""
    pairs = ((getattr(base, name), getattr(result, name)) for name in ("facades", "receivers"))
    levels = {"lden": ("lden", "lden")}
    changes = [
        point_change(old, new, levels)["lden_change"] for old, new in pairs if old is not None and new is not None
    ]
    if not changes and base.grid and result.grid:
        raster = grid_change(base.grid.rasters["lden"], result.grid.rasters["lden"])
        changes = [raster.values()] if raster else []
    change = pd.Series(np.concatenate([[], *changes]))
    return {"lden_change_min": change.min(), "lden_change_max": change.max()}


def scenarios_table(base: Result) -> pd.DataFrame:
    """A row for the base and for each scenario. What none of them knows is left out."""
    results = {BASE: base} | base.scenarios
    by_kind = len({channel for result in results.values() for channel in result.inputs.channels}) > 1
    parts = [(_people(own, by_kind), _over_limits(own), _health(own), _change(base, own)) for own in results.values()]
    table = pd.concat([pd.DataFrame(list(rows), dtype=float) for rows in zip(*parts, strict=True)], axis=1)
    table = table.dropna(axis=1, how="all")
    table.insert(0, "scenario", list(results))
    return table.assign(people_estimated=[is_estimated(own.buildings) for own in results.values()])


def _label(column: str) -> str:
    for pattern, words in _LABELS.items():
        if match := re.fullmatch(pattern + r"(?:_(\w+))?", column):
            *parts, channel = match.groups()
            return words(*parts) + (f", {channel.replace('_', ' ')}" if channel else "")
    return column


def side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    """The figures of `scenarios_table` for a reader: a column for each scenario, and rows that are named in words.

    Bands in which nobody lives are left out.
    """
    empty = [name for name in table.filter(regex="^people_l") if not table[name].any()]
    return table.drop(columns=[*empty, "people_estimated"]).set_index("scenario").rename(columns=_label).T


def digits_of(label: str) -> int:
    """The decimals that a row of `side_by_side` deserves. People are whole."""
    return _DIGITS.get(label.split()[0], 0)
