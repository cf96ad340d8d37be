"""How high each building is: from its columns, its Z, or the buildings round it."""

from typing import NamedTuple

import numpy as np
import shapely

from noisemap.errors import InputError
from noisemap.files.text import plain
from noisemap.inputs.buildings.roofs import Faces
from noisemap.inputs.features import METRES, Features
from noisemap.inputs.fields import either
from noisemap.inputs.heights.z import Ground, Span, settle_z, top_z
from noisemap.inputs.obstacles import (
    DEFAULT_HEIGHT,
    FLOOR_HEIGHT,
    HEIGHT,
    TALLEST,
    TYPICAL_AT_MOST,
    check_heights,
    without_codes,
)

_ROOF = ("roof_altitude", "roof_altit", "roof_z", "b3_h_dak_70p", "b3_h_dak_7", "b3_h_70p")
_FOOT = ("ground_altitude", "ground_alt", "z_min_sol", "altitude_minimale_sol", "b3_h_maaiveld", "b3_h_maaiv")
_ABOVE_GROUND = ("numberOfFloorsAboveGround", "storeysAboveGround")
_FRENCH_FLOORS = ("nb_etages", "nombre_d_etages")
_FLOORS = ("floors", "storeys", "levels", "building_levels", "num_floors", "b3_bouwlagen", "b3_bouwlag")
_SIZES = ("height", "floors", "roof_altitude")
_NINES = 9999  # unknown, as an altitude or as floors
_MOST_FLOORS = 300
_SAMPLE = 200  # solids that are compared with the terrain
_AFLOAT = 6.0  # m between the terrain and the feet of solids, beyond which they are not on one datum
_NEIGHBOURS, _FEWEST = 15, 3  # buildings of known height that tell the typical one
_SHED = 30.0  # m², under which buildings are compared among themselves


class Sizes(NamedTuple):
    """For each feature, in metres. Where its geometry keeps a Z, that is the `roof` or else the `height`."""

    height: np.ndarray
    roof: np.ndarray
    """The altitude, which counts before the height. Where both are NaN, the height is not known."""
    foot: np.ndarray
    """The altitude of the ground, where the layer gives it."""
    floors: np.ndarray
    is_flat: np.ndarray
    """Nothing of it is above the ground."""
    fallback: float
    """The height that `defaults` gives, or NaN."""


def _fallback_height(features: Features) -> float:
    height = features.withhold_default("height") * METRES[features.layer.height_unit]
    if height <= 0 or height > TALLEST:
        raise features.error(f"the height in `defaults` is {height:g} m. Make it over 0 and up to {TALLEST:g}.")
    return height


def _altitudes(features: Features, names: tuple[str, ...]) -> np.ndarray:
    values = features.lengths(*names)
    is_code = (values <= -999 * METRES[features.layer.height_unit]) | (values == _NINES)
    features.note("repair", f"{names[0]} is a code for unknown, such as -1000 or 9999", is_code)
    wrong = ~is_code & ((values < -500) | (values > 9000))
    features.refuse(wrong, f"{features.asked[names[0]]} is no altitude on land. Make it from -500 to 9000 m.")
    return np.where(is_code, np.nan, values)


def _is_named(features: Features, name: str, *columns: str) -> bool:
    return plain(features.asked[name]) in map(plain, columns)


