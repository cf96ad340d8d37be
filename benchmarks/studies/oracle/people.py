"""The people that the files speak of."""

from typing import NamedTuple

import shapely

from benchmarks.studies.oracle.edits import Resolved
from benchmarks.studies.study import Row, shape_of

_NOT_HOMES = ("school", "hospital", "office")


class Household(NamedTuple):
    """Some buildings, and the people who live in them together."""

    what: str
    footprint: shapely.Geometry
    people: float


def buildings_of(resolved: Resolved) -> list[Row]:
    """The rows of whole buildings. Their parts lie within them."""
    return [row for row in resolved.cells("buildings") if "part_of" not in row]


def _is_home(building: Row) -> bool:
    return building.get("use") not in _NOT_HOMES


def households(resolved: Resolved) -> list[Household]:
    """Each building whose people are known, and the homes that share the rest of each census zone."""
    known, unknown = [], []
    for building in buildings_of(resolved):
        if not _is_home(building):
            known.append(Household("a building that is no home", shape_of(building), 0))
        elif "inhabitants" in building:
            known.append(Household("a home with given inhabitants", shape_of(building), building["inhabitants"]))
        else:
            unknown.append(shape_of(building))
    if "buildings" in resolved.edited:  # the homes keep the people that they had in the base
        return known
    shared = []
    for zone in resolved.cells("census"):
        outline = shape_of(zone)
        homes = [home for home in unknown if outline.contains(home)]
        rest = zone["inhabitants"] - sum(home.people for home in known if outline.contains(home.footprint))
        if homes:
            shared.append(Household("the homes of a census zone", shapely.union_all(homes), max(rest, 0)))
    return known + shared
