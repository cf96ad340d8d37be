"""Vehicles a day, in all or by class."""

import re

import numpy as np

from noisemap.acoustics.levels import PERIODS
from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.files.text import plain, squashed
from noisemap.inputs.fields import Fields, either
from noisemap.inputs.traffic.profile import SPLIT, hourly_shares, hours_of
from noisemap.settings.propagation import Periods

AADT = ("aadt", "aadf", "adt", "tmja", "dtv", "total_daily")
HEAVY_SHARE = 0.1
"""Of a day's vehicles, where none is given: the Good Practice Guide's for a collecting road by day (choice)."""
MOST_A_DAY = 2_400_000
_A_DAY = ("daily", *AADT[:-1], "perday", "vehday", "vehd", "24h")
_DAILY_NAME = re.compile(r"(?<![a-z])(daily|aad[tf]\w*|adt|dtv|tmja|vpd|(per|veh|vehicles)_d(ay)?|24_?h)(?![a-z])")
_STEMS = {
    "light": ("light", "lv", "car", "cars", "cartraffic", "pkw"),
    "medium": ("medium", "mv", "single"),
    "heavy": ("heavy", "hgv", "hv", "comb", "truck", "trucks", "trucktraffic", "lkw", "sv"),
    "moped": ("moped",),
    "motorcycle": ("motorcycle",),
}
CLASS_NAMES = {
    vehicle: [name for stem in stems for word in _A_DAY for name in (stem + word, word + stem)]
    for vehicle, stems in _STEMS.items()
}
"""`squashed`, the surest first."""


def counts_a_day(fields: Fields, column: str | None) -> bool:
    """Whether a column's name, or the unit under it, speaks of days."""
    return column is not None and bool(_DAILY_NAME.search(plain(f"{column} {fields.unit_under(column)}")))


def _by_class(fields: Fields, vehicle: str) -> np.ndarray:
    there = {squashed(key): key for key in fields.names}
    found = [there[name] for name in CLASS_NAMES[vehicle] if name in there]
    return fields.numbers(f"{vehicle}_daily", f"{vehicle}_daily"[:10], *found[:1], low=0, high=MOST_A_DAY)


def _daily_classes(
    fields: Fields, daily: dict[str, np.ndarray], rows: np.ndarray, share: np.ndarray, fallback: np.ndarray
) -> dict[str, np.ndarray]:
    """Each class of the `rows`. Of a total, the light vehicles are what the others leave."""
    total, classes = daily["total"], {vehicle: daily[vehicle] for vehicle in VEHICLE_CLASSES}
    of_total = rows & np.isnan(classes["light"])
    unsplit = np.isnan(share) & np.isnan(classes["medium"]) & np.isnan(classes["heavy"])
    if (assumed := of_total & unsplit & np.isnan(fallback) & (total > 0)).any():
        fields.check_slips(vital=["heavy_share", "heavy_percent"])
        remedy = "run with --heavy-share, or add " + fields.setting("defaults = { heavy_share = 0.05 }")
        fields.note("warning", f"the heavy share of aadt is taken as {HEAVY_SHARE:g}; to set it, {remedy}", assumed)
    share = np.where(unsplit, np.nan_to_num(fallback, nan=HEAVY_SHARE), share)
    by_share = of_total & ~np.isnan(share)
    fields.note("default", "half of the heavy share are medium vehicles", by_share)
    for vehicle in ("medium", "heavy"):
        classes[vehicle] = np.where(by_share, total * share / 2, classes[vehicle])
    others = np.nansum([classes[vehicle] for vehicle in VEHICLE_CLASSES[1:]], axis=0)
    fields.refuse(of_total & (others > total + 1e-6), "aadt is less than its heavy vehicles. Mend one.")
    return classes | {"light": np.where(of_total, np.maximum(total - others, 0), classes["light"])}


def add_daily(
    fields: Fields,
    columns: dict[str, np.ndarray],
    daily: dict[str, np.ndarray],
    shares: tuple[np.ndarray, np.ndarray],
    periods: Periods,
) -> np.ndarray:
    """Fill the flows that are not given by the hour from the vehicles of a day, and return the rows concerned.

    `daily` has what other columns gave for each class and the `total`. `shares` are each row's own heavy share, and
    that for a row which has neither it nor heavy vehicles.
    """
    daily = {vehicle: either(_by_class(fields, vehicle), daily[vehicle]) for vehicle in VEHICLE_CLASSES} | {
        "total": either(fields.numbers(*AADT, low=0, high=MOST_A_DAY), daily["total"])
    }
    hourly = {v: ~np.isnan([columns[f"{v}_{period}"] for period in PERIODS]).all(axis=0) for v in VEHICLE_CLASSES}
    rows = ~np.isnan(either(daily["light"], daily["total"])) & ~hourly["light"]
    fields.refuse(
        rows & np.any(list(hourly.values()), axis=0),
        "aadt counts a day, but the flows beside it count an hour and lack the light vehicles. If they count a day "
        "too, name them heavy_daily and so on. Else give a heavy_share and `ignore` them, or give light_day and so on.",
    )
    classes, spread = _daily_classes(fields, daily, rows, *shares), rows.copy()
    for vehicle in VEHICLE_CLASSES:
        own = np.where(rows, classes[vehicle], np.where(hourly[vehicle], np.nan, daily[vehicle]))
        spread |= ~np.isnan(own)
        for period in PERIODS:
            name, share = f"{vehicle}_{period}", hourly_shares(periods)[hours_of(period, periods)].mean()
            columns[name] = either(columns[name], own * share)
    fields.note("default", f"the vehicles of a day are split {SPLIT}", spread)
    return spread
