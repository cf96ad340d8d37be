"""Buildings in three dimensions, and from drawings, become the blocks of their plain twins."""

import sqlite3
from contextlib import closing

import numpy as np
import pyogrio.raw
import pytest
import shapely
from shapely import box

from noisemap.engine.study import prepare
from noisemap.files.surfaces import from_surfaces
from noisemap.settings.project import Project
from tests.inputs.samples import (
    CRS,
    HOUSE,
    ROAD,
    assert_noted,
    assert_same,
    frame,
    project,
    read,
    run,
    saved,
    spots,
    written,
)
from tests.inputs.solids import BLOCK, drawing, gabled, multipatch, placed, polyhedron, prism, solid, triangles
from tests.scenes import ORIGIN


def blocks(buildings, ground=None):
    """The area and the height of each block, from the lowest up."""
    terrain = None if ground is None else spots(lambda x, y: ground)
    cover = prepare(project(buildings=buildings, terrain=terrain)).cover
    found = zip(shapely.area(cover.footprints).round(1), (cover.roofs - cover.feet).round(2), strict=True)
    return sorted(found, key=lambda block: block[::-1])


@pytest.mark.parametrize("foot", [-4, 3, 20, 2500])
@pytest.mark.parametrize("has_terrain", [True, False])
def test_a_solids_z_is_an_altitude_at_any_altitude(foot, has_terrain):
    assert blocks(frame(solid(prism(*BLOCK, foot, foot + 10))), foot if has_terrain else None) == [(400, 10)]


def test_a_solid_screens_as_its_footprint_does():
    with_cellar, terrain = frame(solid(prism(*BLOCK, 17, 30))), spots(lambda x, y: 20)
    assert_same(run(buildings=with_cellar, terrain=terrain), run(terrain=terrain))


@pytest.mark.parametrize(("foot", "note"), [(0, "start at Z = 0"), (147, "+47 m from the terrain")])
def test_solids_on_another_datum_are_set_on_the_terrain(foot, note):
    buildings = frame(solid(prism(*BLOCK, foot, foot + 10)))
    assert blocks(buildings, 100) == [(400, 10)]
    assert_noted(read(buildings=buildings, terrain=spots(lambda x, y: 100)), note)


WING, TOWER = prism(-20, 20, 10, 30, 50, 53), prism(10, 20, 20, 30, 50, 80)


@pytest.mark.parametrize(
    ("faces", "expected"),
    [
        (WING + TOWER, [(300, 3), (100, 30)]),
        (triangles(WING + TOWER), [(300, 3), (100, 30)]),
        (WING[1:] + TOWER[1:], [(300, 3), (100, 30)]),
        (prism(*BLOCK, 50, 53) + prism(0, 22, 6, 28, 53, 80), [(364, 3), (36, 30)]),
        (prism(-20, 20, 10, 30, 50, 56) + prism(10, 20, 20, 30, 53, 62), [(300, 6), (100, 12)]),
        (prism(*BLOCK, 50, 60) + prism(0, 22, 1, 23, 60, 75), [(400, 10)]),
        (gabled(*BLOCK, 50, 58, 62), [(400, 10)]),
        (triangles(gabled(*BLOCK, 50, 55, 65, overhang=0.6)), [(400, 10)]),
        (gabled(-20, 20, 10, 30, 50, 53, 55, overhang=2) + TOWER, [(300, 4), (100, 30)]),
        (prism(*BLOCK, 50, 60)[:-1], [(400, 10)]),
        (prism(*BLOCK, 50, 60)[1:-1], [(400, 10)]),
    ],
    ids=[
        "wing",
        "triangles",
        "floorless",
        "podium",
        "slope",
        "chimney",
        "gable",
        "eaves",
        "wide-eaves",
        "roofless",
        "walls",
    ],
)
def test_each_roof_keeps_its_own_height(faces, expected):
    assert blocks(frame(solid(faces)), 50) == expected


def test_roofs_without_walls_keep_their_own_heights():
    assert blocks({"data": frame(solid([WING[-1], TOWER[-1]])), "z": "altitude"}, 50) == [(300, 3), (100, 30)]


@pytest.mark.parametrize("seed", range(5))
def test_blocks_tile_the_floor_under_the_highest_roof(seed):
    rng = np.random.default_rng(seed)
    low, tops = rng.integers(0, 6, (5, 2)) * 4 + 20, 53 + 3 * rng.permutation(5)
    plans = np.hstack([low, low + rng.integers(1, 5, (5, 2)) * 4])
    faces = [face for plan, top in zip(plans, tops, strict=True) for face in prism(*plan, 50, top)]
    turned = frame(solid(triangles(faces)))
    turned.geometry = turned.rotate(angle := rng.uniform(0, 90), tuple(ORIGIN))
    found = read(buildings=turned).buildings
    shapes = found.rotate(-angle, tuple(ORIGIN)).translate(*-ORIGIN).to_numpy()
    assert shapely.area(shapes).sum() == pytest.approx(shapely.union_all(shapely.box(*plans.T)).area, abs=0.1)
    for shape, height in zip(shapes, found["height"], strict=True):
        assert height == pytest.approx(tops[shapely.area(shapely.box(*plans.T) & shape) > 1].max() - 50)


