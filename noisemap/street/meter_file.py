"""A sound level meter's log, read as one level a minute.

Only the clock time is interpreted. A date merely tells one day from the next, so its format does not matter.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from noisemap.acoustics.levels import to_energy, to_level
from noisemap.files.text import plain
from noisemap.inputs.features import open_table
from noisemap.inputs.fields import Fields
from noisemap.notes import Notes
from noisemap.street.values import LEVEL_RANGE

MINUTES_PER_DAY = 1440
_MINUTE = 60
_DAY = MINUTES_PER_DAY * _MINUTE
_LEVELS = ("laeq", "leq", "level", "laeq_db", "leq_db", "laeq_dba", "leq_dba", "laeq_db_a", "leq_db_a", "laeq_1min")
_STARTS = ("start_time", "time", "start", "timestamp", "datetime", "date_time")
_ENDS = ("end_time", "end")
_DATES = ("date", "start_date", "end_date")
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?:\s*([ap])\.?\s?m)?", re.IGNORECASE)


@dataclass(frozen=True)
class MeterLog:
    """Levels by the minute, in order of time."""

    minutes: pd.DataFrame
    """`row` (in the file), `time` (as written), `leq` in dB(A), and `minute`, counted from the first midnight."""
    step: float
    """s between the file's rows."""
    has_clock: bool
    notes: Notes


def read_log(path: str | Path, column: str | None = None, stamped_at_end: bool = False) -> MeterLog:
    """Read a log. `column` names the levels; `stamped_at_end` says that a row's time is the end of its interval."""
    fields = open_table(path, [*_LEVELS, *_STARTS, *_ENDS, *_DATES, *([column] if column else [])])
    rows = pd.DataFrame({"row": fields.frame.index, "leq": _levels(fields, column)}, index=fields.frame.index)
    stamps = _stamps(fields)
    if stamps is None:
        fields.note("assumption", "there is no column 'time', so the rows are taken as consecutive minutes")
        seconds, step = pd.Series(np.arange(len(rows)) * _MINUTE, index=rows.index), float(_MINUTE)
    else:
        seconds, step = _timeline(fields, stamps)
        if stamped_at_end or plain(fields.find(*_STARTS, *_ENDS)) in _ENDS:
            seconds -= step
    rows = rows.assign(time=stamps, second=seconds).dropna(subset="leq").sort_values("second")
    minutes = _join_rows(rows, step, fields) if step < 0.95 * _MINUTE else _spread_rows(rows, step, fields)
    if minutes.empty:
        raise fields.error("there is not one minute of levels. Give a longer log.")
    return MeterLog(minutes[["row", "time", "leq", "minute"]], step, stamps is not None, fields.notes)


def _levels(fields: Fields, column: str | None) -> np.ndarray:
    names = list(fields.frame.columns)
    likely = [name for name in names if plain(name) in _LEVELS[:2]]
    likely = likely or [name for name in names if plain(name).startswith(_LEVELS)]
    if column is None and len(likely) == 1:
        column = likely[0]
    if column is None or not fields.has(column):
        raise fields.error(f"which column holds LAeq? Name it with --column, among: {', '.join(names)}.")
    levels = fields.numbers(column, unit="dB")
    void = ~((levels >= LEVEL_RANGE[0]) & (levels <= LEVEL_RANGE[1]))
    fields.note("warning", "rows without a level from {:g} to {:g} dB are left out".format(*LEVEL_RANGE), void)
    return np.where(void, np.nan, levels)


def _stamps(fields: Fields) -> pd.Series | None:
    """Each row's date and time as one text."""
    parts = [fields.text(*names) for names in (_DATES, (*_STARTS, *_ENDS)) if fields.has(*names)]
    if not parts:
        return None
    if len(parts) == 2:
        parts[0] = np.array([date and _CLOCK.split(date)[0].strip() for date in pd.Series(parts[0]).ffill().fillna("")])
    return pd.Series([" ".join(filter(None, texts)) for texts in zip(*parts, strict=True)], index=fields.frame.index)


def _clock(stamp: str) -> tuple[str, float]:
    """The text before the time, and the time in s since midnight or NaN."""
    match = _CLOCK.search(stamp)
    if match is None or int(match[1]) > 24 or int(match[2]) > 59:
        return "", np.nan
    hour = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
    second = float((match[3] or "0").replace(",", "."))
    return stamp[: match.start()].strip(), round((hour * 60 + int(match[2])) * _MINUTE + second, 2)


def _timeline(fields: Fields, stamps: pd.Series) -> tuple[pd.Series, float]:
    """Each row's time in s since the first midnight, and the usual step between rows."""
    times = pd.DataFrame(map(_clock, stamps), columns=["date", "clock"], index=stamps.index)
    fields.refuse(times["clock"].isna().to_numpy(), "there is no clock time. Write it as 14:05, or remove the row.")
    repeated = (times == times.shift()).all(axis=1).to_numpy()
    fields.refuse(repeated, "the time is that of the row before. Remove the repeat, or write the seconds too.")
    if len(times) == 1:
        return times["clock"], float(_MINUTE)
    if times["clock"].diff().median() < 0:
        times = times[::-1]
    change = times["clock"].diff().fillna(0)
    new_date = times["date"] != times["date"].shift().bfill()
    gaps = change + _DAY * ((change < 0) | new_date)
    step = round(float(gaps.iloc[1:].quantile(0.5, interpolation="lower")), 2)
    regular = (gaps - step).abs() <= 0.05 * step
    if not step or regular.iloc[1:].mean() < 0.5:
        raise fields.error("the rows are not at equal steps of time. Sort them by time.")
    regular.iloc[0] = True
    fields.note("warning", f"the time does not advance by {step:g} s", ~regular.reindex(stamps.index).to_numpy())
    return times["clock"].iloc[0] + gaps.cumsum(), step


def _join_rows(rows: pd.DataFrame, step: float, fields: Fields) -> pd.DataFrame:
    """Rows shorter than a minute, as their energy mean over each minute of the clock."""
    groups = rows.assign(energy=to_energy(rows["leq"]), minute=(rows["second"] // _MINUTE).astype(int)).groupby(
        "minute"
    )
    minutes = groups[["row", "time"]].first().assign(leq=to_level(groups["energy"].mean()))
    partial = groups.size() * step < _MINUTE / 2
    fields.note("read", f"rows of {step:g} s are averaged to minutes")
    fields.notes.add("warning", fields.name, "minutes less than half logged are left out", minutes["time"][partial])
    return minutes[~partial].reset_index()


def _spread_rows(rows: pd.DataFrame, step: float, fields: Fields) -> pd.DataFrame:
    """Rows of a minute or more, repeated for each of their minutes."""
    length = round(step / _MINUTE)
    if length > 60:
        raise fields.error(f"the rows are {length} minutes apart. Give a level for each hour at least.")
    minutes = rows.loc[rows.index.repeat(length)].reset_index(drop=True)
    first = ((minutes["second"] + _MINUTE / 2) // _MINUTE).astype(int)
    return minutes.assign(minute=first + minutes.index % length)
