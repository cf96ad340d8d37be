"""Inhabitants by the cases of Annex II 2.8."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import box

from noisemap.assessment.census import Pieces, share
from noisemap.assessment.population import populate
from noisemap.engine.study import prepare
from tests.scenes import building, make_project, road

ZONE = box(0, 5, 100, 35)


def populated(first=None, second=None, census=None, **exposure):
    """Two houses of 1000 and 3000 m³, an office, and the notes."""
    houses = [
        building(0, 10, 10, 20, use="residential") | (first or {}),
        building(20, 10, 40, 20, 15, use="residential") | (second or {}),
        building(70, 20, 100, 30, use="office"),
    ]
    layers = {
        "roads": [road((0, 0), (100, 0))],
        "buildings": houses,
        "census": census and [{"geometry": ZONE} | census],
    }
    study = prepare(make_project(layers, exposure=exposure))
    return populate(study).buildings, "\n".join(map(str, study.inputs.notes))


FORTY = {"floor_space_per_inhabitant": 40}


@pytest.mark.parametrize(
    ("arguments", "people", "basis"),
    [
        ({"first": {"inhabitants": 7}, "second": {"inhabitants": 9}, **FORTY}, [7, 9], "given"),
        ({"first": {"dwellings": 2}, "second": {"dwellings": 4}, "inhabitants_per_dwelling": 2.5}, [5, 10], "1A"),
        ({"census": {"inhabitants": 100}}, [25, 75], "1B"),
        ({"census": {"inhabitants": 100}, "first": {"inhabitants": 40}}, [40, 60], "1B"),
        ({"census": {"dwellings": 40}, "inhabitants_per_dwelling": 2}, [20, 60], "1A"),
        ({"first": {"floor_space": 200}, "second": {"floor_space": 60}, **FORTY}, [5, 1.5], "2A, 2B"),
        ({"census": {"floor_space": 4000}, **FORTY}, [25, 75], "2C"),
        ({"second": {"height": 10}, **FORTY}, [6.667, 13.333], "2D"),
        ({"second": {"floors": 2}, "dwelling_share": 0.6, **FORTY}, [5, 6], "2D"),
        ({"second": {"height": None, "floors": 5}, "census": {"inhabitants": 100}}, [25, 75], "1B"),
    ],
)
def test_cases(arguments, people, basis):
    buildings, notes = populated(**arguments)
    assert buildings["inhabitants"].tolist() == pytest.approx([*people, 0], abs=5e-4)
    assert basis in buildings["inhabitants_basis"][1]
    assert ("estimate" in notes) == (basis != "given")


def test_dwellings_follow_the_census_or_the_inhabitants():
    assert populated(census={"inhabitants": 9, "dwellings": 8})[0]["dwellings"].tolist() == [2, 6, 0]
    assert populated(census={"inhabitants": 100}, inhabitants_per_dwelling=2.5)[0]["dwellings"].tolist() == [10, 30, 0]


def test_nothing_known_is_not_zero():
    buildings, notes = populated()
    assert buildings[["inhabitants", "dwellings"]].isna().all(axis=None)
    assert "people are not counted" in notes


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        ({"census": {"inhabitants": 10}, "first": {"inhabitants": 40}}, "could not be met"),
        ({"census": {"inhabitants": 10}, "first": {"use": "school"}, "second": {"use": "shop"}}, "could not be met"),
        ({"census": {"floor_space": 900}, "first": {"use": "shop"}, "second": {"use": "shop"}, **FORTY}, "not be met"),
        ({"census": {"dwellings": 10}, "first": {"dwellings": 40}}, "could not be met"),
        ({"census": {"inhabitants": 10, "geometry": box(0, 0, 900, 900)}}, "mostly beyond"),
        ({"first": {"inhabitants": 4}}, "inhabitants are not given, and count as none"),
        ({"first": {"dwellings": 4}}, "dwellings are not given, and count as none"),
        ({"first": {"use": None}, **FORTY}, "unknown use counts as residential"),
    ],
)
def test_doubts_are_reported(arguments, warning):
    assert warning in populated(**arguments)[1]


@given(st.lists(st.tuples(st.integers(-1, 2), st.sampled_from([np.nan, 0.0, 3.0]), st.floats(1, 1e5)), min_size=1))
def test_a_zones_total_is_conserved_or_reported(buildings):
    zone, known, volume = map(np.array, zip(*buildings, strict=True))
    totals = np.array([0.0, 7.0, 1000.0])
    pieces = Pieces(np.flatnonzero(zone >= 0), zone[zone >= 0], np.ones((zone >= 0).sum()), len(totals))
    shares, unmet = share(totals, pieces, known, pieces.of(volume))
    assert np.isnan(shares[(zone < 0) | ~np.isnan(known)]).all()
    for own, total in enumerate(totals):
        counted = np.nansum(shares[zone == own]) + np.nansum(known[zone == own])
        assert (counted == pytest.approx(total)) != unmet[own]
