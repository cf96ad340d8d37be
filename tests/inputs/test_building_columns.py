"""Heights, floors, uses and counts, as national data sets name and code them."""

import numpy as np
import pytest
import shapely
from shapely import box

from noisemap.inputs.buildings.uses import read_occupancy
from noisemap.inputs.features import read_features
from noisemap.messages.notes import Notes
from noisemap.settings.layers import Layer
from tests.inputs.samples import assert_noted, assert_refused, frame, read, spots


def row_of(*rows):
    """Buildings of 100 m² side by side. `z` is that of a footprint."""
    shapes = [box(20 * n, 20, 20 * n + 10, 30) for n in range(len(rows))]
    shapes = [shapely.force_3d(own, row["z"]) if "z" in row else own for own, row in zip(shapes, rows, strict=True)]
    return frame(*({"geometry": own} | row for own, row in zip(shapes, rows, strict=True))).drop(
        columns="z", errors="ignore"
    )


@pytest.mark.parametrize(
    ("rows", "heights"),
    [
        ([{"height": -1}, {"height": -9999, "floors": 2}, {"height": 5, "floors": 9999}], [8, 6, 5]),
        ([{"height": 0}, {"height": 0, "floors": 2}, {"height": 0, "inhabitants": 3}], [6, 8]),
        ([{"floors": 0}, {"floors": 2}], [6]),
        ([{"floors": 0}, {"floors": 0}, {"floors": 2}], [8, 8, 6]),
        ([{"numberOfFloorsAboveGround": n} for n in (0, 0, 2)], [6]),
        ([{"HAUTEUR": 0, "NB_ETAGES": 0}, {"HAUTEUR": 0, "NB_ETAGES": 3}, {"HAUTEUR": 5, "NB_ETAGES": 0}], [8, 9, 5]),
        ([{"HAUTEUR": 7, "z": 19}, {"HAUTEUR": 5, "z": -1000}, {"z": 22}], [7, 5, 8]),
        (
            [{"HAUTEUR": 7, "z": 197, "Z_MIN_SOL": 189}, {"z": 202, "Z_MIN_SOL": 190}, {"z": 9999, "Z_MIN_SOL": 9999}],
            [7, 12, 8],
        ),
        ([{"b3_h_maaiveld": -2, "b3_h_dak_70p": 9}, {"b3_bouwlagen": 2}], [11, 6]),
        ([{"num_floors": 6, "level": 1}, {"height": 9, "is_underground": True}], [18]),
    ],
)
def test_heights_and_their_codes(rows, heights):
    inputs = read(buildings=row_of(*rows))
    assert inputs.buildings["height"].tolist() == heights and inputs.buildings["roof_altitude"].isna().all()
    assert not any("Did you mean" in note.message for note in inputs.notes)


def test_with_a_terrain_the_roofs_altitude_counts():
    rows = row_of({"b3_h_maaiveld": 3, "b3_h_70p": 9}, {"b3_h_maaiveld": 3, "z": 12})
    assert read(buildings=rows, terrain=spots(lambda x, y: 3)).buildings["roof_altitude"].tolist() == [9, 12]


def test_heights_beside_z_show_it_to_be_an_altitude_in_low_land():
    rows = row_of({"HAUTEUR": 7, "z": 12}, {"HAUTEUR": 0, "z": 14}, {"HAUTEUR": 6, "z": -1000})
    found = read(buildings=rows, terrain=spots(lambda x, y: 5)).buildings
    assert found["roof_altitude"].fillna(found["height"] + 5).tolist() == [12, 14, 11]


def test_a_negative_number_that_is_no_code_is_refused():
    assert_refused("buildings", "-4", "at least 0", buildings=row_of({"height": -4}))


