"""After minus before: the one comparison of two results, for scenarios, `diff` and the pages alike."""

from dataclasses import dataclass, field
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from affine import Affine
from scipy.spatial import KDTree

from noisemap.acoustics.kinds import TOTAL, Level, kept_as, suffix
from noisemap.acoustics.levels import INDICATORS
from noisemap.assessment.exposure import COUNTS, WHOLE
from noisemap.assessment.health import health_name
from noisemap.assessment.names import name_column
from noisemap.assessment.outcome import Outcome
from noisemap.engine.levels import GridLevels
from noisemap.files.sparse import Arrays, Raster
from noisemap.inputs.inherit import SAME_PLACE
from noisemap.messages.notes import Note
from noisemap.settings.overrides import flat_settings
from noisemap.settings.project import settings_of

_HARMLESS = ("layers", "title", "credit", "output", "tiles", "crs", "format", "limits", "scenarios")
_BAND_SETTINGS = {"exposure.band_edges", "health.lden_from", "health.lnight_from"}
_HEALTH_SETTINGS = {"health.weights", "health.ihd_incidence"}
_POINT_COLUMNS = {"facades": ["building_id", "height", "floor"], "receivers": ["id", "height", "floor"]}


@dataclass
class Comparison:
    """After minus before. What cannot be compared is left out, and `warnings` says why."""

    before: Outcome
    after: Outcome
    rasters: dict[str, Raster] = field(default_factory=dict)
    """The change in dB, by the name of its level."""
    points: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    """The "facades" and "receivers" that both have, with `lden_before`, `lden_after`, `lden_change` and so on."""
    rows: dict[str, np.ndarray] = field(default_factory=dict)
    """The rows that those points have in the layers of `after`."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """"exposure" and "health", and those of each channel."""
    subjects: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For each table: whether it is of "exposure" or of "health", and the channel that its name tells."""
    warnings: list[str] = field(default_factory=list)
    one_sided: set[str] = field(default_factory=set)
    """Those of the warnings that only say what one of the two has and the other has not."""
    of_inputs: list[str] = field(default_factory=list)
    """Those of the warnings that a scenario got while it was read and computed, and `before` did not."""

    @cached_property
    def channels(self) -> dict[str, tuple[str, str]]:
        """The total and each channel of both results, with the channels that hold its levels before and after."""
        old, new = _channels(self.before, self.after), _channels(self.after, self.before)
        apart = [channel for channel in old if channel in new and (old[channel] or new[channel])]
        return {TOTAL: (TOTAL, TOTAL)} | {channel: (old[channel], new[channel]) for channel in apart}

    @property
    def levels(self) -> dict[Level, tuple[Level, Level]]:
        """Each level that is compared, with the levels that hold it before and after."""
        return {
            Level(indicator, channel): (Level(indicator, old), Level(indicator, new))
            for channel, (old, new) in self.channels.items()
            for indicator in INDICATORS
        }

    def changes(self, name: str) -> dict[str, np.ndarray]:
        """The changes in one level, of the "grid" and of each kind of point."""
        grid = {"grid": self.rasters[name].values()} if self.rasters else {}
        return grid | {kind: points[f"{name}_change"].to_numpy() for kind, points in self.points.items()}

    @property
    def is_empty(self) -> bool:
        """Whether the two have no cell or point in common."""
        return not self.rasters and not self.points

    @cached_property
    def grids(self) -> Arrays:
        """The rasters as whole arrays."""
        return Arrays(self.rasters)

    @property
    def transform(self) -> Affine | None:
        """From the arrays' column and row to x and y."""
        return self.rasters["lden"].frame.transform if self.rasters else None

    def _warn_of_one_side(self, warning: str) -> None:
        self.warnings.append(warning)
        self.one_sided.add(warning)


def _channels(outcome: Outcome, other: Outcome) -> dict[str, str]:
    """Where each channel of a result is kept. None is, where its sources count as roads but may be other things."""
    layers = outcome.project.layers
    is_mixed = outcome.rules == 1 and layers.roads and layers.sources
    is_of_no_kind = not outcome.inputs.has_kinds and "industry" in other.inputs.channels
    return {} if is_mixed or is_of_no_kind else kept_as(outcome.inputs.channels)


