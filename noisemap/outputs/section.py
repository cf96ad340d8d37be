"""A vertical section as a picture and as files."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from noisemap.acoustics.levels import NAMES
from noisemap.assessment.cut import Cut, lengths_along
from noisemap.assessment.section import Section
from noisemap.engine.study import Study
from noisemap.errors import InputError
from noisemap.files.csv import write_csv
from noisemap.outputs.folder import OutputFolder
from noisemap.outputs.legends import LINE_COLOUR, level_legend
from noisemap.outputs.pages.cuts import HALO, draw_cut
from noisemap.outputs.pages.drawing import save

FILES = ("section.png", "section.csv")
_WIDTH, _MARGINS = 11.0, (1.7, 1.3)  # inches
_LOUDER = np.array([5, 10, 15])  # dB over the legend's last limit, at which lines go on
_FLATTEST, _TALLEST = 1 / 6, 0.8  # the picture's height over its width


def _is_clear(cut: Cut, distance: float, z: float, across: float, up: float) -> bool:
    """Whether a label of this half size would cover neither the ground, nor a building, nor a deck."""
    solid = np.maximum(cut.ground, cut.roof)[np.abs(cut.distance - distance) <= across]
    low, high = cut.decks.min(axis=1) - (across, 2 * up), cut.decks.max(axis=1) + (across, up)
    return bool((solid < z - up).all() and not ((low < (distance, z)) & (high > (distance, z))).all(axis=1).any())


def _draw_levels(figure: Figure, axes: Axes, found: Section, indicator: str, box: tuple[float, ...]) -> None:
    """Bands of level. They run on under the ground and the roofs, which are drawn over them, and out to the frame."""
    legend = level_legend(found.study.project)
    levels = np.pad(pd.DataFrame(found.levels[indicator]).bfill().to_numpy(), 1, mode="edge")
    x, z = np.r_[box[0], found.distance, box[1]], np.r_[box[2], found.altitude, box[3]]
    bands = axes.contourf(x, z, levels, legend.limits, colors=legend.colours, extend="both")
    steps = np.concatenate([legend.limits, legend.limits[-1] + _LOUDER])
    lines = axes.contour(x, z, levels, steps, colors="0.55", linewidths=0.4, zorder=1)
    for label in axes.clabel(lines, fmt="%g", fontsize=7, colors=LINE_COLOUR, inline=False):
        clear = _is_clear(found.cut, *label.get_position(), (box[1] - box[0]) / 80, (box[3] - box[2]) / 30)
        label.set(path_effects=HALO, rotation=0, clip_on=True, visible=clear)
    figure.colorbar(bands, label=f"{NAMES[indicator]}, dB", pad=0.015, fraction=0.04, ticks=legend.limits)


def check_indicator(indicator: str) -> None:
    """Refuse what cannot be drawn."""
    if indicator not in NAMES:
        raise InputError(f"there is no indicator {indicator!r}. Use one of: {', '.join(NAMES)}.")


def draw(found: Section, indicator: str = "lden") -> Figure:
    """The section: to scale, or with its heights stretched if it is long."""
    check_indicator(indicator)
    cut, project = found.cut, found.study.project
    length, top = cut.distance[-1], found.altitude[-1] + (found.altitude[1] - found.altitude[0]) / 2
    floor = cut.ground.min() - 0.06 * (top - cut.ground.min())
    stretch = np.ceil(_FLATTEST * length / (top - floor))
    shape = min(stretch * (top - floor) / length, _TALLEST)
    figure = Figure(figsize=(_WIDTH, (_WIDTH - _MARGINS[0]) * shape + _MARGINS[1]), layout="compressed")
    axes = figure.add_subplot()
    _draw_levels(figure, axes, found, indicator, (0, length, floor, top))
    draw_cut(axes, cut, floor)
    if len(cut.sources):
        axes.plot(*cut.sources.T, "o", color="white", markeredgecolor=LINE_COLOUR, markersize=4, label="source line")
    for bend in lengths_along(found.line)[1:-1]:
        axes.axvline(bend, color="0.3", linestyle=":", linewidth=0.6)
    ends = "m along the line from ({:.0f}, {:.0f}) to ({:.0f}, {:.0f})".format(*found.line[0], *found.line[-1])
    axes.set(xlim=(0, length), ylim=(floor, top), aspect=stretch, ylabel="Altitude, m")
    axes.set_xlabel(ends + f"; heights are stretched {stretch:g} times" * bool(stretch > 1))
    title = ": ".join(filter(None, [project.title, f"{NAMES[indicator]} in section"]))
    axes.set_title(title, loc="left", parse_math=False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), fontsize=7, ncols=4, frameon=False, borderaxespad=0)
    figure.supxlabel(project.credit or "", fontsize=7, x=0.01, ha="left", parse_math=False)
    return figure


def checked_folder(study: Study, out: str | Path) -> OutputFolder:
    """The folder for `FILES`, if they would replace nothing but an earlier section."""
    folder = OutputFolder(Path(out), "section.json", study.inputs.files)
    folder.check(FILES)
    return folder


def write_section(found: Section, out: str | Path, indicator: str = "lden") -> None:
    """Write `FILES` to a folder."""
    folder, figure = checked_folder(found.study, out), draw(found, indicator)
    folder.facts = {"line": found.line.tolist(), "indicator": indicator}
    with folder.staging() as staging:
        write_csv(found.table(), staging / "section.csv")
        save(figure, staging / "section.png")
