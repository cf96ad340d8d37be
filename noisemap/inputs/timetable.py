"""The time of day that each row of a table is for."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from noisemap.files.times import DAY, HOUR, MINUTE, local_offsets, parse_zone, split_times
from noisemap.inputs.fields import Fields

TIME = ("hour", "time", "heure", "hora", "stunde")
_STAMPS = ("start_time", "timestamp", "date_time", "zeit", "uhrzeit", "begin")
DATE = ("date", "count_date", "datum", "fecha", "day", "weekday")
_DAY_AND_HOUR = r"(?:\d+[-/.]\d+[-/.]\d+[ t])?\d{1,2}"
_BARE_HOUR = re.compile(rf"^({_DAY_AND_HOUR})\s?h?(?=\s?[ap]\.?m|\s?[-–_]\s?\d\d?\s?(h|[ap]\.?m\.?)?$|$)")
_LAST_HHMM = 2400


class Times(NamedTuple):
    """When the rows of a table begin."""

    clock: np.ndarray
    """s since the local midnight."""
    date: np.ndarray
    """Whatever tells one day from another."""
    are_slices: bool
    """The times are numbers of seconds, as traffic models write them."""


def clock_times(texts: Iterable[str | None]) -> pd.DataFrame:
    """`split_times` that also takes whole hours, such as 7, 7 pm, 7h and 7-8."""
    return split_times(_BARE_HOUR.sub(r"\1:00", (text or "").lower()) for text in texts)


def from_ends(clock: np.ndarray) -> float:
    """s to take off times that run up to 24:00 and lack 0:00, and so end their counts; else 0."""
    distinct = np.unique(clock)
    return float(distinct[0]) if distinct[-1] == DAY and 0 < distinct[0] <= HOUR else 0.0


def _from_numbers(numbers: np.ndarray) -> tuple[pd.DataFrame, bool]:
    """Times such as 0730, or else seconds since the first midnight; and whether they are the latter."""
    is_hhmm = numbers.max() <= _LAST_HHMM and (numbers % 100 < 60).all() and len(numbers) >= 12
    days, clock = (0, numbers // 100 * HOUR + numbers % 100 * MINUTE) if is_hhmm else np.divmod(numbers, DAY)
    return pd.DataFrame({"date": days, "clock": clock.astype(float), "offset": np.nan}), not is_hhmm


def _in_local_time(table: Fields, times: pd.DataFrame, column: str) -> np.ndarray:
    clock, offset = times["clock"].to_numpy(), times["offset"].to_numpy()
    if np.isnan(offset).any() or (offset.any() and not table.layer.timezone):
        return clock
    if not table.layer.timezone:
        remedy = table.setting('timezone = "Europe/Paris", or whichever is right,')
        raise table.error(f"the times in `{column}` are UTC, but the periods go by the local clock. Add {remedy}.")
    if (local := local_offsets(times, parse_zone(table.layer.timezone))) is None:
        raise table.error(f"the dates in `{column}` do not tell whether summer time holds. Write them as 2024-05-31.")
    table.note("read", f"the times are converted to those of {table.layer.timezone}")
    return (clock - offset + local) % DAY


def read_times(table: Fields, are_alike: bool) -> Times | None:
    """The rows' times, if the table has any.

    A time stamp or a date may be that of a row's last edit, so it counts only if the rows `are_alike` but for it.
    """
    days, names = pd.Series(table.text(*DATE), dtype=object).fillna(""), TIME + _STAMPS if are_alike else TIME
    if not (has_column := table.has(*names)) and not are_alike:
        return None
    codes, texts = pd.factorize(pd.Series(table.text(*names), dtype=object).fillna("") if has_column else days)
    times, are_slices, column = clock_times(texts), False, str(table.asked["hour" if has_column else "date"])
    if not has_column and times["clock"].nunique() < 2:
        return None
    if all(re.fullmatch(r"[0-9]{1,7}", text) for text in texts) and (numbers := np.array(texts, int)).max() > 30:
        times, are_slices = _from_numbers(numbers)
    wrong = ~(times["clock"] <= DAY).to_numpy()[codes]
    table.refuse(wrong, f"`{column}` is not a time of day. Give the start of each count as 7, 07:15 or in seconds.")
    clock = _in_local_time(table, times, column)[codes]
    if table.has("minute") and not (clock % HOUR).any():
        clock = clock + MINUTE * table.required("minute", low=0, high=59)
    if earlier := from_ends(clock):
        table.note("assumption", f"`{column}` runs up to 24:00, so it is taken for the end of each count")
    date = days.to_numpy() + " " + times["date"].astype(str).to_numpy(dtype=object)[codes]
    return Times((clock - earlier) % DAY, date, are_slices)
