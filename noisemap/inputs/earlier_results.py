"""Layers of an earlier run's results, given as inputs. Each is made what it was before that run, with the user's edits.

A layer is known by several of our columns together, since its metadata do not outlast another program.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import permutations
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.kinds import TITLES
from noisemap.acoustics.levels import INDICATORS, PERIODS, to_level
from noisemap.emission.models import MODELS, VEHICLE_CLASSES
from noisemap.files.vectors import layers_in
from noisemap.inputs.fields import YES_AND_NO, as_text
from noisemap.inputs.results.cut_names import full_names, may_be_cut
from noisemap.inputs.results.old_limits import Remark, is_unrounded, numbers_in, was_judged, with_own_limits
from noisemap.inputs.results.worked_out import WORKED_OUT, restore_given
from noisemap.messages.notes import Kind, Notes

SOURCE_TABLES = ("point_sources", "line_sources", "area_sources")
"""The sources in a GeoPackage, by dimension, since QGIS shows one kind of shape in a layer."""
WAS_UPRIGHT = "upright_in_results"
"""The column that marks the lines into which an earlier run cut an upright source."""
_POWERS = [f"lw_{period}" for period in PERIODS]
_TEMPERATURES = [f"temperature_{period}" for period in PERIODS]
_SIGNATURES = {
    "buildings": {"facade_rule", "inhabitants_basis", "assessed"},
    "roads": {*_POWERS, *_TEMPERATURES, "oneway", "assumed"},
    "tracks": {*_POWERS, "lanes", "lane_spacing", "trains_day"},
    "sources": {"upright", "on_roof", "on_wall", "g_source", "pattern", "yaw", "lw_day_500", "lw_night_500"},
    "screens": {"z_above_ground", "on_deck", "height"},
}
_OLD_SCREENS = ["id", "name", "height", "on_deck", "geometry"]
_LEVEL = f"({'|'.join(INDICATORS)})"
_OUTPUT = re.compile(
    rf"(excess|quiet_facade|(people_|dwellings_)?{_LEVEL}(_(2m|max|min|loudest|loudest_floor|excess|\d+))?)"
    rf"(_({'|'.join(TITLES)}))?"
)
_CUT_OUTPUT = re.compile(rf"{_LEVEL}(?!_limit)|quiet_fa|people_l|dwelling[s_](?!$)")
_SILENCE = -99.0  # dB
_LOST = {
    "buildings": "The walls' own absorption is lost, `facade_rule` and some `dwellings` stay as that run set them, "
    "and edits to `roof_altitude` or to estimated `inhabitants` are not used",
    "roads": "An emission that was given beside traffic is lost, a temperature that all roads share is taken from "
    "[weather], and `major` and a `gradient` other than 0 stay as that run set them",
    "tracks": "The `line_speed` is lost, and `squeal` stays as that run set it",
    "sources": "The powers are means over each period, so hours such as `hours_day` lower them a second time",
    "screens": "The screens' own absorption is lost",
}
"""What cannot be told from a layer that has no `worked_out`."""
_ANY_CLASS = f"({'|'.join(VEHICLE_CLASSES)})"
_OVERRULED = {
    "light_speed_day": rf"(max)?speed(_day|_evening|_night)?|{_ANY_CLASS}_speed",
    "light_day": rf"aadt|total(_day|_evening|_night)?|heavy_(share|percent)|{_ANY_CLASS}(_daily)?",
    "lw_day_500": r"lwa(_day|_evening|_night)?|lw_\d+",
}
"""Columns of the results, and those that have no effect beside them."""


def source_tables(path: Path) -> list[str]:
    """The tables of sources in a GeoPackage of results. Any other file has none."""
    if path.suffix.lower() == ".gpkg":
        with suppress(RuntimeError):  # reading the file will say what is wrong with it
            tables = layers_in(path)
            if "sources" not in tables and not tables.keys().isdisjoint(("receivers", "facades", "contours_lden")):
                return [name for name in SOURCE_TABLES if name in tables]
    return []


def _has_our_levels(points: pd.DataFrame) -> bool:
    """Whether points have a height and then the four levels, with an Lden that is a computed mean of the others."""
    if not {"height", *INDICATORS} <= set(points) or not {"id", "building_id"} & set(points):
        return False
    if [name for name in points if name in INDICATORS] != list(INDICATORS):
        return False
    lden = numbers_in(points, "lden")
    rated = pd.concat([numbers_in(points, f"l{period}") for period in PERIODS], axis=1) + [0, 5, 10]
    is_outside = (lden > rated.max(axis=1) + 0.01) | (lden < rated.min(axis=1, skipna=False) - 0.01)
    return is_unrounded(lden) and not is_outside.any()


def _is_result(name: str, layer: pd.DataFrame) -> bool:
    if name in ("receivers", "buildings") and was_judged(layer):
        return True
    if name == "receivers":
        return _has_our_levels(layer)
    if name == "screens" and list(layer.columns.drop("fid", errors="ignore")) == _OLD_SCREENS:
        return pd.api.types.is_float_dtype(layer["on_deck"]) and bool(layer["on_deck"].isna().any())
    return _SIGNATURES[name] <= set(layer)


def _without_levels(layer: pd.DataFrame, is_cut: bool) -> pd.DataFrame:
    """A layer without the levels and the counts. A receiver's own columns, which stand before those, all stay."""
    ours = layer.columns[layer.columns.get_loc("lday") :] if "lday" in layer else layer.columns
    return layer.drop(
        columns=[name for name in ours if _OUTPUT.fullmatch(name) or (is_cut and _CUT_OUTPUT.match(name))]
    )


