"""Nothing lost: results appear whole or not at all, and other files stay."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pytest

import noisemap
from noisemap.outputs.folder import OutputFolder
from noisemap.outputs.stored import StoredRun
from tests.held import holding
from tests.scenes import make_project
from tests.street_scene import contents, run_street, street_layers

ROOT = Path(__file__).parents[2]


def write(folder, inputs=(), **files):
    with OutputFolder(folder, "run.json", inputs).staging() as staging:
        for name, text in files.items():
            (staging / name).write_text(text)


def texts(folder):
    return {name: data.decode() for name, data in contents(folder).items() if name != "run.json"}


def python(code, *arguments):
    return subprocess.run([sys.executable, "-c", code, *map(str, arguments)], cwd=ROOT, capture_output=True, text=True)


def test_stale_results_go_with_their_side_files_and_other_files_stay(tmp_path):
    write(tmp_path, a="old", b="old")
    for name in ("notes.txt", "a.aux.xml", "a.ovr", "b.aux.xml", "b-wal", "notes.txt.aux.xml"):
        (tmp_path / name).write_text("other")
    write(tmp_path, a="new", c="new")
    assert texts(tmp_path) == {"a": "new", "c": "new", "notes.txt": "other", "notes.txt.aux.xml": "other"}


@pytest.mark.parametrize("name", ["lden.tif", "results.gpkg", "run.json", "report.html"])
def test_a_strangers_file_is_refused_before_the_computation(tmp_path, name, monkeypatch):
    monkeypatch.delattr("noisemap.jobs.plan.Schedule")
    (tmp_path / name).write_text("{}")
    with pytest.raises(noisemap.InputError, match=f"{name} is not a result of noisemap. Move it"):
        run_street(tmp_path)
    assert texts(tmp_path).keys() <= {name} and (tmp_path / name).read_text() == "{}"


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(noisemap.InputError, match="is a file"):
        run_street(tmp_path / "out")


def test_an_earlier_result_that_is_now_an_input_is_neither_replaced_nor_removed(tmp_path):
    run_street(tmp_path)
    before = contents(tmp_path)
    receivers = {"path": tmp_path / "results.gpkg", "layer": "receivers"}
    with pytest.raises(noisemap.InputError, match="is an input"):
        noisemap.run(make_project(street_layers()).with_layers(receivers=receivers), tmp_path)
    assert contents(tmp_path) == before
    write(tmp_path, [tmp_path / "lden.tif"], other="new")
    assert set(contents(tmp_path)) == {"lden.tif", "other", "run.json"}


def test_a_run_without_a_grid_removes_the_earlier_rasters(tmp_path):
    run_street(tmp_path)
    run_street(tmp_path, grid=None, facades=None)
    assert set(contents(tmp_path)) == {"results.gpkg", "map.qgs", "tables.xlsx", "run.json"}
    assert not any("contours" in name for name in gpd.list_layers(tmp_path / "results.gpkg")["name"])


@pytest.mark.parametrize("files", [["../outside", "..", "", "sub", ".noisemap"], None, "sub", [3, None]])
def test_a_damaged_record_removes_nothing_else(tmp_path, files):
    out = tmp_path / "out"
    (out / "sub").mkdir(parents=True)
    kept = [tmp_path / "outside", out / "outside", out / "sub" / "file", out / "s"]
    for path in kept:
        path.write_text("mine")
    (out / "run.json").write_text(json.dumps({"program": "noisemap", "files": files}))
    write(out, a="new")
    assert all(path.read_text() == "mine" for path in kept)


@pytest.mark.parametrize("error", [OSError("disk"), ValueError("bug"), KeyboardInterrupt()])
def test_a_failure_while_writing_leaves_the_earlier_results(tmp_path, monkeypatch, error):
    def fail(*_):
        raise error

    run_street(tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr("noisemap.outputs.results.write_csv", fail)
    with pytest.raises(type(error)):
        run_street(tmp_path, flow=10)
    assert contents(tmp_path) == before
    assert not list(tmp_path.glob(".noisemap/run.json*"))


def test_ctrl_c_while_moving_waits_until_all_is_moved(tmp_path, monkeypatch, request):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    write(tmp_path, a="old", b="old")
    replace = os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (signal.raise_signal(signal.SIGINT), replace(*paths)))
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, a="new", b="new")
    assert texts(tmp_path) == {"a": "new", "b": "new"}


KILLED = """
import os, pathlib, signal, sys
from noisemap.outputs.folder import OutputFolder
replace, left = os.replace, int(sys.argv[2])
def replace_or_die(*paths):
    global left
    left -= 1
    os.kill(os.getpid(), signal.SIGKILL) if left < 0 else replace(*paths)
