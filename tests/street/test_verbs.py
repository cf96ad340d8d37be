"""The verbs `street` and `measure`, and the example scripts."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
from pytest import approx
from shapely import LineString

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples" / "street"


@pytest.fixture
def cli(cli, tmp_path):
    """The command line, in a folder with the examples' tables."""
    for table in EXAMPLES.glob("*.csv"):
        shutil.copy(table, tmp_path)
    return cli


def test_one_street(cli):
    printed = cli("street level --light 1000 --motorcycle 100 --bus 50 --heavy 20 --half-width 6 --speed 80")
    assert "montevideo          79.1" in printed and "warning: valladolid: speed over 60" in printed


def test_fitted_models_are_used_on_counts(cli):
    assert "cross-validated" in cli("measure fit synthetic_sites.csv --folds 2 --out town.toml")
    assert "alpha is 33.4" in cli("measure weights synthetic_pass_bys.csv --out kerb.toml")
    cli("street counts counts.csv --model montevideo --model town.toml --out levels.csv")
    assert pd.read_csv("levels.csv").loc[0, ["leq_montevideo", "leq_town"]].tolist() == approx([75.8, 72.4], abs=0.05)
    assert "33.4" in cli("street level --light 1 --model kerb.toml")
    assert "no weight for 'moped'" in cli("street level --moped 1 --model kerb.toml", 1)


def test_a_bare_roads_layer(cli):
    line = LineString([(385_000, 6_672_000), (385_100, 6_672_000)])
    traffic = {"light_day": [1000], "light_evening": 0, "light_night": 0, "speed": 50}
    gpd.GeoDataFrame(traffic, geometry=[line], crs=3067).to_file("roads.gpkg")
    for out in ("levels.gpkg", "levels.csv"):
        cli(f"street roads roads.gpkg --half-width 6 --out {out}")
        assert float(gpd.read_file(out)["lday_valladolid"].item()) == 63.1
    assert "is an input" in cli("street roads roads.gpkg --out roads.gpkg --force", 1)


def test_log(cli):
    assert "32 of 1440 minutes" in cli("measure log synthetic_meter_log.csv --out minutes.csv --plot log.svg")
    assert pd.read_csv("minutes.csv")["anomalous"].sum() == 32 and Path("log.svg").exists()
    assert "0 of 1440 minutes" in cli("measure log synthetic_meter_log.csv --epsilon 30")


def test_pass_by_and_simulation(cli):
    assert "Leq 49.4  Lmax 62.0  L10 52.5" in cli("street pass-by --distance 15 --speed 50.4")
    assert "Leq 72.0  Lmax 72.3" in cli("street pass-by --distance 15 --speed 50.4 --lmax 70 --flow 1680")
    printed = cli("street simulate --distance 15 --speed 50.4 --light 1680 --minutes 1 --step 1 --out series.csv")
    assert "closed form: 63.9" in printed and len(pd.read_csv("series.csv")) == 60


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("street counts counts.csv --out counts.csv --force", "is an input"),
        ("street counts counts.csv --out synthetic_sites.csv", "--force"),
        ("street counts counts.csv --out levels.xlsx", "End it in .csv"),
        ("street counts counts.csv --out nowhere/levels.csv", "does not exist"),
        ("street level --speed 50", "no traffic"),
        ("street level --light -5", "light is -5"),
        ("street pass-by --distance 0 --speed 50", "distance is 0"),
        ("street pass-by --distance 5 --speed 50 --vehicle tram", "Choose from"),
        ("street simulate --distance 5 --speed 50 --light 9 --minutes 0", "duration is 0"),
    ],
)
def test_refusals_change_no_file(cli, line, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in cli(line, 1)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_help_loads_no_library():
    code = "import sys, noisemap.cli.measure, noisemap.cli.street; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("street_models.py", "adds 0.002511 dB"),
        ("measurements.py", "32 anomalous minutes"),
        ("time_history.py", "Random, canyon"),
        ("calibration.py", "Add +2."),
        ("make_data.py", "synthetic_sites.csv"),
    ],
)
def test_examples(script, expected, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    assert expected in capsys.readouterr().out
    for table in tmp_path.glob("*.csv"):
        pd.testing.assert_frame_equal(*(pd.read_csv(file, comment="#") for file in (table, EXAMPLES / table.name)))
