"""The full names of our results' columns, where a Shapefile has cut them to 10 characters."""

from collections.abc import Iterator, Sequence
from itertools import count, product

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.acoustics.levels import INDICATORS, PERIODS
from noisemap.emission.models import VEHICLE_CLASSES

_LONGEST = 10
_SINGLE_NAMES = (
    *("building_id", "roof_altitude", "floor_space", "facade_rule", "quiet_facade", "z_above_ground"),
    *("lane_spacing", "bridge_noise", "trains_evening", "trains_night", "hours_evening", "hours_night"),
    *("junction_distance", "studded_share", "studded_months"),
    *(f"{indicator}_{word}" for indicator in INDICATORS for word in ("excess", "own_limit")),
    *(f"{indicator}_{word}" for indicator in ("lday", "lnight", "lden") for word in ("limit", "loudest")),
)


def may_be_cut(columns: Sequence[str]) -> bool:
    """Whether some names fit into a Shapefile."""
    return all(len(name) <= _LONGEST for name in columns if name != "geometry")


def _cut(names: Sequence[str]) -> list[str]:
    """What GDAL makes of some names. Where the first 10 characters are taken, it numbers the first 8."""
    short_names: list[str] = []
    for name in names:
        short, numbers = name[:_LONGEST], count(1)
        while short in short_names:
            short = f"{name[:8]}{next(numbers):_>2}"
        short_names.append(short)
    return short_names


def _traffic_layouts(vehicle: str) -> Iterator[list[str]]:
    """A class has a speed after each of its flows that is not zero throughout."""
    for has_speeds in product((True, False), repeat=len(PERIODS)):
        names = []
        for period, has_speed in zip(PERIODS, has_speeds, strict=True):
            names.append(f"{vehicle}_{period}")
            if has_speed:
                names.append(f"{vehicle}_speed_{period}")
        yield names


def _families() -> Iterator[list[list[str]]]:
    """The columns whose names begin alike. Each family comes in one of several layouts."""
    yield from ([[name]] for name in _SINGLE_NAMES)
    yield [["inhabitants", "inhabitants_basis"]]
    yield [["levening_limit"], ["levening_loudest", "levening_loudest_floor", "levening_limit"]]
    yield [[f"temperature_{period}" for period in PERIODS]]
    yield from (list(_traffic_layouts(vehicle)) for vehicle in VEHICLE_CLASSES)
    for stem in ("absorption", *(f"lw_{period}" for period in PERIODS)):
        yield [[f"{stem}_{band}" for band in bands] for bands in METHOD_BANDS.values()]


def full_names(columns: Sequence[str]) -> dict[str, str]:
    """For cut names, the full ones. A family takes its longest layout that fits, unless two such fit."""
    names: dict[str, str] = {}
    for layouts in _families():
        fitting = []
        for layout in layouts:
            short_names = _cut(layout)
            if [name for name in columns if name in short_names] == short_names:
                fitting.append(layout)
        longest = [layout for layout in fitting if len(layout) == max(map(len, fitting))]
        if len(longest) == 1:
            names |= dict(zip(_cut(longest[0]), longest[0], strict=True))
    return names
