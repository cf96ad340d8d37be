"""Buildings, ground and screens."""

import pytest
import shapely

from noisemap.inputs.osm.ground import ground_factor
from tests.inputs.osm.town import ORIGIN, said, square


def test_heights(town):
    town.way(square(), building="yes", height="12,5 m", building__levels="2")
    town.way(square(), building="yes", building__levels="3.5")
    garage = town.way(square(), building="garage")
    tall = town.way(square(), building="yes", height="tall")
    imported = town.run()
    buildings = imported.layers["buildings"]
    assert buildings.height.tolist() == [12.5, 10.5, 3, 8]
    assert buildings.floors.fillna(0).tolist() == [2, 3.5, 0, 0]
    assert buildings.assumed.tolist() == [False, False, True, True]
    assert said(imported, "default", "shed or hut") == [garage]
    assert said(imported, "default", "8 m") == said(imported, "warning", "`height`") == [tall]


def test_what_does_not_screen_is_left_out(town):
    for kind in ("roof", "carport", "no"):
        town.way(square(), building=kind)
    below = [
        town.way(square(), building="yes", location="underground", building__levels="2"),
        town.way(square(), building="yes", layer="-1"),
        town.way(square(), building="yes", building__levels="0", building__levels__underground="2"),
    ]
    under_bridge = town.way(square(), building="yes", layer="-1", height="4")
    imported = town.run()
    assert imported.layers["buildings"].id.tolist() == [under_bridge]
    assert said(imported, "assumption", "underground") == below


def test_uses(town):
    town.way(square(0, 0, 500), landuse="residential")
    town.way(square(100, 100, 50), amenity="school")
    town.way(square(1000, 0, 100), landuse="industrial")
    expected = {
        town.way(square(600, 0), building="house"): ["residential", "most_exposed"],
        town.way(square(620, 0), building="apartments"): ["residential", "median"],
        town.way(square(640, 0), building="yes"): ["", ""],
        town.way(square(20, 20), building="yes"): ["residential", ""],
        town.way(square(40, 20), building="church"): ["other", ""],
        town.way(square(60, 20), building="yes", amenity="hospital"): ["hospital", ""],
        town.way(square(110, 110), building="yes"): ["school", ""],
        town.way(square(1010, 10), building="yes"): ["other", ""],
    }
    found = town.run().layers["buildings"].set_index("id")[["use", "facade_rule"]].fillna("")
    assert found.T.to_dict("list") == expected


def test_multipolygon_of_split_rings_with_touching_courtyards_and_an_island(town):
    ring = square(0, 0, 50)
    outer = [town.way(ring[:3]), town.way(ring[2:][::-1]), town.way(square(12, 12, 5))]
    relation = town.multipolygon(outer, [town.way(square(10, 10)), town.way(square(20, 10))], building="yes")
    [row] = town.run().layers["buildings"].itertuples()
    assert row.id == relation
    assert row.geometry.is_valid
    assert row.geometry.area == pytest.approx(2500 - 200 + 25, abs=1)


def test_broken_outlines(town):
    bow_tie = town.way([(0, 0), (10, 10), (10, 0), (0, 10), (0, 0)], building="yes")
    open_way = town.way(square()[:-1], building="yes")
    flat = town.way([(0, 0), (10, 0), (0, 0)], building="yes")
    cut = town.way([(0, 0), (10, 0), None, (0, 10), (0, 0)], building="yes")
    no_outer = town.multipolygon([777], [town.way(square())], building="yes")
    holes = [778, town.way([(5, 5), (8, 5), (8, 8)]), town.way(square(15, 15))]
    no_hole = town.multipolygon([town.way(square(0, 0, 30))], holes, building="yes")
    imported = town.run()
    buildings = imported.layers["buildings"].set_index("id")
    assert buildings.is_valid.all()
    assert buildings.area.to_dict() == pytest.approx({bow_tie: 50, no_hole: 800}, abs=1)
    assert said(imported, "repair", "crosses itself") == [bow_tie]
    assert said(imported, "repair", "hole") == [no_hole]
    assert said(imported, "warning", "open or encloses nothing") == [open_way, flat]
    assert said(imported, "warning", "not in the file") == [cut, no_outer]


