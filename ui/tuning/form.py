"""The controls of one path type, built from what it declares."""

import math
from dataclasses import replace
from typing import NamedTuple

from PyQt5.QtCore import QSize, Qt, pyqtSignal
from PyQt5.QtWidgets import QGridLayout, QLabel, QLineEdit, QScrollArea, QSizePolicy, QWidget

from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.push import Phase, Push
from pprz_gvf.control.sending.push_kinds import MovePush
from pprz_gvf.errors import Refused
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.measures.oscillation import is_oscillating_lately, is_ringing_lately
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.measures.vitals import driven_variables
from pprz_gvf.flight.setting_usage import bezier_waypoints, why_unused
from pprz_gvf.flight.state import AIRFRAME, ECHOED, MEASURED, State, waypoint
from pprz_gvf.flight.values import from_typed, from_wire, show, stored_value, to_typed
from pprz_gvf.foresight.preflight.aircraft import PLANNED_ID
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.paths.base import Path, Point
from pprz_gvf.guidance.paths.parameter import Parameter
from pprz_gvf.ui.drafts import Draft
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.tuning.outcome import is_overwritten, swung_with_other_gains
from pprz_gvf.ui.widgets.basic import Choice, Slider, Text, tooltip
from pprz_gvf.ui.words import POINT_OF, labelled

_STEPS = 500
_LEAST_HEIGHT = 56  # pixels, for two rows
_REACH = 1.6  # the factor by which a slider moves a gain or an axis, either way
_BOTH = "k"  # the field that sets a curve's k_x and k_y together
_DRIVEN, _PLANNED = "other agent", "planned"
_SOURCES = {
    "flown": "The aircraft reports that it flies this value.",
    "stored": "This value was read from the aircraft's settings.",
    "waypoint": "This is where its waypoint was last reported, or else where the flight plan puts it.",
    "stale": "This is the last value that was heard before the link was lost.",
    "x, y differ": "k_x and k_y are not the same. A value here sets both.",
    _PLANNED: "The aircraft will have this value, by its files and by the drafts that you have kept.",
    "unknown": "The aircraft has not told this value yet.",
    ECHOED: "The aircraft has repeated this value, which does not prove that it holds it.",
    AIRFRAME: "This value is from the airframe file, and has not been read from the aircraft.",
}


class Reading(NamedTuple):
    """What the aircraft has."""

    value: float | None
    source: str
    sure: bool
    swings: Damping | None = None  # of a gain that the aircraft does not fly calmly


def reading(state: State, controls: Controls, parameter: Parameter, stale: bool) -> Reading:
    flown = state.flown_by(controls).get(parameter.name)
    ignored = parameter in controls.shape and why_unused(state, state.flight.config.variable_of(parameter))
    held = stored_value(state, controls, parameter) if parameter.variables and (flown is None or ignored) else None
    if held and flown is not None:
        return Reading(held.value, f"flies {show(parameter, flown)}", False)
    if flown is not None:
        return Reading(flown, "stale" if stale else "flown", not stale)
    if parameter.name in POINT_OF and (place := _control_point(state, POINT_OF[parameter.name])):
        return Reading(place["xy".index(parameter.name[0])], "stale" if stale else "waypoint", not stale)
    if held:
        source = "stale" if stale else "stored" if held.source == MEASURED else held.source
        return Reading(held.value, source, source == "stored")
    return Reading(None, "unknown", False)


def _control_point(state: State, number: int) -> Point | None:
    waypoints = bezier_waypoints(state)
    return waypoint(state.flight, waypoints[number], state.t) if number < len(waypoints) else None


def _setting_of(name: str) -> str:
    return "kx" if name == _BOTH else name


def _is_outcome(value: float, parameter: Parameter, wanted: float, push: Push) -> bool:
    if isinstance(push, MovePush) and push.phase.confirmed:  # a waypoint lands near its target, not on it
        return abs(push.landed["xy".index(parameter.name[0])] - value) < 0.6
    return parameter.same(wanted, value)


