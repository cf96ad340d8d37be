"""map.html in a real browser."""

import io

import numpy as np
import pytest
from PIL import Image
from shapely import Point

from noisemap.assessment.explain import explain
from noisemap.outputs.legends import CHANGE, EXCESS, level_legend
from noisemap.outputs.web.page import write_web_map
from tests.outputs.browser import opened
from tests.outputs.small_study import TEXT, run_study
from tests.scenes import ORIGIN


class MapPage:
    def __init__(self, page):
        self.page = page
        self.settle()

    def settle(self):
        self.page.wait_for_selector("#map[aria-busy=false]", state="attached")

    def choose(self, **labels):
        for control, label in labels.items():
            if self.page.locator(f"#{control} option:checked").text_content() != label:
                self.page.select_option(f"#{control}", label=label)
        self.settle()

    def pixel(self, x, y):
        project = "([x, y]) => map.project(toGlobe(x - study.origin[0], y - study.origin[1]))"
        found = self.page.evaluate(project, (ORIGIN + (x, y)).tolist())
        return found["x"], found["y"]

    def click(self, x, y, up=0):
        """The card's title, its tables as rows of text, and all its text."""
        self.page.evaluate("document.querySelector('.maplibregl-popup-close-button')?.click()")
        self.page.mouse.click(*np.subtract(self.pixel(x, y), (0, up)))
        self.settle()
        rows = "rows => rows.map(row => [...row.children].map(cell => cell.textContent))"
        levels, sources = (self.page.eval_on_selector_all(f".{name} tr", rows) for name in ("levels", "sources"))
        title, text = (self.page.text_content(f".maplibregl-popup-content {part}") for part in ("h2", "div"))
        return title, {name: cells for name, *cells in levels}, sources, text

    def colour(self, x, y):
        self.page.evaluate("document.querySelector('.maplibregl-popup-close-button')?.click()")
        left, top = self.pixel(x, y)
        shot = self.page.screenshot(clip={"x": left, "y": top, "width": 1, "height": 1})
        return "#{:02x}{:02x}{:02x}".format(*Image.open(io.BytesIO(shot)).convert("RGB").getpixel((0, 0)))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return run_study(tmp_path_factory.getbasetemp())


@pytest.fixture(scope="module")
def browser(study):
    with opened(study.out / "map.html") as page:
        yield MapPage(page)


@pytest.fixture
def shown(browser):
    browser.page.set_checked("#solid", False)
    browser.choose(indicator="Lden", kind="All together", scenario="Base", mode="Level")
    yield browser
    assert browser.page.faults == []


def cell(result, name, x, y):
    column, row = ~result.grid.transform @ tuple(ORIGIN + (x, y))
    return result.grid.levels[name][int(row), int(column)]


def colour_of(value, legend):
    return legend.colours[np.searchsorted(legend.limits, value, side="right")]


def printed(value, sign=""):
    return f"{value:{sign}.1f}".replace("-", "−")


def test_the_ground_has_the_colour_and_the_levels_of_its_cell(shown, study):
    _, levels, _, text = shown.click(65, 25)
    assert levels["Lden"] == [printed(cell(study, "lden", 65, 25)), printed(cell(study, "lden", 65, 25) - 65, "+")]
    assert levels["Lday"] == [printed(cell(study, "lday", 65, 25)), "–"] and "500065.0, 5400025.0" in text
    assert shown.colour(65, 25) == colour_of(cell(study, "lden", 65, 25), level_legend(study.project))
    shown.choose(mode="Excess over the limit")
    assert shown.colour(65, 25) == colour_of(cell(study, "lden", 65, 25) - 65, EXCESS)
    shown.choose(indicator="Lnight", kind="Industrial", mode="Level")
    assert shown.colour(65, 25) == colour_of(cell(study, "lnight_industry", 65, 25), level_legend(study.project))
    assert shown.click(65, 25)[2] == [["Fan", "100 %"]]


