"""The interactive map as one file: MapLibre, our scripts, and as much of the results as a browser takes."""

from collections.abc import Callable, Collection
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.kinds import TITLES, TOTAL, Level, kept_as
from noisemap.acoustics.levels import NAMES
from noisemap.assessment.names import given_names, names_of
from noisemap.assessment.outcome import Outcome
from noisemap.assessment.scenarios import ScenarioChange
from noisemap.files.sparse import BLOCK, centres
from noisemap.outputs import legends
from noisemap.outputs.legends import CHANGE, EXCESS, LOOKS, level_legend
from noisemap.outputs.pages.page import write_page
from noisemap.outputs.pages.scenario_pages import scenario_titles
from noisemap.outputs.record import assumed, byline
from noisemap.outputs.town import town_of
from noisemap.outputs.web.packing import Pack
from noisemap.outputs.web.walls import wall_panels
from noisemap.settings.scenarios import BASE

MOST_LEVELS = 8_000_000
"""Of grid cells, over all indicators, kinds of source and scenarios."""
MOST_FACADES = 40_000
"""Facade points, beyond which a building has one colour."""
MOST_FEATURES = 120_000
"""Of a layer."""
_SCRIPTS = ("data.js", "layers.js", "click.js", "main.js")
_SIMPLER = 0.05  # m by which an outline may move


def _library(name: str) -> str:
    """A file of MapLibre GL, from the package that ships it. Its own Python is not needed."""
    path = metadata.distribution("maplibre").locate_file(f"maplibre/srcjs/{name}")
    return Path(str(path)).read_text(encoding="utf-8").partition("//# sourceMappingURL")[0]


