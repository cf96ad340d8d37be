"""change.html: the report on the change between two runs."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from noisemap.acoustics.kinds import TITLES, Level
from noisemap.acoustics.levels import NAMES
from noisemap.assessment.bands import TOP
from noisemap.assessment.comparison import Comparison
from noisemap.assessment.exposure import NO_LEVEL
from noisemap.assessment.health import HEART
from noisemap.inputs.crs import crs_name
from noisemap.outputs.legends import CHANGE, COUNT_TITLES
from noisemap.outputs.pages.level_tables import in_order, place, receiver_heads
from noisemap.outputs.pages.maps import Sheet, draw_change
from noisemap.outputs.pages.page import Column, Table, picture, write_page
from noisemap.outputs.record import spans

_ELSEWHERE = "change.xlsx has the others."
_KINDS = {"grid": "Grid points", "facades": "Facade points", "receivers": "Receivers"}


def _three(table: pd.DataFrame, name: str, group: str, digits: int) -> list[Column]:
    """Before, after and the change, if the table has them."""
    whens = ("before", "after", "change") * (f"{name}_change" in table)
    return [Column(when.title(), table[f"{name}_{when}"], digits, group, when == "change") for when in whens]


def _steps(found: Comparison) -> Table:
    """How many points there are in each step of the legend."""
    counts = {}
    for name in TOP:
        for kind, change in found.changes(name).items():
            classes = np.searchsorted(CHANGE.limits, change[~np.isnan(change)], side="right")
            counts[name, kind] = np.bincount(classes, minlength=len(CHANGE.labels))[::-1]
    used = np.any(list(counts.values()), axis=0)
    columns = [Column(_KINDS[kind], own[used], 0, NAMES[name]) for (name, kind), own in counts.items()]
    return Table("Points by their change", [Column("Change, dB", np.array(CHANGE.labels)[::-1][used]), *columns])


def _receivers(found: Comparison) -> Iterator[Table]:
    rows = in_order(found.points["receivers"])
    for channel in found.channels:
        levels = [Level(indicator, channel) for indicator in TOP]
        columns = [column for level in levels for column in _three(rows, level.name, level.title, 1)]
        yield Table("", receiver_heads(rows) + columns, rest=_ELSEWHERE)


def _counts(table: pd.DataFrame, subject: str, channel: str) -> Table:
    """A table of exposure or of health."""
    caption = subject.title() + (f": {TITLES[channel].lower()} noise" if channel else "")
    if subject == "exposure":
        table = table[
            (table["band"] != NO_LEVEL) | table.filter(like="people_").drop(columns="people_estimated").any(axis=1)
        ]
        columns = [Column("Band, dB(A)", table["indicator"].map(NAMES) + " " + table["band"])]
        for count in ("people", "dwellings", "area_km2"):
            columns += _three(table, count, COUNT_TITLES[count], 3 * (count == "area_km2"))
    else:
        effects = table["effect"].replace(HEART, f"{HEART}, new cases a year")
        columns = [
            Column("Effect", effects),
            *_three(table, "cases", "Cases", 1),
            *_three(table, "daly", "DALYs a year", 2),
        ]
    districts = [Column("District", table["district"].map(place))] * (table["district"].nunique() > 1)
    return Table(
        caption, districts + columns, "People are estimates." * bool(table["people_estimated"].any()), rest=_ELSEWHERE
    )


def write_change_report(
    found: Comparison, sheet: Sheet, sides: tuple[str, str], tags: dict[str, str], folder: Path
) -> None:
    """Write the maps as PNG, and the page that holds them. `sides` are what the two results are called."""
    pictures = {}
    for level in (Level(indicator, channel) for channel in found.channels for indicator in TOP):
        path = folder / f"change_{level.name}.png"
        title = f"{sheet.title} ({level.title})" if level.channel else sheet.title
        draw_change(sheet._replace(title=title), found, level, path)
        pictures[level.title] = picture(path)
    write_page(
        folder / "change.html",
        "change.html",
        title=sheet.title,
        byline=[
            f"After minus before, noisemap {tags['noisemap_version']}",
            crs_name(found.after.inputs.crs),
            tags.get("credit"),
        ],
        caution=tags.get("traffic"),
        sides=sides,
        warnings=found.warnings,
        spans=spans(found),
        pictures=pictures,
        steps=_steps(found),
        receivers=list(_receivers(found)) if "receivers" in found.points else [],
        counts=[_counts(table, *found.subjects[name]) for name, table in found.tables.items()],
    )
