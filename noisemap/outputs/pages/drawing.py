"""Parts of a picture of a plan."""

import textwrap
import warnings
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib import patches
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.path import Path as Outline
from matplotlib.patheffects import withStroke

from noisemap.files.sparse import Raster
from noisemap.outputs.legends import LINE_COLOUR, NO_LEVEL_COLOUR, PAPER_COLOUR, Legend

NewFigure = Callable[..., Figure]
_DPI = 160
_LONG_SIDE, _SIDEBAR, _MARGIN = 6.2, 1.6, 0.15  # inches
_ROW, _KEY = 0.2, 1.5  # inches: of the legend, and left free under it for the key to the town
_TITLE_SIZE, _FOOTER_SIZE = 12, 6.5  # points


def _outline(lines: np.ndarray) -> Outline:
    xy, line = shapely.get_coordinates(lines, return_index=True)
    return Outline(xy, np.where(np.diff(line, prepend=-1), Outline.MOVETO, Outline.LINETO).astype(Outline.code_type))


def draw_polygons(axes: Axes, polygons: np.ndarray, colour: str, edge: str | None = None, width: float = 0.25) -> None:
    """Fill polygons, holes and all."""
    rings = shapely.get_rings(shapely.orient_polygons(polygons))
    axes.add_artist(patches.PathPatch(_outline(rings), facecolor=colour, edgecolor=edge or colour, linewidth=width))


def draw_lines(axes: Axes, lines: np.ndarray, colour: str, width: float, style: Any = "-") -> None:
    """Stroke lines, `width` points wide."""
    pen: dict[str, Any] = {"edgecolor": colour, "linewidth": width, "linestyle": style, "joinstyle": "round"}
    axes.add_artist(patches.PathPatch(_outline(lines), fill=False, capstyle="round" if style == "-" else "butt", **pen))


def draw_classes(axes: Axes, xy: np.ndarray, values: np.ndarray, legend: Legend, size: float) -> None:
    """Points coloured by class, or grey where they have no value."""
    classes = np.where(np.isnan(values), len(legend.colours), np.searchsorted(legend.limits, values, side="right"))
    halo = [withStroke(linewidth=size / 4, foreground="white")] * (size > 4)
    for number, colour in enumerate([*legend.colours, NO_LEVEL_COLOUR]):
        if (rows := classes == number).any():
            axes.plot(
                *xy[rows].T, "o", markersize=size, color=colour, mec=LINE_COLOUR, mew=size / 10, path_effects=halo
            )


def point_size(count: int) -> float:
    """A size for `draw_classes` that suits the number of points."""
    return float(np.clip(150 / np.sqrt(count + 1), 2, 6.5))


def draw_cells(axes: Axes, raster: Raster, legend: Legend) -> None:
    """A raster coloured by class, with no more cells than the picture can show."""
    step = int(np.ceil(max(raster.frame.shape) / (2 * _LONG_SIDE * _DPI)))
    values = raster.thinned(step)
    classes = np.ma.masked_array(np.searchsorted(legend.limits, values, side="right"), np.isnan(values), np.uint8)
    west, south, east, north = raster.frame._replace(rows=step * len(values), columns=step * values.shape[1]).bounds
    colours: dict[str, Any] = {"cmap": ListedColormap(list(legend.colours)), "vmin": 0, "vmax": len(legend.limits)}
    axes.set_autoscale_on(False)
    axes.imshow(classes, extent=(west, east, south, north), interpolation="nearest", **colours)


def frame_plan(axes: Axes, extent: np.ndarray) -> None:
    """Show an extent to scale, with a scale bar in its corner."""
    west, south, east, north = extent
    axes.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], aspect="equal")
    most = (east - west) / 4
    length = max(step * 10 ** np.floor(np.log10(most / step)) for step in (1, 2, 5))
    share = length / (east - west)
    place: dict[str, Any] = {"transform": axes.transAxes, "zorder": 9}
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    axes.plot([0.03, 0.03 + share], [0.02, 0.02], color="white", linewidth=6, solid_capstyle="projecting", **place)
    axes.plot([0.03, 0.03 + share], [0.02, 0.02], color="black", linewidth=3, solid_capstyle="butt", **place)
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
    axes.text(0.03, 0.035, label, fontsize=8, va="bottom", bbox=box, **place)
    axes.text(0.97, 0.98, "↑ N", fontsize=9, ha="right", va="top", bbox=box, **place)


def _wrapped(text: str, width: float, size: float) -> tuple[str, float]:
    """A text of `size` points broken to fit `width` inches, and its height in inches."""
    letters = int(width * 72 / (0.6 * size))
    lines = [part for line in text.splitlines() for part in textwrap.wrap(line, letters)]
    return "\n".join(lines), 1.25 * size / 72 * len(lines)


def _write(figure: Figure, x: float, y: float, text: str, size: float) -> None:
    """Plain text, never read as a formula, at a place in inches."""
    figure.text(x, y, text, fontsize=size, transform=figure.dpi_scale_trans, va="center", parse_math=False)


def _draw_legend(figure: Figure, left: float, top: float, legend: Legend, heading: str) -> None:
    _write(figure, left, top, heading, 9)
    edge: dict[str, Any] = {"edgecolor": LINE_COLOUR, "linewidth": 0.3, "transform": figure.dpi_scale_trans}
    for row, (label, colour) in enumerate(zip(legend.labels[::-1], legend.colours[::-1], strict=True), 1):
        figure.add_artist(patches.Rectangle((left, top - _ROW * row - 0.11), 0.3, 0.17, facecolor=colour, **edge))
        _write(figure, left + 0.38, top - _ROW * row - 0.03, label, 8)


def map_figure(
    extent: np.ndarray, title: str, footer: str, legend: Legend, heading: str, new: NewFigure = Figure
) -> tuple[Figure, Axes]:
    """An empty map with its title, legend, scale and footer, in a figure that `new` makes."""
    middle, size = (extent[:2] + extent[2:]) / 2, np.maximum(extent[2:] - extent[:2], 20.0)
    size = np.maximum(size, size.max() * np.array([0.6, (_ROW * (len(legend.labels) + 1) + _KEY) / _LONG_SIDE]))
    width, height = _LONG_SIDE * size / size.max()
    page_width = max(width + _SIDEBAR + _MARGIN, 6.5)
    title, head = _wrapped(title, page_width - 2 * _MARGIN, _TITLE_SIZE)
    footer, foot = _wrapped(footer, page_width - 2 * _MARGIN, _FOOTER_SIZE)
    head, foot = head + 1.5 * _MARGIN, foot + _MARGIN
    page = np.array([page_width, foot + height + head])
    figure = new(figsize=tuple(page), dpi=_DPI)
    axes = figure.add_axes(tuple(np.array([_MARGIN, foot, width, height]) / np.tile(page, 2)), facecolor=PAPER_COLOUR)
    frame_plan(axes, np.concatenate([middle - size / 2, middle + size / 2]))
    _write(figure, _MARGIN, page[1] - head / 2, title, _TITLE_SIZE)
    _write(figure, _MARGIN, foot / 2, footer, _FOOTER_SIZE)
    _draw_legend(figure, width + 2 * _MARGIN, foot + height - 0.1, legend, heading)
    return figure, axes


def save(figure: Figure, path: Path | BytesIO) -> None:
    """Write a PNG. A letter that the font lacks is drawn as a box, without a warning."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(path, format="png", dpi=_DPI, pil_kwargs={"compress_level": 3})
