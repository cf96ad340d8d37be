"""Layers as files: with or without ids, and with the keys that say how to read them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from benchmarks.studies.make import site, sound
from benchmarks.studies.make.draft import Draft
from benchmarks.studies.oracle.values import is_speed
from benchmarks.studies.study import Row, Table


@dataclass(frozen=True)
class Recipe:
    """How a layer is made."""

    make: Callable[[Draft, int, int, bool], list[Row]]
    """Gives the rows for a place, from the place, the first row's id, and whether that is the first of its file."""
    places: int
    count: tuple[int, int]
    """The least and the most places that the base fills."""
    chance: float
    renamed: str | None = None
    """A column that may have a name of the user's."""
    values: Callable[[Draft], Row] | None = None
    """Gives the values that are in the layer or in its `table`."""
    table: str | None = None


RECIPES = {
    "roads": Recipe(sound.road, len(site.ROAD_STRIPS), (1, 3), 0.8, "speed", sound.flows, "traffic"),
    "tracks": Recipe(sound.track, len(site.TRACK_STRIPS), (1, 2), 0.22, None, sound.trains, "trains"),
    "sources": Recipe(sound.source, len(site.PLOTS), (1, 3), 0.28, "height", sound.power, "power"),
    "buildings": Recipe(site.building, len(site.PLOTS), (2, 5), 0.85, "height"),
    "screens": Recipe(site.screen, len(site.SCREEN_STRIPS), (1, 2), 0.4, "height"),
    "ground": Recipe(site.ground, 3, (1, 2), 0.35, "g"),
    "receivers": Recipe(site.receiver, len(site.PLOTS), (1, 3), 0.6),
    "census": Recipe(site.census_zone, 2, (1, 2), 0.3),
    "districts": Recipe(site.district, 2, (1, 2), 0.2),
    "area": Recipe(site.area, 2, (1, 1), 0.45),
}
SOUNDING = [name for name, recipe in RECIPES.items() if recipe.table]
_USERS_NAME = "wert"


def has_ids(draft: Draft, layer: str) -> bool:
    """Whether a layer's files have a column `id`. Otherwise the rows are known by their number, from 1."""
    return has_table(draft, layer) or draft.has(f"ids of {layer}", 0.6)


def has_table(draft: Draft, layer: str) -> bool:
    """Whether a layer's values are in a table of their own."""
    return layer in SOUNDING and draft.has(f"{RECIPES[layer].table} table", 0.35)


def places_of(draft: Draft, layer: str) -> tuple[list[int], list[int]]:
    """The places that the base fills, and those that are free."""
    draft.begin(f"places of {layer}")
    recipe = RECIPES[layer]
    places = draft.random.sample(range(recipe.places), recipe.places)
    count = draft.random.randint(*recipe.count)
    return places[:count], places[count:]


def make_rows(draft: Draft, layer: str, places: Iterable[int], first_id: int) -> list[Row]:
    """Rows with our names for their columns, an id, and a `group` that changes can ask for."""
    rows: list[Row] = []
    for place in places:
        for row in RECIPES[layer].make(draft, place, first_id + len(rows), not rows):
            group = "part" if "part_of" in row else draft.random.choice(("A", "B"))
            rows.append({"id": first_id + len(rows), "group": group} | row)
    return rows


def make_table(draft: Draft, layer: str, rows: list[Row]) -> list[Row]:
    """The table that is joined to some rows."""
    table = [{"id": row["id"]} | RECIPES[layer].values(draft) for row in rows]
    if layer == "tracks" and draft.sometimes("two trains on a track", 0.5):
        table.append({"id": rows[0]["id"]} | sound.trains(draft))
    return table


def with_values(draft: Draft, layer: str, rows: list[Row]) -> list[Row]:
    """The rows with their own traffic, trains or power."""
    values = RECIPES[layer].values
    return [row | values(draft) for row in rows] if values else rows


def needed_keys(draft: Draft, layer: str) -> Table:
    """The keys without which no file of the layer can be read."""
    return {"z": "altitude"} if layer == "roads" and sound.has_z(draft) else {}


