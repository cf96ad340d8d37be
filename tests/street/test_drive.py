import numpy as np
import pandas as pd
import pytest
import shapely

import noisemap
from noisemap.acoustics.bands import OCTAVES, a_weights
from noisemap.acoustics.levels import level_sum
from noisemap.cli import main
from noisemap.emission import cnossos
from noisemap.street.drive import count_events, drive
from noisemap.street.routes import routes
from tests.scenes import make_project, receiver, road, source, town

QUIET_NIGHT = {"light_day": 5.0, "light_evening": 5.0, "light_night": 10.0}


def night(roads, **options):
    project = make_project({"roads": roads, "receivers": [receiver(0, 10)]}, weather={"favourable": 0})
    return drive(project, **options).table.set_index("period").loc["night"]


@pytest.mark.parametrize("emission", ["cnossos", "imagine"])
def test_leq_converges_to_the_maps(emission):
    layers = town(seed=6, blocks=3)
    roads = [{**row, "heavy_day": 20.0, "oneway": index % 3 == 0} for index, row in enumerate(layers["roads"])]
    layers |= {"roads": roads, "sources": [source(100, 91, power=80)], "receivers": layers["receivers"][8:10]}
    project = make_project(layers, emission=emission)
    table, mapped = drive(project, days=2).table, noisemap.run(project).receivers[["lday", "levening", "lnight"]]
    assert table["leq_map"].tolist() == pytest.approx(mapped.to_numpy().ravel(), abs=1e-4)
    assert table["leq"].tolist() == pytest.approx(table["leq_map"].tolist(), abs=0.3)
    assert table["leq"].tolist() == pytest.approx(table["leq_expected"].tolist(), abs=0.15)
    assert (np.diff(table[["lmax", "l10", "l50", "l90"]], axis=1) < 0).all()


def test_a_lone_car_peaks_at_its_free_field_level():
    found = drive(make_project({"roads": [road((-300, 0), (300, 0), flow=0.8)], "receivers": [receiver(0, 10)]}))
    power = level_sum(cnossos.vehicle_power("light", 50, temperature=15) + a_weights(OCTAVES))
    assert found.table["lmax"][0] == pytest.approx(power - 20 * np.log10(np.hypot(10, 3.95)) - 11 + 3, abs=0.15)
    assert np.isnan(found.table["l50"]).all()


def test_each_vehicle_is_one_event_however_the_road_is_cut():
    ends = np.arange(-300, 301, 25)
    pieces = [
        road(*[(a, 0), (b, 0)][:: 1 if a % 2 else -1], **QUIET_NIGHT) for a, b in zip(ends, ends[1:], strict=False)
    ]
    for roads in ([road((-300, 0), (300, 0), **QUIET_NIGHT)], pieces):
        assert night(roads, threshold=58, days=8)["events"] == pytest.approx(80, rel=0.12)


def test_each_option_changes_the_answer():
    roads = [road((-300, 0), (300, 0), **QUIET_NIGHT)]
    plain = night(roads)
    pd.testing.assert_series_equal(plain, night(roads))
    assert night(roads, seed=1)["leq"] != plain["leq"]
    assert night(roads, threshold=90)["events"] == 0 < plain["events"]
    assert night(roads, background=40)["l90"] == pytest.approx(40, abs=0.01)
    spread = night(roads, level_spread=4)
    assert spread["lmax"] > plain["lmax"] + 2
    assert spread["leq_expected"] == plain["leq_expected"]


def test_a_short_dip_does_not_end_an_event():
    assert count_events(np.array([50, 70, 50, 70, 50, 50, 50, 50, 70, np.nan]), 60, step=1) == 2


def test_routes_go_straight_on_and_round_rings():
    cross = [
        [(-9, 0), (0, 0)],
        [(0, 9), (0, 0)],
        [(9, 1), (0, 0)],
        [(20, 0), (30, 0)],
        [(30, 0), (25, 5)],
        [(25, 5), (20, 0)],
    ]
    assert routes(shapely.linestrings(cross)) == [
        [(0, True), (2, False)],
        [(1, True)],
        [(3, True), (4, True), (5, True)],
    ]


def test_the_verb(tmp_path, capsys):
    make_project({"roads": [road((-99, 0), (99, 0))]}).layers.roads.data.to_file(tmp_path / "roads.gpkg")
    (tmp_path / "p.toml").write_text('[layers]\nroads = "roads.gpkg"\n')
    verb = ["street", "drive", str(tmp_path / "p.toml")]
    with pytest.raises(SystemExit, match="1"):
        main(verb)
    assert "--at X Y" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="0"):
        main([*verb, "--at", "500000", "5400012", "--out", str(tmp_path / "t.csv"), "--plot", str(tmp_path / "t.png")])
    assert pd.read_csv(tmp_path / "t.csv")["period"].tolist() == ["day", "evening", "night"]
    assert (tmp_path / "t.png").stat().st_size
    assert "default: ground: there is no layer" in capsys.readouterr().err
