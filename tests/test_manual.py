"""The manual's pages lead to each other."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
MANUAL = sorted((ROOT / "docs").glob("*.md"))


@cache
def html_of(page):
    return MarkdownIt().enable("table").render(page.read_text(encoding="utf-8"))


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"<h\d>(.*?)</h\d>", html_of(page))
    return {re.sub(r"<.*?>|&\w+;|[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links_of(page):
    """The file and the anchor of each relative link and picture."""
    urls = map(urlsplit, re.findall(r'<(?:a href|img src)="(.*?)"', html_of(page)))
    return [
        ((page.parent / unquote(url.path or page.name)).resolve(), unquote(url.fragment))
        for url in urls
        if not url.scheme
    ]


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", ROOT / "layers" / "README.md", *MANUAL], ids=lambda page: str(page.relative_to(ROOT))
)
def test_links_resolve(page):
    dead = [
        f"{file.name}#{anchor}"
        for file, anchor in links_of(page)
        if not file.exists() or (anchor and anchor not in anchors_of(file))
    ]
    assert not dead


def test_the_readme_leads_to_every_page():
    assert not set(MANUAL) - {file for file, _ in links_of(ROOT / "README.md")}
