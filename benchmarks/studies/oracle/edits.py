"""A scenario made by hand: its files are read, and its changes are typed into their cells."""

from copy import deepcopy
from dataclasses import dataclass, field
from itertools import combinations, product

import shapely

from benchmarks.studies.oracle.values import PERIODS, Hours, Unsound, is_speed, is_value, rules_of
from benchmarks.studies.study import Row, Study, Table, paths_of

TABLES = {"roads": "traffic", "tracks": "trains", "sources": "power"}
"""The layers that make sound, and the table that is joined to each."""
INHERITED = ("use", "facade_rule", "inhabitants", "_limit", "_limit_road", "_limit_industry")
"""The ends of the names of the columns that a building keeps if a new file lacks them."""
_KM_IN_MILE = 1.609344
_ONLY_WRITTEN = ("excess", "lden", "lden_excess", "lden_loudest", "lden_max", "people_lden", "assessed", "site")
_DEFAULT_HOURS = {"day": 12, "evening": 4, "night": 8}
_NEEDED = {"screens": "height", "ground": "g", "census": "inhabitants", "districts": "name", "sources": "height"}


@dataclass
class Feature:
    """A row as it is read: with our names, in km/h, and with no rival columns."""

    file: str
    id: int
    cells: Row
    is_named: bool
    """The manual says what its id is."""
    has_id_column: bool
    factor: float = 1
    """Of its flows or its power, once all is set."""


@dataclass
class Layer:
    """The rows of a layer's files."""

    given: Table
    keys: dict[str, Table]
    """By file."""
    rows: list[Feature]


@dataclass
class Resolved:
    """The base or a scenario."""

    hours: Hours
    layers: dict[str, Layer] = field(default_factory=dict)
    edited: set[str] = field(default_factory=set)
    """The layers that a scenario gave or changed, or one that it is based on."""

    def rows(self, layer: str) -> list[Feature]:
        """Those of a layer, which may be absent."""
        return self.layers[layer].rows if layer in self.layers else []

    def holders(self, layer: str, row: Feature) -> list[Feature]:
        """The rows that hold a feature's traffic, trains or power: those of the table, or else itself."""
        return [other for other in self.rows(TABLES.get(layer, "")) if other.id == row.id] or [row]

    def is_heard(self, layer: str, row: Feature) -> bool:
        """Whether a road, a track or a source makes any sound."""
        rules = rules_of(layer, self.hours)
        return row.factor > 0 and any(
            other.factor and rules.is_heard(other.cells) for other in self.holders(layer, row)
        )

    def cells(self, layer: str) -> list[Row]:
        """A layer's rows with their ids, after all factors."""
        rows = []
        for row in self.rows(layer):
            cells, factor = {"id": row.id} | row.cells, row.factor
            for owner in (name for name, table in TABLES.items() if table == layer):
                factor *= next(other.factor for other in self.rows(owner) if other.id == row.id)
            if factor != 1:
                rules_of(layer, self.hours).scale(cells, factor)
            rows.append(cells)
        return rows


def _matches(cells: Row, where: Table) -> bool:
    for column, wanted in where.items():
        allowed = wanted if isinstance(wanted, list) else [wanted]
        if str(cells.get(column)).lower() not in [str(value).lower() for value in allowed]:
            return False
    return True


def _in_our_units(layer: str, keys: Table, column: str, value: object) -> object:
    is_in_mph = layer == "roads" and keys.get("speed_unit") == "mph" and is_speed(column)
    return value * _KM_IN_MILE if is_in_mph else value


def _read_file(study: Study, layer: str, path: str, keys: Table, hours: Hours, is_first: bool) -> list[Feature]:
    if not study.files.get(path):
        raise Unsound(f"{path} is missing or empty")
    if layer == "terrain":  # no change can touch it, so it stands as one row
        return [Feature(path, 1, {"path": path}, True, False)]
    rows = study.files[path]
    ours = {theirs: name for name, theirs in keys.get("columns", {}).items()}
    if not {*ours, *keys.get("ignore", [])} <= {column for row in rows for column in row}:
        raise Unsound(f"{path} lacks a column that its keys name")
    if any("id" not in row for row in rows) and not path.endswith(".gpkg"):
        raise Unsound(f"the rows of {path} are not numbered from 1")
    features = []
    for number, row in enumerate(rows, start=1):
        if not _matches(row, keys.get("where", {})):
            continue
        unread = ("id", *_ONLY_WRITTEN, *keys.get("ignore", []))
        cells = {ours.get(column, column): value for column, value in row.items() if column not in unread}
        cells = {column.removesuffix("_mph"): value for column, value in cells.items()}
        cells = keys.get("defaults", {}) | cells
        cells = {column: _in_our_units(layer, keys, column, value) for column, value in cells.items()}
        is_named = is_first or "id" in row
        own_id = row.get("id", number) if is_named else 1000 * (1 + list(study.files).index(path)) + number
        features.append(Feature(path, own_id, rules_of(layer, hours).plain(cells), is_named, "id" in row))
    return features


