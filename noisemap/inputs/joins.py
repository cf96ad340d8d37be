"""Tables joined to a layer by id, with a row for each feature, period or hour."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from noisemap.acoustics.levels import PERIODS
from noisemap.files.text import plain
from noisemap.files.times import HOUR
from noisemap.inputs.features import ID_NAMES, Features
from noisemap.inputs.fields import Fields, Link, as_text, either
from noisemap.inputs.timetable import TIME, read_times
from noisemap.settings.propagation import Periods

_FOREIGN_KEYS = ("idsource", "road_id", "id_road", "count_point_id")
KEY_COLUMNS = (*ID_NAMES, *_FOREIGN_KEYS, "link_id", *TIME, "period")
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


def _key_columns(features: Features, table: Fields, last_resort: Sequence[str]) -> tuple[str, str]:
    """The layer's and the table's column on which they are joined: the one that both have, unless `columns` says."""
    own = features.asked["id"]
    # Beside a column such as road_id, a table's `id` is its own row number.
    shared = {"link_id"} & features.names.keys()
    names = (*_FOREIGN_KEYS, *shared, *([own] if own else []), *ID_NAMES, "link_id", *last_resort)
    theirs = table.find("id") if table.is_mapped("id") else table.find(*names)
    if theirs is not None and not features.is_mapped("id"):
        own = features.find(plain(theirs)) or own
    if own is None or theirs is None:
        blamed = features if own is None else table
        remedy = blamed.setting('columns = { id = "..." }')
        raise blamed.error(f"the join needs an id, and its columns are {list(blamed.frame)}. Add {remedy}.")
    table.note("read", f"joined by its `{theirs}` to `{own}` of the {features.name}")
    return own, theirs


def _keys(cells: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(cells)
    return np.array([*map(_key, distinct), None], dtype=object)[codes]


def join_keys(features: Features, table: Fields, last_resort: Sequence[str] = ()) -> tuple[np.ndarray, np.ndarray]:
    """The key of each feature, and of each row. `last_resort` names the table's if it has none of the usual ones."""
    own, theirs = _key_columns(features, table, last_resort)
    keys = _keys(table.frame[theirs])
    table.refuse(pd.isna(keys), "the id is empty. Give it, or remove the row.")
    table.link = Link(keys, _keys(features.frame[own]))
    return table.link.feature_keys, keys


def match_rows(features: Features, table: Fields, last_resort: Sequence[str] = ()) -> tuple[np.ndarray, np.ndarray]:
    """A number for each row's id, and that of each feature, or -1 if the table has no row for it."""
    own, keys = join_keys(features, table, last_resort)
    group, names = pd.factorize(keys)
    of_feature = pd.Index(names, dtype=object).get_indexer(pd.Index(own, dtype=object))
    if (of_feature < 0).all():
        raise table.error(
            f"no id in it (such as {names[0]}) is one of the {features.name} (such as {own[0]}). "
            'Name the id of each with columns = { id = "..." } under [layers].'
        )
    table.note("warning", f"rows whose id is none of the {features.name}", ~np.isin(group, of_feature))
    features.note("warning", f"the `{table.name}` table has no row for these", of_feature < 0)
    return group, of_feature


class Join:
    """The rows of a table that belong to each feature of a layer: one, or one for each period or hour."""

    def __init__(self, features: Features, table: Fields, periods: Periods) -> None:
        self.table, (self.group, self.of_feature) = table, match_rows(features, table)
        self.period = self._periods(periods)
        if self.period is not None:
            lacking = pd.Series(self.period).groupby(self.group).nunique().to_numpy() < len(PERIODS)
            table.note("warning", "a period has no row for these ids", lacking[self.group])

    def _periods(self, periods: Periods) -> np.ndarray | None:
        """The period of each row, once every id is shown to have each period or hour only once."""
        table, period = self.table, period_of_rows(self.table)
        slot, each = (np.zeros(len(table)), "") if period is None else (period, " and period")
        if times := read_times(table, period is None and self.group.max() + 1 < len(table)):
            slot, each = times.clock // HOUR, " and hour"
            period = np.array([periods.period_of(int(hour)) for hour in slot], dtype=object)
        repeated = pd.DataFrame({"key": self.group, "slot": slot}).duplicated().to_numpy()
        table.refuse(repeated, f"an earlier row has the same id{each}. Keep one, or their mean.")
        if times:
            table.refuse(np.bincount(self.group)[self.group] < 24, "its id lacks some of the 24 hours. Add them.")
        return period

    def mean(self, values: np.ndarray, period: str) -> np.ndarray:
        """For each feature the mean over its rows in a period, NaN if it has none."""
        counted = np.ones(len(values), bool) if self.period is None else self.period == period
        return np.append(group_means(self.group, values, counted), np.nan)[self.of_feature]


def group_means(group: np.ndarray, values: np.ndarray, weights: np.ndarray, count: int = 0) -> np.ndarray:
    """The weighted mean of each of at least `count` groups. NaN is no value."""
    weights = weights * ~np.isnan(values)
    total = np.bincount(group, weights, count)
    return np.bincount(group, weights * np.nan_to_num(values), count) / np.where(total > 0, total, np.nan)


def prefer(first: Mapping[str, np.ndarray], second: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The values of `first`, and where it has none those of `second`."""
    return {name: either(values, second[name]) for name, values in first.items()}