def _flags(layer: pd.DataFrame, name: str) -> pd.Series:
    cells = layer.reindex(columns=[name])[name]
    return cells.map(lambda cell: YES_AND_NO.get(str(as_text(cell)).lower(), False)).astype(bool)


def _empty_cells(layer: pd.DataFrame, name: str, rows: pd.Series) -> None:
    if name in layer:
        layer[name] = layer[name].astype(object).mask(rows).infer_objects()


def _guess_given_buildings(buildings: pd.DataFrame) -> None:
    """Empty the cells that a release with no `worked_out` surely worked out."""
    if "inhabitants_basis" not in buildings:
        return
    basis = buildings["inhabitants_basis"].astype(object).fillna("").astype(str)
    people, dwellings = numbers_in(buildings, "inhabitants"), numbers_in(buildings, "dwellings")
    is_estimate = basis.str.startswith("estimate")
    by_space = is_estimate & ~basis.str.contains("dwellings")
    household = (people / dwellings).where(dwellings > 0).round(6)
    sizes = household[by_space].dropna().unique()
    by_people = household.isin(sizes if len(sizes) == 1 else []) & ~basis.str.contains("dwellings")
    is_written = buildings.reindex(columns=["assessed"])["assessed"].notna()
    is_unknown = is_written & (basis != "given")
    _empty_cells(buildings, "inhabitants", is_estimate | (is_unknown & (people == 0)))
    _empty_cells(buildings, "dwellings", by_people | (is_unknown & (dwellings == 0)))
    _empty_cells(buildings, "roof_altitude", is_written & (numbers_in(buildings, "height") > 0))


def _guess_given_roads(roads: pd.DataFrame) -> None:
    """Likewise. A road that emits but has no speed at all had its emission given."""
    is_written = roads["assumed"].notna()
    temperatures = pd.concat([numbers_in(roads, name)[is_written] for name in _TEMPERATURES])
    for name in _TEMPERATURES:
        _empty_cells(roads, name, is_written & (temperatures.nunique() == 1))
    _empty_cells(roads, "gradient", is_written & (numbers_in(roads, "gradient") == 0))
    _empty_cells(roads, "major", is_written & (not _flags(roads, "major")[is_written].any()))
    speeds = [f"{vehicle}_speed_{period}" for vehicle in VEHICLE_CLASSES for period in PERIODS]
    has_no_speed = roads.reindex(columns=speeds).isna().all(axis=1)
    for period in PERIODS:
        if f"lwa_{period}" not in roads:
            roads[f"lwa_{period}"] = roads[f"lw_{period}"].where(has_no_speed)


