"""Vertical sections, and the cuts that they and `explain` draw."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import LineString

import noisemap
from noisemap.assessment.cut import cut_along
from noisemap.assessment.section import section
from noisemap.engine.study import prepare
from noisemap.outputs.section import FILES
from tests.scenes import ORIGIN, building, cross_section, levels, make_project, receiver, road, screen

SCENE = {
    "roads": [road((-100, 0), (100, 0), width=10, deck_height=8), road((-100, 60, 97), (100, 60, 97), width=8)],
    "screens": [screen((-100, 4), (100, 4)), screen((-100, 45), (100, 45), height=2)],
    "buildings": [building(-10, 20, 10, 30, 9)],
    "terrain": cross_section((-300, 100), (300, 100)),
}
SETTINGS = {"z": {"roads": "altitude"}, "propagation": {"source_spacing": 10}}
PROJECT = make_project(SCENE, **SETTINGS)
LINE = ORIGIN + [(3, -20), (3, 80)]


def test_a_cut_holds_what_the_line_meets():
    cut = cut_along(prepare(PROJECT), ORIGIN + [(-27, -20), (3, -20), (3, 80)])
    np.testing.assert_allclose(np.sort(cut.decks, axis=1), [[(45, 108), (55, 108)]])
    np.testing.assert_allclose(cut.screens, [(54, 108, 111), (95, 100, 102)])
    np.testing.assert_allclose(cut.sources, [(50, 108.05), (110, 97.05)])
    at = np.searchsorted(cut.distance, [75, 110])
    assert [cut.roof[at[0]], cut.ground[at[1]], cut.given_ground[at[1]]] == pytest.approx([109, 97, 100])


def test_a_sections_levels_are_those_of_receivers_there():
    table = section(PROJECT, LineString(LINE), height=5, spacing=5).table()
    assert table["height"].min() > 0
    assert not (table["distance"].between(40, 50) & (table["altitude"] < 109)).any()
    points = [receiver(*(x, y) - ORIGIN, height) for x, y, height in table[["x", "y", "height"]].to_numpy()[::7]]
    expected = levels({**SCENE, "receivers": points}, "lden", **SETTINGS)
    assert table["lden"].to_numpy()[::7] == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("line", "options", "says"),
    [
        (LINE[:1], {}, "needs a line"),
        ([(0, 0), (np.nan, 1)], {}, "needs a line"),
        ([(24.9, 60.2), (26.9, 60.2)], {}, "Give the point in"),
        (LINE, {"spacing": 0.01}, "Raise it"),
        (LINE, {"height": 0}, "must be over 0"),
        (ORIGIN + [(-5, 25), (5, 25)], {"height": 5}, "inside buildings"),
    ],
)
def test_what_is_no_section(line, options, says):
    with pytest.raises(noisemap.InputError, match=says):
        section(PROJECT, line, **options)


def test_the_verb_takes_two_points_or_a_layer(cli, tmp_path):
    PROJECT.layers.roads.data[:1].to_file("roads.gpkg")
    gpd.GeoSeries([LineString(LINE)], crs=25832).to_crs(4326).to_file("line.geojson")
    (tmp_path / "p.toml").write_text('title = "$x^$"\n[layers]\nroads = "roads.gpkg"\n')
    cli("section p.toml --from {} {} --to {} {} --spacing 12 --out a".format(*LINE.ravel()))
    cli("section p.toml --line line.geojson --spacing 12 --indicator lnight --out b")
    assert all((tmp_path / "b" / name).stat().st_size for name in FILES)
    pd.testing.assert_frame_equal(pd.read_csv("a/section.csv"), pd.read_csv("b/section.csv"), atol=0.05, rtol=0)
    assert "--line FILE" in cli("section p.toml --from 0 0", status=1)
    assert "Use one of" in cli("section p.toml --line line.geojson --indicator leq", status=1)
