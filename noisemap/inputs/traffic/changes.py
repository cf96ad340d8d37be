"""Flows and speeds that a change sets on roads. They count whichever columns or table the old ones came from."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from noisemap.acoustics.levels import PERIODS
from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.files.text import plain
from noisemap.inputs.fields import Edit, Fields
from noisemap.inputs.traffic.columns import FLOWS, Columns, heavy_shares, read_columns
from noisemap.settings.layers import Layer
from noisemap.settings.project import Project

_HEAVY = np.isin(VEHICLE_CLASSES, ("medium", "heavy"))[:, None, None]


class NewTraffic(NamedTuple):
    """What one change sets."""

    edit: Edit
    columns: Columns
    """One value each, NaN where it stays."""
    heavy_share: float
    named: set[str]
    """The proper names of the columns that were set."""


def take_traffic(roads: Fields, project: Project) -> list[NewTraffic]:
    """Read the flows and speeds that the changes set, as a row of the layer. Other columns stay theirs to set."""
    found = []
    for edit in (edit for edit in roads.edits if edit.waiting):
        keys = set(map(plain, edit.waiting))
        mapped = {name: column for name, column in roads.layer.columns.items() if plain(column) in keys}
        layer = Layer.model_construct(columns=mapped, speed_unit=roads.layer.speed_unit)
        row = Fields(pd.DataFrame([edit.waiting]), f"{roads.where}, in `set`", roads.name, layer)
        shares = heavy_shares(row)
        columns = read_columns(row, project, False, shares)
        if named := {name: column for name, column in row.asked.items() if column}:
            for name in (name for name in named if "speed" in name and not row.numbers(name, unit="km/h")[0] > 0):
                raise row.error(f"{name} is not above 0. To close a road, use flow_factor = 0.")
            edit.waiting = {key: value for key, value in edit.waiting.items() if key not in named.values()}
            edit.sets_traffic = True
            found.append(NewTraffic(edit, columns, shares[0][0], set(named)))
    return found


def _ratio(wanted: np.ndarray, present: np.ndarray) -> np.ndarray:
    return wanted / np.where(present > 0, present, np.nan)


def _with_heavy_share(flows: np.ndarray, share: float) -> np.ndarray:
    """The same totals. A road that had no heavy vehicles, or no others, gets them in the usual way."""
    total, usual = flows.sum(axis=0), np.where(_HEAVY, 0.5, (np.array(VEHICLE_CLASSES) == "light")[:, None, None])
    group = np.where(_HEAVY, (flows * _HEAVY).sum(axis=0), (flows * ~_HEAVY).sum(axis=0))
    return total * np.where(_HEAVY, share, 1 - share) * np.where(group > 0, _ratio(flows, group), usual)


def _new_flows(old: np.ndarray, new: NewTraffic, project: Project) -> np.ndarray:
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
            wanted, present = (np.dot(project.periods.hours, own) for own in (wanted, present))
        by_class = new.named & {*FLOWS, *VEHICLE_CLASSES, *(f"{vehicle}_daily" for vehicle in VEHICLE_CLASSES)}
        flows = np.where(is_set & (present > 0) & (not by_class), old * _ratio(wanted, present), flows)
    return flows if np.isnan(new.heavy_share) else _with_heavy_share(np.nan_to_num(flows), new.heavy_share)


def _fill_new_classes(roads: Fields, columns: Columns, rows: np.ndarray, project: Project) -> None:
    """A count table has no speed for vehicles that it did not count. New ones go as fast as the light vehicles."""
    for vehicle, most in project.roads.max_speed:
        for period in PERIODS:
            name, light = f"{vehicle}_speed_{period}", columns[f"light_speed_{period}"]
            lacking = rows & np.isnan(columns[name]) & (columns[f"{vehicle}_{period}"] > 0)
            columns[name] = np.where(lacking, np.minimum(light, most), columns[name])
            roads.note("default", f"the new {vehicle} vehicles go as fast as the light, up to {most:g} km/h", lacking)


def with_new_traffic(roads: Fields, columns: Columns, changes: list[NewTraffic], project: Project) -> Columns:
    """The roads' flows and speeds after all that is set, and then all factors."""
    flows = np.reshape([columns[name] for name in FLOWS], (len(VEHICLE_CLASSES), len(PERIODS), -1))
    speeds = {name: values for name, values in columns.items() if name not in FLOWS}
    for new in changes:
        flows = np.where(new.edit.rows, _new_flows(flows, new, project), flows)
        for name, old in speeds.items():
            speeds[name] = np.where(new.edit.rows & ~np.isnan(new.columns[name]), new.columns[name], old)
    columns = columns | speeds | dict(zip(FLOWS, flows.reshape(len(FLOWS), -1) * roads.flow_factors(), strict=True))
    for new in changes:
        _fill_new_classes(roads, columns, new.edit.rows, project)
    return columns