def _buildings(buildings: pd.DataFrame, edited: Mapping[str, pd.Index], remark: Remark) -> pd.DataFrame:
    """An edited height counts before the roof's altitude. The rows of a site are parts of one building, by no id."""
    if "height" in edited and "roof_altitude" in buildings:
        buildings.loc[edited["height"].difference(edited.get("roof_altitude", [])), "roof_altitude"] = np.nan
    if "site" in buildings and "assessed" in buildings:
        sites = buildings["site"].map(as_text).dropna()
        buildings["part_of"] = buildings.reindex(columns=["part_of"])["part_of"].astype(object)
        buildings.loc[sites.index, "part_of"] = "site " + sites.astype(object)
    return buildings.drop(columns=["site", "inhabitants_basis"], errors="ignore")


def _receivers(points: pd.DataFrame, edited: Mapping[str, pd.Index], remark: Remark) -> pd.DataFrame:
    if {"building", "building_id", "length", "floor"} <= set(points):
        message = (
            "these are an earlier run's facade points. As receivers they also get the reflection in their own wall, up "
            "to 3 dB. For levels without it, use [facades]"
        )
        remark("warning", message, None)
    return points


def _roads(roads: pd.DataFrame, edited: Mapping[str, pd.Index], remark: Remark) -> pd.DataFrame:
    """A model's options go if all are at their defaults, since another model has no use for them."""
    for name in _POWERS:
        message = f"`{name}` is worked out, so its edit is not used. Edit the traffic, or give `lwa{name[2:]}`"
        remark("warning", message, pd.Series(roads.index.isin(edited.get(name, [])), roads.index))
    for model in MODELS.values():
        options = [name for name in model.options if name in roads and name not in ("surface", "gradient")]
        if all(set(map(as_text, roads[name].unique())) <= {as_text(model.options[name]), None} for name in options):
            roads = roads.drop(columns=options)
    return roads.drop(columns=_POWERS)


def _tracks(tracks: pd.DataFrame, edited: Mapping[str, pd.Index], remark: Remark) -> pd.DataFrame:
    counts = [f"trains_{period}" for period in PERIODS]
    for name in counts:
        message = f"`{name}` is only the sum of the `trains` table, so its edit is not used. Edit that table"
        remark("warning", message, pd.Series(tracks.index.isin(edited.get(name, [])), tracks.index))
    if "radius" in tracks:
        tracks["radius"] = tracks["radius"].mask(np.isinf(numbers_in(tracks, "radius")), 0)
    sums = [] if "train" in tracks else counts
    tracks = tracks.drop(columns=[*_POWERS, *sums], errors="ignore")
    return tracks.rename(columns={"lanes": "tracks", "lane_spacing": "track_spacing"})


def _sources(sources: pd.DataFrame, edited: Mapping[str, pd.Index], remark: Remark) -> pd.DataFrame:
    """The hours are taken out of the powers. A period that had none takes the power of the one that its mark names.

    Any other band that a run left empty was silent. A row that the user added has no `upright`.
    """
    powers = {period: list(sources.filter(regex=rf"^lw_{period}_\d+$")) for period in PERIODS}
    is_empty = {period: sources[names].isna().all(axis=1) for period, names in powers.items()}
    is_written = sources["upright"].notna() & ~pd.DataFrame(is_empty).all(axis=1)
    all_marks = sources.reindex(columns=[WORKED_OUT])[WORKED_OUT].fillna("").astype(str)
    stand_ins = {}
    for period, names in powers.items():
        mark = all_marks.str.extract(rf"running_{period}=(?P<share>[^(;]+)\(?(?P<stand_in>\w*)")
        share, stand_ins[period] = numbers_in(mark, "share"), mark["stand_in"].where(is_empty[period])
        was_heard = is_written & ~(is_empty[period] & (share == 0))
        for name in names:
            level = numbers_in(sources, name)
            cells = sources[name].astype(object).mask((share > 0) & (level > _SILENCE), level - to_level(share))
            sources[name] = cells.mask(was_heard & cells.isna(), _SILENCE).infer_objects()
    for period, other in permutations(PERIODS, 2):
        for name in powers[period]:
            level = numbers_in(sources, name.replace(period, other))
            sources[name] = sources[name].astype(object).mask(stand_ins[period] == other, level).infer_objects()
    for name in sources.columns.intersection(["on_roof", "on_wall"]):
        sources[name] = sources[name].replace({"1.0": "1", "0.0": "0"})  # as a CSV holds them
    return sources.rename(columns={"upright": WAS_UPRIGHT})


