"""The plan of the site, and the layers that make no sound.

The site is a row of strips that run from west to east, so that nothing stands in a road. A maker fills one place of its
layer. The base takes some of the places, and scenarios take the others.
"""

import math

import shapely

from benchmarks.studies.make.draft import Draft, box, line, point
from benchmarks.studies.study import CELL, Row

LENGTH = 160
ROAD_STRIPS = (0, -75, 105, -110)
TRACK_STRIPS = (65, 85)
SCREEN_STRIPS = (-3.2, 14, 56, -62)
"""The first is on the first road's deck, if it has one."""
PLOTS = [(west, south) for south in (-50, 24) for west in (0, 40, 80, 120)]
"""The south-west corners of squares of 25 m."""
_HALVES = ((-20, 73), (73, 190))
"""West and east of a line that cuts no plot."""
OTHER_AREAS = {
    "smaller": (-10, -60, 73, 55),
    "larger": (-50, -125, 200, 130),
    "shifted": (33, -70, 230, 120),
}
"""The bounds of the areas that scenarios give. They cut no plot."""
_USES = ("residential", "house", "school", "hospital", "office")
_NAMED_LIKE_OURS = ("excess", "lden", "lden_excess", "lden_loudest", "lden_max", "people_lden", "assessed", "site")


def altitude(draft: Draft, x: float, y: float) -> float:
    """That of the terrain: a slope with a hill."""
    if not draft.has("terrain", 0.4):
        return 0
    hill = draft.style("hill, m", (0, 3, 6)) * math.exp(-((x - 60) ** 2 + (y + 25) ** 2) / 1500)
    return 100 + 0.02 * x - 0.015 * y + hill


def terrain(draft: Draft) -> list[Row]:
    """The centres of a raster's cells."""
    places = [(x, y) for x in range(-30, 200, CELL) for y in range(-130, 140, CELL)]
    return [{"geometry": point(x, y, altitude(draft, x, y))} for x, y in places]


def _own_limits(draft: Draft, layer: str) -> Row:
    if not draft.has(f"{layer} with own limits", 0.3) or draft.random.random() < 0.4:
        return {}
    column = draft.pick("own limit", ("lden_limit", "lnight_limit", "lden_limit_road", "lnight_limit_industry"))
    return {column: draft.random.randint(40, 65)}


def _named_like_ours(draft: Draft, layer: str) -> Row:
    if not draft.has(f"{layer} with a column named like ours", 0.3):
        return {}
    return {draft.style(f"column of {layer}", _NAMED_LIKE_OURS): draft.number(1, 90)}


def _size(draft: Draft, may_be_unknown: bool) -> Row:
    if may_be_unknown and draft.has("unknown heights", 0.25) and draft.random.random() < 0.4:
        return {}
    if may_be_unknown and draft.sometimes("floors for a height", 0.2):
        return {"floors": draft.random.randint(2, 4)}
    return {"height": draft.number(3, 13)}


def _occupants(draft: Draft) -> Row:
    cells: Row = {}
    if draft.has("uses", 0.6) and draft.random.random() < 0.8:
        cells["use"] = draft.pick("use", _USES)
    share_given = draft.style("share of buildings with inhabitants", (0, 0.5, 1, 1))
    if draft.random.random() < share_given:
        cells["inhabitants"] = draft.random.randint(1, 15)
    if draft.sometimes("facade_rule", 0.2):
        cells["facade_rule"] = draft.pick("facade_rule", ("length", "median", "most_exposed"))
    return cells


def building(draft: Draft, place: int, number: int, is_first: bool) -> list[Row]:
    """A building on a plot, and its parts."""
    west = PLOTS[place][0] + draft.number(0, 4)
    south = PLOTS[place][1] + draft.number(0, 4)
    east = west + draft.number(9, 18)
    north = south + draft.number(8, 12)
    row = {"geometry": box(west, south, east, north)}
    row |= _size(draft, not is_first) | _occupants(draft)
    row |= _own_limits(draft, "buildings") | _named_like_ours(draft, "buildings")
    shape = draft.pick("building", ("block", "block", "block", "two polygons", "parts"))
    if shape == "two polygons":
        polygons = shapely.from_wkt([row["geometry"], box(west, north + 2, west + 6, north + 8)])
        row["geometry"] = shapely.MultiPolygon(polygons).wkt
    if shape == "parts" and draft.has("ids of buildings", 0.6):
        part = {"geometry": box(west, south, west + 5, north), "height": draft.number(5, 16), "part_of": number}
        return [row, part]
    return [row]


def screen(draft: Draft, place: int, number: int, is_first: bool) -> list[Row]:
    """A wall along a road or a track."""
    y = SCREEN_STRIPS[place]
    row = {"geometry": line([(draft.number(5, 50), y), (draft.number(90, 150), y)]), "height": draft.number(1, 4)}
    if draft.sometimes("absorbing screen", 0.4):
        row["absorption"] = draft.number(0.2, 0.9)
    return [row]


def ground(draft: Draft, place: int, number: int, is_first: bool) -> list[Row]:
    """A zone, which may overlap the next."""
    south = -100 + 60 * place
    shape = box(draft.number(-20, 40), south, draft.number(100, 190), south + draft.number(30, 75))
    return [{"geometry": shape, "g": draft.number(0, 1)}]


def receiver(draft: Draft, place: int, number: int, is_first: bool) -> list[Row]:
    """A point between two plots."""
    west, south = PLOTS[place]
    row = {"geometry": point(west + draft.number(27, 30), south + draft.number(0, 25))}
    if draft.sometimes("receiver with a height", 0.7):
        row["height"] = draft.number(1.5, 10)
    return [row | _own_limits(draft, "receivers") | _named_like_ours(draft, "receivers")]


def census_zone(draft: Draft, place: int, number: int, is_first: bool) -> list[Row]:
    """Half of the site, with more people than its buildings can give."""
    west, east = _HALVES[place]
    return [{"geometry": box(west, -60, east, 55), "inhabitants": draft.random.randint(70, 120)}]


def district(draft: Draft, place: int, number: int, is_first: bool) -> list[Row]:
    """Half of the site."""
    west, east = _HALVES[place]
    return [{"geometry": box(west, -130, east, 130), "name": ("West", "East")[place]}]


def area(draft: Draft, place: int, number: int, is_first: bool) -> list[Row]:
    """An area that holds all the plots, or leaves out the last in each row."""
    return [{"geometry": box(-10, -90, (170, 113)[place], 95)}]
