"""The buildings, and the screens that were drawn as lines among them."""

from collections.abc import Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.inputs.buildings.drawings import close_outlines
from noisemap.inputs.buildings.parts import less_their_parts, read_wholes, with_groups, without_duplicates
from noisemap.inputs.buildings.sizes import Sizes, read_sizes, typical_heights
from noisemap.inputs.buildings.uses import COUNTS, read_occupancy
from noisemap.inputs.changes import limits_as_set
from noisemap.inputs.features import LINE, POLYGON, Features, single_parts
from noisemap.inputs.fields import either
from noisemap.inputs.heights.z import Ground, mean_z
from noisemap.inputs.inherit import from_twins, take_over
from noisemap.inputs.obstacles import DEFAULT_HEIGHT, FLOOR_HEIGHT
from noisemap.inputs.overlaps import overlapping_pairs
from noisemap.inputs.own_limits import LIMIT_COLUMNS
from noisemap.inputs.results.worked_out import WORKED_OUT, marks
from noisemap.inputs.spectra import read_absorption
from noisemap.settings.project import Project

_OVERLAP = 0.5  # m², from which an overlap is reported


class Buildings(NamedTuple):
    """A layer of buildings, resolved."""

    blocks: gpd.GeoDataFrame
    walls: gpd.GeoDataFrame
    """The lines among them, as screens."""
    drawn: gpd.GeoDataFrame
    """The blocks before their duplicates are merged, each with `by_floors`. A scenario inherits from these."""


class _Draft(NamedTuple):
    """The blocks of one part of the layer, before their heights are complete."""

    features: Features
    columns: dict[str, np.ndarray]
    sizes: Sizes
    blocks: gpd.GeoDataFrame
    row: np.ndarray
    """The feature of each block."""
    walls: gpd.GeoDataFrame


def _own_tops(blocks: gpd.GeoDataFrame, z: np.ndarray) -> None:
    """Give each block the Z of its own roof. The floors are those of a feature's highest."""
    is_altitude, top = blocks["roof_altitude"].notna(), blocks["roof_altitude"].fillna(blocks["height"])
    blocks["floors"] = blocks["floors"].mask(z < top - FLOOR_HEIGHT / 2)
    blocks["height"] = blocks["height"].mask(~np.isnan(z) & ~is_altitude, z)
    blocks["roof_altitude"] = blocks["roof_altitude"].mask(~np.isnan(z) & is_altitude, z)


def _is_unknown(layer: pd.DataFrame) -> np.ndarray:
    return (layer["height"].isna() & layer["roof_altitude"].isna()).to_numpy()


def _fill_heights(layer: gpd.GeoDataFrame, features: Features, sizes: Sizes, typical: np.ndarray) -> None:
    """Give a height to the rows that have none: the `typical` one, or else that of `defaults`."""
    unknown = _is_unknown(layer)
    fallback, ids = DEFAULT_HEIGHT if np.isnan(sizes.fallback) else sizes.fallback, layer["id"]
    message = "the height is missing and taken as that typical of the buildings nearby"
    features.notes.add("default", "buildings", message, ids[~np.isnan(typical)])
    message = f"the height is missing and taken as {fallback:g} m"
    features.notes.add("default", "buildings", message, ids[unknown & np.isnan(typical)])
    layer["height"] = layer["height"].mask(unknown, np.nan_to_num(typical, nan=fallback))


def _volumes(blocks: gpd.GeoDataFrame, foot: np.ndarray, ground: Ground) -> np.ndarray:
    """The room for people in each block, where a building has several."""
    roof = blocks["roof_altitude"].to_numpy()
    if (wanted := ~np.isnan(roof) & np.isnan(foot) & blocks["site"].duplicated(keep=False).to_numpy()).any():
        foot[wanted] = ground.at(shapely.bounds(blocks.geometry.to_numpy()[wanted])[:, :2])
    height = np.fmax(np.where(np.isnan(roof), blocks["height"], roof - foot), 0.1)
    is_home = blocks["use"].isna() | (blocks["use"] == "residential")
    return blocks.area.to_numpy() * height * (is_home | ~is_home.groupby(blocks["site"]).transform("any")).to_numpy()


def _share_counts(
    blocks: gpd.GeoDataFrame, columns: dict[str, np.ndarray], row: np.ndarray, volume: np.ndarray
) -> None:
    """Share each feature's counts over its blocks by volume, and an outline's over its parts unless they have some."""
    whole = columns["site"]
    for name in COUNTS:
        values = columns[name]
        has_own = np.isin(whole, whole[(whole != np.arange(len(whole))) & ~np.isnan(values)])
        source = np.where(has_own[row], row, whole[row])
        weight = np.where(np.bincount(source, volume)[source] > 0, volume, blocks.area)
        shares = values[source] * weight / np.bincount(source, weight)[source]
        blocks[name] = np.where(has_own[row] & columns["is_outline"][row], np.nan, shares)


