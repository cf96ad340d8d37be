"""A sound level meter's log, read as one level a minute."""

import datetime as dt
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from noisemap.acoustics.levels import to_energy, to_level
from noisemap.errors import InputError
from noisemap.files.text import plain
from noisemap.files.times import DAY, HOUR, MINUTE, parse_zone
from noisemap.inputs.features import open_table
from noisemap.inputs.fields import Fields
from noisemap.messages.notes import Notes
from noisemap.street.meter_levels import LEVEL_NAMES, is_xl2_log, likely_levels, read_levels
from noisemap.street.meter_times import MINUTES_PER_DAY, TIME_NAMES, Zones, read_timeline, time_columns

MAX_DAYS = 3660
"""Of levels in one log."""
_SVANTEK = re.compile(r"\((TH|SR)\)", re.IGNORECASE)


@dataclass(frozen=True)
class MeterLog:
    """Levels by the minute, in order of time."""

    minutes: pd.DataFrame
    """`row` (in the file), `time` (as written), `leq` in dB(A), the `seconds` logged, and the local clock's `minute`,
    counted from the first midnight."""
    step: float
    """s that a row of the file lasts."""
    has_clock: bool
    notes: Notes
    changes: np.ndarray = field(default_factory=lambda: np.zeros(MINUTES_PER_DAY, int))
    """For each minute of the clock, how often a change of the clocks repeated it, less how often one skipped it."""


def read_log(
    path: str | Path,
    column: str | None = None,
    stamped_at_end: bool = False,
    *,
    sheet: str | None = None,
    timezone: str | None = None,
    meter_clock: str | None = None,
) -> MeterLog:
    """Read a log. `column` names the levels; `stamped_at_end` says that a row's time is the end of its interval.

    `timezone` is that of the place, such as Europe/Paris. `meter_clock` is the fixed offset, such as UTC or +01:00, of
    times that show none and are not the local ones.
    """
    zones, named = _zones(timezone, meter_clock), [column] if column else []
    fields = open_table(path, [*LEVEL_NAMES, *TIME_NAMES, *named], sheet=sheet, suits=lambda head: _suits(head, named))
    levels = pd.Series(read_levels(fields, column), index=fields.frame.index)
    timeline = read_timeline(fields, stamped_at_end or _is_stamped_at_end(fields), zones)
    rows = timeline.rows.assign(row=timeline.rows.index, leq=levels).dropna(subset="leq")
    if rows.empty:
        raise fields.error("there is not one minute of levels. Check the column of levels, or name it with --column.")
    is_coarse = timeline.step > HOUR + MINUTE / 2
    if is_coarse and timeline.has_clock:
        fields.note("warning", f"rows of {timeline.step / HOUR:.3g} hours are too long to give the periods' levels")
    if rows["length"].sum() > MAX_DAYS * DAY:
        raise fields.error(f"its rows last for over {MAX_DAYS} days. Check their dates, or split the log.")
    minutes = _by_minute(_without_overlap(rows, fields))
    if timeline.step < 0.95 * MINUTE:
        fields.note("read", f"rows of {timeline.step:g} s are averaged to minutes")
    return MeterLog(minutes, timeline.step, timeline.has_clock and not is_coarse, fields.notes, timeline.changes)


def _zones(timezone: str | None, meter_clock: str | None) -> Zones:
    meter = parse_zone(meter_clock) if meter_clock else None
    if meter is not None and not isinstance(meter, dt.timezone):
        raise InputError(f"the meter's clock is {meter_clock}. Give its fixed offset, such as UTC or +01:00.")
    return Zones(parse_zone(timezone) if timezone else None, meter.utcoffset(None).total_seconds() if meter else None)


def _suits(head: pd.DataFrame, named: list[str]) -> int:
    """How like a log a sheet is. Beside a Norsonic profile stand an overview and a summary, which have levels too."""
    if not (set(named) & set(head.columns) or likely_levels(head.columns)):
        return 0
    return 1 + bool(time_columns(head.columns)) + (len(head) > 2) + 3 * ("Profile" in head.attrs["titles"])


def _is_stamped_at_end(fields: Fields) -> bool:
    """Whether the make of the meter is known to stamp a row with its end."""
    names = fields.frame.columns
    times = set(map(plain, time_columns(names)))
    is_svantek = times == {"date_time"} and any(map(_SVANTEK.search, names))
    if found := is_svantek or (is_xl2_log(fields.frame) and times == {"date", "time"}):
        fields.note("read", f"{'a Svantek' if is_svantek else 'an XL2'} stamps each row with its end")
    return found


def _without_overlap(rows: pd.DataFrame, fields: Fields) -> pd.DataFrame:
    """The rows in order of time, each time once. Exports that were joined may overlap."""
    rows = rows.assign(elapsed=rows["elapsed"].round(2)).sort_values("elapsed", kind="stable")
    repeated = rows.duplicated(["elapsed", "leq"])
    fields.notes.add("repair", fields.name, "rows that repeat earlier ones are left out", rows["row"][repeated])
    clash = rows["row"][rows.duplicated("elapsed") & ~repeated]
    message = "an earlier row has the same time and another level. Give the log of one meter at a time."
    fields.refuse(fields.frame.index.isin(clash), message)
    return rows[~repeated]


def _by_minute(rows: pd.DataFrame) -> pd.DataFrame:
    """Short rows as their energy mean over each minute of the clock, and long ones repeated for each of theirs.

    A minute that is less than half logged joins a fuller one beside it.
    """
    count = np.maximum((rows["length"] / MINUTE).round().astype(int), 1)
    pieces = rows.assign(seconds=rows["length"] / count).loc[rows.index.repeat(count)]
    shift = pieces.groupby(level=0).cumcount() * pieces["seconds"] + np.where(
        pieces["length"] < 0.95 * MINUTE, 0.005, MINUTE / 2
    )
    pieces = pieces.assign(minute=((pieces["start"] + shift) // MINUTE).astype(int))
    pieces = pieces.assign(
        order=pieces["minute"] + ((pieces["elapsed"] - pieces["start"]) / MINUTE).round().astype(int),
        energy=to_energy(pieces["leq"]) * pieces["seconds"],
    )
    minutes = pieces.groupby("order").agg(
        {"row": "first", "time": "first", "minute": "first", "seconds": "sum", "energy": "sum"}
    )
    order, whole = minutes.index.to_numpy(), minutes.index[minutes["seconds"] >= MINUTE / 2]
    nearby = [order, order - 1, order + 1]
    home = np.select([np.isin(other, whole) for other in nearby], nearby, order)
    sums = minutes[["seconds", "energy"]].groupby(home).sum()
    minutes = minutes.loc[sums.index].assign(seconds=sums["seconds"], leq=to_level(sums["energy"] / sums["seconds"]))
    return minutes[["row", "time", "leq", "seconds", "minute"]].round({"leq": 9}).reset_index(drop=True)
