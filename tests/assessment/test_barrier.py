"""Barrier design, against full runs and against trying every wall."""

import html
import itertools
import json
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import LineString, Point

import noisemap
from benchmarks.barrier import PANELS, least_area, random_scene
from noisemap.assessment.barrier import deadline
from noisemap.assessment.barrier.judged import Judged
from noisemap.assessment.barrier.passages import _routes
from noisemap.assessment.barrier.search import Search
from noisemap.assessment.barrier.wall import Wall
from noisemap.engine.schedule import Schedule
from noisemap.engine.study import prepare
from noisemap.engine.workers import open_pool
from noisemap.inputs.barrier import read_panels
from noisemap.settings.barrier import BarrierOptions
from tests.rail_scene import said, track
from tests.scenes import ORIGIN, building, cross_section, make_project, receiver, road, screen, source

ROAD = road((-150, 0), (150, 0), flow=2000)
COARSE = {"panel_length": 30, "height_step": 1, "max_height": 5}


def lines(*lines, **columns):
    shapes = [LineString(np.array(points) + ORIGIN) for points in lines]
    return gpd.GeoDataFrame(geometry=shapes, crs=25832).assign(**columns)


LINE = lines([(-120, 6), (120, 6)])


def lowered(layers, by, **settings):
    """A project in which each receiver's limit is so many dB under its level."""
    open_air = noisemap.run(make_project(layers, **settings), workers=1).receivers["lden"]
    points = [own | {"lden_limit": limit} for own, limit in zip(layers["receivers"], open_air - by, strict=True)]
    return make_project(layers | {"receivers": points}, **settings)


def design(project, line=LINE, out=None, **options):
    return noisemap.design_barrier(project, line, out, 1, **COARSE | options)


def excess(project, screens):
    return noisemap.run(project.with_layers(screens=screens), workers=1).receivers["excess"].to_numpy()


def write_study(folder, scenarios):
    """A project file with a road, a receiver over its limit and an old screen; and a line for a wall."""
    layers = {"roads": [ROAD], "receivers": [receiver(0, 30, 2)], "screens": [screen((-150, 6), (-125, 6), height=1)]}
    entries = ""
    for name, layer in make_project(layers).layers.given():
        layer.data.to_file(folder / f"{name}.gpkg")
        entries += f'{name} = "{name}.gpkg"\n'
    LINE.to_file(folder / "wall.gpkg")
    (folder / "project.toml").write_text(f"[layers]\n{entries}[limits]\nlden = 62\n{scenarios}\n")


def search_of(project, line, pool, **options):
    study, options = prepare(project), BarrierOptions(**options)
    wall = Wall(study, read_panels(line, project, study.inputs, options), options)
    return Search(wall, Judged(study), options, pool, Schedule.progress)


@pytest.fixture(scope="module")
def pair():
    return lowered({"roads": [ROAD], "receivers": [receiver(-40, 20, 2), receiver(30, 35)]}, [8, 5])


@pytest.fixture(scope="module")
def usual(pair):
    return design(pair)


def test_the_wall_meets_the_limits_and_no_panel_can_be_lower(pair, usual):
    assert usual.meets_limits
    assert excess(pair, usual.screens) == pytest.approx(usual.levels["excess"], abs=1e-6)
    assert usual.area == pytest.approx(usual.screens.length @ usual.screens["height"])
    assert usual.area < 0.8 * 240 * usual.even_height
    assert excess(pair, LINE.assign(height=usual.even_height)).max() < 0
    assert excess(pair, LINE.assign(height=usual.even_height - 1)).max() > 0
    highest = usual.screens["height"] == usual.screens["height"].max()
    for row in np.flatnonzero(highest)[:2]:
        assert (
            excess(pair, usual.screens.assign(height=usual.screens["height"] - np.eye(len(highest))[row])).max() > -0.01
        )


def test_no_wall_at_all_is_smaller():
    points = [receiver(-12, 14, 1.5), receiver(14, 18, 2)]
    project = lowered({"roads": [road((-45, 0), (45, 0))], "receivers": points}, [7, 4.5])
    line, options = lines([(-40, 5), (40, 5)]), {"panel_length": 20, "height_step": 1, "max_height": 3, "max_step": 2}
    found = design(project, line, **options)
    with open_pool(1) as pool:
        search = search_of(project, line, pool, **options)
        walls = [own for own in map(np.array, itertools.product(range(4), repeat=4)) if np.abs(np.diff(own)).max() <= 2]
        least = next(own for own in sorted(walls, key=sum) if search.run(own).max() <= 1)
    assert found.meets_limits
    assert found.area == pytest.approx(20 * least.sum())
    assert found.area < 80 * found.even_height


