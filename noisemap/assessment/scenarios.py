"""The base and its scenarios, compared and in one table."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from noisemap.acoustics.kinds import TITLES, TOTAL, Level, kept_as, suffix
from noisemap.acoustics.levels import NAMES
from noisemap.assessment.bands import TOP
from noisemap.assessment.comparison import Comparison, compare
from noisemap.assessment.exposure import is_estimated, table_bands
from noisemap.assessment.health import ANNOYANCE, HEART, SLEEP, health_name
from noisemap.assessment.limits import ANY
from noisemap.assessment.outcome import Outcome
from noisemap.messages.notes import Note
from noisemap.settings.scenarios import BASE

_OVER = ("buildings", "dwellings", "people", "receivers")
_EFFECTS = {ANNOYANCE.name: "high_annoyance", SLEEP.name: "high_sleep_disturbance", HEART: "heart_disease"}
_HEALTH_LABELS = {
    "high_annoyance": ("Highly annoyed", 0),
    "high_sleep_disturbance": ("Highly sleep-disturbed", 0),
    "heart_disease": ("Heart disease, cases a year", 2),
    "daly": ("DALYs a year", 1),
}


class ScenarioChange(NamedTuple):
    """A scenario compared with the base, or with the scenario that it is based on."""

    name: str
    against: str
    comparison: Comparison

    @property
    def subject(self) -> str:
        """What notes on it begin with."""
        return f"scenario {self.name}" if self.against == BASE else f"scenario {self.name}, against {self.against}"


def compare_scenarios(base: Outcome) -> Iterator[ScenarioChange]:
    """Each scenario against the base, and then against the scenario that it is based on, if any."""
    for name, scenario in base.scenarios.items():
        yield ScenarioChange(name, BASE, compare(base, scenario))
        if parent := base.project.scenarios[name].based_on:
            yield ScenarioChange(name, parent, compare(base.scenarios[parent], scenario))


def _people_column(level: Level, band: str) -> str:
    return f"people_{level.indicator}_{band}{suffix(level.channel)}"


def _health_suffix(channel: str) -> str:
    return "" if channel == "road" else suffix(channel)


def _people(outcome: Outcome, by_kind: bool) -> dict[str, float]:
    channels = {TOTAL: TOTAL} | (kept_as(outcome.inputs.channels) if by_kind else {})
    return {
        _people_column(Level(row["indicator"], channel), row["band"]): row["people"]
        for channel, kept in channels.items()
        for row in outcome.rows_of(f"exposure{suffix(kept)}")
        if pd.notna(row["low"])
    }


def _over_limits(outcome: Outcome) -> dict[str, float]:
    rows = (row for row in outcome.rows_of("limits") if row["indicator"] == ANY)
    return {f"{name}_over_limit": row[name] for row in rows for name in _OVER}


def _health(outcome: Outcome) -> dict[str, float]:
    figures: dict[str, float] = {}
    for channel in outcome.inputs.channels:
        if rows := outcome.rows_of(health_name(channel)):
            figures |= {_EFFECTS[row["effect"]] + _health_suffix(channel): row["cases"] for row in rows}
            figures[f"daly{_health_suffix(channel)}"] = np.nansum([row["daly"] for row in rows])
    return figures


def _ranges(comparison: Comparison) -> dict[str, float]:
    """The range of the change at the facades and the receivers, or with none in common on the grid; and on the grid."""
    changes = comparison.changes("lden")
    on_grid = pd.Series(changes.pop("grid", []), dtype=float)
    at_points = pd.Series(np.concatenate(list(changes.values()))) if changes else on_grid
    ranges = {"lden_change_min": at_points.min(), "lden_change_max": at_points.max()}
    return ranges | {"lden_grid_change_min": on_grid.min(), "lden_grid_change_max": on_grid.max()}


def _table(base: Outcome, from_base: dict[str, dict], from_parent: dict[str, dict]) -> pd.DataFrame:
    """A row for the base and for each scenario. What none of them knows is left out."""
    outcomes = {BASE: base} | base.scenarios
    by_kind = len({channel for outcome in outcomes.values() for channel in outcome.inputs.channels}) > 1
    groups = [(_people(one, by_kind), _over_limits(one), _health(one)) for one in outcomes.values()]
    parts = [pd.DataFrame(list(rows), list(outcomes), dtype=float) for rows in zip(*groups, strict=True)]
    changes = pd.DataFrame.from_dict(from_base, orient="index").reindex(list(outcomes))
    changes.loc[BASE] = np.where(changes.notna().any(), 0.0, np.nan)
    first = ["lden_change_min", "lden_change_max"]
    estimated = pd.Series(
        {name: is_estimated(one.buildings) for name, one in outcomes.items()}, name="people_estimated"
    )
    further = pd.DataFrame.from_dict(from_parent, orient="index")
    table = pd.concat([*parts, changes[first], estimated, changes.drop(columns=first), further], axis=1)
    return table.dropna(axis=1, how="all").rename_axis("scenario").reset_index()


def add_scenarios(base: Outcome, scenarios: dict[str, Outcome]) -> None:
    """Give the base its scenarios, their table, their own warnings, and the doubts on their changes."""
    base.scenarios = scenarios
    for name, scenario in scenarios.items():
        scenario.scenario = name
    from_base, from_parent = {}, {}
    for change in compare_scenarios(base):
        comparison, parent = change.comparison, base.project.scenarios[change.name].based_on or BASE
        for warning in comparison.warnings:
            if warning not in comparison.of_inputs:
                base.notes.add("assumption" if warning in comparison.one_sided else "warning", change.subject, warning)
            elif change.against == parent:
                base.notes.add("warning", f"scenario {change.name}", warning)
        ranges = _ranges(change.comparison)
        if change.against == BASE:
            from_base[change.name] = ranges
        else:
            from_parent[change.name] = {"based_on": change.against} | {f"based_on_{key}": ranges[key] for key in ranges}
    if scenarios:
        base.tables["scenarios"] = _table(base, from_base, from_parent)


def scenario_warnings(base: Outcome) -> list[Note]:
    """Those of the base's warnings that are about its scenarios."""
    return [note for note in base.notes.of("warning") if note.layer.startswith("scenario ")]


