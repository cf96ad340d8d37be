"""The one reader of CSV and xlsx tables."""

import csv
import io
import re
import zipfile
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from noisemap.errors import InputError
from noisemap.files.text import missing_file, plain, read_text, suggest

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xyz", ".xlsx", ".xlsm", ".xls", ".ods")
_SEPARATORS = ("\t", ";", ",", "|", " ")
_HEADER_WITHIN = 50  # rows
_TOTALS = ("total", "totals", "grand_total", "sum", "summe", "gesamt", "totaal")
_NUMBER = re.compile(r"[-+]?[\d.,]+")
Rows = dict[int, list[object]]
"""The cells of the rows that hold anything, by their number in the file."""


def _tidy(cells: list) -> list[object]:
    tidy = [(cell.strip(" \t\n\xa0\u200b\ufeff") or None) if isinstance(cell, str) else cell for cell in cells]
    while tidy and tidy[-1] is None:
        tidy.pop()
    return tidy


def _split(text: str, separator: str, limit: int | None = None) -> Rows:
    reader, rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), {}
    for cells in reader:
        if (tidy := _tidy(cells)) and not (len(tidy) == 1 and str(tidy[0]).startswith(("#", "```"))):
            rows[reader.line_num] = tidy
        if len(rows) == limit:
            break
    return rows


def _header(rows: Rows, wanted: set[str]) -> tuple[tuple[int, int], int]:
    """How good the likeliest header is (wanted names, then cells), and its row."""
    best, number = (-1, -1), 0
    for row in list(rows)[:_HEADER_WITHIN]:
        names = [str(cell) for cell in rows[row] if cell is not None]
        words = sum(not _NUMBER.fullmatch(name) for name in names)
        score = len(wanted & set(map(plain, names))), words
        if score > best:
            best, number = score, row
    return best, number


def _csv_rows(path: Path, wanted: set[str], encoding: str | None) -> tuple[Rows, dict[str, str]]:
    text, encoding = read_text(path, encoding)
    is_xyz = path.suffix.lower() == ".xyz"
    declared = re.match(r'"?sep=(.)"?.*\n', text, re.IGNORECASE)
    if declared:
        text = "\n" + text[declared.end() :]

    def fit(separator: str) -> tuple[int, int]:
        rows = _split(text, separator, _HEADER_WITHIN)
        (known, words), header = _header(rows, wanted)
        # Spaces also stand within names, so they separate only where nothing else does.
        width = min(words, max((len(cells) for row, cells in rows.items() if row > header), default=words))
        if is_xyz and all(len(cells) == 3 for cells in rows.values()):
            return 3, 3
        return known, min(width, 1) if separator == " " else width

    try:
        separator = declared[1] if declared else max(_SEPARATORS, key=fit)
        return _split(text, separator), {"separator": separator, "encoding": encoding}
    except csv.Error as error:
        raise InputError(f"{path} is not a readable table ({error}). Save it again as CSV or xlsx.") from None


def _sheet_rows(path: Path, wanted: set[str], sheet: str | None) -> tuple[Rows, dict[str, str]]:
    import openpyxl

    try:
        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), data_only=True)
        formulas = openpyxl.load_workbook(io.BytesIO(path.read_bytes()))
    except (zipfile.BadZipFile, KeyError, ValueError, OSError) as error:
        raise InputError(f"{path} is not a readable workbook ({error}). Save it again as xlsx or CSV.") from None
    sheets = {
        page.title: {n: tidy for n, row in enumerate(page.values, 1) if (tidy := _tidy(list(row)))}
        for page in book.worksheets
    }
    if sheet is None:
        scores = {title: _header(rows, wanted)[0][0] for title, rows in sheets.items()}
        likely = [title for title, score in scores.items() if score == max(scores.values())]
        if len(likely) > 1 and scores[likely[0]] > 0:
            raise InputError(f'{path} has such a table on the sheets {likely}. Choose one with layer = "...".')
        sheet = likely[0]
    if sheet not in sheets:
        raise InputError(f"{path} has no sheet {sheet!r}.{suggest(sheet, sheets)} Its sheets: {', '.join(sheets)}.")
    for cell in (cell for row in formulas[sheet].iter_rows() for cell in row if cell.data_type == "f"):
        if book[sheet][cell.coordinate].value is None and book[sheet][cell.coordinate].data_type == "n":
            raise InputError(f"{path}, cell {cell.coordinate}: the formula has no value yet. Open and save the file.")
    return sheets[sheet], {"sheet": sheet}


def without_margins(table: pd.DataFrame) -> pd.DataFrame:
    """A table without a row of units under its header or of totals at its foot. `attrs["margins"]` names those."""
    margins, labels = {}, table.iloc[:, 0]
    if len(table) > 1 and labels.iloc[0] is None and not re.search(r"\d", "".join(map(str, table.iloc[0]))):
        margins[table.index[0]] = "units"
    if len(table) > 1 and plain(labels.iloc[-1]) in _TOTALS and (labels == labels.iloc[-1]).sum() == 1:
        margins[table.index[-1]] = "totals"
    table = table.drop(index=list(margins))
    table.attrs["margins"] = [f"row {row}, which holds {what}," for row, what in margins.items()]
    return table


def read_table(
    path: str | Path, wanted: Collection[str] = (), *, sheet: str | None = None, encoding: str | None = None
) -> pd.DataFrame:
    """Read a table, whatever its separator, encoding, title rows and empty rows.

    `wanted` lists column names that may occur; they tell the header from titles. Cells stay as they are in the file,
    None if empty: `Fields` makes numbers of them. The index is the row's number in the file.
    """
    path, names = Path(path), set(map(plain, wanted))
    if not path.is_file():
        raise missing_file(path)
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError(f"{path}: this kind of workbook cannot be read. Save it as xlsx or CSV.")
    is_book = path.suffix.lower() in (".xlsx", ".xlsm")
    rows, found = _sheet_rows(path, names, sheet) if is_book else _csv_rows(path, names, encoding)
    if path.suffix.lower() == ".xyz" and _header(rows, names)[0][1] == 0:
        rows = {0: ["x", "y", "z"], **rows}
    first = _header(rows, names)[1]
    header = rows.get(first, [])
    body = {row: cells for row, cells in rows.items() if row > first and cells != header}
    if not body:
        raise InputError(f"{path} has no rows under a header. Give it a row of column names, then the values.")
    for row, cells in body.items():
        if len(cells) > len(header) and not is_book:
            raise InputError(
                f"{path}, row {row}: {len(cells)} values under {len(header)} column names. Name every column, "
                f"and quote values that contain the separator {found['separator']!r}."
            )
    padded = [(cells + [None] * len(header))[: len(header)] for cells in body.values()]
    table = pd.DataFrame(padded, index=list(body), columns=[str(name) for name in header], dtype=object)
    table = table.loc[:, [name is not None for name in header]]
    table.attrs.update(found)
    return table