def is_same_building(one: Row, other: Row) -> bool:
    """Whether two footprints share 80 % of the ground that they cover."""
    first, second = shapely.from_wkt([one["geometry"], other["geometry"]])
    return first.intersection(second).area > 0.8 * first.union(second).area


def _inherit(buildings: list[Feature], earlier: list[Feature], ignored: list[str]) -> None:
    """Fill the columns that a new file lacks. A building with another use does not keep its count."""
    present = {*ignored, *(column for row in buildings for column in row.cells)}
    for row, before in product(buildings, earlier):
        if is_same_building(row.cells, before.cells):
            kept = {name: value for name, value in before.cells.items() if name.endswith(INHERITED)}
            if "use" in present and row.cells.get("use") != before.cells.get("use"):
                kept.pop("inhabitants", None)
            row.cells |= {name: value for name, value in kept.items() if name not in present}


def _read_layer(study: Study, name: str, given: Table, parent: Layer | None, hours: Hours) -> Layer:
    """A file that the parent reads keeps its rows, as the parent has them. Keys beside a new file are its alone."""
    if "path" not in given:
        raise Unsound(f"{name} has no path")
    layer = Layer(given, {}, [])
    keys = {key: value for key, value in given.items() if key != "path"}
    has_new_file = not parent or any(path not in parent.keys for path in paths_of(given))
    keys_for_old = {key: value for key, value in keys.items() if key == "where" or not has_new_file}
    for path in paths_of(given):
        if parent and path in parent.keys:
            if parent.keys[path] | keys_for_old != parent.keys[path]:
                raise Unsound("a file is read again with other keys")
            layer.keys[path] = parent.keys[path]
            layer.rows += [row for row in parent.rows if row.file == path]
        else:
            is_in_mph = any("speed_mph" in row for row in study.files.get(path, []))
            layer.keys[path] = keys | {"speed_unit": "mph"} if is_in_mph else keys
            rows = _read_file(study, name, path, layer.keys[path], hours, len(paths_of(given)) == 1)
            if parent and name == "buildings":
                _inherit(rows, parent.rows, keys.get("ignore", []))
            layer.rows += rows
    return layer


def _set(resolved: Resolved, layer: str, row: Feature, column: str, value: object) -> None:
    value = _in_our_units(layer, resolved.layers[layer].keys[row.file], column, value)
    rules = rules_of(layer, resolved.hours)
    has_train_table = layer == "tracks" and "trains" in resolved.layers
    if has_train_table and is_value(column):
        raise Unsound("a number of trains is set on their track")
    holders = resolved.holders(layer, row) if is_value(column) else [row]
    if layer == "tracks" and column == "speed":
        row.cells.pop("line_speed", None)
        holders = resolved.holders(layer, row)
    if is_value(column) and not rules.holds(holders[0].cells):
        raise Unsound("a value is set on a feature that has none")
    if "part_of" in row.cells and column != "height":
        raise Unsound("a part of a building gets a value of the whole")
    for holder in holders:
        rules.set(holder.cells, column, value)
    if column == "height" and "floors" in row.cells and abs(row.cells["height"] / 3 - row.cells["floors"]) >= 0.5:
        del row.cells["floors"]  # floors of 3 m no longer fit


def _change(resolved: Resolved, change: Table) -> list[Feature]:
    """Make a change, and give the rows that it takes away."""
    layer = change.get("layer")
    if layer not in resolved.layers or not change.keys() & {"set", "flow_factor", "remove"} or change.get("set") == {}:
        raise Unsound("a change has no layer, or does nothing")
    resolved.edited.add(layer)
    where = change.get("where", {})
    rows = [row for row in resolved.rows(layer) if _matches(row.cells | {"id": row.id}, where)]
    if not rows or ("id" in where and not all(row.is_named for row in rows)):
        raise Unsound("a change matches nothing")
    is_removed = change.get("remove", False)
    for row in rows:
        for column, value in change.get("set", {}).items():
            _set(resolved, layer, row, column, value)
        row.factor *= 0 if is_removed and layer in TABLES else change.get("flow_factor", 1)
    return rows if is_removed and layer not in TABLES else []


def _apply(study: Study, resolved: Resolved, scenario: Table) -> None:
    for name, given in scenario.get("layers", {}).items():
        resolved.layers[name] = _read_layer(study, name, given, resolved.layers.get(name), resolved.hours)
        resolved.edited.add(name)
    # What is set on a layer counts before its table, in whatever order the two changes come.
    changes = sorted(scenario.get("changes", []), key=lambda change: change.get("layer") not in TABLES.values())
    removed = [row for change in changes for row in _change(resolved, change)]
    for name, layer in list(resolved.layers.items()):
        layer.rows = [row for row in layer.rows if not any(row is other for other in removed)]
        if layer.rows:
            continue
        if not any(change["layer"] == name and "where" not in change and "remove" in change for change in changes):
            raise Unsound(f"{name} is left with no row")
        del resolved.layers[name]


