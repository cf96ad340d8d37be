"""A layer on its way through the input stage: its columns, and a geometry for each row."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS
from pyproj.exceptions import CRSError

from noisemap.errors import InputError
from noisemap.files.find import expand
from noisemap.files.tables import read_table, without_margins
from noisemap.files.units import FOOT, US_FOOT
from noisemap.files.vectors import read_file
from noisemap.files.wkt import from_wkt, without_measures
from noisemap.inputs.earlier_results import source_tables, without_earlier_results
from noisemap.inputs.fields import Fields, as_text
from noisemap.inputs.limits import MAX_FEATURE_VERTICES, MAX_VERTICES
from noisemap.inputs.results.worked_out import WORKED_OUT, marks
from noisemap.inputs.where import select
from noisemap.messages import events
from noisemap.messages.notes import Notes
from noisemap.settings.layers import Layer

POINT, LINE, POLYGON = 0, 1, 2
ID_NAMES = ("id", "pk", "idsource", "road_id", "id_road", "id_pt", "idreceiver", "id_way", "osm_id")
METRES = {None: 1.0, "m": 1.0, "ft": FOOT, "us-ft": US_FOOT}
_KINDS = ("points", "lines", "polygons")
_EAST, _NORTH = ("x", "easting", "east"), ("y", "northing", "north")
_LONGITUDE, _LATITUDE = ("lon", "longitude", "long", "lng"), ("lat", "latitude")
_WKT = ("wkt", "geometry", "the_geom", "geom")
PLACE_COLUMNS = (*ID_NAMES, *_EAST, *_NORTH, *_LONGITUDE, *_LATITUDE, *_WKT, "z", "height")


def single_parts(geometry: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points, lines and polygons in some geometries, however deep in collections, and the row of each."""
    rows = np.flatnonzero(~shapely.is_missing(geometry))
    parts = geometry[rows]
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        rows = rows[index]
    return parts, rows


class Features(Fields):
    """The rows of a layer that have a geometry."""

    geometry: np.ndarray
    crs: CRS | None
    from_table: bool = False
    """The file is of a kind that cannot name its coordinate system."""
    other_sizes: Mapping[object, float] = {}
    """What `measure` found in the other parts of the layer."""
    worked_out: np.ndarray | None = None
    """For each row, what `mark` was told."""

    def lengths(self, name: str, *aliases: str, low: float = -np.inf, high: float = np.inf) -> np.ndarray:
        """A column of heights or altitudes, in metres."""
        return self.numbers(name, *aliases, low=low, high=high, unit="m", scale=METRES[self.layer.height_unit])

    def keep(self, rows: np.ndarray) -> None:
        """Leave out the other rows."""
        super().keep(rows)
        self.geometry = self.geometry[rows]

    def mark(self, name: str, written: ArrayLike, rows: np.ndarray, given: ArrayLike | None = None) -> None:
        """Record that a value of some rows was not given but worked out. No row may be left out afterwards."""
        self.worked_out = ("" if self.worked_out is None else self.worked_out) + marks(name, written, rows, given)

    def flatten(self, rows: np.ndarray) -> None:
        """Strip the Z of some features."""
        self.geometry = self.geometry.copy()
        self.geometry[rows] = shapely.force_2d(self.geometry[rows])

    def sizes(self) -> dict[object, float]:
        """For each id the length in m of its road or track, or else 0."""
        metres = shapely.length(self.geometry) if self.name in ("roads", "tracks") else np.zeros(len(self))
        return pd.Series(metres).groupby(self.ids, sort=False).sum().to_dict()

    def measure(self) -> None:
        """Let later notes say of how many features they speak, and for roads and tracks of how many km."""
        self.notes.sizes[self.name] = {**self.other_sizes, **self.sizes()}

    def _repaired(self) -> np.ndarray:
        geometry, broken = self.geometry.copy(), ~shapely.is_valid(self.geometry)
        is_area = shapely.get_dimensions(geometry) == POLYGON
        # "structure" unites overlapping parts, where the default method would cut their overlap out.
        geometry[broken] = shapely.make_valid(geometry[broken], method="structure", keep_collapsed=False)
        self.note("repair", "invalid polygons, such as bow-ties, were mended", broken & is_area)
        return geometry

    def parts(self, *kinds: int) -> tuple[np.ndarray, np.ndarray]:
        """The valid single parts of the given kinds, and the row of each."""
        parts, rows = single_parts(self._repaired())
        kind = shapely.get_dimensions(parts)
        sized = ~shapely.is_empty(parts) & (
            (kind == POINT) | np.where(kind == LINE, shapely.length(parts) > 1e-3, shapely.area(parts) > 1e-4)
        )
        fitting, everyone, wanted = np.isin(kind, kinds), np.arange(len(self)), " or ".join(_KINDS[k] for k in kinds)
        if len(self) and not (sized & fitting).any():
            found = " and ".join(_KINDS[k] for k in np.unique(kind[sized])) or "only features of no size"
            raise self.error(f"the layer holds {found}, not {wanted}. Check that it is the right one.")
        self.note("repair", "features of no length or area were left out", ~np.isin(everyone, rows[sized]))
        self.note("warning", f"parts that are not {wanted} were left out", np.isin(everyone, rows[sized & ~fitting]))
        return parts[sized & fitting], rows[sized & fitting]

    def as_layer(self, columns: Mapping[str, Any], parts: np.ndarray, rows: np.ndarray) -> gpd.GeoDataFrame:
        """A layer of the given parts, each with the id and the values of its row."""
        marked = {} if self.worked_out is None else {WORKED_OUT: self.worked_out}
        table = pd.DataFrame({"id": self.ids, **columns, **marked}).iloc[rows].reset_index(drop=True)
        return gpd.GeoDataFrame(table, geometry=parts, crs=self.crs)


