"""The change between two results, as files and on the screen."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from noisemap._version import __version__
from noisemap.acoustics.levels import NAMES
from noisemap.assessment.comparison import Comparison
from noisemap.assessment.exposure import NO_LEVEL, WHOLE
from noisemap.assessment.health import HEART
from noisemap.assessment.outcome import Outcome
from noisemap.files.csv import write_csv
from noisemap.files.workbook import write_workbook
from noisemap.inputs.crs import crs_name
from noisemap.inputs.extent import OUTWARDS
from noisemap.outputs.gis.layers import MapLayer
from noisemap.outputs.legends import CHANGE
from noisemap.outputs.qgis.context import context_layers, receiver_labels
from noisemap.outputs.qgis.project import Map, write_map
from noisemap.outputs.qgis.styles import classed_style, raster_style
from noisemap.outputs.record import file_tags, sheet_town, spans
from noisemap.outputs.town import COLUMNS, Town

CHANGE_RECORD = "diff.json"
_MARGIN = 30.0  # m round the points of a map with no grid
_WHEN = ("before", "after", "change")


def _extent(found: Comparison) -> np.ndarray:
    if found.rasters:
        return found.rasters["lden"].frame.bounds
    corners = np.array([points.total_bounds for points in found.points.values()]).reshape(-1, 2)
    return np.concatenate([corners.min(axis=0), corners.max(axis=0)]) + OUTWARDS * _MARGIN


def _layers(found: Comparison, town: Town) -> list[MapLayer]:
    layers = []
    for name, points in reversed(found.points.items()):
        size, names = (3, receiver_labels(points, "lden_change")) if name == "receivers" else (None, None)
        style = classed_style("point", '"lden_change"', CHANGE, size=size)
        layers.append(MapLayer(name, f"{name.capitalize()}, change in Lden", points, style, labels=names))
    layers += context_layers(town)
    for level in found.levels if found.rasters else ():
        raster, title = found.rasters[level.name], f"Change in {level.title}"
        layers.append(MapLayer(f"change_{level.name}", title, raster, raster_style(CHANGE), level.name == "lden"))
    return layers


def _tags(comparison: Comparison) -> dict[str, str]:
    """The metadata of both results, each value once."""
    old, new = file_tags(comparison.before), file_tags(comparison.after)
    return {key: "; ".join(dict.fromkeys(tags[key] for tags in (old, new) if key in tags)) for key in old | new}


def _called(outcome: Outcome) -> str:
    """The title of its project, and the name of its folder if it was loaded."""
    folder = outcome.out.resolve().name if outcome.stored and outcome.out else ""
    title = outcome.project.title
    return f"{title} ({folder})" if title and folder else title or folder or "the base"


def write_change(comparison: Comparison, folder: Path, pages: bool) -> None:
    """Write all but the record; without `pages`, only the GIS and CSV files."""
    after, tags = comparison.after, _tags(comparison)
    town = {name: layer.filter([*COLUMNS, "geometry"]) for name, layer in sheet_town(after).items()}
    old, new = _called(comparison.before), _called(after)
    title = f"{new}: change" if old == new else f"{new}, against {old}"
    whole = Map(title, tags.get("credit", ""), _layers(comparison, town), after.inputs.crs, _extent(comparison), tags)
    tables = {f"change_{name}": table for name, table in comparison.tables.items()}
    write_map(folder, whole, "change.gpkg", "change.qgs", tables)
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    if not pages:
        return
    from noisemap.outputs.pages.change_report import write_change_report  # matplotlib takes a while to load
    from noisemap.outputs.pages.maps import Sheet

    sheets = comparison.tables | {kind: points for kind, points in comparison.points.items() if kind == "receivers"}
    write_workbook(folder / "change.xlsx", sheets | {"warnings": pd.DataFrame({"warning": comparison.warnings})})
    footer = f"After minus before, noisemap {__version__}. {tags.get('traffic', '')}\n{whole.credit}"
    write_change_report(comparison, Sheet(whole.extent, title, footer, town), (old, new), tags, folder)


def change_record(comparison: Comparison, before: str | Path, after: str | Path) -> dict[str, Any]:
    """The contents of diff.json, for the results in two folders."""
    return {
        "made": datetime.now(UTC).isoformat(timespec="seconds"),
        "crs": crs_name(comparison.after.inputs.crs),
        "before": str(before),
        "after": str(after),
        "warnings": comparison.warnings,
    }


def _row(label: str, row: pd.Series, count: str, digits: int) -> list[str]:
    old, new, change = (row.get(f"{count}_{when}", np.nan) for when in _WHEN)
    change = round(change, digits) + 0.0  # never -0
    return [] if np.isnan(change) else [f"{label:<46}{old:>11,.{digits}f}{new:>11,.{digits}f}{change:>+11,.{digits}f}"]


def _table_lines(table: pd.DataFrame, subject: str, channel: str) -> list[str]:
    lines = []
    for _, row in table[table["district"] == WHOLE].iterrows():
        if subject == "exposure":
            if row["band"] != NO_LEVEL or row.get("people_before") or row.get("people_after"):
                lines += _row(f"people, {NAMES[row['indicator']]} {row['band']}", row, "people", 0)
        elif row["effect"] == HEART:
            lines += _row(f"{row['effect']}, share due to noise", row, "attributable_fraction", 4)
            lines += _row("  new cases a year", row, "cases", 3)
        else:
            lines += _row(f"{row['effect']}, from {row['from_db']:g} dB", row, "cases", 1)
            lines += _row(f"  DALYs a year ({row['weights']} weights)", row, "daly", 2)
    heading = ", ".join(filter(None, [subject.capitalize(), channel.replace("_", " ")])) + "."
    heading += " People are estimates." * bool(table["people_estimated"].any())
    return ["", f"{heading:<46}" + "".join(f"{when:>11}" for when in _WHEN), *lines] if lines else []


def diff_summary(found: Comparison) -> str:
    """The warnings, the range of the change, and the tables of the whole area."""
    lines = [f"warning: {warning}" for warning in found.warnings]
    lines += spans(found)
    lines += [line for name, table in found.tables.items() for line in _table_lines(table, *found.subjects[name])]
    if assumed := _tags(found).get("traffic"):
        lines.append(assumed)
    return "\n".join(lines)