def keys_of(draft: Draft, layer: str) -> Table:
    """How the base reads its file."""
    keys = needed_keys(draft, layer)
    renamed = RECIPES[layer].renamed
    if renamed and draft.has(f"columns of {layer}", 0.25):
        keys["columns"] = {renamed: _USERS_NAME}
    if layer == "roads" and draft.has("mph", 0.3):
        keys["speed_unit"] = "mph"
    if layer in ("roads", "screens") and draft.has(f"where of {layer}", 0.2):
        keys["where"] = {"status": "built"}
    if layer == "screens" and draft.has("defaults", 0.3):
        keys["defaults"] = {"absorption": 0.5}
    if layer in ("buildings", "receivers") and draft.has(f"ignore of {layer}", 0.15):
        keys["ignore"] = ["lday_limit"]
    return keys


def other_keys(draft: Draft, layer: str) -> Table:
    """Keys for a new file, with which the base's file would be read wrongly."""
    keys, of_base = needed_keys(draft, layer), keys_of(draft, layer)
    renamed = RECIPES[layer].renamed
    if renamed:
        keys["columns"] = {renamed: "valeur"}
    if layer == "roads":
        keys["speed_unit"] = "km/h" if "speed_unit" in of_base else "mph"
    if layer == "screens":
        keys["defaults"] = {"absorption": 0.8}
    return keys


def _as_keys_need(rows: list[Row], keys: Table) -> list[Row]:
    """Rows that are read wrongly if a key is forgotten."""
    names = keys.get("columns", {})
    rows = [{names.get(name, name): value for name, value in row.items()} for row in rows]
    rows = [row | dict.fromkeys(keys.get("ignore", []), 30) | keys.get("where", {}) for row in rows]
    if "where" in keys:
        rows.append(rows[0] | {"id": rows[-1]["id"] + 1, "status": "planned"})
    return rows


def add_file(draft: Draft, stem: str, rows: list[Row], keys: Table, with_ids: bool) -> str:
    """Add a file that is to be read with some keys, and give its name."""
    rows = _as_keys_need(rows, keys)
    if "geometry" not in rows[0]:
        name = f"{stem}.csv"
    elif with_ids:
        name = stem + draft.pick("format", (".gpkg", ".geojson", ".geojson"))
    else:
        name = f"{stem}.gpkg"
        rows = [{column: value for column, value in row.items() if column != "id"} for row in rows]
    draft.study.files[name] = rows
    return name


def make_layer(draft: Draft, layer: str, places: Iterable[int], prefix: str = "") -> dict[str, Table]:
    """A whole layer with its keys, and its table if it has one."""
    with_ids = has_ids(draft, layer)
    rows = make_rows(draft, layer, places, 11 if with_ids else 1)
    made = {}
    if has_table(draft, layer):
        table = RECIPES[layer].table
        made[table] = {"path": add_file(draft, prefix + table, make_table(draft, layer, rows), {}, True)}
    else:
        rows = with_values(draft, layer, rows)
    keys = keys_of(draft, layer)
    if layer == "roads" and not keys.keys() & {"columns", "speed_unit"} and draft.sometimes("speed_mph", 0.25):
        rows = [{f"{name}_mph" if is_speed(name) else name: value for name, value in row.items()} for row in rows]
    made[layer] = {"path": add_file(draft, prefix + layer, rows, keys, with_ids)} | keys
    return made


def add_layers(draft: Draft) -> None:
    """Give the base its layers, of which at least one makes sound."""
    names = [name for name, recipe in RECIPES.items() if draft.has(name, recipe.chance)]
    if not set(names) & set(SOUNDING):
        names.append(draft.style("lone source", SOUNDING))
    if "buildings" not in names and "census" in names:
        names.remove("census")
    for name in names:
        places, _ = places_of(draft, name)
        draft.layers.update(make_layer(draft, name, places))
    if draft.has("terrain", 0.4):
        path = "terrain" + draft.style("terrain", (".tif", ".geojson"))
        draft.study.files[path] = site.terrain(draft)
        draft.layers["terrain"] = {"path": path}
