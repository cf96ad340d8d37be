"""What the reports say, how they print, and the workbook beside them."""

import re
import subprocess
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest
from colorspacious import cspace_convert
from matplotlib.colors import to_rgb

from noisemap.files.workbook import write_workbook
from noisemap.outputs.diff import diff
from noisemap.outputs.legends import CHANGE, level_legend
from noisemap.outputs.pages.drawing import map_figure
from noisemap.outputs.pages.page import number
from noisemap.outputs.pages.plans import draw_names, draw_town
from noisemap.outputs.town import town_of
from noisemap.settings.project import Project
from tests.outputs.browser import opened, program
from tests.outputs.small_study import TEXT, run_study
from tests.street_scene import run_street


class Rows(HTMLParser):
    """The rows of all tables, each a list of texts. A marked cell ends in "!"."""

    def __init__(self, path):
        super().__init__()
        self.rows, self.mark = [], None
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        if tag == "tr":
            self.rows.append([])
        if tag == "td":
            self.rows[-1].append("")
            self.mark = "!" * ("marked" in dict(attributes).get("class", ""))

    def handle_endtag(self, tag):
        self.mark = None

    def handle_data(self, data):
        if self.mark is not None:
            self.rows[-1][-1] += data + self.mark

    def of(self, name):
        return [row[1:] for row in self.rows if row[:1] == [name]]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return run_study(tmp_path_factory.getbasetemp())


def test_receivers_are_listed_by_name_from_the_ground_up_against_their_limits(study):
    low, rows = study.receivers.iloc[1], Rows(study.out / "report.html")
    first, second = rows.of("Café")[:2]
    assert (first[0], second[0]) == ("1.5", "7.5") and first[-1].startswith("Bulevardi, ")
    assert first[4:7] == [f"{low['lden']:.1f}!", "65", f"+{low['lden'] - 65:.1f}!"]
    assert rows.of(TEXT)[0][6] == number(study.receivers["lden"][2] - 65, 1)


def test_buildings_are_listed_by_floor(study):
    rows, own = Rows(study.out / "report.html").rows, study.facades.query("building == 0")
    first = next(n for n, row in enumerate(rows) if row[:1] == ["Ström House"])
    loudest = own.groupby("floor")["lden"].max()
    assert [row[4] for row in rows[first:][: len(loudest)]] == [f"{level:.1f}!" for level in loudest]


def test_the_traffic_is_listed_by_street(study):
    rows = Rows(study.out / "report.html")
    street = rows.of("Bulevardi")[0]
    assert street[:9] == ["120", "2,000", "1,000", "500", "0", "0", "0", "50", "–"]
    assert street[-3] == f"{study.roads['lw_day'][0]:.1f}"
    assert rows.of("Fan") == [["industry", "1.0", "97.0", "97.0", "97.0", "dB(A)"]]
    assert rows.of("East wall") == [["40", "3.0", "3.0", "0.10"]]


def test_a_scenario_is_set_beside_the_base(study):
    rows, results = Rows(study.out / "report.html"), (study, study.scenarios["closed"])
    assert rows.of("Buildings over a limit") == [[f"{(own.buildings['excess'] > 0).sum()}" for own in results]]
    before, after = (own.receivers["lden"][0] for own in results)
    assert rows.of("Café")[-1][:4] == ["7.5", f"{before:.1f}", f"{after:.1f}", number(after - before, 1)]


def test_the_map_names_its_features_without_overlap(study):
    figure, axes = map_figure(study.extent, "", "", level_legend(study.project), "dB")
    draw_town(axes, town_of(study.inputs))
    draw_names(axes, town_of(study.inputs))
    figure.draw_without_rendering()
    names = [text.get_text() for text in axes.texts]
    assert [names.count(name) for name in ("Bulevardi", "Café", "Fan", "East wall")] == [1, 1, 1, 1]
    boxes = [text.get_window_extent() for text in axes.texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_the_report_prints_on_a4_with_nothing_cut_off(study, tmp_path):
    with opened(study.out / "report.html", width=680) as page:  # the 180 mm between the margins
        page.emulate_media(media="print")
        assert page.evaluate("document.documentElement.scrollWidth") <= 680
        page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
        assert page.faults == []
    command = [program("pdftotext", "poppler-utils"), "-bbox", tmp_path / "report.pdf", "-"]
    text = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    sizes = np.array(re.findall(r'<page width="(.*)" height="(.*)">', text), float)
    assert np.allclose(sizes / 72 * 25.4, (210, 297), atol=0.5) and ">Bulevardi<" in text


def test_the_workbook_holds_the_tables_and_text_as_text(study):
    sheets = pd.read_excel(study.out / "tables.xlsx", sheet_name=None)
    assert {*study.tables, "receivers", "buildings", "floors", "roads", "sources", "notes"} == set(sheets)
    np.testing.assert_allclose(sheets["exposure"]["people"], study.tables["exposure"]["people"])
    assert sheets["receivers"]["name"].tolist() == ["Café", "Café", TEXT]


def test_odd_cells_and_long_tables_in_a_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr("noisemap.files.workbook.MOST_ROWS", 8)
    values = ["=1+1", "#N/A", "a\x01b", 2**63, [1], np.inf, pd.NA, np.float32(0.5), "cut"]
    write_workbook(tmp_path / "odd.xlsx", {"odd": pd.DataFrame({"=A1": values})})
    cells = [cell for (cell,) in openpyxl.load_workbook(tmp_path / "odd.xlsx")["odd (first rows)"]]
    assert [cell.value for cell in cells[:-1]] == ["=A1", "=1+1", "#N/A", "ab", str(2**63), "[1]", "inf", None, 0.5]
    assert {cell.data_type for cell in cells} == {"s", "n"} and "first 8 of 9" in cells[-1].value


def test_the_report_on_a_change_shows_half_a_decibel(tmp_path):
    before, _ = (run_street(tmp_path / str(flow), flow=flow) for flow in (2000, 1800))
    diff(tmp_path / "2000", tmp_path / "1800", tmp_path / "change")
    rows = Rows(tmp_path / "change" / "change.html")
    assert rows.of("−0.5 to −0.25")[0][1:3] == [str(len(before.facades)), "2"] and not rows.of("−0.25 to +0.25")
    assert rows.of("receiver 1")[0][3] == "−0.5" and len(set(CHANGE.colours)) == len(CHANGE.labels)


@pytest.mark.parametrize("vision", [None, "protanomaly", "deuteranomaly", "tritanomaly"])
def test_the_default_bands_can_be_told_apart_by_all(vision):
    colours = np.array([to_rgb(colour) for colour in level_legend(Project.model_construct()).colours])
    if vision:
        colours = cspace_convert(colours, {"name": "sRGB1+CVD", "cvd_type": vision, "severity": 100}, "sRGB1").clip(
            0, 1
        )
    seen = cspace_convert(colours, "sRGB1", "CAM02-UCS")
    assert np.linalg.norm(np.diff(seen, axis=0), axis=1).min() > 9.9
