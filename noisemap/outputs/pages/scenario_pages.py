"""The report's pages on the scenarios: all side by side, then each one's change and the doubts on it."""

from io import BytesIO
from typing import Any

from noisemap.acoustics.kinds import Level
from noisemap.assessment.bands import TOP
from noisemap.assessment.comparison import Comparison
from noisemap.assessment.outcome import Outcome
from noisemap.assessment.scenarios import ScenarioChange, side_by_side
from noisemap.outputs.pages.level_tables import in_order, receiver_heads
from noisemap.outputs.pages.maps import draw_change, sheet_of
from noisemap.outputs.pages.page import Column, Table, picture
from noisemap.outputs.record import change_folder, spans
from noisemap.settings.scenarios import BASE

_ABREAST = 5  # scenarios in one table, beside the base


def scenario_titles(base: Outcome) -> dict[str, str]:
    """What the base and each scenario are called, by their names."""
    return {BASE: "Base"} | {name: base.project.scenarios[name].title or name for name in base.scenarios}


def _comparisons(base: Outcome) -> list[Table]:
    table, titles = base.tables["scenarios"], list(scenario_titles(base).values())
    figures, digits = side_by_side(base)
    first, *others = (Column(own, figures.iloc[:, n], digits) for n, own in enumerate(titles))
    note = "Bands in which nobody lives are left out."
    if base.facades is not None or base.receivers is not None:
        note += " Points are facade points and receivers; where a scenario keeps none of those, they are the grid's."
    if table["people_estimated"].any():
        note += " People are estimates."
    return [
        Table("", [Column("Whole area", figures.index), first, *others[start : start + _ABREAST]], note)
        for start in range(0, len(others), _ABREAST)
    ]


def _receivers(comparison: Comparison, before: str, elsewhere: str) -> Table:
    rows, columns, after = in_order(comparison.points["receivers"]), [], comparison.after
    for level in map(Level, TOP):
        is_over = after.excess("receivers", level).to_numpy()[comparison.rows["receivers"][rows.index]] > 0
        columns += [Column(before, rows[f"{level.name}_before"], 1, level.title)]
        columns += [Column("Scenario", rows[f"{level.name}_after"], 1, level.title, marked=is_over)]
        columns += [Column("Change", rows[f"{level.name}_change"], 1, level.title, signed=True)]
    note = "Marked levels are over their limit." if after.limits("receivers").keys() & map(Level, TOP) else ""
    return Table("Receivers, dB(A)", receiver_heads(rows) + columns, note, 60, f"{elsewhere}/change.gpkg has all.")


def _page(base: Outcome, change: ScenarioChange) -> dict[str, Any]:
    titles, comparison, scenario = scenario_titles(base), change.comparison, base.project.scenarios[change.name]
    title = f"{titles[change.name]}, against {'the base' if change.against == BASE else titles[change.against]}"
    edits = scenario.describe()
    notes = [note for note in base.notes if note.layer == change.subject]
    if scenario.based_on and change.against == BASE:
        edits.insert(0, f"all that “{titles[scenario.based_on]}” changes, and then:")
    image, receivers = BytesIO(), None
    draw_change(sheet_of(comparison.after, "")._replace(title=title), comparison, Level("lden"), image)
    folder = change_folder(change).as_posix()
    if "receivers" in comparison.points:
        receivers = _receivers(comparison, "Base" if change.against == BASE else "Before", folder)
    page = {"title": title, "folder": folder, "edits": edits, "notes": notes, "spans": spans(comparison)}
    return page | {"map": picture(image), "receivers": receivers}


def scenario_pages(base: Outcome, changes: list[ScenarioChange]) -> dict[str, Any] | None:
    """What the template needs. None for a result with no scenarios."""
    if not base.scenarios:
        return None
    return {"tables": _comparisons(base), "pages": [_page(base, change) for change in changes]}
