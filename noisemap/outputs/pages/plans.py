"""The town on a picture of a plan: its features, their names, and the key to them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from noisemap.assessment.names import CROWD, given_names, names_of
from noisemap.outputs.legends import BUILDING_COLOUR, CASING, LINE_COLOUR, LOOKS, Look
from noisemap.outputs.pages.drawing import draw_lines, draw_polygons
from noisemap.outputs.town import Town

_FINE = 3000  # m across a map, beyond which lines are thinner
_SOLID = {"dash_offset": 0, "dash_list": None}
_LETTERS, _SIZE = 28, 7.0  # of a name, at most; and points
_MOST_NAMES = {"receivers": 100, "sources": 40, "screens": 20, "homes": 25, "tracks": 8, "roads": 30}
_ALONG = (0.5, 0.3, 0.7, 0.15, 0.85)  # of a line, where its name is tried
_ROUND = ((1, 1), (-1, 1), (1, -1), (-1, -1))  # the corners of a point at which its name is tried


def _view(axes: Axes) -> tuple[float, float, float, float]:
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    return west, south, east, north


def _in_view(axes: Axes, layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The features that may show. What is in a tunnel does not."""
    bounds, view = shapely.bounds(layer.geometry.to_numpy()), np.array(_view(axes))
    near = (bounds[:, :2] <= view[2:]).all(axis=1) & (bounds[:, 2:] >= view[:2]).all(axis=1)
    return layer[near & ~layer["tunnel"].astype(bool) if "tunnel" in layer else near]


def _draw_features(axes: Axes, shapes: np.ndarray, look: Look, scale: float) -> Line2D:
    """Points as diamonds, and lines and outlines with a casing, so that they show on any colour. Gives their key."""
    dimensions, width = shapely.get_dimensions(shapes), look.width * scale
    lines = np.concatenate([shapes[dimensions == 1], shapely.get_rings(shapes[dimensions == 2])])
    dashes: Any = (0, (3, 3)) if look.dashed else "-"
    draw_lines(axes, lines, look.casing, width + CASING * scale)
    draw_lines(axes, lines, look.colour, width, dashes)
    if (dimensions == 0).any():
        marker: dict[str, Any] = {"marker": "D", "markersize": 5, "mfc": look.colour, "mec": look.casing, "ls": ""}
        return axes.plot(*shapely.get_coordinates(shapes[dimensions == 0]).T, **marker)[0]
    casing = [withStroke(linewidth=look.width + CASING, foreground=look.casing, dashes=_SOLID)]
    return Line2D([], [], color=look.colour, linewidth=look.width, linestyle=dashes, path_effects=casing)


def draw_town(axes: Axes, town: Town, key: bool = True) -> None:
    """Draw all but the receivers, whose colour is the caller's. The `key` goes in the figure's lower right corner."""
    fine, symbols = np.ptp(axes.get_xlim()) < _FINE, dict[str, Any]()
    axes.set_autoscale_on(False)
    if "buildings" in town:
        shapes = _in_view(axes, town["buildings"]).geometry.to_numpy()
        draw_polygons(axes, shapes, BUILDING_COLOUR, "#5d6975" if fine else "none")
        symbols["building"] = Patch(facecolor=BUILDING_COLOUR)
    for name, look in LOOKS.items():
        if name in town and len(shown := _in_view(axes, town[name])):
            scale = 1.0 if fine or len(shown) < 200 else 0.15
            symbols[look.title] = _draw_features(axes, shown.geometry.to_numpy(), look, scale)
    if "receivers" in town:
        symbols["receiver"] = Line2D([], [], marker="o", ls="", mfc="white", mec=LINE_COLOUR)
    if key and symbols:
        place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (1, 0), "bbox_transform": axes.transAxes}
        axes.figure.legend(symbols.values(), symbols, fontsize=8, frameon=False, borderaxespad=1.2, **place)


