"""Flows and speeds that a change sets on roads. They count whichever columns or table the old ones came from."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from noisemap.acoustics.levels import PERIODS
from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.files.text import plain
from noisemap.inputs.fields import Edit, Fields
from noisemap.inputs.traffic.columns import FLOWS, Columns, heavy_shares, read_columns
from noisemap.inputs.traffic.dft import DFT_COLUMNS
from noisemap.settings.project import Project

_HEAVY = np.isin(VEHICLE_CLASSES, ("medium", "heavy"))[:, None, None]
OfRoad = Callable[[np.ndarray], np.ndarray]
"""From the counts (periods, rows) of a table with several rows for a road, the vehicles an hour on each row's road."""


class NewTraffic(NamedTuple):
    """What one change sets."""

    edit: Edit
    columns: Columns
    """One value each, NaN where it stays."""
    heavy_share: float
    named: set[str]
    """The proper names of the columns that were set."""


def _read_set(roads: Fields, edit: Edit, project: Project) -> tuple[Columns, float, dict[str, str]]:
    """The flows and speeds that a change sets, its heavy share, and the key under which it gives each name."""
    # light_n is the night beside light_d, which the change need not set.
    lettered = [vehicle for vehicle in VEHICLE_CLASSES if roads.names.keys() & {f"{vehicle}_d", f"{vehicle}_day"}]
    row = roads.set_values(edit, **{f"{vehicle}_night": f"{vehicle}_n" for vehicle in lettered})
    if not row.names.keys().isdisjoint(DFT_COLUMNS):  # they add up with columns of the file, so go into their cells
        row = Fields(row.frame.drop(columns=[key for key in row.frame if plain(key) in DFT_COLUMNS]), row.where)
    shares = heavy_shares(row)
    columns = read_columns(row, project, False, shares)
    named = {name: column for name, column in row.asked.items() if column}
    for name in named:
        if "speed" in name and not row.numbers(name, unit="km/h")[0] > 0:
            raise row.error(f"{name} is not above 0. To close a road, use flow_factor = 0.")
    return columns, shares[0][0], named


def take_traffic(roads: Fields, project: Project) -> list[NewTraffic]:
    """Read the flows and speeds that the changes set on roads or on their table. Other columns stay theirs to set."""
    changes, read = [], {}
    for edit in (edit for edit in roads.edits if edit.waiting):
        values = tuple(edit.waiting.items())
        if values not in read:
            read[values] = _read_set(roads, edit, project)
        columns, heavy_share, named = read[values]
        if named:
            edit.waiting = {key: value for key, value in values if key not in named.values()}
            edit.sets_traffic = True
            changes.append(NewTraffic(edit, columns, heavy_share, set(named)))
    return changes


def _ratio(wanted: np.ndarray, present: np.ndarray) -> np.ndarray:
    return wanted / np.where(present > 0, present, np.nan)


def _with_heavy_share(flows: np.ndarray, share: float) -> np.ndarray:
    """The same totals. A road that had no heavy vehicles, or no others, gets them in the usual way."""
    total, usual = flows.sum(axis=0), np.where(_HEAVY, 0.5, (np.array(VEHICLE_CLASSES) == "light")[:, None, None])
    group = np.where(_HEAVY, (flows * _HEAVY).sum(axis=0), (flows * ~_HEAVY).sum(axis=0))
    return total * np.where(_HEAVY, share, 1 - share) * np.where(group > 0, _ratio(flows, group), usual)


def _new_flows(old: np.ndarray, new: NewTraffic, project: Project, of_road: OfRoad | None) -> np.ndarray:
    """Flows (classes, periods, roads). A total alone keeps a road's mix, and that of a day its hours too."""
    given = np.reshape([new.columns[name] for name in FLOWS], (*old.shape[:2], 1))
    flows, stems = np.where(np.isnan(given), old, given), {name.split("_")[0] for name in new.named}
    if stems & {"aadt", "total"}:
        is_set, known = ~np.isnan(given).all(axis=0), np.nan_to_num(old)
        flows, wanted, present = (
            np.where(is_set, np.nan_to_num(given), old),
            np.nansum(given, axis=0),
            known.sum(axis=0),
        )
        if "aadt" in stems:
            present = of_road(present) if of_road else present
            wanted, present = (np.dot(project.periods.hours, own) for own in (wanted, present))
        by_class = new.named & {*FLOWS, *VEHICLE_CLASSES, *(f"{vehicle}_daily" for vehicle in VEHICLE_CLASSES)}
        flows = np.where(is_set & (present > 0) & (not by_class), old * _ratio(wanted, present), flows)
    if np.isnan(new.heavy_share):
        return flows
    return np.where(np.isnan(flows).all(axis=0), np.nan, _with_heavy_share(np.nan_to_num(flows), new.heavy_share))


def _fill_new_classes(roads: Fields, columns: Columns, rows: np.ndarray, project: Project) -> None:
    """A count table has no speed for vehicles that it did not count. New ones go as fast as the light vehicles."""
    for vehicle, most in project.roads.max_speed:
        for period in PERIODS:
            name, light = f"{vehicle}_speed_{period}", columns[f"light_speed_{period}"]
            lacking = rows & np.isnan(columns[name]) & (columns[f"{vehicle}_{period}"] > 0)
            columns[name] = np.where(lacking, np.minimum(light, most), columns[name])
            roads.note("default", f"the new {vehicle} vehicles go as fast as the light, up to {most:g} km/h", lacking)


def with_new_traffic(
    roads: Fields, columns: Columns, changes: list[NewTraffic], project: Project, of_road: OfRoad | None = None
) -> Columns:
    """The flows and speeds of roads, or of the rows of their table, after all that is set, and then all factors."""
    flows = np.reshape([columns[name] for name in FLOWS], (len(VEHICLE_CLASSES), len(PERIODS), -1))
    speeds = {name: values for name, values in columns.items() if name not in FLOWS}
    for new in changes:
        flows = np.where(new.edit.rows, _new_flows(flows, new, project, of_road), flows)
        for name in (f"light_{period}" for period in PERIODS):
            if not np.isnan(new.columns[name][0]):
                roads.mark_set(name, new.edit)
        for name, old in speeds.items():
            speeds[name] = np.where(new.edit.rows & ~np.isnan(new.columns[name]), new.columns[name], old)
    columns = columns | speeds | dict(zip(FLOWS, flows.reshape(len(FLOWS), -1) * roads.flow_factors(), strict=True))
    if changes:
        _fill_new_classes(roads, columns, np.any([new.edit.rows for new in changes], axis=0), project)
    return columns
