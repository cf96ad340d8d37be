"""The columns of a layer or a table: found by name, converted, and blamed by feature."""

import copy
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from noisemap.errors import InputError
from noisemap.files.numbers import Ambiguous, decimal_mark, is_nothing, parse_number, plain_numbers
from noisemap.files.text import nearest, plain, squashed, suggest
from noisemap.files.units import SHARE, factor, without_unit
from noisemap.inputs.spelling import meant
from noisemap.messages.notes import Kind, Notes
from noisemap.settings.layers import Change, Layer, Value

_CUT = 10  # characters in a Shapefile's column name
LISTED = 20
"""Columns or values in a message."""
_AS_SET = " as set"  # ends the name of a column that only a change gives
_RENUMBERED = re.compile(r"(.{8})_\d|(.{8})\d\d|(.{7})_\d\d")
YES_AND_NO = {
    **dict.fromkeys(["1", "true", "t", "yes", "y", "oui", "ja", "si", "vrai", "wahr", "x"], True),
    **dict.fromkeys(["0", "false", "f", "no", "n", "non", "nein", "faux", "falsch"], False),
}


def as_text(cell: object) -> str | None:
    """A cell as text, with 7.0 as "7", or None if it is empty."""
    if isinstance(cell, str):
        return None if is_nothing(cell) else cell.strip()
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        return str(int(cell))
    return None if pd.isna(cell) is True or is_nothing(str(cell)) else str(cell).strip()


def either(*choices: np.ndarray) -> np.ndarray:
    """For each cell, the first of the choices that is not NaN."""
    found = choices[0]
    for other in choices[1:]:
        found = np.where(np.isnan(found), other, found)
    return found


@dataclass
class Edit:
    """One of a layer's `changes`, on its way into the rows."""

    change: Change
    rank: int
    """Its place among the layer's changes, counted from 1."""
    number: int | None
    """Its place among those that the project itself adds, which is the same in all parts. None if it is inherited."""
    rows: np.ndarray
    waiting: dict[str, Value]
    """The values to set, until their column is asked for."""
    flow_factor: float
    sets_traffic: bool = False


class Link(NamedTuple):
    """How a table is joined to a layer."""

    row_keys: np.ndarray
    feature_keys: np.ndarray