class Loaded(NamedTuple):
    """The rows of a layer's files, one file after another."""

    frame: pd.DataFrame
    where: str
    counts: list[int]
    """Of the rows of each file."""


def _read_whole(path: Path, name: str, wanted: Collection[str], layer: Layer) -> pd.DataFrame:
    """The rows of a file. The sources of a run's results are in several tables, which are read as one."""
    tables = source_tables(path) if name == "sources" else []
    if tables and layer.layer is None:
        return pd.concat([read_file(path, name, wanted, layer=table) for table in tables], ignore_index=True)
    frame = read_file(path, name, wanted, layer=layer.layer, encoding=layer.encoding)
    frame.attrs["other_sources"] = [table for table in tables if table != layer.layer]
    return frame


def load(name: str, layer: Layer, wanted: Collection[str] = PLACE_COLUMNS) -> Loaded:
    """Read a layer's files. `wanted` are the columns by which the header of a table is known."""
    if layer.data is not None:
        return Loaded(layer.data.set_axis(layer.data.index.to_flat_index()), name, [len(layer.data)])
    paths, names = expand(layer.paths), [*wanted, *layer.columns.values()]
    frames = [_read_whole(path, name, names, layer) for path in paths]
    if len({str(frame.crs if isinstance(frame, gpd.GeoDataFrame) else frame.attrs.get("crs")) for frame in frames}) > 1:
        raise InputError(f"{name}: the files {paths[0]} to {paths[-1]} differ in coordinate system. Give them all one.")
    where = f"{name} ({paths[0]}{' and others' * (len(paths) > 1)}{f', layer {layer.layer}' * bool(layer.layer)})"
    whole = frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)
    whole.attrs = frames[0].attrs
    return Loaded(whole, where, [len(frame) for frame in frames])


def _note_reading(fields: Fields) -> None:
    for margin in fields.frame.attrs.get("margins", ()):
        fields.note("repair", f"{margin} was left out")
    if first := fields.frame.attrs.get("x_column"):
        fields.note("assumption", f"there is no header, so columns {first} to {first + 2} are taken for x, y and z")
    if fields.frame.attrs.get("encoding") in ("cp1252", "latin-1") and not fields.layer.encoding:
        remedy = "`encoding` sets another" if fields.layer.path else "if names look wrong, save the table as UTF-8"
        fields.note("assumption", f"the text is not Unicode and was read as Windows-1252; {remedy}")


def open_table(path: str | Path, wanted: Collection[str], notes: Notes | None = None, **options: Any) -> Fields:
    """A table that is no layer of a project, such as counts or a meter's log. `options` are those of `read_table`."""
    table = without_margins(read_table(path, wanted, sheet_option="--sheet", **options))
    fields = Fields(table, str(path), Path(path).name, notes=notes)
    _note_reading(fields)
    return fields


def read_rows(name: str, layer: Layer, notes: Notes, wanted: Collection[str]) -> Fields:
    """A table that needs no geometry."""
    frame, where, _ = load(name, layer, wanted)
    fields = Fields(frame, where, name, layer, notes)
    fields.note("read", f"{len(fields):,} rows")
    _note_reading(fields)
    fields.keep(select([fields])[0])
    return fields


def _srid(features: Features, codes: set[int]) -> CRS | None:
    if len(codes) > 1:
        raise features.error(f"its WKT is in several systems, SRID {sorted(codes)}. Export it in one.")
    try:
        return CRS(*codes) if codes else None
    except CRSError:
        return None


