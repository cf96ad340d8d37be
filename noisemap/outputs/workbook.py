"""tables.xlsx: all the tables of a run in one file."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from noisemap.assessment.names import singled_out
from noisemap.assessment.outcome import Outcome
from noisemap.files.workbook import write_workbook
from noisemap.inputs.results.worked_out import WORKED_OUT
from noisemap.outputs.pages.input_tables import source_powers
from noisemap.outputs.pages.level_tables import floor_levels
from noisemap.outputs.record import assumed, byline
from noisemap.outputs.town import public

WORKBOOK = "tables.xlsx"


def _placed(points: gpd.GeoDataFrame) -> pd.DataFrame:
    x, y = shapely.get_coordinates(points.geometry.values).T
    return points.rename(columns={"x": "x_in", "y": "y_in"}).assign(x=x, y=y)


def _shown(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return public(layer).drop(columns=WORKED_OUT, errors="ignore")


def _loudest_first(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """So that a sheet which is cut short keeps what matters."""
    return table.sort_values(column, ascending=False, kind="stable")


def write_tables(result: Outcome, path: Path) -> None:
    """Write the result's tables, its receivers and buildings, the traffic, and the notes."""
    sheets, sources = dict(result.tables), result.inputs.sources
    if result.receivers is not None:
        listed = singled_out(result.receivers, result.excess("receivers"))
        sheets["receivers" if listed.all() else "receivers (some)"] = _placed(result.receivers[listed])
    if result.buildings is not None and (facades := result.project.active_facades):
        by = "excess" if result.limits("buildings") else "lden_max"
        sheets["buildings"] = _loudest_first(_shown(result.buildings).query("assessed"), by)
        if facades.floors and (floors := floor_levels(result)) is not None:
            sheets["floors"] = floors.drop(columns="building")
    for name in ("roads", "tracks"):
        if (ways := getattr(result, name)) is not None:
            sheets[name] = _loudest_first(_shown(ways).assign(length=ways.length), "lw_day")
    if sources is not None:
        sheets["sources"] = source_powers(result, sources)
    about = filter(None, [result.project.title, *byline(result), assumed(result.inputs)])
    notes = [("about", text) for text in about] + [(note.kind, str(note)) for note in result.notes]
    write_workbook(path, sheets | {"notes": pd.DataFrame(notes, columns=["kind", "note"])})
