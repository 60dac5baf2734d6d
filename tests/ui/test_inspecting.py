"""The plots, the map's context, the fleet's strips and the keys."""

import math
import re

import numpy as np
import pytest
from hands import CTRL, LEFT, Operator, lay_out, turn_wheel
from PyQt5.QtCore import QPoint, QPointF, Qt
from PyQt5.QtGui import QColor, QImage
from PyQt5.QtWidgets import QDialog, QLabel

from pprz_gvf.flight.telemetry.geo import Origin, from_latlon
from pprz_gvf.guidance.paths.base import Box
from pprz_gvf.guidance.paths.formula import Formula
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.standin.files import Build
from pprz_gvf.standin.radio import Radio
from pprz_gvf.ui.map.tiles import cached_sources, tiles_in
from pprz_gvf.ui.source import ReplaySource


def test_shortcuts_work_while_a_field_has_the_focus(operate, open_window, qtbot, own_log):
    user = operate()
    user.type("alpha", "20")
    user.apply("alpha")
    user.row("a").editor.setFocus()
    user.press(Qt.Key_U, CTRL)
    user.wait(lambda: user.row("alpha").editor.text() == "-15")
    assert user.tuning.draft.texts == {}
    user = Operator(qtbot, open_window(ReplaySource(read_log(own_log))))
    user.window.timeline.seek(30)
    user.window.refresh()
    user.row("a").editor.setFocus()
    user.press(Qt.Key_Space)
    assert (user.window.timeline.player.playing, user.tuning.draft.texts) == (True, {})


