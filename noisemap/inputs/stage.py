"""The input stage: from a project to checked, repaired layers in one coordinate system."""

from functools import partial
from itertools import chain
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS

from noisemap.errors import InputError
from noisemap.files.checksums import checksum, files_of, frame_checksum
from noisemap.files.find import expand
from noisemap.files.rasters import is_raster
from noisemap.inputs import sources
from noisemap.inputs.accounting import account
from noisemap.inputs.changes import begin_changes, check_changes, note_gone_layers
from noisemap.inputs.crs import (
    check_layer_units,
    choose_crs,
    crs_name,
    middle,
    named_crs,
    parse_crs,
    reproject,
    settle_crs,
    within_degrees,
)
from noisemap.inputs.extent import OUTWARDS, in_use, study_extent
from noisemap.inputs.features import LINE, Features, as_one, read_features, read_rows
from noisemap.inputs.fields import Fields
from noisemap.inputs.heights.breaklines import with_terrain_sorted
from noisemap.inputs.heights.raster import read_raster
from noisemap.inputs.heights.terrain import note_cover, read_altitudes
from noisemap.inputs.heights.z import Ground
from noisemap.inputs.industry import patterns
from noisemap.inputs.model import SOURCE_LAYERS, Altitudes, Inputs, Legacy
from noisemap.inputs.parts import measure, read_parts, with_inherited_keys
from noisemap.inputs.pieces import by_layer, note_old_tables, with_tables
from noisemap.inputs.rail import spectra, stock, trains
from noisemap.inputs.receivers import hand_back, read_receivers
from noisemap.inputs.resolve import Context, Resolved, resolve
from noisemap.inputs.traffic import flows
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
_WHOLE = (*TABLES, "terrain", "breaklines")
"""The layers whose files are all read under the same keys, in a scenario too."""


def _is_raster(layer: Layer | None) -> bool:
    return layer is not None and layer.data is None and is_raster(expand(layer.paths)[0])


def _vector_layers(project: Project, before: Legacy, legacy: Legacy, notes: Notes) -> dict[str, list[Features]]:
    """The parts of each layer that has features, without those that the changes remove."""
    layers, emitting = {}, [name for name, _ in project.layers.given() if name in SOURCE_LAYERS]
    for name, layer in project.layers.given():
        if name in TABLES or (name == "terrain" and _is_raster(layer)):
            continue
        if name in _WHOLE:
            parts = [read_features(name, layer, notes)]
        else:
            parts, legacy.parts[name] = read_parts(name, project, before, notes)
        empty = [part for part in parts if not len(part)]
        if name not in _WHOLE:
            begin_changes(parts, [part.inherited_changes for part in legacy.parts[name]])
        if any(map(len, parts)):
            layers[name] = [part for part in parts if len(part)]
        elif name in ("receivers", "area") or (name != "sources" and emitting == [name]):
            raise parts[0].error("it has no features. Draw some, or leave the layer out.")
        else:
            first = legacy.parts[name][0] if name in legacy.parts else None
            for change in first.layer.changes[first.inherited_changes :] if first else ():
                if not change.remove:
                    notes.add("warning", name, f"{change.describe()} alters nothing, since no feature is left")
        for part in empty:
            part.note("warning", "the layer is empty" if len(parts) == 1 else f"{part.where} gives no feature")
    if layers.keys().isdisjoint(SOURCE_LAYERS):
        raise InputError(
            'there is no source of noise. Add roads = "...", tracks or sources, with features, under [layers].'
        )
    return layers


def _unnamed_crs(features: Features, parent: Inputs) -> CRS:
    """The system of a scenario's layer that names none: that of the parent's tables, unless those are in degrees."""
    crs = parent.legacy.table_crs or parent.crs
    return parent.crs if crs.is_geographic and not within_degrees(shapely.total_bounds(features.geometry)) else crs


def _into_one_system(
    layers: dict[str, list[Features]], wanted: CRS | None, parent: Inputs | None, legacy: Legacy, notes: Notes
) -> CRS:
    systems: dict[Features, CRS] = {}
    for features in sorted(chain(*layers.values()), key=lambda features: features.from_table):
        fallback = wanted or (_unnamed_crs(features, parent) if parent else None)
        beside = legacy.table_crs if features.from_table else None
        systems[features] = settle_crs(features, named_crs(features, fallback), fallback or beside)
        legacy.table_crs = legacy.table_crs or systems[features]
        check_layer_units(features, systems[features])
    first = next(layers[name][0] for name in SOURCE_LAYERS if name in layers)
    crs = parent.crs if parent else choose_crs(wanted, systems[first], middle(first.geometry), notes)
    for features in chain(*layers.values()):
        reproject(features, systems[features], crs)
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