@pytest.mark.parametrize(
    ("g", "key", "values"),
    [
        (1, "landuse", "forest meadow grass farmland orchard vineyard allotments"),
        (1, "natural", "wood grassland heath scrub wetland"),
        (1, "leisure", "garden golf_course"),
        (0.7, "leisure", "park pitch"),
        (0.7, "landuse", "cemetery recreation_ground village_green"),
        (0.5, "landuse", "residential"),
        (0.3, "landuse", "railway construction brownfield quarry farmyard"),
        (0, "natural", "water bare_rock"),
        (0, "landuse", "industrial commercial retail garages"),
        (0, "amenity", "parking"),
        (0, "place", "square"),
        (0, "landuse", "reservoir basin salt_pond aquaculture"),
        (0, "waterway", "riverbank dock"),
        (0, "water", "lake pond"),
        (0, "natural", "bay"),
        (0, "leisure", "swimming_pool"),
        (None, "landuse", "military"),
    ],
)
def test_ground_table(g, key, values):
    assert {ground_factor({key: value}) for value in values.split()} == {g}


def test_smaller_ground_comes_later(town):
    town.way(square(10, 10), amenity="parking", surface="gravel")
    town.way(square(0, 0, 200), leisure="park")
    town.way(square(0, 0, 50), highway="pedestrian", area="yes")
    town.way(square(0, 0, 80), amenity="parking", parking="underground")
    assert town.run().layers["ground"].g.tolist() == [0.7, 0, 0.3]


def test_only_noise_barriers_are_screens(town):
    line = [(0, 0), (50, 0)]
    town.way(line, barrier="wall", wall="noise_barrier", height="4.5")
    untagged = town.way(line, barrier="wall", wall="noise_barrier")
    town.way(line, barrier="wall")
    imported = town.run()
    assert imported.layers["screens"].height.tolist() == [4.5, 3]
    assert said(imported, "default", "3 m") == [untagged]


def test_a_barrier_on_a_bridge_stands_on_its_deck(town):
    for tags in ({"bridge": "yes"}, {"layer": "1"}, {}):
        town.way([(0, 0), (50, 0)], barrier="wall", wall="noise_barrier", **tags)
    assert town.run().layers["screens"].on_deck.fillna("").tolist() == ["yes", "yes", ""]


def test_water_is_hard_under_any_land_but_an_island(town):
    town.way(square(0, 0, 500), landuse="reservoir")
    town.way(square(450, 0, 100), leisure="park")
    town.way(square(100, 100, 50), natural="wood")
    town.way(square(1000, 0, 300), landuse="meadow")
    town.way([(900, 100), (1400, 100)], waterway="canal", width="20")
    town.way(square(1100, 200, 50), landuse="basin", basin="infiltration")
    ground = town.run().layers["ground"]
    places = [(480, 50), (520, 50), (120, 120), (1100, 105), (1100, 115), (1120, 220)]
    points = [shapely.Point(ORIGIN[0] + x, ORIGIN[1] + y) for x, y in places]
    assert [ground.g[ground.contains(point)].iloc[-1] for point in points] == [0, 0.7, 1, 0, 1, 1]


def test_parts_give_a_building_its_heights(town):
    whole = town.way(square(0, 0, 40), building="apartments", building__levels="2")
    tower = town.way(square(5, 5), building__part="yes", height="60")
    town.way(square(20, 20), building__part="yes")
    town.way(square(20, 5), building__part="roof", height="9")
    alone = town.way(square(100, 0), building__part="yes", building__levels="4")
    found = town.run().layers["buildings"].set_index("id")[["height", "use", "part_of"]].fillna("")
    assert found.T.to_dict("list") == {
        whole: [6, "residential", ""],
        tower: [60, "residential", str(whole)],
        alone: [12, "", ""],
    }
