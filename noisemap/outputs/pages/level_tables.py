"""The report's tables of levels: at receivers, by floor, and against their limits."""

import geopandas as gpd
import numpy as np
import pandas as pd

from noisemap.acoustics.kinds import TITLES, TOTAL, Level, kept_channels, levels_of
from noisemap.acoustics.levels import NAMES
from noisemap.assessment.bands import TOP
from noisemap.assessment.exposure import WHOLE
from noisemap.assessment.limits import ANY, level_of_row
from noisemap.assessment.names import names_of, singled_out
from noisemap.assessment.outcome import Outcome
from noisemap.outputs.pages.page import MOST_ROWS, Column, Table

_BUILDINGS = 20
_ELSEWHERE = "tables.xlsx and results.gpkg have the others."
_OVER = {"buildings": "Buildings", "dwellings": "Dwellings", "people": "People", "schools": "Schools"}
_OVER |= {"hospitals": "Hospitals", "receivers": "Receivers", "area_km2": "km²"}


def place(district: str) -> str:
    """A district as tables name it."""
    return "Whole area" if district == WHOLE else district


def limits_table(table: pd.DataFrame) -> Table:
    """How many are over each limit."""
    rows = zip(table["indicator"], table["source"], strict=True)
    titles = ["Any limit" if indicator == ANY else level_of_row(indicator, source).title for indicator, source in rows]
    columns = [Column("District", table["district"].map(place))] * (table["district"].nunique() > 1)
    columns += [Column("Level", titles), Column("Limit, dB", table["limit"], 1)]
    for name, heading in _OVER.items():
        if table[name].notna().any():
            columns.append(Column(heading, table[name], 3 * (name == "area_km2"), "Over the limit"))
    columns.append(Column("Greatest excess, dB", table["greatest_excess"], 1, signed=True))
    note = "A building is judged by its loudest computed point, and counts with all who live in it. "
    note += "A building's or receiver's own limit counts before the one shown."
    return Table("", columns, note + " People are estimates." * bool(table["people_estimated"].any()))


def _levels(points: pd.DataFrame, levels: list[Level], judged: list[Level], channel: str = TOTAL) -> list[Column]:
    """Levels, and after them those that are judged, each with its limit and its excess. `channel` goes unsaid."""
    titles = {level: NAMES[level.indicator] if level.channel == channel else level.title for level in levels + judged}
    columns = [Column(titles[level], points[level.name], 1) for level in levels if level not in judged]
    for level in judged:
        title, limit, excess = titles[level], points[level.column("limit")], points[level.column("excess")]
        columns.append(Column("Level", points[level.name], 1, title, marked=excess > 0))
        columns.append(Column("Limit", limit, int((limit % 1 > 0).any()), title))
        columns.append(Column("Excess", excess, 1, title, signed=True, marked=excess > 0))
    return columns


def in_order(receivers: gpd.GeoDataFrame) -> pd.DataFrame:
    """Receivers with their `label`, those of one name together and from the ground up."""
    rows = pd.DataFrame(receivers).assign(label=names_of(receivers, "receivers"))
    return rows.iloc[np.lexsort((rows["height"], rows["label"].factorize()[0]))]


def receiver_heads(rows: pd.DataFrame) -> list[Column]:
    """What tells the rows of `in_order` apart: the name, a `floor` of the user's, and the height."""
    floors = [rows[name].convert_dtypes() for name in rows if str(name).lower() == "floor"]
    return [Column("Receiver", rows["label"]), *(Column("Floor", own) for own in floors[:1])] + [
        Column("Height, m", rows["height"], 1)
    ]


def _loudest_source(result: Outcome, rows: pd.DataFrame) -> list[Column]:
    if (loudest := result.loudest) is None:
        return []
    points = loudest.points[loudest.points["kind"] == "receivers"]
    names, shares = loudest.names[loudest.sources["lden"][points.index, 0]], loudest.shares["lden"][points.index, 0]
    texts = [f"{name}, {share:.0%}" for name, share in zip(names, shares, strict=True)]
    return [Column("Loudest in Lden", pd.Series(texts, points["row"], object).reindex(rows.index))]


def receiver_tables(result: Outcome, receivers: gpd.GeoDataFrame) -> list[Table]:
    """The levels of all sources together, then those of each kind."""
    excess, judged, tables = result.excess("receivers"), result.limits("receivers"), []
    rows = in_order(receivers[singled_out(receivers, excess)])
    if judged and len(rows) > MOST_ROWS:
        rows = rows.iloc[np.argsort(-rows.groupby("label")["excess"].transform("max").to_numpy(), kind="stable")]
    channels = kept_channels(result.inputs.channels)
    for channel in channels:
        levels = [Level(indicator, channel) for indicator in NAMES]
        columns = receiver_heads(rows) + _levels(rows, levels, [level for level in levels if level in judged], channel)
        if channel == TOTAL:
            title = "All sources together" if len(channels) > 1 else "Levels"
            columns += _loudest_source(result, rows)
        else:
            title = f"{TITLES[channel]} noise"
        title += f" at {len(rows):,} of {len(receivers):,} receivers" * (len(rows) < len(receivers))
        tables.append(Table(f"{title}, dB(A)", columns, rest=_ELSEWHERE))
    return tables


def floor_levels(result: Outcome) -> pd.DataFrame | None:
    """For each building and floor, the highest levels at its facade points. Floor 0 is the assessment height."""
    facades, buildings, judging = result.facades, result.buildings, result.judging
    if facades is None or buildings is None or judging is None:
        return None
    pairs = judging.pairs[judging.is_listed[judging.pairs["row"]]]
    points = facades[["floor", "height", *(level.name for level in result.levels)]].iloc[pairs["point"]]
    rows = points.assign(building=pairs["row"].to_numpy()).groupby(["building", "floor"], as_index=False).max()
    listed, judged = buildings.iloc[rows["building"]], result.limits("buildings")
    for level in judged:
        rows[level.column("limit")] = listed[level.column("limit")].to_numpy()
        rows[level.column("excess")] = rows[level.name] - rows[level.column("limit")]
    if judged:
        rows["excess"] = rows[[level.column("excess") for level in judged]].max(axis=1)
    names = pd.DataFrame({"id": listed["id"], "name": names_of(listed, "buildings")})
    return pd.concat([names.set_axis(rows.index), rows], axis=1)


def building_table(result: Outcome, rows: pd.DataFrame) -> Table:
    """The buildings furthest over a limit, or else the loudest, floor by floor. `rows` are those of `floor_levels`."""
    judged = list(result.limits("buildings"))
    by = "excess" if judged else "lden"
    worst = rows.groupby("building")[by].max().dropna().nlargest(_BUILDINGS).index
    rows = pd.DataFrame({"building": worst}).merge(rows)
    floors = rows["floor"].astype(str).where(rows["floor"] > 0, "")
    columns = [Column("Building", rows["name"].where(~rows["building"].duplicated(), ""))]
    columns += [Column("Floor", floors)] * bool(rows["floor"].any()) + [Column("At height, m", rows["height"], 1)]
    levels = [*map(Level, TOP)] if judged else levels_of(result.inputs.channels, TOP)
    caption = "Buildings furthest over a limit, or nearest to one" if by == "excess" else "The loudest buildings"
    note = "The loudest point on each floor; 1 is the ground floor, and a row with no floor is the assessment height. "
    note = note * bool(rows["floor"].any()) + f"At most {_BUILDINGS} are listed: {_ELSEWHERE}"
    return Table(f"{caption}, dB(A)", columns + _levels(rows, levels, judged), note)
