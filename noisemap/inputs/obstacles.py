"""The buildings and the screens."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.errors import InputError
from noisemap.files.text import plain
from noisemap.inputs.features import LINE, METRES, POLYGON, Features
from noisemap.inputs.fields import YES_AND_NO
from noisemap.inputs.heights.z import Ground, Span, settle_z, top_z
from noisemap.inputs.spectra import read_absorption
from noisemap.project import Project

FLOOR_HEIGHT = 3.0
"""m (Annex II 2.8)."""
DEFAULT_HEIGHT = 8.0
"""m (Good Practice Guide, unconfirmed)."""
HEIGHT = ("height", "height_m", "hauteur", "hoehe", "altura", "h")
INHABITANTS = ("inhabitants", "inhabitant", "pop", "people", "population")
FLOOR_SPACE = ("floor_space", "floor_spac")
_SIZES = ("height", "floors", "roof_altitude")
_COUNTS = ["inhabitants", "dwellings", "floor_space"]
_OVERLAP = 0.5  # m², from which an overlap is reported
_TALLEST = 900.0  # m
_TYPICAL_AT_MOST = 150.0  # m, for the median of a layer
_RULES = {"most_exposed": "most_exposed", "length": "length", "median": "median"}
_USES = {
    "residential": "residential dwelling dwellings home house housing apartments flats detached terrace mixed",
    "school": "school kindergarten college university education",
    "hospital": "hospital",
}


def _heights(features: Features) -> np.ndarray:
    height = features.lengths(*HEIGHT, low=0, high=_TALLEST * 10)
    if len(known := height[height > 0]) and (height > _TALLEST).any() | (np.median(known) > _TYPICAL_AT_MOST):
        remedy = f'columns = {{ roof_altitude = "{features.asked["height"]}" }}'
        raise features.error(
            f"a height of {known.max():g} m looks like an altitude. Give the height above the ground in metres"
            + f", or add {features.setting(remedy)}" * (features.name == "buildings")
            + ".",
            height > (_TYPICAL_AT_MOST if np.median(known) > _TYPICAL_AT_MOST else _TALLEST),
        )
    return height


def _uses(features: Features) -> np.ndarray:
    given = features.text("use", "usage")
    meanings = {word: use for use, words in _USES.items() for word in words.split()} | {"yes": None, "unknown": None}
    found = {word: meanings.get(plain(word), "other") for word in dict.fromkeys(given) if word}
    if others := sorted(word for word, use in found.items() if use == "other" and plain(word) != "other"):
        features.note("assumption", f"these uses count as not residential: {', '.join(others[:20])}")
    return np.array([found.get(word) for word in given], dtype=object)


def _fallback_height(features: Features) -> float:
    """The height that `defaults` gives, or NaN. It counts only after the floors, the roof's altitude and Z."""
    height = features.withhold_default("height") * METRES[features.layer.height_unit]
    if height <= 0 or height > _TALLEST:
        raise features.error(f"the height in `defaults` is {height:g} m. Make it over 0 and up to {_TALLEST:g}.")
    return height


def _check_roofs(features: Features, roof: np.ndarray, ground: Ground) -> None:
    if ground.terrain is None and not np.isnan(roof).all():
        if np.nanmedian(roof) > _TYPICAL_AT_MOST:
            raise features.error("roof altitudes need the ground's. Add a `terrain` layer, or give `height` instead.")
        features.note("warning", "with no terrain, roof altitudes count from level ground at 0 m", ~np.isnan(roof))


def _no_heights(features: Features) -> InputError:
    features.check_slips(vital=_SIZES)
    remedy = features.setting(f'columns = {{ height = "..." }} or defaults = {{ height = {DEFAULT_HEIGHT:g} }}')
    return features.error(f"it has no height, floors or roof_altitude, only {list(features.frame)}. Add {remedy}.")


def _sizes(features: Features, ground: Ground) -> dict[str, np.ndarray]:
    """The height, the roof's altitude and the floors. Every building gets one of the first two."""
    fallback = _fallback_height(features)
    height, roof = _heights(features), features.lengths("roof_altitude", "roof_altit", "roof_z", low=-500, high=9000)
    floors = features.numbers("floors", "storeys", "levels", "building_levels", low=0, high=300)
    by_floors = np.isnan(height) & np.isnan(roof) & (floors > 0)
    height = np.where(by_floors, floors * FLOOR_HEIGHT, height)
    above_ground = settle_z(features, ground, Span(1, 300, usual=30), np.where(np.isnan(roof), height, np.inf))
    z = top_z(features.geometry)
    height, roof = np.where(above_ground, z, height), np.where(above_ground, np.nan, np.where(np.isnan(z), roof, z))
    unknown = np.isnan(height) & np.isnan(roof)
    if unknown.all() and np.isnan(fallback) and not any(features.asked[name] for name in _SIZES):
        raise _no_heights(features)
    _check_roofs(features, roof, ground)
    fallback = DEFAULT_HEIGHT if np.isnan(fallback) else fallback
    features.note("default", f"the height is {FLOOR_HEIGHT:g} m a floor", by_floors & np.isnan(z))
    features.note("default", f"the height is missing and taken as {fallback:g} m", unknown)
    features.note("assumption", "the height is assumed, not measured", features.flags("assumed"))
    return {"height": np.where(unknown, fallback, height), "roof_altitude": roof, "floors": floors}