class Fields:
    """Reads the columns of `frame`. Errors begin with `where` and name rows by `ids`, at first the frame's index.

    A column is asked for by its proper name and any aliases, in any letter case and with any punctuation.
    """

    def __init__(
        self, frame: pd.DataFrame, where: str, name: str = "", layer: Layer | None = None, notes: Notes | None = None
    ) -> None:
        self.frame, self.where, self.name = frame, where, name or where
        self.layer, self.notes = layer or Layer.model_construct(), Notes() if notes is None else notes
        self.ids, self.noun = frame.index.to_numpy(), "row"
        self.asked: dict[str, str | None] = {}
        """The column found for each name asked for."""
        self.edits: list[Edit] = []
        self.link: Link | None = None
        self.inherits = False
        """The file came with a scenario, and may take the columns that it `lacks` from the parent."""
        self._ranks: dict[str, np.ndarray] = {}
        self._mapped = {plain(name): column for name, column in self.layer.columns.items()}
        self._defaults = {plain(name): value for name, value in self.layer.defaults.items()}
        self._used: set[str] = set()
        self._aliases: dict[str, list[str]] = {}
        self._columns: dict[str, list[str]] = {}
        ignored = set(map(plain, self.layer.ignore))
        for column in frame.columns:
            if plain(column) not in ignored:
                self._columns.setdefault(plain(column), []).append(column)
        self._squashed: dict[str, list[str]] = {}
        for key in self._columns:
            self._squashed.setdefault(squashed(key), []).append(key)

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def names(self) -> dict[str, str]:
        """The columns that are not ignored, by their plain names."""
        return {key: columns[0] for key, columns in self._columns.items()}

    def copy(self, notes: Notes) -> Self:
        """A copy that can be read without any effect on this one, and reports to other notes."""
        other = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, dict | set | np.ndarray):
                setattr(other, name, value.copy())
        other.notes = notes
        other.edits = [replace(edit, waiting=dict(edit.waiting)) for edit in self.edits]
        return other

    def keep(self, rows: np.ndarray) -> None:
        """Leave out the other rows."""
        self.frame, self.ids = self.frame[rows], self.ids[rows]
        for edit in self.edits:
            edit.rows = edit.rows[rows]
        self._ranks = {column: ranks[rows] for column, ranks in self._ranks.items()}

    def error(self, message: str, rows: np.ndarray | None = None) -> InputError:
        """An error about the whole layer, or about the rows marked."""
        ids = [] if rows is None else list(dict.fromkeys(self.ids[rows]))
        more = f" and {len(ids) - 5} more" if len(ids) > 5 else ""
        which = f", {self.noun} {', '.join(map(str, ids[:5]))}{more}" if ids else ""
        error = InputError(f"{self.where}{which}: {message}")
        error.layer, error.features = self.name, tuple(map(str, ids))
        return error

    def refuse(self, rows: np.ndarray, message: str) -> None:
        """Raise an error if any row is marked."""
        if rows.any():
            raise self.error(message, rows)

    def note(self, kind: Kind, message: str, rows: np.ndarray | None = None) -> None:
        """Record a remark about the whole layer, or about the rows marked if there are any."""
        self.notes.add(kind, self.name, message, None if rows is None else self.ids[rows].tolist())

    def setting(self, text: str) -> str:
        """Words that say where a setting of this layer goes."""
        return f"{text} to `{self.name}` under [layers]"

    def _way_out(self, column: str | None) -> str:
        remedy = self.setting(f'ignore = ["{column}"]')
        return f" If the column means something else, add {remedy}." if self.layer.path and column in self.frame else ""

    def _column(self, key: str) -> str:
        columns = self._columns[key]
        if len(columns) > 1:
            raise self.error(f"the columns {columns} have the same name. Remove or rename all but one.")
        self._used.add(key)
        return columns[0]

    def _alike(self, keys: list[str], unit: str) -> list[str]:
        """The columns that are named as one of some keys but for their punctuation, or for a unit at their end."""
        keys = [key for key in keys if not key.endswith("_s")]  # moped_s is a speed, and mopeds are none
        found = [own for key in keys for own in self._squashed.get(squashed(key), ())]
        stems = {own: squashed(without_unit(own, unit)[0]) for own in self._columns} if unit else {}
        return found + [own for key in map(squashed, keys) for own, stem in stems.items() if stem == key]

    def find(self, name: str, *aliases: str, unit: str = "") -> str | None:
        """The frame's column for a name: the one that `columns` sets, else the first of the names that is there."""
        keys = [plain(key) for key in (name, *aliases)]
        self._aliases[name] = list(dict.fromkeys(self._aliases.get(name, []) + keys))
        if keys[0] in self._mapped:
            given = self._mapped[keys[0]]
            keys = [key for key in (plain(given), plain(given[:_CUT])) if key in self._columns]
            if not keys:
                there = [str(column) for column in self.frame.columns]
                raise self.error(
                    f"`columns` asks for {given!r}, which is not there.{suggest(given, there)} "
                    f"The columns are: {', '.join(there)}."
                )
        else:
            taken = set(map(plain, self._mapped.values()))
            keys = [key for key in (*keys, *self._alike(keys, unit)) if key in self._columns and key not in taken]
        self.asked[name] = self._column(keys[0]) if keys else self.asked.get(name)
        self._set_cells(name)
        return self.asked[name]

    def _set_cells(self, name: str) -> None:
        """Write what the changes set for a name into its column, or into a new one."""
        spellings = set(map(squashed, [*self._aliases[name], self.asked[name] or name]))
        for edit in self.edits:
            for key in [key for key in edit.waiting if squashed(key) in spellings]:
                column = self.asked[name] = self.asked[name] or name + _AS_SET
                cells = np.array(self.frame.get(column, np.full(len(self), np.nan)), dtype=object)
                cells[edit.rows] = value = edit.waiting.pop(key)
                if value != "":
                    self.mark_set(name, edit)
                self.frame = self.frame.copy(deep=False)
                self.frame[column] = pd.Series(cells).infer_objects().to_numpy()

    def mark_set(self, name: str, edit: Edit) -> None:
        """Record that a change gives the value of a name in its rows."""
        self._ranks[self.asked.get(name) or name] = np.maximum(self._rank(name), edit.rank * edit.rows)

    def _rank(self, *names: str) -> np.ndarray:
        """For each row, the rank of the last change that sets one of some names, or 0."""
        ranks = [self._ranks.get(self.asked.get(name) or name, 0) for name in names]
        return reduce(np.maximum, ranks, np.zeros(len(self), int))

    def is_set(self, *names: str, after: Collection[str] = ()) -> np.ndarray:
        """The rows in which a change sets one of some names, later than any of those `after`. Read them all first."""
        return self._rank(*names) > self._rank(*after)

    def overruled(self, values: np.ndarray, name: str, *rivals: str) -> np.ndarray:
        """The numbers read for a name, emptied where a rival column was set later. What is set counts first."""
        return np.where(self.is_set(*rivals, after=[name]), np.nan, values)

    def _speed_unit(self) -> Literal["km/h", "mph", "m/s"] | None:
        """The layer's `speed_unit`, or else the one that its columns of speeds name."""
        factors = {self.written_unit(column, "km/h") for key, column in self.names.items() if "speed" in key}
        if self.layer.speed_unit is None and factors == {factor("mph", "km/h")}:
            return "mph"
        return self.layer.speed_unit

    def set_values(self, edit: Edit, **columns: str) -> "Fields":
        """What a change has still to set, as a table of one row with this layer's names and units."""
        values = {key: value for key, value in edit.waiting.items() if value != ""}
        keys = set(map(plain, values))
        mapped = {name: column for name, column in (columns | self.layer.columns).items() if plain(column) in keys}
        layer = Layer.model_construct(columns=mapped, speed_unit=self._speed_unit(), decimal=self.layer.decimal)
        return Fields(pd.DataFrame([values]), f"{self.where}, in `set`", self.name, layer)

    def lacks(self, name: str) -> bool:
        """Whether a file that `inherits` has no column for a name, not even an ignored one, and no default."""
        if not self.inherits or self.asked.get(name) not in (None, name + _AS_SET) or name in self._defaults:
            return False
        return set(map(squashed, self._aliases.get(name, [name]))).isdisjoint(map(squashed, self.layer.ignore))

    def flow_factors(self) -> np.ndarray:
        """What the changes multiply each row's traffic or power by."""
        return np.prod([np.ones(len(self)), *(np.where(edit.rows, edit.flow_factor, 1) for edit in self.edits)], axis=0)

    def cut(self, name: str) -> str:
        """What a Shapefile leaves of a name. Where it held several such names, they must hold the same values."""
        short = plain(name[:_CUT])
        if name in self._mapped or short not in self._columns or len(name) < _CUT:
            return short
        taken = set(map(plain, self._mapped.values()))
        for key in self._columns.keys() - taken - {short}:
            if (match := _RENUMBERED.fullmatch(key)) and name.startswith(next(filter(None, match.groups()))):
                first, other = self._column(short), self._column(key)
                if not self.frame[first].equals(self.frame[other]):
                    raise self.error(
                        f"the column names {first!r} and {other!r} were cut to {_CUT} characters, and no longer say "
                        "what they hold. Use the short names, save the layer as a GeoPackage, or add "
                        + self.setting(f'columns = {{ full_name = "{other}", ... }}')
                        + "."
                    )
        return short

    def take(self, name: str, column: str) -> None:
        """Read a column, if it is there and free, under another name, as `columns` would."""
        if column in self._columns and column not in map(plain, self._mapped.values()):
            self._mapped.setdefault(name, column)

    def is_mapped(self, name: str) -> bool:
        """Whether `columns` says which column holds a name."""
        return name in self._mapped

    def has(self, name: str, *aliases: str, unit: str = "") -> bool:
        """Whether there is a column or a default for a name."""
        return self.find(name, *aliases, unit=unit) is not None or name in self._defaults

    def unit_under(self, column: str | None) -> str:
        """What a row of units says of a column."""
        return self.frame.attrs.get("units", {}).get(column, "")

    def written_unit(self, column: str | None, unit: str) -> float | None:
        """The factor to `unit` of one that a column's name ends in, or that stands under it."""
        return without_unit(plain(column), unit)[1] or factor(self.unit_under(column), unit)

    def _cells(self, name: str, *aliases: str, unit: str = "") -> pd.Series:
        column = self.find(name, *aliases, unit=unit)
        return pd.Series(np.nan, index=self.frame.index) if column is None else self.frame[column]

    def withhold_default(self, name: str, unit: str = "") -> float:
        """The number that `defaults` gives for a name, or NaN. It then fills no cell: the caller applies it."""
        return float(self._parse(name, pd.Series([self._defaults.pop(name, np.nan)], dtype=object), unit)[0])

    def _fill(self, name: str, values: np.ndarray, default: object) -> np.ndarray:
        if name in self._defaults:
            self.note("default", f"{name} is {self._defaults[name]}, from `defaults`", pd.isna(values))
            values[pd.isna(values)] = default
        return values

    @cached_property
    def _table_mark(self) -> str | None:
        text = self.frame.select_dtypes(exclude=["number", "bool", "datetime"])
        shown = decimal_mark(text.iloc[:2000].to_numpy().ravel())
        return shown or (None if self.frame.attrs.get("separator") == ";" else "?")

    def _parse(self, name: str, cells: pd.Series, unit: str, scale: float = 1.0) -> np.ndarray:
        if pd.api.types.is_numeric_dtype(cells):
            return scale * cells.to_numpy(dtype=float, na_value=np.nan)
        if self.layer.decimal != "," and (found := plain_numbers(cells.to_numpy(dtype=object))) is not None:
            return scale * found
        nested = list | dict | np.ndarray
        codes, distinct = pd.factorize(cells.map(lambda cell: str(cell) if isinstance(cell, nested) else cell))
        mark = self.layer.decimal or decimal_mark(distinct) or self._table_mark
        values = np.full(len(distinct) + 1, np.nan)
        for index, cell in enumerate(distinct):
            # With no sign of a decimal comma anywhere, a point is a decimal point.
            own = (None if "," in str(cell) else ".") if mark == "?" else mark
            try:
                values[index] = parse_number(cell, own, unit, scale) if isinstance(cell, str) else scale * float(cell)
            except Ambiguous:
                message = f"{name} is {cell!r}, which may or may not be thousands. Write it with no such separator"
                remedy = f""", or add {self.setting('decimal = "," or decimal = "."')}""" * bool(self.layer.path)
                raise self.error(f"{message}{remedy}.", codes == index) from None
            except (ValueError, TypeError, OverflowError):
                wanted = "a plain number" + f" in {unit}" * (unit not in ("", SHARE))
                message = f"{name} is {cell!r}, which is not a number. Write {wanted}."
                raise self.error(message + self._way_out(name), codes == index) from None
        return values[codes]

    def numbers(
        self, name: str, *aliases: str, low: float = -np.inf, high: float = np.inf, unit: str = "", scale: float = 1.0
    ) -> np.ndarray:
        """A column as floats in `unit` between `low` and `high`, NaN where empty or absent.

        Another unit of the same kind is converted, be it in a cell, in the column's name or under that; 30 % is 0.3 of
        a `high` of 1. Numbers with no unit are multiplied by `scale`.
        """
        kind = unit or (SHARE if high == 1 else "")
        cells = self._cells(name, *aliases, unit=kind)
        own = self.written_unit(self.asked[name], kind) or scale
        if own != scale:
            self.note("read", f"`{self.asked[name]}` is converted to {unit or 'a share'}: multiplied by {own:.4g}")
        values = self._parse(self.asked[name] or name, cells, kind, own)
        if name in self._defaults:
            default = self._parse(name, pd.Series([self._defaults[name]], dtype=object), kind, scale)[0]
            values = self._fill(name, values, default)
        wrong = (values < low) | (values > high) | np.isinf(values)
        if wrong.any():
            span = f"at least {low:g}" if np.isinf(high) else f"from {low:g} to {high:g}"
            span = f"{span} {unit}".strip() if np.isfinite(low) else "finite"
            raise self.error(f"{self.asked[name] or name} is {values[wrong][0]:g}. Make it {span}.", wrong)
        return values

    def required(
        self, name: str, *aliases: str, low: float = -np.inf, high: float = np.inf, unit: str = ""
    ) -> np.ndarray:
        """A column of numbers that every row must have."""
        if not self.has(name, *aliases, unit=unit):
            there = [str(column) for column in self.frame.columns]
            found = nearest(name, there)
            hint = f" Is it {found!r}?" if found else ""
            raise self.error(f"there is no column {name!r}.{hint} Add it, or rename one of: {', '.join(there)}.")
        values = self.numbers(name, *aliases, low=low, high=high, unit=unit)
        self.refuse(np.isnan(values), f"{name} is empty. Give it a value.")
        return values

    def text(self, name: str, *aliases: str, codes: Collection[str] = ()) -> np.ndarray:
        """A column as an array of text, None where empty or absent. "none" is empty unless it is among the `codes`."""

        def read(cell: object) -> str | None:
            is_code = "none" in codes and isinstance(cell, str) and cell.strip().lower() == "none"
            return "none" if is_code else as_text(cell)

        cells = self._cells(name, *aliases)
        values = np.array([read(cell) for cell in cells] if self.asked[name] else [None] * len(cells), dtype=object)
        return self._fill(name, values, read(self._defaults.get(name)))

    def words(self, name: str, *aliases: str, meanings: Mapping[str, object]) -> np.ndarray:
        """A column of codes as their meanings, None where empty or absent. An unknown code is an error."""
        known = {plain(word): meaning for word, meaning in meanings.items()}
        given = self.text(name, *aliases, codes=known)
        values = np.full(len(given), None, dtype=object)
        for word in dict.fromkeys(given[pd.notna(given)]):
            key = "minus_" * word.startswith("-") + plain(word)
            if key not in known:
                valid = ", ".join(meanings).replace("minus_", "-")
                message = f"{self.asked[name] or name} is {word!r}.{suggest(word, meanings)} Use one of: {valid}."
                raise self.error(message + self._way_out(self.asked[name]), given == word)
            values[given == word] = known[key]
        return values

    def flags(self, name: str, *aliases: str) -> np.ndarray:
        """A column of yes and no, False where empty or absent."""
        return self.words(name, *aliases, meanings=YES_AND_NO).astype(bool)

    def where_cells(self, name: str) -> Iterable[object] | None:
        """A column by the name that it has in the file or in `columns`, if it is there. Every feature has an `id`."""
        for key in (plain(name), plain(self._mapped.get(plain(name), name))):
            if key in self._columns:
                return self.frame[self._column(key)]
        return self.ids if plain(name) == "id" else None

    def check_spelling(self, vital: Collection[str] = ()) -> None:
        """After all columns were asked for: refuse settings for others, and `check_slips`."""
        for table, names in (("columns", self._mapped), ("defaults", self._defaults)):
            if unknown := sorted(names.keys() - self.asked.keys()):
                hint = suggest(unknown[0], self.asked)
                raise self.error(f"`{table}` names {unknown[0]!r}, which this layer has no use for.{hint}")
        self.check_slips(vital)

    def check_slips(self, vital: Collection[str] = ()) -> None:
        """Point out unused columns that look like one that is missing: an error if that is `vital`, else a warning."""
        missing = {name: self._aliases[name] for name, column in self.asked.items() if column is None}
        known = {key for keys in self._aliases.values() for key in keys}
        for key in sorted(self._columns.keys() - self._used - known):
            if name := meant(key, missing):
                self._point_out(self._columns[key][0], name, name in vital)

    def _point_out(self, column: str, name: str, is_vital: bool) -> None:
        remedy = self.setting(f'columns = {{ {name} = "{column}" }} or ignore = ["{column}"]')
        message = f"the column {column!r} is not used. Did you mean {name!r}? Rename it, or add {remedy}"
        if is_vital:
            raise self.error(message + ".")
        self.note("warning", message)

    def note_unused(self) -> None:
        """After all columns were asked for: list the others."""
        if unused := [str(columns[0]) for key, columns in self._columns.items() if key not in self._used]:
            self.note("read", f"columns not used: {', '.join(unused[:LISTED])}{', ...' * (len(unused) > LISTED)}")
