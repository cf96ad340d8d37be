"""A barrier drawn from the side, and what it achieves against its area."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from noisemap.outputs.legends import BUILDING_COLOUR, LINE_COLOUR

WALL_COLOUR = "#1d5fd1"
_PANEL_COLOUR, _GROUND_COLOUR, _EVEN_COLOUR = "#b9d0f5", "#e3d9c6", "#b4531a"
_WIDTH, _STRIP = 9.0, 1.9  # inches
_IN_A_STRIP = 30  # panels
_MOST_STRIPS = 6  # which fill a sheet


def _strip(axes: Axes, panels: pd.DataFrame, even: float | None, width: float, room: float) -> None:
    """Some panels of one line, in `width` by `room` metres."""
    middle, built = (panels["start"] + panels["end"]) / 2, panels[panels["height"] > 0]
    posts, foot = panels[["start", "end"]].to_numpy().ravel(), panels["foot"].repeat(2)
    bottom = panels["ground"].min() - 0.06 * room
    axes.fill_between(posts, bottom, panels["ground"].repeat(2), color=_GROUND_COLOUR, linewidth=0)
    on_deck = panels["on_deck"].repeat(2).to_numpy()
    axes.fill_between(posts, foot - 0.04 * room, foot, where=on_deck, color=BUILDING_COLOUR, linewidth=0)
    look: dict[str, Any] = {"color": _PANEL_COLOUR, "edgecolor": LINE_COLOUR, "linewidth": 0.5, "align": "edge"}
    axes.bar(built["start"], built["height"], built["end"] - built["start"], built["foot"], **look)
    if even:
        axes.plot(posts, foot + even, color=_EVEN_COLOUR, linewidth=1, linestyle="--")
    if len(panels) <= 2 * _IN_A_STRIP:
        for place, panel in zip(middle[built.index], built.itertuples(), strict=True):
            turn = 90 * (len(panels) > _IN_A_STRIP)
            axes.text(
                place,
                panel.foot + panel.height + 0.015 * room,
                f"{panel.height:g}",
                size=7,
                ha="center",
                va="bottom",
                rotation=turn,
            )
    axes.set(xlim=(posts[0], posts[0] + width), ylim=(bottom, bottom + room))
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)


def elevation_figure(panels: pd.DataFrame, even: float | None) -> Figure:
    """The panels on the ground or the deck, with their heights, in strips of one scale."""
    most, strips = max(_IN_A_STRIP, len(panels) / _MOST_STRIPS), list[pd.DataFrame]()
    for _, own in panels.groupby("line"):
        strips += [own.iloc[rows] for rows in np.array_split(np.arange(len(own)), int(np.ceil(len(own) / most)))]
    width = max(own["end"].max() - own["start"].min() for own in strips)
    rise = max((own["foot"] + np.maximum(own["height"], even or 1)).max() - own["ground"].min() for own in strips)
    figure = Figure(figsize=(_WIDTH, 0.8 + _STRIP * len(strips)), layout="constrained")
    for axes, own in zip(figure.subplots(len(strips), squeeze=False)[:, 0], strips, strict=True):
        _strip(axes, own, even, width, 1.25 * rise)
        line = f"Line {own['line'].iloc[0]}, panels" if panels["line"].max() > 1 else "Panels"
        axes.set_title(f"{line} {own['id'].min()} to {own['id'].max()}", loc="left", size=9)
    dashed = f"; dashed, the lowest even wall, {even:g} m" if even else ""
    figure.suptitle(f"Elevation, with the height of each panel in m{dashed}", size=11)
    figure.supxlabel("m along the line", size=9)
    figure.supylabel("Altitude, m", size=9)
    return figure


def protected_figure(table: pd.DataFrame, count: str) -> Figure:
    """A column of `Barrier.protected` against the area."""
    figure = Figure(figsize=(_WIDTH, 3.8), layout="constrained")
    axes, design = figure.subplots(), table[table["wall"] == "design"]
    for label, colour, own in (
        ("even walls", _EVEN_COLOUR, table[table["wall"] == "even"]),
        ("walls of least area", WALL_COLOUR, table[table["wall"] != "even"]),
    ):
        axes.plot(
            [0, *own["area"]], [0, *own[count]], "o-", color=colour, markersize=4, label=label, drawstyle="steps-post"
        )
    axes.plot(design["area"], design[count], "o", markersize=11, mfc="none", mec=LINE_COLOUR, label="this design")
    axes.set(xlabel="Area of the wall, m²", ylabel=f"{count.capitalize()} protected", xlim=(0, None))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(color="#e6e9ec")
    axes.legend(frameon=False, loc="best")
    axes.spines[["top", "right"]].set_visible(False)
    return figure
