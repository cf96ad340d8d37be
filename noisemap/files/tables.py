"""The one reader of CSV and xlsx tables."""

import io
import itertools
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

import pandas as pd

from noisemap.errors import InputError
from noisemap.files.cells import Rows, Workbook, split_text
from noisemap.files.headers import (
    HEADER_WITHIN,
    bare_points,
    column_names,
    count_known,
    find_header,
    is_comment,
    is_number,
)
from noisemap.files.packed import suffix_of
from noisemap.files.text import missing_file, plain, read_text, squashed, suggest
from noisemap.files.units import is_unit

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xyz", ".xlsx", ".xlsm", ".xls", ".ods")
_SEPARATORS = ("\t", ";", ",", "|", " ")
_TOTALS = re.compile(
    r"(grand_)?totals?|sum|summe|gesamt|insgesamt|totaal|totale|totaux|overall|average|mean|min(imum)?|max(imum)?"
)
_XYZ = ["x", "y", "z"]


def _separator(path: Path, text: str, wanted: set[str]) -> str:
    def fit(separator: str) -> tuple[int, ...]:
        """Whether it splits the rows evenly, the names that it finds, whether it finds bare points, and the width."""
        rows = split_text(path, text, separator, HEADER_WITHIN)
        header = find_header(rows, wanted)
        if wanted.issuperset(_XYZ) and bare_points(rows, header):
            return 1, 0, 1, sum(map(is_number, rows[max(rows)]))
        widths = [len(cells) for row, cells in rows.items() if row > header.row]
        named = sum(cell is not None for cell in rows.get(header.row, ()))
        width = min(named, max(widths, default=named))
        # Spaces also stand within names, so they separate only where nothing else does.
        if separator == " ":
            return 0, header.known, 0, min(width, 1)
        is_even = width > 1 and 2 * sum(1 < own <= len(rows[header.row]) for own in widths) > len(widths)
        return is_even and (header.known > 0 or header.words > 2), header.known, 0, width

    return max(_SEPARATORS, key=fit)


def _body(rows: Rows, header: int, last: int) -> Rows:
    """The rows under a header. Where it is indented under the title of a section, the next title ends them."""
    is_section = rows[header][0] is None and any(is_comment(rows.get(row, [])) for row in range(header))
    below = ((row, cells) for row, cells in rows.items() if row > last)
    if is_section:
        below = itertools.takewhile(lambda item: not is_comment(item[1]), below)  # type: ignore[assignment]
    return {row: cells for row, cells in below if cells != rows[header] and not is_comment(cells)}


def _frame(body: Rows, names: list[object]) -> pd.DataFrame:
    padded = [(cells + [None] * len(names))[: len(names)] for cells in body.values()]
    table = pd.DataFrame(padded, index=list(body), columns=[str(name) for name in names], dtype=object)
    return table.loc[:, [name is not None for name in names]]


def _named_table(path: Path, rows: Rows, wanted: set[str], separator: str | None = None) -> pd.DataFrame:
    header = find_header(rows, wanted).row
    names, last = column_names(rows, header, wanted) if header else ([], 0)
    body = _body(rows, header, last) if header else {}
    for row, cells in body.items() if separator else ():
        if len(cells) > len(names):
            raise InputError(
                f"{path}, row {row}: {len(cells)} values under {len(names)} column names. Name every column, "
                f"and quote values that contain the separator {separator!r}."
            )
    table, above = _frame(body, names), itertools.takewhile(lambda row: row < header, rows)
    table.attrs["titles"] = [str(cell) for row in above for cell in rows[row] if cell is not None]
    return table


def _point_table(path: Path, text: str, separator: str, first: int, column: int) -> pd.DataFrame:
    """x, y and z from a row and a column on. Terrain comes by the million rows, so plain numbers take a short cut."""
    with suppress(ValueError):
        table = pd.read_csv(
            io.StringIO(text),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            skiprows=first - 1,
            usecols=range(column, column + 3),
            dtype=float,
            skip_blank_lines=False,
        )
        return table.set_axis(_XYZ, axis=1).set_axis(table.index + first).dropna(how="all")
    rows = split_text(path, text, separator).items()
    return _frame({row: cells[column:] for row, cells in rows if row >= first and not is_comment(cells)}, [*_XYZ])


def _text_table(path: Path, wanted: set[str], encoding: str | None, limit: int | None) -> pd.DataFrame:
    text, encoding = read_text(path, encoding)
    declared = re.match(r'"?sep=([^"\n])"?.*\n', text, re.IGNORECASE)
    if declared:
        text = "\n" + text[declared.end() :]
    if limit:
        text = "\n".join(text.split("\n", limit)[:limit])
    separator = declared[1] if declared else _separator(path, text, wanted)
    head = split_text(path, text, separator, HEADER_WITHIN)
    if wanted.issuperset(_XYZ) and (start := bare_points(head, find_header(head, wanted))):
        table = _point_table(path, text, separator, *start)
        table.attrs["x_column"] = start[1] + 1
    else:
        table = _named_table(path, split_text(path, text, separator), wanted, separator)
    table.attrs.update(separator=separator, encoding=encoding)
    return table


