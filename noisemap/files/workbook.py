"""Tables as the sheets of an Excel workbook."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

MOST_ROWS = 20_000
"""Of a sheet. A longer table would take longer to write than its levels took to compute."""
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NARROWEST, _WIDEST = 9, 60  # letters


def _plain(value: Any) -> Any:
    """A value as a flag, a number, a text or None."""
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if isinstance(value, float) and np.isfinite(value) or isinstance(value, int) and abs(value) < 10**15:
        return value
    return _NOT_IN_XML.sub("", str(value))


def write_workbook(path: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """Write each table, less its geometry, as a sheet. Text is never a formula. A sheet that is cut short says so."""
    from openpyxl import Workbook  # it takes a while to load
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text(value: str, bold: bool = False) -> Any:
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"
        if bold:
            cell.font = Font(bold=True)
        return cell

    book = Workbook(write_only=True)
    for name, table in tables.items():
        shown = pd.DataFrame(table)[:MOST_ROWS].select_dtypes(exclude="geometry")
        is_cut = len(shown) < len(table)
        sheet = book.create_sheet(f"{name[:17]} (first rows)" if is_cut else name[:31])
        sheet.freeze_panes = "A2"
        for number, (heading, values) in enumerate(shown.items(), 1):
            letters = max(len(own) for own in (str(heading), *values[:100]) if isinstance(own, str)) + 2
            sheet.column_dimensions[get_column_letter(number)].width = min(max(letters, _NARROWEST), _WIDEST)
        sheet.append([text(_plain(str(heading)), bold=True) for heading in shown])
        for row in shown.itertuples(index=False, name=None):
            sheet.append([text(value) if isinstance(value, str) else value for value in map(_plain, row)])
        if is_cut:
            sheet.append([text(f"The first {len(shown):,} of {len(table):,} rows. The GeoPackage has all.", bold=True)])
    book.save(path)