def _geometry_from_columns(features: Features) -> tuple[np.ndarray, CRS | None]:
    beside = features.frame.attrs.get("crs")
    if features.has(*_WKT):
        text = features.text(*_WKT)
        geometry, codes = from_wkt(text)
        features.refuse(shapely.is_missing(geometry) & pd.notna(text), "the geometry is not valid WKT. Correct it.")
        return geometry, _srid(features, codes) or beside
    for east, north, crs in ((_EAST, _NORTH, beside), (_LONGITUDE, _LATITUDE, CRS(4326))):
        if features.has(*east) and features.has(*north):
            x, y, z = features.numbers(*east), features.numbers(*north), features.numbers("z")
            features.refuse(np.isnan(x) | np.isnan(y), "a coordinate is empty. Give it, or remove the row.")
            points = shapely.points(x, y, np.nan_to_num(z))
            points[np.isnan(z)] = shapely.force_2d(points[np.isnan(z)])
            return points, crs
    there = ", ".join(map(str, features.frame.columns))
    raise features.error(f"there is no geometry. Name the columns x and y, lon and lat, or wkt; they are: {there}.")


def _own_ids(features: Features) -> None:
    features.noun = "row" if features.from_table else "feature"
    if column := features.find(*ID_NAMES):
        own = features.frame[column]
        if pd.api.types.is_integer_dtype(own) and own.notna().all():
            features.ids = own.to_numpy(dtype=np.int64)
        else:
            texts = [as_text(cell) or f"#{number}" for cell, number in zip(own, features.ids, strict=True)]
            whole = all(
                text.isascii() and text.isdecimal() and len(text) < 19 and text == str(int(text)) for text in texts
            )
            features.ids = np.array(texts, dtype=object).astype(np.int64 if whole else object)
        features.noun = str(column)


def _check_vertices(features: Features) -> None:
    counts = shapely.get_num_coordinates(features.geometry)
    features.refuse(counts > MAX_FEATURE_VERTICES, f"over {MAX_FEATURE_VERTICES:,} vertices. Simplify or split it.")
    if counts.sum() > MAX_VERTICES:
        raise features.error(f"{counts.sum():,} vertices, over the limit of {MAX_VERTICES:,}. Simplify or clip it.")
    xy, rows = shapely.get_coordinates(features.geometry, return_index=True)
    broken = np.isin(np.arange(len(features)), rows[~np.isfinite(xy).all(axis=1)])
    features.refuse(broken, "a coordinate is not a number. Redraw or remove it.")


def open_features(name: str, layer: Layer, loaded: Loaded, notes: Notes) -> Features:
    """All rows of a layer with their ids. Those that are kept get their geometry from `place`."""
    frame, where, _ = loaded
    frame = without_earlier_results(name, frame, notes)
    spatial = isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name in frame
    table = pd.DataFrame(frame.drop(columns=frame.active_geometry_name)) if spatial else frame
    if not layer.z and frame.attrs.get("z"):
        layer = layer.model_copy(update={"z": frame.attrs["z"]})
    features = Features(table, where, name, layer, notes)
    features.from_table = not spatial
    _own_ids(features)
    events.emit("layer", layer=name, files=layer.paths, within=layer.layer, id_column=features.asked["id"])
    _note_reading(features)
    features.geometry = frame.geometry.to_numpy() if spatial else np.full(len(features), None)
    features.crs = frame.crs if spatial else None
    return features


def place(features: Features) -> None:
    """Give each row its geometry, and leave out those that have none."""
    if features.from_table:
        features.geometry, features.crs = _geometry_from_columns(features)
    features.geometry = without_measures(features.geometry)
    absent = shapely.is_missing(features.geometry) | shapely.is_empty(features.geometry)
    features.note("read", f"{len(features):,} feature{'s' * (len(features) != 1)}")
    features.note("repair", "features with no geometry were left out", absent)
    features.keep(~absent)
    _check_vertices(features)


def read_features(name: str, layer: Layer, notes: Notes) -> Features:
    """A layer in its own coordinates."""
    features = open_features(name, layer, load(name, layer), notes)
    features.keep(select([features])[0])
    place(features)
    return features


def as_one(parts: Sequence[Features]) -> Features:
    """The ids and the geometry of all parts of a layer."""
    if len(parts) == 1:
        return parts[0]
    ids, name = np.concatenate([part.ids for part in parts]), parts[0].name
    whole = Features(pd.DataFrame(index=ids), " and ".join(part.where for part in parts), name, notes=parts[0].notes)
    whole.geometry, whole.crs, whole.noun = np.concatenate([part.geometry for part in parts]), parts[0].crs, "feature"
    return whole
