"""The report and the notebooks' pages display properly in Chromium."""

import os
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    assert program, "Install Chromium, or name its program in CHROMIUM."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.mark.parametrize("width", [1280, 375])
def test_pages_are_offline_linked_and_typeset(browser, small_run, width):
    paths = sorted(small_run.glob("report/**/*.html"))
    assert len(paths) == 2 + len(list(small_run.glob("report/notebooks/*.ipynb"))) > 7
    page, requests, errors = browser.new_page(viewport={"width": width, "height": 800}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", errors.append)
    for path in paths:
        page.goto(path.as_uri())
        assert page.locator("math").count() > 0
        assert not re.search(r"\$|\\[a-zA-Z]{2}|&#\d+;", page.inner_text("body"))
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        for link in map(urlsplit, page.evaluate("[...document.links].map(link => link.href)")):
            if link.scheme == "https":  # a reference, which is not followed
                continue
            target = Path(unquote(link.path))
            assert link.scheme == "file"
            assert target.is_file()
            assert not link.fragment or f'id="{link.fragment}"' in target.read_text("utf-8")
    assert [url for url in requests if not url.startswith("data:")] == [p.as_uri() for p in paths]
    assert errors == []
