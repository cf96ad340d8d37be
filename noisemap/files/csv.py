"""Tables as CSV."""

from pathlib import Path

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a table as UTF-8. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    frame.map(_inert).rename(columns=_inert).to_csv(path, index=False, encoding="utf-8", float_format="%.10g")