def _blocks(
    features: Features, columns: dict[str, np.ndarray], sizes: Sizes, parts: np.ndarray, row: np.ndarray
) -> tuple[gpd.GeoDataFrame, np.ndarray]:
    """The footprints that stand above the ground, and the feature of each."""
    z, shapes = mean_z(parts), shapely.force_2d(parts)
    shapes, part = single_parts(less_their_parts(shapes, columns["site"][row], columns["is_outline"][row]))
    standing = ~sizes.is_flat[row[part]]
    z, row = z[part[standing]], row[part[standing]]
    blocks = features.as_layer(columns, shapes[standing], row).drop(columns="is_outline")
    housed = np.isin(columns["site"], blocks["site"]) & columns["is_outline"] | np.isin(np.arange(len(features)), row)
    message = "the inhabitants of features that give no footprint above the ground are not counted"
    features.note("warning", message, (columns["inhabitants"] > 0) & ~housed)
    _own_tops(blocks, z)
    return blocks, row


def _walls(
    features: Features, columns: dict[str, np.ndarray], sizes: Sizes, lines: np.ndarray, rows: np.ndarray
) -> gpd.GeoDataFrame:
    """The lines among the buildings, as screens."""
    features.notes.add("repair", "buildings", "lines among the buildings are taken as screens", features.ids[rows])
    roof = sizes.roof[rows]
    level = ~np.isnan(roof) & ~shapely.has_z(lines)
    lines[level] = shapely.force_3d(lines[level], roof[level])
    own = {
        name: values for name, values in columns.items() if name.startswith(("name", "height", "roof", "absorption"))
    }
    walls = features.as_layer(own | {"z_above_ground": np.isnan(sizes.roof)}, lines, rows)
    _fill_heights(walls, features, sizes, np.full(len(walls), np.nan))
    return walls.drop(columns="roof_altitude")


def _from_outlines(columns: dict[str, np.ndarray]) -> None:
    """Parts take the use, the height and the limits of their outline, where they have none."""
    whole = columns["site"]
    inherits = columns["is_outline"][whole]
    limits = [(name,) for name in LIMIT_COLUMNS if name in columns]
    for names in (("use", "is_house"), ("facade_rule",), ("height", "roof_altitude"), *limits):
        rows = inherits & np.all([pd.isna(columns[name]) for name in names if name != "is_house"], axis=0)
        for name in names:
            columns[name] = np.where(rows, columns[name][whole], columns[name])


def _draft(features: Features, project: Project, ground: Ground) -> _Draft:
    occupancy = read_occupancy(features)
    sizes = read_sizes(features, ground, (occupancy["inhabitants"] > 0) | (occupancy["dwellings"] > 0))
    columns = {"height": sizes.height, "roof_altitude": sizes.roof, "floors": sizes.floors} | occupancy
    columns["name"] = features.text("name")
    columns["site"], columns["is_outline"] = read_wholes(features)
    columns |= limits_as_set(features)
    columns |= read_absorption(features, METHOD_BANDS[project.method], project.propagation.wall_absorption)
    features.check_spelling(vital=["height"] * (not features.asked["floors"] and not features.asked["roof_altitude"]))
    _from_outlines(columns)
    parts, rows = features.parts(LINE, POLYGON)
    parts, part = single_parts(close_outlines(features, parts, rows, either(sizes.roof, sizes.height)[rows]))
    rows, is_house = rows[part], shapely.get_dimensions(parts) == POLYGON
    is_wall = (shapely.get_dimensions(parts) == LINE) & ~sizes.is_flat[rows]
    blocks, row = _blocks(features, columns, sizes, parts[is_house], rows[is_house])
    return _Draft(
        features, columns, sizes, blocks, row, _walls(features, columns, sizes, parts[is_wall], rows[is_wall])
    )


def _by_draft(drafts: Sequence[_Draft]) -> list[slice]:
    """Where the blocks of each draft lie among those of all."""
    ends = np.cumsum([len(draft.blocks) for draft in drafts])
    return [slice(end - len(draft.blocks), end) for draft, end in zip(drafts, ends, strict=True)]


