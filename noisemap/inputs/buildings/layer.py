"""The buildings, and the screens that were drawn as lines among them."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.inputs.buildings.drawings import close_outlines
from noisemap.inputs.buildings.parts import less_their_parts, read_wholes, with_groups, without_duplicates
from noisemap.inputs.buildings.sizes import Sizes, read_sizes, typical_heights
from noisemap.inputs.buildings.uses import COUNTS, read_occupancy
from noisemap.inputs.features import LINE, POLYGON, Features, single_parts
from noisemap.inputs.fields import either
from noisemap.inputs.heights.z import Ground, mean_z
from noisemap.inputs.obstacles import DEFAULT_HEIGHT, FLOOR_HEIGHT
from noisemap.inputs.overlaps import overlapping_pairs
from noisemap.inputs.own_limits import LIMIT_COLUMNS, read_own_limits
from noisemap.inputs.spectra import read_absorption
from noisemap.settings.project import Project

_OVERLAP = 0.5  # m², from which an overlap is reported


def _own_tops(blocks: gpd.GeoDataFrame, z: np.ndarray) -> None:
    """Give each block the Z of its own roof. The floors are those of a feature's highest."""
    is_altitude, top = blocks["roof_altitude"].notna(), blocks["roof_altitude"].fillna(blocks["height"])
    blocks["floors"] = blocks["floors"].mask(z < top - FLOOR_HEIGHT / 2)
    blocks["height"] = blocks["height"].mask(~np.isnan(z) & ~is_altitude, z)
    blocks["roof_altitude"] = blocks["roof_altitude"].mask(~np.isnan(z) & is_altitude, z)


def _fill_heights(layer: gpd.GeoDataFrame, features: Features, sizes: Sizes, floors: np.ndarray) -> None:
    """Give a height to the rows that have none: that of `defaults`, else the typical one by the rows' `floors`."""
    unknown = (layer["height"].isna() & layer["roof_altitude"].isna()).to_numpy()
    typical = typical_heights(layer.geometry.to_numpy(), floors, unknown & np.isnan(sizes.fallback))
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


def _houses(
    features: Features, columns: dict[str, np.ndarray], sizes: Sizes, parts: np.ndarray, row: np.ndarray, ground: Ground
) -> gpd.GeoDataFrame:
    z, shapes = mean_z(parts), shapely.force_2d(parts)
    shapes, part = single_parts(less_their_parts(shapes, columns["site"][row], columns["is_outline"][row]))
    standing = ~sizes.is_flat[row[part]]
    z, row = z[part[standing]], row[part[standing]]
    blocks = features.as_layer(columns, shapes[standing], row).drop(columns="is_outline")
    housed = np.isin(columns["site"], blocks["site"]) & columns["is_outline"] | np.isin(np.arange(len(features)), row)
    message = "the inhabitants of features that give no footprint above the ground are not counted"
    features.note("warning", message, (columns["inhabitants"] > 0) & ~housed)
    if not len(blocks):
        return blocks
    _own_tops(blocks, z)
    tall = either(blocks["roof_altitude"].to_numpy() - sizes.foot[row], blocks["height"].to_numpy())
    _fill_heights(blocks, features, sizes, either(blocks["floors"].to_numpy(), tall / FLOOR_HEIGHT))
    _share_counts(blocks, columns, row, _volumes(blocks, sizes.foot[row], ground))
    blocks = with_groups(without_duplicates(blocks, features), features)
    overlapping = blocks["id"][overlapping_pairs(blocks.geometry.to_numpy(), _OVERLAP)[1]]
    features.notes.add("repair", "buildings", "where they overlap, the higher counts", overlapping)
    return blocks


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


def _inherit(columns: dict[str, np.ndarray]) -> None:
    """Parts take the use, the height and the limits of their outline, where they have none."""
    whole = columns["site"]
    inherits = columns["is_outline"][whole]
    limits = [(name,) for name in LIMIT_COLUMNS if name in columns]
    for names in (("use", "is_house"), ("facade_rule",), ("height", "roof_altitude"), *limits):
        rows = inherits & np.all([pd.isna(columns[name]) for name in names if name != "is_house"], axis=0)
        for name in names:
            columns[name] = np.where(rows, columns[name][whole], columns[name])


def read_buildings(features: Features, project: Project, ground: Ground) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """The buildings, and the screens among them."""
    occupancy = read_occupancy(features)
    sizes = read_sizes(features, ground, (occupancy["inhabitants"] > 0) | (occupancy["dwellings"] > 0))
    columns = {"height": sizes.height, "roof_altitude": sizes.roof, "floors": sizes.floors} | occupancy
    columns["name"] = features.text("name")
    columns["site"], columns["is_outline"] = read_wholes(features)
    columns |= read_own_limits(features)
    columns |= read_absorption(features, METHOD_BANDS[project.method], project.propagation.wall_absorption)
    features.check_spelling(vital=["height"] * (not features.asked["floors"] and not features.asked["roof_altitude"]))
    _inherit(columns)
    parts, rows = features.parts(LINE, POLYGON)
    parts, part = single_parts(close_outlines(features, parts, rows, either(sizes.roof, sizes.height)[rows]))
    rows, is_house = rows[part], shapely.get_dimensions(parts) == POLYGON
    is_wall = (shapely.get_dimensions(parts) == LINE) & ~sizes.is_flat[rows]
    houses = _houses(features, columns, sizes, parts[is_house], rows[is_house], ground)
    return houses, _walls(features, columns, sizes, parts[is_wall], rows[is_wall])