@pytest.mark.parametrize(("kind", "seed", "panels"), [("point", 3, 8), *((kind, 0, 3) for kind in PANELS)])
def test_on_random_scenes_no_wall_is_smaller(kind, seed, panels):
    scene = random_scene(kind, seed, panels)
    found = noisemap.design_barrier(scene.project, scene.line, workers=1, **scene.options)
    assert found.meets_limits
    assert found.area > 0
    assert found.area == pytest.approx(least_area(scene, np.inf))


def test_a_route_turns_at_each_wall_as_light_would():
    walls = np.array([[[-50, 10, 50, 10], [50, -10, -50, -10]]])
    assert _routes(0j, np.array([40 + 0j]), walls)[0] == pytest.approx([0, 10 + 10j, 30 - 10j, 40])


def test_tables_foretell_an_uneven_wall_among_reflecting_houses():
    houses = [building(-60, -25, 50, -12), building(-10, 16, 5, 24)]
    points = [receiver(-30, 25), receiver(20, 35, 2), receiver(70, -20)]
    layers = {"roads": [ROAD], "buildings": houses, "receivers": points}
    project = make_project(layers, turn=40, limits={"lden": 50}, propagation={"accuracy": "fine"})
    bent = make_project({"screens": [screen((100, 14), (0, 5), (-100, 12))]}, turn=40).layers.screens.data
    with open_pool(1) as pool:
        search = search_of(project, bent, pool, panel_length=25, height_step=2, max_height=4)
        search.least()
        for uneven in np.random.default_rng(0).integers(0, 3, (3, 8)):
            ratio = search.programme.table.ratios(uneven) / search.run(uneven)[search.tabled]
            assert 10 * np.log10(ratio) == pytest.approx([0, 0, 0], abs=0.15)


def test_options_shape_the_wall(pair, usual):
    steps = {step: design(pair, max_step=step) for step in (0, 1)}
    assert steps[0].screens["height"].nunique() == 1
    assert steps[1].panels["height"].diff().abs().max() == 1
    assert usual.area <= steps[1].area <= steps[0].area
    safe = design(pair, margin=1.5, min_height=3, panel_length=50)
    assert safe.levels["excess"].max() <= -1.5
    assert safe.screens["height"].min() >= 3
    assert (safe.panels["end"] - safe.panels["start"]).tolist() == pytest.approx([50, 50, 50, 50, 40])


def test_the_reflection_to_the_other_side_counts():
    project = lowered({"roads": [ROAD], "receivers": [receiver(0, 18, 2), receiver(0, -40, 2)]}, [9, -0.5])
    hard, soft = (design(project, absorption=alpha) for alpha in (0, 0.95))
    assert soft.meets_limits
    assert soft.screens["absorption"].eq(0.95).all()
    assert len(hard.over) == 1
    assert excess(project, soft.screens.assign(absorption=0))[1] > 0


def test_the_side_with_more_people_is_protected():
    def states(north, south):
        homes = [building(-5, 16, 5, 24, inhabitants=north), building(-5, -48, 5, -40, inhabitants=south)]
        open_air = noisemap.run(
            make_project({"roads": [ROAD], "buildings": homes, "receivers": [receiver(0, 99)]}, facades={})
        )
        limits = open_air.buildings["lden_max"] - [6, -0.3]
        homes = [home | {"lden_limit": limit} for home, limit in zip(homes, limits, strict=True)]
        return design(make_project({"roads": [ROAD], "buildings": homes}), absorption=0).levels["state"].tolist()

    assert states(30, 2) == ["protected", "brought over"]
    assert states(2, 30) == ["stays over", "within"]


