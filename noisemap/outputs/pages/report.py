"""report.html and the maps as pictures."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from noisemap.acoustics.kinds import TITLES, TOTAL, Level, kept_as, suffix
from noisemap.acoustics.levels import NAMES
from noisemap.assessment.bands import TOP
from noisemap.assessment.exposure import COUNTS, NO_LEVEL, WHOLE
from noisemap.assessment.health import health_name
from noisemap.assessment.outcome import Outcome
from noisemap.assessment.scenarios import ScenarioChange
from noisemap.emission.models import MODELS
from noisemap.outputs.console import findings
from noisemap.outputs.legends import COUNT_TITLES, Legend, level_legend
from noisemap.outputs.pages import level_tables
from noisemap.outputs.pages.drawing import save
from noisemap.outputs.pages.input_tables import input_tables
from noisemap.outputs.pages.maps import excess_map, level_map
from noisemap.outputs.pages.page import picture, write_page
from noisemap.outputs.pages.scenario_pages import scenario_pages
from noisemap.outputs.record import METHODS, assumed, byline, run_record
from noisemap.settings.overrides import flat_settings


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


def _setting(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_setting(own)}" for key, own in value.items() if own is not None)
    return str(value).lower() if isinstance(value, bool) else str(value)


def _parts(result: Outcome, folder: Path) -> list[dict[str, Any]]:
    """The total, then each channel that is not all of it: its title, its maps as written, and its exposure."""
    titles, parts = {TOTAL: "Noise"}, []
    if result.inputs.has_kinds:
        apart = {kept: f"{TITLES[channel]} noise" for channel, kept in kept_as(result.inputs.channels).items()}
        titles = {TOTAL: "All sources together"} | apart
    for channel, title in titles.items():
        pictures = {}
        for level in (Level(indicator, channel) for indicator in TOP):
            subject = level.title if result.project.title else f"{title}: {NAMES[level.indicator]}"
            save(level_map(result, level, subject), folder / f"{level.name}.png")
            pictures[level.title] = picture(folder / f"{level.name}.png")
        exposure = _exposure(result.tables.get(f"exposure{suffix(channel)}"), level_legend(result.project))
        parts.append({"title": title, "suffix": suffix(channel), "pictures": pictures, "exposure": exposure})
    return parts


def _excess_pictures(result: Outcome, folder: Path) -> dict[str, str]:
    pictures = {}
    for level in result.limits():
        path = folder / f"{level.column('excess')}.png"
        save(excess_map(result, level), path)
        pictures[level.title] = picture(path)
    return pictures


def write_report(result: Outcome, changes: list[ScenarioChange], folder: Path) -> None:
    """Write the maps as PNG, and the page that holds them."""
    project, record, floors = result.project, run_record(result), level_tables.floor_levels(result)
    write_page(
        folder / "report.html",
        "report.html",
        title=project.title or "Noise map",
        byline=byline(result),
        caution=assumed(result.inputs),
        result=result,
        project=project,
        record=record,
        settings={
            key: _setting(value) for key, value in flat_settings(record["settings"]).items() if value is not None
        },
        method=METHODS[project.method],
        model=MODELS[project.emission_model].title,
        findings=[line for line in findings(result) if line != assumed(result.inputs)],
        parts=_parts(result, folder),
        limits=level_tables.limits_table(result.tables["limits"]) if "limits" in result.tables else None,
        excess_pictures=_excess_pictures(result, folder),
        receivers=[] if result.receivers is None else level_tables.receiver_tables(result, result.receivers),
        buildings=None if floors is None else level_tables.building_table(result, floors),
        scenarios=scenario_pages(result, changes),
        inputs=input_tables(result),
        health={f"{title} noise": health_name(channel) for channel, title in TITLES.items()},
        tables={name: table.to_dict("records") for name, table in result.tables.items()},
        headings=COUNT_TITLES,
        place=level_tables.place,
        whole=WHOLE,
    )