def test_a_slip_on_a_slider_is_a_small_change(operate):
    user = operate()
    slider = user.row("ke").slider
    slider.setValue(slider.value() + slider.maximum() * 5 // 48)
    assert 0.41 < float(user.tuning.draft.texts["ke"]) < 0.46


def test_the_block_box_follows_the_flight_and_previews_a_jump(operate):
    user = operate(warm_up=22)
    assert (user.tuning.blocks.currentText(), user.tuning.jump_button.isEnabled()) == ("ellipse", False)
    user.qtbot.keyClick(user.tuning.blocks, Qt.Key_Up)
    chart = user.window.view.map
    user.wait(lambda: "Jump, predicted: it banks up to" in user.tuning.verdict.text() and chart.prediction.isVisible())
    user.wait(lambda: chart.box.east > 230)
    assert (chart.scene.draft.path.x, user.bench.commands()) == (150, [])
    user.press(Qt.Key_J, CTRL)
    user.answer("Jump")
    user.wait(lambda: "block = Standby: flown" in user.tuning.outcome.text())
    user.bench.gcs(block="line")
    user.wait(lambda: user.tuning.blocks.currentText() == "line")
    assert user.tuning.outcome.text() == ""


def test_the_plots_zoom_pause_and_show_the_whole_flight_on_one_axis(operate):
    user = operate(warm_up=150)
    plots = user.window.view.plots

    def span():
        user.window.refresh()
        (shared,) = {tuple(np.round(strip.view.viewRange()[0])) for strip in plots.strips}
        return shared

    turn_wheel(plots.error.canvas.viewport())
    assert span() == (-94, 0)
    user.press(Qt.Key_P, CTRL)
    held = span()
    user.bench.fly(5)
    assert span() == held == (56, 150)
    user.drag_in(plots.roll, (100, 0), (130, 0))
    assert span() == pytest.approx((26, 120), abs=2)
    user.press(Qt.Key_L, CTRL)
    assert span() == (0, 160)
    user.qtbot.mouseDClick(plots.roll.canvas.viewport(), LEFT)
    user.qtbot.mouseRelease(plots.roll.canvas.viewport(), LEFT)
    assert span() == (-60, 0)


def test_the_cursor_reads_the_values_and_marks_the_spot(operate):
    user = operate(warm_up=40)
    aircraft, plots = user.bench.autopilot.aircraft, user.window.view.plots
    then, roll = (aircraft.x, aircraft.y), math.degrees(aircraft.roll)
    user.bench.gcs("gvf_ellipse_par.ke", 0.5)
    user.bench.fly(20)
    user.window.refresh()
    lay_out(user.window)
    user.hover(plots.roll, (-20, 0))
    spot = user.window.view.map.spot
    assert (spot.isVisible(), math.dist(then, (spot.pos().x(), spot.pos().y())) < 3) == (True, True)
    assert float(plots.roll.title.text().split()[1][:-1]) == pytest.approx(roll, abs=2)
    assert plots.distance.changes.xData == pytest.approx([-20, -20], abs=0.1)


def test_what_is_off_the_scale_leaves_the_plot_and_is_named(operate):
    user = operate(warm_up=58)  # it began 60 m off the path
    distance = user.window.view.plots.distance
    top = distance.view.viewRange()[1][1]
    assert top < 20 < np.nanmax(distance.curve.yData)
    assert set(distance.off_scale.yData) == {top}
    assert re.search(r"; peak \d\d m is off the scale", distance.title.text())


def test_one_late_transient_does_not_flatten_the_whole_flight(operate):
    user = operate(warm_up=150)
    user.bench.autopilot.aircraft.x += 120
    user.bench.agent.receive("201 ATTITUDE 2.5 0 0")
    user.bench.fly(8)
    user.press(Qt.Key_L, CTRL)
    plots = user.window.view.plots
    assert plots.distance.view.viewRange()[1][1] < 20
    assert (plots.distance.off_scale.xData.max() > 150, plots.roll.view.viewRange()[1][1] < 90) == (True, True)
    assert "peak 143° is off the scale" in plots.roll.title.text()


def test_a_lost_link_keeps_the_last_values_with_their_age(operate):
    user = operate()
    speed = math.hypot(*user.window.state.pose[3:])
    user.bench.standin.radio.loss = 1
    user.bench.fly(40)
    user.window.refresh()
    (strip,) = user.window.fleet.strips
    assert [strip.cells[name] for name in ("Block", "Height", "Speed")] == ["ellipse", "50 m", f"{speed:.0f} m/s"]
    assert (strip.age, "Height" in strip.doubtful) == ("40 s old", True)


def test_a_command_at_the_bank_limit_is_told_from_the_roll(operate):
    user = operate(warm_up=40)  # by then its first join is over
    user.bench.agent.receive("201 DESIRED 0.7854 0 0 0 0 0 0 0")
    user.window.refresh()
    told = r"AT BANK LIMIT: the autopilot of standin_1 \(201\) asks for its full 45° of bank, and has got \d+° so far"
    assert re.search(told, user.window.banner.text())


def test_the_view_holds_still_under_a_moving_mouse(operate):
    user = operate()
    chart = user.window.view.map
    user.bench.fly(0.4)
    user.hover(chart, (0, 100))
    box = chart.box
    user.type("y", "180")
    user.bench.fly(0.4)
    user.window.refresh()
    assert chart.box == box


def test_home_the_waypoints_and_the_fence_are_on_the_map(operate):
    user = operate(build=Build(geofence=((-90.0, -10.0), (90.0, -10.0), (90.0, 210.0), (-90.0, 210.0))))
    context = user.window.view.map.context
    assert {"HOME", "ELLIPSE"} <= {name for name, _ in context.waypoints.places}
    assert np.nanmax(context.fence.xData) == 90
    user.window.set_camera("free")
    user.window.view.map._set_view(Box(-2000, 2000, -2000, 2000))
    assert np.nanmax(context.fence.xData) == pytest.approx(1500, abs=1)


def test_tiles_lie_where_web_mercator_puts_them_in_either_cache(tmp_path, monkeypatch):
    old = "t" + "".join("qrts"[int(x) + 2 * int(y)] for x, y in zip(f"{33000:016b}", f"{23965:016b}", strict=True))
    files = [tmp_path / "data/pprzgcs/map/GOOGLE/16/33000/23965.jpeg", tmp_path / f"var/maps/Google/{old}.jpg"]
    for file in files:
        file.parent.mkdir(parents=True)
        file.touch()
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("PAPARAZZI_HOME", str(tmp_path))
    latitude = math.atan(math.sinh(math.pi * (1 - 2 * 23965 / 65536)))
    origin, corner = Origin(360284, 4813595, 31), from_latlon(latitude, math.radians(33000 / 65536 * 360 - 180))
    for folder, file in zip(cached_sources(), files, strict=True):
        (tile,) = tiles_in(folder, origin, Box(-2000, 2000, -2000, 2000), 5.0)
        assert (tile.file, tile.north_west) == (
            file,
            pytest.approx((corner.east - origin.east, corner.north - origin.north)),
        )
        east, north = np.subtract(tile.north_east, tile.north_west)
        assert (round(east), math.degrees(math.atan2(north, east))) == (
            444,
            pytest.approx(-1.19, abs=0.02),
        )  # the grid's convergence


def test_imagery_is_drawn_dimmed_under_the_map(operate, tmp_path):
    user = operate(warm_up=12)
    for x, y in np.ndindex(3, 5):
        (tmp_path / f"tiles/16/{33313 + x}").mkdir(parents=True, exist_ok=True)
        image = QImage(256, 256, QImage.Format_RGB32)
        image.fill(QColor("#00ff00"))
        image.save(str(tmp_path / f"tiles/16/{33313 + x}/{23960 + y}.jpg"), "PNG")  # the extension lies
    chart = user.window.view.map
    user.window.prefer(imagery=str(tmp_path / "tiles"))
    user.wait(chart.imagery.picture.isVisible, flying=False)
    picture = chart.canvas.grab().toImage()
    at = chart.canvas.mapFromScene(chart.view.mapViewToScene(QPointF(20, 130)))
    colours = [picture.pixelColor(at + QPoint(step, 0)).getRgb()[:3] for step in range(19)]
    assert max(colours, key=colours.count) == pytest.approx((148, 255, 148), abs=2)
    user.window.prefer(imagery=str(tmp_path))
    user.wait(lambda: "no imagery of this place" in user.window.status.text(), flying=False)


def test_each_strip_tells_the_link_and_who_else_is_driving(operate):
    user = operate(count=2, radio=Radio(loss=0.3), warm_up=40)
    fleet = user.window.fleet
    shown = [(strip.cells["Mode"], strip.cells["Block"], strip.cells["Height"]) for strip in fleet.strips]
    assert shown == [("AUTO2", "ellipse", "50 m"), ("AUTO2", "ellipse", "80 m")]
    assert [(60 <= int(strip.cells["Link"][:-1]) <= 80, strip.alarm.title) for strip in fleet.strips] == [
        (True, "POOR LINK")
    ] * 2
    user.bench.standin.radio.loss = 0
    for step in range(40):
        user.bench.gcs("gvf_ellipse_par.a", 60 + step / 10)
        user.bench.fly(1)
    user.window.refresh()
    assert (fleet.strips[0].alarm.title, user.row("a").status.text()) == ("ANOTHER AGENT", "other agent")
    user.qtbot.mouseClick(fleet, LEFT, pos=QPoint(50, fleet.height() - 3))
    assert user.window.state.flight.id == "202"


def test_help_lists_the_keys_and_a_formula_shows_itself(operate):
    user = operate(path=Formula("(x/80)^2 + (y/80)^2 - 1"))
    assert user.tuning.heading.text().endswith("φ = (x/80)^2 + (y/80)^2 - 1")
    user.press(Qt.Key_F1)
    assert "Undo last change" in [label.text() for label in user.window.findChild(QDialog).findChildren(QLabel)]
