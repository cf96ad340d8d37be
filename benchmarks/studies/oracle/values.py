"""Traffic, trains and power in their plainest columns, which have no rivals, and what a change does to those."""

import math
import re
from collections.abc import Mapping
from statistics import mean

from benchmarks.studies.study import Row

PERIODS = ("day", "evening", "night")
WHISPER = -90
"""dB, a power that moves no level of 0 dB or more by as much as 1e-8 dB."""
Hours = Mapping[str, int]
"""The length of each period."""

_CLASSES = ("light", "medium", "heavy")
_HOURLY_SHARES = [0.7 / 12] * 12 + [0.2 / 4] * 4 + [0.1 / 8] * 8
"""Of a day's vehicles, from 7 in the morning."""
_LORRY_SPEED = 90
_PERIOD = "(day|evening|night)"
_FLOW = re.compile(rf"aadt|heavy_share|(total|light|medium|heavy)(_{_PERIOD})?")
_SPEED = re.compile(rf"((light|medium|heavy)_)?speed(_{_PERIOD})?")
_TRAIN = re.compile(rf"{_PERIOD}(_total)?")
_POWER = re.compile(rf"lwa(_{_PERIOD})?|lw(_{_PERIOD})?_\d+")
_CENTRES = (63, 100, 125, 160, 200, 250, 315, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150, 4000, 5000, 8000)
_UP_TO_1000_HZ = (-26.2, -19.1, -16.1, -13.4, -10.9, -8.6, -6.6, -4.8, -3.2, -1.9, -0.8, 0)
_ABOVE_1000_HZ = (0.6, 1, 1.2, 1.3, 1.2, 1, 0.5, -1.1)
_A_WEIGHTS = dict(zip(_CENTRES, _UP_TO_1000_HZ + _ABOVE_1000_HZ, strict=True))


class Unsound(Exception):
    """The manual refuses the study, or does not say what it should give."""


def is_speed(column: str) -> bool:
    """Whether a column of roads holds a speed."""
    return bool(_SPEED.fullmatch(column))


def is_value(column: str) -> bool:
    """Whether a column may be in a layer's table as well as in the layer."""
    return any(pattern.fullmatch(column) for pattern in (_FLOW, _TRAIN, _POWER))


def _without(cells: Row, *patterns: re.Pattern) -> Row:
    return {name: value for name, value in cells.items() if not any(pattern.fullmatch(name) for pattern in patterns)}


def _first(cells: Row, *names: str) -> float | None:
    return next((cells[name] for name in names if name in cells), None)


def _periods_of(column: str) -> tuple[str, ...]:
    return tuple(period for period in PERIODS if period in column.split("_")) or PERIODS


def _speeds(cells: Row) -> Row:
    if "heavy_speed" in cells and "medium_speed" not in cells:
        raise Unsound("the medium vehicles of a heavy_share may take either speed")
    speeds = {}
    for vehicle in _CLASSES:
        for period in PERIODS:
            speed = _first(cells, f"{vehicle}_speed_{period}", f"{vehicle}_speed")
            for_all = _first(cells, f"speed_{period}", "speed")
            if speed is None and for_all is not None:
                speed = for_all if vehicle == "light" else min(for_all, _LORRY_SPEED)
            if speed is not None:
                speeds[f"{vehicle}_speed_{period}"] = speed
    return speeds


def _flows(cells: Row, hours: Hours) -> Row:
    flows = {}
    first_hour = 0
    for period in PERIODS:
        hourly_share = mean(_HOURLY_SHARES[first_hour : first_hour + hours[period]])
        first_hour += hours[period]
        total = cells["aadt"] * hourly_share if "aadt" in cells else cells.get(f"total_{period}")
        if total is None:
            by_class = [_first(cells, f"{vehicle}_{period}", vehicle) or 0 for vehicle in _CLASSES]
        elif "heavy_share" in cells:
            lorries = total * cells["heavy_share"]
            by_class = [total - lorries, lorries / 2, lorries / 2]
        else:
            raise Unsound("a total has no heavy_share")
        flows |= {f"{vehicle}_{period}": flow for vehicle, flow in zip(_CLASSES, by_class, strict=True)}
    return flows


def _scale_total(cells: Row, weights: Hours, total: float) -> None:
    present = sum(cells[f"{vehicle}_{period}"] * weights[period] for vehicle in _CLASSES for period in weights)
    if not present:
        raise Unsound("a total is set on a road with no mix to keep")
    for vehicle in _CLASSES:
        for period in weights:
            cells[f"{vehicle}_{period}"] *= total / present


