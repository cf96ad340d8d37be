"""Pages in headless Chromium, which is cut off from the network."""

import os
import shutil
from contextlib import contextmanager

import pytest

_FLAGS = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--host-resolver-rules=MAP * ~NOTFOUND"]


def program(name, package):
    if not (path := shutil.which(name)):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{name} is absent: install {package}")
    return path


@contextmanager
def opened(path, width=760, height=520):
    """The page. Its `faults` are all requests for anything else, dialogs, errors and warnings."""
    executable = program("chromium", "chromium")
    from playwright.sync_api import sync_playwright

    def heard(message):
        if message.type in ("error", "warning") and "GL Driver Message" not in message.text:
            page.faults.append(message.text)

    def asked(request):
        if not request.url.startswith(("blob:", "data:")) and request.url not in visited:
            page.faults.append(request.url)

    def visit(path):
        visited.append(path.as_uri())
        page.goto(path.as_uri())

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=executable, args=_FLAGS)
        page = browser.new_page(viewport={"width": width, "height": height}, offline=True, reduced_motion="reduce")
        page.faults, page.visit, visited = [], visit, []
        page.set_default_timeout(120_000)
        page.on("console", heard)
        page.context.on("request", asked)
        page.on("pageerror", lambda error: page.faults.append(str(error)))
        page.on("dialog", lambda dialog: (page.faults.append(dialog.message), dialog.dismiss()))
        visit(path)
        yield page
        browser.close()
