"""Numbers stored as text, with either decimal mark."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from noisemap.files.units import factor

_NOTHING = {"", "-", "–", "—", "na", "n/a", "nan", "null", "none", "<null>", "#n/a", "-.-", "-,-", "--", "---", "--.-"}
_GAPS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_NUMERAL = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?")
_PLAIN = str.maketrans("−０１２３４５６７８９．，", "-0123456789.,")
_WITH_UNIT = re.compile(r"(.*\d[.,]?)\s*([^\d\s.,][^\d]*)")
_DIGITS = re.compile(r"[-0-9. ]*")
_DECIMAL_POINT = re.compile(r"\.(\d{1,2}|\d{4,})(?!\d)|\d{4}\.")
_OTHER = {".": ",", ",": "."}


class Ambiguous(ValueError):
    """A number such as 1,250, which needs the decimal mark to be known."""


def is_nothing(text: str) -> bool:
    """Whether a text stands for no value."""
    return text.strip().casefold() in _NOTHING


def _bare(text: str) -> str:
    return _GAPS.sub("", text.strip().casefold().translate(_PLAIN).lstrip("'"))


def _own_mark(numeral: str) -> str | None:
    """The decimal mark that a numeral proves, if any."""
    marks = [c for c in numeral if c in ".,"]
    if len(set(marks)) == 1 and len(marks) > 1:
        return _OTHER[marks[0]]
    return marks[-1] if marks and not _GROUPED[marks[-1]].fullmatch(numeral) else None


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark on which some cells agree, if they show one."""
    numerals = (_bare(cell) for cell in cells if isinstance(cell, str))
    marks = {_own_mark(text) for text in numerals if _NUMERAL.fullmatch(text) and _is_sound(text)} - {None}
    return marks.pop() if len(marks) == 1 else None


def _is_sound(numeral: str) -> bool:
    """Whether any digit groups are of three, as those of a date are not."""
    mark = _own_mark(numeral) or "."
    whole = numeral.split(mark)[0]
    return _OTHER[mark] not in whole or bool(_GROUPED[_OTHER[mark]].fullmatch(whole))


def plain_numbers(cells: np.ndarray) -> np.ndarray | None:
    """The values of many texts at once, if all are bare numbers and any point in them is shown to be a decimal one."""
    with suppress(TypeError, ValueError):
        text = " ".join(cells)
        if _DIGITS.fullmatch(text) and ("." not in text or _DECIMAL_POINT.search(text)):
            return cells.astype(float)
    return None


def parse_number(text: str, mark: str | None, unit: str = "", scale: float = 1.0) -> float:
    """The value of a text in `unit`, or NaN for no value. `mark` decides where the text does not.

    The text may end in a unit of the same kind. One that does not is multiplied by `scale`.
    """
    if is_nothing(text):
        return math.nan
    numeral = _bare(text)
    if (written := _WITH_UNIT.fullmatch(numeral[:100])) and (own := factor(written[2], unit)):
        numeral, scale = written[1], own
    if not _NUMERAL.fullmatch(numeral) or not _is_sound(numeral):
        raise ValueError(text)
    mark = _own_mark(numeral) or mark
    if mark is None and re.search("[.,]", numeral):
        raise Ambiguous(text)
    return scale * float(numeral.replace(_OTHER[mark or "."], "").replace(",", "."))
