"""When each row of a meter's log begins, by the local clock, and how long it lasts."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from noisemap.files.text import plain
from noisemap.files.times import DAY, HOUR, MINUTE, day_numbers, local_offsets, split_times, zone_offsets
from noisemap.inputs.fields import Fields

MINUTES_PER_DAY = DAY // MINUTE
TIME_NAMES = ("time", "date", "start", "end", "start_time", "end_time", "timestamp", "date_time", "start_date_time")
_TIME = {"time", "timestamp", "datetime", "stamp", "zeit", "uhrzeit", "zeitstempel", "heure", "hora", "tijd"}
_DATE = {"date", "datum", "fecha"}
_START, _END = {"start", "begin", "from", "beginn", "debut"}, {"end", "stop", "to", "ende", "fin"}
_UTC = {"utc", "gmt"}
_FILLERS = {"and", "of", "local", "result", "period", "measurement", "log", "leq", "record", "sample"}
_JITTER = 0.05  # of a step
_CHANGE_MONTHS = (3, 4, 9, 10)


class Timeline(NamedTuple):
    """The rows of a log in time. `rows` has the index of the table, in order of time."""

    rows: pd.DataFrame
    """`time` as text; the `start` in s by the local clock and `elapsed` in true s, both from the first midnight; and
    the `length` in s."""
    step: float
    """s, the usual length."""
    has_clock: bool
    changes: np.ndarray
    """For each minute of the clock, how often a change of the clocks repeated it, less how often one skipped it."""


class Zones(NamedTuple):
    """What the user says of a log's times."""

    place: dt.tzinfo | None = None
    meter: float | None = None
    """s ahead of UTC, of times that show no offset."""


def _words(name: str) -> set[str]:
    """The words of a name, without a format in brackets."""
    bare = re.sub(r"([a-z])([A-Z])", r"\1 \2", re.sub(r"[(\[].*", "", name))
    return set(re.sub(r"^(start|end|stop)(?=time|date)", r"\1_", plain(bare)).split("_"))


def time_columns(names: Iterable[str]) -> list[str]:
    """The columns that are named as dates or times: starts first, then ends, and those in UTC after the others."""
    telling = _TIME | _DATE | _START | _END | _UTC
    found = [name for name in names if _words(name) & telling and _words(name) <= telling | _FILLERS]
    return sorted(found, key=lambda name: (_is_utc(name), bool(_words(name) & _END), not _words(name) & _START))


def _is_utc(name: str) -> bool:
    return bool(set(plain(name).split("_")) & _UTC)


def _stamps(fields: Fields, clock: str, dates: list[str]) -> pd.DataFrame:
    """`split_times` of a column, with the dates of another where it has none. `time` is the two as they are written."""
    text = fields.text(clock)
    times = split_times(text).assign(time=text).set_axis(fields.frame.index)
    if dates and not times["date"].any():
        own = min(dates, key=lambda name: bool(_words(name) & _END) != bool(_words(clock) & _END))
        codes, distinct = pd.factorize(pd.Series(fields.text(own), dtype=object).ffill().fillna(""))
        times["date"] = split_times(distinct)["date"].to_numpy()[codes]
        times["time"] = (times["date"] + " " + times["time"].fillna("")).str.strip()
    if _is_utc(f"{clock} {fields.unit_under(clock)}"):
        times["offset"] = times["offset"].fillna(0.0)
    return times


def _find_times(fields: Fields) -> tuple[pd.DataFrame, bool] | None:
    """The times, with the `length` of each row whose end is given too; and whether they are themselves ends."""
    names = time_columns(fields.frame.columns)
    dates = [name for name in names if _words(name) & _DATE and not _words(name) & _TIME]
    clocks = [name for name in names if name not in dates] or dates
    if not clocks:
        return None
    clock, ends = clocks[0], [name for name in clocks if _words(name) & _END and _is_utc(name) == _is_utc(clocks[0])]
    times = _stamps(fields, clock, [name for name in dates if name != clock])
    fields.refuse(times["clock"].isna().to_numpy(), "there is no clock time. Write it as 14:05, or remove the row.")
    if ends and clock not in ends:
        end = _stamps(fields, ends[0], dates)
        days = day_numbers(pd.concat([times["date"], end["date"]]))
        later = np.diff(days[0].reshape(2, -1), axis=0)[0] if days else 0
        length = end["clock"] - times["clock"] + DAY * later - (end["offset"] - times["offset"]).fillna(0)
        times["length"] = length + DAY * (length < 0)
    return times, clock in ends


def _seconds(times: pd.DataFrame) -> np.ndarray:
    """s by the file's clock since the first midnight. Under one date, a clock that falls has passed midnight."""
    readings, run = day_numbers(times["date"]), (times["date"] != times["date"].shift()).cumsum()
    change = times["clock"].groupby(run).diff()
    is_autumn = (change >= -HOUR) & (times["clock"] < 4 * HOUR)
    passed = change < -DAY / 2 if readings else (change < 0) & ~is_autumn
    days = readings[0] + passed.groupby(run).cumsum().to_numpy() if readings else (run + passed.cumsum()).to_numpy()
    return DAY * (days - days[0]) + times["clock"].to_numpy()


def _changes_clocks(day: int, zone: dt.tzinfo | None) -> bool:
    if zone is not None:
        return bool(np.ptp(zone_offsets(np.array([day - 1, day + 1]) * DAY, zone)))
    date = pd.Timestamp(day, unit="D")
    return date.day_name() == "Sunday" and date.month in _CHANGE_MONTHS


