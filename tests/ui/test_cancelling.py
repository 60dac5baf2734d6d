"""What is still being checked can be cancelled, and a shortcut is never lost between two frames."""

import threading

import pytest
from hands import CTRL, LEFT, settle, wait_for
from PyQt5.QtCore import Qt

from pprz_gvf.control.gate import gate


@pytest.fixture
def slow_gate(monkeypatch):
    """Holds each review until `go_on` is set."""
    review, entered, go_on = gate.review, threading.Event(), threading.Event()

    def slow_review(*arguments):
        entered.set()
        go_on.wait()
        return review(*arguments)

    def begin(start):
        monkeypatch.setattr(gate, "review", slow_review)
        start()
        wait_for(entered.is_set)
        return go_on

    yield begin
    go_on.set()


def cancel(user, way):
    user.window.refresh()
    assert user.tuning.is_checking
    if way == "Esc":
        user.qtbot.keyClick(user.window.focusWidget() or user.window, Qt.Key_Escape)
    elif way == "close":
        user.window.close()
    else:
        user.qtbot.mouseClick(user.tuning.discard_button if way == "Discard" else user.tuning.stop_button, LEFT)


@pytest.mark.parametrize("way", ["Esc", "Discard", "Stop", "close"])
@pytest.mark.parametrize("a", ["55", "30"], ids=["safe", "unsafe"])
def test_an_apply_that_is_being_checked_is_cancelled(operate, slow_gate, way, a):
    user = operate()
    user.type("a", a)
    settle(user.window)
    go_on = slow_gate(lambda: user.qtbot.mouseClick(user.tuning.apply_button, LEFT))
    cancel(user, way)
    go_on.set()
    settle(user.window)
    user.bench.fly(5)
    assert user.bench.commands() == []
    assert not user.tuning.question.is_open
    assert user.tuning.draft.texts == ({} if way == "Discard" else {"a": a})
    assert "cancelled" in user.tuning.outcome.text()


@pytest.mark.parametrize("what", ["try", "jump"])
def test_esc_keeps_a_question_that_is_being_prepared_from_coming_up(operate, slow_gate, what):
    user = operate()
    if what == "try":
        user.type("ke", "0.5")
        go_on = slow_gate(lambda: user.qtbot.mouseClick(user.tuning.try_button, LEFT))
    else:
        go_on = slow_gate(lambda: user.tuning.jump_to(gate.gvf_block(user.bench.state, "line")))
    cancel(user, "Esc")
    go_on.set()
    settle(user.window)
    assert not user.tuning.question.is_open
    assert user.bench.commands() == []


def type_between_frames(user, name, text):
    user.window.pacer.paused = True
    editor = user.row(name).editor
    editor.setFocus()
    editor.selectAll()
    user.qtbot.keyClicks(editor, text)
    return editor


def test_ctrl_enter_straight_after_typing_applies_once(operate):
    user = operate()
    editor = type_between_frames(user, "a", "55")
    for _ in range(2):
        user.qtbot.keyClick(editor, Qt.Key_Return, CTRL)
    user.wait(lambda: user.row("a").status.text() == "✓ confirmed")
    assert user.bench.commands() == [f"DL_SETTING 201 {user.bench.index('gvf_ellipse_par.a')} 55.000000"]


def test_the_question_about_it_outlasts_the_next_frame(operate):
    user = operate()
    user.qtbot.keyClick(type_between_frames(user, "a", "30"), Qt.Key_Return, CTRL)
    wait_for(lambda: not user.tuning.is_checking)
    user.window.refresh()
    assert user.tuning.question.is_open
