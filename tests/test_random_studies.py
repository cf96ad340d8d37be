"""The laws hold on a few random studies, and the tool that tries them works."""

import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

import noisemap
from benchmarks.studies import soak
from benchmarks.studies.check import RUNS, check
from benchmarks.studies.figures import Broken
from benchmarks.studies.laws import LAWS, STORED
from benchmarks.studies.make.draft import box, line
from benchmarks.studies.make.generate import draw, generate
from benchmarks.studies.oracle.edits import edited_in_files, is_sound
from benchmarks.studies.shrink import shrink
from benchmarks.studies.study import Study, as_toml
from benchmarks.studies.trial import Trial

IN_MEMORY = [law for law in LAWS if law not in STORED]
SEEDS = {0: list(LAWS), 1: IN_MEMORY, 2: IN_MEMORY}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_laws_hold(seed):
    verdict = check(generate(seed), SEEDS[seed])
    assert not verdict.failures
    assert len(verdict.held) >= 3


@pytest.fixture(scope="module")
def drafts():
    return [draw(seed) for seed in range(600)]


def test_a_seed_always_gives_the_same_sound_study(drafts):
    assert generate(7) == drafts[7].study != drafts[8].study
    assert all(is_sound(draft.study) for draft in drafts[:200])


def test_every_feature_is_in_some_studies_and_not_in_others(drafts):
    offered = set().union(*(draft.offered for draft in drafts))
    assert not offered - set().union(*(draft.chosen for draft in drafts))
    assert not set.intersection(*(draft.chosen for draft in drafts))


def test_the_features_reach_the_files(drafts):
    studies = [draft.study for draft in drafts]
    columns = {column for study in studies for rows in study.files.values() for row in rows for column in row}
    assert columns >= {"deck_height", "bridge", "night_total", "lwa", "lw_500", "part_of", "lden_limit", "excess"}
    projects = "".join(as_toml(study.project) for study in studies)
    words = ("terrain", "census", "districts", "power", "mph", "floors", "quiet", "nmpb96", "based_on", "remove")
    assert not [word for word in words if word not in projects]


def small_study(plan=0.5, idle=1, inhabitants=5):
    road = {"id": 1, "geometry": line([(0, 0), (100, 0)]), "light": 500, "speed": 50}
    house = {"id": 1, "geometry": box(40, 10, 50, 18), "height": 6, "inhabitants": inhabitants}
    factors = {"idle": idle, "plan": plan}
    project = {
        "layers": {"roads": {"path": "roads.geojson"}, "buildings": {"path": "buildings.geojson"}},
        "propagation": {"source_spacing": 30, "tolerance": 0},
        "grid": {"spacing": 40, "margin": 10},
        "output": {"report": False},
        "scenarios": {name: {"changes": [{"layer": "roads", "flow_factor": by}]} for name, by in factors.items()},
    }
    return Study({"roads.geojson": [road], "buildings.geojson": [house]}, project, {"scenarios": {}})


def test_the_oracle_types_a_change_into_the_cells():
    study = small_study()
    study.project["layers"]["roads"]["speed_unit"] = "mph"
    study.scenarios["plan"]["changes"].append({"layer": "roads", "set": {"heavy_share": 0.2, "speed_night": 60}})
    [road] = edited_in_files(study, "plan").files["roads.geojson"]
    assert [road["light_day"], road["medium_day"], road["heavy_night"]] == pytest.approx([200, 25, 25])
    speeds = [road["light_speed_day"], road["light_speed_night"], road["heavy_speed_night"]]
    assert speeds == pytest.approx([80.47, 96.56, 90], abs=0.01)


@pytest.fixture(scope="module")
def misread(tmp_path_factory):
    """A trial whose run has flows that are 0.1 % off, which is 0.004 dB, and one person too many."""
    trial = Trial(small_study(plan=0.5005, idle=1.001, inhabitants=6), tmp_path_factory.mktemp("misread"))
    assert trial.result.scenarios
    trial.study = small_study()
    trial.study.write(trial.folder)
    return trial


@pytest.fixture
def restored(misread, tmp_path):
    """The same trial, whose results folder is put right after the test."""
    shutil.copytree(misread.out, tmp_path / "out")
    yield misread
    shutil.rmtree(misread.out)
    shutil.copytree(tmp_path / "out", misread.out)