def _tables(project: Project, name: str, legacy: Legacy, notes: Notes) -> dict[str, Fields]:
    """The tables that belong to a layer, without the rows that the changes remove."""
    tables = {}
    for table_name, (owner, columns) in TABLES.items():
        if owner == name and (layer := getattr(project.layers, table_name)) is not None:
            table = read_rows(table_name, layer, notes, columns)
            had_rows = len(table) > 0
            begin_changes([table], [legacy.parts[table_name][0].inherited_changes])
            if len(table) or not had_rows:
                tables[table_name] = table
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


def _read_layer(name: str, parts: list[Features], inputs: Inputs, context: Context) -> Resolved:
    """Resolve a layer with its tables, and account for its changes."""
    notes, legacy = inputs.notes, inputs.legacy
    tables = _tables(context.project, name, legacy, notes)
    inherited = [table for table in tables if not legacy.parts[table][0].is_new]
    is_replaced = any(part.is_new or part.left_out for part in legacy.parts[name])
    legacy.loose_tables.update(table for table in inherited if is_replaced or table in context.before.loose_tables)
    pieces = with_tables(parts, tables, legacy.loose_tables)
    note_old_tables(pieces, inherited, [part.layer for part in legacy.parts[name] if part.is_new])
    read = [piece.copy(notes) for piece in pieces]
    resolved = resolve(read, context)
    for group in by_layer(read).values():
        check_changes(group, read[0].tables.values())
        for fields in group if name != "receivers" else ():
            fields.note_unused()
    account(pieces, read, resolved, context)
    return resolved


def _keep(name: str, resolved: Resolved, inputs: Inputs) -> None:
    """Put a layer among the inputs, and keep a copy of what scenarios inherit from it."""
    layer = resolved.layer
    setattr(inputs, name, layer if len(layer) or name not in ("buildings", "screens") else None)
    if name == "tracks":
        inputs.trains = resolved.trains
    elif name == "sources":
        inputs.patterns = dict(resolved.patterns)
        inputs.legacy.source_kind = resolved.source_kind
    elif name == "screens":
        inputs.given_screens = len(layer)
    if resolved.stated_z is not None:
        inputs.stated_z[name] = resolved.stated_z
    if resolved.heritage is not None:
        inputs.legacy.layers[name] = resolved.heritage


def read_inputs(project: Project, parent: Inputs | None = None) -> Inputs:
    """Read, check and repair a project's layers. Whatever cannot be used raises an `InputError`.

    A scenario inherits from the inputs of its `parent`, which are read here if they are not given.
    """
    if parent is None and project._origin:
        parent = read_inputs(project._origin.parent)
    before = parent.legacy if parent else Legacy()
    legacy = Legacy(parent=before, table_crs=before.table_crs, source_kind=before.source_kind)
    notes, wanted = Notes(announced=True), parse_crs(project.crs) if project.crs else None
    project = with_terrain_sorted(with_inherited_keys(project, _WHOLE, before, legacy, notes))
    parts = _vector_layers(project, before, legacy, notes)
    crs = _into_one_system(parts, wanted, parent, legacy, notes)
    layers = {name: as_one(features) for name, features in parts.items()}
    inputs = Inputs(crs, notes, study_extent(layers, project), legacy=legacy)
    _record_files(project, inputs)
    for name in parts.keys() - _WHOLE:
        measure(parts[name])
    inputs.terrain = _terrain(project, layers, inputs, wanted or (parent.crs if parent else None))
    for name, (owner, _) in TABLES.items():
        if getattr(project.layers, name) is not None and owner not in layers:
            raise InputError(f"the `{name}` table has nothing to be joined to. Add `{owner}` under [layers].")
    if "breaklines" in layers:
        inputs.breaklines = read_altitudes(layers["breaklines"])
    for name in layers.keys() & _WHOLE:
        layers[name].note_unused()
    context = Context(project, Ground(inputs.terrain), before)
    resolved = {name: _read_layer(name, parts[name], inputs, context) for name in parts if name not in _WHOLE}
    for name in resolved:
        _keep(name, resolved[name], inputs)
    walls = resolved["buildings"].walls if "buildings" in resolved else None
    if walls is not None and len(walls):
        inputs.screens = pd.concat([inputs.screens, walls], ignore_index=True)
    legacy.source_kind = legacy.source_kind or "industry"
    note_gone_layers(project, notes)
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
