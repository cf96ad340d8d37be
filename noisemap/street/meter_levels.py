"""Which column of a meter's log holds each row's own LAeq."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from noisemap.acoustics.bands import THIRDS, a_weighted_sum
from noisemap.acoustics.levels import to_energy, to_level
from noisemap.files.text import plain
from noisemap.inputs.fields import Fields
from noisemap.street.values import LEVEL_RANGE

LEVEL_NAMES = ("laeq", "leq", "level", "laeq_dt", "leq_a", "laeq_t", "laeq_1s", "laeq_1min", "band")
_RANKS = (r"la?eq_?dt", r"l_?a_?eq|leq_?(a|db_?a)(?![a-z])", r"leq", r"(sound_|noise_)?level|db_?a(?![a-z])")
"""How plain names begin, from the surest to the vaguest."""
_RUNNING = r"prev(ious)?|run(ning)?|cum(ul\w*)?|overall|total|moving|gliding|sliding"
_NOT_LAEQ = r"histogram|\d*k?hz|[cz]|db[cz]|unit|utc|limit|l?a?[fs]?max|peak|l\d+"
_BAND = re.compile(r"_\d+(_\d+)?k?(_db\w*)?$")
_GLIDING = re.compile("\\d['\"′″]")  # LAeq15' is the mean of the last 15 minutes
_SPECTRUM = re.compile(r"# RTA LOG Results L([AZ])eq_dt")
_ROUNDING = 0.11  # dB


def _has_word(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in plain(name).split("_"))


def _is_named_running(name: str) -> bool:
    return _has_word(name, _RUNNING) or bool(_GLIDING.search(name))


def likely_levels(names: Iterable[str]) -> list[str]:
    """The columns that their names leave as a row's LAeq, the surest first."""
    names = [n for n in names if not (_is_named_running(n) or _has_word(n, _NOT_LAEQ) or _BAND.search(plain(n)))]
    return list(dict.fromkeys(name for rank in _RANKS for name in names if re.match(rank, plain(name))))


def _rank(name: str) -> tuple[int, bool]:
    """The less, the surer. A bare name goes before one that says more than its unit."""
    rank = next(rank for rank, pattern in enumerate(_RANKS) if re.match(pattern, plain(name)))
    return rank, not re.fullmatch(r"la?eq(_db_?a?)?", plain(name))


def is_xl2_log(table: pd.DataFrame) -> bool:
    """Whether a table is the log of an NTi XL2, as against its report."""
    has_title = any(re.match(r"# \w+ LOG Results", title) for title in table.attrs.get("titles", ()))
    return has_title or "laeq_dt" in map(plain, table.columns)


def _read(fields: Fields, column: str) -> np.ndarray:
    if list(fields.frame.columns).count(column) > 1:
        raise fields.error(f"several columns are named {column!r}. Rename or remove all but the one that is wanted.")
    levels = fields.numbers(column, unit="dB")
    return np.where((levels >= LEVEL_RANGE[0]) & (levels <= LEVEL_RANGE[1]), levels, np.nan)


def _is_mean_of(running: np.ndarray, own: np.ndarray) -> bool:
    """Whether some levels are the Leq of others since the first row."""
    known = ~np.isnan(running + own)
    running, own = running[known], own[known]
    mean = to_level(np.cumsum(to_energy(own)) / np.arange(1, len(own) + 1))
    return bool((np.abs(running - own) > 3 * _ROUNDING).any() and (np.abs(running - mean) <= _ROUNDING).all())


def _settles(levels: np.ndarray) -> bool:
    """Whether levels move as only a mean since the start does: n times the energy of row n never falls."""
    levels = levels[~np.isnan(levels)]
    change, count = np.diff(levels), np.arange(1, len(levels))
    can_fall = to_level((count + 1) / count) + _ROUNDING
    return len(levels) > 20 and (change < 0).sum() >= 3 and np.ptp(levels[:10]) > 0.25 and (-change <= can_fall).all()


def _from_spectrum(fields: Fields, weighting: str) -> np.ndarray:
    columns = {float(name): name for name in fields.frame.columns if re.fullmatch(r"\d+(\.\d+)?", name)}
    bands = [band for band in THIRDS if band in columns]
    if not bands:
        raise fields.error("its bands have no names such as 1000. Give the log as the meter wrote it.")
    levels = np.column_stack([fields.numbers(columns[band], high=LEVEL_RANGE[1]) for band in bands])
    fields.note("read", f"LAeq is summed from the bands of {bands[0]:g} to {bands[-1]:g} Hz")
    total = a_weighted_sum(to_energy(levels), bands) if weighting == "Z" else to_energy(levels).sum(axis=1)
    return np.where(np.isnan(levels).all(axis=1), np.nan, to_level(total))


def _named_levels(fields: Fields, column: str | None) -> np.ndarray:
    names = list(fields.frame.columns)
    likely = {name: _read(fields, name) for name in likely_levels(names) if column is None}
    own = [name for name in likely if not any(_is_mean_of(likely[name], other) for other in likely.values())]
    best = [name for name in own if _rank(name) == min(map(_rank, own))]
    if column is None and best and all(np.array_equal(likely[best[0]], likely[n], equal_nan=True) for n in best):
        column = best[0]
    if column is None or (found := fields.find(column)) is None:
        raise fields.error(f"which column holds each row's LAeq? Name it with --column, among: {', '.join(names)}.")
    if _is_named_running(found) or (is_xl2_log(fields.frame) and plain(found) == "laeq"):
        raise fields.error(
            f"{found!r} is a running mean, not the level of its row. Give a log that has the Leq of each interval, "
            "which an XL2 calls LAeq_dt; if that is what the column holds, rename it to level."
        )
    levels = likely[found] if found in likely else _read(fields, found)
    if len(names) > 3 or len(likely) > 1:
        fields.note("read", f"the levels are those of `{found}`")
    if _settles(levels):
        fields.note(
            "warning", f"`{found}` moves like a running mean since the start; if it is one, all levels are wrong"
        )
    return levels


def read_levels(fields: Fields, column: str | None) -> np.ndarray:
    """Each row's LAeq, NaN where it has none. `column` names it; an XL2's log of bands is summed."""
    spectrum = _SPECTRUM.search("\n".join(fields.frame.attrs.get("titles", ())))
    levels = _from_spectrum(fields, spectrum[1]) if spectrum and column is None else _named_levels(fields, column)
    fields.note(
        "warning", "rows without a level from {:g} to {:g} dB are left out".format(*LEVEL_RANGE), np.isnan(levels)
    )
    return levels
