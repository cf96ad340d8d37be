"""What a run prints at its end: the results, then the notes that need action."""

from collections.abc import Mapping
from typing import Any, get_args

import pandas as pd

from noisemap.acoustics.kinds import suffixes
from noisemap.assessment.limits import ANY, level_of_row
from noisemap.assessment.outcome import Outcome
from noisemap.assessment.scenarios import scenario_warnings, side_by_side
from noisemap.messages.notes import Kind, Note
from noisemap.outputs.record import assumed, level_ranges, method_line

_MOST_WARNINGS = 5
_PARTS = ("grid", "receivers", "facades", "buildings", "roads", "tracks", "exceeded")


def _people(row: Mapping[str, Any]) -> str:
    return f"{row['people']:,.0f}" + (" (estimated)" if row["people_estimated"] else "")


def _exposed(result: Outcome) -> list[str]:
    lines = []
    for channel, suffix in suffixes(result.inputs.channels).items():
        rows = result.rows_of(f"exposure_above{suffix}")
        if rows and pd.notna(rows[0]["people"]):
            source = f" from {channel.replace('_', ' ')}" if suffix else ""
            lines.append(f"people at Lden 55 dB or more{source}: {_people(rows[0])}")
    return lines


def _over_limit(row: Mapping[str, Any]) -> str:
    """A row of the table of limits, in words."""
    judged = [kind for kind in ("buildings", "receivers") if pd.notna(row[kind])]
    counts = [f"{row[kind]:,.0f} of {row[f'{kind}_judged']:,.0f} {kind}" for kind in judged]
    if row["people"] > 0:
        counts.append(f"people in those buildings: {_people(row)}")
    counts = counts or [f"{row['area_km2']:.3g} km²"]
    most = f"; by up to {row['greatest_excess']:.1f} dB" if row["greatest_excess"] > 0 else ""
    limit = f" ({row['limit']:g} dB)" if pd.notna(row["limit"]) else ""
    return f"over the limit for {level_of_row(row['indicator'], row['source']).title}{limit}: {', '.join(counts)}{most}"


def compared(result: Outcome) -> pd.DataFrame:
    """The scenarios side by side, as text."""
    figures, digits = side_by_side(result)
    rows = zip(figures.to_numpy(), digits, strict=True)
    texts = [["-" if pd.isna(value) else f"{value:z,.{decimals}f}" for value in row] for row, decimals in rows]
    return pd.DataFrame(texts, figures.index, figures.columns).rename_axis(columns=None)


def _reach(note: Note) -> float:
    """The share of its layer that a note concerns."""
    return note.metres / note.total_metres if note.total_metres else note.count / note.total if note.total else 1.0


def _notes(result: Outcome, verbose: bool) -> list[str]:
    """The base's warnings that concern the most, and all of its scenarios'. A line before says where the rest is."""
    warnings, of_scenarios = sorted(result.notes.of("warning"), key=_reach, reverse=True), scenario_warnings(result)
    of_base = [note for note in warnings if note not in of_scenarios]
    shown = (of_base if verbose else of_base[:_MOST_WARNINGS]) + of_scenarios
    rest = {
        "warnings on fewer features": len(warnings) - len(shown),
        "defaults, assumptions and repairs": len(result.notes.of("default", "assumption", "repair")) * (not verbose),
    }
    counts = "; ".join(f"{name}: {count}" for name, count in rest.items() if count)
    where = "the report, " * result.project.output.report
    lines = [f"Not shown here are {counts}. See {where}`noisemap check` or --verbose."] * bool(counts)
    return lines + [""] * bool(shown) + [f"warning: {note}" for note in shown]


def findings(result: Outcome) -> list[str]:
    """The levels, the people exposed, and what is over the limits, in a few lines."""
    lines = level_ranges(result)
    if silent := result.counts.get("no_source_in_range"):
        lines.append(f"{silent:,} receivers have no source in range, and so no level")
    over = [_over_limit(row) for row in result.rows_of("limits") if row["indicator"] != ANY]
    return [*lines, *_exposed(result), *over, *filter(None, [assumed(result.inputs)])]


def brief(result: Outcome) -> list[str]:
    """What a result is, what it found, and where the rest is."""
    parts = [name for name in _PARTS if getattr(result, name) is not None]
    held = {"holds": parts, "tables": result.tables, "scenarios": result.scenarios}
    warnings = len(result.notes.of("warning"))
    return [
        ": ".join(filter(None, [result.project.title, method_line(result)])),
        *findings(result),
        *(f"{name}: {', '.join(own)}" for name, own in held.items() if own),
        *[f"warnings: {warnings}, in notes.of('warning')"] * bool(warnings),
        *[f"files: {result.out}"] * bool(result.out),
    ]


def summary(result: Outcome, verbose: bool = False) -> str:
    """The text. `verbose` puts all other notes before it."""
    counts, out = result.counts, result.out
    others = [f"{kind}: {note}" for kind in get_args(Kind) if kind != "warning" for note in result.notes.of(kind)]
    lines = [*others, ""] * verbose + [method_line(result), *findings(result)]
    lines += ["", compared(result).to_string(), ""] if result.scenarios else []
    reused = f", {counts['tiles_reused']:,} reused" * bool(counts["tiles_reused"])
    lines.append(f"{counts['tiles_computed']:,} tiles computed{reused}; {sum(result.timings.values()):.1f} s in all")
    if out:
        settings = result.project.output
        report = f" Read {out / 'report.html'}." * settings.report
        report += f" Explore {out / 'map.html'}." * (settings.report and settings.web_map and not result.scenario)
        lines.append(f"Open {out / 'map.qgs'} in QGIS.{report}")
    return "\n".join(lines + _notes(result, verbose))
