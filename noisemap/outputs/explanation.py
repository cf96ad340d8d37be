"""An explanation as text, as a picture and as files."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from noisemap.acoustics.levels import NAMES
from noisemap.assessment.cut import Cut, cut_along
from noisemap.assessment.explain import Explanation
from noisemap.engine.trace_model import PathDetail
from noisemap.files.csv import write_csv
from noisemap.files.workbook import write_workbook
from noisemap.inputs.extent import OUTWARDS
from noisemap.outputs.folder import OutputFolder
from noisemap.outputs.gis.layers import MapLayer
from noisemap.outputs.legends import BUILDING_COLOUR, Legend
from noisemap.outputs.pages.cuts import draw_cut
from noisemap.outputs.pages.drawing import draw_lines, frame_plan, save
from noisemap.outputs.pages.plans import draw_names, draw_town
from noisemap.outputs.qgis.context import context_layers, near, receiver_labels
from noisemap.outputs.qgis.project import Map, write_map
from noisemap.outputs.qgis.styles import classed_style, plain_style
from noisemap.outputs.town import town_of

FILES = ("explain.png", "explain.qgs", "explain.xlsx", "paths.gpkg", "sources.csv", "sources_by_name.csv", "terms.csv")
_SHARES = Legend(
    (0.001, 0.003, 0.01, 0.03),
    ("under 0.1 %", "0.1 to 0.3 %", "0.3 to 1 %", "1 to 3 %", "3 % and over"),
    ("#f3e3a8", "#eeac00", "#e94a72", "#8833e0", "#0b1c4e"),
)
_COLOURS = ("#c1272d", "#117733", "#7a3ea1")
_LISTED = 10
_TEXT_STYLE = {"index": False, "float_format": "{:.1f}".format, "na_rep": "-"}
_DRAWN_SHARE = 0.8  # of the energy


def _title(found: Explanation) -> str:
    return f"Lden {found.levels['lden']:.1f} dB at ({found.position[0]:.2f}, {found.position[1]:.2f}), {found.kind}"


def _path_title(found: Explanation, rank: int) -> str:
    path = found.paths.iloc[rank - 1]
    source = f"{path['layer'].removesuffix('s')} {path['id']}"
    return f"Path {rank}: {path['kind']} from {source}, {path.geometry.length:.0f} m, Lden {path['lden']:.1f} dB"


def _ranking(heading: str, table: pd.DataFrame, columns: list[str]) -> list[str]:
    shown, rest = table[:_LISTED][["rank", "layer", *columns, "lden", "lnight", "share"]], table[_LISTED:]
    lines = ["", heading, shown.assign(share=shown["share"].map("{:.1%}".format)).to_string(**_TEXT_STYLE)]
    return lines + [f"and {len(rest)} more, with {rest['share'].sum():.1%}"] * bool(len(rest))


def as_text(found: Explanation) -> str:
    """The levels, the loudest sources, and the terms of the loudest paths."""
    lines = [_title(found), ", ".join(f"{title} {found.levels[name]:.1f}" for name, title in NAMES.items())]
    if found.cell:
        lines.append("The map's cell here is computed at ({:.2f}, {:.2f}): Lden {:.1f} dB.".format(*found.cell))
    if (streets := found.streets)["features"].max() > 1:
        lines += _ranking("By name:", streets, ["name", "features"])
    lines += _ranking("By feature:", found.sources.fillna({"name": ""}), ["id", "name"])
    kinds = found.paths.groupby("kind")["share"].agg(["size", "sum"])
    lines += ["", "Paths: " + ", ".join(f"{size} {kind} ({share:.0%})" for kind, size, share in kinds.itertuples())]
    for rank, detail in found.details.items():
        terms = found.terms[found.terms["path"] == rank].drop(columns="path")
        active = np.nan_to_num(terms.iloc[:, 2:].to_numpy()).any(axis=1)
        heading = f"{_path_title(found, rank)}. By day, {detail.favourable[0]:.0%} favourable; dB by band in Hz:"
        lines += ["", heading, terms[active].to_string(**_TEXT_STYLE)]
    return "\n".join(lines)


def _drawn(found: Explanation) -> tuple[np.ndarray, np.ndarray]:
    """The paths that carry most of the energy, and a square round them."""
    count = max(np.searchsorted(found.paths["share"].cumsum(), _DRAWN_SHARE) + 1, *found.details, 1)
    lines = found.paths.geometry.to_numpy()[:count]
    bounds = shapely.total_bounds(lines)
    return lines, np.tile((bounds[:2] + bounds[2:]) / 2, 2) + OUTWARDS * (0.55 * (bounds[2:] - bounds[:2]).max() + 15)


def _draw_plan(axes: Axes, found: Explanation) -> None:
    lines, extent = _drawn(found)
    frame_plan(axes, extent)
    draw_town(axes, town_of(found.study.inputs), key=False)
    draw_lines(axes, lines, "#f0a531", 0.5)
    for rank, colour in zip(found.details, _COLOURS, strict=False):
        axes.plot(*lines[rank - 1].xy, color=colour, linewidth=1.6, marker="o", markevery=[0], label=f"path {rank}")
    axes.plot(*found.position[:2], "k*", markersize=12, label="receiver")
    axes.legend(loc="upper left", fontsize=8)
    axes.set_title(
        f"The {len(lines)} loudest paths, with {found.paths['share'][: len(lines)].sum():.0%} of the energy",
        fontsize=10,
    )


def _ray(detail: PathDetail, condition: int) -> np.ndarray:
    """The ray over its edges; in favourable conditions, as arcs."""
    corners, share = (
        np.vstack([detail.source, detail.edges[condition], detail.receiver]),
        np.linspace(0, 1, 20)[:, None],
    )
    rise = condition * share * (1 - share) * np.array([0, 1]) / (2 * detail.radius)
    return np.vstack(
        [a + share * (b - a) + rise * (b[0] - a[0]) ** 2 for a, b in zip(corners[:-1], corners[1:], strict=True)]
    )


def _draw_profile(axes: Axes, detail: PathDetail, cut: Cut, colour: str) -> None:
    distance, altitude = detail.profile.T
    floor = min(cut.ground.min(), cut.given_ground.min()) - 1
    axes.fill_between(distance, altitude, floor, color=BUILDING_COLOUR, alpha=0.2, linewidth=0)
    draw_cut(axes, cut, floor)
    for start in np.flatnonzero(detail.ground > 0):
        axes.plot(
            distance[start : start + 2],
            altitude[start : start + 2],
            color="#4c9a2a",
            linewidth=3 * detail.ground[start],
        )
    for turn in detail.turns:
        axes.axvline(turn, color="0.3", linestyle=":", linewidth=1)
    for condition, (name, style) in enumerate((("homogeneous", "-"), ("favourable", "--"))):
        if not np.isnan(detail.terms["total"][condition]).all():
            axes.plot(*_ray(detail, condition).T, style, color=colour, linewidth=1.2, label=name)
    axes.plot(*detail.source, "o", color=colour)
    axes.plot(*detail.receiver, "k*", markersize=11)
    axes.set_ylim(bottom=floor)
    axes.set_ylabel("Altitude, m")
    axes.legend(fontsize=7)


def draw(found: Explanation) -> Figure:
    """The plan, and the vertical profiles of the loudest paths."""
    figure = Figure(figsize=(13, 6.6), layout="constrained")
    cells = figure.add_gridspec(max(min(len(found.details), len(_COLOURS)), 1), 2)
    _draw_plan(figure.add_subplot(cells[:, 0]), found)
    for row, ((rank, detail), colour) in enumerate(zip(found.details.items(), _COLOURS, strict=False)):
        axes = figure.add_subplot(cells[row, 1])
        route = shapely.get_coordinates(found.paths.geometry.iloc[rank - 1])
        _draw_profile(axes, detail, cut_along(found.study, route), colour)
        axes.set_title(_path_title(found, rank), fontsize=10, parse_math=False)
    figure.axes[-1].set_xlabel("m from the source, unfolded at the dotted turns; green is porous ground")
    figure.suptitle(_title(found))
    draw_names(figure.axes[0], {name: own for name, own in town_of(found.study.inputs).items() if name != "receivers"})
    figure.supxlabel(found.study.project.credit or "", fontsize=7, x=0.01, ha="left", parse_math=False)
    return figure


def write_explanation(found: Explanation, out: str | Path) -> None:
    """Write `FILES` to a folder."""
    project, inputs = found.study.project, found.study.inputs
    folder = OutputFolder(Path(out), "explain.json", inputs.files)
    folder.check(FILES)
    folder.facts = {"position": found.position.tolist(), "levels": {k: v for k, v in found.levels.items() if v == v}}
    point = gpd.GeoDataFrame(
        {"id": [1], "name": "Lden", **found.levels}, geometry=[shapely.Point(found.position[:2])], crs=inputs.crs
    )
    extent, by_share = _drawn(found)[1], classed_style("line", '"share"', _SHARES, unit="", size=0.3)
    layers = [
        MapLayer(
            "receiver", "Receiver", point, plain_style("point", _COLOURS[0], 4), True, receiver_labels(point, "lden")
        ),
        MapLayer("paths", "Paths, by their share of Lden", found.paths[::-1], by_share),
        *context_layers(near(town_of(inputs), extent)),
    ]
    whole = Map(_title(found), project.credit or "", layers, inputs.crs, extent, {"method": project.method})
    tables = {"sources_by_name": found.streets, "sources": found.sources, "terms": found.terms}
    with folder.staging() as staging:
        write_map(staging, whole, "paths.gpkg", "explain.qgs", {})
        for name, table in tables.items():
            write_csv(table, staging / f"{name}.csv")
        write_workbook(staging / "explain.xlsx", tables)
        save(draw(found), staging / "explain.png")
