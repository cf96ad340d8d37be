"""What all printable pages share: the frame `page.html`, tables, and pictures held within the file."""

import base64
import itertools
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

MOST_ROWS = 300
_LETTERS = 78  # of a wide font, across a printed page
_NOTHING = "–"


def number(value: float | None, digits: int = 0, signed: bool = False) -> str:
    """A number as pages print it. What rounds to zero has no sign."""
    if value is None or pd.isna(value):
        return _NOTHING
    return f"{value:{'+' * (signed and round(value, digits) != 0)}z,.{digits}f}".replace("-", "−")


class Column(NamedTuple):
    """Numbers, if it has `digits`; else text. Neighbours with the same `group` share it as an upper heading."""

    heading: str
    values: ArrayLike
    digits: int | Sequence[int] | None = None
    """For all rows, or for each."""
    group: str = ""
    signed: bool = False
    marked: ArrayLike = False
    """The cells that stand out, such as levels over their limit."""

    def cells(self, most: int) -> list[tuple[str, str]]:
        """The first cells: each one's text, and its classes."""
        values = np.asarray(self.values, dtype=object)
        if self.digits is None:
            texts = ["" if pd.isna(value) else str(value) for value in values[:most]]
        else:
            digits = np.broadcast_to(self.digits, len(values)).tolist()
            texts = [number(*cell, self.signed) for cell in zip(values[:most], digits, strict=False)]
        marks = np.broadcast_to(self.marked, len(values))
        return [(text, self.alignment + " marked" * bool(mark)) for text, mark in zip(texts, marks, strict=False)]

    @property
    def alignment(self) -> str:
        """The class of its cells."""
        return "left" if self.digits is None else "tight"


class Table(NamedTuple):
    """A table of which the first `most` rows are printed. `rest` says where the others are."""

    caption: str
    columns: Sequence[Column]
    note: str = ""
    most: int = MOST_ROWS
    rest: str = ""

    @property
    def length(self) -> int:
        """The number of rows, printed or not."""
        return len(np.asarray(self.columns[0].values))

    @property
    def groups(self) -> list[tuple[str, int]]:
        """The upper headings, each with the number of its columns. Empty if there is none."""
        groups = [column.group for column in self.columns]
        return [(name, len(list(own))) for name, own in itertools.groupby(groups)] * any(groups)

    @property
    def scale(self) -> float:
        """The size of its type, as a share of the page's, at which it fits a sheet. Only texts and headings break."""
        letters = 0
        for own in self.columns:
            longest = max((len(text) for text, _ in own.cells(self.most)), default=0)
            longest = min(max(longest, 6), 14) if own.digits is None else longest
            letters += max([longest, *map(len, own.heading.split())]) + 1
        return min(round(_LETTERS / letters, 2), 1)

    @property
    def rows(self) -> list[tuple[tuple[str, str], ...]]:
        """The cells that are printed."""
        return list(zip(*(column.cells(self.most) for column in self.columns), strict=True))


def picture(png: Path | BytesIO) -> str:
    """A PNG as the address of an image that a page holds within itself."""
    return (
        "data:image/png;base64,"
        + base64.b64encode(png.read_bytes() if isinstance(png, Path) else png.getvalue()).decode()
    )


def write_page(path: Path, template: str, **values: Any) -> None:
    """Fill a template of this folder, or of another that is named before a slash. What it prints is escaped."""
    folder, _, template = template.rpartition("/")
    loader = jinja2.PackageLoader("noisemap.outputs", folder or "pages")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.filters["number"] = number
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False}
    path.write_text(environment.get_template(template).render(values), encoding="utf-8", errors="replace")
