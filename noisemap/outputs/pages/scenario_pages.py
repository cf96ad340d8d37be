"""The report's pages on the scenarios: all side by side, then each one's change from the base."""

from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd

from noisemap.assessment.bands import TOP
from noisemap.assessment.change import grid_change, point_change
from noisemap.assessment.limits import column
from noisemap.assessment.scenarios import digits_of, side_by_side
from noisemap.outputs.legends import NAMES
from noisemap.outputs.pages.level_tables import in_order, receiver_heads
from noisemap.outputs.pages.maps import draw_change, sheet_of
from noisemap.outputs.pages.page import Column, Table, picture
from noisemap.result import Result

_ABREAST = 5  # scenarios in one table, beside the base


def scenario_titles(base: Result) -> dict[str, str]:
    """What each scenario is called, by its name."""
    return {name: base.project.scenarios[name].title or name for name in base.scenarios}


def _comparisons(base: Result) -> list[Table]:
    table, titles = base.tables["scenarios"], list(scenario_titles(base).values())
    figures = side_by_side(table)
    digits = list(map(digits_of, figures.index))
    first, *others = (Column(own, figures.iloc[:, n], digits) for n, own in enumerate(["Base", *titles]))
    note = "Bands in which nobody lives are left out." + " People are estimates." * bool(
        table["people_estimated"].any()
    )
    return [
        Table("", [Column("Whole area", figures.index), first, *others[start : start + _ABREAST]], note)
        for start in range(0, len(others), _ABREAST)
    ]


def _receivers(points: pd.DataFrame) -> Table:
    rows, columns = in_order(points), []
    for name in TOP:
        over = rows.get(column(name, "excess"), np.nan) > 0
        columns += [Column("Base", rows[f"{name}_before"], 1, NAMES[name])]
        columns += [Column("Scenario", rows[f"{name}_after"], 1, NAMES[name], marked=over)]
        columns += [Column("Change", rows[f"{name}_change"], 1, NAMES[name], signed=True)]
    note = "Marked levels are over their limit." * ("excess" in rows)
    return Table("Receivers, dB(A)", receiver_heads(rows) + columns, note, 60, "The scenario's change.xlsx has all.")


def _page(base: Result, name: str, title: str) -> dict[str, Any]:
    own, levels, points, raster = base.scenarios[name], {level: (level, level) for level in TOP}, {}, None
    for kind in ("facades", "receivers"):
        if (before := getattr(base, kind)) is not None and (after := getattr(own, kind)) is not None:
            points[kind] = point_change(before, after, levels)
    if base.grid and own.grid:
        raster = grid_change(base.grid.rasters["lden"], own.grid.rasters["lden"])
    image = BytesIO()
    draw_change(sheet_of(own, "")._replace(title=f"{title}, against the base"), "lden", raster, points, image)
    page = {"name": name, "title": title, "changes": base.project.scenarios[name].describe(), "map": picture(image)}
    return page | {"receivers": _receivers(points["receivers"]) if "receivers" in points else None}


def scenario_pages(base: Result) -> dict[str, Any] | None:
    """What the template needs. None for a result with no scenarios."""
    if not base.scenarios:
        return None
    pages = [_page(base, name, title) for name, title in scenario_titles(base).items()]
    return {"tables": _comparisons(base), "pages": pages}
