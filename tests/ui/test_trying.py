"""Measuring, trying and autotuning from the panel."""

import pytest
from hands import CTRL, LEFT, Operator, wait_for
from PyQt5.QtCore import Qt

from pprz_gvf.control.journal import BEGUN, Journal
from pprz_gvf.guidance.roll import SLOW
from pprz_gvf.procedures.trial.trial import Stage
from pprz_gvf.ui.source import LiveSource


def test_a_prediction_has_no_tick_and_the_measurement_stands_beside_it(operate):
    user = operate(warm_up=90)
    user.wait(lambda: "m RMS" in user.tuning.measured.text())
    assert user.tuning.verdict.text().startswith("Predicted: needs")
    assert (user.tuning.verdict.font().italic(), user.tuning.measured.font().italic()) == (True, False)
    user.type("kd", "0.9")
    user.wait(lambda: user.tuning.verdict.text().startswith("✓"))
    user.bench.autopilot.aircraft.x += 180
    user.wait(lambda: "m off the path" in user.tuning.measured.text())
    assert not user.tuning.verdict.text().startswith("✓")


def test_an_oscillation_is_a_red_alarm_that_is_kept_and_touching_the_limit_is_not(operate):
    user = operate(roll=SLOW, warm_up=40)
    user.bench.agent.receive("201 ATTITUDE 0.7872 0 0")
    user.window.refresh()
    worst = user.window.view.alarms["201"][0]
    assert (worst.is_warning, worst.text) == (False, "AT BANK LIMIT: standin_1 (201), roll 45°, limit 45°")
    user.bench.set(ke=2, kd=2)
    user.bench.fly(40)
    user.wait(lambda: "OSCILLATING" in user.window.banner.text() and "OSCILLATING" in user.tuning.measured.text())
    listed = user.window.alarm_list.toPlainText()
    assert listed.index("OSCILLATING") < listed.rindex("AT BANK LIMIT")  # the first time, 40 s before


@pytest.mark.parametrize("way", ["Esc", "Stop", "close"])
def test_a_trial_goes_back_when_it_is_stopped(operate, way):
    user = operate(warm_up=85)
    user.type("ke", "0.55")
    user.click(user.tuning.try_button)
    asked, trial = user.answer("Try"), user.tuning.procedures.of("201")
    assert ("k_e 0.4 → 0.55" in asked, "back by itself" in asked) == (True, True)
    user.wait(lambda: trial.stage is Stage.WATCHING)
    assert (user.bench.gains(), user.tuning.undo_button.isEnabled(), "TRIAL RUNNING" in user.window.banner.text()) == (
        (0.55, 1),
        False,
        True,
    )
    if way == "Esc":
        user.window.activateWindow()
        wait_for(user.window.isActiveWindow)
        user.row("a").editor.setFocus()
        user.press(Qt.Key_Escape)
    else:
        user.click(user.tuning.stop_button) if way == "Stop" else user.window.close()
    user.wait(lambda: trial.has_ended)
    assert (user.bench.gains(), trial.holds) == (
        (0.4, 1),
        "The aircraft was left with k_e = 0.4. It was not watched until it was calm, so keep an eye on it.",
    )
    user.wait(lambda: "left with k_e = 0.4. It was not watched" in user.tuning.procedure_box.text.text())


def test_autotune_shows_its_limits_and_starts_only_on_a_yes(operate):
    user = operate(warm_up=85)
    user.click(user.tuning.autotune_button)
    assert "for at most 10 minutes" in user.answer("Cancel")
    user.bench.fly(3)
    assert (user.tuning.procedures.running, user.bench.commands()) == ([], [])
    user.click(user.tuning.autotune_button)
    user.answer("Start")
    box = user.tuning.procedure_box
    user.wait(lambda: user.bench.gains() != (0.4, 1) and len(box.steps.rows) == 4)
    heading, original, probe, step = box.steps.texts()
    assert (heading, original[:2], step[3]) == (["k_e", "k_d", "Error", "Result"], ["0.4", "1"], "flying")
    assert probe[3] == "probe: recovered"
    user.wait(lambda: box.title.text().startswith("Autotune: up to 9:"))
    user.click(user.tuning.stop_button)
    user.wait(lambda: not user.tuning.procedures.running)
    assert user.bench.gains() == (0.4, 1)

    user.bench.gcs("gvf_ellipse_par.ke", 0.45)
    user.wait(lambda: "have changed since" in box.text.text() and box.restore_button.isVisible())
    assert "0.4" not in box.text.text()
    user.click(box.restore_button)
    user.wait(lambda: user.bench.gains() == (0.4, 1))


def test_a_new_window_offers_what_a_killed_trial_began_from(make_bench, open_window, qtbot):
    bench = make_bench(warm_up=85)
    trial = bench.start_trial({"ke": 0.55})
    bench.run_procedure(until=lambda: trial.stage is Stage.WATCHING)
    bench.join_anew()
    user = Operator(qtbot, open_window(LiveSource(bench.agent)), bench)
    user.wait(lambda: "left unfinished" in user.window.banner.text() and user.window.state.following)
    assert (user.tuning.procedure_box.restore_button.toolTip(), bench.gains()) == ("This sends k_e = 0.4.", (0.55, 1))
    user.click(user.tuning.dismiss_button)
    user.wait(lambda: not user.tuning.procedure_box.isVisible())


def test_an_open_window_notices_when_another_program_dies_in_its_trial(operate):
    user, theirs = operate(), Journal()
    theirs.note_procedure(user.bench.flight, "trial", BEGUN, user.bench.state.controls, {"ke": 0.3})
    user.window.refresh()
    assert not user.tuning.procedure_box.isVisible()
    theirs.close()  # as its death would, with no word in the journal
    user.window.refresh()
    assert user.tuning.procedure_box.restore_button.toolTip() == "This sends k_e = 0.3."
    assert "left unfinished" in user.window.banner.text()


def test_a_click_on_the_gain_map_or_on_a_flown_set_makes_a_draft(operate):
    user = operate(warm_up=90)
    user.bench.set(ke=1, kd=1.5)
    user.bench.fly(60)
    user.press(Qt.Key_G, CTRL)
    gains = user.window.view.gains
    user.wait(lambda: gains.chart.cells is not None and gains.table.rowCount() == 2, flying=False)
    assert (gains.chart.cells.oscillates[-1, -1], [gains.table.item(row, 0).text() for row in (0, 1)]) == (
        True,
        ["1", "0.4"],
    )
    user.qtbot.mouseClick(gains.chart, LEFT, pos=gains.chart.place_of(0.2, 0.5).toPoint())
    assert [float(text) for text in user.tuning.draft.texts.values()] == pytest.approx([0.2, 0.5], rel=0.06)
    user.qtbot.mouseClick(gains.table.viewport(), LEFT, pos=gains.table.visualItemRect(gains.table.item(1, 2)).center())
    assert (user.tuning.draft.texts, len(user.bench.commands())) == ({"ke": "0.4", "kd": "1"}, 2)
