"""The flows and speeds that each row of a layer or a table gives, under all their names."""

import numpy as np

from noisemap.acoustics.levels import PERIODS
from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.files.units import SHARE, factor
from noisemap.inputs.fields import Fields, either
from noisemap.inputs.traffic.across import hours_across
from noisemap.inputs.traffic.daily import MOST_A_DAY, add_daily, counts_a_day
from noisemap.inputs.traffic.dft import added, dft_classes, is_dft
from noisemap.settings.project import Project
from noisemap.settings.roads import SpeedLimits

Columns = dict[str, np.ndarray]
_MOST_VEHICLES = 100_000  # an hour
_FASTEST = 300  # km/h
_SHORT = {"light": ["lv"], "medium": ["mv"], "heavy": ["hgv", "hv"], "moped": ["wav"], "motorcycle": ["wbv"]}
_OPENOISE = {"light": "light", "medium": "mheavy", "heavy": "heavy", "moped": "moped", "motorcycle": "motorcyc"}
_CATEGORY = dict(zip(VEHICLE_CLASSES, ("1", "2", "3", "4a", "4b"), strict=True))
FLOWS = [f"{vehicle}_{period}" for vehicle in VEHICLE_CLASSES for period in PERIODS]
_PERCENT = ("heavy_percent", "heavy_pct", "heavy_perc", "hgv_percent", "hv_percent", "percent_heavy", "percent_hgv")


def _count(fields: Fields, name: str, *aliases: str) -> np.ndarray:
    count = fields.numbers(name, *aliases, low=0, high=_MOST_VEHICLES, unit="veh/h")
    if counts_a_day(fields, fields.asked[name]):
        fields.note("warning", f"`{fields.asked[name]}` is read as vehicles an hour, though it speaks of a day")
    return count


def _all_day(fields: Fields, name: str, aliases: list[str], is_long: bool) -> tuple[np.ndarray, np.ndarray]:
    """A flow that names no period, as vehicles an hour and as vehicles a day. One of the two is all NaN."""
    column, nothing = fields.find(name, *aliases, unit="veh/h"), np.full(len(fields), np.nan)
    if not is_long and counts_a_day(fields, column):
        fields.note("warning", f"`{column}` stands for {name}, which counts an hour, but is read as vehicles a day")
        return nothing, fields.numbers(name, *aliases, low=0, high=MOST_A_DAY)
    if column and not is_long:
        fields.note("assumption", f"`{column}` names no period, so its vehicles an hour hold in all three")
    return _count(fields, name, *aliases), nothing


def _speed(fields: Fields, name: str, *aliases: str) -> np.ndarray:
    scale = factor(fields.layer.speed_unit or "km/h", "km/h") or 1.0
    speed = fields.numbers(name, *aliases, low=0, high=_FASTEST, unit="km/h", scale=scale)
    return np.where(speed > 0, speed, np.nan)


def _class_columns(fields: Fields, vehicle: str, is_long: bool) -> tuple[Columns, np.ndarray]:
    """A class's flows and speeds, and its vehicles a day if a column that should count an hour holds those."""
    short, sample, number = _SHORT[vehicle], _OPENOISE[vehicle], _CATEGORY[vehicle]
    # light_n is the night beside light_d, and otherwise OpeNoise's number of vehicles.
    lettered = fields.find(f"{vehicle}_day", f"{vehicle}_d") is not None
    always = [*short, *([] if lettered else [f"{sample}_n"]), f"gen_{number}_n"]
    count, daily = _all_day(fields, vehicle, always + ([fields.cut(vehicle)] if len(vehicle) > 9 else []), is_long)
    names = [f"{s}_spd" for s in short] + [f"{sample}_v", f"{sample}_s", f"gen_{number}_s"]
    speed = _speed(fields, f"{vehicle}_speed", *names, *([fields.cut(f"{vehicle}_speed")] if len(vehicle) < 9 else []))
    columns = {}
    for period in PERIODS:
        name, p, saved = f"{vehicle}_{period}", period[0], f"{period[:3]}_{number}"
        names = [f"{s}_{p}" for s in (*short, *[vehicle] * lettered)] + [f"{saved}_n", f"{vehicle}_{period[:3]}"]
        columns[name] = either(_count(fields, name, *names, *[fields.cut(name)] * (len(vehicle) < 9)), count)
        names = [f"{s}_spd_{p}" for s in short] + [f"{vehicle}_speed_{p}", f"{saved}_s"]
        columns[f"{vehicle}_speed_{period}"] = either(_speed(fields, f"{vehicle}_speed_{period}", *names), speed)
    return columns, daily


def heavy_shares(fields: Fields) -> tuple[np.ndarray, np.ndarray]:
    """Each row's own share of heavy vehicles, and that of `defaults`. NaN is none."""
    default = fields.withhold_default("heavy_share", SHARE)
    default = fields.withhold_default("heavy_percent", "%") / 100 if np.isnan(default) else default
    if default < 0 or default > 1:
        raise fields.error(f"the default heavy_share is {default:g}. Make it from 0 to 1.")
    percent = fields.numbers(*_PERCENT, low=0, high=100, unit="%")
    if 0 < np.nanmax(percent, initial=0) < 1:
        column = fields.asked["heavy_percent"]
        fields.note("warning", f"`{column}` is under 1 % throughout; if 0.1 means 10 %, name it heavy_share")
    share = fields.numbers("heavy_share", "heavy_shar", low=0, high=1)
    return either(share, percent / 100), np.full(len(fields), default)


