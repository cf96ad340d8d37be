"""What a run prints at its end: the results, then the notes that need action."""

from typing import get_args

import pandas as pd

from noisemap.acoustics.kinds import suffixes
from noisemap.assessment.exposure import WHOLE
from noisemap.assessment.limits import ANY
from noisemap.assessment.scenarios import digits_of, side_by_side
from noisemap.messages.notes import Kind, Note
from noisemap.outputs.legends import level_title
from noisemap.outputs.record import assumed, level_ranges, method_line
from noisemap.result import Result

_MOST_WARNINGS = 5
_PARTS = ("grid", "receivers", "facades", "buildings", "roads", "tracks", "exceeded")


def _people(count: float, row: pd.Series) -> str:
    return f"{count:,.0f}" + " (estimated)" * bool(row["people_estimated"])


def _exposed(result: Result) -> list[str]:
    lines = []
    for channel, suffix in suffixes(result.inputs.channels).items():
        if (table := result.tables.get(f"exposure_above{suffix}")) is not None:
            row, source = table[table["district"] == WHOLE].iloc[0], f" from {channel.replace('_', ' ')}" * bool(suffix)
            lines += [f"people at Lden 55 dB or more{source}: {_people(row['people'], row)}"] * bool(row["people"] >= 0)
    return lines


def _over_limits(result: Result) -> list[str]:
    table, lines = result.tables.get("limits"), []
    for _, row in () if table is None else table[(table["district"] == WHOLE) & (table["indicator"] != ANY)].iterrows():
        level = level_title(row["indicator"] + f"_{row['source']}" * (row["source"] != WHOLE))
        counts = [
            f"{row[name]:,.0f} of {row[f'{name}_judged']:,.0f} {name}"
            for name in ("buildings", "receivers")
            if row[name] >= 0
        ]
        counts += [f"people in those buildings: {_people(row['people'], row)}"] * bool(row["people"] > 0)
        counts = counts or [f"{row['area_km2']:.3g} km²"]
        most = f"; by up to {row['greatest_excess']:.1f} dB" * bool(row["greatest_excess"] > 0)
        limit = f" ({row['limit']:g} dB)" * pd.notna(row["limit"])
        lines.append(f"over the limit for {level}{limit}: {', '.join(counts)}{most}")
    return lines


def compared(result: Result) -> pd.DataFrame:
    """The scenarios side by side, as text."""

    def figures(row: pd.Series) -> pd.Series:
        return row.map(lambda value: "-" if pd.isna(value) else f"{value:z,.{digits_of(row.name)}f}")

    return side_by_side(result.tables["scenarios"]).apply(figures, axis=1).rename_axis(columns=None)


def _reach(note: Note) -> float:
    """The share of its layer that a note concerns."""
    return note.metres / note.total_metres if note.total_metres else note.count / note.total if note.total else 1.0


def _notes(result: Result, verbose: bool) -> list[str]:
    """The warnings that concern the most, after a line that says where the other notes are."""
    warnings = sorted(result.notes.of("warning"), key=_reach, reverse=True)
    shown = warnings if verbose else warnings[:_MOST_WARNINGS]
    rest = {
        "warnings on fewer features": len(warnings) - len(shown),
        "defaults, assumptions and repairs": len(result.notes.of("default", "assumption", "repair")) * (not verbose),
    }
    counts = "; ".join(f"{name}: {count}" for name, count in rest.items() if count)
    where = "the report, " * result.project.output.report
    lines = [f"Not shown here are {counts}. See {where}`noisemap check` or --verbose."] * bool(counts)
    return lines + [""] * bool(shown) + [f"warning: {note}" for note in shown]


def findings(result: Result) -> list[str]:
    """The levels, the people exposed, and what is over the limits, in a few lines."""
    lines = level_ranges(result)
    if silent := result.counts.get("no_source_in_range"):
        lines.append(f"{silent:,} receivers have no source in range, and so no level")
    return [*lines, *_exposed(result), *_over_limits(result), *filter(None, [assumed(result.inputs)])]


def brief(result: Result) -> list[str]:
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


def summary(result: Result, verbose: bool = False) -> str:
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