def test_a_column_counts_for_a_solid_only_if_asked():
    rows = frame(solid(WING + TOWER, top=30, height=30))
    assert blocks(rows) == [(300, 3), (100, 30)]
    assert blocks({"data": rows, "z": "ignore"}) == blocks({"data": rows, "columns": {"height": "top"}}) == [(400, 30)]


def test_the_blocks_of_a_solid_share_its_people_by_volume():
    found = read(buildings=frame(solid(WING + TOWER, inhabitants=39, floors=10))).buildings.sort_values("height")
    assert found["inhabitants"].tolist() == pytest.approx([9, 30])
    assert found["floors"].fillna(0).tolist() == [0, 10] and found["part_of"].nunique() == 1


@pytest.mark.parametrize("kind", [0, 1, 2], ids=["strips", "fans", "rings"])
def test_multipatch(tmp_path, kind):
    parts = [[[a, b, d, c], [a, b, c, d], [a, b, c, d, a]][kind] for a, b, c, d in WING + TOWER]
    assert blocks(multipatch(tmp_path / "city.shp", parts, kind), 50) == [(300, 3), (100, 30)]


@pytest.mark.filterwarnings("ignore:Registering non-standard")
@pytest.mark.parametrize("declared", ["GEOMETRY", "POLYHEDRALSURFACE"])
def test_polyhedral_surfaces(tmp_path, declared):
    path = tmp_path / "city.gpkg"
    pyogrio.raw.write(str(path), np.array([polyhedron(WING + TOWER)], object), [], [], geometry_type="Unknown", crs=CRS)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE gpkg_geometry_columns SET geometry_type_name = ?, z = 1", [declared])
    assert blocks(path, 50) == [(300, 3), (100, 30)]


@pytest.mark.parametrize(("kind", "faces"), [("POLYHEDRALSURFACE", WING), ("TIN", triangles(WING))])
def test_surfaces_in_a_table(tmp_path, kind, faces):
    text = solid(map(placed, faces))["geometry"].wkt.replace("MULTIPOLYGON", kind)
    assert blocks(written(tmp_path / "city.csv", f'id,wkt\n1,"{text}"\n')) == [(300, 3)]


def test_a_damaged_surface_is_a_geometry_or_none():
    rng, sound = np.random.default_rng(0), np.frombuffer(polyhedron(WING), np.uint8)
    assert len(from_surfaces(sound.tobytes()).geoms) == 6
    for _ in range(300):
        wkb = sound[: rng.integers(1, 2 * len(sound))].copy()
        wkb[rng.integers(0, min(len(wkb), rng.choice([25, 999])), 2)] = rng.choice([0, 1, 7, 16, 255], 2)
        assert isinstance(from_surfaces(wkb.tobytes()), shapely.Geometry | None)


def test_closed_lines_are_footprints_and_courtyards(tmp_path):
    assert_same(run(buildings=drawing(tmp_path / "a.dxf", HOUSE["geometry"])))
    assert blocks(drawing(tmp_path / "b.dxf", box(0, 20, 30, 50), box(10, 30, 20, 40))) == [(800, 10)]
    almost = shapely.LineString([(-20, 20), (20, 20), (20, 30), (-20, 30), (-20, 20.01)])
    assert blocks(frame(HOUSE | {"geometry": almost})) == [(400, 10)]


def test_a_boundary_round_the_houses_is_no_building(tmp_path):
    houses = [box(x, 20, x + 5, 30) for x in range(0, 60, 10)]
    assert blocks(drawing(tmp_path / "a.dxf", box(-10, 10, 70, 40), *houses)) == [(50, 10)] * 6


@pytest.mark.parametrize("names", [["lod2.shp"], ["houses.dxf"], ["a.building.gpkg", "a.buildingpart.gpkg"]])
def test_init_finds_the_buildings(cli, tmp_path, names):
    saved(frame(ROAD), tmp_path / "roads.gpkg")
    paths = [tmp_path / name for name in names]
    writers = {
        ".shp": lambda path: multipatch(path, WING, 1),
        ".dxf": lambda path: drawing(path, HOUSE["geometry"]),
        ".gpkg": lambda path: saved(frame({"geometry": HOUSE["geometry"], "numberOfFloorsAboveGround": 2}), path),
    }
    for path in paths:
        writers[path.suffix](path)
    cli("init .")
    assert Project.load(tmp_path / "project.toml").layers.buildings.paths == paths


def test_beside_polygons_a_closed_line_is_a_wall():
    inputs = read(buildings=frame(HOUSE, {"geometry": box(30, 20, 50, 40).exterior, "height": 2}))
    assert (len(inputs.buildings), len(inputs.screens)) == (1, 1)
