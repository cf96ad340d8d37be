"""Scenarios. Each edit is proposed blindly, and is kept if the oracle finds it sound."""

from collections.abc import Callable, Container

import shapely
from shapely.affinity import translate

from benchmarks.studies.make import layers as files
from benchmarks.studies.make.draft import Draft, box, point
from benchmarks.studies.make.site import OTHER_AREAS
from benchmarks.studies.oracle.edits import INHERITED, Layer, Unsound, resolve
from benchmarks.studies.oracle.values import WHISPER
from benchmarks.studies.study import Row, Table, paths_of

_POWER = {"lwa": (66, 78), "lwa_night": (60, 70)}
_FLOWS = {"aadt": (500, 3000), "heavy_share": (0, 0.2), "light_day": (10, 200), "heavy": (0, 9), "total_night": (2, 30)}
_TRAINS = {"night": (0, 0.3), "day_total": (1, 6), "speed": (30, 70)}
_SETTABLE: dict[str, dict[str, tuple[float, float]]] = {
    "roads": _FLOWS | {"speed": (25, 65), "light_speed": (25, 65), "speed_night": (25, 50)},
    "traffic": _FLOWS,
    "tracks": _TRAINS | {"line_speed": (30, 50)},
    "trains": _TRAINS,
    "sources": _POWER | {"height": (0.5, 4), "hours_night": (0, 8)},
    "power": _POWER,
    "buildings": {"height": (3, 15), "inhabitants": (1, 12), "lden_limit": (45, 65)},
    "screens": {"height": (1, 5), "absorption": (0, 1)},
    "ground": {"g": (0, 1)},
    "receivers": {"height": (1.5, 9), "lden_limit": (45, 65)},
    "census": {"inhabitants": (70, 150)},
}
"""The columns that a change may set, each with its range."""
_SCALED = ("roads", "traffic", "tracks", "trains", "sources")
_RARE = ("traffic", "tracks", "trains", "sources", "power")
"""Few studies have these layers, so they are chosen more often in those that do."""
_TRIES = 20


class Proposal:
    """A scenario in the making."""

    def __init__(self, draft: Draft, name: str) -> None:
        self.draft, self.name = draft, name
        self.table: Table = draft.study.scenarios[name]
        self.layers: dict[str, Layer] = resolve(draft.study, name).layers
        """As they are after the edits so far."""

    def choose_layer(self, feature: str, names: Container[str]) -> str:
        """One of some layers, among those that the scenario has."""
        present = [name for name in self.layers if name in names]
        if not present:
            raise Unsound(f"no layer for {feature}")
        rare = [name for name in present if name in _RARE]
        return self.draft.pick(feature, present + 3 * rare)

    def new_file(self, layer: str, rows: list[Row], keys: Table, with_ids: bool) -> str:
        """Add a file, and give its name."""
        return files.add_file(self.draft, f"{self.name}_{layer}", rows, keys, with_ids)

    def give(self, layers: dict[str, Table]) -> None:
        """Add to the scenario's `layers`."""
        if layers.keys() & self.table.get("layers", {}).keys():
            raise Unsound("a layer is given twice")
        self.table.setdefault("layers", {}).update(layers)

    def change(self, layer: str, **what: object) -> None:
        """Add a change to some rows, or to all."""
        rows = [row for row in self.layers[layer].rows if row.is_named and "part_of" not in row.cells]
        how = self.draft.pick("where", ("all", "id", "id", "ids", "group"))
        chosen = self.draft.random.sample(rows, min(len(rows), 2))
        where = {}
        if chosen and how == "id":
            where = {"where": {"id": chosen[0].id}}
        elif chosen and how == "ids":
            where = {"where": {"id": sorted({row.id for row in chosen})}}
        elif chosen and how == "group" and "group" in chosen[0].cells:
            where = {"where": {"group": chosen[0].cells["group"].lower()}}
        self.table.setdefault("changes", []).append({"layer": layer} | where | what)


def set_value(proposal: Proposal) -> None:
    """Set a column, which may have rivals in the file."""
    layer = proposal.choose_layer("set on", _SETTABLE)
    column = proposal.draft.pick(f"set on {layer}", list(_SETTABLE[layer]))
    proposal.change(layer, set={column: proposal.draft.number(*_SETTABLE[layer][column])})


def scale_flows(proposal: Proposal) -> None:
    """Multiply traffic or power."""
    proposal.change(proposal.choose_layer("flow_factor on", _SCALED), flow_factor=proposal.draft.number(0.2, 2.5))


def remove_rows(proposal: Proposal) -> None:
    """Take features away."""
    proposal.change(proposal.choose_layer("remove on", {*_SETTABLE, "districts", "area"}), remove=True)


def replace_file(proposal: Proposal) -> None:
    """Give a layer another file, with its own keys."""
    draft = proposal.draft
    layer = proposal.choose_layer("replace", files.RECIPES)
    recipe = files.RECIPES[layer]
    places = draft.random.sample(range(recipe.places), draft.random.randint(*recipe.count))
    proposal.give(files.make_layer(draft, layer, places, f"{proposal.name}_"))


def add_layer(proposal: Proposal) -> None:
    """Add a layer that the base has not, such as a new kind of source."""
    draft = proposal.draft
    absent = [name for name in (*files.SOUNDING, "screens", "ground", "receivers") if name not in proposal.layers]
    if not absent:
        raise Unsound("all layers are there")
    layer = draft.pick("new layer", absent)
    place = draft.random.randrange(files.RECIPES[layer].places)
    proposal.give(files.make_layer(draft, layer, [place], f"{proposal.name}_"))


