"""The input stage: from a project to checked, repaired layers in one coordinate system."""

from functools import partial
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS

from noisemap.errors import InputError
from noisemap.files.checksums import checksum, files_of, frame_checksum
from noisemap.files.find import expand
from noisemap.files.rasters import is_raster
from noisemap.inputs import sources, zones
from noisemap.inputs.buildings.layer import read_buildings
from noisemap.inputs.changes import begin_changes, check_changes
from noisemap.inputs.crs import (
    check_layer_units,
    choose_crs,
    crs_name,
    middle,
    named_crs,
    parse_crs,
    reproject,
    settle_crs,
)
from noisemap.inputs.extent import OUTWARDS, in_use, study_extent
from noisemap.inputs.features import LINE, Features, read_features, read_rows
from noisemap.inputs.fields import Fields
from noisemap.inputs.heights.breaklines import with_terrain_sorted
from noisemap.inputs.heights.raster import read_raster
from noisemap.inputs.heights.terrain import note_cover, read_altitudes
from noisemap.inputs.heights.z import Ground
from noisemap.inputs.industry import patterns
from noisemap.inputs.model import SOURCE_LAYERS, Altitudes, Inputs
from noisemap.inputs.obstacles import read_screens
from noisemap.inputs.rail import spectra, stock, trains
from noisemap.inputs.rail.tracks import read_tracks
from noisemap.inputs.receivers import hand_back, read_receivers
from noisemap.inputs.traffic import flows
from noisemap.inputs.traffic.junctions import read_junctions
from noisemap.inputs.traffic.roads import read_roads
from noisemap.inputs.ways import note_passages
from noisemap.messages.notes import Notes
from noisemap.settings.layers import Layer
from noisemap.settings.project import Project

TABLES = {
    "traffic": ("roads", flows.TABLE_COLUMNS),
    "trains": ("tracks", trains.TABLE_COLUMNS),
    "rolling_stock": ("tracks", stock.TABLE_COLUMNS),
    "rail_spectra": ("tracks", spectra.TABLE_COLUMNS),
    "power": ("sources", sources.TABLE_COLUMNS),
    "directivity": ("sources", patterns.TABLE_COLUMNS),
}
"""The layers that are tables: the layer that each belongs to, and columns by which its header is known."""


def _is_raster(layer: Layer | None) -> bool:
    return layer is not None and layer.data is None and is_raster(expand(layer.paths)[0])


def _vector_layers(project: Project, notes: Notes) -> dict[str, Features]:
    layers, emitting = {}, [name for name, _ in project.layers.given() if name in SOURCE_LAYERS]
    for name, layer in project.layers.given():
        if name in TABLES or (name == "terrain" and _is_raster(layer)):
            continue
        features = read_features(name, layer, notes)
        begin_changes(features)
        if len(features):
            layers[name] = features
        elif name in ("receivers", "area") or (name != "sources" and emitting == [name]):
            raise features.error("it has no features. Draw some, or leave the layer out.")
        else:
            features.note("warning", "the layer is empty")
    if layers.keys().isdisjoint(SOURCE_LAYERS):
        raise InputError(
            'there is no source of noise. Add roads = "...", tracks or sources, with features, under [layers].'
        )
    return layers


def _into_one_system(layers: dict[str, Features], wanted: CRS | None, notes: Notes) -> CRS:
    systems: dict[str, CRS] = {}
    for name, features in sorted(layers.items(), key=lambda item: item[1].from_table):
        beside = next(iter(systems.values()), None) if features.from_table else None
        systems[name] = settle_crs(features, named_crs(features, wanted), wanted or beside)
        check_layer_units(features, systems[name])
    first = next(name for name in SOURCE_LAYERS if name in layers)
    crs = choose_crs(wanted, systems[first], middle(layers[first].geometry), notes)
    for name, features in layers.items():
        reproject(features, systems[name], crs)
    notes.add("read", "crs", crs_name(crs))
    return crs


def _terrain(project: Project, layers: dict[str, Features], inputs: Inputs, wanted: CRS | None) -> Altitudes | None:
    layer = project.layers.terrain
    if "terrain" in layers:
        terrain = read_altitudes(layers["terrain"])
    elif layer is not None and _is_raster(layer):
        paths = expand(layer.paths)
        fields = Fields(pd.DataFrame(), f"terrain ({paths[0]})", "terrain", layer, inputs.notes)
        reach = project.propagation.longest_path
        bounds, matters = inputs.extent + OUTWARDS * reach, partial(in_use, layers, reach)
        terrain = read_raster(fields, paths, inputs.crs, wanted, bounds, matters)
    else:
        inputs.notes.add("default", "terrain", "there is none, so the ground is level")
        return None
    standing = [layers[name] for name in (*SOURCE_LAYERS, "buildings", "screens") if name in layers]
    note_cover(terrain, standing, inputs.extent, inputs.notes)
    return terrain


