"""Flows and speeds by class and period for each road, from its own rows or from a table."""

from functools import partial

import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.levels import PERIODS
from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.inputs.features import Features
from noisemap.inputs.fields import Fields, either
from noisemap.inputs.joins import KEY_COLUMNS, group_means, match_rows, period_of_rows, prefer
from noisemap.inputs.timetable import TIME
from noisemap.inputs.traffic.across import hour_columns
from noisemap.inputs.traffic.changes import take_traffic, with_new_traffic
from noisemap.inputs.traffic.columns import FLOWS, Columns, heavy_shares, read_columns, vital_names
from noisemap.inputs.traffic.counts import Counts
from noisemap.inputs.traffic.daily import AADT, CLASS_NAMES
from noisemap.inputs.traffic.dft import DFT_COLUMNS
from noisemap.settings.project import Project

TABLE_COLUMNS = (
    *(*KEY_COLUMNS, *FLOWS, *VEHICLE_CLASSES, *AADT, *CLASS_NAMES["light"], *DFT_COLUMNS),
    *("speed", "lv", "lv_d", "tv", "tv_d"),
)
_ALL_DAY = (*VEHICLE_CLASSES, "total")
_BUSIEST = (12_000, 10_000, 3_500)
"""Vehicles an hour by period, about those of a motorway with 250,000 a day. More is likelier a day's count."""


def _settle_rates(counts: Counts) -> None:
    table = counts.table
    named = [column for name in (*_ALL_DAY, *FLOWS) if (column := table.asked.get(name))]
    # NoiseModelling's LV is vehicles an hour in a row of any length.
    counts.settle_rates("lv_spd" in table.names or any(table.written_unit(column, "veh/h") for column in named))


def _combined(counts: Counts, rows: Columns) -> Columns:
    """The flows and speeds of each group of rows."""
    table, columns = counts.table, {}
    for vehicle in VEHICLE_CLASSES:
        for period in PERIODS:
            count, speed = f"{vehicle}_{period}", f"{vehicle}_speed_{period}"
            if counts.times and not np.isnan(rows[count]).all():
                message = f"an empty count of {vehicle} is left out of its period's mean"
                table.note("repair", message, np.isnan(rows[count]))
            columns[count] = counts.flow(rows[count], period)
            columns[speed] = counts.speed(rows[speed], period, rows[count])
    return columns


def unnamed_id(table: Fields) -> list[str]:
    """The column that holds the id whatever its name: the first, in a table with its hours across."""
    return list(table.names.values())[:1] if hour_columns(list(table.frame)) else []


def _of_road(counts: Counts, vehicles: np.ndarray) -> np.ndarray:
    return np.array([counts.flow(row, period)[counts.group] for row, period in zip(vehicles, PERIODS, strict=True)])


def _joined(features: Features, table: Fields, project: Project, shares: np.ndarray) -> Columns:
    """What a table gives for each road. Its totals are split by the roads' heavy `shares` if it has none."""
    changes = take_traffic(table, project)
    group, of_feature = match_rows(features, table, last_resort=unnamed_id(table))
    counts, (own, default) = Counts(table, group, project.periods), heavy_shares(table)
    found = of_feature >= 0
    of_roads = group_means(of_feature[found], shares[found], found[found], group.max() + 1)[group]
    rows = read_columns(table, project, counts.period is not None, (own, either(default, of_roads)))
    table.check_spelling(vital=vital_names(table))
    _settle_rates(counts)
    if table.edits:
        of_road = None if counts.period is None else partial(_of_road, counts)
        rows = with_new_traffic(table, rows, changes, project, of_road)
    if np.isnan([rows[name] for name in FLOWS]).all():
        raise table.error(f"it has no flows, only {list(table.frame)}. Name them light, heavy, light_day and so on.")
    if counts.has_dates and counts.period is None and any(table.asked.get(name) for name in _ALL_DAY):
        raise table.error(
            "it has a row for each date, but its flows count an hour. If they count a day, name them aadt, or "
            "light_daily, heavy_daily and so on. If not, give each row its hour."
        )
    return {name: np.append(values, np.nan)[of_feature] for name, values in _combined(counts, rows).items()}


def _same_lines(features: Features) -> np.ndarray:
    """A number for each line, which is the same for rows that repeat it."""
    return pd.factorize(shapely.to_wkb(features.geometry))[0]


def _are_slices(features: Features, line: np.ndarray) -> bool:
    """Whether lines are repeated for several times of day."""
    times = pd.Series(features.text(*TIME), dtype=object) if line.max() + 1 < len(line) else None
    return times is not None and bool((times.groupby(line).nunique() > 1).any())


