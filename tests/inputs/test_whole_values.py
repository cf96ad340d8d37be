"""Files that are gzipped, geometry with arcs or measures, and values that must come through unchanged."""

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
import shapely

import noisemap
from noisemap.files import packed
from noisemap.inputs.overlaps import overlapping_pairs
from noisemap.inputs.receivers import hand_back
from tests.inputs.samples import CRS, LINE, POINTS, ROAD, assert_refused, frame, gzipped, read, saved, written
from tests.scenes import ORIGIN

X, Y = ORIGIN


def road_of(tmp_path, wkt):
    path = written(tmp_path / "roads.csv", f'wkt,light,speed\n"{wkt}",100,50\n')
    return read(roads=path).roads.geometry[0]


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "parquet"])
def test_gzipped_layer(tmp_path, suffix):
    path = gzipped(saved(frame({"geometry": LINE, "lv": 900, "speed": 50}), tmp_path / f"roads.{suffix}"))
    if suffix == "shp":
        gzipped(tmp_path / "roads.dbf")
    before = set(tmp_path.iterdir())
    assert read(roads=path).roads["light_day"].tolist() == [900]
    assert set(tmp_path.iterdir()) == before


def test_bad_gzip(tmp_path, monkeypatch):
    path = gzipped(saved(frame(ROAD), tmp_path / "roads.gpkg"))
    assert_refused(str(path), "no layer 'x'", roads={"path": path, "layer": "x"})
    path.write_bytes(path.read_bytes()[:-20])
    assert_refused("roads.gpkg.gz", "cut short", roads=path)
    monkeypatch.setattr(packed, "MAX_UNPACKED", 1000)
    assert_refused("unpacks to over", roads=gzipped(written(tmp_path / "roads.csv", "0" * 2000)))


def test_arcs(tmp_path):
    arc = f"CIRCULARSTRING({X + 100} {Y},{X} {Y + 100},{X - 100} {Y})"
    assert road_of(tmp_path, arc).length == pytest.approx(100 * np.pi, rel=1e-3)
    compound = f"SRID=25832;COMPOUNDCURVE({arc},({X - 100} {Y},{X - 100} {Y - 50}))"
    assert road_of(tmp_path, compound).length == pytest.approx(100 * np.pi + 50, rel=1e-3)
    with pytest.raises(noisemap.InputError, match="row 2: the geometry is not valid WKT"):
        road_of(tmp_path, "CIRCULARSTRING(0 0, 1)")


def test_measures_are_no_altitudes(tmp_path):
    line = road_of(tmp_path, f"LINESTRING M ({X} {Y} 3, {X + 9} {Y} 12)")
    assert not line.has_z and not line.has_m
    line = shapely.from_wkt(f"LINESTRING ZM ({X} {Y} 3 0, {X + 9} {Y} 4 9)")
    roads = frame(ROAD).set_geometry([line], crs=CRS)
    line = read(roads={"data": roads, "z": "height"}).roads.geometry[0]
    assert not line.has_m and [z for _, _, z in line.coords] == [3, 4]


def test_a_long_line_in_one_cell(tmp_path):
    line = shapely.LineString([(X + step / 10, Y + step % 2) for step in range(10_000)])
    assert road_of(tmp_path, line.wkt).equals(line)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "parquet"])
def test_long_integers_beside_a_blank(tmp_path, suffix):
    keys = [120034005600780011, None, 120034005600780012]
    path = saved(frame(*POINTS).assign(key=pd.array(keys, dtype="Int64")), tmp_path / f"points.{suffix}")
    if suffix == "parquet":  # as programs other than pandas write it
        table = pyarrow.parquet.read_table(path)
        pyarrow.parquet.write_table(table.replace_schema_metadata({b"geo": table.schema.metadata[b"geo"]}), path)
    assert hand_back(read(receivers=path).receivers)["key"].to_numpy(object, na_value=None).tolist() == keys


def test_choices_in_any_letter_case():
    project = noisemap.Project(method="NMPB-2008", propagation={"accuracy": "Fine"}, exposure={"rule": "Most exposed"})
    assert (project.method, project.propagation.accuracy, project.exposure.rule) == ("nmpb2008", "fine", "most_exposed")


def test_overlaps_of_a_polygon_with_many_holes():
    x, y = 30 * np.array(np.divmod(np.arange(400), 20)) + X
    plots = shapely.buffer(shapely.points(x, y), 8, quad_segs=2)
    grass = shapely.Polygon(shapely.box(X - 50, X - 50, X + 650, X + 650).exterior, [plot.exterior for plot in plots])
    plots[[5, 300]] = shapely.buffer(plots[[5, 300]], 1)
    one, other = overlapping_pairs(np.array([grass, *plots]), 0.01)
    assert (one.tolist(), other.tolist()) == ([0, 0], [6, 301])
