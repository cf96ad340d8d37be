"""The options of `noisemap run`, and what it prints."""

import json
from pathlib import Path

import pytest

import noisemap
from noisemap.outputs.console import summary
from tests.inputs.samples import saved
from tests.scenes import building, make_project, receiver, road

LAYERS = {
    "roads": [road((-150, 0), (150, 0), id=1), road((0, -40), (0, -140), id=2, gradient=15)],
    "buildings": [building(x, 12, x + 10, 22, 6, inhabitants=10) for x in (-40, 40)],
    "receivers": [receiver(0, 10), receiver(45, 15), receiver(0, 200)],
}


@pytest.fixture
def town(tmp_path):
    (tmp_path / "town").mkdir()
    for name, layer in make_project(LAYERS).layers.given():
        saved(layer.data, tmp_path / "town" / f"{name}.gpkg")
    return tmp_path / "town"


def settings():
    return json.loads(Path("out/run.json").read_text())["settings"]


def test_it_ends_with_the_results_and_the_warnings(cli, town):
    said = cli("run town --set output.report=false --set limits.lden=65 --set facades.floors=true")
    assert 'roads = "roads.gpkg"' in said and "default:" not in said and "--verbose" in said
    assert "over the limit for Lden (65 dB): 2 of 2 buildings, 1 of 2 receivers, people in those buildings: 20" in said
    warnings = said.split("\n\n")[-1].splitlines()
    assert all(line.startswith("warning: ") for line in warnings)
    assert "(1 of 2 features, 0.10 of 0.40 km: 2)" in said and "has no level (1 of 3 features" in said


def test_only_the_widest_warnings_are_shown():
    result = noisemap.run(make_project({"roads": LAYERS["roads"], "receivers": [receiver(0, 10)]}))
    for number in range(5):
        result.notes.add("warning", "roads", f"long {number}", [1])
    assert "a gradient" not in summary(result) and "warnings on fewer features: 1;" in summary(result)
    assert "a gradient" in summary(result, verbose=True).splitlines()[-1]


def test_settings_from_the_command_line(cli, town):
    cli("init town")
    said = cli("run town -v --method NMPB-96 --spacing 60 --set report=false --set margin=0 --set 'title=A = B'")
    found = settings()
    assert (found["method"], found["grid"]["spacing"], found["title"]) == ("nmpb96", 60, "A = B")
    assert "default: terrain" in said and "guessed" not in said


def test_a_setting_leaves_the_others_of_its_table():
    project = make_project(LAYERS, grid={"spacing": 5, "height": 2}, propagation={"max_distance": 99})
    changed = project.with_settings({"spacing": 7, "max_distance": None, "layers.roads.defaults.speed": 30})
    assert (changed.grid.spacing, changed.grid.height, changed.propagation.max_distance) == (7, 2, None)
    assert changed.layers.roads.defaults == {"speed": 30} and changed.layers.roads.data is project.layers.roads.data
    assert project.grid.spacing == 5 and "accuracy" not in changed.propagation.model_fields_set


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--set grid.spaceing=5", "Did you mean 'spacing'"),
        ("--set spacing", "has no value"),
        ("--set height=2", "grid.height or facades.height"),
        ("--set grid.spacing=wide", "grid.spacing = 'wide'"),
        ("--spacing 0", "greater than 0"),
        ("--method iso9613", "nmpb2008"),
    ],
)
def test_a_wrong_setting_is_refused(cli, option, words):
    assert words in cli(f"run --roads roads.gpkg {option}", status=1)


def test_scenarios_are_checked_and_printed_side_by_side(cli, town):
    (town / "project.toml").write_text(
        'layers = { roads = "roads.gpkg", receivers = "receivers.gpkg" }\noutput.report = false\n'
        '[scenarios.half]\nchanges = [{ layer = "roads", flow_factor = 0.5 }]\n'
    )
    assert "Scenario half, on the paths of the base:\nread: roads: changed, flow × 0.5" in cli("check town")
    row = next(line for line in cli("run town").splitlines() if line.startswith("Change in Lden at points, lowest"))
    assert row.split()[-2:] == ["0.0", "-3.0"]


def test_a_folder_with_no_project_is_no_project(town):
    with pytest.raises(noisemap.InputError, match="noisemap init"):
        noisemap.Project.load(town)
