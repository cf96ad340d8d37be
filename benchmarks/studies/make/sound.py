"""Roads, tracks and sources, and the values that they may keep in a table of their own."""

import math

from benchmarks.studies.make.draft import Draft, box, line, point
from benchmarks.studies.make.site import LENGTH, PLOTS, ROAD_STRIPS, TRACK_STRIPS, altitude
from benchmarks.studies.oracle.values import PERIODS
from benchmarks.studies.study import Row

BANDS = {
    "cnossos": (63, 125, 250, 500, 1000, 2000, 4000, 8000),
    "nmpb96": (125, 250, 500, 1000, 2000, 4000),
    "nmpb2008": (100, 125, 160, 200, 250, 315, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150, 4000, 5000),
}
"""Those of each method. A study is made for every method that is listed."""


def has_z(draft: Draft) -> bool:
    """Whether the roads are drawn with their altitude."""
    return draft.has("roads with Z", 0.25)


def _course(draft: Draft, y: float) -> list[tuple[float, float]]:
    return [(draft.number(-5, 20), y), (draft.number(60, 100), y + draft.number(-0.2, 0.2)), (LENGTH, y)]


def _road_line(draft: Draft, y: float) -> Row:
    course = _course(draft, y)
    if not has_z(draft):
        deck = {"deck_height": draft.number(3, 6)} if draft.sometimes("deck", 0.25) else {}
        return {"geometry": line(course)} | deck
    level = draft.pick("road with Z", ("cutting", "bank", "bridge"))
    rise = -draft.number(1.5, 3) if level == "cutting" else draft.number(2, 4)
    points = [(x, y, altitude(draft, x, y) + rise) for x, y in course]
    return {"geometry": line(points), "bridge": level == "bridge"}


def flows(draft: Draft) -> Row:
    """The traffic of a road, in one of the ways to give it."""
    busy = draft.number(20, 150)
    form = draft.style("flows", ("by class and period", "by class", "aadt", "totals"))
    if form == "by class":
        return {"light": busy, "heavy": draft.number(0, 6)}
    if form == "aadt":
        return {"aadt": round(16 * busy), "heavy_share": draft.number(0.01, 0.15)}
    by_period = {"day": busy, "evening": round(busy / 2), "night": round(busy / 6)}
    if form == "totals":
        totals = {f"total_{period}": flow for period, flow in by_period.items()}
        return totals | {"heavy_share": draft.number(0.01, 0.15)}
    light = {f"light_{period}": flow for period, flow in by_period.items()}
    return light | {f"heavy_{period}": draft.number(0, 6) for period in PERIODS}


def road(draft: Draft, place: int, number: int, is_first: bool) -> list[Row]:
    """A road with its speeds."""
    row = _road_line(draft, ROAD_STRIPS[place])
    row["speed"] = draft.random.choice((30, 40, 50, 60))
    if draft.sometimes("rival speed", 0.3):
        rivals = draft.pick("rival speed", ("light_speed", "medium_speed heavy_speed", "speed_night"))
        row |= dict.fromkeys(rivals.split(), draft.random.choice((25, 45)))
    if draft.sometimes("lanes", 0.2):
        row |= {"lanes": 2, "width": 6}
    if draft.sometimes("one-way road", 0.2):
        row["oneway"] = "yes"
    if draft.has("roads that say if they are major", 0.4):
        row["major"] = draft.random.choice(("yes", "no"))
    return [row]


def trains(draft: Draft) -> Row:
    """One kind of train."""
    row = {"train": draft.pick("train", ("regional", "tram", "freight")), "speed": draft.random.choice((40, 50, 60))}
    if draft.style("trains", ("an hour", "in the period")) == "an hour":
        return row | {period: draft.number(0.05, 0.4) for period in PERIODS}
    return row | {f"{period}_total": draft.random.randint(1, 3) for period in PERIODS}


def track(draft: Draft, place: int, number: int, is_first: bool) -> list[Row]:
    """A track, on the ground or on a deck."""
    row: Row = {"geometry": line(_course(draft, TRACK_STRIPS[place]))}
    if draft.sometimes("track on a deck", 0.2):
        row["deck_height"] = draft.number(3, 5)
    if draft.sometimes("line_speed", 0.3):
        row["line_speed"] = 45
    return [row]


def power(draft: Draft) -> Row:
    """The power of a source, which may have columns that overrule each other."""
    level = draft.number(70, 85)
    form = draft.pick("power", ("lwa", "lwa and lwa_night", "spectrum", "spectrum and lwa"))
    row = {}
    if "lwa" in form:
        row["lwa"] = level
    if "lwa_night" in form:
        row["lwa_night"] = level - 5
    if "spectrum" in form:
        bands = BANDS[draft.style("method", list(BANDS))]
        even = level - 10 * math.log10(len(bands))
        row |= {f"lw_{band}": draft.number(even - 6, even + 6) for band in bands}
    return row


def source(draft: Draft, place: int, number: int, is_first: bool) -> list[Row]:
    """A point, a line or an area between two plots, or a point that may be on a roof."""
    west, south = PLOTS[place]
    x = west + draft.number(33, 35)
    y = south + draft.number(2, 18)
    shapes = {
        "point": point(x, y),
        "point on a plot": point(west + 7, south + 6),
        "line": line([(x, y), (x + 1, y + 5)]),
        "area": box(x, y, x + 2, y + 3),
    }
    row = {"geometry": shapes[draft.pick("source", list(shapes))], "height": draft.number(0.5, 3)}
    if draft.sometimes("working hours", 0.3):
        row["hours_night"] = draft.random.choice((0, 2, 6))
    if draft.has("sources with a kind", 0.6):
        row["kind"] = draft.pick("kind", ("industry", "industry", "road", "rail"))
    return [row]