def _note_repeats(features: Features, line: np.ndarray, columns: Columns) -> None:
    """Warn of rows that repeat a line with other flows, as those of several years, scenarios or times do."""
    flows = pd.DataFrame({name: columns[name] for name in FLOWS}).assign(line=line)
    repeated = (flows.duplicated("line") & ~flows.duplicated()).to_numpy()
    if repeated.any():
        alike = features.frame[line == line[repeated][0]].astype(str)
        differing = ", ".join(str(name) for name, count in alike.nunique().items() if count > 1)
        remedy = 'if only some should count, set `where`; if they are times of day, columns = { hour = "..." }'
        features.note("warning", f"rows on one line differ in {differing}, and all add up: {remedy}", repeated)


def _own_traffic(features: Features, project: Project) -> tuple[Columns, np.ndarray]:
    """The flows and speeds in a layer's columns, and its heavy shares. Of a line's slices of time, one row is kept."""
    line, shares = _same_lines(features), heavy_shares(features)
    if _are_slices(features, line):
        counts = Counts(features, line, project.periods, is_layer=True)
        rows = read_columns(features, project, True, shares)
        _settle_rates(counts)
        columns = _combined(counts, rows)
        sizes = np.bincount(line)
        for edit in features.edits:
            partly = edit.rows & (np.bincount(line, edit.rows) < sizes)[line]
            features.refuse(partly, "a change takes only some of a road's slices of time. Let its `where` take all.")
        features.note(
            "warning", "these lack some slices of time, and get the mean of their own", sizes[line] < sizes.max()
        )
        first = np.isin(np.arange(len(line)), np.unique(line, return_index=True)[1])
        features.keep(first)
        features.measure()
        return columns, either(*shares)[first]
    only = period_of_rows(features)
    columns = read_columns(features, project, only is not None, shares)
    for name in FLOWS if only is not None else ():
        columns[name] = np.where(only == name.split("_")[1], columns[name], 0 * columns[name])
    if line.max() + 1 < len(line):
        _note_repeats(features, line if only is None else line * len(PERIODS) + pd.factorize(only)[0], columns)
    return columns, either(*shares)


def _given_traffic(features: Features, table: Fields | None, project: Project) -> Columns:
    columns, shares = _own_traffic(features, project)
    if table is None:
        return columns
    joined = _joined(features, table, project, shares)
    counted = ~np.isnan([joined[name] for name in FLOWS]).all(axis=0)
    for name in FLOWS:
        kept = counted & np.isnan(joined[name]) & (columns[name] > 0)
        features.note("assumption", f"the table gives no {name}, so the layer's own is kept", kept)
    return prefer(joined, columns)


def read_traffic(features: Features, table: Fields | None, project: Project) -> Columns:
    """Flows, NaN where not given, and speeds. A table's values replace the layer's own. Call it first: rows may go."""
    changes = take_traffic(features, project)
    columns = _given_traffic(features, table, project)
    return with_new_traffic(features, columns, changes, project) if features.edits else columns


def complete_traffic(features: Features, columns: Columns, emitting: np.ndarray) -> None:
    """Make flows that are not given zero, and say so. Traffic on the `emitting` roads needs a speed."""
    unsplit = np.isnan([columns[name] for name in FLOWS if name.startswith(("medium", "heavy"))]).all()
    features.note("default", "no heavy vehicles are given, so there are none", emitting & unsplit)
    for vehicle in VEHICLE_CLASSES:
        empty = np.isnan([columns[f"{vehicle}_{period}"] for period in PERIODS])
        for period, unknown in zip(PERIODS, empty, strict=True):
            name, speed = f"{vehicle}_{period}", f"{vehicle}_speed_{period}"
            if not empty.all():
                features.note("warning", f"{name} is not given, and counts as no traffic", unknown & emitting)
            columns[name] = np.nan_to_num(columns[name])
            unmoving = (columns[name] > 0) & np.isnan(columns[speed])
            remedy = features.setting("defaults = { speed = 50 }")
            message = f"there is {name} traffic but no speed. Give {speed}, {vehicle}_speed or speed, or add {remedy}."
            features.refuse(unmoving & emitting, message)
    totals = np.sum([[columns[f"{vehicle}_{period}"] for period in PERIODS] for vehicle in VEHICLE_CLASSES], axis=0)
    features.note(
        "warning",
        "these have more vehicles an hour than the busiest motorways; if the flows count a day, name them aadt, or "
        "light_daily, heavy_daily and so on, and if they count a period, divide them by its hours",
        (totals.T > _BUSIEST).any(axis=1) & emitting,
    )