_AS_INPUTS: dict[str, Callable[[pd.DataFrame, Mapping[str, pd.Index], Remark], pd.DataFrame]] = {
    "buildings": _buildings,
    "receivers": _receivers,
    "roads": _roads,
    "tracks": _tracks,
    "sources": _sources,
}


def _note_overruled(layer: pd.DataFrame, remark: Remark) -> None:
    for ours, pattern in _OVERRULED.items():
        for name in [name for name in layer if ours in layer and re.fullmatch(pattern, name.lower())]:
            message = f"`{name}` is not used beside the results' columns such as `{ours}`. Edit those, or `set` it"
            remark("warning", f"{message} in a change", layer[name].notna() & layer[ours].notna())


def _settle_z(name: str, layer: gpd.GeoDataFrame, remark: Remark) -> str | None:
    """What the layer's Z meant in the earlier run, if it says so. A height that was entered since counts before Z."""
    shapes = layer.geometry.to_numpy()
    if name == "receivers" or (name in ("screens", "sources") and WORKED_OUT in layer):
        shapes = np.where(numbers_in(layer, "height").notna(), shapely.force_2d(shapes), shapes)
        layer[layer.active_geometry_name] = gpd.array.from_shapely(shapes, crs=layer.crs)
    xyz, rows = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    has_z = layer.index.isin(rows[np.nan_to_num(xyz[:, 2]) != 0])
    witness = "lden" if name == "receivers" else "z_above_ground"
    if witness not in layer or not (is_told := has_z & layer[witness].notna()).any():
        return None
    is_height = _flags(layer, "z_above_ground")[is_told]
    if is_height.nunique() > 1:
        remark("warning", "Z is a height on some features and an altitude on others. Give the original layers", None)
        return None
    return "height" if is_height.all() else "altitude"


def without_earlier_results(name: str, frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A layer without what an earlier run worked out. Any other layer is returned as it is.

    Where the results say what their Z means, that is in `attrs["z"]`.
    """
    is_named = frame.columns.is_unique and all(isinstance(column, str) for column in frame.columns)
    if name not in (*_SIGNATURES, "receivers") or not is_named:
        return frame
    is_cut = may_be_cut(list(frame))
    layer = frame.rename(columns=full_names(list(frame))) if is_cut else frame
    if not _is_result(name, layer):
        return frame
    layer = layer.reset_index(drop=True)
    ids = pd.Series(layer.get("id", frame.index))

    def remark(kind: Kind, message: str, rows: pd.Series | None) -> None:
        notes.add(kind, name, message, None if rows is None else ids[rows].tolist())

    message = "these are an earlier run's results: all that it worked out, such as levels and limits, was left out"
    remark("repair", message, None)
    if others := ", ".join(frame.attrs.get("other_sources", ())):
        remark("warning", f"these results also have sources in {others}. To read all, name no `layer`", None)
    edited = restore_given(layer) if WORKED_OUT in layer and name != "receivers" else {}
    meaning = _settle_z(name, layer, remark) if isinstance(layer, gpd.GeoDataFrame) else None
    if name in ("buildings", "receivers"):
        layer = with_own_limits(layer, is_cut, remark)
        layer = _without_levels(layer, is_cut)
    if WORKED_OUT not in layer and name in _LOST:
        message = (
            f"these results do not say which values were given. {_LOST[name]}. If you can, give the original layer"
        )
        remark("warning", message, None)
        if name == "buildings":
            _guess_given_buildings(layer)
        elif name == "roads":
            _guess_given_roads(layer)
    if name in _AS_INPUTS:
        layer = _AS_INPUTS[name](layer, edited, remark)
    if name in ("roads", "sources"):
        _note_overruled(layer, remark)
    layer = layer.drop(columns=["fid", "z_above_ground", WORKED_OUT], errors="ignore").set_axis(frame.index)
    layer.attrs = frame.attrs | {"z": meaning}
    return layer