def redraw_buildings(proposal: Proposal) -> None:
    """Give the buildings as a newer survey has them: a little aside, and without some columns."""
    layer = proposal.choose_layer("redraw", ("buildings",))
    lacking = proposal.draft.random.sample(INHERITED, proposal.draft.random.randint(2, len(INHERITED)))
    rows = []
    for row in proposal.layers[layer].rows:
        footprint = translate(shapely.from_wkt(row.cells["geometry"]), 0.2, 0.2)
        cells = {column: value for column, value in row.cells.items() if not column.endswith(tuple(lacking))}
        rows.append(cells | {"id": row.id, "geometry": shapely.to_wkt(footprint, rounding_precision=2)})
    proposal.give({layer: {"path": proposal.new_file(layer, rows, {}, True)}})


def give_area(proposal: Proposal) -> None:
    """Give another area, or the first."""
    bounds = OTHER_AREAS[proposal.draft.pick("other area", list(OTHER_AREAS))]
    path = proposal.new_file("area", [{"id": 1, "geometry": box(*bounds)}], {}, True)
    proposal.give({"area": {"path": path}})


def _list_file(proposal: Proposal, layer: str, rows: list[Row], keys: Table, with_ids: bool) -> None:
    paths = paths_of(proposal.layers[layer].given) if layer in proposal.layers else []
    proposal.give({layer: {"path": [*paths, proposal.new_file(layer, rows, keys, with_ids)]} | keys})


def _first_free_id(proposal: Proposal) -> int:
    return 100 * len(proposal.draft.study.scenarios) + 1


def list_new_file(proposal: Proposal) -> None:
    """List a new file beside the old one. It may be plain, or have the base's keys, or keys of its own."""
    draft = proposal.draft
    layer = proposal.choose_layer("list", ("roads", "tracks", "sources", "buildings", "screens", "ground", "receivers"))
    dice = draft.random
    _, free = files.places_of(draft, layer)
    draft.random = dice
    if not free:
        raise Unsound("no place is free")
    rows = files.make_rows(draft, layer, [dice.choice(free)], _first_free_id(proposal))
    make_keys = draft.pick("keys of a new file", (files.needed_keys, files.keys_of, files.other_keys))
    keys = make_keys(draft, layer)
    table = files.RECIPES[layer].table
    if table in proposal.layers:
        _list_file(proposal, table, files.make_table(draft, layer, rows), {}, True)
        _list_file(proposal, layer, rows, keys, True)
    else:
        _list_file(proposal, layer, files.with_values(draft, layer, rows), keys, files.has_ids(draft, layer))


def rename(proposal: Proposal) -> None:
    """Give features a name."""
    proposal.change(proposal.choose_layer("rename", (*files.SOUNDING, "buildings", "screens")), set={"name": "New"})


def scale_by_one(proposal: Proposal) -> None:
    """Multiply by 1."""
    proposal.change(proposal.choose_layer("factor of 1 on", _SCALED), flow_factor=1)


def list_same_file(proposal: Proposal) -> None:
    """Name the files that the layer has already, and none of their keys."""
    layer = proposal.choose_layer("same file", proposal.layers)
    proposal.give({layer: {"path": proposal.layers[layer].given["path"]}})


def add_whisper(proposal: Proposal) -> None:
    """Add a source that nobody hears, which may be of a new kind and may stand far outside the base's grid."""
    x, y = proposal.draft.random.choice(((75, 18), (260, 150)))
    row = {"id": _first_free_id(proposal), "geometry": point(x, y), "height": 1, "kind": "industry", "lw_500": WHISPER}
    _list_file(proposal, "sources", [row], {}, True)


Edit = Callable[[Proposal], None]
AUDIBLE: list[Edit] = [
    *[set_value] * 4,
    *[list_new_file] * 2,
    scale_flows,
    *[remove_rows] * 2,
    replace_file,
    add_layer,
    give_area,
    redraw_buildings,
]
INAUDIBLE: list[Edit] = [rename, scale_by_one, list_same_file, add_whisper]


def _try_edit(draft: Draft, name: str, edits: list[Edit]) -> bool:
    before, chosen = draft.study.copy(), set(draft.chosen)
    try:
        draft.pick("edit", edits)(Proposal(draft, name))
        resolve(draft.study, name)
    except Unsound:
        draft.study, draft.chosen = before, chosen
        return False
    return True


def _add_scenario(draft: Draft, name: str, edits: list[Edit]) -> None:
    scenarios = draft.study.project.setdefault("scenarios", {})
    is_based = bool(scenarios) and draft.sometimes("based_on", 0.6)
    scenarios[name] = {"based_on": draft.random.choice(list(scenarios))} if is_based else {}
    wanted = draft.random.randint(1, 3)
    for _ in range(_TRIES):
        if _try_edit(draft, name, edits):
            wanted -= 1
        if not wanted:
            break


def add_scenarios(draft: Draft) -> None:
    """One or two, since each costs as much as the base. That named "idle" cannot be heard."""
    names = draft.pick("scenarios", (*["plan"] * 5, *["idle"] * 2, "plan later", "plan later", "plan idle"))
    for name in names.split():
        _add_scenario(draft, name, INAUDIBLE if name == "idle" else AUDIBLE)