def test_where_a_limit_cannot_be_met_the_wall_is_the_best_and_names_who_stays_over():
    points = [receiver(-80, 20, 2) | {"name": "Garden"}, receiver(60, 25) | {"name": "Attic"}]
    points.append(receiver(0, 900) | {"name": "Far"})
    project = lowered({"roads": [ROAD, road((-50, 890), (50, 890))], "receivers": points}, [6, 25, 2])
    found, cheap = design(project), design(project, shortfall=30)
    assert found.levels["state"].tolist() == ["protected", "stays over", "over, out of reach"]
    assert found.over["name"].tolist() == ["Attic", "Far"]
    assert found.levels["excess"][1] <= excess(project, LINE.assign(height=5))[1] + 0.3
    assert cheap.levels["state"].tolist() == found.levels["state"].tolist()
    assert cheap.area < 0.5 * found.area


def test_two_lines_are_designed_together():
    project = lowered({"roads": [ROAD], "receivers": [receiver(0, 25, 2), receiver(10, -25, 2)]}, [8, 7])
    found = design(project, lines([(-90, 6), (0, 6)], [(90, 6), (0, 6)], [(-90, -6), (90, -6)]))
    assert found.panels["line"].nunique() == 2
    assert excess(project, found.screens).max() <= 0
    assert found.area < 0.85 * 360 * found.even_height
    assert said(found.notes, "warning", "face each other")


def test_on_a_low_deck_heights_count_from_the_deck():
    deck = road((-150, 0), (150, 0), deck_height=0.8, width=10)
    project = lowered({"roads": [deck], "receivers": [receiver(0, 25, 8)]}, 9)
    found = design(project, lines([(-120, 5), (120, 5)]))
    assert found.screens["height"].max() > 2
    assert found.screens["on_deck"].all()
    assert found.panels["foot"].tolist() == pytest.approx([0.8] * 8)
    assert not found.notes.of("warning")
    assert excess(project, found.screens).max() <= 0


def test_a_limit_for_the_railway_alone():
    layers = {"tracks": [track()], "roads": [road((-150, 45), (150, 45))], "receivers": [receiver(0, 30, 2)]}
    level = noisemap.run(make_project(layers), workers=1).receivers["lnight_rail"][0]
    project = make_project(layers, limits={"rail": {"lnight": level - 6}})
    hard, soft = (design(project, lines([(-120, 4), (120, 4)], absorption=alpha)) for alpha in (0.0, 0.9))
    assert hard.levels["level"].tolist() == ["lnight_rail"]
    assert excess(project, hard.screens).max() <= 0
    assert soft.meets_limits
    assert soft.area < hard.area


def test_a_point_source_needs_a_short_wall():
    project = lowered({"sources": [source(0, 0)], "receivers": [receiver(3, 40, 2)]}, 12)
    found = design(project, lines([(-30, 6), (30, 6)]), panel_length=4, max_step=5)
    assert excess(project, found.screens).max() <= 0
    assert found.screens.length.sum() <= 24


def test_a_wall_for_a_fan_is_cut_back_from_the_whole_line():
    fan = {"geometry": Point(0, 0), "lwa": 100, "height": 1}
    project = make_project({"sources": [fan], "receivers": [receiver(0, 60, 2)]}, limits={"lday": 46.3})
    found = noisemap.design_barrier(project, lines([(-100, 5), (100, 5)]), workers=1, max_height=6)
    assert excess(project, found.screens).max() <= 0
    assert found.area <= 75
    assert found.screens["name"].eq("Barrier").all()


def test_smaller_walls_for_fans_protect_as_many_as_they_say():
    layers = {"sources": [source(-30, 0), source(30, 0)], "receivers": [receiver(-33, 30, 2), receiver(33, 30, 2)]}
    project = lowered(layers, [9, 6])
    found = design(project, lines([(-60, 5), (60, 5)]), panel_length=8)
    walls = found.protected.query("wall != 'even'")
    assert walls["confirmed"].all()
    for heights, count in zip(walls["heights"], walls["receivers"], strict=True):
        panels = found.panels[["geometry"]].assign(height=np.array(heights.split(), float))
        assert (excess(project, panels.query("height > 0")) <= 0).sum() == count


@pytest.fixture
def clock(monkeypatch):
    """A clock on which a minute passes each time that it is read."""
    ticks = itertools.count(0, 60)
    monkeypatch.setattr(deadline, "monotonic", lambda: next(ticks))
    return ticks