class _Spot(NamedTuple):
    """Where a name might stand: a place, the way to the name's middle from there in half its sizes, and its angle."""

    xy: np.ndarray
    side: tuple[int, int]
    angle: float = 0.0


def _spots(shapes: np.ndarray, length: float) -> Iterator[_Spot]:
    """The places for a name that is `length` metres long, best first."""
    lines = shapes[shapely.get_dimensions(shapes) == 1]
    if not len(lines):
        xy = shapely.get_coordinates(shapely.point_on_surface(shapes[0]))[0]
        yield from (_Spot(xy, side) for side in _ROUND)
        return
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shapely.get_parts(lines))))
    for line in lines[np.argsort(-shapely.length(lines))[:2]]:
        for share in _ALONG:
            along = np.clip(share * line.length + np.array([-0.5, 0, 0.5]) * length, 0, line.length)
            start, xy, end = shapely.get_coordinates(shapely.line_interpolate_point(line, along))
            angle = (np.degrees(np.arctan2(*(end - start)[::-1])) + 90) % 180 - 90
            yield from (_Spot(xy, (0, side), angle) for side in (1, -1))


def _named(axes: Axes, name: str, layer: gpd.GeoDataFrame) -> Iterator[tuple[str, np.ndarray]]:
    """A layer's names, each with its shapes in view. Of roads and tracks only given names count, the loudest first."""
    layer = _in_view(axes, layer[given_names(layer) != ""] if len(layer) > CROWD else layer)
    shapes = shapely.clip_by_rect(shapely.force_2d(layer.geometry.to_numpy()), *_view(axes))
    names = given_names(layer) if name in ("roads", "tracks") else names_of(layer, name)
    rows = layer.assign(label=names, shape=shapes)[(names != "") & ~shapely.is_empty(shapes)]
    weight = (shapely.length(rows["shape"].to_numpy()) + 1) * 10 ** (rows.get("lw_day", 0 * rows.length) / 20)
    for label in weight.groupby(rows["label"], sort=False).sum().nlargest(_MOST_NAMES[name]).index:
        yield label, rows["shape"][rows["label"] == label].to_numpy()


def draw_names(axes: Axes, town: Town) -> None:
    """Name the features as far as there is room, in the order of `_MOST_NAMES`. "homes" are buildings to be named."""
    west, south, east, north = _view(axes)
    point = (east - west) / (axes.get_position().width * axes.figure.bbox.width * 72 / axes.figure.dpi)  # m
    frame, taken = shapely.box(west, south + 22 * point, east, north), list[shapely.Geometry]()
    for name in (name for name in _MOST_NAMES if name in town):
        is_way = name in ("roads", "tracks")
        for label, shapes in _named(axes, name, town[name]):
            text = " ".join(label.split())
            text = text if len(text) <= _LETTERS else text[: _LETTERS - 1] + "…"
            half = np.array([(0.28 if is_way else 0.33) * len(text), 0.6]) * _SIZE * point
            for xy, side, angle in _spots(shapes, 2 * half[0]):
                cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
                turn = np.array([[cos, sin], [-sin, cos]])
                middle = xy + (side * (half + 2.5 * point)) @ turn
                box = shapely.Polygon(middle + (half * [(-1, -1), (1, -1), (1, 1), (-1, 1)]) @ turn)
                if frame.contains(box) and not shapely.intersects(box, taken).any():
                    taken.append(box)
                    _write_name(axes, middle, text, angle, is_way)
                    break


def _write_name(axes: Axes, xy: np.ndarray, text: str, angle: float, is_way: bool) -> None:
    font: dict[str, Any] = {"style": "italic"} if is_way else {"weight": "bold"}
    place: dict[str, Any] = {"ha": "center", "va": "center", "rotation": angle, "rotation_mode": "anchor", "zorder": 8}
    halo = [withStroke(linewidth=2, foreground="white")]
    axes.text(
        xy[0], xy[1], text, fontsize=_SIZE, color=LINE_COLOUR, path_effects=halo, parse_math=False, **font, **place
    )
