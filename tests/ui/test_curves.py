"""Parametric curves in the panel."""

import math

import numpy as np
import pytest
from hands import CTRL, LEFT
from PyQt5.QtCore import Qt

from pprz_gvf.standin.files import Build


def test_a_curve_has_its_distance_and_its_height_plotted(operate):
    user = operate(build=Build(first_block="ellipse_3d"), warm_up=12)
    plots = user.window.view.plots
    assert abs(plots.distance.curve.yData[-1]) == pytest.approx(user.bench.autopilot.distance_from_curve(), abs=4)
    assert plots.error.title.text().startswith("Height error ")


def test_the_field_points_at_the_chased_point_from_afar(operate):
    user = operate(build=Build(first_block="bezier"), warm_up=12)
    chart, aircraft = user.window.view.map, user.bench.autopilot.aircraft
    chased = complex(chart.chased.x(), chart.chased.y())
    reported = user.window.view.plots.error.curve.yData[-1]
    assert abs(chased - complex(aircraft.x, aircraft.y)) == pytest.approx(reported, abs=8)
    tails, tips = (chart.field.arrows.xData + 1j * chart.field.arrows.yData).reshape(-1, 6).T[:2]
    far = np.abs(tails - chased) > 250
    assert np.abs(np.angle((tips - tails) / (chased - tails))[far]).max() < math.radians(15)


def test_k_sets_both_pulls_and_says_what_they_do(operate):
    user = operate(build=Build(first_block="ellipse_3d"), warm_up=12)
    assert user.tuning.turn_in.text() == "The field turns in over 80 m."
    user.type("k", "0.002")
    assert user.tuning.draft.texts == {"kx": "0.002", "ky": "0.002"}
    assert user.tuning.turn_in.text() == "The field turns in over 40 m (now 80 m)."
    user.type("ky", "0.001")
    assert user.row("k").editor.text() == "0.001"  # as the aircraft has it
    user.press(Qt.Key_Escape)
    user.bench.gcs("gvf_parametric_3d_ellipse_par.kx", 0.002)
    user.wait(lambda: user.row("k").status.text() == "x, y differ")


def test_handles_move_a_curve_and_resize_it(operate):
    user = operate(build=Build(first_block="ellipse_3d"), warm_up=12)
    user.window.set_camera("free")
    user.drag((80, 100), (100, 100))
    user.drag((0, 100), (10, 110))
    user.wait(user.window.view.map.prediction.isVisible)
    assert user.bench.commands() == []
    user.click(user.tuning.apply_button)
    if user.tuning.question.is_open:
        user.answer("Send anyway")
    user.wait(lambda: all(user.row(name).status.text() == "✓ confirmed" for name in ("r", "x", "y")))
    path = user.window.state.path
    assert (path.x, path.y, path.r) == pytest.approx((10, 110, 100), abs=2)


def test_a_bezier_is_shaped_and_given_gains_before_the_jump(operate):
    user = operate(warm_up=22)
    tuning, chart = user.tuning, user.window.view.map
    user.qtbot.keyClicks(tuning.blocks, "bezier")
    user.wait(lambda: chart.scene.draft and user.row("k").status.text() == "stored")
    assert (tuning.heading.text(), user.row("k").editor.text()) == ("Bézier of block bezier, not flown now", "2")
    user.press(Qt.Key_0, CTRL)
    user.window.set_camera("free")
    before = np.array(chart.scene.draft.path.points)
    user.drag(before[3], before[3] + (0, 20))
    moved = np.array(chart.scene.draft.path.points) - before
    assert moved[2:5] == pytest.approx(np.tile((0, 20), (3, 1)), abs=2)  # so that the joint stays smooth
    user.type("k", "0.05")
    user.type("beta", "0.003")
    assert not (tuning.jump_button.isEnabled() or tuning.try_button.isEnabled())
    user.click(tuning.apply_button)
    if tuning.question.is_open:
        user.answer("Send anyway")
    user.wait(lambda: not tuning.draft.texts and not user.bench.contact.changes[-1].pending)
    user.click(tuning.jump_button)
    user.answer("Jump")
    user.wait(lambda: user.window.state.curve)
    assert user.window.state.guidance.tuned == pytest.approx((0.05, 0.003))
    assert user.window.state.path.points[3] == pytest.approx(before[3] + (0, 20), abs=3)


def test_the_gain_map_of_a_curve_is_over_its_own_two_gains(operate):
    user = operate(build=Build(first_block="ellipse_3d"), warm_up=12)
    user.press(Qt.Key_G, CTRL)
    chart = user.window.view.gains.chart
    user.wait(lambda: chart.cells is not None, flying=False)
    user.qtbot.mouseClick(chart, LEFT, pos=chart.place_of(0.002, 0.8).toPoint())
    drafted = {name: float(text) for name, text in user.tuning.draft.texts.items()}
    assert (chart.labels, drafted) == (("k", "k_psi"), pytest.approx({"kx": 0.002, "ky": 0.002, "k_psi": 0.8}, rel=0.1))


def test_the_autotune_of_a_curve_lists_its_own_two_gains(operate):
    user = operate(build=Build(first_block="ellipse_3d"), warm_up=22)
    user.click(user.tuning.autotune_button)
    user.answer("Start")
    heading, original = user.tuning.procedure_box.steps.texts()[:2]
    assert (heading[:2], original[:2]) == (["k", "k_psi"], ["0.001", "1"])
