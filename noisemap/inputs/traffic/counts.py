"""Tables with several rows for a road: by period or time of day, by date and year, by direction and lane."""

import re

import numpy as np
import pandas as pd

from noisemap.acoustics.levels import PERIODS
from noisemap.files.text import plain
from noisemap.files.times import HOUR, MINUTE
from noisemap.inputs.fields import Fields
from noisemap.inputs.joins import group_means, period_of_rows
from noisemap.inputs.timetable import DATE, Times, read_times
from noisemap.inputs.traffic.profile import SPLIT, is_counted, period_flows
from noisemap.settings.propagation import Periods

DIRECTION = ("direction", "direction_of_travel", "dir", "sens", "richtung", "sentido", "richting")
_LANE = ("lane", "lane_id", "spur", "voie")
_ALL_TOGETHER = re.compile(r"both(_\w+)?|total|all|sum|combined|two_way|gesamt|beide|querschnitt|(les_)?deux(_sens)?")
FEWEST_HOURS = 12
_FEW_ROWS = 3


def _codes(*columns: np.ndarray) -> np.ndarray:
    """A number for each combination of values."""
    table = pd.DataFrame(dict(enumerate(columns)))
    return table.groupby(list(table), dropna=False, sort=False).ngroup().to_numpy()


def note_hours(table: Fields, counted: np.ndarray, of_row: np.ndarray, periods: Periods) -> None:
    """Report the periods that were counted in part, or not at all. `counted` is (n, 24)."""
    whole = np.ones(len(counted), bool)
    for period in PERIODS:
        whole &= (known := is_counted(counted, period, periods))
        message = f"the {period} was not counted: it is estimated from the other hours, as if a day were split {SPLIT}"
        table.note("warning", message, ~known[of_row])
    message = "some hours were not counted, and get the mean of their period"
    table.note("warning", message, (whole & ~counted.all(axis=1))[of_row])


