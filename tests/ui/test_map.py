"""The map, worked with the mouse."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hands import CTRL, lay_out, turn_wheel
from PyQt5.QtCore import Qt

from pprz_gvf.guidance.paths.base import Box
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.ui.theme import LIGHT
from pprz_gvf.ui.widgets.drawn import Curve, plot_widget


def test_dragging_the_handles_drafts_and_apply_moves_the_waypoint(operate):
    user = operate()
    user.window.set_camera("free")
    user.drag((0, 100), (25, 110))
    path = user.tuning.drafted.guidance.path
    user.drag(path.handles()["a"], replace(path, a=75.0).handles()["a"])
    path = user.tuning.drafted.guidance.path
    user.drag(path.handles()["alpha"], replace(path, alpha=0.3).handles()["alpha"])
    assert user.bench.commands() == []
    user.apply("x", "y", "a", "alpha")
    flown = user.bench.autopilot.guidance.path
    assert (flown.x, flown.y, flown.a, math.degrees(flown.alpha)) == pytest.approx((25, 110, 75, 17.2), abs=1.5)


def test_other_aircraft_are_placed_coloured_and_heard_from(operate):
    user = operate(count=2, warm_up=12)
    other, layer = user.bench.fleet[1], user.window.view.map.aircraft["202"]
    assert (layer.mark.pos().x(), layer.mark.pos().y()) == pytest.approx(
        (other.aircraft.x + 220, other.aircraft.y), abs=5
    )
    assert (layer.path.xData.min() + layer.path.xData.max()) / 2 == pytest.approx(220, abs=0.1)
    assert (layer.mark.colour, layer.track.opts["pen"].color().name()) == ("#ff0000", LIGHT.faint)
    assert user.window.view.map.box.east < 250  # the view fits the selected aircraft alone
    user.bench.agent.receive("202 ATTITUDE 1.0 0 0")
    user.wait(lambda: "PAST BANK LIMIT: standin_2 (202)" in user.window.banner.text())
    assert user.window.state.flight.id == "201"


def test_the_mark_points_along_the_yaw_and_its_arrow_along_the_course(operate):
    user = operate(rate=50, warm_up=12)
    mark, aircraft = user.window.view.map.aircraft["201"].mark, user.bench.autopilot.aircraft
    vx, vy = aircraft.velocity()
    assert (mark.yaw, mark.course) == pytest.approx((aircraft.yaw, math.atan2(vy, vx)), abs=0.01)
    assert user.window.view.map.wind.content[1] == "wind 5.0 m/s from 90° (server's estimate)"


def test_the_field_is_refilled_on_pan_and_zoom_at_equal_scale(operate):
    user = operate()
    chart = user.window.view.map
    turn_wheel(chart.canvas.viewport())
    user.drag((-60, 60), (40, 160))
    box, arrows = chart.box, chart.field.arrows
    assert user.window.view.camera == "free"
    assert (box.east - box.west) / chart.view.width() == pytest.approx(
        (box.north - box.south) / chart.view.height(), rel=0.01
    )
    assert arrows.xData.min() < box.west < box.east < arrows.xData.max() < 2 * box.east - box.west
    count = len(arrows.xData)
    user.press(Qt.Key_4, CTRL)
    assert len(arrows.xData) > 2 * count
    user.press(Qt.Key_F, CTRL)
    user.bench.autopilot.aircraft.x += 2000
    chart._touched_at -= 10  # the hand has come to rest
    user.wait(lambda: chart.box.west > 1000)


def test_an_unknown_path_leaves_no_stale_drawing_and_a_parametric_one_is_drawn(operate):
    user = operate()
    user.bench.autopilot._due.pop("GVF")
    chart, plots = user.window.view.map, user.window.view.plots
    user.bench.agent.receive("201 GVF 0.5 5 1 1. 1,2,3")
    user.wait(lambda: "Path type 5" in user.window.banner.text())
    drawn = [chart.flown.plain, *chart.flown.grades, chart.field.arrows, *chart.handles.items.values()]
    assert not any(item.isVisible() for item in drawn)
    assert (plots.roll.curve.isVisible(), chart.aircraft["201"].track.isVisible()) == (True, True)
    for w in (0, 0.1):
        user.bench.fly(0.5)
        user.bench.agent.receive(f"201 GVF_PARAMETRIC 1 1 {w} 0,100,80,50,50,0,7 3,0,4")
    user.window.refresh()
    east = np.concatenate([line.xData for line in (chart.flown.plain, *chart.flown.grades) if line.isVisible()])
    assert np.nanmax(east) - np.nanmin(east) == pytest.approx(160)
    assert plots.error.title.text() == "Height error +4.0 m"


def test_a_repeated_point_draws_no_bar(qtbot):
    canvas = plot_widget(LIGHT, "", "")
    qtbot.addWidget(canvas)
    canvas.setAspectLocked(True)
    canvas.setRange(xRange=(-2, 2), yRange=(-2, 2))
    canvas.show()
    curve, pictures = Curve(canvas.getViewBox(), "blue", 3), []
    for y in ([-1.0, 0, 1], [-1.0, 0, 0, 1]):
        curve.plot(np.zeros(len(y)), np.array(y))
        lay_out(canvas)
        pictures.append(canvas.grab().toImage())
    assert pictures[0] == pictures[1]


def test_with_no_path_the_track_is_fitted(operate):
    user = operate(warm_up=60)
    user.bench.autopilot._due.pop("GVF")
    user.bench.agent.receive("201 GVF 0.5 5 1 1. 1,2,3")
    user.wait(lambda: "Path type 5" in user.window.banner.text())
    user.press(Qt.Key_0, CTRL)
    chart = user.window.view.map
    box, flown = chart.box, Box.around(*chart.aircraft["201"].track.getData())
    assert box.west < flown.west < flown.east < box.east
    assert box.south < flown.south < flown.north < box.north


def test_the_caption_gives_the_wind_with_its_uncertainty_or_not_at_all(operate):
    user = operate(wind=Wind.from_compass(3, math.radians(90)), warm_up=65)
    box = user.window.view.map.wind
    user.wait(lambda: "± " in box.content[1])
    assert box.content[0].from_deg == pytest.approx(90, abs=3)
    user.bench.autopilot.change_wind(Wind.from_compass(8, math.radians(270)))
    user.wait(lambda: box.content == (None, "wind changing, not known yet"))
    user.wait(lambda: "perhaps" in box.content[1])
    assert box.content[0].from_deg == pytest.approx(270, abs=15)
