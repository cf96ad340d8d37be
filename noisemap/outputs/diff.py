"""The change between two runs, as files and on the screen."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from noisemap._version import __version__
from noisemap.assessment.exposure import NO_LEVEL, WHOLE
from noisemap.assessment.health import HEART
from noisemap.files.csv import write_csv
from noisemap.files.workbook import write_workbook
from noisemap.inputs.crs import crs_name
from noisemap.inputs.extent import OUTWARDS
from noisemap.outputs.comparison import Comparison, compare
from noisemap.outputs.folder import OutputFolder
from noisemap.outputs.gis.layers import MapLayer
from noisemap.outputs.legends import CHANGE, NAMES, level_title
from noisemap.outputs.pages.change_report import write_change_report
from noisemap.outputs.pages.maps import Sheet
from noisemap.outputs.qgis.context import context_layers, receiver_labels
from noisemap.outputs.qgis.project import Map, write_map
from noisemap.outputs.qgis.styles import classed_style, raster_style
from noisemap.outputs.stored import StoredRun
from noisemap.outputs.town import Town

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
    rasters = (
        MapLayer(f"change_{name}", f"Change in {level_title(name)}", raster, raster_style(CHANGE), name == "lden")
        for name, raster in found.rasters.items()
    )
    return [*layers, *context_layers(town), *rasters]


def _write(found: Comparison, folder: Path, pages: bool) -> None:
    town, tags = found.after.town(), found.tags
    old, new = (run.settings["title"] or run.folder.resolve().name for run in (found.before, found.after))
    title = f"{new}: change" if old == new else f"{new}, against {old}"
    whole = Map(title, tags.get("credit", ""), _layers(found, town), found.after.crs, _extent(found), tags)
    tables = {f"change_{name}": table for name, table in found.tables.items()}
    write_map(folder, whole, "change.gpkg", "change.qgs", tables)
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    if not pages:
        return
    sheets = found.tables | {name: own for name, own in found.points.items() if name == "receivers"}
    write_workbook(folder / "change.xlsx", sheets | {"warnings": pd.DataFrame({"warning": found.warnings})})
    footer = f"After minus before, noisemap {__version__}. {tags.get('traffic', '')}\n{whole.credit}"
    write_change_report(found, Sheet(whole.extent, title, footer, town), _spans(found), folder)


def diff(before: str | Path, after: str | Path, out: str | Path | None = None, *, pages: bool = True) -> Comparison:
    """Compare the result folders of two runs. The files go to the folder `out`; with None, nothing is written.

    Without `pages`, they are only the GIS and CSV files.
    """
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
            _write(found, staging, pages)
    return found


def _span(name: str, change: np.ndarray) -> str:
    known = change[~np.isnan(change)]
    if not len(known):
        return f"{name}: no point has a level in both runs"
    return (
        f"{name}: Lden changes by {known.min():+z.1f} to {known.max():+z.1f} dB, "
        f"median {np.median(known):+z.1f}, at {len(known):,} points"
    )


def _spans(found: Comparison) -> list[str]:
    return [_span(name, change) for name, change in found.changes("lden").items()]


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
    lines = [f"warning: {warning}" for warning in found.warnings]
    lines += _spans(found)
    lines += [line for name, table in found.tables.items() for line in _table_lines(name, table)]
    if assumed := found.tags.get("traffic"):
        lines.append(assumed)
    return "\n".join(lines)