def _swings(state: State, controls: Controls) -> Damping | None:
    if not (state.following and state.controls == controls) or swung_with_other_gains(state):
        return None
    if is_oscillating_lately(state.flight, state.t):
        return Damping.OSCILLATING
    return Damping.RINGING if is_ringing_lately(state.flight, state.t) else None


def _fields_of(controls: Controls) -> dict[str, Parameter]:
    declared = controls.parameters
    if _BOTH not in controls.kind.tuned:
        return declared
    about = "How hard the field pulls toward the chased point. This sets k_x and k_y together."
    return {_BOTH: replace(declared["kx"], name=_BOTH, label=_BOTH, help=about)} | declared


class Row:
    def __init__(self, form: "Form", grid: QGridLayout, parameter: Parameter) -> None:
        self.parameter, self._form = parameter, form
        self.status = Text()
        grid.setColumnMinimumWidth(4, self.status.fontMetrics().horizontalAdvance("? unconfirmed") + 2)
        self.slider: Slider | None = None
        self._span, self._is_ratio, self._aircraft_text = (0.0, 1.0), False, ""
        place = grid.rowCount()
        label = QLabel(parameter.label)
        label.setToolTip(parameter.help)
        grid.addWidget(label, place, 0)
        grid.addWidget(self.status, place, 4)
        self._grid, self._place = grid, place
        self.editor: QLineEdit | Choice
        if parameter.is_direction:
            self.editor = choice = Choice(parameter.help)
            forward, backward = (form.controls.kind or Path).direction_names
            choice.offer([(f"+1 {forward}", "+1"), (f"−1 {backward}", "-1")])
            choice.activated.connect(lambda: self._edited(choice.currentData()))
            grid.addWidget(choice, place, 1, 1, 3)
            return
        self.editor = QLineEdit()
        self.editor.setToolTip(parameter.help)
        self.editor.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.editor.setFixedWidth(self.editor.fontMetrics().horizontalAdvance("-000.00") + 10)
        self.editor.textEdited.connect(self._edited)
        grid.addWidget(self.editor, place, 2)
        grid.addWidget(QLabel(parameter.unit), place, 3)
        if parameter.variables:
            self.slider = Slider(parameter.help)
            self.slider.setRange(0, _STEPS)
            self.slider.setMinimumWidth(36)
            self.slider.valueChanged.connect(self._slid)
            grid.addWidget(self.slider, place, 1)

    def show(self, shown: bool, with_slider: bool) -> None:
        if isinstance(self.editor, Choice):
            self.editor.setMinimumContentsLength(9 if with_slider else 4)
        for column in range(self._grid.columnCount()):
            item = self._grid.itemAtPosition(self._place, column)
            if widget := item and item.widget():
                widget.setVisible(shown and (with_slider or widget is not self.slider))

    def display(
        self, state: State, has: Reading, typed: str | None, complaint: str, push: Push | None, theme: Theme
    ) -> None:
        parameter = self.parameter
        sent = push.new.get(_setting_of(parameter.name)) if push else None
        self._aircraft_text = "" if has.value is None else show(parameter, has.value, unit=False)
        text, status, colour, detail = self._aircraft_text, has.source, "" if has.sure else theme.caution, ""
        if typed is not None:
            detail = complaint or f"The aircraft has {show(parameter, has.value)}. Apply sends the draft."
            old_to_new = f"{self._aircraft_text or '?'} → {typed.strip()}"
            text, status, colour = typed, *(("✗ invalid", theme.danger) if complaint else (old_to_new, theme.draft))
        elif has.source == _DRIVEN:
            detail = "Another agent keeps on sending this value."
        elif push and sent is not None:
            wanted, detail = from_typed(parameter, sent), labelled(str(push), self._form.controls)
            holds = has.sure and has.value is not None and _is_outcome(has.value, parameter, wanted, push)
            if push.phase.pending:
                text, status, colour = show(parameter, wanted, unit=False), "… pending", theme.caution
            elif push.phase.confirmed and (has.swings or not holds):
                detail = ""
            elif push.phase.confirmed:
                status, colour = "✓ confirmed", theme.good
            elif push.phase is Phase.FAILED and not holds:
                status, colour = "✗ failed", theme.danger
            elif push.phase is Phase.UNKNOWN and not has.sure:
                status, colour = "? unconfirmed", theme.caution
        if has.swings is Damping.OSCILLATING and typed is None and not (push and push.phase.pending):
            status, colour, detail = "⚠ oscillates", theme.danger, "The aircraft oscillates with this gain."
        self.status.display(status, colour)
        self.status.setToolTip(tooltip(detail or _SOURCES.get(has.source, "The running block does not use it.")))
        self._show_text(text)
        self._show_slider(state, text, has.value)

    def _show_text(self, text: str) -> None:
        if isinstance(self.editor, Choice):
            self.editor.setCurrentIndex(self.editor.findData(text))
        elif self.editor.text() != text:  # never so while typing: the draft is then this very text
            selected = self.editor.hasSelectedText()
            self.editor.setText(text)
            if selected:
                self.editor.selectAll()

    def _show_slider(self, state: State, text: str, held: float | None) -> None:
        if self.slider is None or self.slider.isSliderDown():
            return
        parameter = self.parameter
        setting = state.flight.config.setting(parameter.variables)
        top = from_wire(parameter, setting.high, 1.0) if setting and 0 < setting.high < math.inf else None
        self._is_ratio = bool(held and 0 < held < math.inf and (parameter.positive or parameter.minimum > 0))
        if self._is_ratio and held:  # a slip of the hand then changes it by a few percent
            highest = top if top and not parameter.reciprocal and top >= held else math.inf
            self._span = math.log(held / _REACH), math.log(min(held * _REACH, highest))
        elif parameter.cycle:
            self._span = math.degrees(parameter.cycle[0]), math.degrees(parameter.cycle[1])
        elif parameter.reciprocal:
            self._span = top or 100.0, 10 * (top or 100.0)
        else:
            self._span = (
                max(parameter.minimum, 0.01 * parameter.positive),
                top or (150.0 if parameter.unit == "m" else 5.0),
            )
        try:
            value = to_typed(parameter, from_typed(parameter, text))
            share = ((math.log(value) if self._is_ratio else value) - self._span[0]) / (self._span[1] - self._span[0])
        except (Refused, ValueError, ZeroDivisionError):
            return
        self.slider.blockSignals(True)
        self.slider.setValue(round(min(max(share, 0), 1) * _STEPS))
        self.slider.blockSignals(False)

    def _slid(self, position: int) -> None:
        low, high = self._span
        value = low + (high - low) * position / _STEPS
        if self._is_ratio:
            self._edited(f"{float(f'{math.exp(value):.3g}'):g}")
        else:
            self._edited(f"{round(value, 0 if high - low > 20 else 2) + 0.0:g}")

    def _edited(self, text: str) -> None:
        # Typing "0.45" over 0.4 passes through the aircraft's own value, and must stay a draft while it does.
        typing = isinstance(self.editor, QLineEdit) and self.editor.hasFocus() and self.editor.text() == text
        self._form.edited.emit(self.parameter.name, None if text == self._aircraft_text and not typing else text)


