"""`noisemap export`."""

from pathlib import Path

import numpy as np
import pyogrio
import pytest

from noisemap.assessment.bands import to_hundreds
from noisemap.outputs.gis.reportnet import band_code
from tests.scenes import road
from tests.street_scene import contents, run_street

LDEN = ["Lden5559", "Lden6064", "Lden6569", "Lden7074", "LdenGreaterThan75"]
LNIGHT = ["Lnight5054", "Lnight5559", "Lnight6064", "Lnight6569", "LnightGreaterThan70"]


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    settings = {"exposure": {"band_edges": "round"}, "health": {"lden_from": 45}}
    return run_street(tmp_path_factory.mktemp("base"), flow=6000, **settings)


def read(layer, **options):
    return pyogrio.read_dataframe("out.gpkg", layer=layer, **options)


def mandatory(result, district):
    table = result.tables["exposure"].query("district == @district")
    return table[table["low"] > np.where(table["indicator"] == "lden", 54, 49)]


def test_codes():
    lows = [np.nan, 35, 39.5, 50, 74.5, 80]
    codes = ["LdenLowerThan40", "LdenLowerThan40", "Lden4044", "Lden5054", *["LdenGreaterThan75"] * 2]
    assert [band_code("lden", low) for low in lows] == codes


def test_an_agglomeration(base, cli):
    assert "not been validated" in cli(f"export {base.out} --out out.gpkg --agglomeration AG_1")
    values = read("ExposureValueInAgglomeration")
    assert list(values) == [
        "agglomerationIdIdentifier",
        "noiseSource",
        "exposureType",
        "noiseLevel",
        "exposedPeople",
        "exposedHospitals",
        "exposedSchools",
        "ESTATUnitCode",
        "ICAOCode",
        "descriptionAllSources",
    ]
    assert values["noiseLevel"].tolist() == LDEN + LNIGHT and set(values["agglomerationIdIdentifier"]) == {"AG_1"}
    assert values["exposedPeople"].tolist() == mandatory(base, "all")["people_rounded"].tolist()
    for name, codes, low in (("Lden", LDEN, 54.5), ("Lnight", LNIGHT, 49.5)):
        bands, own = read(f"NoiseContours_roadsInAgglomeration_{name}", fid_as_index=True), base.contours[name.lower()]
        assert bands.crs.to_epsg() == 3035 and bands.is_valid.all() and set(bands.geom_type) == {"Polygon"}
        assert set(bands["category"]) <= set(codes) and set(bands["source"]) == {"roadsInAgglomeration"}
        assert bands["measureTime_beginPosition"].isna().all() and bands.index.is_unique
        assert bands.union_all().area == pytest.approx(own[own["low"] >= low].area.sum(), rel=1e-3)
    infos = [pyogrio.read_info("out.gpkg", layer=name) for name, _ in pyogrio.list_layers("out.gpkg")]
    assert len(infos) == 16 and {info["fid_column"] for info in infos} == {"id"}
    assert {(info["geometry_name"], info["geometry_type"]) for info in infos} == {("location", "Polygon"), ("", None)}
    assert read("NoiseContours_railwaysInAgglomeration_Lden").empty
    assert "1A" in read("ExposureAgglomeration")["receiverPointsInDwelling"].item()
    assert [path.name for path in Path().iterdir()] == ["out.gpkg"]


def test_major_roads_leave_agglomerations_out_of_the_bands_only(base, cli):
    cli(f"export {base.out} --out out.gpkg --major-roads DE1 --inside West --level LAU --year 2021")
    values, above = read("ExposureValue"), base.tables["exposure_above"].query("district == 'all'")
    assert values["noiseLevel"].tolist() == [*LDEN, *LNIGHT, "Lden55", "Lden65", "Lden75"]
    assert values["exposedPeople"].tolist() == [
        *mandatory(base, "East")["people_rounded"],
        *to_hundreds(above["people"]),
    ]
    assert values["exposedArea"][-3:].tolist() == above["area_km2"].tolist()
    assert values[["exposedArea", "exposedDwellings"]][:-3].isna().all(axis=None)
    assert read("ExposureMajorRoad")[["reportingLevel", "ESTATUnitCode"]].values.tolist() == [["LAU", "DE1"]]
    assert read("DatasetDefaultProperties")["defaultValue"][1:5].tolist() == [
        "2021-01-01",
        "2021-12-31",
        "2022-12-31",
        "2027-12-30",
    ]
    assert set(values["exposureType"][-3:]) == {"mostExposedFacadeIncludingAgglomeration"}
    assert len(read("NoiseContours_majorRoadsIncludingAgglomeration_Lnight"))


def test_minor_roads_are_not_delivered_as_major(cli):
    run_street("minor", flow=100, exposure={"major_roads": True})
    assert "none of its roads counts as major" in cli("export minor --out out.gpkg --major-roads DE1", 1)
    assert not Path("out.gpkg").exists()
    run_street("marked", {"roads": [road((0, 0), (120, 0), flow=100, major=True)]}, exposure={"major_roads": True})
    assert "count as major" not in cli("export marked --out out.gpkg --major-roads DE1")


def test_voluntary_bands(base, cli):
    assert "no --inside" in cli(f"export {base.out} --out out.gpkg --major-roads DE1 --voluntary")
    assert read("ExposureValue")["noiseLevel"][:3].tolist() == ["Lden4549", "Lden5054", "Lden5559"]
    assert read("NoiseContours_majorRoadsIncludingAgglomeration_Lnight").area.sum() == pytest.approx(10_800, rel=1e-3)


def test_a_quiet_run_with_no_people(cli):
    run_street("quiet", {"buildings": None, "roads": [road((0, 0), (120, 0), flow=1, assumed=True)]})
    printed = cli("export quiet --out out.gpkg --agglomeration A")
    assert "counts no people" in printed and "traffic is assumed" in printed
    assert read("ExposureValueInAgglomeration").empty
    assert read("NoiseContours_roadsInAgglomeration_Lden").empty


def test_settings_that_the_law_excludes_are_named(base, cli):
    run_street("odd", propagation={"reflection_order": 0}, facades={"height": 1.2})
    odd, plain = (cli(f"export {run} --out out.gpkg --agglomeration A --force") for run in ("odd", base.out))
    for words in ("at least one reflection", "[facades] is 1.2 m"):
        assert words in odd and words not in plain


def test_only_force_replaces_a_file_and_only_with_a_whole_one(base, cli, monkeypatch):
    def fail(path, *_, **__):
        path.write_text("half")
        raise OSError("no space")

    Path("out.gpkg").write_text("mine")
    line = f"export {base.out} --out out.gpkg --agglomeration A"
    assert "add --force" in cli(line, 1)
    with monkeypatch.context() as patch:
        patch.setattr("noisemap.outputs.gis.reportnet.write_table", fail)
        cli(f"{line} --force", 1)
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
    cli(f"{line} --force")
    assert len(read("ExposureValueInAgglomeration")) == 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out out.gpkg", "either --agglomeration"),
        ("--out out.gpkg --agglomeration A --major-roads B", "either --agglomeration"),
        ("--out out.gpkg --agglomeration A --inside West", "is for major roads"),
        ("--out out.gpkg --major-roads B --inside Wets", "Choose from West, East"),
        ("--out out.shp --agglomeration A", "ends in .gpkg"),
        ("--out {}/results.gpkg --agglomeration A --force", "one of the results"),
    ],
)
def test_refusals(base, cli, options, message):
    before = contents(base.out)
    assert message in cli(f"export {base.out} {options.format(base.out)}", 1)
    assert contents(base.out) == before and not list(Path().iterdir())