def _compare_settings(comparison: Comparison) -> set[str]:
    """Warn of all that differs but the layers, and return the keys of those settings."""
    before, after = comparison.before, comparison.after
    if before.rules != after.rules:
        comparison.warnings.append(
            f"the two releases compute levels by different rules, number {before.rules} before and {after.rules} "
            "after. Run both projects with one release"
        )
    old, new = (flat_settings(settings_of(side.project)[0]) | {"version": side.version} for side in (before, after))
    keys = [key for key in old if key in new and old[key] != new[key] and key.split(".")[0] not in _HARMLESS]
    for key in keys:
        was, now = ("left out" if side[key] is None else side[key] for side in (old, new))
        comparison.warnings.append(f"{key} differs: {was} before, {now} after")
    return set(keys)


def _lone_cells(one: GridLevels, other: GridLevels) -> int:
    """The cells that have a level in one grid, and in the other have none though they are outdoors."""
    mine, theirs = one.rasters["lden"], other.rasters["lden"]
    return sum(
        int((~np.isnan(mine[part]) & np.isnan(theirs[part]) & ~other.built[part]).sum()) for part in mine.parts()
    )


def _compare_grids(comparison: Comparison) -> None:
    old, new = comparison.before.grid, comparison.after.grid
    if old is None or new is None:
        if old is not new:
            comparison._warn_of_one_side("only one run has a grid, so there are no rasters")
        return
    if old.frame.spacing != new.frame.spacing:
        comparison.warnings.append("there are no rasters: give both runs the same `spacing` under [grid]")
        return
    if not all((frame := new.frame.common(old.frame)).shape):
        comparison.warnings.append("the grids share no cell, so there are no rasters")
        return
    for level, (was, now) in comparison.levels.items():
        comparison.rasters[level.name] = change = Raster(frame)
        for window in new.rasters[now.name].parts():
            change[window] = new.rasters[now.name][window] - old.rasters[was.name][window]
    if lone := _lone_cells(old, new) + _lone_cells(new, old):
        comparison.warnings.append(f"{lone:,} cells have a level in one run only, and so no change")


def _are(points: int) -> str:
    return "1 point is" if points == 1 else f"{points:,} points are"


def _positions(points: gpd.GeoDataFrame, kind: str) -> np.ndarray:
    """x, y, the height or else the altitude, and a facade point's floor."""
    x, y, z = shapely.get_coordinates(points.geometry.values, include_z=True).T
    height = points["height"].to_numpy(float)
    floor = points["floor"] if kind == "facades" else np.zeros(len(x))
    return np.column_stack([x, y, np.where(np.isnan(height), z, height), floor])


def _compare_points(comparison: Comparison, kind: str) -> None:
    old, new = getattr(comparison.before, kind), getattr(comparison.after, kind)
    if old is None or new is None:
        if old is not new:
            comparison._warn_of_one_side(f"only one run has {kind}, so they are left out")
        return
    distance, partner = KDTree(_positions(old, kind)).query(_positions(new, kind), distance_upper_bound=SAME_PLACE)
    rows = np.flatnonzero(np.isfinite(distance))
    lost, gained = max(len(old) - len(rows), 0), len(new) - len(rows)
    warning = f"{kind}: {_are(lost + gained)} in one run only, and left out"
    if kind == "receivers" and lost and gained:
        comparison.warnings.append(f"{warning}. A receiver that has moved, or has another height, is not compared")
    elif lost or gained:
        comparison._warn_of_one_side(warning)
    if not len(rows):
        return
    kept = new.columns.isin([*_POINT_COLUMNS[kind], name_column(new), "geometry"])
    points = new.iloc[rows, kept].reset_index(drop=True)
    for level, (was, now) in comparison.levels.items():
        then, later = old[was.name].to_numpy(float)[partner[rows]], new[now.name].to_numpy(float)[rows]
        points[[f"{level.name}_{when}" for when in ("before", "after", "change")]] = np.c_[then, later, later - then]
    comparison.points[kind], comparison.rows[kind] = points, rows
    if silent := (points["lden_before"].isna() != points["lden_after"].isna()).sum():
        comparison.warnings.append(f"{kind}: {_are(silent)} heard in one run only, and so without a change")


