"""Values that stand for no altitude, though the file does not say so."""

import numpy as np

from noisemap.inputs.fields import Fields

ALTITUDES = (-500.0, 9000.0)
"""m. Anything else is a no-data value."""
_CODES = (0.0, -1.0, -99.0, -100.0, -999.0, 9999.0)
"""That clipping and exports leave, and that could be altitudes too, in metres or in feet."""
_CLIFF, _STEP = 15.0, 3.0  # m from the ground beside it, from which a code is none of the ground, or may be none
_FAR = 50.0  # m
_FEW_EDGES = 20


def _remedies(fields: Fields, code: float) -> tuple[str, str]:
    """How to say that a value is no altitude, and that it is one."""
    return f"add {fields.setting(f'nodata = {code:g}')}", f"add {fields.setting('nodata = -9999')}"


def _note_fill(fields: Fields, code: float, rows: np.ndarray | None = None) -> None:
    message = f"the value {code:g} is far from the ground round it, and is taken for no data; if it is an altitude"
    fields.note("warning", f"{message}, {_remedies(fields, code)[1]}", rows)


def _note_doubt(fields: Fields, code: float, rows: np.ndarray | None = None) -> None:
    message = f"the ground jumps to just {code:g}, which is taken for an altitude; if it stands for no data"
    fields.note("warning", f"{message}, {_remedies(fields, code)[0]}", rows)


class Edges:
    """Counts how the ground meets the cells of a raster that hold a code. True ground comes down to them by degrees."""

    def __init__(self) -> None:
        self._counts = np.zeros((len(_CODES), 3), np.int64)
        """All edges, the steps and the cliffs."""

    def add(self, values: np.ndarray, metres: float, cell: float) -> None:
        """Count a block of raw values, which `metres` converts. `cell` is in m."""
        for counts, code in zip(self._counts, _CODES, strict=True):
            if (coded := values == code).any():
                down, across = np.diff(values, axis=0), np.diff(values, axis=1)
                rise = np.abs(np.append(down[coded[1:] != coded[:-1]], across[coded[:, 1:] != coded[:, :-1]])) * metres
                counts += [(rise > least).sum() for least in (0, max(_STEP, cell / 5), max(_CLIFF, cell / 2))]

    def fills(self, fields: Fields) -> list[float]:
        """The codes that stand for no data. They and the doubtful ones are reported."""
        found = []
        for (edges, steps, cliffs), code in zip(self._counts, _CODES, strict=True):
            if cliffs > 0.9 * edges:
                _note_fill(fields, code)
                found.append(code)
            elif steps > edges / 2 or cliffs >= _FEW_EDGES:
                _note_doubt(fields, code)
        return found


def stray_zeros(fields: Fields, z: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Which of the altitudes of some vertices, each of a row, are zeros that stand far from all others."""
    zero, levels = z == 0, np.unique(z[(z != 0) & ~np.isnan(z)])
    if not zero.any() or not len(levels):
        return np.zeros(len(z), bool)
    gap, marked = np.abs(levels).min(), np.isin(np.arange(len(fields)), rows[zero])
    # Contours at 0, 20 and 40 m have a gap too, and a bank on level ground may be drawn with two altitudes.
    are_few = zero.mean() < 0.25
    is_apart = gap > 2.5 * np.median(np.diff(levels)) if len(levels) > 1 else are_few
    if is_apart and gap > (_CLIFF if len(levels) > 2 else _FAR):
        _note_fill(fields, 0, marked)
        return zero
    if (gap > _STEP and are_few and (is_apart or len(levels) == 2)) or (gap > _FAR and len(levels) == 1):
        _note_doubt(fields, 0, marked)
    return np.zeros(len(z), bool)