def _columns(features: Features, inhabited: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The height and the floors, with NaN for 0; and the buildings that these put under the ground."""
    height = features.lengths(*HEIGHT, "measuredHeight")
    height = without_codes(features, "height", height, METRES[features.layer.height_unit])
    check_heights(features, height, f'columns = {{ roof_altitude = "{features.asked["height"]}" }}')
    floors = features.numbers(*_FLOORS, *_ABOVE_GROUND, *_FRENCH_FLOORS)
    floors = without_codes(features, "floors", np.where(floors == _NINES, -1, floors))
    features.refuse(floors > _MOST_FLOORS, f"{features.asked['floors']} is over {_MOST_FLOORS}. Correct it.")
    height = features.overruled(height, "height", "floors")
    floors[features.is_set("height", after=["floors"]) & ~(np.abs(height / FLOOR_HEIGHT - floors) < 0.5)] = np.nan
    # BD TOPO writes 0 for unknown, as does a layer in which most buildings have 0 floors.
    no_height = (height == 0) & (not _is_named(features, "height", "hauteur")) & ~(floors > 0)
    means_none = _is_named(features, "floors", *_ABOVE_GROUND) or (
        (floors == 0).mean() <= 0.5 and not _is_named(features, "floors", *_FRENCH_FLOORS)
    )
    is_flat = (no_height | ((floors == 0) & means_none & ~(height > 0))) & ~inhabited
    return np.where(height > 0, height, np.nan), np.where(floors > 0, floors, np.nan), is_flat


def _stand_on_terrain(features: Features, faces: Faces, rows: np.ndarray, ground: Ground) -> bool:
    """Whether the Z of some solids can be set against the terrain's."""
    if ground.terrain is None:
        features.note("assumption", "with no terrain, each solid stands on level ground, as high as it is", rows)
        return False
    if features.layer.z:
        return True
    some = np.flatnonzero(rows)[:: rows.sum() // _SAMPLE + 1]
    under, foot = ground.at(shapely.bounds(features.geometry[some])[:, :2]), faces.foot[some]
    if np.abs(foot).max() < 0.01:
        features.note("assumption", "the solids all start at Z = 0, so Z is the height; `z` sets its meaning", rows)
        return False
    if ((under > foot - _AFLOAT) & (under < faces.top[some])).mean() >= 0.5:
        return True
    message = f"the solids' feet are {np.median(foot - under):+.0f} m from the terrain, so each was set on it"
    features.note("warning", f"{message}: check that both have the same datum and unit", rows)
    return False


def _lowered(blocks: np.ndarray, by: np.ndarray) -> np.ndarray:
    xyz, row = shapely.get_coordinates(blocks, include_z=True, return_index=True)
    xyz[:, 2] -= by[row]
    return shapely.set_coordinates(blocks, xyz)


def _settle_solids(features: Features, faces: Faces, height: np.ndarray, ground: Ground) -> np.ndarray:
    """Make blocks of the solids, and mark those whose Z has become a height above the ground."""
    solid, geometry, meaning = faces.is_solid, features.geometry, features.layer.z
    geometry[solid] = faces.blocks(solid)
    by_column = solid & ((meaning == "ignore") | (features.is_mapped("height") & ~np.isnan(height)))
    geometry[by_column] = [shapely.union_all(shapely.force_2d(own.geoms)) for own in geometry[by_column]]
    own = solid & ~by_column & ~shapely.is_empty(geometry)
    features.note("assumption", "solids are blocks with level roofs, halfway between eaves and ridge", own)
    if meaning == "height" or not own.any():
        return own
    if _stand_on_terrain(features, faces, own, ground):
        return np.zeros(len(own), bool)
    geometry[own] = _lowered(geometry[own], faces.foot[own])
    return own


def _only(rows: np.ndarray, geometry: np.ndarray) -> np.ndarray:
    return np.where(rows, geometry, np.array(None))


def _shows_altitudes(features: Features, ground: Ground, z: np.ndarray, given: np.ndarray, slack: np.ndarray) -> bool:
    """Whether the buildings that have both a height and a Z show Z to be the roof's altitude."""
    both = np.flatnonzero(np.isfinite(z - given))
    both = both[:: len(both) // _SAMPLE + 1]
    if features.layer.z or not len(both) or (np.abs(z - given) > slack)[both].mean() <= 0.5:
        return False
    ground_z = ground.at(shapely.bounds(features.geometry[both])[:, :2])
    return ground.terrain is None or (np.abs(z[both] - ground_z - given[both]) <= slack[both]).mean() > 0.5


def _settle_z(features: Features, ground: Ground, given: np.ndarray, slack: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`settle_z` for some rows, unless their `given` heights, each good to within its `slack`, settle it."""
    geometry, z = features.geometry, top_z(_only(rows, features.geometry))
    z[(z == 0) | (z < -500) | (z > 9000)] = np.nan
    if _shows_altitudes(features, ground, z, given, slack):
        is_used = np.isnan(given) & ~np.isnan(z) & (ground.terrain is not None)
        message = "Z is taken as the roof's altitude, and used only on a terrain where there is no height"
        features.note("assumption", f"{message}; `z` sets its meaning", ~np.isnan(z))
        features.geometry = np.where(rows & ~is_used, shapely.force_2d(geometry), geometry)
        return np.zeros(len(z), bool)
    features.geometry = _only(rows, geometry)
    above_ground = settle_z(features, ground, Span(1, 300, usual=30), given)
    features.geometry = np.where(rows, features.geometry, geometry)
    return above_ground


def _check_roofs(features: Features, roof: np.ndarray, ground: Ground) -> None:
    if ground.terrain is None and not np.isnan(roof).all():
        if np.nanmedian(roof) > TYPICAL_AT_MOST:
            raise features.error("roof altitudes need the ground's. Add a `terrain` layer, or give `height` instead.")
        features.note("warning", "with no terrain, roof altitudes count from level ground at 0 m", ~np.isnan(roof))


def _no_heights(features: Features) -> InputError:
    features.check_slips(vital=_SIZES)
    remedy = features.setting(f'columns = {{ height = "..." }} or defaults = {{ height = {DEFAULT_HEIGHT:g} }}')
    return features.error(f"it has no height, floors or roof_altitude, only {list(features.frame)}. Add {remedy}.")


def _by_ground_altitude(
    features: Features, height: np.ndarray, roof: np.ndarray, foot: np.ndarray, rows: np.ndarray, ground: Ground
) -> tuple[np.ndarray, np.ndarray]:
    """The height and the roof, where a column gives the ground's altitude. Z is then an altitude too."""
    rows = rows & ~np.isnan(foot) & (not features.layer.z)
    z = top_z(_only(rows, features.geometry))
    roof = either(roof, np.where(np.isnan(height) & (z > foot) & (z < foot + TALLEST), z, np.nan))
    features.geometry[rows] = shapely.force_2d(features.geometry[rows])
    if ground.terrain is not None:
        return height, roof
    return np.where(roof > foot, roof - foot, height), np.where(np.isnan(foot), roof, np.nan)


def read_sizes(features: Features, ground: Ground, inhabited: np.ndarray) -> Sizes:
    """The sizes. A feature of several faces whose Z counts becomes a collection of level blocks."""
    fallback = _fallback_height(features)
    height, floors, is_flat = _columns(features, inhabited)
    roof, foot = _altitudes(features, _ROOF), _altitudes(features, _FOOT)
    roof = features.overruled(roof, "roof_altitude", "height", "floors")
    floors = features.overruled(floors, "floors", "roof_altitude")
    features.flatten(features.is_set(*_SIZES))
    faces = Faces(features.geometry)
    plain_rows = ~faces.is_solid
    height, roof = _by_ground_altitude(features, height, roof, foot, plain_rows, ground)
    above_ground = _settle_solids(features, faces, height, ground)
    by_floors = np.isnan(height) & np.isnan(roof) & (floors > 0)
    height = np.where(by_floors, floors * FLOOR_HEIGHT, height)
    given, slack = np.where(np.isnan(roof), height, np.inf), np.where(by_floors, 3, 0.5) * FLOOR_HEIGHT
    above_ground |= _settle_z(features, ground, given, slack, plain_rows)
    uneven = plain_rows & faces.is_uneven & shapely.has_z(features.geometry)
    features.geometry[uneven] = faces.blocks(uneven)
    z = top_z(features.geometry)
    height, roof = np.where(above_ground, z, height), np.where(above_ground, np.nan, either(z, roof))
    check_heights(features, np.where(above_ground, z, np.nan), 'z = "altitude" and a terrain')
    is_known = ~np.isnan(either(height, roof))
    if not is_known.any() and np.isnan(fallback) and not any(features.asked[name] for name in _SIZES):
        raise _no_heights(features)
    _check_roofs(features, roof, ground)
    by_floors &= np.isnan(z)
    features.note("default", f"the height is {FLOOR_HEIGHT:g} m a floor", by_floors)
    features.mark("height", height, by_floors)
    features.note("assumption", "the height is assumed, not measured", features.flags("assumed"))
    underground, is_flat = features.flags("underground", "is_underground"), is_flat & ~is_known
    features.note("repair", "buildings under the ground screen nothing, and were left out", underground)
    message = "a height or floors of 0 screen nothing, so these were left out; an empty cell means unknown"
    features.note("warning", message, is_flat & ~underground)
    return Sizes(height, roof, np.where(plain_rows, foot, faces.foot), floors, is_flat | underground, fallback)


def typical_heights(shapes: np.ndarray, floors: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """For the footprints wanted, 3 m times the median floors nearby (Annex II 2.8). NaN if too few are known."""
    found = np.full(len(shapes), np.nan)
    known, is_shed = ~np.isnan(floors), shapely.area(shapes) < _SHED
    if not wanted.any() or known.sum() < _FEWEST:
        return found
    from scipy.spatial import KDTree  # slow to import, and seldom needed

    xy = shapely.get_coordinates(shapely.centroid(shapes))
    for kind in (is_shed, ~is_shed):
        peers = known & kind if (known & kind).sum() >= _FEWEST else known
        near = KDTree(xy[peers]).query(xy[wanted & kind], min(_NEIGHBOURS, peers.sum()))[1]
        found[wanted & kind] = FLOOR_HEIGHT * np.median(floors[peers][near], axis=1)
    return found
