"""Every person is counted once, where the law puts them."""

import numpy as np
import pytest
from shapely import MultiPolygon, Polygon, box

from noisemap.assessment.population import populate
from noisemap.engine.study import prepare
from tests.inputs.solids import prism, solid
from tests.scenes import building, make_project, road
from tests.street_scene import run_street


def populated(buildings, census=None, **exposure):
    layers = {"roads": [road((0, 0), (100, 0))], "buildings": buildings, "census": census}
    study = prepare(make_project(layers, exposure=exposure))
    return populate(study).buildings, "\n".join(map(str, study.inputs.notes))


def people(*layers, **exposure):
    return pytest.approx(populated(*layers, **exposure)[0]["inhabitants"].tolist(), abs=0.01)


def zone(west, east, inhabitants, **columns):
    return {"geometry": box(west, 5, east, 65), "inhabitants": inhabitants, **columns}


def counted(buildings, census=None, **settings):
    layers = {"buildings": buildings, "census": census, "area": None, "receivers": None, "districts": None}
    result = run_street(layers=layers, grid={"spacing": 200}, propagation={"reflection_order": 0}, **settings)
    return result, result.tables["exposure"].query("indicator == 'lden'").set_index("band")


def messy(rng):
    """Footprints that overlap, nest, repeat, cross themselves, come in parts and leave slits."""
    shapes = []
    for x, y in rng.uniform((0, 8), (85, 40), (10, 2)):
        w, d = rng.uniform(3, 20, 2)
        plain = box(x, y, x + w, y + d)
        shapes += [
            [plain],
            [plain, plain],
            [plain, plain.buffer(-1, join_style="mitre")],
            [plain, box(x + w + 0.15, y, x + w + 5, y + d)],
            [Polygon([(x, y), (x + w, y + d), (x + w, y), (x, y + d)])],
            [MultiPolygon([plain, box(x + w + 2, y, x + w + 3, y + 1)])],
        ][rng.integers(6)]
    return [{"geometry": shape, "id": n, "height": rng.choice([3, 9, 9, 25])} for n, shape in enumerate(shapes)]


@pytest.mark.parametrize("seed", range(8))
def test_on_messy_footprints_every_person_is_counted_once(seed):
    rng = np.random.default_rng(seed)
    rows, census = messy(rng), None
    for row in rows:
        row |= {"facade_rule": rng.choice(["length", "median", None]), "dwellings": rng.choice([1, 5, np.nan])}
    if seed % 2:
        census = [zone(west, west + 60, int(rng.integers(50, 99))) for west in (-10, 50)]
    else:
        rows = [row | {"inhabitants": int(rng.integers(1, 20))} for row in rows]
    given = sum(row["inhabitants"] for row in census or rows)
    result, table = counted(rows, census, facades={"floors": seed % 3 == 0})
    assert [table["people"].sum(), result.buildings["inhabitants"].sum()] == pytest.approx([given] * 2)
    assert result.facades["people_lnight"].sum() + table["people"]["no level"] == pytest.approx(given)


def test_space_that_homes_share_is_lived_in_once():
    rows = [building(0, 10, 40, 30, 9), building(0, 10, 30, 30, 30)]
    assert people(rows, floor_space_per_inhabitant=40) == [12, 120]
    assert people(rows, [zone(0, 40, 66)]) == [6, 60]


def test_a_block_across_two_zones_takes_its_share_of_each():
    rows = [building(0, 10, 70, 20, 12), building(80, 10, 90, 20, 6)]
    assert people(rows, [zone(0, 50, 100), zone(50, 100, 100)]) == [180, 20]


def test_a_sliver_in_the_next_zone_takes_nobody_unless_it_alone_can():
    rows = [building(0, 10, 50.2, 20), building(80, 10, 90, 60)]
    assert people(
        rows, [zone(0, 50, 100), zone(50, 100, 10), zone(89.9, 900, 5000) | {"geometry": box(89.9, 59, 900, 900)}]
    ) == [100, 10]
    assert people(rows, [zone(0, 50, 100), zone(50, 70, 2)]) == [102, 0]


