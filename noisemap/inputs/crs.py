"""One metric system, true to scale, for all layers."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import shapely
from pyproj import CRS, Geod
from pyproj.exceptions import CRSError, ProjError

from noisemap.errors import InputError
from noisemap.files.packed import suffix_of
from noisemap.files.vectors import GEOJSON_SUFFIXES
from noisemap.inputs.datums import WGS84, horizontal, same_system, transformer, with_code
from noisemap.inputs.features import METRES, Features
from noisemap.inputs.fields import Fields
from noisemap.messages.notes import Kind, Notes

MOST_SCALE_ERROR = 0.005
"""It changes a level by 0.04 dB at most."""
ROUGH = 3.0
"""m of stated error, over which a conversion gets a warning: about the width of a lane."""
_WGS84_AXES = (6_378_137.0, 6_356_752.3)  # m. GRS 1980 has them too
_OUTSIDE = 10.0  # degrees beyond a system's area of use, from which coordinates are taken as a local grid


def parse_crs(text: str) -> CRS:
    """A coordinate system from a setting."""
    try:
        return CRS.from_user_input(text)
    except CRSError:
        raise InputError(f'crs = "{text}" is not a known coordinate system. Use a code such as "EPSG:2154".') from None


def crs_name(crs: CRS) -> str:
    """A system's name, with its code if it has one."""
    code = crs.to_authority(min_confidence=100)
    return f"{crs.name} ({':'.join(code)})" if code else crs.name


def _add_crs(fields: Fields) -> str:
    return "Add " + fields.setting('crs = "EPSG:..." with the right code') + "."


def settle_crs(fields: Fields, named: CRS | None, fallback: CRS | None) -> CRS:
    """The system that a layer is in: the one set for it, the one that its file names, or else the fallback."""
    if fields.layer.crs:
        return parse_crs(fields.layer.crs)
    if named is not None and not named.name.lower().startswith("undefined"):
        return named
    if fallback is None:
        raise fields.error(f"it names no coordinate system (CRS). {_add_crs(fields)}")
    fields.note("assumption", f"it names no coordinate system and is taken to be in {crs_name(fallback)}")
    return fallback


def within_degrees(bounds: np.ndarray) -> bool:
    """Whether bounds could be longitudes and latitudes."""
    return bool((np.abs(bounds) <= (360, 90, 360, 90)).all())


def named_crs(features: Features, wanted: CRS | None) -> CRS | None:
    """The system that a layer names. A GeoJSON that names none passes for WGS 84, even if it is in metres."""
    is_geojson = any(suffix_of(path) in GEOJSON_SUFFIXES for path in features.layer.paths)
    unnamed = is_geojson and features.crs is not None and features.crs.is_geographic
    return None if wanted and unnamed and not within_degrees(np.tile(middle(features.geometry), 2)) else features.crs


def check_units(fields: Fields, crs: CRS, bounds: np.ndarray, size: float) -> None:
    """Refuse metres labelled as degrees, and the reverse. `size` is that of a typical feature."""
    if crs.is_geographic and not within_degrees(bounds):
        problem = f"its coordinates reach {np.abs(bounds).max():,.0f}, so they are not the degrees of {crs_name(crs)}"
        raise fields.error(f"{problem}. {_add_crs(fields)}")
    if not crs.is_geographic and within_degrees(bounds) and 0 < size < 0.2:
        raise fields.error(
            f"its coordinates look like degrees, but it is labelled {crs_name(crs)}. If they are longitude and "
            f"""latitude, add {fields.setting('crs = "EPSG:4326"')}."""
        )


def check_layer_units(features: Features, crs: CRS) -> None:
    """`check_units` for a vector layer. Of the points that strayed, those out of range are named."""
    bounds, lengths = shapely.bounds(features.geometry), shapely.length(features.geometry)
    beyond = (np.abs(bounds) > (360, 90, 360, 90)).any(axis=1)
    if crs.is_geographic and not beyond.all():
        features.refuse(beyond, "its coordinates are not degrees, as the layer's others are. Move or remove it.")
    whole = shapely.total_bounds(features.geometry)
    size = np.median(lengths[lengths > 0]) if lengths.any() else np.hypot(*(whole[2:] - whole[:2]))
    check_units(features, crs, whole, float(size))


def _scale_error(crs: CRS, x: float, y: float) -> float:
    """How far lengths in a projected system are from true ones, as a share, in the worst direction."""
    steps = np.append(0, 100 * np.exp(1j * np.radians(np.arange(0, 180, 15))))
    lon, lat = transformer(crs, WGS84).transform(x + steps.real, y + steps.imag)
    true = Geod(ellps="WGS84").inv(np.full_like(lon, lon[0]), np.full_like(lat, lat[0]), lon, lat)[2][1:]
    return float(np.abs(100 / true - 1).max())


def _is_local_grid(crs: CRS, lon: float, lat: float) -> bool:
    area = crs.area_of_use
    if area is None or area.west > area.east:
        return not np.isfinite(lon)
    return not (
        area.west - _OUTSIDE < lon < area.east + _OUTSIDE and area.south - _OUTSIDE < lat < area.north + _OUTSIDE
    )


def _in_metres(crs: CRS) -> bool:
    return not crs.is_geographic and all(axis.unit_conversion_factor == 1 for axis in crs.axis_info[:2])


