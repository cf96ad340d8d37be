"""The impact of roads or tracks as text and as files."""

from pathlib import Path

import numpy as np

from noisemap.assessment.impact import Impact
from noisemap.files.csv import write_csv
from noisemap.files.workbook import write_workbook
from noisemap.inputs.extent import OUTWARDS
from noisemap.outputs.folder import OutputFolder
from noisemap.outputs.gis.layers import MapLayer
from noisemap.outputs.legends import LINE_COLOUR, PALETTES, Legend
from noisemap.outputs.pages.drawing import draw_lines, map_figure, save
from noisemap.outputs.pages.plans import draw_names, draw_town
from noisemap.outputs.qgis.context import context_layers, near
from noisemap.outputs.qgis.project import Map, write_map
from noisemap.outputs.qgis.styles import classed_style, labels
from noisemap.outputs.record import assumed
from noisemap.outputs.town import Town, town_of

FILES = ("impact.gpkg", "impact.qgs", "impact.png", "impact.xlsx", "streets.csv")
_TABLES = {"roads": ("roads.csv", "network.csv"), "tracks": ("tracks.csv",)}
_LEGEND = Legend(
    (0.01, 0.03, 0.1, 0.3, 1, 3),
    ("under 0.01", "0.01 to 0.03", "0.03 to 0.1", "0.1 to 0.3", "0.3 to 1", "1 to 3", "3 and over"),
    [PALETTES["dusk"].split()[step] for step in (1, 3, 4, 6, 7, 8, 10)],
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
    streets = impact.streets[["rank", "name", "features", "annoyed", "sleep_disturbed", "daly", "daly_per_km"]]
    has_names = bool(impact.roads["name"].notna().any())
    style = {"index": False, "float_format": "{:.3g}".format, "na_rep": "-"}
    heading = "Müller-Wenk's DALYs per 1000 vehicle-km over the network (other cases than the above; do not add them):"
    return "\n".join(
        [
            *(f"{note.kind}: {note}" for note in impact.study.inputs.notes if note.layer == "exposure"),
            f"{totals['annoyed']:,.1f} people highly annoyed, {totals['sleep_disturbed']:,.1f} highly sleep-disturbed: "
            f"{totals['daly']:,.2f} DALYs a year.",
            _basis(impact),
            "",
            *(["By name, the most DALYs first:", streets[:_LISTED].to_string(**style), ""] * has_names),
            "By feature, the most DALYs per km first:",
            worst.to_string(**style),
            *(["", heading, impact.network.to_string(**style)] if len(impact.network) else []),
        ]
    )


def open_folder(out: str | Path, inputs: list[Path], layer: str = "roads") -> OutputFolder:
    """The folder for the files, shown to hold nothing that they would harm."""
    folder = OutputFolder(Path(out), "impact.json", inputs)
    folder.check((*FILES, *_TABLES[layer]))
    return folder


def _draw(impact: Impact, whole: Map, town: Town, path: Path) -> None:
    footer, roads = f"{_basis(impact)}\n{whole.credit}", impact.roads
    figure, axes = map_figure(whole.extent, whole.title, footer, _LEGEND, "DALYs per km")
    draw_town(axes, town)
    lines, classes = roads.geometry.to_numpy(), np.searchsorted(_LEGEND.limits, roads["daly_per_km"], side="right")
    for casing in (0.6, 0):
        for number in np.unique(classes):
            colour = LINE_COLOUR if casing else _LEGEND.colours[number]
            draw_lines(axes, lines[classes == number], colour, 0.8 + 0.4 * number + casing)
    draw_names(axes, {**town, impact.layer: roads})
    save(figure, path)


def write_impact(impact: Impact, out: str | Path) -> None:
    """Write the maps and the tables to a folder. The maps show the `area`, or else all the roads or tracks."""
    project, inputs, roads = impact.study.project, impact.study.inputs, impact.roads
    folder, credit = open_folder(out, inputs.files, impact.layer), project.credit or ""
    title = f"DALYs a year per km of {impact.layer[:-1]}"
    folder.facts = {"totals": impact.totals, "basis": _basis(impact), "notes": [str(note) for note in inputs.notes]}
    bounds = (roads if inputs.area is None else inputs.area).total_bounds
    extent = bounds + OUTWARDS * max(0.05 * (bounds[2:] - bounds[:2]).max(), 30)
    town = {name: own for name, own in near(town_of(inputs), extent).items() if name not in (impact.layer, "receivers")}
    style = classed_style("line", '"daly_per_km"', _LEGEND, unit="", size=1.0)
    layers = [MapLayer(impact.layer, title, roads, style, labels=labels("line", '"name"', True)), *context_layers(town)]
    whole = Map(title, credit, layers, inputs.crs, extent, {"method": project.method, "traffic": assumed(inputs)})
    ranked = roads.drop(columns="geometry").sort_values("rank", kind="stable")
    tables = {"streets": impact.streets, impact.layer: ranked, "network": impact.network}
    with folder.staging() as staging:
        unmapped = {name: own for name, own in tables.items() if name != impact.layer and len(own)}
        write_map(staging, whole, "impact.gpkg", "impact.qgs", unmapped)
        for name in ("streets.csv", *_TABLES[impact.layer]):
            write_csv(tables[Path(name).stem], staging / name)
        write_workbook(staging / "impact.xlsx", {name: own for name, own in tables.items() if len(own)})
        _draw(impact, whole, town, staging / "impact.png")