@pytest.mark.parametrize(
    ("dwellings", "census", "exposure", "expected"),
    [
        ([1, 9], {}, {}, [10, 90]),
        ([1, 9], {}, {"inhabitants_per_dwelling": 2}, [10, 90]),
        ([1, 9], {}, {"census_by": "volume"}, [50, 50]),
        ([0, 9], {}, {}, [0, 100]),
        ([0, 0], {}, {}, [50, 50]),
        ([2, None], {}, {}, [50, 50]),
        ([2, None], {}, {"inhabitants_per_dwelling": 2.5}, [5, 95]),
        ([2, None], {"dwellings": 50}, {}, [4, 96]),
    ],
)
def test_known_dwellings_come_before_volume(dwellings, census, exposure, expected):
    rows = [building(x, 10, x + 30, 30, dwellings=own) for x, own in zip((0, 50), dwellings, strict=True)]
    assert people(rows, [zone(0, 80, 100, **census)], **exposure) == expected


def test_non_residential_buildings_have_nobody_unless_asked():
    rows = [building(0, 10, 30, 30, use="school", inhabitants=300), building(50, 10, 80, 30, inhabitants=9)]
    assert people(rows) == [0, 9] and people(rows, non_residential="given") == [300, 9]
    assert "300 in all" in populated(rows)[1]


def test_a_districts_population_on_each_house_is_shared():
    rows = [building(20 * n, 10, 20 * n + 10, 20, 5 + 5 * (n == 0), population=(2800, 900)[n > 2]) for n in range(6)]
    assert people(rows) == [1400, 700, 700, 300, 300, 300]
    assert "cannot hold" in populated(rows)[1]
    rows = [row | {"population": 60} for row in rows]
    assert people(rows) == [60] * 6 and "of floor each" in populated(rows)[1]


@pytest.mark.parametrize(
    ("width", "columns", "exposure", "rule"),
    [
        (30, {"use": "house"}, {}, "most_exposed"),
        (30, {"dwellings": 1}, {}, "most_exposed"),
        (30, {"dwellings": 3}, {}, "most_exposed"),
        (10, {}, {}, "most_exposed"),
        (30, {}, {}, "median"),
        (10, {"dwellings": 4}, {}, "median"),
        (10, {"inhabitants": 30}, {}, "median"),
        (10, {}, {"one_dwelling_area": 0}, "median"),
        (10, {"use": "house"}, {"rule": "median"}, "median"),
        (10, {"use": "house", "facade_rule": "length"}, {}, "length"),
    ],
)
def test_one_dwelling_a_floor_counts_at_the_most_exposed_facade(width, columns, exposure, rule):
    house = building(0, 10, width, 20, 9, inhabitants=4) | columns
    assert populated([house], **exposure)[0]["facade_rule"].tolist() == [rule]


@pytest.mark.parametrize(("annexe", "with_points"), [(5, 2), (3, 1)])
def test_a_house_with_an_annexe_is_one_house(annexe, with_points):
    result, _ = counted([solid(prism(50, 15, 60, 25, 0, 9) + prism(50, 10, 55, 15, 0, annexe), inhabitants=4)])
    loudest = result.facades.loc[result.facades["lden"].idxmax()]
    assert len(result.buildings) == 2 and loudest["people_lden"] == pytest.approx(4)
    assert result.facades["building"].nunique() == with_points


@pytest.mark.parametrize("height", [40, 5], ids=["tower", "hidden"])
def test_a_building_within_another_has_a_level(height):
    result, table = counted(
        [building(40, 10, 80, 40, 8, use="retail"), building(50, 20, 70, 30, height, inhabitants=90)]
    )
    assert table["people"].sum() == pytest.approx(90) and table["people"]["no level"] == 0
    assert result.buildings["lden_max"].notna().all()


@pytest.mark.parametrize(
    ("ids", "step", "schools"), [([0, 0, 0], 15, 3), ([0, 0, 0], 10, 1), ([1, 1, 2], 15, 2), ([1, 1, 2], 70, 3)]
)
def test_schools_that_share_an_id(ids, step, schools):
    rows = [building(n * step, 30, n * step + 10, 40, id=own, use="school") for n, own in enumerate(ids)]
    assert counted([building(0, 8, 10, 12, id=ids[0]), *rows])[1]["schools"].sum() == schools
