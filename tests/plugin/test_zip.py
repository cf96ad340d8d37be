"""The zip, and the wheel in it."""

import ast
import configparser
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import noisemap

REQUIRED = "name description about version qgisMinimumVersion author email tracker repository homepage"


def test_it_is_laid_out_as_the_plugin_repository_asks(archive):
    names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {"noisemap_qgis"} and Path(archive.filename).stat().st_size < 25e6
    assert {"noisemap_qgis/__init__.py", "noisemap_qgis/LICENSE"} <= set(names)
    assert not [name for name in names if "__pycache__" in name or "/." in name]
    (parser := configparser.ConfigParser()).read_string(archive.read("noisemap_qgis/metadata.txt").decode())
    general = parser["general"]
    assert all(general[key] for key in REQUIRED.split()) and "numba" in general["about"]
    assert (general["version"], general["hasProcessingProvider"]) == (noisemap.__version__, "yes")


def test_its_code_is_for_python_3_9_and_imports_only_qgis(archive):
    imported = set()
    for name in (name for name in archive.namelist() if name.endswith(".py")):
        for node in ast.walk(ast.parse(archive.read(name), feature_version=(3, 9))):
            imported |= {alias.name for alias in node.names} if isinstance(node, ast.Import) else set()
            imported |= {node.module} if isinstance(node, ast.ImportFrom) and not node.level else set()
    assert {name.split(".")[0] for name in imported} - (sys.stdlib_module_names - {"tomllib"}) == {"qgis", "processing"}


def test_its_wheel_installs_and_writes_the_same_wheel(archive, tmp_path):
    (wheel,) = (name for name in archive.namelist() if name.endswith(".whl"))
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-deps", "--no-compile"]
    subprocess.run([*pip, "--target", tmp_path / "site", archive.extract(wheel, tmp_path)], check=True)
    subprocess.run([sys.executable, "-m", "noisemap", "qgis-plugin"], cwd=tmp_path / "site", check=True)
    with zipfile.ZipFile(tmp_path / "site" / "noisemap.zip") as again:
        assert str(tmp_path / "site") in json.loads(again.read("noisemap_qgis/bundle.json"))["writer"]["path"]
        assert again.read(wheel) == archive.read(wheel)


def test_a_portable_zip_names_no_python_and_replaces_only_a_plugin(cli):
    cli("qgis-plugin --out a.zip")
    cli("qgis-plugin --out a.zip --portable --repository https://example.org/a%20b")
    with zipfile.ZipFile("a.zip") as archive:
        assert json.loads(archive.read("noisemap_qgis/bundle.json"))["writer"] is None
        (parser := configparser.ConfigParser()).read_string(archive.read("noisemap_qgis/metadata.txt").decode())
    assert parser["general"]["tracker"] == "https://example.org/a%20b/issues"
    Path("mine.zip").write_text("mine")
    assert "Choose another --out" in cli("qgis-plugin --out mine.zip", status=1)
    assert Path("mine.zip").read_text() == "mine"
