"""change.html: the report on the change between two runs."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from noisemap.acoustics.kinds import TITLES
from noisemap.assessment.bands import TOP
from noisemap.assessment.exposure import NO_LEVEL
from noisemap.assessment.health import HEART
from noisemap.inputs.crs import crs_name
from noisemap.outputs.comparison import Comparison
from noisemap.outputs.legends import CHANGE, COUNT_TITLES, NAMES, level_title
from noisemap.outputs.pages.level_tables import in_order, place, receiver_heads
from noisemap.outputs.pages.maps import Sheet, draw_change
from noisemap.outputs.pages.page import Column, Table, picture, write_page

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
    for end in found.suffixes:
        columns = [own for name in TOP for own in _three(rows, name + end, level_title(name + end), 1)]
        yield Table("", receiver_heads(rows) + columns, rest=_ELSEWHERE)


def _counts(name: str, table: pd.DataFrame) -> Table:
    """A table of exposure or of health."""
    subject, _, channel = name.partition("_")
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


def write_change_report(found: Comparison, sheet: Sheet, spans: list[str], folder: Path) -> None:
    """Write the maps as PNG, and the page that holds them. `spans` says in words how far the levels changed."""
    pictures, tags = {}, found.tags
    for name in (indicator + end for end in found.suffixes for indicator in TOP):
        own = sheet._replace(title=f"{sheet.title} ({level_title(name)})") if "_" in name else sheet
        draw_change(own, name, found.rasters.get(name), found.points, folder / f"change_{name}.png")
        pictures[level_title(name)] = picture(folder / f"change_{name}.png")
    write_page(
        folder / "change.html",
        "change.html",
        title=sheet.title,
        byline=[
            f"After minus before, noisemap {tags['noisemap_version']}",
            crs_name(found.after.crs),
            tags.get("credit"),
        ],
        caution=tags.get("traffic"),
        found=found,
        spans=spans,
        pictures=pictures,
        steps=_steps(found),
        receivers=list(_receivers(found)) if "receivers" in found.points else [],
        counts=[_counts(name, table) for name, table in found.tables.items()],
    )