class Form(QScrollArea):
    """When room is short it scrolls by itself, so that the verdict above it and the messages below stay in sight."""

    edited = pyqtSignal(str, object)  # a parameter's name, and its text or None for no draft

    def __init__(self, controls: Controls) -> None:
        super().__init__()
        self.controls = controls
        self._fields = QWidget()
        grid = QGridLayout(self._fields)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        grid.setColumnStretch(1, 1)
        self.rows = {name: Row(self, grid, parameter) for name, parameter in _fields_of(controls).items()}
        grid.setRowStretch(grid.rowCount(), 1)
        self.setWidget(self._fields)
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Expanding)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(_LEAST_HEIGHT)
        self._shown: object = None
        self._read: tuple[object, dict[str, Reading]] = (None, {})
        self._has_sliders, self._absent = True, set[str]()

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def minimumSizeHint(self) -> QSize:
        bar = self.verticalScrollBar()
        return QSize(self._fields.minimumSizeHint().width() + (bar.sizeHint().width() if bar else 0), _LEAST_HEIGHT)

    def show_sliders(self, shown: bool) -> None:
        self._has_sliders = shown
        for name, row in self.rows.items():
            row.show(name not in self._absent, shown)
        self.updateGeometry()

    def display(
        self, state: State, stale: bool, draft: Draft, complaints: dict[str, str], changes: list[Change], theme: Theme
    ) -> None:
        readings, latest = self._marked_readings(state, stale), self._latest_pushes(state, changes)
        texts = dict(draft.texts)
        if _BOTH in self.rows:
            x, y = readings["kx"], readings["ky"]
            readings[_BOTH] = x if x.value == y.value else Reading(None, "x, y differ", True)
            texts |= {_BOTH: texts["kx"]} if "kx" in texts and texts["kx"] == texts.get("ky") else {}
        shown = draft.aircraft, texts, readings, complaints, [(p, p.phase) for p in latest.values()], theme
        if shown == self._shown:
            return
        self._shown = shown
        for name, row in self.rows.items():
            own = _setting_of(name)
            push = latest.get(own) if name != _BOTH or readings[name].value is not None else None
            row.display(state, readings[name], texts.get(name), complaints.get(own, ""), push, theme)
        absent = {name for name in self.rows.keys() & POINT_OF.keys() if readings[name].value is None} - texts.keys()
        if absent != self._absent:  # the control points that this Bézier does not have
            self._absent = absent
            self.show_sliders(self._has_sliders)

    def _readings(self, state: State, stale: bool) -> dict[str, Reading]:
        """Worked out anew only when something that they rest on has changed."""
        flight, declared = state.flight, self.controls.parameters
        held = [steps.at(state.t) for steps in list(flight.settings.values())]
        places = [steps.at(state.t) for steps in list(flight.waypoints.values())] if "x0" in declared else []
        inputs = flight, flight.config, flight.md5_differs, state.report, state.following, state.law, state.direction
        if self._read[0] != (key := (inputs, state.block_number, held, places, stale)):
            self._read = key, {name: reading(state, self.controls, each, stale) for name, each in declared.items()}
        return self._read[1]

    def _marked_readings(self, state: State, stale: bool) -> dict[str, Reading]:
        readings = dict(self._readings(state, stale))
        if state.flight.id == PLANNED_ID:
            return {name: each._replace(source=_PLANNED) if each.sure else each for name, each in readings.items()}
        if driven := set(driven_variables(state.flight, state.t)):
            for name, parameter in self.controls.parameters.items():
                if driven.intersection(parameter.variables):
                    readings[name] = readings[name]._replace(source=_DRIVEN, sure=False)
        if not stale and (swings := _swings(state, self.controls)):
            readings |= {gain.name: readings[gain.name]._replace(swings=swings) for gain in self.controls.gains}
        return readings

    def _latest_pushes(self, state: State, changes: list[Change]) -> dict[str, Push]:
        """By the name of each value; but not one that another agent has overwritten."""
        pushes = {
            push: change for change in changes if change.order.controls == self.controls for push in change.pushes
        }
        waypoints = bezier_waypoints(state) if self.controls.kind is Bezier else [state.waypoint]
        here = [push for push in pushes if not isinstance(push, MovePush) or push.command.waypoint in waypoints]
        latest = {name: push for push in here for name in push.new}
        return {
            name: push
            for name, push in latest.items()
            if not (push.phase.confirmed and is_overwritten(state, pushes[push], push))
        }