def _inherit_heights(draft: _Draft, before: pd.DataFrame) -> None:
    """Blocks of unknown height take that of their twins `before` the scenario, unless `defaults` gives one."""
    blocks = draft.blocks
    rows = _is_unknown(blocks) & ~_is_unknown(before) & np.isnan(draft.sizes.fallback)
    for name in ("height", "roof_altitude", "floors"):
        blocks[name] = blocks[name].mask(rows & blocks[name].isna(), before[name])
    guesses = marks("height", blocks["height"], rows & before[WORKED_OUT].str.contains("height=", na=False).to_numpy())
    blocks[WORKED_OUT] = blocks[WORKED_OUT].to_numpy(dtype=object) + guesses
    message = "the height is missing and taken as it was before the scenario"
    draft.features.notes.add("default", "buildings", message, blocks["id"][rows])


def _inherit_columns(draft: _Draft, before: pd.DataFrame) -> None:
    """Where a file lacks a whole column, its blocks take the values of their twins `before` the scenario."""
    blocks, features = draft.blocks, draft.features
    had_use = blocks["use"].notna()
    take_over(blocks, before, features, ["use", "facade_rule", *LIMIT_COLUMNS])
    blocks["is_house"] |= ~had_use & blocks["use"].notna() & before["is_house"].eq(True)
    keeps_its_use = blocks["use"].fillna("residential") == before["use"].fillna("residential")
    given = blocks[COUNTS].astype(float)
    has_other_counts = (given.notna() & ~np.isclose(given, before[COUNTS].astype(float))).any(axis=1)
    take_over(blocks, before[COUNTS].where(keeps_its_use & ~has_other_counts, axis=0), features, COUNTS)


def _complete(drafts: Sequence[_Draft], earlier: gpd.GeoDataFrame | None, ground: Ground) -> None:
    """Give the blocks their heights and their shares of the counts."""
    outlines = pd.concat([draft.blocks[["geometry"]] for draft in drafts], ignore_index=True)
    twins = None if earlier is None else from_twins(outlines, earlier)
    floors, wanted = [], []
    for draft, span in zip(drafts, _by_draft(drafts), strict=True):
        blocks = draft.blocks
        tall = either(blocks["roof_altitude"].to_numpy() - draft.sizes.foot[draft.row], blocks["height"].to_numpy())
        floors.append(either(blocks["floors"].to_numpy(), tall / FLOOR_HEIGHT))
        if twins is not None:
            _inherit_heights(draft, twins[span].reset_index(drop=True))
        wanted.append(_is_unknown(blocks) & np.isnan(draft.sizes.fallback))
    typical = typical_heights(outlines.geometry.to_numpy(), np.concatenate(floors), np.concatenate(wanted))
    for draft, span, is_guess in zip(drafts, _by_draft(drafts), wanted, strict=True):
        _fill_heights(draft.blocks, draft.features, draft.sizes, typical[span])
        guesses = marks("height", draft.blocks["height"], is_guess)
        draft.blocks[WORKED_OUT] = draft.blocks[WORKED_OUT].to_numpy(dtype=object) + guesses
        _share_counts(
            draft.blocks, draft.columns, draft.row, _volumes(draft.blocks, draft.sizes.foot[draft.row], ground)
        )
        if twins is not None:
            _inherit_columns(draft, twins[span].reset_index(drop=True))


def read_buildings(
    parts: Sequence[Features], earlier: gpd.GeoDataFrame | None, project: Project, ground: Ground
) -> Buildings:
    """The buildings of all parts of the layer. `earlier` are those `drawn` in the parent of a scenario."""
    drafts, notes = [_draft(part, project, ground) for part in parts], parts[0].notes
    walls = pd.concat([draft.walls for draft in drafts], ignore_index=True)
    standing = [draft for draft in drafts if len(draft.blocks)]
    if not standing:
        return Buildings(drafts[0].blocks, walls, drafts[0].blocks)
    _complete(standing, earlier, ground)
    first_feature = 0
    for draft in standing:
        draft.blocks["site"] += first_feature
        first_feature += len(draft.features)
    drawn = pd.concat([draft.blocks for draft in standing], ignore_index=True)
    has_ids = any(part.asked["id"] is not None for part in parts)
    blocks = with_groups(without_duplicates(drawn.copy(), has_ids, notes), notes)
    overlapping = blocks["id"][overlapping_pairs(blocks.geometry.to_numpy(), _OVERLAP)[1]]
    notes.add("repair", "buildings", "where they overlap, the higher counts", overlapping)
    by_floors = drawn["floors"].notna() & drawn[WORKED_OUT].str.contains("height=")
    return Buildings(blocks, walls, drawn.assign(by_floors=by_floors))
