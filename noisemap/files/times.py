"""Dates, clock times and time zones, as loggers and spreadsheets write them."""

import datetime as dt
import math
import re
import warnings
import zoneinfo
from collections.abc import Iterable

import numpy as np
import pandas as pd

from noisemap.errors import InputError
from noisemap.files.text import plain, suggest

MINUTE, HOUR, DAY = 60, 3600, 86_400  # s
_EPOCH = dt.date(1970, 1, 1)
_SERIAL_EPOCH = 25_569  # 1970, as a spreadsheet counts days
_YEARS = range(1970, 2100)
_OFFSET = r"(?:(z|utc|gmt)(?![a-z]))?\s?(?:([-+])(\d{1,2})(?::?(\d\d))?(?![\d:/.]))?"
_CLOCK = re.compile(rf"(?<!\d)(\d{{1,2}}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s?(?:([ap])\.?\s?m\b\.?)?\s?{_OFFSET}")
_WITHOUT_COLONS = (
    (re.compile(r"^(\d{4})(\d\d)(\d\d)[t _]?(\d\d)(\d\d)(\d\d)(?!\d)"), r"\1-\2-\3 \4:\5:\6"),
    (re.compile(r"(?<=\d )(\d{1,2})\.(\d\d)\.(\d\d)$"), r"\1:\2:\3"),
    (re.compile(r"(?<![\d./-])(\d{1,2})[.h] ?(\d\d)$"), r"\1:\2"),
)
_NUMERIC_DATE = re.compile(r"(?<!\d)(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})(?!\d)")
_SERIAL = r"\d{5}[.,]\d+"
_COUNTED = re.compile(_SERIAL + r"|\d{10}([.,]\d+)?|\d{13}")


def has_clock(cell: object) -> bool:
    """Whether a cell holds a time such as 14:05."""
    return bool(_CLOCK.search(str(cell)[:100].lower()))


def _from_count(stamp: str) -> tuple[str, float, float]:
    """A spreadsheet's number of days, or the seconds or milliseconds since 1970, which are UTC."""
    number = float(stamp.replace(",", "."))
    is_serial = number < 1e5
    seconds = round((number - _SERIAL_EPOCH) * DAY) if is_serial else number / (1000 if number > 1e11 else 1)
    return str(_EPOCH + dt.timedelta(seconds // DAY)), round(seconds % DAY, 2), math.nan if is_serial else 0.0


def _offset(word: str | None, sign: str | None, hours: str | None, minutes: str | None) -> float:
    if sign is None:
        return 0.0 if word else math.nan
    return int(f"{sign}1") * (int(hours or 0) * HOUR + int(minutes or 0) * MINUTE)


def _split(stamp: str) -> tuple[str, float, float]:
    if _COUNTED.fullmatch(stamp):
        return _from_count(stamp)
    for pattern, form in () if ":" in stamp else _WITHOUT_COLONS:
        stamp = pattern.sub(form, stamp)
    match = _CLOCK.search(stamp)
    if match is None or int(match[1]) > 24 or int(match[2]) > 59:
        return stamp, math.nan, math.nan
    hour = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    clock = round(hour * HOUR + int(match[2]) * MINUTE + float((match[3] or "0").replace(",", ".")), 2)
    before, offset = stamp[: match.start()], _offset(*match.groups()[4:])
    # In 07:00-08:00 the second part is the end of a span. An offset follows a date and seconds, or ISO's T.
    if match[6] == "-" and not (match[5] or before.endswith("t") or (before and match[3])):
        offset = math.nan
    after = _NUMERIC_DATE.search(stamp[match.end() :]) if not before else None
    return after[0] if after else before.removesuffix("t").strip(" ,_"), clock, offset


def split_times(stamps: Iterable[str | None]) -> pd.DataFrame:
    """For each text its `date` as written, the `clock` in s since midnight and the `offset` in s ahead of UTC.

    What a text lacks is empty, or NaN. Among times, a date alone is midnight, as spreadsheets write it.
    """
    texts = [(stamp or "")[:100].lower() for stamp in stamps]
    if any(re.fullmatch(_SERIAL, text) for text in texts[:2]):
        texts = [f"{text}.0" if text.isdecimal() else text for text in texts]
    times = pd.DataFrame(map(_split, texts), columns=["date", "clock", "offset"])
    alone = times["clock"].isna()
    if alone.any() and not alone.all():
        dates = [row for row in times.index[alone] if _NUMERIC_DATE.fullmatch(texts[row])]
        times.loc[dates, "clock"] = 0.0
    return times


def _day(date: str, day_first: bool) -> int:
    """Days since 1970."""
    if (match := _NUMERIC_DATE.search(date)) is None:
        if not re.search(r"[a-z]{3}", date) or len(re.findall(r"\d+", date)) != 2:
            raise ValueError(date)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = pd.to_datetime(date, dayfirst=True).date()
    else:
        a, b, c = int(match[1]), int(match[3]), int(match[4])
        year, month, day = (a, b, c) if len(match[1]) == 4 else (c, b, a) if day_first or match[2] == "." else (c, a, b)
        found = dt.date(year + 2000 * (year < 100), month, day)
    if found.year not in _YEARS:
        raise ValueError(date)
    return (found - _EPOCH).days


def day_numbers(dates: pd.Series) -> list[np.ndarray]:
    """The readings of some dates as days since 1970: none, one, or two if 03/04/2024 may be March or April.

    Of two readings, the one that keeps the dates closer together is right.
    """
    codes, distinct = pd.factorize(dates)
    readings: list[np.ndarray] = []
    for day_first in (True, False):
        try:
            readings.append(np.array([_day(date, day_first) for date in distinct]))
        except (ValueError, OverflowError):
            continue
    return [days[codes] for days in readings if np.ptp(days) == min(map(np.ptp, readings))]


def parse_zone(name: str) -> dt.tzinfo:
    """A time zone from its name in any letter case, or from an offset such as +01:00."""
    fixed = re.fullmatch(_OFFSET, name.strip().lower())
    if fixed and abs(offset := _offset(*fixed.groups())) < DAY:
        return dt.timezone(dt.timedelta(seconds=offset))
    known = sorted(zoneinfo.available_timezones())
    for zone in known:
        if plain(zone) == plain(name):
            return zoneinfo.ZoneInfo(zone)
    raise InputError(f"{name!r} is not a time zone.{suggest(name, known)} Name one such as Europe/Paris.")


def zone_offsets(instants: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    """s by which a zone's clocks are ahead of UTC at some instants, given in s since 1970."""
    utc = pd.to_datetime(np.floor(instants).astype(np.int64), unit="s", utc=True)
    return (utc.tz_convert(zone).tz_localize(None) - utc.tz_localize(None)).total_seconds().to_numpy()


def local_offsets(times: pd.DataFrame, zone: dt.tzinfo, earlier: float = 0) -> np.ndarray | None:
    """`zone_offsets` at `split_times` that have their offsets, or some s `earlier`. None if the dates do not tell."""
    since_midnight = (times["clock"] - times["offset"]).to_numpy() - earlier
    if isinstance(zone, dt.timezone):
        return np.full(len(times), zone.utcoffset(None).total_seconds())
    found = [zone_offsets(days * DAY + since_midnight, zone) for days in day_numbers(times["date"])]
    return found[0] if found and (found[0] == found[-1]).all() else None
