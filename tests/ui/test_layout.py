"""What must stay in sight, and in its place."""

import pytest
from hands import CTRL, lay_out
from PyQt5.QtCore import QEvent, QPoint, QRect, Qt
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtWidgets import QApplication, QTabBar


def place(widget):
    return QRect(widget.mapTo(widget.window(), QPoint()), widget.size())


def is_whole(widget):
    return widget.visibleRegion().boundingRect() == widget.rect()


@pytest.mark.parametrize("width", [1366, 683])
def test_the_buttons_never_move_and_a_question_covers_nothing(operate, width):
    user = operate()
    window, tuning = user.window, user.tuning
    window.resize(width, 700)
    lay_out(window)
    places = list(map(place, tuning.fixed_buttons))
    user.type("a", "30")
    user.click(tuning.details_button)
    user.click(tuning.apply_button)
    question = user.question()
    lay_out(window)
    assert list(map(place, tuning.fixed_buttons)) == places
    for part in (*tuning.fixed_buttons, tuning.verdict_box.table, window.view.map.canvas.viewport()):
        assert is_whole(part)
        assert not place(part).intersects(place(question))
    assert window.view.map.prediction.isVisible()


def test_the_fields_scroll_so_that_what_became_of_a_change_stays_in_sight(operate):
    user = operate()
    user.window.resize(683, 640)
    user.type("kd", "0.8")
    user.apply("kd")
    lay_out(user.window)
    tuning = user.tuning
    assert all(map(is_whole, (tuning.verdict_box.title, tuning.outcome, tuning.undo_line, tuning.autotune_button)))
    assert tuning.form.verticalScrollBar().isVisible()


def test_a_scroll_bar_that_comes_as_text_wraps_cuts_nothing_off(operate):
    user = operate()
    user.type("kd", "0.8")
    user.apply("kd")
    for height in range(560, 640, 12):  # at one of which the bar is only just needed
        for width in (1366, 683):
            user.window.resize(width, height)
            lay_out(user.window)
        assert user.tuning.width() <= user.tuning.parent().width()


def test_a_long_question_is_shown_whole_after_a_short_one(operate):
    user = operate()
    question = user.tuning.question
    for width, lines in ((683, 1), (1366, 6), (683, 4)):
        user.window.resize(width, 700)
        lay_out(user.window)
        question.ask(["Is this line in sight?"] * lines, "Yes", lambda: None)
        lay_out(user.window)
        assert all(map(is_whole, (question.yes_button, question.cancel_button, question._label)))
        user.press(Qt.Key_Escape)


def test_at_half_width_the_map_is_wider_than_the_dock_and_each_tab_reads_whole(operate):
    user = operate(count=2)
    window = user.window
    window.resize(683, 700)
    user.press(Qt.Key_M, CTRL)
    lay_out(window)
    (tabs,) = [bar for bar in window.findChildren(QTabBar) if bar.isVisible()]
    assert window.view.map.width() > 1.2 * tabs.width()
    assert (tabs.count(), tabs.elideMode(), tabs.tabRect(4).right() < tabs.width()) == (5, Qt.ElideNone, True)


def test_typing_elsewhere_withdraws_a_question(operate):
    user = operate()
    user.type("a", "30")
    user.click(user.tuning.apply_button)
    user.question()
    user.type("a", "31")
    assert (user.tuning.question.is_open, user.bench.commands()) == (False, [])


def test_the_second_half_of_a_double_click_is_no_yes(operate):
    user = operate()
    user.type("a", "30")
    user.click(user.tuning.apply_button)
    yes = user.question().yes_button
    for kind in (QEvent.MouseButtonDblClick, QEvent.MouseButtonRelease):
        QApplication.sendEvent(yes, QMouseEvent(kind, yes.rect().center(), Qt.LeftButton, Qt.NoButton, Qt.NoModifier))
    assert user.tuning.question.is_open


def test_a_long_message_scrolls_and_is_never_cut_off(operate):
    user = operate()
    user.window.pacer.paused, outcome = True, user.tuning.outcome
    outcome.tell("The aircraft holds these gains. " * 40)
    lay_out(user.window)
    assert outcome.height() >= outcome.heightForWidth(outcome.width())
