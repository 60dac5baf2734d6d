"""The whole flight plan: before take-off, and in flight."""

import numpy as np
import pytest
from hands import CTRL, LEFT, Operator, settle
from lxml import etree
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QMessageBox
from support import ROOT, autopilot, cli, recording
from tiles import save_terrain

from pprz_gvf.cli import panel
from pprz_gvf.flight.sources.aircraft_files import AircraftFiles
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.ui import app
from pprz_gvf.ui.dialogs.lines import Lines
from pprz_gvf.ui.source import Planned, PlanSource, ReplaySource
from pprz_gvf.ui.window import Window

KEPT_BLOCKS = ("Loiter", "Standby", "ellipse", "bezier")


@pytest.fixture
def files(tmp_path):
    """The stand-in's, with fewer blocks to judge."""
    documents = autopilot(0, None, None, None).documents
    for block in list(documents["flight_plan"].iter("block")):
        if block.get("name") not in KEPT_BLOCKS:
            block.getparent().remove(block)
    etree.SubElement(documents["airframe"], "define", name="DEFAULT_CIRCLE_RADIUS", value="80")
    for name in ("flight_plan", "airframe"):
        (tmp_path / f"{name}.xml").write_bytes(etree.tostring(documents[name]))
    return AircraftFiles(tmp_path / "flight_plan.xml", tmp_path / "airframe.xml")


@pytest.fixture
def user(qtbot, open_window, files):
    return Operator(qtbot, open_window(PlanSource(Planned.read(files))))


@pytest.fixture
def no_full_check(monkeypatch):
    """It takes long for a plan with every kind of block."""
    monkeypatch.setattr("pprz_gvf.ui.plan.checking.preflight", lambda _: None)


def pick(user, blocks, name):
    table = blocks.table
    place = table.visualItemRect(table.item(list(blocks.texts()).index(name), 0)).center()
    user.qtbot.mouseClick(table.viewport(), LEFT, pos=place)
    settle(user.window)


def enter(user, editor, text):
    user.type("", text, editor)
    user.press(Qt.Key_Return)


def test_every_block_is_on_the_map_with_its_verdict_in_the_typed_wind(user):
    planner = user.window.planner
    assert planner.blocks.texts()["Standby"][1] == "9°"  # tan φ = 11² / (80 g)
    assert planner.note.text() == "The verdicts assume the wind, roll response and airspeed."
    enter(user, planner.wind, "10.5@270")
    enter(user, planner.setting, "nav_radius=40")
    assert planner.blocks.texts()["Standby"][:2] == ["⚠ NOT OK", "50°"]  # tan φ = 21.5² / (40 g)
    assert "⚠ Standby" in [path.label for path in user.window.view.map.scene.planned]
    assert user.window.banner.text().startswith("NOT OK: ")
    assert all(line.isVisible() for line in user.window.view.map.plan.lines)
    enter(user, planner.setting, "radius=40")
    assert planner.note.text().startswith("✗ Radius is not a variable")


def test_a_kept_draft_is_offered_as_lines_and_no_file_is_written(user, files):
    before, planner = [path.read_bytes() for path in files[:2]], user.window.planner
    pick(user, planner.blocks, "ellipse")
    user.window.set_camera("free")
    user.drag((0, 100), (40, 100))
    user.type("a", "15")
    settle(user.window)
    assert (user.verdict(), planner.blocks.texts()["ellipse"][0]) == ("⚠ The draft is not OK", "✓ OK")
    user.click(user.tuning.apply_button)
    assert (user.row("a").status.text(), planner.blocks.texts()["ellipse"][0]) == ("planned", "⚠ NOT OK")
    user.press(Qt.Key_E, CTRL)
    (lines := user.window.findChild(Lines)).hide()
    pasted = etree.fromstring(f"<lines>{lines.text.toPlainText()}</lines>")
    assert pasted.find("section/define").attrib == {"name": "GVF_ELLIPSE_A", "value": "15"}
    assert float(pasted.find("waypoint[@name='ELLIPSE']").get("x")) == pytest.approx(40, abs=3)
    user.click(user.tuning.undo_button)
    assert (user.row("a").editor.text(), [path.read_bytes() for path in files[:2]]) == ("80", before)


def test_a_draft_that_the_block_ignores_is_not_called_ok(user):
    user.type("a", "120")
    settle(user.window)
    assert user.verdict() == "? The draft changes nothing"