def test_wherever_time_runs_out_the_wall_holds_and_more_time_gives_no_larger_one(clock):
    project = lowered({"sources": [source(0, 0)], "receivers": [receiver(3, 40, 2)]}, 10)
    line, areas = lines([(-40, 6), (40, 6)]), []
    for minutes in (1, 2, 4, 8, 12, 16, 24, 32, 48, 64, 1000):
        began = next(clock)
        found = design(project, line, panel_length=8, time_limit=60 * minutes)
        assert next(clock) - began <= 60 * (minutes + 3)
        assert excess(project, found.screens) == pytest.approx(found.levels["excess"], abs=1e-6)
        assert found.meets_limits
        areas.append(found.area)
        if not found.timed_out:
            break
    assert not found.timed_out
    assert areas == sorted(areas, reverse=True)
    assert areas[0] == 80 * 5
    assert len(set(areas)) > 2


def test_the_verb_says_that_its_time_ran_out(cli, tmp_path, clock):
    write_study(tmp_path, "")
    printed = cli("barrier project.toml --line wall.gpkg --max-height 3 --panel-length 60 --time-limit 300")
    words = "The search stopped at its time limit of 300 s"
    assert words in printed
    assert words in (tmp_path / "barrier/barrier.html").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "barrier/barrier.json").read_text())["timed_out"]


def test_no_wall_is_needed(tmp_path):
    found = design(make_project({"roads": [ROAD], "receivers": [receiver(0, 30)]}, limits={"lden": 90}), out=tmp_path)
    assert (found.area, found.meets_limits) == (0, True)
    assert gpd.read_file(tmp_path / "barrier.gpkg").empty


def test_the_verb_writes_a_layer_with_which_a_run_meets_the_limits(cli, tmp_path):
    homes = [building(x, 24, x + 9, 32, 6, inhabitants=4) for x in (-50, 0)]
    old = [screen((60, 12, 6), (110, 12, 6), height=None), screen((-100, -30), (-60, -30), absorption=0.5)]
    layers = {"roads": [ROAD], "buildings": homes, "screens": old, "terrain": cross_section((-900, 3), (900, 3.5))}
    layers["receivers"] = [receiver(0, 12, 15) | {"name": "<b>Roof</b>"}]
    for name, layer in make_project(layers).layers.given():
        layer.data.to_file(f"{name}.gpkg")
    LINE.to_crs(4326).to_file("wall.geojson")
    given = "".join(f'{name} = "{name}.gpkg"\n' for name in layers if name != "screens")
    text = f"[limits]\nlden = 62\n[facades]\n[layers]\n{given}"
    (tmp_path / "project.toml").write_text(text + 'screens = { path = "screens.gpkg", z = "altitude" }')
    printed = cli(
        "barrier project.toml --line wall.geojson --max-height 5 --height-step 1 --panel-length 30 --out wall"
    )
    assert "NOT met" in printed
    assert "<b>Roof</b> (over, out of reach)" in printed
    (tmp_path / "project.toml").write_text(text + printed.rpartition("[layers]: ")[2])
    result, levels = noisemap.run("project.toml", workers=1), pd.read_csv("wall/levels.csv")
    assert levels["excess"].tolist() == pytest.approx(
        [*result.buildings["excess"], *result.receivers["excess"]], abs=0.006
    )
    assert result.buildings["excess"].max() < 0
    panels, record = gpd.read_file("wall/barrier.gpkg"), json.loads((tmp_path / "wall/barrier.json").read_text())
    assert panels.length @ panels["height"] == pytest.approx(record["area"])
    assert len(gpd.read_file("wall/screens.gpkg")) == len(panels) + 2
    walls = pd.read_csv("wall/protected.csv").query("wall != 'even'")
    assert walls["area"].is_monotonic_increasing
    assert walls["people"].tolist()[:2] == [4, 8]
    assert "&lt;b&gt;Roof" in (tmp_path / "wall/barrier.html").read_text(encoding="utf-8")
    assert "is an input" in cli("barrier project.toml --line wall.geojson --out wall", 1)


