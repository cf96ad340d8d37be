"""Features made of faces in three dimensions, as blocks with level roofs."""

import numpy as np
import shapely

from noisemap.inputs.features import POLYGON, single_parts

_STEEP = 0.1  # m in plan for each m of rise, under which a face is a wall
_STEP = 1.0  # m between faces, within which they are one roof
_LEAST_AREA = 6.0  # m², under which a block is a chimney or a dormer
_LEAST_WIDTH = 0.75  # m, under which it is a parapet
_CRACK = 0.02  # m
_EAVES = 1.5  # area of a roof over that of its floor, up to which the rest is taken for eaves


def _merged(faces: np.ndarray) -> shapely.Geometry:
    """The union of some faces, without the cracks that rounding leaves between them."""
    if len(faces) == 1:
        return faces[0]
    swollen = shapely.buffer(shapely.union_all(faces), _CRACK, join_style="mitre")
    return shapely.simplify(shapely.buffer(swollen, -_CRACK, join_style="mitre"), _CRACK / 2)


def _polygons(shape: shapely.Geometry, least_area: float, least_width: float) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shape)
    area = shapely.area(parts)
    return list(parts[(area > least_area) & (2 * area > least_width * shapely.length(parts))])


def _floors(faces: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Whether each face has another above it and none below."""
    own, other = shapely.STRtree(faces).query(shapely.point_on_surface(faces), "intersects")
    above, below = (np.bincount(own, sign * (z[other] - z[own]) > _STEP, len(z)) > 0 for sign in (1, -1))
    return above & ~below


def _roofs(faces: np.ndarray, z: np.ndarray) -> list[tuple[float, shapely.Geometry]]:
    """The faces gathered into roofs, each with its mean altitude, from the highest down."""
    area, left, roofs = shapely.area(faces) + 1e-9, np.ones(len(z), bool), []
    while left.any():
        own = left & (np.abs(z - z[np.argmax(area * left)]) <= _STEP)
        roofs.append((float(np.average(z[own], weights=area[own])), _merged(faces[own])))
        left &= ~own
    return sorted(roofs, key=lambda roof: -roof[0])


def _stepped(
    footprint: shapely.Geometry, roofs: list[tuple[float, shapely.Geometry]]
) -> list[tuple[float, shapely.Geometry]]:
    """A footprint divided among the roofs over it. What is too small to count joins the block beside it."""
    blocks, rest = [], footprint
    for top, roof in roofs:
        if found := _polygons(shapely.intersection(rest, roof), _LEAST_AREA, _LEAST_WIDTH):
            blocks += [(top, polygon) for polygon in found]
            rest = shapely.MultiPolygon(_polygons(shapely.difference(rest, shapely.multipolygons(found)), 1e-4, 1e-4))
            if rest.is_empty:
                return blocks
    for piece in _polygons(rest, 1e-4, 1e-4):
        contact = shapely.area(shapely.intersection(piece.buffer(_CRACK), [polygon for _, polygon in blocks]))
        if contact.any():
            top, polygon = blocks[best := int(contact.argmax())]
            blocks[best] = top, _merged(np.array([polygon, piece]))
        else:
            blocks.append((max(roofs, key=lambda roof: roof[1].intersection(piece).area)[0], piece))
    return blocks


class Faces:
    """The polygons with Z of some features, with the lowest and highest Z of each feature, `foot` and `top`."""

    def __init__(self, geometry: np.ndarray) -> None:
        with_z = np.flatnonzero(shapely.has_z(geometry))
        faces, row = single_parts(geometry[with_z])
        is_face = (shapely.get_dimensions(faces) == POLYGON) & ~shapely.is_empty(faces)
        self._faces, self._row, count = faces[is_face], with_z[row[is_face]], len(geometry)
        xyz, face = shapely.get_coordinates(self._faces, include_z=True, return_index=True)
        self._low, self._high = _range(xyz[:, 2], face, len(self._faces))
        self.foot, self.top = _range(xyz[:, 2], self._row[face], count)
        rise, area = self._high - self._low, shapely.area(self._faces)
        self._is_wall = 2 * area <= np.maximum(_STEEP * rise, 1e-3) * shapely.length(self._faces)
        self._starts = np.searchsorted(self._row, np.arange(count + 1))
        walls = np.bincount(self._row, self._is_wall & (rise > _STEP / 2), count)
        self.is_solid = (walls > 1) & (self.foot > -500) & (self.top < 9000)
        """Whether each feature has walls."""
        self.is_uneven = (np.diff(self._starts) > 1) & (self.top - self.foot > _STEP)
        """Whether it has several faces, which may be roofs of different heights."""

    def _blocks(self, row: int) -> list[tuple[float, shapely.Geometry]]:
        own = slice(*self._starts[row : row + 2])
        faces, is_wall, foot = shapely.force_2d(self._faces[own]), self._is_wall[own], self.foot[row]
        z = ((self._low[own] + self._high[own]) / 2)[~is_wall]
        walls, faces = faces[is_wall], faces[~is_wall]
        if (broken := ~shapely.is_valid(faces)).any():
            faces[broken] = shapely.make_valid(faces[broken], method="structure", keep_collapsed=False)
        at_foot = (z < foot + _STEP / 2) & self.is_solid[row]
        if at_foot.all():  # walls with no roof, and perhaps no floor
            plan = _merged(faces) if len(faces) else shapely.build_area(shapely.union_all(shapely.boundary(walls)))
            return [(self.top[row], plan)]
        area = shapely.area(faces) + 1e-9
        if (
            np.ptp(z[~at_foot]) <= _STEP
            and 0.99 * area[at_foot].sum() < area[~at_foot].sum() < _EAVES * area[at_foot].sum()
        ):
            return [(np.average(z[~at_foot], weights=area[~at_foot]), _merged(faces[at_foot]))]
        is_floor = at_foot | _floors(faces, z) if at_foot.any() else at_foot
        is_floor = at_foot if is_floor.all() else is_floor
        roofs, footprint = _roofs(faces[~is_floor], z[~is_floor]), _merged(faces)
        if area[is_floor].sum() > footprint.area / 2:
            footprint = _merged(faces[is_floor])
        return _stepped(footprint, roofs)

    def blocks(self, rows: np.ndarray) -> list[shapely.GeometryCollection]:
        """Each feature marked as polygons that do not overlap, with the Z of their roofs.

        They cover its floors, or without those all its faces. A sloping roof counts halfway between eaves and ridge.
        """
        found = map(self._blocks, np.flatnonzero(rows).tolist())
        return [shapely.GeometryCollection([shapely.force_3d(plan, top) for top, plan in own]) for own in found]


def _range(values: np.ndarray, group: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest value in each of some sorted groups. NaN if it is empty or holds a NaN."""
    low, high = np.full((2, count), np.nan)
    present, first = np.unique(group, return_index=True)
    if len(first):
        low[present], high[present] = np.minimum.reduceat(values, first), np.maximum.reduceat(values, first)
    return low, high