def _occupancy(features: Features) -> dict[str, np.ndarray]:
    numbered = dict(zip("123", _RULES, strict=True))
    return {
        "inhabitants": features.numbers(*INHABITANTS, low=0),
        "dwellings": features.numbers("dwellings", low=0),
        "floor_space": features.numbers(*FLOOR_SPACE, low=0),
        "use": _uses(features),
        "facade_rule": features.words("facade_rule", "facade_rul", "facade_typ", meanings=_RULES | numbered),
    }


def _without_duplicates(buildings: gpd.GeoDataFrame, features: Features) -> gpd.GeoDataFrame:
    """Of buildings with the same outline keep the highest, with the most people that any of them gives."""
    outline = shapely.to_wkb(shapely.normalize(shapely.simplify(buildings.geometry.values, 1e-6)))
    group = pd.factorize(outline)[0]
    order = np.argsort(-buildings["roof_altitude"].fillna(buildings["height"]).to_numpy(), kind="stable")
    repeated = pd.Series(group[order]).duplicated().to_numpy()[np.argsort(order)]
    if repeated.any():
        buildings[_COUNTS] = buildings.groupby(group)[_COUNTS].transform("max")
    features.notes.add("repair", "buildings", "duplicates were left out", buildings["id"][repeated])
    return buildings[~repeated].reset_index(drop=True)


def overlapping_pairs(shapes: np.ndarray, least_area: float) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of polygons, the earlier first, that have more than an area in common."""
    one, other = shapely.STRtree(shapes).query(shapes)
    one, other = one[one < other], other[one < other]
    meet = shapely.relate_pattern(shapes[one], shapes[other], "2********")
    meet[meet] = shapely.area(shapely.intersection(shapes[one[meet]], shapes[other[meet]])) > least_area
    return one[meet], other[meet]


def _houses(
    features: Features, columns: dict[str, np.ndarray], parts: np.ndarray, rows: np.ndarray
) -> gpd.GeoDataFrame:
    """The polygons among the buildings. The parts of one share its people by area."""
    buildings = features.as_layer(columns, parts, rows)
    area = shapely.area(parts)
    for count in _COUNTS:
        buildings[count] *= area / np.bincount(rows, area)[rows]
    buildings = _without_duplicates(buildings, features)
    overlapping = buildings["id"][overlapping_pairs(buildings.geometry.to_numpy(), _OVERLAP)[1]]
    features.notes.add("repair", "buildings", "where they overlap, the higher counts", overlapping)
    return buildings


def _walls(features: Features, columns: dict[str, np.ndarray], lines: np.ndarray, rows: np.ndarray) -> gpd.GeoDataFrame:
    """The lines among the buildings, as screens."""
    features.notes.add("repair", "buildings", "lines among the buildings are taken as screens", features.ids[rows])
    roof = columns["roof_altitude"][rows]
    level = ~np.isnan(roof) & ~shapely.has_z(lines)
    lines[level] = shapely.force_3d(lines[level], roof[level])
    own = {name: values for name, values in columns.items() if name.startswith(("height", "absorption"))}
    return features.as_layer(own | {"z_above_ground": np.isnan(columns["roof_altitude"])}, lines, rows)


def read_buildings(features: Features, project: Project, ground: Ground) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """The buildings, and the screens that were drawn as lines among them."""
    columns = _sizes(features, ground) | _occupancy(features)
    columns |= read_absorption(features, METHOD_BANDS[project.method], project.propagation.wall_absorption)
    features.check_spelling(vital=["height"] * (not features.asked["floors"] and not features.asked["roof_altitude"]))
    is_line = shapely.get_dimensions(features.geometry) == LINE
    features.geometry = np.where(is_line, features.geometry, shapely.force_2d(features.geometry))
    parts, rows = features.parts(LINE, POLYGON)
    flat = (columns["height"] == 0) & np.isnan(columns["roof_altitude"])
    features.note("warning", "a height of 0 screens nothing, so these were left out; an empty cell means unknown", flat)
    wall, house = ((shapely.get_dimensions(parts) == kind) & ~flat[rows] for kind in (LINE, POLYGON))
    return _houses(features, columns, parts[house], rows[house]), _walls(features, columns, parts[wall], rows[wall])


def read_screens(features: Features, project: Project, ground: Ground) -> gpd.GeoDataFrame:
    """The screens. A polygon stands for its outline."""
    height = _heights(features)
    above_ground = settle_z(features, ground, Span(0.2, 40, usual=12), height)
    absorption = read_absorption(features, METHOD_BANDS[project.method], project.propagation.wall_absorption)
    on_deck = features.words("on_deck", "bridge", meanings=YES_AND_NO | {"viaduct": True}).astype(float)
    has_z = shapely.has_z(features.geometry)
    features.check_spelling(vital=["height"] * (not has_z.all()))
    remedy = features.setting("defaults = { height = 3 }")
    features.refuse(np.isnan(height) & ~has_z, f"the screen has neither a height nor Z. Give one, or add {remedy}.")
    features.note("assumption", "the height is assumed, not measured", features.flags("assumed"))
    is_area = shapely.get_dimensions(features.geometry) == POLYGON
    features.note("repair", "polygons are taken as screens along their outlines", is_area)
    is_area &= shapely.get_type_id(features.geometry) != shapely.GeometryType.GEOMETRYCOLLECTION
    features.geometry = np.where(is_area, shapely.boundary(features.geometry), features.geometry)
    flat = (height == 0) & ~has_z
    features.note("warning", "a height of 0 screens nothing, so these were left out", flat)
    parts, rows = features.parts(LINE)
    columns = {"height": height, "z_above_ground": above_ground, "on_deck": on_deck, **absorption}
    return features.as_layer(columns, parts[~flat[rows]], rows[~flat[rows]])