def _from_totals(fields: Fields, columns: Columns, totals: Columns, share: np.ndarray) -> np.ndarray:
    """Light vehicles are the total less all other classes. Returns the rows whose total was split by a share."""
    found = np.zeros(len(fields), bool)
    for period, total in totals.items():
        wanted = np.isnan(columns[f"light_{period}"]) & ~np.isnan(total)
        by_share = wanted & ~np.isnan(share) & np.isnan([columns[f"{v}_{period}"] for v in ("medium", "heavy")]).all(0)
        for name in (f"medium_{period}", f"heavy_{period}"):
            columns[name] = np.where(by_share, total * share / 2, columns[name])
        fields.note("default", "half of the heavy share are medium vehicles", by_share)
        others = sum(np.nan_to_num(columns[f"{vehicle}_{period}"]) for vehicle in VEHICLE_CLASSES[1:])
        fields.refuse(
            wanted & (others > total + 1e-6), f"the {period}'s total is less than its heavy vehicles. Mend one."
        )
        columns[f"light_{period}"] = np.where(wanted, np.maximum(total - others, 0), columns[f"light_{period}"])
        found |= by_share
    return found


def _add_dft(fields: Fields, columns: Columns, daily: Columns, is_long: bool) -> None:
    """The DfT's tables count an hour if they name it, and else a day. Buses are medium vehicles."""
    classes = dft_classes(fields)
    classes["medium"] = added(classes["medium"], classes.pop("bus"))
    for vehicle, values in classes.items():
        if is_long or "hour" in fields.names:
            columns |= {f"{vehicle}_{period}": either(columns[f"{vehicle}_{period}"], values) for period in PERIODS}
        else:
            daily[vehicle] = either(daily[vehicle], values)


def _fill_speeds(fields: Fields, columns: Columns, derived: np.ndarray, limits: SpeedLimits) -> None:
    """Give each class that has no speed the common one, up to its limit (Annex II 2.2.1).

    Medium vehicles that were `derived` from a share or a day's count go as fast as the heavy, if that is given.
    """
    always, held = _speed(fields, "speed", "maxspeed"), {vehicle: np.zeros(len(fields), bool) for vehicle, _ in limits}
    for period in PERIODS:
        medium, heavy = f"medium_speed_{period}", columns[f"heavy_speed_{period}"]
        columns[medium] = either(columns[medium], np.where(derived, heavy, np.nan))
        common = either(_speed(fields, f"speed_{period}", f"speed_{period[0]}", f"speed_{period}"[:10]), always)
        for vehicle, most in limits:
            name = f"{vehicle}_speed_{period}"
            held[vehicle] |= np.isnan(columns[name]) & (common > most) & (columns[f"{vehicle}_{period}"] > 0)
            columns[name] = either(columns[name], np.minimum(common, most))
    for vehicle, most in limits:
        remedy = f"`{vehicle}_speed`, or `max_speed` under [roads], sets another"
        fields.note(
            "assumption", f"the speed of {vehicle} vehicles is capped at {most:g} km/h; {remedy}", held[vehicle]
        )


def read_columns(fields: Fields, project: Project, is_long: bool, shares: tuple[np.ndarray, np.ndarray]) -> Columns:
    """Each row's flows and speeds, NaN where not given. In a long table, a row is for one period or time.

    `shares` are as from `heavy_shares`.
    """
    columns: Columns = {}
    daily, across = {}, hours_across(fields, project.periods)
    for vehicle in VEHICLE_CLASSES:
        own, daily[vehicle] = _class_columns(fields, vehicle, is_long)
        columns |= own
    columns |= {name: either(columns[name], across[name]) for name in FLOWS if name in across}
    if is_dft(fields):
        _add_dft(fields, columns, daily, is_long)
    # Beside hours across, a total is their sum.
    always, daily["total"] = np.full((2, len(fields)), np.nan) if across else _all_day(fields, "total", ["tv"], is_long)
    totals = {}
    for period in PERIODS:
        name = f"total_{period}"
        given = _count(fields, name, f"tv_{period[0]}", name[:10])
        totals[period] = either(given, across[name]) if name in across else either(given, always)
    derived = _from_totals(fields, columns, totals, either(*shares))
    derived |= add_daily(fields, columns, daily, shares, project.periods)
    defaulted = derived & np.isnan(shares[0]) & ~np.isnan(shares[1])
    if len(used := np.unique(shares[1][defaulted])) == 1:
        fields.note("default", f"where no heavy vehicles are given, the heavy_share is {used[0]:g}", defaulted)
    _fill_speeds(fields, columns, derived, project.roads.max_speed)
    return columns


def vital_names(fields: Fields) -> list[str]:
    """The names, among those asked for, that must not be misspelt: flows and speeds."""
    stems = (*VEHICLE_CLASSES, "total", "speed", "aadt")
    return [name for name in fields.asked if name.split("_")[0] in stems and name != "total"]
