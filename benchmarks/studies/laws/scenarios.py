"""What a scenario must equal."""

import noisemap
from benchmarks.studies.figures import Broken, Figures, expect_number, expect_same, expect_within, figures_of, without
from benchmarks.studies.oracle.edits import edited_in_files, fits_in_files, resolve
from benchmarks.studies.oracle.inherited import has_same_limits, inherits_guesses, is_inaudible, is_whisper, kinds_of
from benchmarks.studies.study import Study
from benchmarks.studies.trial import Trial, run

_LEVELS = r"^l(day|evening|night)(_road|_rail|_industry)?$"
_NAMES = r"scenarios|\w+\.name"
_IDS = r"\w+\.(id|building_id)"
_AS_TYPED = r"(roads|tracks)\.(?!lw_|id$|geometry$).*|receivers\.(group|height|status)"
"""Columns that repeat the files, in which a value may be written in several ways."""
_OF_LIMITS = r"limits|exceeded|\w+\.(\w+_limit|(\w+_)?excess)(_\w+)?"
_OF_WHOLE_GRID = r"contours_\w+|exceeded|\w+\.area_km2"
_NO_DISTRICT = "(in no district)"
_VERDICTS = ["buildings", "dwellings", "people", "receivers", "schools", "hospitals"]


def _on_grid_of(wanted: Figures, got: Figures, study: Study, name: str | None) -> tuple[Figures, Figures]:
    """A study's grid covers what each of its scenarios needs. Where it is wider, only the needed cells are compared.

    Contours and km² end at the `area` of the base or the scenario. With none, they take in the wider grid.
    """
    if "grid" in wanted and "grid" not in study.project and "receivers" in resolve(study, None).layers:
        return without(wanted, f"grid|{_OF_WHOLE_GRID}"), got  # a scenario with no receivers has no grid, as its base
    if "grid" not in wanted or "grid" not in got or wanted["grid"].index.equals(got["grid"].index):
        return wanted, got
    lacking = wanted["grid"].index.difference(got["grid"].index)
    if len(lacking):
        raise Broken("grid, too small", f"{name or 'base'}: it lacks {len(lacking)} cells, such as {lacking[0]}")
    got = got | {"grid": got["grid"].loc[wanted["grid"].index]}
    if "area" in resolve(study, name).layers:
        return wanted, got
    for table in wanted.keys() & got.keys():  # only the wider grid may reach beyond the districts
        if "district" in wanted[table] and not (wanted[table]["district"] == _NO_DISTRICT).any():
            got[table] = got[table][got[table]["district"] != _NO_DISTRICT].reset_index(drop=True)
    return without(wanted, _OF_WHOLE_GRID), without(got, _OF_WHOLE_GRID)


def _has_every_level(figures: Figures, beside: Figures) -> bool:
    """Whether the places of `beside` have all levels in `figures`. Where one is missing, a whisper is heard."""
    for name in {"receivers", "facades", "grid"} & figures.keys():
        levels = figures[name].filter(regex=_LEVELS)
        others = beside[name].reindex(columns=levels.columns)
        if (~(levels.reindex(others.index) >= 0) & others.notna()).any(axis=None):
            return False
    return True


def _verdicts(figures: Figures) -> Figures:
    """The figures with only how many are over any limit. A new kind of source brings rows and columns of its own."""
    kept = without(figures, _OF_LIMITS)
    if "limits" in figures:
        table = figures["limits"]
        kept["limits"] = table[table["indicator"] == "any"].filter(_VERDICTS)
    return kept


def inaudible_change_changes_nothing(trial: Trial) -> bool:
    """A scenario with no audible change changes no figure."""
    study, applies = trial.study, False
    for name in (name for name in study.scenarios if is_inaudible(study, name)):
        parent = study.scenarios[name].get("based_on")
        wanted, got = figures_of(trial.result_of(parent)), figures_of(trial.result_of(name))
        resolved = resolve(study, name)
        has_whisper = any(map(is_whisper, resolved.cells("sources")))
        if has_whisper and not (trial.is_exact and _has_every_level(wanted, got)):
            continue
        if kinds_of(resolved) != kinds_of(resolve(study, parent)):
            wanted, got = _verdicts(wanted), _verdicts(got)
        expect_within(without(wanted, _NAMES), got, name)
        if parent is None:
            row = trial.result.tables["scenarios"].set_index("scenario").loc[name]
            for column in row.filter(like="lden_change").dropna().index:
                expect_number(f"scenarios.{column}", 0, row[column], name)
        applies = True
    return applies


def scenario_equals_edited_files(trial: Trial) -> bool:
    """A scenario equals the same edit made in the files, where nothing is guessed and the same limits hold."""
    study = trial.study
    if not trial.is_exact:
        return False
    audible = [name for name in study.scenarios if not is_inaudible(study, name)]
    names = [name for name in audible if fits_in_files(study, name) and not inherits_guesses(study, name)]
    for name in names:
        got = figures_of(trial.result_of(name))
        folder = trial.folder / f"edited_{name}"
        edited_in_files(study, name).write(folder)
        wanted = without(figures_of(run(folder)), _AS_TYPED)
        if not all(row.is_named for layer in resolve(study, name).layers.values() for row in layer.rows):
            wanted = without(wanted, _IDS)
        if not has_same_limits(study, name):
            wanted = without(wanted, _OF_LIMITS)
        expect_within(*_on_grid_of(wanted, got, study, name), name)
    return bool(names)


def scenario_alone_is_the_same(trial: Trial) -> bool:
    """`project.scenario(name)`, run alone, equals that scenario in the run of the whole study."""
    if not trial.is_exact or not trial.study.scenarios:
        return False
    name = list(trial.study.scenarios)[-1]
    got = figures_of(trial.result_of(name))
    wanted = figures_of(run(noisemap.Project.load(trial.project_file).scenario(name)))
    expect_within(*_on_grid_of(wanted, got, trial.study, name), name)
    return True


def base_is_left_alone(trial: Trial) -> bool:
    """The base has the figures of the same project with no scenarios."""
    if not trial.is_exact or not trial.study.scenarios:
        return False
    got = without(figures_of(trial.result), "scenarios")
    expect_same(*_on_grid_of(figures_of(trial.base_alone), got, trial.study, None), "base")
    return True