def test_the_verb_designs_for_a_scenario(cli, tmp_path):
    for name, layer in make_project({"roads": [ROAD], "receivers": [receiver(0, 30, 2)]}).layers.given():
        layer.data.to_file(f"{name}.gpkg")
    LINE.to_file("wall.gpkg")
    (tmp_path / "project.toml").write_text(
        '[layers]\nroads = "roads.gpkg"\nreceivers = "receivers.gpkg"\n[limits]\nlden = 72\n'
        '[scenarios.later]\nchanges = [{ layer = "roads", flow_factor = 8 }]'
    )
    assert noisemap.design_barrier("project.toml", "wall.gpkg").area == 0
    assert "The wall has" in cli(
        "barrier project.toml --line wall.gpkg --max-height 3 --panel-length 40 --scenario later"
    )


@pytest.mark.parametrize(
    ("change", "keys", "files"),
    [
        ("set = { height = 0.5 }", "", ["screens.gpkg", "barrier/barrier.gpkg"]),
        ("set = { height = 2 }", ', height_unit = "ft"', ["barrier/screens.gpkg"]),
        ("remove = true", "", ["barrier/barrier.gpkg"]),
    ],
)
def test_the_advice_for_a_scenario_gives_the_confirmed_levels(cli, tmp_path, change, keys, files):
    write_study(
        tmp_path,
        f'[scenarios."plan 2"]\nchanges = [{{ layer = "screens", {change} }}, {{ layer = "roads", flow_factor = 1.5 }}]'
        '\n[scenarios."plan 2_wall"]\nchanges = [{ layer = "roads", flow_factor = 2 }]',
    )
    file = tmp_path / "project.toml"
    file.write_text(file.read_text().replace('"screens.gpkg"', f'{{ path = "screens.gpkg"{keys} }}'))
    printed = cli('barrier project.toml --line wall.gpkg --height-step 1 --panel-length 60 --scenario "plan 2"')
    assert "all limits are met" in printed
    assert "time limit" not in printed
    assert "Warning" not in printed
    assert "`changes` to the screens would alter the wall too" in printed
    table = printed[printed.index("[scenarios.") :].strip()
    assert table in html.unescape((tmp_path / "barrier/barrier.html").read_text(encoding="utf-8"))
    assert re.findall(r'"([^"]*gpkg)"', table) == [(tmp_path / name).as_posix() for name in files]
    file.write_text(file.read_text() + table)
    walled = noisemap.run("project.toml", workers=1).scenarios["plan 2_wall_2"]
    assert walled.receivers["lden"].tolist() == pytest.approx(pd.read_csv("barrier/levels.csv")["after"], abs=0.006)
    assert walled.receivers["excess"].max() <= 0
    assert not walled.notes.of("warning")


def test_a_scenario_does_not_cut_down_the_wall_in_the_project_that_comes_back(tmp_path):
    write_study(tmp_path, '[scenarios.plan]\nchanges = [{ layer = "screens", set = { height = 0.5 } }]')
    found = design(noisemap.Project.load(tmp_path).scenario("plan"), panel_length=60)
    assert found.meets_limits
    assert found.all_screens["height"].tolist() == [0.5, *found.screens["height"]]
    again = noisemap.run(found.project, workers=1)
    assert again.receivers["excess"].tolist() == pytest.approx(found.levels["excess"], abs=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_height": 0.5}, "no multiple of height_step"),
        ({"max_height": float("nan")}, "max_height = nan"),
        ({"height_step": 0.05}, "over the limit of 40"),
        ({"max_step": 0.5}, "less than height_step"),
        ({"time_limit": 0}, "time_limit = 0"),
        ({"absorption": 80}, "from 0 to 1"),
        ({"line": lines([(0, 6), (900, 6)]), "panel_length": 1}, "Raise panel_length"),
        ({"line": LINE.set_geometry(LINE.centroid)}, "holds points, not lines"),
        ({"project": make_project({"roads": [ROAD], "receivers": [receiver(0, 30)]})}, r"under \[limits\]"),
    ],
)
def test_bad_input_is_refused(pair, options, words):
    with pytest.raises(noisemap.InputError, match=words):
        design(**{"project": pair} | options)


def test_a_line_in_the_wrong_place_is_pointed_out(pair):
    assert said(design(pair, lines([(3000, 6), (3060, 6)])).notes, "warning", "Check where the line lies")
    old = pair.with_layers(screens=lines([(0, 6), (30, 6)], height=1))
    notes = design(old, lines([(0, 6), (30, 6), (30, -9)])).notes
    assert said(notes, "warning", "meet roads")[0].features == ("2",)
    assert said(notes, "warning", "lie on a screen")[0].features == ("1",)
