"""The change between two runs, as files and on the screen."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from noisemap._version import __version__
from noisemap.assessment.bands import TOP
from noisemap.assessment.exposure import NO_LEVEL, WHOLE
from noisemap.assessment.health import HEART
from noisemap.files.csv import write_csv
from noisemap.inputs.crs import crs_name
from noisemap.inputs.extent import OUTWARDS
from noisemap.outputs.comparison import Comparison, compare
from noisemap.outputs.folder import OutputFolder
from noisemap.outputs.gis.layers import MapLayer
from noisemap.outputs.legends import (
    BUILDING_COLOUR,
    CHANGE,
    LINE_COLOUR,
    NAMES,
    SCREEN_COLOUR,
    TRACK_COLOUR,
    level_title,
)
from noisemap.outputs.pages.drawing import Layer, draw_cells, draw_classes, draw_town, map_figure, point_size, save
from noisemap.outputs.qgis.project import Map, write_map
from noisemap.outputs.qgis.styles import classed_style, plain_style, raster_style
from noisemap.outputs.stored import StoredRun

_TOWN = {
    "screens": ("line", SCREEN_COLOUR),
    "buildings": ("polygon", BUILDING_COLOUR),
    "roads": ("line", LINE_COLOUR),
    "tracks": ("line", TRACK_COLOUR),
}
_MARGIN = 30.0  # m round the points of a map with no grid
_WHEN = ("before", "after", "change")


def _extent(found: Comparison) -> np.ndarray:
    if found.rasters:
        return found.rasters["lden"].frame.bounds
    corners = np.array([points.total_bounds for points in found.points.values()]).reshape(-1, 2)
    return np.concatenate([corners.min(axis=0), corners.max(axis=0)]) + OUTWARDS * _MARGIN


def _tags(found: Comparison) -> dict[str, str]:
    """The metadata of both runs, each value once."""
    old, new = found.before.tags, found.after.tags
    return {key: "; ".join(dict.fromkeys(tags[key] for tags in (old, new) if key in tags)) for key in old | new}


def _layers(found: Comparison, town: dict[str, Layer]) -> list[MapLayer]:
    by_change = classed_style("point", '"lden_change"', CHANGE)
    layers = [
        MapLayer(name, f"{name.capitalize()}, change in Lden", points, by_change)
        for name, points in found.points.items()
    ]
    layers += [
        MapLayer(name, name.capitalize(), town[name], plain_style(*look), shown=name != "roads" or not found.rasters)
        for name, look in _TOWN.items()
        if town[name] is not None
    ]
    return layers + [
        MapLayer(f"change_{name}", f"Change in {level_title(name)}", raster, raster_style(CHANGE), name == "lden")
        for name, raster in found.rasters.items()
    ]


def _draw(found: Comparison, whole: Map, town: dict[str, Layer], indicator: str, path: Path) -> None:
    footer = f"After minus before, noisemap {__version__}. {whole.tags.get('traffic', '')}\n{whole.credit}"
    title = f"{whole.title} ({level_title(indicator)})" if "_" in indicator else whole.title
    figure, axes = map_figure(whole.extent, title, footer, CHANGE, f"Change in {NAMES[indicator.split('_')[0]]}, dB")
    if found.rasters:
        draw_cells(axes, found.rasters[indicator], CHANGE)
    draw_town(axes, town["buildings"], town["roads"], town["screens"], town["tracks"])
    for points in found.points.values():
        shown = points[points["floor"] == 0] if "floor" in points else points
        xy, change = shapely.get_coordinates(shown.geometry.values), shown[f"{indicator}_change"].to_numpy()
        draw_classes(axes, xy, change, CHANGE, point_size(len(shown)))
    save(figure, path)


def _write(found: Comparison, folder: Path) -> None:
    town, tags = {name: found.after.layer(name, ["id", "name", "height", "tunnel"]) for name in _TOWN}, _tags(found)
    old, new = (run.settings["title"] or run.folder.resolve().name for run in (found.before, found.after))
    title = f"{new}: change" if old == new else f"{new}, against {old}"
    whole = Map(title, tags.get("credit", ""), _layers(found, town), found.after.crs, _extent(found), tags)
    tables = {f"change_{name}": table for name, table in found.tables.items()}
    write_map(folder, whole, "change.gpkg", "change.qgs", tables)
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    for indicator in (name + suffix for suffix in found.suffixes for name in TOP):
        _draw(found, whole, town, indicator, folder / f"change_{indicator}.png")


def diff(before: str | Path, after: str | Path, out: str | Path | None = None) -> Comparison:
    """Compare the result folders of two runs. The files go to the folder `out`; with None, nothing is written."""
    found = compare(StoredRun(before), StoredRun(after))
    if out is not None:
        folder = OutputFolder(Path(out), "diff.json", [*found.before.files, *found.after.files])
        folder.check([])
        folder.facts = {
            "made": datetime.now(UTC).isoformat(timespec="seconds"),
            "crs": crs_name(found.after.crs),
            "before": str(before),
            "after": str(after),
            "warnings": found.warnings,
        }
        with folder.staging() as staging:
            _write(found, staging)
    return found


def _span(name: str, change: np.ndarray) -> str:
    known = change[~np.isnan(change)]
    if not len(known):
        return f"{name}: no point has a level in both runs"
    return (
        f"{name}: Lden changes by {known.min():+.1f} to {known.max():+.1f} dB, "
        f"median {np.median(known):+.1f}, at {len(known):,} points"
    )


def _row(label: str, row: pd.Series, count: str, digits: int) -> list[str]:
    old, new, change = (row.get(f"{count}_{when}", np.nan) for when in _WHEN)
    change = round(change, digits) + 0.0  # never -0
    return [] if np.isnan(change) else [f"{label:<46}{old:>11,.{digits}f}{new:>11,.{digits}f}{change:>+11,.{digits}f}"]


def _table_lines(name: str, table: pd.DataFrame) -> list[str]:
    lines = []
    for _, row in table[table["district"] == WHOLE].iterrows():
        if name.startswith("exposure"):
            if row["band"] != NO_LEVEL or row.get("people_before") or row.get("people_after"):
                lines += _row(f"people, {NAMES[row['indicator']]} {row['band']}", row, "people", 0)
        elif row["effect"] == HEART:
            lines += _row(f"{row['effect']}, share due to noise", row, "attributable_fraction", 4)
            lines += _row("  new cases a year", row, "cases", 3)
        else:
            lines += _row(f"{row['effect']}, from {row['from_db']:g} dB", row, "cases", 1)
            lines += _row(f"  DALYs a year ({row['weights']} weights)", row, "daly", 2)
    heading = f"{name.replace('_', ', ', 1).replace('_', ' ').capitalize()}."
    heading += " People are estimates." * bool(table["people_estimated"].any())
    return ["", f"{heading:<46}" + "".join(f"{when:>11}" for when in _WHEN), *lines] if lines else []


def diff_summary(found: Comparison) -> str:
    """The warnings, the range of the change, and the tables of the whole area."""
    changes = {"grid": found.rasters["lden"].values()} if found.rasters else {}
    changes |= {name: points["lden_change"].to_numpy() for name, points in found.points.items()}
    lines = [f"warning: {warning}" for warning in found.warnings]
    lines += [_span(name, change) for name, change in changes.items()]
    lines += [line for name, table in found.tables.items() for line in _table_lines(name, table)]
    if assumed := _tags(found).get("traffic"):
        lines.append(assumed)
    return "\n".join(lines)