def _shift_to_share(cells: Row, share: float) -> None:
    for period in PERIODS:
        light, medium, heavy = (cells[f"{vehicle}_{period}"] for vehicle in _CLASSES)
        total = light + medium + heavy
        of_medium = medium / (medium + heavy) if medium + heavy else 0.5
        cells[f"light_{period}"] = total * (1 - share)
        cells[f"medium_{period}"] = total * share * of_medium
        cells[f"heavy_{period}"] = total * share * (1 - of_medium)


class Values:
    """The rules of a layer in which no column has a rival. The methods change a row's cells in place."""

    def __init__(self, hours: Hours) -> None:
        self.hours = hours

    def plain(self, cells: Row) -> Row:
        """The row with only the plainest columns."""
        return dict(cells)

    def holds(self, cells: Row) -> bool:
        """Whether a plain row has traffic, trains or power."""
        return any(map(is_value, cells))

    def set(self, cells: Row, column: str, value: float) -> None:
        """Set a value, so that it counts. A limit for all kinds of source counts before those for each kind."""
        for rival in [name for name in cells if name.startswith(f"{column}_")]:
            del cells[rival]
        cells[column] = value

    def scale(self, cells: Row, factor: float) -> None:
        """Multiply the traffic or the power."""
        for column in filter(is_value, cells):
            cells[column] *= factor

    def is_heard(self, cells: Row) -> bool:
        """Whether a plain row makes any sound."""
        return any(cells[column] > 0 for column in filter(is_value, cells))


class Traffic(Values):
    """A flow and a speed for each class and period."""

    def plain(self, cells: Row) -> Row:
        flows = _flows(cells, self.hours) if self.holds(cells) else {}
        return _without(cells, _FLOW, _SPEED) | flows | _speeds(cells)

    def set(self, cells: Row, column: str, value: float) -> None:
        if is_speed(column):
            cells.update(_speeds({column: value}))
        elif column == "aadt":
            _scale_total(cells, self.hours, value)
        elif column == "heavy_share":
            _shift_to_share(cells, value)
        elif column.startswith("total"):
            for period in _periods_of(column):
                _scale_total(cells, {period: 1}, value)
        elif is_value(column):
            vehicle = column.split("_")[0]
            cells.update({f"{vehicle}_{period}": value for period in _periods_of(column)})
        else:
            cells[column] = value


class Trains(Values):
    """Trains an hour in each period."""

    def plain(self, cells: Row) -> Row:
        plain = _without(cells, _TRAIN)
        for column in filter(is_value, cells):
            self.set(plain, column, cells[column])
        return plain

    def set(self, cells: Row, column: str, value: float) -> None:
        if column.endswith("_total"):
            period = column.removesuffix("_total")
            cells[period] = value / self.hours[period]
        else:
            cells[column] = value


def _spectrum(cells: Row, stem: str) -> dict[int, float]:
    return {band: cells[f"{stem}_{band}"] for band in _A_WEIGHTS if f"{stem}_{band}" in cells}


class Power(Values):
    """For each period a spectrum, or else a level in dB(A)."""

    def plain(self, cells: Row) -> Row:
        plain = _without(cells, _POWER)
        for period in PERIODS:
            spectrum = _spectrum(cells, f"lw_{period}") or _spectrum(cells, "lw")
            overall = _first(cells, f"lwa_{period}", "lwa")
            plain |= {f"lw_{period}_{band}": level for band, level in spectrum.items()}
            if not spectrum and overall is not None:
                plain[f"lwa_{period}"] = overall
        return plain

    def set(self, cells: Row, column: str, value: float) -> None:
        if not is_value(column):
            cells[column] = value
            return
        for period in _periods_of(column):
            spectrum = _spectrum(cells, f"lw_{period}")
            if not spectrum:
                cells[f"lwa_{period}"] = value
                continue
            total = 10 * math.log10(sum(10 ** ((level + _A_WEIGHTS[band]) / 10) for band, level in spectrum.items()))
            cells.update({f"lw_{period}_{band}": level + value - total for band, level in spectrum.items()})

    def scale(self, cells: Row, factor: float) -> None:
        if factor == 0:
            cells.update({f"hours_{period}": 0 for period in PERIODS if "geometry" in cells})
            return
        for column in filter(is_value, cells):
            cells[column] += 10 * math.log10(factor)

    def is_heard(self, cells: Row) -> bool:
        return any(cells[column] > WHISPER for column in filter(is_value, cells))


_RULES = {"roads": Traffic, "traffic": Traffic, "tracks": Trains, "trains": Trains, "sources": Power, "power": Power}


def rules_of(layer: str, hours: Hours) -> Values:
    """The rules for the values of a layer or a table."""
    return _RULES.get(layer, Values)(hours)
