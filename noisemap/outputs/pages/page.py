"""What all printable pages share: the frame `page.html`, tables, and pictures held within the file."""

import base64
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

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
    digits: int | None = None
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
            texts = [number(value, self.digits, self.signed) for value in values[:most]]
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
    most: int = 300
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
    def rows(self) -> list[tuple[tuple[str, str], ...]]:
        """The cells that are printed."""
        return list(zip(*(column.cells(self.most) for column in self.columns), strict=True))


def picture(path: Path) -> str:
    """A PNG file as the address of an image that a page holds within itself."""
    return f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}"


def write_page(path: Path, template: str, **values: Any) -> None:
    """Fill a template of this folder, or of another that is named before a slash. What it prints is escaped."""
    folder, _, template = template.rpartition("/")
    loader = jinja2.PackageLoader("noisemap.outputs", folder or "pages")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.filters["number"] = number
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False}
    path.write_text(environment.get_template(template).render(values), encoding="utf-8", errors="replace")