def test_an_unknown_height_is_that_of_the_buildings_nearby():
    rows = row_of({}, *[{"floors": 2}] * 12, *[{"height": 21}] * 12, {})
    inputs = read(buildings=rows)
    assert inputs.buildings["height"].iloc[[0, -1]].tolist() == [6, 21]
    assert_noted(inputs, "typical", "2 of 26 features: 0, 25")
    assert read(buildings={"data": rows, "defaults": {"height": 8}}).buildings["height"].iloc[[0, -1]].tolist() == [
        8,
        8,
    ]


@pytest.mark.parametrize(
    ("columns", "use"),
    [
        ({"USAGE1": "Résidentiel"}, "residential"),
        ({"USAGE1": "Indifférencié"}, None),
        ({"USAGE1": "Annexe", "NB_LOGTS": 0}, "other"),
        ({"USAGE1": "Commercial et services", "USAGE2": "Résidentiel"}, "residential"),
        ({"currentUse": "1_residential"}, "residential"),
        ({"currentUse": "4_2_retail"}, "other"),
        ({"currentUse": "4_2_retail", "numberOfDwellings": 4}, "residential"),
        ({"subtype": "residential", "class": None}, "residential"),
        ({"subtype": "residential", "class": "garage"}, "other"),
        ({"subtype": "medical", "class": "hospital"}, "hospital"),
        ({"class": "B2"}, None),
        ({"function": "31001_3021"}, "school"),
        ({"function": "31001_2463"}, "other"),
        ({"gebruiksdoel": "winkelfunctie,woonfunctie"}, "residential"),
        ({"use": "semidetached_house"}, "residential"),
        ({"use": "kerrostalo"}, "other"),
        ({"use": "kerrostalo", "inhabitants": 20}, "residential"),
    ],
)
def test_uses(columns, use):
    assert read_occupancy(read_features("buildings", Layer(data=row_of(columns)), Notes()))["use"].tolist() == [use]


def parts(*rows):
    found = read(buildings=frame(*rows)).buildings
    return found.assign(area=found.area.round(2))


def test_the_cadastres_parts_take_the_use_and_the_dwellings_of_their_building():
    main = {"geometry": box(0, 20, 30, 30), "localId": "A", "currentUse": "1_residential", "numberOfDwellings": 7}
    rows = [
        {"geometry": box(x, 20, x + 10, 30), "localId": f"A_part{x}", "numberOfFloorsAboveGround": floors}
        for x, floors in ((0, 5), (10, 2), (20, 0))
    ]
    found = parts(main, *rows)
    assert found[["area", "height", "dwellings"]].round(6).to_numpy().tolist() == [[100, 15, 5], [100, 6, 2]]
    assert set(found["use"]) == {"residential"} and set(found["part_of"]) == set(parts(*rows)["part_of"]) == {0}


def test_an_outline_keeps_what_its_parts_leave():
    main = {"geometry": box(0, 20, 30, 30), "id": "a", "height": 6, "inhabitants": 8}
    part, other = (
        {"geometry": box(x, 20, x + 10, 30), "id": f"b{x}", "building_id": "a", "height": 12} for x in (0, 50)
    )
    found = parts(main, part, other)
    np.testing.assert_allclose(found[["area", "inhabitants", "part_of"]], [[200, 4, 0], [100, 4, 0], [100, np.nan, 2]])


@pytest.mark.parametrize(
    ("ids", "people", "total"),
    [
        ([1, 2, 3], [14, 9, 11], 34),
        ([1, 2, 3], [9, 9, 9], 27),
        ([1, 1, 2], [9, 9, 4], 13),
        ([0, 0, 0], [2, 2, 3], 7),
        (None, [2, 2, 3], 7),
        ([1, 1, 1], [9, 9, 9], 9),
        (None, [9, None, 9], 9),
    ],
)
def test_rows_on_one_outline_add_up_unless_they_are_copies(ids, people, total):
    rows = frame(*({"geometry": box(0, 20, 30, 30), "height": 9, "inhabitants": own} for own in people))
    inputs = read(buildings=rows.assign(id=ids) if ids else rows)
    assert inputs.buildings["inhabitants"].tolist() == [total]
    assert_noted(inputs, "one outline", "inhabitants")