def _labels(base: Outcome) -> dict[str, tuple[str, int]]:
    """For each column of figures that the table can have: what a reader calls it, and the decimals that it deserves."""
    labels = {f"{name}_over_limit": (f"{name.capitalize()} over a limit", 0) for name in _OVER}
    for channel in (TOTAL, *TITLES):
        source = suffix(channel).replace("_", ", ", 1).replace("_", " ")
        for indicator in TOP:
            for band in table_bands(base.project, indicator).labels:
                column = _people_column(Level(indicator, channel), band)
                labels[column] = f"People, {NAMES[indicator]} {band} dB{source}", 0
        labels |= {name + suffix(channel): (words + source, digits) for name, (words, digits) in _HEALTH_LABELS.items()}
    has_points = base.facades is not None or base.receivers is not None
    places = {"lden_change": "at points" if has_points else "on the grid"}
    if has_points:
        places["lden_grid_change"] = "on the grid"
    for start, subject in {"": "Change in Lden", "based_on_": "From the one it is based on,"}.items():
        for stem, place in places.items():
            labels[f"{start}{stem}_min"] = f"{subject} {place}, lowest, dB", 1
            labels[f"{start}{stem}_max"] = f"{subject} {place}, highest, dB", 1
    return labels


def side_by_side(base: Outcome) -> tuple[pd.DataFrame, list[int]]:
    """The table of scenarios for a reader: a column for each, and rows named in words. Then each row's decimals.

    Bands in which nobody lives are left out.
    """
    table, labels = base.tables["scenarios"].set_index("scenario"), _labels(base)
    empty = {name for name in table.filter(regex="^people_l") if not table[name].any()}
    shown = {name: labels[name] for name in table if name in labels and name not in empty}
    figures = table[list(shown)].astype(float).set_axis([words for words, _ in shown.values()], axis=1)
    return figures.T, [digits for _, digits in shown.values()]