class Counts:
    """The rows of a table, each of a `group`: one road. Directions and lanes add up, and days are averaged.

    In a layer's own rows, flows are vehicles an hour however short their time, and rows of the same time add up.
    """

    def __init__(self, table: Fields, group: np.ndarray, periods: Periods, is_layer: bool = False) -> None:
        self.table, self.group, self.periods = table, group, periods
        self.period = period_of_rows(table)
        self.times = read_times(table, self.period is None and group.max() + 1 < len(group))
        self.used = self._latest_year()
        date = self.times.date if self.times else table.text(*DATE)
        slot = _codes(date, *([self.times.clock] if self.times else [] if self.period is None else [self.period]))
        self.has_dates = bool((pd.Series(date[self.used]).groupby(group[self.used]).nunique() > 1).any())
        if is_layer:
            self.stream = _codes(group, pd.Series(slot).groupby([group, slot]).cumcount().to_numpy())
        else:
            self.stream = _codes(group, self._apart(*DIRECTION), self._apart(*_LANE))
            self._check_repeats(slot)
        self._owner = np.zeros(self.stream.max() + 1, int)
        self._owner[self.stream] = group
        if self.has_dates:
            table.note("read", "the days are averaged")
        if self.times:
            self._place_in_hours(self.times, is_layer or self.times.are_slices)
        elif self.period is not None:
            lacking = pd.Series(self.period).groupby(self.stream).nunique().to_numpy() < len(PERIODS)
            table.note("warning", "a period has no row for these ids", lacking[self.stream])

    def _latest_year(self) -> np.ndarray:
        year = pd.to_numeric(pd.Series(self.table.text("year"), dtype=object), errors="coerce").fillna(0)
        latest = (year == year.groupby(self.group).transform("max")).to_numpy()
        if not latest.all():
            remedy = self.table.setting(f"where = {{ {self.table.asked['year']} = {year.min():.0f} }}")
            self.table.note("assumption", f"only each id's latest year is used; for another, add {remedy}")
        return latest

    def _apart(self, name: str, *aliases: str) -> np.ndarray:
        """The directions, or the lanes. Beside a row for all of them together, the others are not used."""
        codes, words = pd.factorize(pd.Series(self.table.text(name, *aliases), dtype=object).fillna("").str.casefold())
        is_sum = np.array([bool(_ALL_TOGETHER.fullmatch(plain(word))) for word in words])[codes] & self.used
        doubled = (np.bincount(self.group, is_sum) > 0)[self.group] & ~is_sum & self.used
        self.table.note("read", f"beside a row for every {name} together, those for each are not used", doubled)
        self.used = self.used & ~doubled
        if len(np.unique(_codes(self.group, codes)[self.used])) > len(np.unique(self.group[self.used])):
            self.table.note("read", f"the rows of each `{self.table.asked[name]}` are added up")
        return np.where(is_sum, -1, codes)

    def _check_repeats(self, slot: np.ndarray) -> None:
        key = np.where(self.used, _codes(self.stream, slot), -1 - np.arange(len(slot)))
        earlier = pd.Series(key).groupby(key).cumcount().to_numpy()
        # On one night of a long count the clocks go back, and an hour comes twice.
        allowed = self.times.clock < 4 * HOUR if self.times and self.has_dates else False
        if (repeated := earlier > allowed).any():
            alike = self.table.frame[key == key[repeated][0]].astype(str)
            differing = ", ".join(str(name) for name, count in alike.nunique().items() if count > 1) or "nothing"
            each = " and time" if self.times else "" if self.period is None else " and period"
            raise self.table.error(
                f"an earlier row has the same id{each}, and differs in {differing}. If the rows add up, name the "
                'column that tells them apart with columns = { direction = "..." }; if their mean is wanted, with '
                'columns = { date = "..." }. `where` keeps some rows only.',
                repeated,
            )

    def _steps(self, group: np.ndarray, clock: np.ndarray) -> np.ndarray:
        """For each group of rows the longest part of an hour, s, on which all their times fall."""
        step = np.full(group.max() + 1, HOUR)
        np.gcd.at(step, group[self.used], clock[self.used].round().astype(int))
        return step

    def _place_in_hours(self, times: Times, are_rates: bool) -> None:
        table, hour = self.table, (times.clock // HOUR).astype(int)
        self.period = np.array([self.periods.period_of(own) for own in range(24)], dtype=object)[hour]
        self._cell, step = self.stream * 24 + hour, self._steps(self.stream, times.clock)
        self._counted = np.bincount(self._cell, self.used, 24 * len(self._owner)).reshape(-1, 24) > 0
        # A counter may be set to another step on another day. A few rows of a day do not show it.
        day = _codes(self.stream, times.date)
        own = np.where(np.bincount(day)[day] > _FEW_ROWS, self._steps(day, times.clock)[day], step[self.stream])
        self._per_hour = np.ones(len(table)) if are_rates else HOUR / own
        if are_rates:
            table.note("assumption", f"rows by `{table.asked['hour']}` hold vehicles an hour, and are averaged")
        else:
            few = self.used & (self._counted.sum(axis=1) < FEWEST_HOURS)[self.stream]
            table.refuse(few, f"its id has under {FEWEST_HOURS} of the 24 hours. Add them, or give flows by period.")
            slots = pd.Series(times.clock).where(self.used).groupby(self.stream).nunique().to_numpy()
            sparse = self.used & (2 * slots <= self._counted.sum(axis=1) * HOUR / step)[self.stream]
            table.refuse(sparse, "the times are not at equal steps. Give counts by the hour, or by equal parts of it.")
        note_hours(table, self._counted | ~self._counted.any(axis=1, keepdims=True), self.stream, self.periods)

    def settle_rates(self, are_rates: bool) -> None:
        """Say whether the flows of rows shorter than an hour are vehicles an hour already, or were counted in them."""
        if self.times and are_rates:
            self._per_hour = np.ones(len(self.table))
        elif self.times and (most := self._per_hour.max()) > 1:
            message = f"each row holds the vehicles of its {HOUR / most / MINUTE:g} minutes, and they add up to hours"
            self.table.note("assumption", f"{message}; if they are vehicles an hour, end the columns' names in veh/h")

    def _weights(self, period: str) -> np.ndarray:
        return self.used & (True if self.period is None else self.period == period)

    def flow(self, values: np.ndarray, period: str) -> np.ndarray:
        """For each group its vehicles an hour in a period, NaN if it has no row or value."""
        if self.times:
            hourly = group_means(self._cell, values * self._per_hour, self.used, self._counted.size).reshape(-1, 24)
            flows = period_flows(hourly, self._counted, self.periods)[period]
        else:
            flows = group_means(self.stream, values, self._weights(period))
        is_known = np.bincount(self._owner, ~np.isnan(flows)) > 0
        return np.where(is_known, np.bincount(self._owner, np.nan_to_num(flows)), np.nan)

    def speed(self, values: np.ndarray, period: str, flows: np.ndarray) -> np.ndarray:
        """For each group the mean speed of its vehicles in a period; if that has no time, in all its rows."""
        own = group_means(self.group, values, self._weights(period) * np.nan_to_num(flows))
        overall = group_means(self.group, values, self.used * np.nan_to_num(flows))
        return np.where(np.isnan(own) & bool(self.times), overall, own)
