"""Road, rail and industry, each mapped and counted apart."""

import numpy as np
import pyogrio
import pytest

from noisemap.acoustics.levels import INDICATORS, level_sum
from noisemap.assessment.explain import explain
from noisemap.assessment.health import EFFECTS
from noisemap.assessment.impact import road_impact, track_impact
from noisemap.outputs.diff import diff
from noisemap.outputs.results import result_files
from tests.rail_scene import said, track
from tests.scenes import ORIGIN, road, source
from tests.street_scene import contents, run_street

LAYERS = {
    "road": {"roads": [road((0, 0), (120, 0), flow=2000.0), road((62, 0), (62, 70), flow=100.0)]},
    "rail": {"tracks": [track((0, 31), (120, 31), train="freight", night=4)]},
    "industry": {"sources": [source(105, 60, power=95)]},
}
ALL = {name: rows for layers in LAYERS.values() for name, rows in layers.items()}
SETTINGS = {"propagation": {"source_spacing": 4, "tolerance": 0, "max_distance": 300}, "facades": {"quiet": True}}


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    out = tmp_path_factory.mktemp("mixed")
    return run_street(out, ALL, report=True, exposure={"major_roads": True}, **SETTINGS)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    layers = LAYERS | {"industry": {"sources": [ALL["sources"][0] | {"kind": "Industry"}]}}
    layers["major_road"] = {"roads": ALL["roads"][:1]}
    return {
        kind: run_street(tmp_path_factory.mktemp(kind), {"roads": None} | own, **SETTINGS)
        for kind, own in layers.items()
    }


def test_the_kinds_add_up_to_the_total(mixed):
    for levels in (mixed.grid.levels, mixed.facades, mixed.receivers):
        for name in INDICATORS:
            total = level_sum([levels[f"{name}_{kind}"] for kind in LAYERS], axis=0)
            np.testing.assert_allclose(total, levels[name], atol=1e-3)


@pytest.mark.parametrize("kind", [*LAYERS, "major_road"])
def test_each_kind_is_as_if_it_were_alone(mixed, alone, kind):
    own = alone[kind]
    assert not [name for name in own.facades if name.endswith(kind)]
    for layer, columns in (("facades", ["lden", "people_lnight"]), ("buildings", ["lden_max", "quiet_facade"])):
        for name in columns:
            found, expected = getattr(mixed, layer)[f"{name}_{kind}"], getattr(own, layer)[name]
            np.testing.assert_allclose(found.astype(float), expected.astype(float), atol=1e-3)
    for name in ("people", "area_km2"):
        np.testing.assert_allclose(mixed.tables[f"exposure_{kind}"][name], own.tables["exposure"][name])
    assert mixed.contours[f"lden_{kind}"].area.tolist() == pytest.approx(own.contours["lden"].area.tolist(), abs=0.1)


def test_each_kind_has_its_own_health_curves(mixed, alone):
    assert [name for name in mixed.tables if "health" in name] == ["health", "health_rail", "health_major_road"]
    for kind, names in (("road", ["health"]), ("rail", ["health_rail"]), ("industry", [])):
        assert [name for name in alone[kind].tables if "health" in name] == names
        for name in names:
            np.testing.assert_allclose(mixed.tables[name]["cases"], alone[kind].tables[name]["cases"])
    assert set(mixed.tables["health_rail"]["effect"]) == {"high annoyance", "high sleep disturbance"}
    annoyance, sleep = EFFECTS["rail"]
    assert [annoyance.risk(57), sleep.risk(52)] == pytest.approx([0.1360, 0.0764], abs=5e-5)


def test_the_files(mixed):
    written = set(contents(mixed.out)) - {"run.json"}
    assert {"lden_rail.tif", "lnight_industry.png", "exposure_major_road.csv", "health_rail.csv"} <= written
    assert written <= set(result_files(mixed.inputs.channels))
    page = (mixed.out / "report.html").read_text(encoding="utf-8")
    assert page.count("<figure>") == 10 and page.count("Railway noise") == 3 and page.count("Industrial noise") == 2


