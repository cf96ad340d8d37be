"""The buildings and the screens."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.inputs.features import LINE, POLYGON, Features
from noisemap.inputs.heights import Ground, Span, mean_z, settle_z
from noisemap.inputs.spectra import read_absorption
from noisemap.inputs.text import plain
from noisemap.project import Project

FLOOR_HEIGHT = 3.0
"""m (Annex II 2.8)."""
DEFAULT_HEIGHT = 8.0
"""m (Good Practice Guide, unconfirmed)."""
HEIGHT = ("height", "height_m", "hauteur", "hoehe", "altura", "h")
INHABITANTS = ("inhabitants", "inhabitant", "pop", "people", "population")
FLOOR_SPACE = ("floor_space", "floor_spac")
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


def _building_columns(features: Features, ground: Ground) -> dict[str, np.ndarray]:
    height, roof = _heights(features), features.lengths("roof_altitude", "roof_altit", "roof_z", low=-500, high=9000)
    floors = features.numbers("floors", "storeys", "levels", "building_levels", low=0, high=300)
    by_floors = np.isnan(height) & np.isnan(roof) & (floors > 0)
    height = np.where(by_floors, floors * FLOOR_HEIGHT, height)
    above_ground = settle_z(features, ground, Span(1, 300), np.where(np.isnan(roof), height, np.inf))
    z = mean_z(features.geometry)
    height, roof = np.where(above_ground, z, height), np.where(above_ground, np.nan, np.where(np.isnan(z), roof, z))
    unknown = np.isnan(height) & np.isnan(roof)
    if unknown.all() and not any(features.asked[name] for name in ("height", "floors", "roof_altitude")):
        features.check_spelling(vital=["height", "floors", "roof_altitude"])
        remedy = features.setting(f'columns = {{ height = "..." }} or defaults = {{ height = {DEFAULT_HEIGHT:g} }}')
        raise features.error(f"it has no height, floors or roof_altitude, only {list(features.frame)}. Add {remedy}.")
    if ground.terrain is None and not np.isnan(roof).all():
        if np.nanmedian(roof) > _TYPICAL_AT_MOST:
            raise features.error("roof altitudes need the ground's. Add a `terrain` layer, or give `height` instead.")
        features.note("warning", "with no terrain, roof altitudes count from level ground at 0 m", ~np.isnan(roof))
    features.note("default", f"the height is {FLOOR_HEIGHT:g} m a floor", by_floors & np.isnan(z))
    features.note("default", f"the height is missing and taken as {DEFAULT_HEIGHT:g} m", unknown)
    features.note("assumption", "the height is assumed, not measured", features.flags("assumed"))
    numbered = dict(zip("123", _RULES, strict=True))
    return {
        "height": np.where(unknown, DEFAULT_HEIGHT, height),
        "roof_altitude": roof,
        "floors": floors,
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
        counts = ["inhabitants", "dwellings", "floor_space"]
        buildings[counts] = buildings.groupby(group)[counts].transform("max")
    features.notes.add("repair", "buildings", "duplicates were left out", buildings["id"][repeated])
    return buildings[~repeated].reset_index(drop=True)


def _note_overlaps(buildings: gpd.GeoDataFrame, features: Features) -> None:
    shapes = buildings.geometry.to_numpy()
    one, other = shapely.STRtree(shapes).query(shapes)
    one, other = one[one < other], other[one < other]
    meet = shapely.relate_pattern(shapes[one], shapes[other], "2********")
    overlap = shapely.area(shapely.intersection(shapes[one[meet]], shapes[other[meet]])) > 0.5
    features.notes.add(
        "repair", "buildings", "where they overlap, the higher counts", buildings["id"][other[meet][overlap]]
    )


def read_buildings(features: Features, project: Project, ground: Ground) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """The buildings, and the screens that were drawn as lines among them."""
    tops = features.geometry.copy()
    columns = _building_columns(features, ground)
    absorption = read_absorption(features, METHOD_BANDS[project.method], project.propagation.wall_absorption)
    features.check_spelling(vital=["height"] * (not features.asked["floors"] and not features.asked["roof_altitude"]))
    is_line = shapely.get_dimensions(tops) == LINE
    features.geometry = np.where(is_line, features.geometry, shapely.force_2d(features.geometry))
    parts, rows = features.parts(LINE, POLYGON)
    flat = (columns["height"] == 0) & np.isnan(columns["roof_altitude"])
    features.note("warning", "a height of 0 screens nothing, so these were left out; an empty cell means unknown", flat)
    wall, house = is_line[rows] & ~flat[rows], (shapely.get_dimensions(parts) == POLYGON) & ~flat[rows]

    buildings = features.as_layer(columns | absorption, parts[house], rows[house])
    area = buildings.area.to_numpy()
    for count in ("inhabitants", "dwellings", "floor_space"):
        buildings[count] *= area / np.bincount(rows[house], area)[rows[house]]
    buildings = _without_duplicates(buildings, features)
    _note_overlaps(buildings, features)

    features.note("repair", "lines among the buildings are taken as screens", is_line & ~flat)
    roof, lines = columns["roof_altitude"][rows[wall]], parts[wall]
    level = ~np.isnan(roof) & ~shapely.has_z(lines)
    lines[level] = shapely.force_3d(lines[level], roof[level])
    own = {"height": columns["height"], "z_above_ground": np.isnan(columns["roof_altitude"]), **absorption}
    return buildings, features.as_layer(own, lines, rows[wall])


def read_screens(features: Features, project: Project, ground: Ground) -> gpd.GeoDataFrame:
    """The screens. A polygon stands for its outline."""
    height = _heights(features)
    above_ground = settle_z(features, ground, Span(0.2, 40), height)
    absorption = read_absorption(features, METHOD_BANDS[project.method], project.propagation.wall_absorption)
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
    columns = {"height": height, "z_above_ground": above_ground, **absorption}
    return features.as_layer(columns, parts[~flat[rows]], rows[~flat[rows]])