def _table_change(before: pd.DataFrame, after: pd.DataFrame, keys: list[str], counts: list[str]) -> pd.DataFrame:
    """The rows that both tables have, with each of the `counts` that both know before, after and as a change."""
    both = before.merge(after, on=keys, suffixes=("_before", "_after"))
    table = both[keys].copy()
    for name in counts:
        old, new = (both[f"{name}_{when}"].astype(float) for when in ("before", "after"))
        if (new - old).notna().any():
            table[f"{name}_before"], table[f"{name}_after"], table[f"{name}_change"] = old, new, new - old
    return table.assign(people_estimated=both["people_estimated_before"] | both["people_estimated_after"])


def _has_grown(outcome: Outcome) -> bool:
    """Whether a grid went as far as its levels count. Its area below them then says nothing."""
    grid = outcome.project.active_grid
    return grid is not None and grid.margin is None and outcome.project.layers.area is None


def _warn_of_coverage(comparison: Comparison, old: pd.DataFrame, new: pd.DataFrame) -> None:
    if lone := sorted(set(old["district"]) ^ set(new["district"])):
        comparison._warn_of_one_side(f"these districts are in one run only, and are left out: {', '.join(lone)}")
    for column, unit, digits in (("people", "people", 0), ("area_km2", "km²", 4)):
        was, now = (
            table[column][(table["district"] == WHOLE) & (table["indicator"] == "lden")].astype(float).sum()
            for table in (old, new)
        )
        if abs(now - was) > 0.5 * 10**-digits:
            comparison.warnings.append(
                f"the tables cover {was:,.{digits}f} {unit} before and {now:,.{digits}f} after, "
                "so not all of their change is due to noise"
            )


def _compare_tables(comparison: Comparison, differing: set[str]) -> None:
    before, after = comparison.before.tables, comparison.after.tables
    if "exposure" not in before or "exposure" not in after:
        return
    if unlike := sorted(differing & _BAND_SETTINGS):
        comparison.warnings.append(f"there are no tables, since the bands differ: give both runs the same {unlike[0]}")
        return
    grown = _has_grown(comparison.before) and _has_grown(comparison.after)
    totals = [side["exposure"].assign(area_km2=0) if grown else side["exposure"] for side in (before, after)]
    _warn_of_coverage(comparison, *totals)
    for channel, (was, now) in comparison.channels.items():
        name, old, new = f"exposure{suffix(channel)}", before[f"exposure{suffix(was)}"], after[f"exposure{suffix(now)}"]
        if grown:
            old, new = (table.assign(area_km2=table["area_km2"].where(table["low"].notna())) for table in (old, new))
        comparison.tables[name] = _table_change(old, new, ["district", "indicator", "band"], COUNTS)
        comparison.subjects[name] = "exposure", channel
    if unlike := sorted(differing & _HEALTH_SETTINGS):
        comparison.warnings.append(f"there is no health table: give both runs the same {unlike[0]}")
        return
    sides = comparison.before, comparison.after
    are_alike = bool(_channels(*sides)) == bool(_channels(*reversed(sides)))
    for channel in comparison.before.inputs.channels if are_alike else ():
        if (name := health_name(channel)) in before and name in after:
            keys, counts = ["district", "effect", "indicator", "from_db", "weights"], ["cases", "attributable_fraction"]
            comparison.tables[name] = _table_change(before[name], after[name], keys, [*counts, "daly"])
            comparison.subjects[name] = "health", TOTAL if channel == "road" else channel


def _gist(note: Note) -> tuple:
    return note.layer, note.message, note.count, note.features


def compare(before: Outcome, after: Outcome) -> Comparison:
    """Compare two results that are in one coordinate system. Cells and points are matched by their place."""
    comparison = Comparison(before, after)
    if after.scenario:
        known = set(map(_gist, before.notes.of("warning")))
        notes = [note for note in after.notes.of("warning") if note.layer != "results"]  # those are on how it was saved
        comparison.of_inputs = [str(note) for note in notes if _gist(note) not in known]
        comparison.warnings += comparison.of_inputs
    differing = _compare_settings(comparison)
    _compare_grids(comparison)
    for kind in _POINT_COLUMNS:
        _compare_points(comparison, kind)
    if comparison.is_empty:
        comparison.warnings.append("the two have no cell or point in common, so no change is mapped")
    _compare_tables(comparison, differing)
    if lone := sorted(_channels(before, after).keys() ^ _channels(after, before).keys()):
        kinds = " and ".join(lone)
        comparison._warn_of_one_side(f"only one run has {kinds} apart, which is compared only within the total")
    return comparison
