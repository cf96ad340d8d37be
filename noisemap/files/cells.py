"""The cells of a text table or a workbook, before anything is known of their meaning."""

import csv
import io
import itertools
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from noisemap.errors import InputError
from noisemap.files.packed import chunks_of

Rows = dict[int, list[object]]
"""The cells of the rows that hold anything, by their number in the file."""
_BLANKS = " \t\n\xa0\u200b\ufeff"
_LONGEST_CELL = 2**31 - 1  # characters; the WKT of a long road is far over the module's default
_LAST_ROW = 1_048_576  # of a sheet
_LITERAL = re.compile(r'"[^"]*"|\\.')  # in a number format, where a % is only shown


def _tidy(cells: list) -> list[object]:
    tidy = [(cell.strip(_BLANKS) or None) if isinstance(cell, str) else cell for cell in cells]
    while tidy and tidy[-1] is None:
        tidy.pop()
    return tidy


def split_text(path: Path, text: str, separator: str, limit: int | None = None) -> Rows:
    """The rows of a text, or the first `limit` of them."""
    csv.field_size_limit(_LONGEST_CELL)
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        return dict(itertools.islice(((reader.line_num, tidy) for cells in reader if (tidy := _tidy(cells))), limit))
    except csv.Error as error:
        raise InputError(f"{path} is not a readable table ({error}). Save it again as CSV or xlsx.") from None


def _shown(cell: Any) -> object:
    """A cell's value, but a percentage as the text that is shown, which is also what a CSV of the sheet holds."""
    is_percent = type(cell.value) in (int, float) and "%" in _LITERAL.sub("", cell.number_format or "")
    return f"{100 * cell.value:.12g}%" if is_percent else cell.value


class Workbook:
    """An xlsx file, of which only the rows asked for are read."""

    def __init__(self, path: Path) -> None:
        self.path, self._content = path, b"".join(chunks_of(path))
        with self._reading():
            self._values = self._open(data_only=True)
            self.sheets: list[str] = [sheet.title for sheet in self._values.worksheets]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl hands on whatever the zip, the XML or a cell's content raises
            problem = f"is not a readable workbook ({error})"
            raise InputError(f"{self.path} {problem}. Save it again as xlsx or CSV.") from None

    def _open(self, data_only: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self._content), read_only=True, data_only=data_only)

    @staticmethod
    def _cells(sheet: Any) -> Iterator[tuple]:
        sheet.reset_dimensions()  # some programs declare them wrongly
        return itertools.islice(sheet.iter_rows(), _LAST_ROW)

    def head(self, sheet: str, limit: int) -> Rows:
        """The first rows of a sheet."""
        with self._reading():
            rows = enumerate((_tidy(list(map(_shown, row))) for row in self._cells(self._values[sheet])), 1)
            return dict(itertools.islice(((number, cells) for number, cells in rows if cells), limit))

    def rows(self, sheet: str) -> Rows:
        """All rows of a sheet. A formula that was never calculated is an error."""
        rows, blank = {}, set()
        with self._reading():
            for number, row in enumerate(self._cells(self._values[sheet]), 1):
                blank |= {c.coordinate for c in row if c.value is None and c.data_type == "n" and hasattr(c, "row")}
                if cells := _tidy(list(map(_shown, row))):
                    rows[number] = cells
            for cell in itertools.chain.from_iterable(self._cells(self._open(False)[sheet]) if blank else ()):
                if cell.data_type == "f" and cell.coordinate in blank:
                    problem = "the formula has no value yet"
                    raise InputError(f"{self.path}, cell {cell.coordinate}: {problem}. Open and save the file.")
        return rows
