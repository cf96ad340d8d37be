"""A designed barrier as text and as files."""

import json
import re
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from noisemap.assessment.barrier.design import AS_WRITTEN, Barrier
from noisemap.files.csv import write_csv
from noisemap.files.geopackage import write_table
from noisemap.files.workbook import write_workbook
from noisemap.outputs.folder import OutputFolder
from noisemap.outputs.gis.layers import MapLayer
from noisemap.outputs.legends import EXCESS, level_title
from noisemap.outputs.pages.barrier import (
    PICTURES,
    findings,
    plan_extent,
    stopped_early,
    worst_points,
    write_barrier_page,
)
from noisemap.outputs.pages.elevation import WALL_COLOUR
from noisemap.outputs.qgis.context import context_layers, near
from noisemap.outputs.qgis.project import Map, write_map
from noisemap.outputs.qgis.styles import classed_style, labels, plain_style
from noisemap.outputs.town import town_of

_TABLES = ("panels", "levels", "protected")
_OTHERS = ("barrier.gpkg", "screens.gpkg", "map.gpkg", "barrier.qgs", "barrier.html", "barrier.xlsx")
FILES = (*_OTHERS, *PICTURES, *(f"{name}.csv" for name in _TABLES))
_LISTED = 10
_LONGEST_STEM = 50  # letters of a scenario's name, which leave room for an ending


def _quoted(text: str) -> str:
    """A string as TOML takes it."""
    return json.dumps(text, ensure_ascii=False)


def _screens_entry(barrier: Barrier, folder: Path) -> str:
    """The entry among the layers that gives the confirmed levels."""
    if barrier.screen_files:
        files = [*barrier.screen_files, folder / "barrier.gpkg"]
        return f"screens = [{', '.join(_quoted(file.absolute().as_posix()) for file in files)}]"
    file = folder / ("screens.gpkg" if barrier.inputs.given_screens else "barrier.gpkg")
    path = _quoted(file.absolute().as_posix())
    keys = ['z = "altitude"'] if barrier.all_screens.has_z.any() else []
    if barrier.scenario and barrier.inputs.given_screens:
        keys += [f"{key} = {json.dumps(value)}" for key, value in AS_WRITTEN.items()]
    return f"screens = {{ path = {path}, {', '.join(keys)} }}" if keys else f"screens = {path}"


def _scenario_advice(barrier: Barrier, folder: Path) -> tuple[str, str] | None:
    """How to add the wall to the scenario that it was designed for: a sentence, and a table for the project file."""
    if barrier.scenario is None or not barrier.area:
        return None
    taken = {name.casefold() for name in barrier.project._base.scenarios}
    stem = f"{barrier.scenario[:_LONGEST_STEM]}_wall"
    name, number = stem, 1
    while name.casefold() in taken:
        number += 1
        name = f"{stem}_{number}"
    key = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _quoted(name)
    sentence = (
        f"In the scenario {barrier.scenario} itself, any `changes` to the screens would alter the wall too. "
        "To map the wall, add this scenario to the project file:"
    )
    table = [f"[scenarios.{key}]", f"based_on = {_quoted(barrier.scenario)}"]
    table.append(f"layers = {{ {_screens_entry(barrier, folder)} }}")
    return sentence, "\n".join(table)


def as_text(barrier: Barrier) -> str:
    """The warnings, the wall, those who stay over, and where the files are."""
    over = barrier.over.drop_duplicates("place")
    lines = [f"Warning: {note}" for note in barrier.notes.of("warning")]
    if barrier.timed_out:
        lines.append(stopped_early(barrier))
    lines += findings(barrier)
    for row in over[:_LISTED].itertuples():
        lines.append(
            f"  {row.name} ({row.state}): {level_title(row.level)} {row.after:.1f} dB at {row.height:.1f} m, "
            f"limit {row.limit:g}, before {row.before:.1f}"
        )
    if len(over) > _LISTED:
        lines.append(f"  and {len(over) - _LISTED:,} more, in levels.csv")
    if barrier.out:
        lines.append(f"See {barrier.out / 'barrier.html'}, or open {barrier.out / 'barrier.qgs'} in QGIS.")
        if advice := _scenario_advice(barrier, barrier.out):
            lines += advice
        elif barrier.area:
            lines.append(f"To map the wall, put under [layers]: {_screens_entry(barrier, barrier.out)}")
    return "\n".join(lines)


def open_folder(out: str | Path, inputs: list[Path]) -> OutputFolder:
    """The folder for `FILES`, shown to hold nothing that they would harm."""
    folder = OutputFolder(Path(out), "barrier.json", inputs)
    folder.check(FILES)
    return folder


def _map(barrier: Barrier) -> Map:
    extent, height = plan_extent(barrier), labels("line", """"height" || ' m'""")
    layers = [
        MapLayer(
            "levels",
            "Over the limit, with the barrier",
            worst_points(barrier),
            classed_style("point", '"excess"', EXCESS, size=2.6),
        ),
        MapLayer("barrier", "Barrier", barrier.screens, plain_style("line", WALL_COLOUR, 1.2), True, height),
        *context_layers(near(town_of(barrier.inputs), extent)),
    ]
    project = barrier.project
    return Map(project.title or "Noise barrier", project.credit or "", layers, barrier.inputs.crs, extent, {})


def write_barrier(barrier: Barrier, folder: OutputFolder) -> None:
    """Write `FILES`; but screens.gpkg only if the project has screens of its own."""
    tables = {name: pd.DataFrame(getattr(barrier, name)).drop(columns="geometry", errors="ignore") for name in _TABLES}
    position = {"x": barrier.levels.geometry.x, "y": barrier.levels.geometry.y}
    tables["levels"] = tables["levels"].assign(**position)
    folder.facts = {
        "area": barrier.area,
        "meets_limits": barrier.meets_limits,
        "even_height": barrier.even_height,
        "timed_out": barrier.timed_out,
        "scenario": barrier.scenario,
        "options": asdict(barrier.options),
        "inputs": barrier.inputs.checksums,
        "notes": [str(note) for note in barrier.notes],
    }
    with folder.staging() as staging:
        write_table(staging / "barrier.gpkg", "screens", barrier.screens, geometry_type="LineString")
        if barrier.inputs.given_screens:
            write_table(staging / "screens.gpkg", "screens", barrier.all_screens)
        for name, table in tables.items():
            write_csv(table, staging / f"{name}.csv")
        write_workbook(staging / "barrier.xlsx", tables)
        write_map(staging, _map(barrier), "map.gpkg", "barrier.qgs", {})
        write_barrier_page(barrier, staging, _scenario_advice(barrier, folder.path))