def test_a_scenario_has_its_own_levels_sources_and_change(shown, study):
    closed = study.scenarios["closed"]
    assert shown.click(65, 35)[2][0][0] == "Bulevardi"
    shown.choose(scenario="Bulevardi closed")
    shown.choose(mode="Change from the base")
    change, (_, levels, sources, _) = cell(closed, "lden", 65, 35) - cell(study, "lden", 65, 35), shown.click(65, 35)
    assert levels["Lden"][:2] == [printed(cell(closed, "lden", 65, 35)), printed(change)]
    assert sources[0][0] != "Bulevardi" and shown.colour(65, 35) == colour_of(change, CHANGE)


def test_a_receiver_has_its_own_sources_and_text_stays_text(shown, study):
    title, levels, sources, text = shown.click(60, 45)
    streets = explain(study.project, *ORIGIN + (60, 45)).streets
    assert title == TEXT and levels["Lden"][0] == printed(study.receivers["lden"].iloc[-1]) and "ring" not in text
    shares = {name: float(share.removesuffix(" %")) / 100 for name, share in sources}
    assert shares == pytest.approx(dict(streets[["name", "share"]].to_numpy()), abs=0.015)
    assert TEXT in dict(sources) and shown.page.text_content("h1") == TEXT and not shown.page.locator("img").count()


def test_a_building_shows_its_loudest_point_and_a_wall_its_own(shown, study):
    own = study.facades[study.facades["building"] == 0]
    title, levels, _, _ = shown.click(30, 15)
    assert title == "Ström House, loudest facade" and levels["Lden"][0] == printed(own["lden"].max())
    assert shown.colour(30, 15) == colour_of(own["lden"].max(), level_legend(study.project))
    shown.page.set_checked("#solid", True)
    shown.settle()
    spot = own[own.distance(Point(ORIGIN + (32.5, 7.9))) < 0.1]
    answers = {}
    for up in (6, 30):
        title, levels, _, _ = shown.click(32.5, 7.7, up)
        answers[title] = levels["Lden"][0]
    expected = {f"Ström House, facade at {row.height:.1f} m": printed(row.lden) for row in spot.itertuples()}
    assert len(answers) == 2 and answers.items() <= expected.items()


def test_the_map_pans_and_zooms(shown):
    before, across = shown.pixel(0, 0), np.subtract(shown.pixel(100, 0), shown.pixel(0, 0))[0]
    shown.page.mouse.move(500, 480)
    shown.page.mouse.down()
    shown.page.mouse.move(470, 480, steps=2)
    shown.page.mouse.up()
    shown.page.click(".maplibregl-ctrl-zoom-out")
    assert np.subtract(shown.pixel(100, 0), shown.pixel(0, 0))[0] == pytest.approx(across / 2, rel=0.01)
    shown.page.click(".maplibregl-ctrl-zoom-in")
    assert shown.pixel(0, 0)[0] < before[0] - 10


def test_a_large_map_is_thinned_and_says_so(browser, study, tmp_path, monkeypatch):
    for name, most in (("MOST_LEVELS", 1000), ("MOST_FACADES", 10), ("MOST_FEATURES", 2)):
        monkeypatch.setattr(f"noisemap.outputs.web.page.{name}", most)
    write_web_map(study, [], tmp_path / "map.html")
    browser.page.visit(tmp_path / "map.html")
    browser.settle()
    panel = browser.page.text_content("#panel")
    assert "shown every 20 m" in panel and "2 loudest buildings" in panel and "colour of its loudest" in panel
    browser.page.set_checked("#solid", False)
    browser.settle()
    _, levels, _, text = browser.click(62, 33)
    assert "500065.0, 5400035.0" in text and levels["Lden"][0] == printed(cell(study, "lden", 65, 35))
    browser.page.visit(study.out / "map.html")
    browser.settle()
    assert browser.page.faults == []
