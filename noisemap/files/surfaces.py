"""Polyhedral surfaces and TINs, which GDAL gives for 3D buildings and GEOS does not know, as multipolygons."""

import struct

import geopandas as gpd
import numpy as np
import pyogrio._geometry
import pyogrio.raw
import shapely

_POLYGON, _MULTIPOLYGON, _POLYHEDRON, _TIN, _TRIANGLE = 3, 6, 15, 16, 17
_AS_KNOWN = {_POLYHEDRON: _MULTIPOLYGON, _TIN: _MULTIPOLYGON, _TRIANGLE: _POLYGON}
_Z_FLAG, _M_FLAG = 1 << 31, 1 << 30

# pyogrio will not even list a layer that declares one of these types, or "any with Z", and has no option for it.
pyogrio._geometry.GEOMETRY_TYPES.update(
    {kind + more: "MultiPolygon Z" for kind in _AS_KNOWN for more in (0, 1000, 2000, 3000)} | {_Z_FLAG: "Unknown"}
)


def _relabel(wkb: bytearray, at: int) -> int:
    """Give the geometry that starts at a byte the types that are laid out as its own are, and return its end."""
    order = "<" if wkb[at] else ">"
    code, count = struct.unpack_from(f"{order}2I", wkb, at + 1)
    more, kind = divmod(code & 0xFFFF, 1000)
    size = 8 * (2 + bool(code & _Z_FLAG or more & 1) + bool(code & _M_FLAG or more & 2))
    struct.pack_into(f"{order}I", wkb, at + 1, code - kind + (kind := _AS_KNOWN.get(kind, kind)))
    at += 9
    if kind < _POLYGON:
        return at + (count * size if kind == 2 else size - 4)
    for _ in range(count):
        at = at + 4 + size * struct.unpack_from(f"{order}I", wkb, at)[0] if kind == _POLYGON else _relabel(wkb, at)
    return at


def from_surfaces(wkb: bytes) -> shapely.Geometry | None:
    """A geometry from WKB that may hold such surfaces. None if it cannot be read."""
    known = bytearray(wkb)
    try:
        _relabel(known, 0)
        return shapely.from_wkb(bytes(known), on_invalid="fix")
    except (IndexError, RecursionError, NotImplementedError, struct.error):
        return None


def restore_surfaces(frame: gpd.GeoDataFrame, source: str | bytes, layer: str | None) -> None:
    """Read again those of a layer's first features that came with no geometry, in case it was such a surface."""
    missing = np.flatnonzero(frame.geometry.isna())
    if len(missing):
        shapes = frame.geometry.to_numpy().copy()
        wkb = pyogrio.raw.read(source, layer=layer, columns=[], max_features=len(frame))[2][missing]
        shapes[missing] = [own and from_surfaces(own) for own in wkb]
        frame.geometry = gpd.GeoSeries(shapes, frame.index, frame.crs)
