"""The report's page, in a real browser."""

import contextlib
import math
import shutil

import pytest
from support import cli, recording

playwright = pytest.importorskip("playwright.sync_api")
BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="no Chromium is installed")


@contextlib.contextmanager
def opened(log, folder):
    assert cli("report", log, "--html page.html")[0] == 0
    with playwright.sync_playwright() as runner:
        browser = runner.chromium.launch(executable_path=BROWSER)
        page, troubles = browser.new_context(offline=True, viewport={"width": 1366, "height": 768}).new_page(), []
        page.on("pageerror", troubles.append)
        page.on("dialog", troubles.append)
        page.on("request", lambda request: request.url.startswith("http") and troubles.append(request.url))
        page.goto((folder / "page.html").as_uri())
        page.wait_for_selector(".times .main-svg")
        yield page
        browser.close()
    assert troubles == []


def time_range(page):
    return page.evaluate("document.querySelector('.times').layout.xaxis.range")


def test_plots_zoom_together_and_a_leg_can_be_picked_out(tmp_path):
    with opened(recording("easystar"), tmp_path) as page:
        assert "Flew best" in page.locator("ul").first.inner_text()
        page.locator(".legs tbody tr").nth(2).click()
        assert time_range(page) == pytest.approx([240, 443], abs=1)
        shown = page.evaluate("document.querySelector('.map').data.filter(t => t.meta && t.visible).map(t => t.meta)")
        assert set(shown) == {3}
        plot = page.locator(".times .nsewdrag").first
        plot.scroll_into_view_if_needed()
        box = plot.bounding_box()
        middle = box["y"] + box["height"] / 2
        page.mouse.move(box["x"] + box["width"] / 2, middle)
        page.wait_for_selector(".times .hoverlayer text")
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] * 0.75, middle, steps=5)
        page.mouse.up()
        page.wait_for_function("document.querySelector('.times').layout.xaxis.range[0] > 300")
        assert time_range(page) == pytest.approx([341.5, 392], abs=3)


def test_a_name_stays_text_and_one_sample_of_roll_is_not_thinned_away(own_log, tmp_path, monkeypatch):
    monkeypatch.setattr("pprz_gvf.logs.report.page._POINTS", 200)
    attack = "&lt;/script&gt;&lt;img src=x onerror=alert(1)&gt;"
    header = own_log.read_text().replace("standin_1", attack).replace("gvf_ellipse_par.ke", "&lt;a href=x&gt;ke")
    (tmp_path / "flight.log").write_text(header)
    (tmp_path / "flight.data").write_text(own_log.with_suffix(".data").read_text() + "170.001 201 ATTITUDE -1.1 0 0\n")
    with opened(tmp_path / "flight.log", tmp_path) as page:
        assert "</script><img src=x" in page.locator("h2").first.inner_text()
        assert page.locator("img, section a").count() == 0
        rolls = page.evaluate("document.querySelector('.times').data.find(t => t.name === 'roll').y")
        assert min(roll for roll in rolls if roll is not None) == pytest.approx(math.degrees(-1.1), abs=0.1)