def test_a_drawing_takes_the_place_of_the_plan_s_bezier(user):
    dock = user.window.drawing
    user.press(Qt.Key_B, CTRL)
    user.type("k", "0.05", dock.gains["k"])
    user.click(dock.example_button)
    user.wait(dock.fly_button.isEnabled)
    drawn = dock.fitter.drawing.shape.curve
    user.click(dock.fly_button)
    assert (user.window.state.path, user.row("k").editor.text()) == (drawn, "0.05")


def test_a_file_that_is_no_plan_gets_one_line(user, files):
    user.window.open_plan(str(files.airframe))
    assert (len(Window.opened), "\n" in user.window.findChild(QMessageBox).text()) == (1, False)


def test_with_no_server_the_panel_opens_on_the_plan(qtbot, files, monkeypatch):
    titles = []
    monkeypatch.setattr(panel, "_SERVER_WAIT", 0.0)
    monkeypatch.setattr(app.QApplication, "exec", lambda: titles.extend(each.windowTitle() for each in Window.opened))
    assert cli("panel --flight-plan", files.flight_plan, "--screenshot plan.png") == (0, "", "")
    assert titles == ["pprz-gvf · PLAN flight_plan.xml"]


def test_in_flight_the_blocks_that_the_wind_puts_out_of_reach_are_marked(operate, no_full_check):
    user = operate(warm_up=22)
    blocks, box = user.window.blocks, user.tuning.blocks
    user.press(Qt.Key_K, CTRL)
    assert (blocks.texts()["Standby"][0], box.findText("Standby") >= 0) == ("…", True)
    user.bench.gcs("nav_radius", 20)
    user.wait(lambda: blocks.texts()["Standby"][0] == "⚠ out of reach")
    user.wait(lambda: box.findText("Standby ⚠ out of reach") >= 0)
    pick(user, blocks, "Standby")
    assert (user.window.view.map.scene.draft.path.a, user.bench.commands()) == (20, [])


def test_a_running_survey_is_drawn_whole_and_the_aircraft_flies_on_it(qtbot, open_window, no_full_check):
    log = read_log(recording("sitl/whole-plan"))
    user, (flight,) = Operator(qtbot, open_window(ReplaySource(log))), log.flights.values()
    start, end = next(span[:2] for span in flight.block.spans() if flight.config.plan.block(span[2]).is_survey)
    user.window.timeline.seek((start + end) / 2)
    survey = user.window.view.map.plan.survey
    user.wait(survey.isVisible)
    pose = user.window.state.pose
    assert min(abs(survey.xData + 1j * survey.yData - complex(pose.x, pose.y))) < 15
    user.press(Qt.Key_K, CTRL)
    user.wait(lambda: user.window.blocks.texts()["Poly Survey"][0].startswith("⚠"))  # it did saturate in this wind
    user.window.dock_area.bring_up("Tuning")
    user.window.timeline.seek(start - 20)
    user.window.refresh()
    assert not survey.isVisible()


def test_the_chosen_block_shows_its_height_over_the_terrain(qtbot, open_window):
    planned = Planned.read(AircraftFiles(ROOT / "examples/flight_plan.xml", ROOT / "examples/airframe.xml"))
    source = PlanSource(planned)
    ground = source.aircraft.plan.ground_altitude
    save_terrain(source.aircraft.sources.origin, lambda east, _: ground + np.clip((east - 100) / 2, 0, 50), 3601)
    user = Operator(qtbot, open_window(source))
    planner, view = user.window.planner, user.window.view
    pick(user, planner.blocks, "Pond")
    profile = planner.profile
    lowest = round(float(np.nanmin(profile.height - profile.ground)))
    assert view.heights.terrain.yData.max() == pytest.approx(50, abs=1)
    assert view.heights.floor.yData.max() == pytest.approx(50 + source.aircraft.plan.security_height, abs=1)
    assert f"Lowest: {lowest} m above the terrain" in view.heights.caption.text()
    assert planner.blocks.texts()["Pond"][3:] == [f"{lowest} m", "–"]
    assert view.map.prediction.xData.max() == pytest.approx(profile.places.real.max())
    pick(user, planner.blocks, "Crop survey")
    minutes, seconds = map(int, planner.blocks.texts()["Crop survey"][4].split(":"))
    assert 60 * minutes + seconds == pytest.approx(view.heights.flown.xData[-1], abs=1)


def test_with_no_tile_the_profile_says_that_the_ground_is_taken_as_flat(user):
    pick(user, user.window.planner.blocks, "Standby")
    assert "above ground taken as flat" in user.window.view.heights.caption.text()
