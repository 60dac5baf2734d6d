"""What takes the place of the plots before take-off: the day's wind, the list of blocks, and the aircraft's files."""

from typing import Any

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QHBoxLayout, QLabel, QLineEdit, QVBoxLayout, QWidget

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.state import AIRFRAME
from pprz_gvf.flight.values import parse_number
from pprz_gvf.foresight.plan.flying import Profile
from pprz_gvf.foresight.preflight.paste import paste_lines
from pprz_gvf.foresight.preflight.wording import listed
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.ui.background.worker import Worker
from pprz_gvf.ui.dialogs.choose_file import choose_log, choose_xml
from pprz_gvf.ui.dialogs.lines import Lines
from pprz_gvf.ui.dialogs.loading import Loading
from pprz_gvf.ui.docks.inputs import InputsPanel
from pprz_gvf.ui.map.plan_layer import PlannedPath
from pprz_gvf.ui.plan.block_list import MARKS, BlockList, colour_of
from pprz_gvf.ui.plan.plan_tuning import PlanTuning
from pprz_gvf.ui.source import Planned, PlanSource
from pprz_gvf.ui.theme import CAUTION, SEVERE, Theme
from pprz_gvf.ui.widgets.basic import Text, button, tell
from pprz_gvf.ui.words import sentence

_PASTE = "These lines hold all that you have kept. Paste them into your files, which have not been changed."


class Planner(QWidget):
    changed = pyqtSignal()

    def __init__(self, source: PlanSource, tuning: PlanTuning, inputs: InputsPanel) -> None:
        super().__init__()
        self._source, self._tuning, self._inputs, self._worker = source, tuning, inputs, Worker(self)
        self._complaint = ""
        self.blocks, self.note, self.wind, self.setting = BlockList(), Text(wrap=True), QLineEdit(), QLineEdit()
        self.blocks.picked.connect(self.pick)
        self.wind.setPlaceholderText("such as 5@270")
        self.wind.setToolTip("Type the day's wind, in m/s and where it blows from. The Inputs tab has the rest.")
        self.wind.editingFinished.connect(lambda: inputs.put("wind", self.wind.text()))
        inputs.changed.connect(self._on_inputs)
        self.setting.setPlaceholderText("nav_radius=100")
        self.setting.setToolTip("Type any variable or define with a value in the firmware's unit, and press Enter.")
        self.setting.returnPressed.connect(self._set)
        self.airframe_button = button(
            "Airframe…",
            "Read the aircraft's airframe file, for its bank limit, airspeed and gains.",
            lambda: choose_xml(self, "Open an airframe file", self.load_airframe),
        )
        self.log_button = button(
            "Learn from a log…",
            "Learn how the aircraft flies from any log of it.",
            lambda: choose_log(self, self.learn),
        )
        self.lines_button = button("Lines to paste…", "Show what you have kept as XML (Ctrl+E).", self.show_lines)
        column, fields, buttons = QVBoxLayout(self), QHBoxLayout(), QHBoxLayout()
        column.setContentsMargins(0, 2, 2, 0)
        column.setSpacing(3)
        for part in (QLabel(" Wind"), self.wind, QLabel("Set"), self.setting):
            fields.addWidget(part)
        for each in (self.airframe_button, self.log_button, self.lines_button):
            buttons.addWidget(each)
        column.addLayout(fields)
        column.addWidget(self.note)
        column.addWidget(self.blocks, 1)
        column.addLayout(buttons)

    def display(self, theme: Theme) -> None:
        source = self._source
        self.blocks.display(source.aircraft.plan.blocks, source.block.number, self._tuning.check, {}, theme)
        self.note.tell(*self._note(theme))

    @property
    def profile(self) -> Profile | None:
        """The chosen block's predicted flight, once the plan has been judged."""
        answer, chosen = self._tuning.check.answer, self._source.block.number
        return next((row.profile for row in answer.rows if row.block.number == chosen), None) if answer else None

    def banner(self) -> tuple[str, ...]:
        """Its text and its colours."""
        check = self._tuning.check
        if check.answer is None:
            return (
                (sentence(f"the plan cannot be judged: {check.problem}"), *CAUTION) if check.problem else ("Judging…",)
            )
        return check.answer.headline(), *{True: (), False: SEVERE, None: CAUTION}[check.answer.ok]

    def paths(self, theme: Theme) -> tuple[PlannedPath, ...]:
        """Each block's at once, and its verdict when that has come."""
        aircraft, answer = self._source.aircraft, self._tuning.check.answer
        verdicts = {row.block.number: row.ok for row in answer.rows} if answer else {}
        paths = []
        for block in aircraft.plan.blocks:
            label, colour = block.name, theme.faint
            if block.number in verdicts:
                label, colour = f"{MARKS[verdicts[block.number]]} {label}", colour_of(verdicts[block.number], theme)
            paths.append(
                PlannedPath(tuple(aircraft.parts(block)), label, colour, block.number == self._source.block.number)
            )
        return tuple(paths)

    def pick(self, number: int) -> None:
        self._source.block = self._source.aircraft.plan.block(number) or self._source.block
        self.changed.emit()

    def load_airframe(self, name: str) -> None:
        """Raises `GvfError`."""
        source = self._source
        source.adopt(Planned.read(source.planned.files._replace(airframe=name), source.planned.log))
        self.changed.emit()

    def learn(self, name: str) -> None:
        source = self._source

        def on_learned(result: Any) -> None:
            tell(self, str(result)) if isinstance(result, Exception) else source.adopt(result)
            self.changed.emit()

        def on_read(result: Log | Exception | None) -> None:
            if isinstance(result, Log):
                self._worker.run(lambda: Planned.read(source.planned.files, result), on_learned)
                self.changed.emit()
            elif result:
                tell(self, str(result))

        Loading(name, self, on_read)

    def show_lines(self) -> None:
        if lines := paste_lines(self._source.aircraft):
            Lines(self, _PASTE, lines).show()
        else:
            tell(self, "Everything is as your files have it. Make a draft, and click Keep the draft.")

    def _note(self, theme: Theme) -> tuple[str, str]:
        """Text and colour."""
        if self._worker.busy:
            return "Learning the aircraft…", ""
        if complaint := self._complaint or self._inputs.complaint():
            return complaint, theme.danger
        inputs = self._source.aircraft.inputs
        assumed = inputs.assumed() + ["airspeed"] * (inputs.airspeed.source == AIRFRAME)
        return f"The verdicts assume the {listed(assumed)}." if assumed else "", theme.caution

    def _on_inputs(self) -> None:
        self.wind.setText(self._inputs.editors["wind"].text())
        self._source.set_conditions(self._inputs.overrides)

    def _set(self) -> None:
        name, equals, value = (text.strip() for text in self.setting.text().partition("="))
        self._complaint = ""
        try:
            if name and not equals:
                raise GvfError("type a variable and its value, such as nav_radius=100")
            if name:
                self._source.keep(self._source.aircraft.with_values({name: parse_number(value, name)}))
            self.setting.clear()
        except GvfError as error:
            self._complaint = f"✗ {sentence(str(error))}"
        self.changed.emit()