def _check_sound(resolved: Resolved) -> None:
    if not any(resolved.is_heard(layer, row) for layer in TABLES for row in resolved.rows(layer)):
        raise Unsound("nothing is heard")
    for layer, table in TABLES.items():
        rules = rules_of(layer, resolved.hours)
        if not {row.id for row in resolved.rows(table)} <= {row.id for row in resolved.rows(layer)}:
            raise Unsound(f"a row of {table} joins nothing")
        if table in resolved.layers and not all(row.has_id_column for row in resolved.rows(layer)):
            raise Unsound(f"{table} cannot be joined")
        holders = [other for row in resolved.rows(layer) for other in resolved.holders(layer, row)]
        has_values = [rules.holds(row.cells) for row in holders]
        if holders and not (any(has_values) if table in resolved.layers else all(has_values)):
            raise Unsound(f"{layer} has no traffic or power")
    for row in resolved.rows("roads"):
        if sum(map(is_speed, row.cells)) < 3 * len(PERIODS):
            raise Unsound("a road lacks a speed")
    for row in resolved.rows("trains") or resolved.rows("tracks"):
        if not {"train", *PERIODS} <= row.cells.keys():
            raise Unsound("a train lacks its name or its numbers")


def _check_site(resolved: Resolved) -> None:
    for layer, column in _NEEDED.items():
        if any(column not in row.cells for row in resolved.rows(layer)):
            raise Unsound(f"{layer} lacks {column}")
    buildings = resolved.rows("buildings")
    for file in {row.file for row in buildings}:
        if not any(row.file == file and "height" in row.cells for row in buildings):
            raise Unsound("no building has a height")
    wholes = [row for row in buildings if "part_of" not in row.cells]
    if any(row.cells["part_of"] not in [whole.id for whole in wholes] for row in buildings if row not in wholes):
        raise Unsound("a part has no building")
    footprints = shapely.from_wkt([row.cells["geometry"] for row in wholes])
    if any(one.intersects(other) for one, other in combinations(footprints, 2)):
        raise Unsound("two buildings share a plot")
    if "census" in resolved.layers and not buildings:
        raise Unsound("a census has no buildings")


def has_grid(study: Study) -> bool:
    """Whether the base and its scenarios have a grid."""
    return "grid" in study.project or "receivers" not in study.project["layers"]


def has_facades(study: Study) -> bool:
    """Whether their buildings get facade points."""
    return "facades" in study.project or "receivers" not in study.project["layers"]


def resolve(study: Study, name: str | None = None) -> Resolved:
    """The layers of a scenario, or with no name of the base. What the manual does not settle raises `Unsound`."""
    if name is None:
        resolved = Resolved(_DEFAULT_HOURS | study.project.get("periods", {}))
        _apply(study, resolved, {"layers": study.project.get("layers", {})})
        resolved.edited.clear()
    elif name in study.scenarios:
        resolved = resolve(study, study.scenarios[name].get("based_on"))
        _apply(study, resolved, study.scenarios[name])
    else:
        raise Unsound(f"there is no scenario {name}")
    _check_sound(resolved)
    _check_site(resolved)
    has_walls = has_facades(study) and "buildings" in resolved.layers
    if not (has_grid(study) or has_walls or "receivers" in resolved.layers):
        raise Unsound("there is no place to compute")
    if "facades" in study.project and "buildings" not in resolved.layers:
        raise Unsound("facades are asked for, and there are no buildings")
    return resolved


def is_sound(study: Study) -> bool:
    """Whether the manual accepts the base and all its scenarios."""
    try:
        for name in (None, *study.scenarios):
            resolve(study, name)
    except Unsound:
        return False
    return all(scenario.get("layers") or scenario.get("changes") for scenario in study.scenarios.values())


def fits_in_files(study: Study, name: str) -> bool:
    """Whether files can say what a scenario does. It may close all tracks, but files with no train are refused."""
    resolved = resolve(study, name)
    tracks = resolved.rows("tracks")
    return not tracks or any(resolved.is_heard("tracks", row) for row in tracks)


def edited_in_files(study: Study, name: str) -> Study:
    """A study with no scenarios, whose files hold what a scenario describes."""
    resolved = resolve(study, name)
    edited = Study(project={key: value for key, value in deepcopy(study.project).items() if key != "scenarios"})
    edited.project["layers"] = {}
    for layer in resolved.layers:
        rows = resolved.cells(layer)
        path = layer + (".geojson" if "geometry" in rows[0] else ".csv")
        if layer == "terrain":
            path = resolved.layers[layer].given["path"]
            rows = study.files[path]
        edited.files[path] = rows
        edited.project["layers"][layer] = {"path": path}
        if any("z" in keys for keys in resolved.layers[layer].keys.values()):
            edited.project["layers"][layer]["z"] = "altitude"
    if has_grid(study):
        edited.project.setdefault("grid", {})
    if has_facades(study) and "buildings" in resolved.layers:
        edited.project.setdefault("facades", {})
    return edited