def middle(geometry: np.ndarray) -> np.ndarray:
    """The south-west corner of the feature nearest the middle of a layer, whatever strays it has."""
    corners = shapely.bounds(geometry)[:, :2]
    return corners[np.abs(corners - np.median(corners, axis=0)).sum(axis=1).argmin()]


def utm_zone(lon: float, lat: float) -> CRS:
    """The UTM zone of a place given in degrees."""
    return CRS((32601 if lat >= 0 else 32701) + int((lon + 180) % 360 // 6))


def unfitness(crs: CRS, own: CRS, place: np.ndarray) -> str | None:
    """Why levels cannot be computed in `crs` round a place given in its `own` system, or None if they can."""
    if not _in_metres(crs):
        return "is not in metres"
    try:
        error = _scale_error(crs, *transformer(own, crs).transform(*place))
    except ProjError:
        return "is not tied to the earth"
    if error <= MOST_SCALE_ERROR:
        return None
    return f"makes lengths {error:.1%} wrong here" if np.isfinite(error) else "does not reach here"


def choose_crs(wanted: CRS | None, own: CRS, place: np.ndarray, notes: Notes) -> CRS:
    """The system to compute in, for sources that lie round `place` in their `own` system."""
    own = horizontal(own)
    crs = horizontal(wanted) if wanted else own
    if own.is_engineering and _in_metres(own) and crs == own:
        return own
    try:
        lon, lat = transformer(own, WGS84).transform(*place)
    except ProjError:
        raise InputError(f"{crs_name(own)} cannot be converted. Set the layer's `crs` to an EPSG code.") from None
    if (reason := unfitness(crs, own, place)) is None:
        return with_code(crs)
    if crs == own and _in_metres(own) and _is_local_grid(own, lon, lat):
        notes.add("warning", "crs", f"the layers lie far outside the area of {crs_name(own)}; taken as true metres")
        return own
    if not np.isfinite(lon):
        raise InputError(f"the sources have no place on the earth in {crs_name(own)}. Set the layer's `crs` right.")
    zone = utm_zone(lon, lat)
    if wanted:
        raise InputError(
            f'crs: {crs_name(crs)} {reason}, so levels cannot be computed in it. Set crs = "{zone.to_string()}", or '
            "leave it out. To say what a layer is in, put `crs` in that layer's table under [layers]."
        )
    notes.add("default", "crs", f"{crs_name(own)} {reason}, so the results are in {crs_name(zone)}")
    return zone


def vertical_scale(fields: Fields, crs: CRS, has_z: bool) -> float:
    """Metres per unit of a layer's Z."""
    up = [axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up"]
    if fields.layer.height_unit or (up and has_z):
        return METRES[fields.layer.height_unit] if fields.layer.height_unit else up[0]
    if not crs.is_geographic and not _in_metres(crs) and fields.name not in ("ground", "area", "districts", "census"):
        remedy = fields.setting('height_unit = "ft"')
        fields.note(
            "warning", f"the plan is not in metres, but heights are taken to be; if they are feet, add {remedy}"
        )
    return 1.0


def _is_modern(crs: CRS) -> bool:
    axes = (crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre) if crs.ellipsoid else (0, 0)
    return bool(np.allclose(axes, _WGS84_AXES, rtol=0, atol=0.1))


def note_conversion(note: Callable[[Kind, str], None], own: CRS, crs: CRS, place: np.ndarray) -> None:
    """Report a conversion round a place given in its `own` system, with the doubt that a change of datum leaves."""
    used, text = transformer(own, crs), f"converted from {crs_name(own)}"
    used.transform(*place)
    with suppress(ProjError):  # there was only one way
        used = used.get_last_used_operation()
    remedy = "Check that the layers line up, or give them all in one system that has an EPSG code"
    if "ballpark" in used.description.lower():
        unknown = f"{text} with no datum shift, as none is known here to {crs_name(crs)}"
        if _is_modern(own) and _is_modern(crs):
            note("assumption", f"{unknown}; datums on this ellipsoid mostly agree within a few metres")
        else:
            note("warning", f"{unknown}: it may lie hundreds of metres off. {remedy}")
    elif used.accuracy > ROUGH:
        note("warning", f"{text} by a datum shift that is accurate to {used.accuracy:g} m only. {remedy}")
    else:
        note("read", text + f", to within {used.accuracy:g} m" * (used.accuracy > 0))


def reproject(features: Features, own: CRS, crs: CRS) -> None:
    """Move a layer into the project's system, with its Z in metres."""
    has_z = shapely.has_z(features.geometry)
    scale, same = vertical_scale(features, own, bool(has_z.any())), same_system(own, crs)
    features.crs = crs
    if same and scale == 1:
        return
    xyz = shapely.get_coordinates(features.geometry, include_z=True)
    if not same:
        try:
            xyz[:, 0], xyz[:, 1] = transformer(own, crs).transform(xyz[:, 0], xyz[:, 1])
        except ProjError:
            raise features.error(f"{crs_name(own)} cannot be converted. {_add_crs(features)}") from None
        note_conversion(features.note, own, crs, middle(features.geometry))
    features.geometry = shapely.set_coordinates(features.geometry, xyz * (1, 1, scale))
    lost = ~np.isfinite(shapely.bounds(features.geometry)).all(axis=1)
    features.refuse(
        lost, f"it does not overlap the other layers: it has no place in {crs_name(crs)}. {_add_crs(features)}"
    )
