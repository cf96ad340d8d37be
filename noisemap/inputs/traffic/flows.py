"""Flows and speeds by class and period, from a layer's columns or from a table."""

import numpy as np

from noisemap.acoustics.levels import DEFAULT_HOURS, PERIODS
from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.inputs.features import Features
from noisemap.inputs.fields import Fields, either
from noisemap.inputs.joins import HOUR, KEY_COLUMNS, Join, period_of_rows, prefer
from noisemap.settings.propagation import Periods

Columns = dict[str, np.ndarray]
DAILY_SPLIT = (0.7, 0.2, 0.1)
"""Of a day's vehicles over 12, 4 and 8 hours (Good Practice Guide; choice)."""
_MOST_VEHICLES = 100_000  # an hour
_FASTEST = 300  # km/h
_SHORT = {"light": ["lv"], "medium": ["mv"], "heavy": ["hgv", "hv"], "moped": ["wav"], "motorcycle": ["wbv"]}
_OPENOISE = {"light": "light", "medium": "mheavy", "heavy": "heavy", "moped": "moped", "motorcycle": "motorcyc"}
_CATEGORY = dict(zip(VEHICLE_CLASSES, ("1", "2", "3", "4a", "4b"), strict=True))
_AADT = ("aadt", "aadf", "adt", "tmja", "dtv")
FLOWS = [f"{vehicle}_{period}" for vehicle in VEHICLE_CLASSES for period in PERIODS]
TABLE_COLUMNS = (*KEY_COLUMNS, *FLOWS, *VEHICLE_CLASSES, *_AADT, "speed", "lv", "lv_d", "tv", "tv_d")


def _count(fields: Fields, name: str, *aliases: str) -> np.ndarray:
    return fields.numbers(name, *aliases, f"{name}_veh_h", low=0, high=_MOST_VEHICLES, unit="veh/h")


def _speed(fields: Fields, name: str, *aliases: str) -> np.ndarray:
    speed = fields.numbers(name, *aliases, f"{name}_km_h", f"{name}_kmh", low=0, high=_FASTEST, unit="km/h")
    return np.where(speed > 0, speed, np.nan)


def _class_columns(fields: Fields, vehicle: str, is_long: bool) -> Columns:
    short, sample, number = _SHORT[vehicle], _OPENOISE[vehicle], _CATEGORY[vehicle]
    # light_n is the night beside light_d, and otherwise OpeNoise's number of vehicles.
    lettered = fields.find(f"{vehicle}_day", f"{vehicle}_d") is not None
    always = [*short, *([] if lettered else [f"{sample}_n"]), f"gen_{number}_n"]
    count = _count(fields, vehicle, *always, *([fields.cut(vehicle)] if len(vehicle) > 9 else []))
    if fields.asked[vehicle] and not is_long:
        fields.note(
            "assumption", f"`{fields.asked[vehicle]}` names no period, so its vehicles an hour hold in all three"
        )
    names = [f"{s}_spd" for s in short] + [f"{sample}_v", f"{sample}_s", f"gen_{number}_s"]
    speed = _speed(fields, f"{vehicle}_speed", *names, *([fields.cut(f"{vehicle}_speed")] if len(vehicle) < 9 else []))
    columns = {}
    for period in PERIODS:
        name, p, saved = f"{vehicle}_{period}", period[0], f"{period[:3]}_{number}"
        names = [f"{s}_{p}" for s in (*short, *[vehicle] * lettered)] + [f"{saved}_n", f"{vehicle}_{period[:3]}"]
        columns[name] = either(_count(fields, name, *names, *[fields.cut(name)] * (len(vehicle) < 9)), count)
        names = [f"{s}_spd_{p}" for s in short] + [f"{vehicle}_speed_{p}", f"{saved}_s"]
        columns[f"{vehicle}_speed_{period}"] = either(_speed(fields, f"{vehicle}_speed_{period}", *names), speed)
    return columns


def _heavy_share(fields: Fields) -> np.ndarray:
    share = fields.numbers("heavy_share", "heavy_shar", low=0, high=1)
    return either(share, fields.numbers("heavy_percent", "heavy_pct", "heavy_perc", low=0, high=100, unit="%") / 100)


def _split_heavy(columns: Columns, period: str, heavy: np.ndarray, rows: np.ndarray) -> None:
    """Vehicles that are only known not to be light: half are medium, at the speed of the heavy unless given."""
    for vehicle in ("medium", "heavy"):
        columns[f"{vehicle}_{period}"] = np.where(rows, heavy / 2, columns[f"{vehicle}_{period}"])
    medium = f"medium_speed_{period}"
    columns[medium] = np.where(rows, either(columns[medium], columns[f"heavy_speed_{period}"]), columns[medium])


