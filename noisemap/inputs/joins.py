"""Tables joined to a layer by id, with a row for each feature, period or hour."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from noisemap.acoustics.levels import PERIODS
from noisemap.files.text import plain
from noisemap.inputs.features import ID_NAMES, Features
from noisemap.inputs.fields import Fields, as_text, either
from noisemap.settings.propagation import Periods

HOUR = ("hour", "time", "heure", "hora", "stunde")
KEY_COLUMNS = (*ID_NAMES, *HOUR, "period")
_FOREIGN_KEYS = ("idsource", "road_id", "id_road")
_DATE = re.compile(r"^\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}[ T]")
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h]\s?00|\s?h(?!\d)|\s?[ap]\.?m|\s?[-–]\s?\d|$)")
_PERIOD_WORDS = {word: period for period in PERIODS for word in (period, period[0])}


def period_of_rows(fields: Fields) -> np.ndarray | None:
    """The period that each row is for, if there is such a column."""
    if not fields.has("period"):
        return None
    period = fields.words("period", meanings=_PERIOD_WORDS)
    fields.refuse(pd.isna(period), "the period is empty. Make it day, evening or night.")
    return period


def _key(cell: object) -> str | None:
    """An id such that 7, "7.0" and "007" are the same."""
    text = as_text(cell)
    whole = text and re.fullmatch(r"'?0*(\d+)(?:[.,]0*)?", text)
    return whole[1] if whole else text and text.casefold()


def _clock_hour(text: str | None) -> int:
    """The hour in such as "7", "07:00", "7 pm", "7-8" or "05/03/2024 07:00"; 24 or more if there is none."""
    clock = _DATE.sub("", text or "").strip().lower()
    match = _CLOCK.match(clock)
    hour, half = int(match[1]) if match else 24, re.search(r"([ap])\.?m\b", clock)
    return hour % 12 + 12 * (half[1] == "p") if half and hour <= 12 else hour


def _clock_hours(table: Fields) -> np.ndarray:
    hours = np.array([_clock_hour(text) for text in table.text(*HOUR)])
    table.refuse(hours > 23, "the hour is not one of 0 to 23. Give the hour at which each count starts.")
    return hours


def _key_columns(features: Features, table: Fields) -> tuple[str, str]:
    """The layer's and the table's column on which they are joined: the one that both have, unless `columns` says."""
    own = features.asked["id"]
    # Beside a column such as road_id, a table's `id` is its own row number.
    names = (*_FOREIGN_KEYS, *([own] if own else []), *ID_NAMES)
    theirs = table.find("id") if table.is_mapped("id") else table.find(*names)
    if theirs is not None and not features.is_mapped("id"):
        own = features.find(plain(theirs)) or own
    if own is None or theirs is None:
        blamed = features if own is None else table
        remedy = blamed.setting('columns = { id = "..." }')
        raise blamed.error(f"the join needs an id, and its columns are {list(blamed.frame)}. Add {remedy}.")
    table.note("read", f"joined by its `{theirs}` to `{own}` of the {features.name}")
    return own, theirs


class Join:
    """The rows of a table that belong to each feature of a layer."""

    def __init__(self, features: Features, table: Fields, periods: Periods) -> None:
        self.features, self.table = features, table
        own, theirs = _key_columns(features, table)
        keys = np.array([_key(cell) for cell in table.frame[theirs]], dtype=object)
        table.refuse(pd.isna(keys), "the id is empty. Give it, or remove the row.")
        self.group, names = pd.factorize(keys)
        self.period = self._periods(periods)
        self.of_feature = pd.Index(names, dtype=object).get_indexer([_key(cell) for cell in features.frame[own]])
        if (self.of_feature < 0).all():
            example = features.frame[own].iloc[0]
            raise table.error(
                f"no id in it (such as {names[0]}) is one of the {features.name} (such as {example}). "
                'Name the id of each with columns = { id = "..." } under [layers].'
            )
        self._note_gaps()

    def _periods(self, periods: Periods) -> np.ndarray | None:
        """The period of each row, once every id is shown to have each period or hour only once."""
        table, period = self.table, period_of_rows(self.table)
        slot, each = (np.zeros(len(table)), "") if period is None else (period, " and period")
        if table.has(*HOUR):
            slot, each = _clock_hours(table), " and hour"
            period = np.array([periods.period_of(int(hour)) for hour in slot], dtype=object)
        repeated = pd.DataFrame({"key": self.group, "slot": slot}).duplicated().to_numpy()
        table.refuse(repeated, f"an earlier row has the same id{each}. Keep one, or their mean.")
        if table.has(*HOUR):
            table.refuse(np.bincount(self.group)[self.group] < 24, "its id lacks some of the 24 hours. Add them.")
        return period

    def _note_gaps(self) -> None:
        features, table = self.features, self.table
        table.note("warning", f"rows whose id is none of the {features.name}", ~np.isin(self.group, self.of_feature))
        features.note("warning", f"the `{table.name}` table has no row for these", self.of_feature < 0)
        if self.period is not None:
            lacking = pd.Series(self.period).groupby(self.group).nunique().to_numpy() < len(PERIODS)
            table.note("warning", "a period has no row for these ids", lacking[self.group])

    def mean(self, values: np.ndarray, period: str, weights: np.ndarray | None = None) -> np.ndarray:
        """For each feature the mean over its rows in a period, NaN if it has none."""
        weights = np.ones(len(values)) if weights is None else np.nan_to_num(weights)
        weights = weights * ~np.isnan(values) * (True if self.period is None else self.period == period)
        total = np.bincount(self.group, weights)
        means = np.bincount(self.group, weights * np.nan_to_num(values)) / np.where(total > 0, total, np.nan)
        return np.append(means, np.nan)[self.of_feature]


def prefer(first: Mapping[str, np.ndarray], second: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The values of `first`, and where it has none those of `second`."""
    return {name: either(values, second[name]) for name, values in first.items()}
