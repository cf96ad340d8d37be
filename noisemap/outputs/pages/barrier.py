"""The page of a designed barrier."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.figure import Figure

from noisemap.assessment.barrier.design import BROUGHT_OVER, OUT_OF_REACH, WITHIN, Barrier
from noisemap.assessment.outcome import Outcome
from noisemap.inputs.extent import OUTWARDS
from noisemap.outputs.legends import EXCESS, LINE_COLOUR, level_title
from noisemap.outputs.pages.drawing import draw_classes, draw_lines, map_figure, point_size, save
from noisemap.outputs.pages.elevation import WALL_COLOUR, elevation_figure, protected_figure
from noisemap.outputs.pages.page import Column, Table, picture, write_page
from noisemap.outputs.pages.plans import draw_names, draw_town
from noisemap.outputs.record import assumed, byline
from noisemap.outputs.town import town_of

PICTURES = ("plan.png", "elevation.png", "protected.png")
_COUNTS = ("people", "dwellings", "buildings", "receivers")


def worst_points(barrier: Barrier) -> gpd.GeoDataFrame:
    """For each building and receiver its row of `levels` with the greatest excess, the worst first."""
    return barrier.levels.sort_values("excess", ascending=False, kind="stable").drop_duplicates("place")


def _concerned(barrier: Barrier) -> gpd.GeoDataFrame:
    """Those of all receivers, and of the buildings that are or were over a limit."""
    places = worst_points(barrier)
    return places[(places["state"] != WITHIN) | (places["kind"] == "receiver")]


def _counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun if round(number) != 1 else 'person' if noun == 'people' else noun[:-1]}"


def _who(places: gpd.GeoDataFrame) -> str:
    """Such as "3 buildings with 12 people and 1 receiver"."""
    kinds, people = places["kind"].value_counts(), places["people"].sum()
    with_people = {"building": f" with {_counted(people, 'people')}" * bool(people), "receiver": ""}
    return " and ".join(_counted(kinds[kind], f"{kind}s") + end for kind, end in with_people.items() if kind in kinds)


def _wall_in_words(barrier: Barrier) -> list[str]:
    built, length = barrier.panels[barrier.panels["height"] > 0], barrier.panels.eval("end - start")
    if built.empty:
        if barrier.timed_out:
            return ["No wall that helps was found in that time."]
        return ["No wall is needed." if barrier.meets_limits else "No wall along this line helps."]
    heights = " to ".join(dict.fromkeys(f"{height:g}" for height in built["height"].agg(["min", "max"])))
    lines = [
        f"The wall has {barrier.area:,.0f} m²: {_counted(len(built), 'panels')}, {heights} m high, "
        f"along {length[built.index].sum():,.0f} of {length.sum():,.0f} m."
    ]
    if barrier.even_height:
        even = barrier.even_height * length.sum()
        saved = f" This one is {1 - barrier.area / even:.0%} smaller." * bool(barrier.area < 0.995 * even)
        lines.append(
            f"The lowest even wall that does as well is {barrier.even_height:g} m high, with {even:,.0f} m².{saved}"
        )
    return lines


def stopped_early(barrier: Barrier) -> str:
    """What the reader must know if the time limit ended the search; else nothing."""
    if not barrier.timed_out:
        return ""
    better = "a smaller wall may do as well" if barrier.meets_limits else "another wall may be smaller or protect more"
    return (
        f"The search stopped at its time limit of {barrier.options.time_limit:g} s. This is the best wall so far, and "
        f"its levels are from a full run, but {better}. Raise the time limit to search on."
    )


def findings(barrier: Barrier) -> list[str]:
    """The wall and what it achieves, in sentences."""
    places, margin = worst_points(barrier), barrier.options.margin
    before = places[places["place"].isin(barrier.levels.query("excess_before > 0")["place"])]
    lines, after = _wall_in_words(barrier), places[places["excess"] > 0]
    lines += [f"Over a limit without it: {_who(before)}."] * bool(len(before) and barrier.area)
    if barrier.meets_limits:
        least = -np.nanmax([*places["excess"], -np.inf])
        short = f", not the {margin:g} dB asked for" * bool(least < margin)
        spare = f", with {np.floor(100 * least) / 100:.2f} dB or more to spare{short}" if np.isfinite(least) else ""
        return [*lines, f"A full run confirms that all limits are met{spare}."]
    for state, text in (
        (BROUGHT_OVER, "The wall itself brings {} over a limit. If that is by reflection, raise its absorption."),
        (OUT_OF_REACH, "No wall along this line changes the level of {}."),
    ):
        lines += [text.format(_who(own)) for own in [after[after["state"] == state]] if len(own)]
    return [*lines, f"The limits are NOT met. Over a limit in a full run: {_who(after)}."]


def plan_extent(barrier: Barrier) -> np.ndarray:
    """The bounds of the wall and of those whom it concerns, with some room."""
    levels = barrier.levels
    concerned = levels[~levels["state"].isin([WITHIN, OUT_OF_REACH])]
    bounds = shapely.total_bounds([*barrier.panels.geometry, *concerned.geometry])
    return bounds + OUTWARDS * max(0.06 * (bounds[2:] - bounds[:2]).max(), 40)


def _plan(barrier: Barrier) -> Figure:
    town, points, panels = town_of(barrier.inputs), _concerned(barrier)[::-1], barrier.panels
    footer = (
        "The barrier is blue, with its panels' numbers; where it is dotted, none is built. "
        "Dots are the receivers, and the worst point of each building that is or was over a limit."
    )
    title, credit = "Levels against their limits, with the barrier", barrier.project.credit or ""
    figure, axes = map_figure(plan_extent(barrier), title, f"{footer}\n{credit}", EXCESS, "dB over the limit")
    draw_town(axes, town)
    draw_lines(axes, panels.geometry.to_numpy()[panels["height"] == 0], WALL_COLOUR, 1, (0, (1, 2)))
    draw_lines(axes, barrier.screens.geometry.to_numpy(), WALL_COLOUR, 3)
    numbered = panels[(panels["start"] == 0) | (panels["id"] % (5 * -(-len(panels) // 50)) == 0)]
    box = {"facecolor": "white", "edgecolor": WALL_COLOUR, "boxstyle": "round,pad=0.15", "linewidth": 0.6}
    for number, place in zip(numbered["id"], numbered.interpolate(0.5, normalized=True), strict=True):
        axes.text(place.x, place.y, str(number), size=6, color=LINE_COLOUR, ha="center", va="center", bbox=box)
    xy = shapely.get_coordinates(points.geometry.to_numpy())
    draw_classes(axes, xy, points["excess"].to_numpy(), EXCESS, min(point_size(len(xy)), 4.5))
    draw_names(axes, town)
    return figure


def _level_table(caption: str, rows: gpd.GeoDataFrame) -> Table:
    is_over = rows["excess"] > 0
    columns = [
        Column("Name", rows["name"]),
        Column("State", rows["state"]),
        *[Column("People", rows["people"], 1)] * bool(rows["people"].notna().any()),
        Column("Level", rows["level"].map(level_title)),
        Column("Height, m", rows["height"], 1),
        Column("Limit", rows["limit"], 1, "dB(A)"),
        Column("Before", rows["before"], 1, "dB(A)", marked=rows["excess_before"] > 0),
        Column("After", rows["after"], 1, "dB(A)", marked=is_over),
        Column("Change", rows["after"] - rows["before"], 1, "dB", signed=True),
        Column("Excess", rows["excess"], 2, "dB", signed=True, marked=is_over),
    ]
    note = "Of several limits, the one with the greatest excess. A building's levels are those of its loudest point."
    return Table(caption, columns, note, 100, "levels.csv has all.")


def _panel_table(barrier: Barrier) -> Table:
    """Neighbours that are alike share a row."""
    panels, alike = barrier.panels, ["line", "height", "on_deck"]
    run = (panels[alike] != panels[alike].shift()).any(axis=1).cumsum()
    runs = panels[panels["height"] > 0].groupby(run)
    first, last = runs.first(), runs.last()
    columns = [
        Column(
            "Panels", [" to ".join(dict.fromkeys(map(str, ids))) for ids in zip(first["id"], last["id"], strict=True)]
        ),
        Column("Stand on", np.where(first["on_deck"], "the deck", "the ground")),
        Column("Line", first["line"], 0),
        Column("From, m", first["start"], 1),
        Column("To, m", last["end"], 1),
        Column("Height, m", first["height"], 2),
        Column("Area, m²", runs["area"].sum(), 0),
    ]
    return Table("Panels", columns)


def _options_in_words(barrier: Barrier) -> str:
    options, alpha = barrier.options, barrier.screens.filter(like="absorption").to_numpy()
    values = " to ".join(dict.fromkeys(f"{value:g}" for value in (alpha.min(), alpha.max()))) if alpha.size else ""
    return (
        f"Panels are {options.panel_length:g} m long and {options.heights[1]:g} to {options.heights[-1]:g} m high, in "
        f"steps of {options.height_step:g} m; neighbours differ by {options.greatest_step:g} m at most."
        + f" Both faces have an absorption coefficient of {values}." * bool(values)
        + f" The design aims {options.margin:g} dB under the limits." * bool(options.margin)
    )


def write_barrier_page(barrier: Barrier, folder: Path, advice: tuple[str, str] | None) -> None:
    """Write barrier.html and the `PICTURES`. The `advice` is a sentence, and lines for the project file."""
    counts, places, project = barrier.protected, _concerned(barrier), barrier.project
    known = [name for name in _COUNTS if counts[name].fillna(0).any()] or [f"{barrier.levels['kind'].iloc[0]}s"]
    figures = _plan(barrier), elevation_figure(barrier.panels, barrier.even_height), protected_figure(counts, known[0])
    for name, figure in zip(PICTURES, figures, strict=True):
        save(figure, folder / name)
    walls, is_over = counts[counts["wall"] != "even"], places["excess"] > 0
    columns = [
        Column("Wall", np.where(walls["wall"] == "design", "this design", "smaller")),
        Column("Area, m²", walls["area"], 0),
        Column("Greatest height, m", walls["greatest_height"], 2),
        *(Column(name.capitalize(), walls[name], 0, "Protected") for name in known),
    ]
    write_page(
        folder / "barrier.html",
        "barrier.html",
        title=f"Noise barrier: {project.title}" if project.title else "Noise barrier",
        byline=byline(Outcome(project, barrier.inputs)),
        caution=assumed(barrier.inputs),
        stopped=stopped_early(barrier),
        findings=findings(barrier),
        advice=advice,
        options=_options_in_words(barrier),
        pictures={Path(name).stem: picture(folder / name) for name in PICTURES},
        over=_level_table("Over a limit with the wall", places[is_over]),
        within=_level_table("Protected, and all other receivers", places[~is_over]),
        panels=_panel_table(barrier),
        walls=Table("Smaller walls", columns, "protected.csv has the heights of each, and the even walls."),
        notes=barrier.notes.of("warning", "assumption", "default"),
    )
