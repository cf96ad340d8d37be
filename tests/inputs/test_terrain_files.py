"""Terrain as survey offices and drawings supply it."""

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from pyproj import CRS as System
from pytest import approx

from noisemap.files import rasters
from noisemap.messages.notes import Notes
from noisemap.scene.terrain import altitudes, triangulate
from tests.inputs.samples import CRS, assert_noted, cells, frame, gzipped, raster, read, written
from tests.scenes import ORIGIN

PLACES = np.random.default_rng(0).uniform((-110, -70), (110, 70), (300, 2))


def slope(x, y):
    return 100 + 0.03 * x + 0.05 * y


def berm(x, y):
    return slope(x, y) + np.clip(3 - abs(y - 11) / 2, 0, 3)


def ground(inputs, places=PLACES):
    return altitudes(triangulate(inputs.terrain, inputs.extent, Notes()), places + ORIGIN)


def assert_ground(terrain, shape=slope, within=0.01, places=PLACES):
    inputs = read(terrain=terrain)
    assert ground(inputs, places) == approx(shape(*places.T), abs=within)
    return inputs


def xyz(shape=slope, cell=20):
    x, y = (axis.ravel() for axis in cells(cell))
    return np.column_stack([x + ORIGIN[0], y + ORIGIN[1], shape(x, y)])


@pytest.mark.parametrize("order", [1, -1])
def test_the_finest_tile_counts_in_any_order(tmp_path, order):
    fine = berm(*cells(1))
    fine[:, 160:] = -9999
    site = raster(tmp_path / "site.tif", fine, 1, nodata=-9999)
    land = raster(tmp_path / "land.tif", slope(*cells(10)), 10)
    places = PLACES[abs(PLACES[:, 0] - 42) > 8]
    inputs = assert_ground([site, land][::order], lambda x, y: np.where(x < 40, berm(x, y), slope(x, y)), 0.4, places)
    assert inputs.terrain.cell == approx(1) and not inputs.notes.of("repair")


def test_more_tiles_than_are_kept_open_and_one_south_up(tmp_path, monkeypatch):
    monkeypatch.setattr(rasters, "_MOST_OPEN", 2)
    z = slope(*cells())
    for part in range(4):
        raster(tmp_path / f"{part}.tif", z[:, 30 * part : 30 * part + 30], corner=(60 * part - 120, 80))
    with rasterio.open(tmp_path / "0.tif", "r+") as file:
        file.transform = Affine(2, 0, ORIGIN[0] - 120, 0, 2, ORIGIN[1] - 80)
        file.write(file.read(1)[::-1], 1)
    assert_ground(tmp_path / "*.tif")


@pytest.mark.parametrize("code", [0, -99])
def test_undeclared_fill(tmp_path, code):
    z = slope(*cells())
    z[30:50, 40:90] = code
    path = raster(tmp_path / "dem.tif", z)
    assert_noted(assert_ground(path), f"{code} is far from the ground", "nodata = -9999")
    assert ground(read(terrain={"path": path, "nodata": -9999})).min() == approx(code, abs=0.2)


def test_a_shore_is_no_fill_and_a_step_is_in_doubt(tmp_path):
    def shore(x, y):
        return np.maximum(0.1 * y, 0)

    assert not assert_ground(raster(tmp_path / "a.tif", shore(*cells())), shore, 0.25).notes.of("warning")
    path = raster(tmp_path / "b.tif", np.where(cells()[1] > 40, 0, 8))
    assert_noted(read(terrain=path), "jumps to just 0", "nodata = 0")
    assert_ground({"path": path, "nodata": 0}, lambda x, y: 8 + 0 * x)


def test_each_tile_has_its_own_unit(tmp_path):
    z = slope(*cells())
    for name, part, west, unit, metres in (("a", z[:, :60], -120, "ft", 0.3048), ("b", z[:, 60:], 0, "cm", 0.01)):
        with rasterio.open(raster(tmp_path / f"{name}.tif", part / metres, corner=(west, 80)), "r+") as file:
            file.units = (unit,)
    assert_noted(assert_ground(tmp_path / "*.tif"), "from ft")


@pytest.mark.parametrize("name", ["dem.asc", "dem.txt"])
@pytest.mark.parametrize("pack", [False, True])
def test_grid_beside_wkt2(tmp_path, name, pack):
    path = raster(tmp_path / name, slope(*cells()), crs=None, driver="AAIGrid")
    written(tmp_path / "dem.prj", System(CRS).to_wkt("WKT2_2019"))
    assert_ground(gzipped(path) if pack else path)


