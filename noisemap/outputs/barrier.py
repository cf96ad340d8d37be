"""A designed barrier as text and as files."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd

from noisemap.assessment.barrier.design import Barrier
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


def _layer_line(barrier: Barrier, folder: Path) -> str:
    """The line of a project file that gives the confirmed levels."""
    path = (folder / ("screens.gpkg" if barrier.inputs.given_screens else "barrier.gpkg")).absolute().as_posix()
    return (
        f'screens = {{ path = "{path}", z = "altitude" }}' if barrier.all_screens.has_z.any() else f'screens = "{path}"'
    )


def as_text(barrier: Barrier) -> str:
    """The warnings, the wall, those who stay over, and where the files are."""
    over = barrier.over.drop_duplicates("place")
    lines = [*(f"Warning: {note}" for note in barrier.notes.of("warning")), *findings(barrier)]
    for row in over[:_LISTED].itertuples():
        lines.append(
            f"  {row.name} ({row.state}): {level_title(row.level)} {row.after:.1f} dB at {row.height:.1f} m, "
            f"limit {row.limit:g}, before {row.before:.1f}"
        )
    lines += [f"  and {len(over) - _LISTED:,} more, in levels.csv"] * (len(over) > _LISTED)
    if barrier.out:
        lines.append(f"See {barrier.out / 'barrier.html'}, or open {barrier.out / 'barrier.qgs'} in QGIS.")
        lines += [f"To map the wall, put under [layers]: {_layer_line(barrier, barrier.out)}"] * bool(barrier.area)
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
        write_barrier_page(barrier, staging)
