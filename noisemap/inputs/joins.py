"""Tables joined to a layer by id, with a row for each feature, period or hour."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from noisemap.acoustics.levels import PERIODS
from noisemap.inputs.features import ID_NAMES, Features
from noisemap.inputs.fields import Fields, as_text
from noisemap.inputs.text import plain
from noisemap.settings.propagation import Periods

HOUR = ("hour", "time", "heure", "hora", "stunde")
KEY_COLUMNS = (*ID_NAMES, *HOUR, "period")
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


def _clock_hours(table: Fields) -> np.ndarray:
    found = [
        re.search(r"(?:^|[ T])(\d{1,2})(?:[:.h]\s?00|\s?h|\s?[-–]\s?\d|$)", text or "") for text in table.text(*HOUR)
    ]
    hours = np.array([int(match[1]) if match else 99 for match in found])
    twelve = np.array([(text or "").lower().replace(".", "")[-2:] for text in table.text(*HOUR)])
    hours = np.where(np.isin(twelve, ["am", "pm"]) & (hours <= 12), hours % 12 + 12 * (twelve == "pm"), hours)
    table.refuse(hours > 23, "the hour is not one of 0 to 23. Give the hour at which each count starts.")
    return hours


class Join:
    """The rows of a table that belong to each feature of a layer."""

    def __init__(self, features: Features, table: Fields, periods: Periods) -> None:
        self.features, self.table = features, table
        keys = self._keys()
        self.period, slot, slots = period_of_rows(table), np.zeros(len(table)), 1
        if table.has(*HOUR):
            slot, slots = _clock_hours(table), 24
            self.period = np.array([periods.period_of(int(hour)) for hour in slot], dtype=object)
        elif self.period is not None:
            slot = self.period
        each = "hour" if slots == 24 else "period" if self.period is not None else ""
        repeated = pd.DataFrame({"key": keys, "slot": slot}).duplicated().to_numpy()
        table.refuse(repeated, f"an earlier row has the same id{each and ' and ' + each}. Keep one, or their mean.")
        self.group, names = pd.factorize(keys)
        table.refuse(np.bincount(self.group)[self.group] < slots, "its id lacks some of the 24 hours. Add them.")
        self.of_feature = pd.Index(names, dtype=object).get_indexer([_key(own) for own in features.ids.tolist()])
        if (self.of_feature < 0).all():
            raise table.error(
                f"no id in it (such as {names[0]}) is one of the {features.name} (such as {features.ids[0]}). "
                'Name the id of each with columns = { id = "..." } under [layers].'
            )
        table.note("warning", f"rows whose id is none of the {features.name}", ~np.isin(self.group, self.of_feature))
        features.note("warning", f"the `{table.name}` table has no row for these", self.of_feature < 0)
        if self.period is not None:
            lacking = pd.Series(self.period).groupby(self.group).nunique().to_numpy() < len(PERIODS)
            table.note("warning", "a period has no row for these ids, and is silent", lacking[self.group])

    def _keys(self) -> np.ndarray:
        layer_key = self.features.asked["id"]
        if layer_key is None or not self.table.has("id", plain(layer_key), *ID_NAMES):
            blamed = self.features if layer_key is None else self.table
            remedy = blamed.setting('columns = { id = "..." }')
            raise blamed.error(f"the join needs an id, and its columns are {list(blamed.frame)}. Add {remedy}.")
        keys = np.array([_key(text) for text in self.table.text("id", plain(layer_key), *ID_NAMES)], dtype=object)
        self.table.refuse(pd.isna(keys), "the id is empty. Give it, or remove the row.")
        return keys

    def mean(self, values: np.ndarray, period: str, weights: np.ndarray | None = None) -> np.ndarray:
        """For each feature the mean over its rows in a period, NaN if it has none."""
        weights = np.ones(len(values)) if weights is None else np.nan_to_num(weights)
        weights = weights * ~np.isnan(values) * (True if self.period is None else self.period == period)
        total = np.bincount(self.group, weights)
        means = np.bincount(self.group, weights * np.nan_to_num(values)) / np.where(total > 0, total, np.nan)
        return np.append(means, np.nan)[self.of_feature]


def prefer(first: Mapping[str, np.ndarray], second: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The values of `first`, and where it has none those of `second`."""
    return {name: np.where(np.isnan(values), second[name], values) for name, values in first.items()}
