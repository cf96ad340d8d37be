"""One QGIS for all the tests, with the plugin from its zip, under a path with spaces and accents.

NOISEMAP_INSTALLED may name a folder into which a wheel was installed. That then writes the zip, and is its engine.
"""

import json
import os
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path

import pytest

from tests.outputs.test_qgis import SYSTEM_PYTHON, require_qgis


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    (home := tmp_path_factory.mktemp("plugin") / "Töölö d'été & co").mkdir()
    return home


@pytest.fixture(scope="session")
def archive(home):
    folders = [os.environ.get("NOISEMAP_INSTALLED", str(Path(__file__).parents[2])), os.environ.get("PYTHONPATH", "")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    subprocess.run([sys.executable, "-m", "noisemap", "qgis-plugin"], cwd=home, env=environment, check=True)
    with zipfile.ZipFile(home / "noisemap.zip") as opened:
        assert json.loads(opened.read("noisemap_qgis/bundle.json"))["writer"]["path"][0] == folders[0]
        yield opened


@pytest.fixture(scope="session")
def environment(home, archive):
    require_qgis()
    archive.extractall(home / "plugins")
    own = {"HOME": str(home), "QGIS_PLUGINPATH": str(home / "plugins"), "QT_QPA_PLATFORM": "offscreen"}
    caches = {name: value for name, value in os.environ.items() if name.startswith("NUMBA_")}
    return {"PATH": "/usr/bin:/bin", "LANG": "C.UTF-8", **own, **caches}


class Qgis:
    """Its methods are the functions of inside.py."""

    def __init__(self, process):
        self._process = process

    def _ask(self, function, /, *arguments, **options):
        print(json.dumps([function, arguments, options], default=str), file=self._process.stdin, flush=True)
        assert (answer := self._process.stdout.readline()), "QGIS has ended"
        value, failure = json.loads(answer)
        assert not failure, failure
        return value

    def __getattr__(self, function):
        return partial(self._ask, function)


@pytest.fixture(scope="session")
def started(environment):
    command, pipe = [SYSTEM_PYTHON, Path(__file__).with_name("inside.py")], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment) as process:
        yield Qgis(process)


@pytest.fixture
def qgis(started):
    started.clear()
    started.name_engine("")
    return started


@pytest.fixture
def folder(home, request):
    (folder := home / request.node.name[5:30]).mkdir()
    return folder