def test_sources_of_no_kind(cli):
    result = run_street("out", {"roads": None} | LAYERS["industry"], **SETTINGS)
    assert "health" in result.tables and said(result.notes, "warning", "give them a `kind`")
    assert "reported as road noise" in cli("export out --out out.gpkg --agglomeration A")
    for kind, channels in (("road", ("road",)), ("chimney", ("road", "industry"))):
        assert (
            run_street(None, {"sources": [ALL["sources"][0] | {"kind": kind}]}, **SETTINGS).inputs.channels == channels
        )


def test_a_column_says_what_is_major():
    roads = [ALL["roads"][0] | {"major": "no"}, ALL["roads"][1] | {"major": "yes"}]
    result = run_street(None, ALL | {"roads": roads}, exposure={"major_roads": True, "major_railways": True})
    assert result.roads["major"].tolist() == [False, True]
    assert result.receivers["lden_major_rail"].tolist() == result.receivers["lden_rail"].tolist()


def test_export_writes_each_kind_under_its_own_code(mixed, alone, cli):
    cli(f"export {mixed.out} --out out.gpkg --agglomeration A")
    values = pyogrio.read_dataframe("out.gpkg", layer="ExposureValueInAgglomeration").groupby("noiseSource")
    codes = {"Road": "_road", "Railway": "_rail", "Industry": "_industry", "MajorRoad": "_major_road", "AllSources": ""}
    assert len(values) == len(codes)
    for code, suffix in codes.items():
        expected = mixed.tables[f"exposure{suffix}"].query("district == 'all'").dropna(subset="low")["people_rounded"]
        assert values.get_group(f"agglomeration{code}")["exposedPeople"].tolist() == expected.tolist()
    cli(f"export {mixed.out} --out major.gpkg --major-roads DE1")
    for file, source_, kind in (("out", "railwaysIn", "rail"), ("major", "majorRoadsIncluding", "major_road")):
        bands = pyogrio.read_dataframe(f"{file}.gpkg", layer=f"NoiseContours_{source_}Agglomeration_Lden")
        assert bands.area.sum() == pytest.approx(mixed.contours[f"lden_{kind}"].query("low >= 55").area.sum(), rel=1e-3)
    assert "has no roads" in cli(f"export {alone['rail'].out} --out no.gpkg --major-roads DE1", 1)


def test_diff_compares_like_with_like(mixed, alone, tmp_path):
    found = diff(alone["rail"].out, mixed.out, tmp_path)
    assert np.nanmax(np.abs(found.grids["lden_rail"])) < 1e-3 < 3 < np.nanmax(found.grids["lden"])
    assert set(found.tables) == {"exposure", "exposure_rail", "health_rail"}
    assert not found.tables["exposure_rail"]["people_change"].any()
    assert any("industry" in warning for warning in found.warnings) and (tmp_path / "change_lden_rail.png").exists()


def test_impact_shares_out_each_kinds_own_effects(mixed):
    for impact, table in ((road_impact, "health"), (track_impact, "health_rail")):
        expected = mixed.tables[table].query("district == 'all'")["cases"][:2].tolist()
        assert impact(mixed.project, 1).roads[["annoyed", "sleep_disturbed"]].sum().tolist() == pytest.approx(
            expected, rel=1e-4
        )


def test_explain_names_every_kind_and_the_directivity(mixed):
    found, point = explain(mixed.project, *ORIGIN + (60, 45), paths=9), mixed.receivers.iloc[1]
    by_layer = found.sources.groupby("layer")["lden"].agg(level_sum)
    assert by_layer.tolist() == pytest.approx(point[["lden_road", "lden_industry", "lden_rail"]].tolist(), abs=1e-3)
    assert found.levels["lden"] == pytest.approx(point["lden"], abs=1e-3)
    assert found.terms.query("term == 'directivity'")["1000"].any()