class _Scenario:
    """The data of one result. What has to be left out is added to the `remarks`."""

    def __init__(self, result: Outcome, pack: Pack, remarks: dict[str, None]) -> None:
        self.result, self.pack, self.remarks = result, pack, remarks
        channels = {TOTAL: TOTAL} | kept_as(result.inputs.channels)
        self.levels = {Level(name, shown).name: Level(name, kept) for shown, kept in channels.items() for name in NAMES}
        """Its levels, by the page's names for them. A kind that is alone here may be one of several elsewhere."""

    def _each(self, pack: Callable[[Level], Any]) -> dict[str, Any]:
        """What `pack` makes of each level, unless that is None."""
        packed = {level: pack(level) for level in self.result.levels}
        return {name: packed[level] for name, level in self.levels.items() if packed[level] is not None}

    def _kept(self, name: str, layer: gpd.GeoDataFrame, weight: pd.Series, word: str) -> gpd.GeoDataFrame:
        if len(layer) <= MOST_FEATURES:
            return layer
        self.remarks[f"Only the {MOST_FEATURES:,} {word} {name} are shown."] = None
        return layer.loc[weight.fillna(-np.inf).nlargest(MOST_FEATURES).index].sort_index()

    def _shapes(self, layer: gpd.GeoDataFrame) -> dict[str, Any]:
        return self.pack.shapes(shapely.simplify(shapely.force_2d(layer.geometry.to_numpy()), _SIMPLER))

    def _points(self, layer: gpd.GeoDataFrame, z: Any, judged: Collection[Level], heard: bool = True) -> dict[str, Any]:
        """Things with levels, unless they are not `heard`. Their place finds them again in another scenario."""
        pack = self.pack
        return {
            "xy": pack.places(shapely.get_coordinates(shapely.centroid(layer.geometry.to_numpy()))),
            "z": pack.lengths(z),
            "levels": self._each(lambda level: pack.levels(layer[level.name]) if heard else None),
            "limits": self._each(lambda level: pack.levels(layer[level.column("limit")]) if level in judged else None),
        }

    def _grid(self, step: int) -> dict[str, Any]:
        assert self.result.grid is not None
        rasters = self.result.grid.rasters
        cells = rasters["lden"].cells()
        cells = cells[(cells % step == 0).all(axis=1)]
        square, (row, within) = cells // step // BLOCK, (cells // step % BLOCK).T
        _, first, block = np.unique(square @ (1 << 32, 1), return_index=True, return_inverse=True)
        limits = {level: limit for level, limit in self.result.limits().items() if not np.isnan(limit)}

        def packed(level: Level) -> list[Any]:
            values = np.full((len(first), BLOCK, BLOCK), np.nan, np.float32)
            values[block, row, within] = rasters[level.name].at(cells)
            return self.pack.levels(values)

        return {
            "blocks": self.pack.integers(square[first]),
            "levels": self._each(packed),
            "limits": self._each(limits.get),
        }

    def _receivers(self, receivers: gpd.GeoDataFrame) -> dict[str, Any]:
        receivers = self._kept("receivers", receivers, receivers["lden"], "loudest")
        named = {"names": self.pack.words(names_of(receivers, "receivers")), "shapes": self._shapes(receivers)}
        return self._points(receivers, _heights(receivers), self.result.limits("receivers")) | named

    def _buildings(self, buildings: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """Those that are shown, with the levels of the loudest facade point that judges them."""
        facades, judging = self.result.facades, self.result.judging
        if facades is None or judging is None:
            return self._kept("buildings", buildings, buildings.area, "largest")
        loudest = judging.loudest(facades[[level.name for level in self.result.levels]])
        return self._kept("buildings", buildings.assign(**loudest), loudest["lden"], "loudest")

    def _walls(self, buildings: gpd.GeoDataFrame, layers: dict[str, Any]) -> dict[str, Any] | None:
        """The panels of the walls. Their facade points are added to the `layers`."""
        pack, facades = self.pack, self.result.facades
        if facades is None:
            return None
        if len(facades) > MOST_FACADES:
            self.remarks["Each building has the colour of its loudest facade point."] = None
            return None
        facades = facades.assign(building=buildings.index.get_indexer(facades["building"])).query("building >= 0")
        if not len(facades):
            return None
        if not facades["floor"].any():
            self.remarks["A wall has one point's colour over its whole height, since floors were not computed."] = None
        points = self._points(facades, facades["height"], self.result.limits("buildings"))
        layers["facades"] = points | {"building": pack.integers(facades["building"])}
        ends, base, top, point = wall_panels(buildings, facades, buildings["height"].to_numpy())
        heights = {"base": pack.lengths(base), "top": pack.lengths(top)}
        return {"ends": pack.places(ends), **heights, "point": pack.integers(point)}

    def _town(self) -> dict[str, Any]:
        town = {}
        for name, layer in town_of(self.result.inputs).items():
            if name in LOOKS:
                layer = _streets(layer) if "tunnel" in layer else layer.assign(name=names_of(layer, name))
                layer = self._kept(name, layer, layer.length, "longest")
                names = layer["name"] if name != "area" else [""] * len(layer)
                town[name] = {"shapes": self._shapes(layer), "names": self.pack.words(names)}
                town[name] |= {"tall": self.pack.lengths(layer["height"])} if name == "screens" else {}
        return town

    def _loudest(self, shown: pd.Index) -> dict[str, Any] | None:
        """`shown` is the index of the buildings in the page."""
        result, pack = self.result, self.pack
        if (loudest := result.loudest) is None:
            return None
        points, z, building = loudest.points, np.zeros(len(loudest.points)), np.full(len(loudest.points), -1)
        for kind, own in points[points["kind"] != "grid"].groupby("kind"):
            layer = getattr(result, kind).iloc[own["row"]]
            z[own.index] = _heights(layer)
            building[own.index] = shown.get_indexer(layer["building"]) if kind == "facades" else -1
        return {
            "xy": pack.places(points[["x", "y"]].to_numpy()),
            "z": pack.lengths(z),
            "building": pack.integers(building),
            "names": pack.words(loudest.names),
            "levels": self._each(lambda level: pack.levels(points[level.name])),
            "sources": self._each(lambda level: pack.integers(loudest.sources[level.name])),
            "shares": self._each(lambda level: pack.integers(np.round(100 * loudest.shares[level.name]))),
        }

    def data(self, step: int) -> dict[str, Any]:
        """All of it, with every `step`th row and column of the grid."""
        result, pack, layers, walls, shown = self.result, self.pack, {}, None, pd.Index([])
        if result.grid:
            layers["grid"] = self._grid(step)
        if result.receivers is not None:
            layers["receivers"] = self._receivers(result.receivers)
        if result.buildings is not None:
            buildings = self._buildings(result.buildings)
            judged, heard = result.limits("buildings"), result.facades is not None
            layers["buildings"] = self._points(buildings, np.zeros(len(buildings)), judged, heard) | {
                "names": pack.words(names_of(buildings, "buildings")),
                "tall": pack.lengths(buildings["height"]),
                "shapes": self._shapes(buildings),
            }
            walls, shown = self._walls(buildings, layers), buildings.index
        grid = result.project.active_grid
        found = {"layers": layers, "walls": walls, "town": self._town(), "loudest": self._loudest(shown)}
        return found | {"grid_height": grid and grid.height, "against": {}}


def _streets(ways: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Roads or tracks in the open. The fragments of each name are joined, so that it has room along them."""
    ways = ways[~ways["tunnel"]]
    number, names = given_names(ways).factorize()
    order = np.argsort(number, kind="stable")
    whole = shapely.multilinestrings(ways.geometry.to_numpy()[order], indices=number[order]) if len(ways) else []
    lines, number = shapely.get_parts(shapely.line_merge(whole), return_index=True)
    return gpd.GeoDataFrame({"name": names[number]}, geometry=lines)


def _heights(points: gpd.GeoDataFrame) -> np.ndarray:
    """What tells points at one place apart: the height, or else the altitude."""
    altitude = shapely.get_coordinates(points.geometry.values, include_z=True)[:, 2]
    return np.where(points["height"].isna(), altitude, points["height"])


def _study(results: list[Outcome], pack: Pack, remarks: dict[str, None]) -> dict[str, Any]:
    """What the scripts read."""
    base = results[0]
    count = sum(len(own.grid.rasters["lden"].values()) * len(own.levels) for own in results if own.grid)
    step = max(int(np.ceil(np.sqrt(count / MOST_LEVELS))), 1)
    spacing = base.grid.frame.spacing if base.grid else 1.0
    if step > 1:
        remarks[f"Grid points are shown every {step * spacing:g} m; the GeoTIFFs have them every {spacing:g} m."] = None
    first = centres(np.zeros((1, 2)), spacing)[0] - pack.origin
    extents = np.array([own.extent for own in results]).reshape(-1, 2) - pack.origin
    colours = {"none": legends.NO_LEVEL_COLOUR, "line": legends.LINE_COLOUR, "paper": legends.PAPER_COLOUR}
    by_mode = {"level": level_legend(base.project), "change": CHANGE, "further": CHANGE, "excess": EXCESS}
    return {
        "origin": pack.origin.tolist(),
        "extent": [*extents.min(axis=0).tolist(), *extents.max(axis=0).tolist()],
        "lattice": {"spacing": step * spacing, "first": first.tolist(), "side": BLOCK},
        "indicators": NAMES,
        "legends": {mode: legend._asdict() for mode, legend in by_mode.items()},
        "looks": {name: look._asdict() for name, look in LOOKS.items()},
        "colours": colours | {"roof": "#b4bdc7"},
        "scenarios": [_Scenario(own, pack, remarks).data(step) for own in results],
    }


def write_web_map(result: Outcome, changes: list[ScenarioChange], path: Path) -> None:
    """Write the map of a result and of its scenarios."""
    results, remarks = [result, *result.scenarios.values()], dict[str, None]()
    pack = Pack(np.round(result.extent.reshape(2, 2).mean(axis=0)))
    study, titles = _study(results, pack, remarks), scenario_titles(result)
    numbers = {name: number for number, name in enumerate(titles)}
    for change in changes:
        title = "the base" if change.against == BASE else titles[change.against]
        against = {"scenario": numbers[change.against], "title": title, "warnings": change.comparison.warnings}
        study["scenarios"][numbers[change.name]]["against"]["change" if change.against == BASE else "further"] = against
    kinds = {f"_{kind}": title for kind, title in TITLES.items() if any(kind in own.inputs.channels for own in results)}
    modes = {"level": "Level"} | ({"change": "Change from the base"} if result.scenarios else {})
    if any(change.against != BASE for change in changes):
        modes["further"] = "Its own change"
    modes |= {"excess": "Excess over the limit"} if any("limits" in own.tables for own in results) else {}
    write_page(
        path,
        "web/map.html",
        title=result.project.title or "Noise map",
        byline=byline(result),
        caution=assumed(result.inputs),
        remarks=remarks,
        kinds={"": "All together"} | (kinds if len(kinds) > 1 else {}),
        scenarios=dict(enumerate(titles.values())),
        modes=modes,
        study=study,
        arrays=pack.texts,
        library=_library("maplibre-gl.js"),
        library_style=_library("maplibre-gl.css"),
        scripts=[resources.files(__package__).joinpath(name).read_text(encoding="utf-8") for name in _SCRIPTS],
    )
