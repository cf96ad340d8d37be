"""Other engines, and set-ups that do not end well. Nothing is downloaded."""

import pytest

from tests.outputs.test_qgis import SYSTEM_PYTHON


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def compare(qgis, folder):
    return qgis.run("compare", BEFORE=folder, AFTER=folder, OUTPUT=folder / "out")


def test_a_python_without_noisemap_is_named(qgis, folder):
    qgis.name_engine(SYSTEM_PYTHON)
    error = compare(qgis, folder)["error"]
    assert f"{SYSTEM_PYTHON} has no noisemap" in error and "noisemap:setup" in error and "Traceback" not in error


def test_another_version_and_a_crash_are_reported(qgis, folder):
    lines = """echo '{"event": "start", "version": "9.9"}' >&2; echo '{"event": "new"}' >&2; echo broken; exit 3"""
    qgis.name_engine(script(folder / "python", lines))
    answer = compare(qgis, folder)
    assert "The engine is noisemap 9.9" in answer["log"] and "status 3.\nbroken" in answer["error"]


def test_set_up_needs_consent_and_a_fit_python(qgis, folder, home):
    assert "Nothing was downloaded" in qgis.run("setup")["error"]
    assert "needs Python 3.11" in qgis.run("setup", AGREE=True, PYTHON=script(folder / "old", "exit 1"))["error"]
    assert not list(home.glob(".local/share/noisemap/*"))


@pytest.mark.parametrize(("pip", "cancel_at"), [("echo no network >&2; exit 1", None), ("echo one; sleep 600", 0.1)])
def test_a_failed_or_cancelled_set_up_leaves_nothing(qgis, tmp_path, home, pip, cancel_at):
    python = f'case "$6" in venv) mkdir -p "$7/bin"; cp "$0" "$7/bin/python";; pip) {pip};; esac'
    answer = qgis.run("setup", AGREE=True, PYTHON=script(tmp_path / "python", python), cancel_at=cancel_at)
    assert "Nothing was kept" in answer["error"] and (cancel_at or "no network" in answer["error"])
    assert not list(home.glob(".local/share/noisemap/*"))
