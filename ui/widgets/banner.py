"""The line across the top of the window that must be readable at a glance."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QResizeEvent
from PyQt5.QtWidgets import QSizePolicy

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, Level, causes_of
from pprz_gvf.flight.state import State
from pprz_gvf.flight.status import advice, is_near_the_ground
from pprz_gvf.ui.theme import CAUTION, SEVERE
from pprz_gvf.ui.widgets.basic import Text, button, literal, tooltip

_ROOM = 2
_IN_PLACE_OF_ADVICE = {Cause.OTHER_FIRMWARE, Cause.FAILSAFE_MODE}  # the advice would only repeat these
_BUTTON = "QPushButton { background: white; color: black; font: bold 10pt; border: 2px solid black; padding: 0 6px; }"


class Remedy(NamedTuple):
    title: str
    values: str  # that it would send
    run: Callable[[], None]


class Banner(Text):
    def __init__(self) -> None:
        super().__init__(wrap=True, bold=True, points=2)
        self.setFixedHeight(2 * self.fontMetrics().height() + 4)
        self.setIndent(8)
        self.setMinimumWidth(100)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        self.remedy: Remedy | None = None
        self._pressed = ""
        self.remedy_button = button("", "Nothing is sent until you click, and it is checked first (Ctrl+R).", self._run)
        self.remedy_button.pressed.connect(self._note_press)
        self.remedy_button.setStyleSheet(_BUTTON)
        self.remedy_button.setFixedHeight(self.height() - 4)
        self.remedy_button.setParent(self)
        self.offer(None)

    def offer(self, remedy: Remedy | None) -> None:
        """The button stands at the right end, and the text keeps clear of it."""
        self.remedy, text = remedy, "\n".join(filter(None, remedy[:2])) if remedy else ""
        if literal(text) != self.remedy_button.text():
            self.remedy_button.setText(literal(text))
            self.remedy_button.setFixedWidth(min(self.remedy_button.sizeHint().width(), 260))
            self.setContentsMargins(0, 0, self.remedy_button.width() + 4 if remedy else 0, 0)
        self.remedy_button.move(self.width() - self.remedy_button.width() - 2, 2)
        self.remedy_button.setVisible(remedy is not None)

    def show_hint(self, text: str) -> None:
        self.offer(None)
        self.display(text, *CAUTION)

    def show_flight(self, state: State, alarms: dict[str, list[Finding]]) -> None:
        """The worst alarms of any aircraft come first, and of those alike the selected one's. No advice hides one."""
        own = alarms.get(state.flight.id, [])
        ranked = sorted(itertools.chain(*alarms.values()), key=lambda alarm: (alarm.rank, alarm not in own))
        faults = [f"⚠ {alarm.text}" for alarm in ranked if alarm.level is not Level.NOTICE]
        notices = [alarm.text for alarm in ranked if alarm.level is Level.NOTICE]
        hint = advice(state) if state.flight.start <= state.t else ""
        if hint and not causes_of(own) & _IN_PLACE_OF_ADVICE:
            notices.insert(0, hint[:1].upper() + hint[1:])
        texts, severe = list(dict.fromkeys(faults + notices)), bool(ranked) and ranked[0].is_warning
        prefix = "REPLAY · " if state.flight.read_only else ""
        if texts:
            more = f" (+{len(texts) - _ROOM} more)" if len(texts) > _ROOM else ""
            self.display(self._fitted([prefix + texts[0], *texts[1:_ROOM]], more), *(SEVERE if severe else CAUTION))
        else:
            doing = f"flies its {state.controls.name}" if state.controls else "is waiting"
            doing = "flies its survey" if state.block and state.block.is_survey else doing
            if not state.following and is_near_the_ground(state):
                doing = f"is in block {state.block_name}"
            self.display(f"{prefix}{state.flight.label} {doing}")
        self.setToolTip(tooltip(" · ".join(texts)) if texts else "")

    def resizeEvent(self, _: QResizeEvent | None) -> None:
        self.offer(self.remedy)

    def _note_press(self) -> None:
        self._pressed = self.remedy_button.text()

    def _run(self) -> None:
        """Not if it has become another remedy under the finger."""
        if self.remedy and self._pressed == self.remedy_button.text():
            self.remedy.run()

    def _fitted(self, texts: list[str], more: str) -> str:
        """If they need more than its two lines, each is cut to its share. The tooltip has them whole."""
        metrics, width = self.fontMetrics(), self.contentsRect().width() - 3 * self.indent()
        whole = " · ".join(texts) + more
        wrapped = metrics.boundingRect(0, 0, width, 0, Qt.TextFlag.TextWordWrap, whole)
        if wrapped.height() <= self.height():
            return whole
        share = width if len(texts) > 1 else round(1.8 * width)
        rooms = [share] * (len(texts) - 1) + [share - metrics.horizontalAdvance(more)]
        cut = [
            metrics.elidedText(text, Qt.TextElideMode.ElideRight, room) for text, room in zip(texts, rooms, strict=True)
        ]
        return "\n".join(cut) + more