def _from_totals(fields: Fields, columns: Columns, share: np.ndarray) -> None:
    """Light vehicles are the total less all other classes."""
    always = _count(fields, "total", "tv")
    for period in PERIODS:
        total = either(_count(fields, f"total_{period}", f"tv_{period[0]}", f"total_{period}"[:10]), always)
        wanted = np.isnan(columns[f"light_{period}"]) & ~np.isnan(total)
        by_share = wanted & ~np.isnan(share) & np.isnan([columns[f"{v}_{period}"] for v in ("medium", "heavy")]).all(0)
        _split_heavy(columns, period, total * share, by_share)
        fields.note("default", "half of the heavy share are medium vehicles", by_share)
        others = sum(np.nan_to_num(columns[f"{vehicle}_{period}"]) for vehicle in VEHICLE_CLASSES[1:])
        fields.refuse(
            wanted & (others > total + 1e-6), f"the {period}'s total is less than its heavy vehicles. Mend one."
        )
        columns[f"light_{period}"] = np.where(wanted, np.maximum(total - others, 0), columns[f"light_{period}"])


def _from_daily(fields: Fields, columns: Columns, share: np.ndarray, periods: Periods) -> None:
    daily = fields.numbers(*_AADT, low=0, high=24 * _MOST_VEHICLES)
    wanted = ~np.isnan(daily) & np.isnan([columns[f"light_{period}"] for period in PERIODS]).all(axis=0)
    fields.refuse(
        wanted & ~np.isnan([columns[name] for name in FLOWS]).all(axis=0),
        "aadt counts a day, but the flows beside it count an hour and lack the light vehicles. Give aadt with a "
        "heavy_share and `ignore` those flows, or give light_day and so on.",
    )
    remedy = fields.setting("defaults = { heavy_share = 0.1 }")
    if (wanted & (daily > 0) & np.isnan(share)).any():
        fields.check_slips(vital=["heavy_share"])
        raise fields.error(f"aadt needs a heavy_share, 0 to 1. Give it, or add {remedy}.", wanted & np.isnan(share))
    split = "/".join(f"{part:.0%}"[:-1] for part in DAILY_SPLIT)
    fields.note("default", f"aadt is split {split} % over day, evening and night; half of the heavy are medium", wanted)
    by_hour = np.repeat(np.divide(DAILY_SPLIT, DEFAULT_HOURS), np.array(DEFAULT_HOURS, dtype=int))
    for period, hours in zip(PERIODS, np.split(by_hour, np.cumsum(periods.hours)[:2]), strict=True):
        total, light = daily * hours.mean(), f"light_{period}"
        columns[light] = np.where(wanted, total * (1 - np.nan_to_num(share)), columns[light])
        _split_heavy(columns, period, total * np.nan_to_num(share), wanted)


def _own_columns(fields: Fields, periods: Periods, is_long: bool) -> Columns:
    columns: Columns = {}
    for vehicle in VEHICLE_CLASSES:
        columns |= _class_columns(fields, vehicle, is_long)
    share = _heavy_share(fields)
    _from_totals(fields, columns, share)
    _from_daily(fields, columns, share, periods)
    always = _speed(fields, "speed", "maxspeed")
    for period in PERIODS:
        common = either(_speed(fields, f"speed_{period}", f"speed_{period[0]}", f"speed_{period}"[:10]), always)
        for vehicle in VEHICLE_CLASSES:
            columns[f"{vehicle}_speed_{period}"] = either(columns[f"{vehicle}_speed_{period}"], common)
    return columns


def vital_names(fields: Fields) -> list[str]:
    """The names, among those asked for, that must not be misspelt: flows and speeds."""
    stems = (*VEHICLE_CLASSES, "total", "speed", "aadt")
    return [name for name in fields.asked if name.split("_")[0] in stems and name != "total"]


def _joined(features: Features, table: Fields, periods: Periods) -> Columns:
    join = Join(features, table, periods)
    rows, columns = _own_columns(table, periods, join.period is not None), {}
    table.check_spelling(vital=vital_names(table))
    if np.isnan([rows[name] for name in FLOWS]).all():
        raise table.error(f"it has no flows, only {list(table.frame)}. Name them light, heavy, light_day and so on.")
    for vehicle in VEHICLE_CLASSES:
        for period in PERIODS:
            count, speed = f"{vehicle}_{period}", f"{vehicle}_speed_{period}"
            if table.asked[HOUR[0]] and not np.isnan(rows[count]).all():
                table.note(
                    "repair", f"an empty count of {vehicle} is left out of its period's mean", np.isnan(rows[count])
                )
            columns[count], columns[speed] = join.mean(rows[count], period), join.mean(rows[speed], period, rows[count])
    return columns


def read_traffic(features: Features, table: Fields | None, periods: Periods) -> Columns:
    """Flows, NaN where not given, and speeds. A table's values replace the layer's own."""
    only = period_of_rows(features)
    columns = _own_columns(features, periods, only is not None)
    for name in FLOWS if only is not None else ():
        columns[name] = np.where(only == name.split("_")[1], columns[name], 0 * columns[name])
    if table is None:
        return columns
    joined = _joined(features, table, periods)
    counted = ~np.isnan([joined[name] for name in FLOWS]).all(axis=0)
    for name in FLOWS:
        kept = counted & np.isnan(joined[name]) & (columns[name] > 0)
        features.note("assumption", f"the table gives no {name}, so the layer's own is kept", kept)
    return prefer(joined, columns)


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
