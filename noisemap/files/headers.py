"""Which rows of a table name its columns."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from noisemap.files.cells import Rows
from noisemap.files.text import plain, squashed
from noisemap.files.times import has_clock

HEADER_WITHIN = 100  # rows
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_UNIT = re.compile(r"[(\[].*|[\s_]db.*", re.IGNORECASE)
_ALTITUDE_DIGITS = 5  # before the decimal mark; a longer number is a coordinate


class Header(NamedTuple):
    """The likeliest row of names. Of two, the greater is the better."""

    known: int
    """How many of its names are wanted ones."""
    words: int
    row: int


def is_number(cell: object) -> bool:
    """Whether a cell is a number, or is written as one."""
    return bool(_NUMBER.fullmatch(str(cell)))


def is_comment(cells: list[object]) -> bool:
    """Whether a row is a remark, or the title of a section."""
    return len(cells) == 1 and str(cells[0]).startswith(("#", "```"))


def count_known(names: Iterable[object], wanted: set[str]) -> int:
    """How many of the `squashed` names wanted are among some, with or without a unit."""
    texts = [str(name)[:100] for name in names if name is not None]
    return len(wanted & {squashed(text) for name in texts for text in (name, _UNIT.sub("", name))})


def find_header(rows: Rows, wanted: set[str]) -> Header:
    """The first row with the most wanted names, and then with the most words."""
    best = Header(-1, -1, 0)
    for row, cells in itertools.islice(rows.items(), HEADER_WITHIN):
        words = [cell for cell in cells if cell is not None and not is_number(cell)]
        if not is_comment(cells) and (found := Header(count_known(words, wanted), len(words), row))[:2] > best[:2]:
            best = found
    return best


def _stacked(upper: list[object], lower: list[object]) -> list[object]:
    pairs = itertools.zip_longest(lower, upper)
    return [" ".join(str(part) for part in pair if part is not None) or None for pair in pairs]


def _fills(names: list[object], other: list[object], wanted: set[str]) -> bool:
    """Whether another row has a wanted name where `names` has none."""
    return count_known((cell for name, cell in itertools.zip_longest(names, other) if name is None), wanted) > 0


def column_names(rows: Rows, header: int, wanted: set[str]) -> tuple[list[object], int]:
    """The names of the columns, None for none, and the last row that they stand in.

    A neighbouring row belongs to the header if it fills a gap in it, or if it tells equal names apart from above, as
    Day and Night do over light, heavy, light, heavy. A column of times needs no name.
    """
    names, above, below = rows[header], rows.get(header - 1, []), rows.get(header + 1, [])
    if _fills(names, below, wanted) and not any(map(has_clock, below)):
        return _stacked(names, below), header + 1
    if len(above) > 1 and _fills(names, above, wanted):
        return _stacked(above, names), header
    counts = Counter(plain(name) for name in names if name is not None)
    padded: list[object] = [*above, *[None] * len(names)]
    spanning: Iterable[object] = itertools.accumulate(padded, lambda left, cell: cell or left)
    tops = [top if name and counts[plain(name)] > 1 else None for name, top in zip(names, spanning, strict=False)]
    apart = _stacked(tops, names)
    if len(set(apart) - {None}) == counts.total() > len(counts):
        names = apart
    times = [at for at, (name, cell) in enumerate(zip(names, below, strict=False)) if name is None and has_clock(cell)]
    return [("time" if [at] == times[:1] and "time" not in counts else name) for at, name in enumerate(names)], header


def bare_points(head: Rows, header: Header) -> tuple[int, int] | None:
    """For rows of x, y and z under no header, the first such row and the column of x, which may follow a number."""
    points = {row: cells for row, cells in head.items() if sum(map(is_number, cells[:4])) >= 3}
    if header.known > 1 or not points or list(head)[-1] not in points:
        return None
    rows = list(points.values())
    if header.row not in points and header.words >= min(map(len, rows)) and header.row + 1 == min(points) <= 2:
        return None
    wholes = [[re.sub(r"[.,].*", "", str(cell)) for cell in cells[:3]] for cells in rows]
    numbered = all(len(cells) > 3 and is_number(cells[3]) for cells in rows) and (
        not is_number(rows[0][0])
        or any(len(third) > _ALTITUDE_DIGITS for _, _, third in wholes)
        or ([str(cells[0]) for cells in rows[:3]] in (["0", "1", "2"], ["1", "2", "3"]) and rows[0][1] != rows[1][1])
    )
    return min(points), int(numbered)