def _choose_sheet(book: Workbook, wanted: set[str], suits: Callable[[pd.DataFrame], int], option: str) -> str:
    if len(book.sheets) == 1:
        return book.sheets[0]
    heads = {sheet: _named_table(book.path, book.head(sheet, HEADER_WITHIN), wanted) for sheet in book.sheets}
    scores = {sheet: -1 if head.empty else suits(head) for sheet, head in heads.items()}
    likely = [sheet for sheet, score in scores.items() if score == max(scores.values())]
    if not likely:
        raise InputError(f"{book.path} has no sheet of cells. Save the table as xlsx or CSV.")
    if len(likely) > 1 and scores[likely[0]] > 0:
        raise InputError(f"{book.path} has such a table on the sheets {likely}. Choose one with {option}.")
    return likely[0]


def _named_sheet(book: Workbook, sheet: str) -> str:
    found = [own for own in book.sheets if own == sheet] or [own for own in book.sheets if plain(own) == plain(sheet)]
    if len(found) != 1:
        there = ", ".join(book.sheets)
        raise InputError(f"{book.path} has no sheet {sheet!r}.{suggest(sheet, book.sheets)} Its sheets: {there}.")
    return found[0]


def _are_units(cells: list[object]) -> bool:
    texts = [str(cell) for cell in cells if cell is not None]
    others = [text for text in texts if not is_unit(text)]
    return not re.search(r"\d", "".join(others)) and (cells[0] is None or 2 * len(others) <= len(texts))


def _foot(table: pd.DataFrame, at: int) -> str | None:
    """What the row at a position holds, if it is a sum or a remark."""
    cells = [(column, cell) for column, cell in enumerate(table.iloc[at]) if cell is not None]
    if not cells or not isinstance(label := cells[0][1], str):
        return None
    if _TOTALS.fullmatch(plain(label)) and (table.iloc[:, cells[0][0]] == label).sum() == 1:
        return "totals"
    is_apart = table.index[at] > table.index[at - 1] + 1 or re.search(r"[^\W\d]: ", label)
    return "a remark" if len(cells) == 1 and table.shape[1] > 1 and is_apart and re.search(r"[^\W\d] ", label) else None


def without_margins(table: pd.DataFrame) -> pd.DataFrame:
    """A table without a row of units under its header, or totals and remarks at its foot.

    `attrs["margins"]` names those rows, and `attrs["units"]` has each column's unit.
    """
    margins, units = {}, {}
    if len(table) > 1 and _are_units(table.iloc[0].tolist()):
        margins[table.index[0]] = "units"
        units = {name: str(unit) for name, unit in table.iloc[0].items() if unit is not None}
    for at in range(len(table) - 1, len(margins), -1):
        if (what := _foot(table, at)) is None:
            break
        margins[table.index[at]] = what
    table = table.drop(index=list(margins))
    table.attrs.update(margins=[f"row {row}, which holds {what}," for row, what in margins.items()], units=units)
    return table


def read_table(
    path: str | Path,
    wanted: Collection[str] = (),
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    sheet_option: str = 'layer = "..."',
    suits: Callable[[pd.DataFrame], int] | None = None,
    limit: int | None = None,
) -> pd.DataFrame:
    """Read a table, whatever its separator, encoding, title rows and empty rows.

    `wanted` lists column names that may occur; they tell the header from titles, which go to `attrs["titles"]`. If
    they include x, y and z, a text needs no header, and `attrs["x_column"]` says where x was found. Cells stay as they
    are in the file, None if empty: `Fields` makes numbers of them. The index is the row's number in the file.

    Of several sheets the one is read whose first rows `suits` scores highest, by default by their wanted names. If
    that is a draw, the user is told of `sheet_option`. With a `limit`, no more rows than that are read.
    """
    path, names = Path(path), set(map(squashed, wanted))
    if not path.is_file():
        raise missing_file(path)
    if suffix_of(path) in (".xls", ".ods"):
        raise InputError(f"{path}: this kind of workbook cannot be read. Save it as xlsx or CSV.")
    if suffix_of(path) in (".xlsx", ".xlsm"):
        book, suits = Workbook(path), suits or (lambda head: count_known(head, names))
        sheet = _choose_sheet(book, names, suits, sheet_option) if sheet is None else _named_sheet(book, sheet)
        table = _named_table(path, book.head(sheet, limit) if limit else book.rows(sheet), names)
    else:
        table = _text_table(path, names, encoding, limit)
    if table.empty:
        raise InputError(f"{path} has no rows under a header. Give it a row of column names, then the values.")
    return table