def _unwritten_offsets(times: pd.DataFrame, jump: np.ndarray, step: float, zone: dt.tzinfo | None) -> np.ndarray:
    """s by which each row's clock is ahead of the first's, where it jumps by just an hour in the small hours.

    A jump forwards may be a pause, so it counts only on a day on which clocks change.
    """
    clock, readings = times["clock"].to_numpy(), day_numbers(times["date"])
    is_hour = (np.abs(np.abs(jump) - HOUR) <= min(_JITTER * step, MINUTE)) & (clock <= 5 * HOUR)
    is_hour &= (clock + _JITTER * step) % HOUR <= 1.5 * step
    for row in np.flatnonzero(is_hour & (jump > 0)):
        is_hour[row] = any(_changes_clocks(days[row], zone) for days in readings)
    return np.cumsum(np.sign(jump) * HOUR * is_hour)


def _lengths(times: pd.DataFrame, step: float) -> np.ndarray | None:
    """How long each row lasts, if the file says. An end such as 10:14 after 10:00 is its row's last minute."""
    if "length" not in times or not (times["length"] >= 0).all():
        return None
    length = times["length"].to_numpy()
    is_whole = np.isin(step - length, (1, MINUTE)) & (length == np.median(length)) | (np.abs(length - step) == HOUR)
    return np.where((is_whole & (len(length) > 1)) | (length == 0), step, length)


def _check_steps(fields: Fields, gaps: pd.Series, step: float, has_lengths: bool) -> None:
    """`gaps` are the true s from the row before."""
    gaps = gaps.reindex(fields.frame.index).to_numpy()
    fields.refuse(gaps == 0, "the time is that of the row before. Remove the repeat, or write the seconds too.")
    irregular = np.abs(gaps - step) > _JITTER * step
    if not has_lengths and (step <= 0 or irregular.sum() > (len(gaps) - 1) / 2):
        raise fields.error("the rows are not at equal steps of time. Sort them by time.")
    fields.note("warning", f"the time does not advance by {step:g} s", gaps < 0 if has_lengths else irregular)


def _local_offsets(fields: Fields, times: pd.DataFrame, zones: Zones, earlier: float) -> np.ndarray | None:
    """The place's offsets at times that have their own, or `earlier` s before. None if the place is not known."""
    if zones.place is None:
        return None
    if (offsets := local_offsets(times, zones.place, earlier)) is None:
        raise fields.error(
            f"its dates do not tell whether summer time holds in {zones.place}. Write them as 2024-05-31, or give the "
            "local time's offset, as in --timezone +02:00."
        )
    fields.note("read", f"the times are converted to those of {zones.place}")
    return offsets


def _clock_changes(rows: pd.DataFrame, step: float) -> np.ndarray:
    changes, start = np.zeros(MINUTES_PER_DAY, int), rows["start"].to_numpy()
    jumps = (rows["start"] - rows["elapsed"]).diff().round().fillna(0).to_numpy()
    for row in np.flatnonzero((jumps != 0) & (rows["elapsed"].diff() < 2 * step + MINUTE)):
        first = round((start[row] - max(jumps[row], 0)) / MINUTE)
        changes[(first + np.arange(abs(round(jumps[row] / MINUTE)))) % MINUTES_PER_DAY] -= int(np.sign(jumps[row]))
    return changes


def _untimed(fields: Fields) -> Timeline:
    fields.note("assumption", "there is no column 'time', so the rows are taken as consecutive minutes")
    start = MINUTE * np.arange(len(fields), dtype=float)
    rows = pd.DataFrame({"time": None, "start": start, "elapsed": start, "length": MINUTE}, index=fields.frame.index)
    return Timeline(rows, MINUTE, False, np.zeros(MINUTES_PER_DAY, int))


def read_timeline(fields: Fields, stamped_at_end: bool, zones: Zones) -> Timeline:
    """Place a log's rows in time. A log in UTC has no clock unless the zone of its place is known."""
    if (found := _find_times(fields)) is None:
        return _untimed(fields)
    times = found[0][::-1] if found[0]["clock"].diff().median() < 0 else found[0]
    if zones.meter is not None:
        times = times.assign(offset=times["offset"].fillna(zones.meter))
    is_absolute = bool(times["offset"].notna().all())
    written, offset = _seconds(times), times["offset"].to_numpy() if is_absolute else np.zeros(len(times))
    gaps = np.diff(written - offset).round(2)
    step = float(np.quantile(gaps, 0.5, method="lower")) if len(gaps) else MINUTE
    if not is_absolute and step > 0:
        offset = _unwritten_offsets(times, np.append(0, gaps - step), step, zones.place)
    elapsed, lengths = written - offset + offset[0], _lengths(times, step)
    _check_steps(fields, pd.Series(elapsed, times.index).diff().round(2), step, lengths is not None)
    earlier = step if lengths is None and (stamped_at_end or found[1]) else 0.0
    local = _local_offsets(fields, times, zones, earlier) if is_absolute else None
    has_clock = local is not None or not (is_absolute and (zones.meter is not None or not offset.any()))
    if not has_clock:
        remedy = "give the zone where the meter stood, as in --timezone Europe/Paris"
        fields.note("warning", f"the times are UTC or not the local ones, so there are no period levels: {remedy}")
    if local is None:  # a row that is stamped at its end began under the offset of the row before
        local = np.append(offset[0], offset[:-1]) if earlier else offset
    rows = times[["time"]].assign(
        start=written - offset + local - earlier,
        elapsed=elapsed - earlier,
        length=step if lengths is None else lengths,
    )
    changed = (rows["start"] - rows["elapsed"]).diff().abs() > 1
    fields.notes.add(
        "read", fields.name, "the clocks change, so a night is not of its usual length", rows.index[changed]
    )
    step = float(rows["length"].median())
    return Timeline(rows, step, has_clock, _clock_changes(rows, step))