@pytest.mark.parametrize(
    ("name", "head", "row"),
    [
        ("dtm.txt", "", "  {1:.2f}   {2:.2f} {3:.3f}"),
        ("dtm.csv", "", "{1:e},{2:.9e},{3},2"),
        ("dtm.txt", "Survey of May\n\n", "{0}\t{1}\t{2}\t{3}\tKERB"),
        ("dtm.xyz", "# x y z\n", "P{0};{1};{2};{3}"),
    ],
)
def test_points_with_no_header(tmp_path, name, head, row):
    text = head + "\n".join(row.format(number, *point) for number, point in enumerate(xyz(), 1))
    assert_noted(assert_ground(written(tmp_path / name, text.replace(".", ",") if ";" in row else text)), "no header")


def test_points_beside_a_prj(tmp_path):
    points = frame(*({"geometry": shapely.Point(point)} for point in xyz()), origin=(0, 0)).to_crs(25833)
    np.savetxt(tmp_path / "dtm.xyz", points.get_coordinates(include_z=True))
    written(tmp_path / "dtm.prj", "EPSG:25833")
    assert_ground(gzipped(tmp_path / "dtm.xyz"))


def test_drawing_with_labels_and_a_frame(tmp_path):
    def entity(kind, layer, *pairs):
        return f"0\n{kind}\n8\n{layer}\n" + "".join(f"{code}\n{value}\n" for code, value in pairs)

    def line(layer, y, z):
        (west, north), east = ORIGIN + (-150, y), ORIGIN[0] + 150
        return entity("LINE", layer, (10, west), (20, north), (30, z), (11, east), (21, north), (31, z))

    label = entity("TEXT", "CONTOURS", (10, ORIGIN[0]), (20, ORIGIN[1] + 25), (30, 0), (40, 2), (1, "3.5"))
    body = "".join(line("CONTOURS", y, 3 + y / 50) for y in range(-100, 101, 50)) + line("KERBS", -20, 0) + label
    path = written(tmp_path / "plan.dxf", f"0\nSECTION\n2\nENTITIES\n{body}0\nENDSEC\n0\nEOF\n")
    assert_noted(assert_ground({"path": path, "crs": CRS}, lambda x, y: 3 + y / 50), "labels")


def test_stray_zeros_among_lines():
    lines = [[(x, y, 100 + y / 20) for x in (-150, 0, 150)] for y in range(-100, 101, 20)]
    lines[4][1] = (0, -20, 0)
    terrain = frame(*({"geometry": shapely.LineString(line)} for line in lines), {"geometry": shapely.Point(9, 9, 0)})
    assert_noted(assert_ground(terrain, lambda x, y: 100 + y / 20), "0 is far from the ground")


@pytest.mark.parametrize("altitudes", [(0, 250), (0, 125, 250)])
def test_a_hillside_of_few_altitudes_keeps_its_foot(altitudes):
    points = [{"geometry": shapely.Point(x, 1.6 * z - 200, z)} for x in (-150, 150) for z in altitudes]
    inputs = assert_ground(frame(*points), lambda x, y: (y + 200) / 1.6)
    assert len(inputs.notes.of("warning")) == (len(altitudes) == 2)


def test_a_stray_zero_on_a_plateau():
    points = [{"geometry": shapely.Point(x, y, 250 * (x != 0 or y != 0))} for x in (-150, 0, 150) for y in (-99, 0, 99)]
    assert_noted(assert_ground(frame(*points), lambda x, y: np.full_like(x, 250)), "0 is far from the ground")


def test_a_contour_at_zero_is_kept():
    lines = [{"geometry": shapely.LineString([(-150, y), (150, y)]), "Elev (ft)": y + 80} for y in range(-80, 161, 80)]
    assert not assert_ground(frame(*lines), lambda x, y: 0.3048 * (y + 80)).notes.of("warning")


@pytest.mark.parametrize("scatter", [0, 0.7])
def test_dense_points_are_thinned(tmp_path, scatter):
    rng, plan = np.random.default_rng(1), xyz(cell=1.6)[:, :2] - ORIGIN
    plan += rng.uniform(-scatter, scatter, plan.shape)
    z = berm(*plan.T) + rng.uniform(-0.05, 0.05, len(plan))
    np.savetxt(tmp_path / "dtm.xyz", np.column_stack([plan + ORIGIN, z]), "%.3f")
    inputs = read(terrain=tmp_path / "dtm.xyz")
    assert len(inputs.terrain.points) < len(plan) / 10
    assert abs(ground(inputs, plan) - z).max() < 0.15 + 0.1 + 0.005
    assert len(read(terrain={"path": tmp_path / "dtm.xyz", "tolerance": 0}).terrain.points) == len(plan)


def test_a_breakline_does_not_bend_thinned_ground():
    crest = shapely.LineString([(-100, 0.3, 103), (100, 0.3, 103)])
    points = shapely.multipoints(xyz(lambda x, y: 100 + 0 * x, 1.6) - (*ORIGIN, 0))
    places = PLACES[abs(PLACES[:, 1]) > 3]
    assert_ground(frame({"geometry": points}, {"geometry": crest}), lambda x, y: 100 + 0 * x, places=places)
