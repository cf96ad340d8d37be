"""Which rows belong together: parts of one building, rows on one outline, and the buildings of one school."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.inputs.buildings.uses import COUNTS
from noisemap.inputs.features import Features
from noisemap.messages.notes import Notes

_NUMBERED_PART = re.compile(r"(.+)_part\d+")
_TOUCH = 0.05  # m
_SLIVER = 1.0  # m of mean width, under which what parts leave of their outline is dropped
_CAMPUS = 50.0  # m between buildings of one school or hospital


def read_wholes(features: Features) -> tuple[np.ndarray, np.ndarray]:
    """For each feature, the one that stands for its whole building, and whether it is an outline that has parts.

    A part names its building in `part_of`, in `building_id` (Overture), or in its own `localId` (the Spanish cadastre).
    """
    named, linked, local = features.text("part_of"), features.text("building_id"), features.text("localId")
    rows = np.arange(len(features))
    numbered = np.array([(match := _NUMBERED_PART.fullmatch(own or "")) and match[1] for own in local], dtype=object)
    named = np.where(pd.notna(named), named, numbered)
    parent = pd.Series(np.where(pd.notna(named), named, linked))
    if parent.isna().all():
        return rows, np.zeros(len(rows), bool)
    keys = pd.Series(rows, np.where(pd.notna(local), local, features.ids.astype(str)))
    outline = parent.map(keys[~keys.index.duplicated()]).fillna(-1).to_numpy(dtype=int)
    is_part = (outline >= 0) & (outline != rows)
    is_part &= ~is_part[outline]
    # A `building_id` may be any number, so it counts only where the part lies on that outline.
    doubted = np.flatnonzero(is_part & pd.isna(named))
    part, around = shapely.make_valid(shapely.force_2d(features.geometry[[doubted, outline[doubted]]]))
    is_part[doubted] = shapely.area(shapely.intersection(part, around)) > shapely.area(part) / 2
    first = pd.Series(rows).groupby(pd.Series(named)).transform("first").fillna(pd.Series(rows)).to_numpy(dtype=int)
    return np.where(is_part, outline, np.where(outline == rows, rows, first)), np.isin(rows, outline[is_part])


def less_their_parts(shapes: np.ndarray, whole: np.ndarray, is_outline: np.ndarray) -> np.ndarray:
    """Footprints, of which the outlines keep only what their parts leave. That may be nothing."""
    shapes, has_outline = shapes.copy(), np.isin(whole, whole[is_outline])
    members = np.flatnonzero(has_outline & ~is_outline)
    parts = pd.Series(members).groupby(whole[members]).agg(list)
    for row in np.flatnonzero(is_outline):
        rest = shapely.difference(shapes[row], shapely.union_all(shapes[parts.get(whole[row], [])]))
        rest = shapely.get_parts(rest)
        shapes[row] = shapely.MultiPolygon(list(rest[2 * shapely.area(rest) > _SLIVER * shapely.length(rest)]))
    return shapes


def _linked(count: int, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """For each row, the first of all those that some pairs tie it to."""
    if not (one != other).any():
        return np.arange(count)
    from scipy.sparse import coo_array  # slow to import, and seldom needed
    from scipy.sparse.csgraph import connected_components

    group = connected_components(coo_array((np.ones(len(one)), (one, other)), (count, count)), directed=False)[1]
    return np.unique(group, return_index=True)[1][group]


def _near(shapes: np.ndarray, key: np.ndarray, distance: float) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of shapes that have one key and lie within a distance."""
    rows = np.flatnonzero(pd.Series(key).duplicated(keep=False))
    one, other = rows[shapely.STRtree(shapes[rows]).query(shapes[rows], "dwithin", distance)]
    return one[key[one] == key[other]], other[key[one] == key[other]]


def with_groups(blocks: gpd.GeoDataFrame, notes: Notes) -> gpd.GeoDataFrame:
    """Blocks with `part_of` and `site`, each the first row of its group. `site` comes in as their feature."""
    shapes, count = blocks.geometry.to_numpy(), len(blocks)
    site = blocks.index.to_series().groupby(blocks["site"]).transform("first").to_numpy()
    part_of = _linked(count, *_near(shapes, site, _TOUCH))
    rows = np.flatnonzero(blocks["use"].isin(["school", "hospital"]))
    key = blocks.iloc[rows].groupby(["id", "use"]).ngroup().to_numpy()
    # An id that all features share tells nothing.
    one, other = _near(shapes[rows], key, _CAMPUS if blocks["id"].nunique() > 1 else _TOUCH)
    site = _linked(count, np.append(np.arange(count), rows[one]), np.append(site, rows[other]))
    apart = pd.Series(site[rows]).groupby(key).transform("nunique").to_numpy() > 1
    message = (
        "schools or hospitals that share an id but stand apart count one each; make them one feature to count once"
    )
    notes.add("warning", "buildings", message, blocks["id"].iloc[rows[apart]])
    return blocks.assign(part_of=part_of, site=site)


def without_duplicates(blocks: gpd.GeoDataFrame, has_ids: bool, notes: Notes) -> gpd.GeoDataFrame:
    """Of rows with one outline and use keep the highest. Their counts add up, but for those of mere copies."""
    outline = shapely.to_wkb(shapely.normalize(shapely.simplify(blocks.geometry.values, 1e-6)))
    if len(set(outline)) == len(outline):
        return blocks
    rows = blocks[["id", *COUNTS]].assign(outline=pd.factorize(outline)[0], use=blocks["use"].fillna("residential"))
    rows["group"] = rows.groupby(["outline", "use"]).ngroup()
    order = np.argsort(-blocks["roof_altitude"].fillna(blocks["height"]).to_numpy(), kind="stable")
    repeated = rows["group"].iloc[order].duplicated().sort_index()
    notes.add("repair", "buildings", "duplicates were left out", blocks["id"][repeated])
    rows = rows[rows["group"].duplicated(keep=False)]
    differ = rows.groupby("group")[["id", *COUNTS]].transform("nunique") > 1
    by_id = differ["id"] & has_ids
    is_copy = np.where(by_id, rows.duplicated(["group", "id", *COUNTS]), ~differ[COUNTS].any(axis=1))
    by_group = rows.groupby("group")[COUNTS]
    sums = (
        rows[COUNTS].mask(pd.Series(is_copy, rows.index), axis=0).groupby(rows["group"]).transform("sum", min_count=1)
    )
    most, each = by_group.transform("max"), by_group.transform("sum", min_count=1)
    blocks.loc[rows.index, COUNTS] = kept = sums.fillna(most)
    message = "rows on one outline differ in id or in counts, so their inhabitants, dwellings and floor space add up"
    notes.add("warning", "buildings", message, rows["id"][(kept > most).any(axis=1)])
    message = "rows on one outline give the same inhabitants, dwellings and floor space, which count once"
    notes.add(
        "warning", "buildings", f"{message}; ids of their own would add them up", rows["id"][(kept < each).any(axis=1)]
    )
    return blocks[~repeated].reset_index(drop=True)
