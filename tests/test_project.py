"""Project files as people type them, and `noisemap check`."""

import pytest

import noisemap
from noisemap.cli import main
from tests.inputs.samples import assert_same, saved, street, written
from tests.project_page import PAGE, render

LAYERS = '[layers]\nroads = "data/roads.gpkg"\nbuildings = "data/buildings.gpkg"\nreceivers = "data/receivers.gpkg"\n'


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("Städte [1]")
    (folder / "data").mkdir()
    for name, layer in street().items():
        saved(layer, folder / "data" / f"{name}.gpkg")
    return folder / "project.toml"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (LAYERS, "utf-8-sig"),
        (LAYERS.replace(" ", "\xa0"), "utf-8"),
        (LAYERS.replace("\n", "\r\n"), "utf-16"),
        ("# Straße\ncrs = 25832\n" + LAYERS, "cp1252"),
        (LAYERS.replace("/", "\\").replace('"', "'"), "utf-8"),
        (LAYERS.replace("/", "\\"), "utf-8"),
    ],
)
def test_ordinary_files(path, text, encoding):
    assert_same(noisemap.run(written(path, text, encoding)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('metod = "cnossos"', "Did you mean 'method'"),
        ("[propagation]\nmax_distanse = 5", "Did you mean 'max_distance'"),
        ("[Propagation]\nmax_distance = 5", "Did you mean 'propagation'"),
        ('[layers]\nroad = "a.shp"', "Did you mean 'roads'"),
        ('[layers]\nroads = { path = "a.shp", colums = {} }', "Did you mean 'columns'"),
        ('[layers]\nroads = { layer = "a" }', "give a path"),
        ('[layers]\nroads = ""', "layers.roads"),
        ("[layers]\nroads = 5", "a file name in quotes"),
        ('[layers]\nmethod = "nmpb96"', "above the first table"),
        ("max_distance = 500", "under [propagation]"),
        ("[weather]\nfavourable = { nigth = 1 }", "Did you mean 'night'"),
        ("[weather]\nfavourable = 50", "less than or equal to 1"),
        ("[weather]\nfavourable = { day = 50 }", "less than or equal to 1"),
        ('method = "iso9613"', "nmpb2008"),
        ("grid = 10", "[grid]"),
        ("[grid]\nspacing = nan", "grid.spacing"),
        ("[grid]\nspacing = true", "grid.spacing"),
        ("[grid]\nspacing = 2,5", "decimal point"),
        ("[periods]\nday = 13", "24"),
        ("method = “cnossos”", "straight quotes"),
        ('title = """open\n', "not valid TOML"),
        ("format = 99", "later noisemap"),
    ],
)
def test_mistakes(path, text, words):
    with pytest.raises(noisemap.InputError) as error:
        noisemap.Project.load(written(path, text))
    assert "project.toml" in str(error.value) and words in str(error.value)


def test_the_manual_is_current():
    assert PAGE.read_text(encoding="utf-8") == render(), "run: python -m tests.project_page"


def test_empty_project(path):
    with pytest.raises(noisemap.InputError, match="no source of noise"):
        noisemap.run(written(path, ""))


def test_check_lists_what_was_read_and_assumed(path, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["check", str(written(path, LAYERS))])
    said = capsys.readouterr().out
    assert not stop.value.code
    assert "read: roads" in said and "default: terrain" in said and "3 receivers" in said


def test_check_fails_without_a_traceback(path, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["check", str(written(path, LAYERS.replace("roads.gpkg", "rods.gpkg")))])
    assert stop.value.code == 1 and "Did you mean 'roads.gpkg'" in capsys.readouterr().err
