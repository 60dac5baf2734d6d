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
        assert "flew best" in page.locator(".best").inner_text()
        whole = page.evaluate("document.querySelector('.times').layout.yaxis2.range")
        assert 3 < whole[1] < 12  # the join from 50 m off leaves the plot
        page.get_by_text("Every leg, by its gains").click()
        page.locator(".legs tr[data-show=leg2]").click()
        low, high = page.evaluate("document.querySelector('.times').layout.yaxis2.range")
        assert 3 < high - low < 15  # the first leg's join is 50 m off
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
        page.select_option("select", "all")
        assert page.evaluate("document.querySelector('.times').layout.yaxis2.range") == whole


def test_it_fits_a_phone_and_a_sheet_of_paper(tmp_path):
    with opened(recording("tuning-flight"), tmp_path) as page:
        rolls = page.evaluate("document.querySelector('.times').data.map(t => t.name).filter(n => /roll/.test(n))")
        assert rolls == ["commanded roll", "measured roll"]  # the last is on top
        page.set_viewport_size({"width": 390, "height": 800})
        page.wait_for_function("document.documentElement.scrollWidth <= 390")
        drawn, legend = (page.locator(f".map {part}").bounding_box() for part in (".nsewdrag", ".legend"))
        assert (drawn["height"] > 250, legend["y"] + legend["height"] <= drawn["y"] + 1) == (True, True)
        assert drawn["y"] < page.get_by_text("What to try next").bounding_box()["y"]
        page.set_viewport_size({"width": 703, "height": 1000})  # A4 inside its margins
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        boxes = [each.bounding_box() for each in page.locator("table, .plot > div .main-svg").all()]
        assert max(box["x"] + box["width"] for box in boxes) <= 703


def test_a_name_stays_text_and_one_sample_of_roll_is_not_thinned_away(own_log, tmp_path, monkeypatch):
    monkeypatch.setattr("pprz_gvf.logs.page.document._POINTS", 200)
    attack = "&lt;/script&gt;&lt;img src=x onerror=alert(1)&gt;"
    header = own_log.read_text().replace("standin_1", attack).replace("gvf_ellipse_par.ke", "&lt;a href=x&gt;ke")
    (tmp_path / "flight.log").write_text(header)
    (tmp_path / "flight.data").write_text(own_log.with_suffix(".data").read_text() + "170.001 201 ATTITUDE -1.1 0 0\n")
    with opened(tmp_path / "flight.log", tmp_path) as page:
        assert "</script><img src=x" in page.locator("h2").first.inner_text()
        assert page.locator("img, section a").count() == 0
        rolls = page.evaluate("document.querySelector('.times').data.find(t => t.name === 'measured roll').y")
        assert min(roll for roll in rolls if roll is not None) == pytest.approx(math.degrees(-1.1), abs=0.1)
