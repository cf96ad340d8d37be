"""The report's tables of what went in: the traffic, the other sources and the screens."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.bands import METHOD_BANDS, a_weighted_sum
from noisemap.acoustics.levels import PERIODS, to_energy, to_level
from noisemap.assessment.names import given_names, names_of
from noisemap.assessment.outcome import Outcome
from noisemap.emission.models import VEHICLE_CLASSES
from noisemap.outputs.pages.page import Column, Table

_MOST = 60
_HEAVY = ("medium", "heavy")
_UNITS = np.array(["dB(A)", "dB(A)/m", "dB(A)/m²"])
_SHORT = dict(zip(PERIODS, ("Day", "Eve.", "Night"), strict=True))


def _by_period(table: pd.DataFrame, stem: str, group: str, digits: int = 0) -> list[Column]:
    return [Column(title, table[f"{stem}_{period}"], digits, group) for period, title in _SHORT.items()]


def _stretches(ways: gpd.GeoDataFrame, kind: str, facts: pd.DataFrame) -> pd.DataFrame:
    """A row for the ways that share a name and some facts, with their length and mean power. The loudest come first."""
    powers = [f"lw_{period}" for period in PERIODS]
    rows = facts.assign(given=given_names(ways), assumed=ways["assumed"], tunnel=ways["tunnel"])
    own = pd.DataFrame(to_energy(ways[powers]), ways.index, powers).mul(ways.length, axis=0).assign(length=ways.length)
    groups = own.assign(name=names_of(ways, kind), id=ways["id"]).groupby([rows[key] for key in rows], dropna=False)
    found = groups.agg({**dict.fromkeys(own, "sum"), "name": "first", "id": "nunique"}).reset_index()
    found = found.sort_values(powers[0], ascending=False, kind="stable")
    name = found["name"].mask((found["given"] == "") & (found["id"] > 1), found["id"].astype(str) + f" unnamed {kind}")
    name = name + np.where(found["tunnel"], ", tunnel", "") + np.where(found["assumed"], " *", "")
    return found.assign(name=name, **{power: to_level(found[power] / found["length"]) for power in powers})


def _way_table(caption: str, found: pd.DataFrame, columns: list[Column], note: str, sheet: str) -> Table:
    power = _by_period(found, "lw", "Power, dB(A)/m", 1)
    columns = [Column("Name", found["name"]), Column("Length, m", found["length"], 0), *columns, *power]
    note += " * Assumed, not counted." * bool(found["assumed"].any())
    return Table(caption, columns, note, _MOST, f"The sheet “{sheet}” of tables.xlsx has each feature.")


def _speeds(roads: pd.DataFrame, classes: tuple[str, ...]) -> pd.Series:
    """The speed, or the range of speeds, of those of some classes that drive."""
    names = [(f"{vehicle}_speed_{period}", f"{vehicle}_{period}") for vehicle in classes for period in PERIODS]
    speeds = pd.concat([roads[speed].where(roads[flow] > 0) for speed, flow in names], axis=1)
    low, high = (own.fillna(0).round().astype(int).astype(str) for own in (speeds.min(axis=1), speeds.max(axis=1)))
    return low.where(low == high, low + "–" + high).where(high != "0", "–")


def _roads(roads: gpd.GeoDataFrame) -> Table:
    facts = pd.DataFrame(index=roads.index)
    for period in PERIODS:
        every, heavy = (sum(roads[f"{own}_{period}"] for own in some) for some in (VEHICLE_CLASSES, _HEAVY))
        facts[f"all_{period}"], facts[f"heavy_{period}"] = np.round(every, 1), np.round(100 * heavy / every, 1)
    others = tuple(own for own in VEHICLE_CLASSES if own not in _HEAVY)
    facts = facts.assign(light=_speeds(roads, others), heavy=_speeds(roads, _HEAVY), surface=roads.get("surface", ""))
    found = _stretches(roads, "roads", facts)
    digits = int(found[:_MOST].filter(like="all_").stack().between(0, 1, "neither").any())
    columns = _by_period(found, "all", "Vehicles/h", digits) + _by_period(found, "heavy", "Heavy, %")
    columns += [Column(name.capitalize(), found[name], group="km/h") for name in ("light", "heavy")]
    columns += [Column("Surface", found["surface"])] * ("surface" in roads)
    note = "Stretches of one name with the same traffic share a row. Heavy includes medium vehicles."
    return _way_table("Roads, by their total sound power", found, columns, note, "roads")


def _tracks(result: Outcome, tracks: gpd.GeoDataFrame) -> Table:
    assert result.inputs.trains is not None
    trains = result.inputs.trains.vehicles.drop_duplicates(["track_row", "train", "speed"])
    words = trains["train"].astype(str) + trains["speed"].map(" at {:.0f} km/h".format).where(trains["speed"] > 0, "")
    facts = tracks[[f"trains_{period}" for period in PERIODS]].round(2)
    found = _stretches(tracks, "tracks", facts.assign(kinds=words.groupby(trains["track_row"]).agg(", ".join)))
    columns = [Column("Trains", found["kinds"]), *_by_period(found, "trains", "Trains/h", 2)]
    return _way_table(
        "Tracks, by their total sound power", found, columns, "The power is before directivity.", "tracks"
    )


def source_powers(result: Outcome, sources: gpd.GeoDataFrame) -> pd.DataFrame:
    """Each source of given power, with its A-weighted mean over each period."""
    bands = METHOD_BANDS[result.project.method]
    powers = {
        f"lwa_{period}": to_level(a_weighted_sum(to_energy(sources[[f"lw_{period}_{band}" for band in bands]]), bands))
        for period in PERIODS
    }
    unit = _UNITS[shapely.get_dimensions(sources.geometry.to_numpy())]
    return pd.DataFrame(sources[["id", "name", "kind", "height"]]).assign(**powers, unit=unit)


def _sources(result: Outcome, sources: gpd.GeoDataFrame) -> Table:
    found = source_powers(result, sources)
    columns = [Column("Name", names_of(found, "sources")), *[Column("Kind", found["kind"])] * result.inputs.has_kinds]
    columns += [Column("Height, m", found["height"], 1), *_by_period(found, "lwa", "Sound power", 1)]
    note = "The mean over each period, with the hours of operation counted in."
    return Table("Other sources", [*columns, Column("Unit", found["unit"])], note, _MOST, "tables.xlsx has all.")


def _screens(screens: gpd.GeoDataFrame) -> Table:
    rows = screens.assign(length=screens.length).groupby(names_of(screens, "screens"), sort=False)
    columns = [Column("Name", rows.size().index), Column("Length, m", rows["length"].sum(), 0)]
    columns += [Column(word.title(), rows["height"].agg(word), 1, "Height, m") for word in ("min", "max")]
    columns.append(Column("Absorption at 500 Hz", rows["absorption_500"].mean(), 2))
    note = "A screen with no height has its top at its Z." * bool(screens["height"].isna().any())
    return Table("Screens", columns, note, _MOST, "results.gpkg has all.")


def input_tables(result: Outcome) -> list[Table]:
    """Those of the layers that a result has."""
    inputs = result.inputs
    return [
        *([] if result.roads is None else [_roads(result.roads)]),
        *([] if result.tracks is None else [_tracks(result, result.tracks)]),
        *([] if inputs.sources is None else [_sources(result, inputs.sources)]),
        *([] if inputs.screens is None else [_screens(inputs.screens)]),
    ]
