import geopandas as gpd
import numpy as np
import pytest

import noisemap
from noisemap.assessment.impact import road_impact
from noisemap.assessment.marginal import CHAINS, SWISS_DALY, level_increments
from noisemap.cli import main
from noisemap.emission.models import MODELS
from noisemap.outputs.impact import FILES
from tests.scenes import make_project, receiver, road, source, town

PERIODS = ("day", "evening", "night")
_TOWN = town(seed=5, blocks=2)
TOWN = {
    "roads": [{**row, **{f"heavy_{period}": 10.0 for period in PERIODS}} for row in _TOWN["roads"]],
    "buildings": [{**row, "inhabitants": 20.0} for row in _TOWN["buildings"]],
}
SETTINGS = {"grid": {"spacing": 500}, "tiles": {"size": 40}}
EXACT = {"propagation": {"source_spacing": 15, "tolerance": 0}}


def changed(row, **factors):
    roads = [dict(own) for own in TOWN["roads"]]
    for own in roads if row is None else [roads[row]]:
        own |= {name: own[name] * factor for name, factor in factors.items()}
    return {**TOWN, "roads": roads}


def test_saefl_check_values():
    table = level_increments("saefl", {"light": (1000, 80), "heavy": (100, 70)})
    assert table["exact"].tolist() == pytest.approx([0.002511, 0.01832], rel=3e-4)
    assert table["shortcut"]["light"] == pytest.approx(0.004343, abs=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_the_increment_is_the_finite_difference(model):
    def power(light=1000.0, heavy=100.0):
        layers = {
            "roads": [road((0, 0), (9, 0), flow=light, heavy_day=heavy, temperature=20)],
            "receivers": [receiver(0, 9)],
        }
        method = {"cnossos2015": "cnossos", "imagine": "nmpb2008"}.get(model, model)
        return noisemap.run(make_project(layers, method=method, emission=model)).roads["lw_day"][0]

    table = level_increments(model, {"light": (1000, 50), "heavy": (100, 50)})
    differences = [(power(light=1010) - power(light=990)) / 20, (power(heavy=101) - power(heavy=99)) / 2]
    assert table["exact"].tolist() == pytest.approx(differences, rel=0.01)
    assert (table["shortcut"] > 1.2 * table["exact"]).all()


def test_the_shortcut_is_exact_for_one_class():
    row = level_increments("imagine", {"light": (500, 70)}).iloc[0]
    assert row["exact"] == pytest.approx(row["shortcut"])


@pytest.mark.parametrize(
    ("vehicle", "period", "people", "microdecibels"),
    [
        ("light", "day", 3.05e6, 0.050),
        ("heavy", "day", 3.05e6, 0.50),
        ("light", "night", 3.36e6, 0.86),
        ("heavy", "night", 3.36e6, 8.4),
    ],
)
def test_the_chain_gives_muller_wenks_figures(vehicle, period, people, microdecibels):
    assert float(f"{CHAINS[period].daly(people, microdecibels * 1e-6):.2g}") == SWISS_DALY[vehicle, period]


@pytest.mark.parametrize("more", [{}, {"exposure": {"rule": "length", "band_edges": "round"}, "emission": "imagine"}])
def test_the_shares_sum_to_the_runs_total(more):
    project = make_project(TOWN, **SETTINGS, **more)
    impact, health = road_impact(project), noisemap.run(project).tables["health"]
    roads = impact.roads
    assert [roads["annoyed"].sum(), roads["sleep_disturbed"].sum()] == pytest.approx(
        health["cases"][:2].tolist(), rel=1e-6
    )
    assert [roads["daly"].sum(), impact.totals["daly"]] == pytest.approx([health["daly"].sum()] * 2, rel=1e-6)
    assert roads["annoyed_share"].sum() == pytest.approx(1)
    assert roads.sort_values("rank")["daly_per_km"].is_monotonic_decreasing


def test_other_sources_and_tunnels_keep_their_own_share():
    layers = {**TOWN, "roads": [*TOWN["roads"], road((0, 30), (99, 30), tunnel=True)]}
    layers["sources"] = [source(30, 31) | {"kind": "road"}]
    roads = road_impact(make_project(layers, **SETTINGS)).roads
    assert 0.05 < roads["annoyed_share"].sum() < 0.95
    assert roads["daly"].iloc[-1] == 0
    assert np.isnan(roads["daly_per_1000vkm"].iloc[-1])


@pytest.mark.parametrize("emission", ["cnossos", "imagine"])
def test_a_rerun_confirms_the_derivative(emission):
    def impact(layers):
        return road_impact(make_project(layers, emission=emission, **SETTINGS, **EXACT))

    before = impact(TOWN)
    row = int(before.roads["rank"].idxmin())
    own, step = before.roads.iloc[row], 1e-3
    everything = {f"{vehicle}_{period}": 1 + step for vehicle in ("light", "heavy") for period in PERIODS}
    for factors, column, added_km in (
        (everything, "daly_per_1000vkm", step * own["vehicle_km"]),
        ({"heavy_night": 1 + step}, "heavy_night_daly", step * 10 * 0.06 * 8 * 365),
    ):
        rise = impact(changed(row, **factors)).totals["daly_smooth"] - before.totals["daly_smooth"]
        assert 1000 * rise / added_km == pytest.approx(own[column], rel=0.01)


def test_the_networks_rise_is_that_of_a_rerun():
    layers = {**TOWN, "buildings": [{**TOWN["buildings"][0], "facade_rule": "most_exposed"}]}
    row = (
        road_impact(make_project(layers, **SETTINGS, **EXACT))
        .network.set_index(["vehicle", "period"])
        .loc["heavy", "night"]
    )
    more = {**layers, "roads": changed(None, heavy_night=1 + 1000 / row["vehicle_km"])["roads"]}
    before, after = (
        noisemap.run(make_project(own, **SETTINGS, **EXACT)).buildings["lnight_max"][0] for own in (layers, more)
    )
    assert row["rise_db"] == pytest.approx(after - before, rel=0.03)
    assert row["daly_per_1000vkm"] == pytest.approx(20 * row["rise_db"] * 0.017 * 0.055)
    assert row["by_shortcut"] > row["daly_per_1000vkm"]


def test_the_fragments_of_a_street_are_ranked_together():
    roads = [row | {"name": "Main Street" if number % 2 else None} for number, row in enumerate(TOWN["roads"])]
    found = road_impact(make_project(TOWN | {"roads": roads}, **SETTINGS))
    streets, main = found.streets.set_index("name"), found.roads[1::2]
    assert streets.loc["Main Street", ["features", "length", "daly"]].tolist() == pytest.approx(
        [4, 240, main["daly"].sum()]
    )
    assert streets.loc["road 2", "daly"] == found.roads["daly"][2] and streets["daly"].is_monotonic_decreasing


def test_with_no_people_there_is_no_impact():
    with pytest.raises(noisemap.InputError, match="floor_space_per_inhabitant"):
        road_impact(make_project(_TOWN))


def test_the_verbs(tmp_path, capsys):
    for name, layer in make_project(TOWN).layers.given():
        layer.data.to_file(tmp_path / f"{name}.gpkg")
    (tmp_path / "p.toml").write_text('[layers]\nroads = "roads.gpkg"\nbuildings = "buildings.gpkg"\n')
    for arguments in (
        ["roads", str(tmp_path / "p.toml"), "--out", str(tmp_path / "o")],
        ["level", "--speed", "50", "--light", "1000"],
    ):
        with pytest.raises(SystemExit, match="0"):
            main(["impact", *arguments])
    assert "0.004343" in capsys.readouterr().out
    assert all((tmp_path / "o" / name).stat().st_size for name in FILES)
    assert sorted(gpd.read_file(tmp_path / "o" / "impact.gpkg", layer="roads")["rank"]) == list(range(1, 9))
