"""report.html and the maps as pictures."""

import base64
import math
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.kinds import TITLES, suffixes
from noisemap.assessment.bands import TOP
from noisemap.assessment.exposure import COUNTS, NO_LEVEL, WHOLE
from noisemap.assessment.health import health_name
from noisemap.emission.models import MODELS
from noisemap.outputs.legends import NAMES, Legend, level_legend, level_title
from noisemap.outputs.pages.drawing import draw_classes, draw_polygons, draw_town, map_figure, point_size, save
from noisemap.outputs.record import METHODS, assumed, flat_settings, level_ranges, method_line, run_record
from noisemap.result import Result

_HEADINGS = dict(
    zip(COUNTS, ("People", "Dwellings", "With a quiet facade", "Schools", "Hospitals", "km²"), strict=True)
)
_LISTED_RECEIVERS = 60


def _draw_map(result: Result, name: str, subject: str, legend: Legend, path: Path) -> None:
    project, inputs = result.project, result.inputs
    indicator = NAMES[name.partition("_")[0]]
    title = f"{project.title}: {level_title(name)}" if project.title else f"{subject}: {indicator}"
    footer = "\n".join(filter(None, [f"{method_line(result)}. {assumed(inputs)}", project.credit]))
    figure, axes = map_figure(result.extent, title, footer, legend, f"{indicator}, dB(A)")
    if (polygons := result.contours.get(name)) is not None:
        for band, own in polygons.groupby("band"):
            draw_polygons(axes, own.geometry.to_numpy(), legend.colours[legend.labels.index(band)])
    draw_town(axes, inputs.buildings, inputs.roads, inputs.screens, inputs.tracks)
    facades = None if result.grid or result.facades is None else result.facades[result.facades["floor"] == 0]
    for points in (layer for layer in (facades, result.receivers) if layer is not None):
        size = point_size(len(points))
        draw_classes(axes, shapely.get_coordinates(points.geometry.values), points[name].to_numpy(), legend, size)
    save(figure, path)


def _exposure(table: pd.DataFrame | None, legend: Legend) -> list[dict[str, Any]]:
    """For each district and indicator, the rows to print, each with the colour and the length of its bar."""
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


def _parts(result: Result, legend: Legend, folder: Path) -> list[dict[str, Any]]:
    """The total, then each channel that is not all of it: its title, its maps as written, and its exposure."""
    titles = {suffix: f"{TITLES[channel]} noise" for channel, suffix in suffixes(result.inputs.channels).items()}
    titles, parts = ({"": "All sources together"} | titles if result.inputs.has_kinds else {"": "Noise"}), []
    for suffix, title in titles.items():
        pictures = {}
        for name in (indicator + suffix for indicator in TOP):
            _draw_map(result, name, title, legend, folder / f"{name}.png")
            pictures[level_title(name)] = base64.b64encode((folder / f"{name}.png").read_bytes()).decode()
        exposure = _exposure(result.tables.get(f"exposure{suffix}"), legend)
        parts.append({"title": title, "suffix": suffix, "pictures": pictures, "exposure": exposure})
    return parts


def write_report(result: Result, folder: Path) -> None:
    """Write the maps as PNG, and the page that holds them."""
    parts, record = _parts(result, level_legend(result.project), folder), run_record(result)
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
        assumed=assumed(result.inputs),
        ranges=level_ranges(result),
        parts=parts,
        receivers=[] if receivers is None else receivers[:_LISTED_RECEIVERS].to_dict("records"),
        health={f"{title} noise": health_name(channel) for channel, title in TITLES.items()},
        tables={name: table.to_dict("records") for name, table in result.tables.items()},
        headings=_HEADINGS,
        whole=WHOLE,
    )
    (folder / "report.html").write_text(page, encoding="utf-8", errors="replace")
