"""Tiles, resuming and clusters: however the work is divided or interrupted, the map is the same."""

import json
import sqlite3
import subprocess
import sys
import time

import numpy as np
import pytest
from shapely import Point

import noisemap
from noisemap.engine import schedule
from noisemap.engine.study import prepare
from noisemap.engine.tiles import compute, divide
from tests.scenes import make_project, road, screen, source, town

HILLS = [
    {"geometry": Point(x + y / 97, y, 3 * np.sin(x / 50) + y / 40)}
    for x in range(-90, 500, 45)
    for y in range(-90, 500, 45)
]
TOWN = {**town(seed=3, blocks=6), "terrain": HILLS, "sources": [source(100, 91)]}
SETTINGS = {"grid": {"spacing": 25}, "propagation": {"max_distance": 90}, "tiles": {"size": 60}}


def project(layers=TOWN, **settings):
    return make_project(layers, **{**SETTINGS, **settings})


def assert_same(one, other):
    np.testing.assert_array_equal(one.receivers["lden"], other.receivers["lden"])
    for name, values in one.grid.levels.items():
        np.testing.assert_array_equal(values, other.grid.levels[name])


def stored(out, **settings):
    return noisemap.run(project(**settings, output={"report": False}), out)


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.fixture(scope="module")
def fresh():
    return noisemap.run(project(), workers=1)


@pytest.mark.parametrize(("size", "workers"), [(17, 2), (130, 3), (5000, 1)])
def test_any_tile_size_and_worker_count(fresh, size, workers):
    other = noisemap.run(project(tiles={"size": size}), workers=workers)
    assert other.counts["tiles_computed"] != fresh.counts["tiles_computed"]
    assert_same(other, fresh)


def test_a_tile_gets_only_what_is_in_reach():
    study = prepare(project())
    part = schedule.job_for(study, study.points(np.array([study.inputs.extent[:2] + 90]), 4), np.arange(1))[0].scene
    for some, all_ in zip(part, study.index.scene, strict=True):
        assert 0 < len(some[1]) < len(all_[1]) / 2


def test_points_that_belong_together_stay_together():
    xy = np.repeat(np.random.default_rng(0).uniform(0, 100, (300, 2)), 7, axis=0)
    jobs = divide(xy, 250, together=True)
    assert len(jobs) > 1
    assert all(len(rows) % 7 == 0 for rows in jobs)
    assert np.sort(np.concatenate(jobs)).tolist() == list(range(len(xy)))


@pytest.mark.parametrize(
    "edit",
    [
        {"roads": [road((0, 0), (60, 0), flow=5000), *TOWN["roads"][1:]]},
        {"roads": TOWN["roads"][1:]},
        {"screens": [screen((5, 3), (55, 3))]},
    ],
    ids=["traffic", "removal", "screen"],
)
def test_an_edit_recomputes_only_the_tiles_in_reach(tmp_path, fresh, edit):
    stored(tmp_path)
    edited = stored(tmp_path, layers=TOWN | edit)
    assert 0 < edited.counts["tiles_computed"] <= 30 < edited.counts["tiles_reused"]
    assert_same(edited, noisemap.run(project(TOWN | edit)))
    assert np.nanmax(np.abs(edited.grid.levels["lden"] - fresh.grid.levels["lden"])) > 0.5


@pytest.mark.parametrize(
    "change", [{"weather": {"humidity": 30}}, {"weather": {"favourable": 0}}, {"emission": "imagine"}]
)
def test_a_changed_setting_reuses_nothing(tmp_path, change):
    stored(tmp_path)
    assert stored(tmp_path).counts["tiles_computed"] == 0
    assert stored(tmp_path, **change).counts["tiles_reused"] == 0


def test_a_damaged_store_costs_only_time(tmp_path, fresh):
    stored(tmp_path)
    store = tmp_path / ".noisemap" / "tiles.sqlite"
    with sqlite3.connect(store) as database:
        database.execute("UPDATE tiles SET energies = zeroblob(length(energies)) WHERE rowid < 9")
    database.close()
    assert_same(stored(tmp_path), fresh)
    store.write_bytes(store.read_bytes()[:9000])
    assert_same(stored(tmp_path), fresh)


STALLING = """
import pathlib, sys, time
from noisemap.engine import store
from tests.engine.test_scale import stored
put, done = store.TileStore.put, []
def put_ten(*args):
    put(*args)
    done.append(1)
    if len(done) == 10:
        pathlib.Path(sys.argv[1], "stalled").touch()
        time.sleep(300)
store.TileStore.put = put_ten
stored(sys.argv[1])
"""


def test_a_killed_run_resumes_and_a_second_run_is_kept_out(tmp_path, fresh, pytestconfig):
    with subprocess.Popen([sys.executable, "-c", STALLING, tmp_path], cwd=pytestconfig.rootpath) as process:
        try:
            wait_for((tmp_path / "stalled").exists)
            with pytest.raises(noisemap.InputError, match="another run"):
                stored(tmp_path)
        finally:
            process.kill()
    assert not (tmp_path / "results.gpkg").exists()
    resumed = stored(tmp_path)
    assert resumed.counts["tiles_reused"] == 10
    assert_same(resumed, fresh)


def test_a_worker_with_other_code_is_refused():
    study = prepare(project())
    job = schedule.job_for(study, study.points(np.array([study.inputs.extent[:2]]), 4), np.arange(1))[0]
    with pytest.raises(noisemap.InputError, match="Install the same"):
        compute(job._replace(engine="0.0.0"))


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, each in an empty folder of its own."""
    processes, card = [], tmp_path / "scheduler.json"

    def start(*arguments):
        folder = tmp_path / str(len(processes))
        folder.mkdir()
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(card))
        address = json.loads(wait_for(lambda: card.exists() and card.read_text().endswith("}") and card.read_text()))[
            "address"
        ]
        for name in "ab":
            start("worker", address, "--nthreads", "1", "--no-nanny", "--name", name, "--local-directory", ".")
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_makes_the_same_map(cluster, fresh, monkeypatch):
    from dask.distributed import Client

    address, (_, *workers) = cluster
    finished, as_finished = [], schedule.as_finished

    def killing_one(*arguments):
        for result in as_finished(*arguments):
            finished.append(result)
            if len(finished) == 15:
                workers[0].kill()
            yield result

    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=90)
        monkeypatch.setattr(schedule, "as_finished", killing_one)
        assert_same(noisemap.run(project(), scheduler=address), fresh)
        assert list(client.run(lambda dask_worker: dask_worker.state.executed_count > 10).values()) == [True]
    assert len(finished) > 30


def test_a_lost_scheduler_ends_the_run_and_its_tiles_are_kept(cluster, fresh, tmp_path, monkeypatch, capfd):
    address, (scheduler, *_) = cluster
    as_finished = schedule.as_finished

    def killing_it(*arguments):
        for count, result in enumerate(as_finished(*arguments), 1):
            yield result
            if count == 5:
                scheduler.kill()

    with monkeypatch.context() as patch, pytest.raises(OSError, match="scheduler .* was lost"):
        patch.setattr(schedule, "as_finished", killing_it)
        noisemap.run(project(output={"report": False}), tmp_path / "out", scheduler=address)
    assert "Traceback" not in capfd.readouterr().err
    resumed = stored(tmp_path / "out")
    assert resumed.counts["tiles_reused"] >= 5
    assert_same(resumed, fresh)