os.replace = replace_or_die
with OutputFolder(pathlib.Path(sys.argv[1]), "run.json").staging() as staging:
    for name in "ac":
        (staging / name).write_text("new")
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@posix
@pytest.mark.parametrize("moved", range(5))
def test_the_next_run_finishes_the_move_of_a_killed_one(tmp_path, moved):
    write(tmp_path, a="old", b="old")
    assert python(KILLED, tmp_path, moved).returncode == -signal.SIGKILL
    with pytest.raises(noisemap.InputError, match="cut off"):
        StoredRun(tmp_path)
    OutputFolder(tmp_path, "run.json").check(["a", "c"])
    assert texts(tmp_path) == {"a": "new", "c": "new"}
    assert json.loads((tmp_path / "run.json").read_text())["files"] == ["a", "c"]


@posix
@pytest.mark.parametrize("name", ["a", "c"])
def test_finishing_replaces_no_input_and_no_file_that_came_since(tmp_path, name):
    write(tmp_path, a="old")
    python(KILLED, tmp_path, 0)
    (tmp_path / name).write_text("mine")
    with pytest.raises(noisemap.InputError, match="Choose another|Move it"):
        OutputFolder(tmp_path, "run.json", [tmp_path / "a"] * (name == "a")).check([])
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize("name", ["a", "b", "b-wal", "gone", "run.json"])
def test_a_file_kept_open_is_named_and_both_results_stay_whole(tmp_path, monkeypatch, name):
    write(tmp_path, a="old", b="old", gone="old")
    (tmp_path / "b-wal").write_text("edits")
    before = contents(tmp_path)
    with holding(monkeypatch, tmp_path / name), pytest.raises(OSError, match=f"{name}.*Close the program.*wait in"):
        write(tmp_path, a="new", b="new", c="new")
    assert contents(tmp_path) == before
    OutputFolder(tmp_path, "run.json").finish()
    assert texts(tmp_path) == {"a": "new", "b": "new", "c": "new"}


def test_a_file_held_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    write(tmp_path, a="old")
    with holding(monkeypatch, tmp_path / "a", seconds=0.2):
        write(tmp_path, a="new")
    assert texts(tmp_path) == {"a": "new"}


@pytest.mark.parametrize("record", ["run.json", "diff.json"])
def test_a_second_run_leaves_a_move_alone(tmp_path, monkeypatch, record):
    replace = os.replace

    def start_another(*paths):
        other = OutputFolder(tmp_path, record)
        with pytest.raises(noisemap.InputError, match="another run"):
            other.check([])
            other.staging().__enter__()
        replace(*paths)

    monkeypatch.setattr(os, "replace", start_another)
    write(tmp_path, a="new")
    assert texts(tmp_path) == {"a": "new"}


@pytest.mark.parametrize("name", [".noisemap/tiles.sqlite", ".noisemap/lock"])
def test_a_refused_write_is_not_called_a_full_disk(tmp_path, monkeypatch, name):
    monkeypatch.setattr("noisemap.files.whole.PATIENCE", 0)
    (tmp_path / name).mkdir(parents=True)
    with pytest.raises(OSError, match="write there") as raised:
        run_street(tmp_path)
    assert "Free some space" not in str(raised.value)


FULL_DISK = """
import pathlib, resource, sys
from noisemap.outputs.folder import OutputFolder
from noisemap.outputs.results import write_results
from tests.street_scene import contents, run_street
out = pathlib.Path(sys.argv[1])
run_street(out)
before, result = contents(out), run_street(flow=10)
(whole := out / "whole").mkdir()
write_results(result, whole)
size, most = (whole / "results.gpkg").stat().st_size, resource.getrlimit(resource.RLIMIT_FSIZE)[1]
for limit in (500, *range(size - 1, 0, -28_672)):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, most))
    try:
        with OutputFolder(out, "run.json").staging() as staging:
            write_results(result, staging)
    except OSError as error:
        assert "earlier results are intact" in str(error), error
    assert contents(out) == before, limit
resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, most))
try:
    run_street(out, flow=10)
except OSError as error:
    print(error)
assert contents(out) == before
"""


@posix
def test_a_full_disk_at_any_point_leaves_the_earlier_results(tmp_path):
    done = python(FULL_DISK, tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Free some space" in done.stdout
