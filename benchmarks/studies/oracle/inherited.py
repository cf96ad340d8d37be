"""When a scenario is not heard, and what it inherits that its edited files would not say."""

from benchmarks.studies.oracle.edits import TABLES, Resolved, resolve
from benchmarks.studies.oracle.values import WHISPER
from benchmarks.studies.study import Row, Study

_KINDS = ("road", "rail", "industry")


def is_whisper(row: Row) -> bool:
    """Whether a row is a source that is too weak to move any level."""
    return row.get("lw_day_500") == WHISPER


def _audible(resolved: Resolved) -> dict[str, list[Row]]:
    layers = {}
    for layer in resolved.layers:
        rows = [row for row in resolved.cells(layer) if not is_whisper(row)]
        if layer != "districts":
            rows = [{column: value for column, value in row.items() if column != "name"} for row in rows]
        if rows:
            layers[layer] = rows
    return layers


def is_inaudible(study: Study, name: str) -> bool:
    """Whether a scenario has the layers of what it is based on, but for names and for sources that nobody hears."""
    parent = study.scenarios[name].get("based_on")
    return _audible(resolve(study, name)) == _audible(resolve(study, parent))


def kinds_of(resolved: Resolved) -> set[str]:
    """The kinds of source. Sources that are alone and say none count as roads."""
    kinds = {kind for layer, kind in (("roads", "road"), ("tracks", "rail")) if layer in resolved.layers}
    given = [row.cells.get("kind") for row in resolved.rows("sources")]
    if not kinds and not any(given):
        return {"road"}
    return kinds | {kind or "industry" for kind in given}


def inherits_guesses(study: Study, name: str) -> bool:
    """Whether a scenario edits a layer about which something is guessed: heights, people, or what is major."""
    scenario = resolve(study, name)
    for resolved in (resolve(study), resolve(study, study.scenarios[name].get("based_on")), scenario):
        lacks_height = any(not row.cells.keys() & {"height", "floors"} for row in resolved.rows("buildings"))
        is_estimated = "census" in resolved.layers or study.setting("exposure.floor_space_per_inhabitant")
        if "buildings" in scenario.edited and (lacks_height or is_estimated):
            return True
        lacks_major = any("major" not in row.cells for row in resolved.rows("roads"))
        if study.setting("exposure.major_roads") and lacks_major and scenario.edited & {"roads", TABLES["roads"]}:
            return True
    return False


def has_same_limits(study: Study, name: str) -> bool:
    """Whether a run of the edited files is judged as the scenario is. Other kinds can put other limits in force."""
    base, scenario = resolve(study), resolve(study, name)
    parent = resolve(study, study.scenarios[name].get("based_on"))
    if kinds_of(base) == kinds_of(parent) == kinds_of(scenario):
        return True
    columns = [column for layer in ("buildings", "receivers") for row in scenario.rows(layer) for column in row.cells]
    limits = [*study.setting("limits", {}), *columns]
    return not any(limit.endswith(_KINDS) for limit in limits)
