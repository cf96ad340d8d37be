"""The impact of roads or tracks as text and as files."""

from pathlib import Path

import numpy as np

from noisemap.assessment.impact import Impact
from noisemap.files.csv import write_csv
from noisemap.outputs.folder import OutputFolder
from noisemap.outputs.gis.layers import MapLayer
from noisemap.outputs.legends import Legend
from noisemap.outputs.pages.drawing import draw_lines, draw_town, map_figure, save
from noisemap.outputs.qgis.project import Map, write_map
from noisemap.outputs.qgis.styles import classed_style
from noisemap.outputs.record import assumed

FILES = ("impact.gpkg", "impact.qgs", "impact.png")
_TABLES = {"roads": ("roads.csv", "network.csv"), "tracks": ("tracks.csv",)}
_LEGEND = Legend(
    (0.01, 0.03, 0.1, 0.3, 1, 3),
    ("under 0.01", "0.01 to 0.03", "0.03 to 0.1", "0.1 to 0.3", "0.3 to 1", "1 to 3", "3 and over"),
    ("#ffffff", "#f7e092", "#f7c85c", "#f0a531", "#c96a16", "#8c4012", "#2b1608"),
)
_LISTED = 10


def _basis(impact: Impact) -> str:
    health, guess = impact.study.project.health, assumed(impact.study.inputs)
    return f"From Lden {health.lden_from} and Lnight {health.lnight_from} dB; weights {health.weights}. {guess}".strip()


def as_text(impact: Impact) -> str:
    """The totals, the worst roads, and the figures of the network."""
    columns = ["rank", "id", "name", "annoyed", "sleep_disturbed", "daly", "daly_per_km"]
    columns += [name for name in impact.roads if name.startswith("daly_per_1000")]
    worst, totals = (
        impact.roads.sort_values("rank", kind="stable")[:_LISTED][columns].fillna({"name": ""}),
        impact.totals,
    )
    style = {"index": False, "float_format": "{:.3g}".format, "na_rep": "-"}
    heading = "Müller-Wenk's DALYs per 1000 vehicle-km over the network (other cases than the above; do not add them):"
    return "\n".join(
        [
            *(f"{note.kind}: {note}" for note in impact.study.inputs.notes if note.layer == "exposure"),
            f"{totals['annoyed']:,.1f} people highly annoyed, {totals['sleep_disturbed']:,.1f} highly sleep-disturbed: "
            f"{totals['daly']:,.2f} DALYs a year.",
            _basis(impact),
            "",
            worst.to_string(**style),
            *(["", heading, impact.network.to_string(**style)] if len(impact.network) else []),
        ]
    )


def open_folder(out: str | Path, inputs: list[Path], layer: str = "roads") -> OutputFolder:
    """The folder for the files, shown to hold nothing that they would harm."""
    folder = OutputFolder(Path(out), "impact.json", inputs)
    folder.check((*FILES, *_TABLES[layer]))
    return folder


def write_impact(impact: Impact, out: str | Path) -> None:
    """Write the maps and the tables to a folder."""
    project, inputs, roads = impact.study.project, impact.study.inputs, impact.roads
    folder, credit = open_folder(out, inputs.files, impact.layer), project.credit or ""
    title = f"DALYs a year per km of {impact.layer[:-1]}"
    folder.facts = {"totals": impact.totals, "basis": _basis(impact), "notes": [str(note) for note in inputs.notes]}
    layer = MapLayer(impact.layer, title, roads, classed_style("line", '"daly_per_km"', _LEGEND, unit=""))
    figure, axes = map_figure(roads.total_bounds, title, f"{_basis(impact)}\n{credit}", _LEGEND, "DALYs per km")
    draw_town(axes, inputs.buildings, None, inputs.screens)
    classes = np.searchsorted(_LEGEND.limits, roads["daly_per_km"], side="right")
    for number in np.unique(classes):
        draw_lines(axes, roads.geometry.to_numpy()[classes == number], _LEGEND.colours[number], 1 + 0.3 * number)
    with folder.staging() as staging:
        whole = Map(title, credit, [layer], inputs.crs, roads.total_bounds, {"method": project.method})
        write_map(
            staging, whole, "impact.gpkg", "impact.qgs", {"network": impact.network} if len(impact.network) else {}
        )
        tables = roads.drop(columns="geometry").sort_values("rank", kind="stable"), impact.network
        for name, table in zip(_TABLES[impact.layer], tables, strict=False):
            write_csv(table, staging / name)
        save(figure, staging / "impact.png")