def _tables(project: Project, layers: dict[str, Features], notes: Notes) -> dict[str, Fields]:
    tables = {}
    for name, (owner, columns) in TABLES.items():
        if (layer := getattr(project.layers, name)) is not None:
            if owner not in layers:
                raise InputError(f"the `{name}` table has nothing to be joined to. Add `{owner}` under [layers].")
            tables[name] = read_rows(name, layer, notes, columns)
            begin_changes(tables[name])
    return tables


def _record_files(project: Project, inputs: Inputs) -> None:
    inputs.files = [project._file] if project._file else []
    reach = gpd.GeoSeries([shapely.box(*inputs.extent + OUTWARDS * project.propagation.longest_path)], crs=inputs.crs)
    for name, layer in project.layers.given():
        if layer.data is None:
            inputs.files += files_of(expand(layer.paths), None if layer.crs else reach)
        else:
            inputs.checksums[name] = frame_checksum(layer.data)
    inputs.checksums |= {path.as_posix(): checksum(path) for path in dict.fromkeys(inputs.files)}


def _read_obstacles(project: Project, layers: dict[str, Features], inputs: Inputs, ground: Ground) -> None:
    screens = [read_screens(layers["screens"], project, ground)] if "screens" in layers else []
    inputs.given_screens = sum(map(len, screens))
    if "buildings" in layers:
        buildings, walls = read_buildings(layers["buildings"], project, ground)
        inputs.buildings, screens = buildings if len(buildings) else None, [*screens, walls]
    if screens := [part for part in screens if len(part)]:
        inputs.screens = pd.concat(screens, ignore_index=True)


def read_inputs(project: Project, parent: Inputs | None = None) -> Inputs:
    """Read, check and repair a project's layers. Whatever cannot be used raises an `InputError`.

    A scenario inherits from the inputs of its `parent`, which are read here if they are not given.
    """
    if parent is None and project._origin:
        parent = read_inputs(project._origin.parent)
    if parent is not None:
        project = project.model_copy(update={"crs": project.crs or parent.crs.to_string()})
    project = with_terrain_sorted(project)
    notes, wanted = Notes(announced=True), parse_crs(project.crs) if project.crs else None
    layers = _vector_layers(project, notes)
    inputs = Inputs(_into_one_system(layers, wanted, notes), notes, study_extent(layers, project))
    _record_files(project, inputs)
    for name in layers.keys() - {"terrain", "breaklines"}:
        layers[name].measure()
    inputs.terrain = _terrain(project, layers, inputs, wanted)
    ground, tables = Ground(inputs.terrain), _tables(project, layers, notes)
    readers = {
        "roads": lambda features: read_roads(features, tables.get("traffic"), project, ground),
        "junctions": lambda features: read_junctions(features, project),
        "ground": lambda features: zones.read_ground(features, project.propagation.default_g),
        "receivers": lambda features: read_receivers(features, ground),
        "breaklines": read_altitudes,
        "area": zones.read_area,
        "districts": zones.read_districts,
        "census": zones.read_census,
    }
    for name, read in readers.items():
        if name in layers:
            setattr(inputs, name, read(layers[name]))
    if "tracks" in layers:
        inputs.tracks, inputs.trains = read_tracks(layers["tracks"], tables, project, ground)
    if "sources" in layers:
        inputs.sources, inputs.patterns = sources.read_sources(layers["sources"], tables, project, ground)
    _read_obstacles(project, layers, inputs, ground)
    for name, fields in (tables | layers).items():
        check_changes(fields)
        if name != "receivers":
            fields.note_unused()
    for name, ways in inputs.emitting.items():
        if name != "sources" and inputs.buildings is not None:
            note_passages(ways, inputs.buildings, layers[name])
    return inputs


def in_plan(name: str, path: str | Path | Layer | gpd.GeoDataFrame, crs: CRS, notes: Notes) -> Features:
    """A layer that is not the project's, in its system and with no Z."""
    layer = path if isinstance(path, Layer) else Layer.model_validate(path)
    features = read_features(name, layer, notes)
    if not len(features):
        raise features.error(f"it has no {name}: the layer is empty. Draw in it, or choose another.")
    own = settle_crs(features, features.crs, crs if features.from_table else None)
    check_layer_units(features, own)
    reproject(features, own, crs)
    features.geometry = shapely.force_2d(features.geometry)
    return features


def read_line(path: str | Path | Layer, crs: CRS, notes: Notes) -> shapely.LineString:
    """The one line that a layer holds, in `crs`. Parts that follow on are joined."""
    features = in_plan("line", path, crs, notes)
    line = shapely.line_merge(shapely.multilinestrings(features.parts(LINE)[0]), directed=True)
    if not isinstance(line, shapely.LineString):
        raise features.error(f"it holds {shapely.get_num_geometries(line)} lines. Keep one.")
    return line


def read_points(path: str | Path | Layer, crs: CRS, notes: Notes | None = None) -> gpd.GeoDataFrame:
    """Points from any layer or table, in `crs`, with `id`, `height` and their own columns. Z is not used.

    A table with x and y is taken to be in `crs` already.
    """
    return hand_back(read_receivers(in_plan("points", path, crs, Notes() if notes is None else notes), Ground(None)))
