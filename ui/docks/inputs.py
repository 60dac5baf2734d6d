"""The inputs dock: what the prediction rests on, where each value came from, and a field to override it."""

from typing import Any

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QGridLayout, QLabel, QLineEdit, QWidget

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.state import ASSUMED
from pprz_gvf.foresight.estimates import Inputs, Overrides
from pprz_gvf.foresight.overrides import PARSERS, parse_law
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.basic import Choice, Text

_LABELS = {"airspeed": "Airspeed", "wind": "Wind", "gust": "Gusts", "max_bank": "Bank limit", "roll": "Roll response"}


class InputsPanel(QWidget):
    """Overrides are kept for each aircraft. They change predictions only, and are never sent."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.overrides = Overrides()
        self.editors, self.readings = dict[str, QLineEdit](), dict[str, Text]()
        self._complaints: dict[str, str] = {}
        self._typed: dict[str, dict[str, str]] = {}
        self._laws: dict[str, int] = {}
        self._aircraft = ""
        grid, about = QGridLayout(self), Text(wrap=True)
        about.display(
            "Predictions rest on these values. Type one to use it in place of the estimate; it is never sent."
        )
        grid.addWidget(about, 0, 0, 1, 2)
        for name, parser in PARSERS.items():
            editor, reading = self.editors[name], self.readings[name] = QLineEdit(), Text(wrap=True)
            editor.setPlaceholderText(parser.form.lower())
            editor.setToolTip(f"Type the {parser.help} to predict with, or leave it empty for the estimate.")
            editor.editingFinished.connect(self._read)
            place = grid.rowCount()
            grid.addWidget(QLabel(_LABELS[name]), place, 0)
            grid.addWidget(editor, place, 1)
            grid.addWidget(reading, place + 1, 0, 1, 2)
        self.law = Choice(
            "Leave this as detected, unless the panel cannot tell whether classic GVF or GVF_IK is flying.\n"
            "The published law has a term for the crab angle that Paparazzi leaves out."
        )
        self.law.offer(
            [("as detected", "firmware"), ("as published", "paper"), ("classic GVF", "classic"), ("GVF_IK", "ik")]
        )
        self.law.activated.connect(self._read)
        grid.addWidget(QLabel("Law"), grid.rowCount(), 0)
        grid.addWidget(self.law, grid.rowCount() - 1, 1)
        grid.setRowStretch(grid.rowCount(), 1)

    def select(self, aircraft: str) -> None:
        if aircraft != self._aircraft:
            self._aircraft = aircraft
            for name, editor in self.editors.items():
                editor.setText(self._typed.get(aircraft, {}).get(name, ""))
            self.law.setCurrentIndex(self._laws.get(aircraft, 0))
            self._read()

    def put(self, name: str, text: str) -> None:
        """As if it had been typed here."""
        self.editors[name].setText(text)
        self._read()

    def complaint(self) -> str:
        return " ".join(f"✗ The {_LABELS[name].lower()} is not used: {why}." for name, why in self._complaints.items())

    def show_inputs(self, inputs: Inputs | None, theme: Theme) -> None:
        described = inputs.described() if inputs else {}
        for name, reading in self.readings.items():
            if name in self._complaints:
                reading.display(f"✗ This is not used: {self._complaints[name]}", theme.danger)
            elif known := described.get(name):
                note = f": {inputs.roll_note}" if inputs and name == "roll" and inputs.roll_note else ""
                turn = f"\nTurn: {described['turn'].value}" if name == "roll" and "turn" in described else ""
                reading.display(
                    f"{known.value} ({known.source}{note}){turn}", theme.caution if known.source == ASSUMED else ""
                )
            else:
                reading.display("This is not known yet.")

    def _read(self) -> None:
        typed = self._typed[self._aircraft] = {name: editor.text().strip() for name, editor in self.editors.items()}
        values, self._complaints = dict[str, Any](), {}
        for name, text in typed.items():
            try:
                values[name] = PARSERS[name].parse(text) if text else None
            except GvfError as error:
                self._complaints[name] = str(error)
        self._laws[self._aircraft] = self.law.currentIndex()
        variant, law = parse_law(self.law.currentData())
        self.overrides = Overrides(**values, variant=variant, law=law)
        self.changed.emit()
