"""What `--events` tells another program."""

import json
from pathlib import Path

import pytest

from noisemap.messages import events
from tests.scenes import make_project, receiver, road


def write_project(roads):
    project = make_project({"roads": roads, "receivers": [receiver(50, 20), receiver(900, 20)]})
    for name, layer in project.layers.given():
        layer.data.to_file(f"{name}.gpkg")
    Path("p.toml").write_text("output.report = false\n[layers]\nroads = 'roads.gpkg'\nreceivers = 'receivers.gpkg'")


def events_in(printed, name):
    found = [json.loads(line) for line in printed.splitlines() if line.startswith("{")]
    assert found[0]["event"] == "start"
    return [event for event in found if event["event"] == name]


def test_a_run_tells_its_stages_progress_and_all_repaired_features(cli):
    write_project([road((0, 0), (100, 0), id=1)] + [road((5, 5), (5, 5), id=number) for number in range(10, 18)])
    printed = cli("--events run p.toml")
    stages = [event["stage"] for event in events_in(printed, "stage")]
    assert stages[0] == "inputs" and stages[-1] == "outputs"
    assert [(event["done"], event["total"]) for event in events_in(printed, "progress")] == [(0, 2), (1, 2), (2, 2)]
    (repair,) = (note for note in events_in(printed, "note") if note["kind"] == "repair")
    assert repair["layer"] == "roads" and repair["features"] == [str(number) for number in range(10, 18)]
    assert [event["id_column"] for event in events_in(printed, "layer")] == ["id", None]
    assert str(Path("out/results.gpkg").absolute()) in events_in(printed, "replacing")[0]["files"]
    assert not events.wanted() and '"event"' not in cli("check p.toml")


@pytest.mark.parametrize(("file", "layer", "count"), [("p.toml", "roads", 7), ("absent.toml", "", 0)])
def test_an_error_names_all_refused_features(cli, file, layer, count):
    write_project([road((0, y), (100, y), flow=-5 if y else 5) for y in range(8)])
    (error,) = events_in(cli(f"--events run {file}", status=1), "error")
    assert error["layer"] == layer and error["features"] == [str(number + 2) for number in range(count)]


def test_a_point_is_explained_from_any_system(cli):
    write_project([road((0, 0), (100, 0))])
    x, y = make_project({"receivers": [receiver(50, 20)]}).layers.receivers.data.to_crs(4326).geometry[0].coords[0]
    assert "(500050.00, 5400020.00), one of your receivers" in cli(f"explain p.toml --at {x} {y} --at-crs EPSG:4326")