def leave_as_it_is(out):
    pass


def lose_a_person(out):
    with closing(sqlite3.connect(out / "results.gpkg")) as database, database:
        database.execute("UPDATE exposure SET people = people - 1 WHERE people > 0")


def leave_an_old_table(out):
    shutil.copy(out / "exposure.csv", out / "exposure_tram.csv")


def reverse_the_change(out):
    file = out / "scenarios" / "plan" / "change_health.csv"
    table = pd.read_csv(file)
    table.assign(cases_change=-table["cases_change"]).to_csv(file, index=False)


FAULTS = {
    "inaudible": (leave_as_it_is, "facades.lday"),
    "edited": (leave_as_it_is, "facades.lday"),
    "people": (leave_as_it_is, "buildings.inhabitants"),
    "saved": (lose_a_person, "exposure.people"),
    "rerun": (leave_an_old_table, "exposure_tram.csv, unwanted"),
    "alone": (leave_as_it_is, "facades.lday"),
    "base": (leave_as_it_is, "facades.people_lden"),
    "diff": (reverse_the_change, "health.cases_change"),
}


@pytest.mark.parametrize("law", LAWS)
def test_each_law_catches_a_planted_fault(restored, law):
    plant, where = FAULTS[law]
    plant(restored.out)
    with pytest.raises(Broken, match=where):
        LAWS[law](restored)


def test_a_result_that_is_saved_from_memory_is_checked_too(restored, monkeypatch):
    monkeypatch.setattr(restored.study, "lost", ".")
    assert LAWS["saved"](restored)
    for name in ("changed", "from_memory"):
        shutil.rmtree(restored.folder / name, ignore_errors=True)
    lose_a_person(restored.out)
    with pytest.raises(Broken, match=r"exposure\.people"):
        LAWS["saved"](restored)


def test_about_half_of_the_reruns_have_scenarios(drafts):
    kept = [draft for draft in drafts if (draft.study.project | draft.study.rerun)["scenarios"]]
    assert 0.4 < len(kept) / len(drafts) < 0.6


@pytest.mark.parametrize(("error", "way"), [(noisemap.InputError("No."), "refused"), (KeyError("lden"), "KeyError")])
def test_a_refusal_and_a_crash_are_failures(monkeypatch, error, way):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr(noisemap, "run", fail)
    [failure] = check(small_study()).failures
    assert failure.law == RUNS
    assert failure.way.startswith(way)


def test_a_failure_is_shrunk_to_a_folder_that_shows_it(monkeypatch, tmp_path, capsys):
    def refuse_decks(project_file, *arguments, **options):
        study = Study.read(project_file.parent)
        is_hit = any("deck_height" in row for rows in study.files.values() for row in rows)
        raise noisemap.InputError("A deck." if is_hit else "Something else.")

    monkeypatch.setattr(noisemap, "run", refuse_decks)
    study = small_study()
    study.files["roads.geojson"].append(study.files["roads.geojson"][0] | {"id": 2, "deck_height": 5})
    [failure] = check(study).failures
    soak.keep_shrunk(study, failure, tmp_path / "kept", tries=100)
    kept = Study.read(tmp_path / "kept")
    assert [row["deck_height"] for rows in kept.files.values() for row in rows] == [5]
    assert not noisemap.Project.load(tmp_path / "kept").scenarios
    assert soak.main(["--replay", str(tmp_path / "kept")]) == 1
    assert "A deck." in capsys.readouterr().out


def test_the_shrinker_keeps_only_what_a_failure_needs(drafts):
    def fails(study):
        changes = [change for scenario in study.scenarios.values() for change in scenario.get("changes", [])]
        return any(change["layer"] == "roads" and "flow_factor" in change for change in changes)

    study = max((draft.study for draft in drafts if fails(draft.study)), key=lambda study: len(study.files))
    small = shrink(study, fails, tries=1000)
    assert len(study.files) >= 8
    assert is_sound(small)
    assert set(small.project["layers"]) <= {"roads", "traffic"}
    assert [len(rows) for rows in small.files.values()] in ([1], [1, 1])
    assert [len(scenario["changes"]) for scenario in small.scenarios.values()] == [1]
