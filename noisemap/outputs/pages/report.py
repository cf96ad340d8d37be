"""report.html and the maps as pictures."""

import base64
import math
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import shapely

from noisemap.assessment.bands import TOP
from noisemap.assessment.exposure import COUNTS, NO_LEVEL, WHOLE
from noisemap.emission.models import MODELS
from noisemap.outputs.legends import NAMES, Legend, level_legend
from noisemap.outputs.pages.drawing import draw_classes, draw_polygons, draw_town, map_figure, point_size, save
from noisemap.outputs.record import ASSUMED, METHODS, flat_settings, is_assumed, level_ranges, method_line, run_record
from noisemap.result import Result

_HEADINGS = dict(
    zip(COUNTS, ("People", "Dwellings", "With a quiet facade", "Schools", "Hospitals", "km²"), strict=True)
)
_LISTED_RECEIVERS = 60


def _draw_map(result: Result, indicator: str, legend: Legend, path: Path) -> None:
    project, inputs = result.project, result.inputs
    title = f"{project.title}: {NAMES[indicator]}" if project.title else f"Road traffic noise: {NAMES[indicator]}"
    footer = "\n".join(filter(None, [f"{method_line(result)}. {ASSUMED * is_assumed(result)}", project.credit]))
    figure, axes = map_figure(result.extent, title, footer, legend, f"{NAMES[indicator]}, dB(A)")
    if (polygons := result.contours.get(indicator)) is not None:
        for band, own in polygons.groupby("band"):
            draw_polygons(axes, own.geometry.to_numpy(), legend.colours[legend.labels.index(band)])
    draw_town(axes, inputs.buildings, inputs.roads, inputs.screens)
    facades = None if result.grid or result.facades is None else result.facades[result.facades["floor"] == 0]
    for points in (layer for layer in (facades, result.receivers) if layer is not None):
        size = point_size(len(points))
        draw_classes(axes, shapely.get_coordinates(points.geometry.values), points[indicator].to_numpy(), legend, size)
    save(figure, path)


def _exposure(result: Result, legend: Legend) -> list[dict[str, Any]]:
    """For each district and indicator, the rows to print, each with the colour and the length of its bar."""
    table = result.tables.get("exposure")
    if table is None or not (columns := [name for name in COUNTS if table[name].notna().any()]):
        return []
    blocks = []
    by_district = table.iloc[np.argsort(table["district"].factorize()[0], kind="stable")]
    for (district, indicator), own in by_district.groupby(["district", "indicator"], sort=False):
        own = own[(own["band"] != NO_LEVEL) | own[columns].any(axis=1)]
        colour = np.array(legend.colours)[np.searchsorted(legend.limits, own["low"].fillna(0), side="right")]
        rows = own.assign(colour=colour, bar=100 * own[columns[0]] / max(own[columns[0]].max(), 1e-12))
        blocks.append(
            {"district": district, "indicator": NAMES[indicator], "columns": columns, "rows": rows.to_dict("records")}
        )
    return blocks


def _number(value: float, digits: int = 0) -> str:
    return "–" if value is None or math.isnan(value) else f"{value:,.{digits}f}"


def _setting(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_setting(own)}" for key, own in value.items() if own is not None)
    return str(value).lower() if isinstance(value, bool) else str(value)


def write_report(result: Result, folder: Path) -> None:
    """Write the maps as PNG, and the page that holds them."""
    legend, pictures, record = level_legend(result.project), {}, run_record(result)
    for indicator in TOP:
        _draw_map(result, indicator, legend, folder / f"{indicator}.png")
        pictures[NAMES[indicator]] = base64.b64encode((folder / f"{indicator}.png").read_bytes()).decode()
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True)
    environment.filters |= {"number": _number, "setting": _setting}
    receivers = result.receivers
    page = environment.get_template("report.html").render(
        result=result,
        project=result.project,
        record=record,
        settings=flat_settings(record["settings"]),
        method=METHODS[result.project.method],
        model=MODELS[result.project.emission_model].title,
        method_line=method_line(result),
        assumed=ASSUMED * is_assumed(result),
        ranges=level_ranges(result),
        pictures=pictures,
        receivers=[] if receivers is None else receivers[:_LISTED_RECEIVERS].to_dict("records"),
        exposure=_exposure(result, legend),
        tables={name: table.to_dict("records") for name, table in result.tables.items()},
        headings=_HEADINGS,
        whole=WHOLE,
    )
    (folder / "report.html").write_text(page, encoding="utf-8", errors="replace")
