"""The coordinate system and the limits of an import."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from noisemap.errors import InputError
from noisemap.inputs.crs import crs_name, unfitness, utm_zone
from noisemap.inputs.datums import WGS84, horizontal, transformer, with_code
from noisemap.inputs.osm.reader import Box, Extract

_BOX_STEP = 0.01  # degrees between the vertices of the box, whose sides bend when projected

Row = dict[str, object]
"""A feature: its columns and its `geometry`."""


@dataclass
class Frame:
    """The metric system of the layers, and the area to keep in it."""

    crs: CRS
    transformer: Transformer
    centre: np.ndarray
    """Longitude and latitude."""
    limits: shapely.Polygon | None = None

    def project(self, points: np.ndarray) -> np.ndarray:
        """Longitudes and latitudes, shape (n, 2), as x and y."""
        return np.column_stack(self.transformer.transform(points[:, 0], points[:, 1]))

    def touches(self, geometry: shapely.Geometry) -> bool:
        """Whether some of the geometry is within the limits."""
        return self.limits is None or self.limits.intersects(geometry)

    def clip(self, geometry: shapely.Geometry) -> list[shapely.Geometry]:
        """The single parts of the geometry within the limits. Lines keep their direction."""
        whole = self.limits is None or self.limits.contains(geometry)
        parts = shapely.get_parts(geometry if whole else geometry.intersection(self.limits))
        dimensions = shapely.get_dimensions(geometry)
        return [part for part in parts if not part.is_empty and shapely.get_dimensions(part) == dimensions]

    def layer(self, rows: list[Row]) -> gpd.GeoDataFrame:
        """Features as a layer."""
        return gpd.GeoDataFrame(rows, geometry="geometry", crs=self.crs) if rows else gpd.GeoDataFrame()


def check_box(box: Box | None) -> None:
    """Refuse a box that is not west, south, east and north in degrees."""
    if box is not None and not (-180 <= box[0] < box[2] <= 180 and -90 <= box[1] < box[3] <= 90):
        raise InputError(
            f"--bbox {' '.join(map(str, box))} is not a box. Give west, south, east and north in degrees, "
            "such as --bbox 24.93 60.16 24.96 60.18."
        )


def parse_crs(text: str | None) -> CRS | None:
    """The system that the user named, which must be projected and in metres."""
    if text is None:
        return None
    try:
        crs = with_code(horizontal(CRS.from_user_input(text)))
    except CRSError as error:
        raise InputError(f"--crs {text} is not a known coordinate system. Give a code such as EPSG:3067.") from error
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
        raise InputError(f"--crs {text} is not in metres. Give one that is, or leave --crs out for the local UTM zone.")
    return crs


def choose_frame(path: Path, extract: Extract, crs: CRS | None, box: Box | None) -> Frame:
    """The frame for an extract: `crs` if it is true to scale there, by default the local UTM zone."""
    place = _centre(path, extract, box)
    if crs is None:
        crs = utm_zone(*place)
    if reason := unfitness(crs, WGS84, place):
        raise InputError(
            f"{path}: {crs_name(crs)} {reason}, so it is not true to scale at longitude {place[0]:.2f}, latitude "
            f"{place[1]:.2f}. Give a local system, or leave --crs out for the local UTM zone."
        )
    frame = Frame(crs, transformer(WGS84, crs), place)
    if box is not None:
        frame.limits = shapely.transform(_near(box, extract).segmentize(_BOX_STEP), frame.project)
        shapely.prepare(frame.limits)
    return frame


def nothing_found(path: Path, box: Box | None) -> InputError:
    """The error for a file or a box with nothing to import."""
    if box is None:
        remedy = ". Use an extract that has ways together with their nodes."
    else:
        remedy = " inside --bbox. Its order is west, south, east, north: longitude comes first."
    return InputError(f"{path} has no roads, buildings, noise barriers or ground cover{remedy}")


def _points(extract: Extract) -> np.ndarray:
    points = np.concatenate([np.empty((0, 2)), *(way.points for way in (*extract.ways, *extract.members.values()))])
    return points[~np.isnan(points[:, 0])]


def _centre(path: Path, extract: Extract, box: Box | None) -> np.ndarray:
    points = _points(extract)
    if not len(points) or not (extract.ways or extract.multipolygons):
        raise nothing_found(path, box)
    if box is not None:
        points = np.clip(points, box[:2], box[2:])
    return np.quantile(points, 0.5, axis=0, method="lower")


def _near(box: Box, extract: Extract) -> shapely.Polygon:
    """The part of the box around the data: a far larger box would fold over when projected."""
    points = _points(extract)
    low, high = points.min(axis=0) - _BOX_STEP, points.max(axis=0) + _BOX_STEP
    return shapely.box(*np.maximum(low, box[:2]), *np.minimum(high, box[2:]))
