"""When two coordinate systems are the same, and the way from one to another."""

from pyproj import CRS, Transformer

WGS84 = CRS(4326)


def _unshifted(crs: CRS) -> CRS:
    return crs.source_crs if crs.is_bound and crs.source_crs else crs


def horizontal(crs: CRS) -> CRS:
    """A system without its vertical part. Its own shift to WGS 84 stays, if it has one."""
    return crs.to_2d() if len(crs.axis_info) > 2 else crs


def with_code(crs: CRS) -> CRS:
    """The EPSG system that is the same in projection and datum, if there is one, else the system itself."""
    code = crs.to_epsg()  # the likeliest, which may share no more than the ellipsoid
    is_registered = not crs.is_bound and crs.datum is not None and "unknown" not in crs.datum.name.lower()
    return CRS(code) if code and is_registered and same_system(CRS(code), crs) else crs


def same_system(one: CRS, other: CRS) -> bool:
    """Whether a place has the same x and y in two systems."""
    one, other = horizontal(one), horizontal(other)
    if not (one.is_bound and other.is_bound):
        one, other = _unshifted(one), _unshifted(other)
    return one.equals(other, ignore_axis_order=True) or _east_first(one).equals(_east_first(other))


def _east_first(crs: CRS) -> CRS:
    """`ignore_axis_order` holds for degrees only, and ESRI's files put every system's east first."""
    definition = crs.to_json_dict()
    axes = definition.get("coordinate_system", {}).get("axis", [])
    if [axis["direction"] for axis in axes] == ["north", "east"]:
        axes.reverse()
        definition.pop("id", None)
    return CRS.from_json_dict(definition)


def transformer(source: CRS, target: CRS) -> Transformer:
    """From one system to another in plan, east first."""
    return Transformer.from_crs(horizontal(source), horizontal(target), always_xy=True)
