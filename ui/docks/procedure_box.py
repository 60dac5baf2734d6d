"""What a running procedure is doing, how the last one ended, and the offer for one that was left unfinished."""

from collections.abc import Callable, Mapping

from PyQt5.QtWidgets import QVBoxLayout, QWidget

from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.state import State
from pprz_gvf.guidance.law import as_settings
from pprz_gvf.procedures.drawn_path import DrawnPath
from pprz_gvf.procedures.formation.formation import Formation
from pprz_gvf.procedures.procedure import Procedure
from pprz_gvf.procedures.trial.overview import Overview, Result, overview
from pprz_gvf.procedures.trial.results import is_tuned
from pprz_gvf.procedures.trial.trial import Trial
from pprz_gvf.procedures.unfinished import values_text
from pprz_gvf.ui.background.procedures import Procedures
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.basic import Text, button, tooltip
from pprz_gvf.ui.widgets.table import Cell, Table
from pprz_gvf.ui.words import ago, labelled, sentence, tuned_labels

Send = Callable[[Controls, Mapping[str, float]], None]
_STEPS_SHOWN = 6
_MOVES = {"probe": "probe", "upset": "test"}
_STEPS = (
    "Each row is one step, with the RMS distance from the path that was measured in it. "
    "A probe and a test move the path for a moment, to learn the aircraft and to see that it recovers."
)
_HOW_TO_KEEP = "A restart loses these gains. File › Export defines saves them for the airframe file."


class ProcedureBox(QWidget):
    def __init__(self, procedures: Procedures, send: Send, shows_trials: bool = True) -> None:
        super().__init__()
        self._procedures, self._send, self._shows_trials = procedures, send, shows_trials
        self._original: tuple[Controls, Mapping[str, float]] | None = None
        self.title, self.text, self.steps = Text(wrap=True, bold=True), Text(wrap=True), Table(_STEPS)
        self.restore_button = button("Restore the original gains", "Send what it began with.", self._restore)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 2, 0, 2)
        column.setSpacing(2)
        for part in (self.title, self.steps, self.restore_button, self.text):
            column.addWidget(part)
        self.hide()

    def display(self, state: State, can_send: bool, theme: Theme) -> None:
        flight, procedures = state.flight, self._procedures
        procedure, left = procedures.of(flight.id), procedures.left_unfinished(flight)
        procedure = None if isinstance(procedure, Trial) and not self._shows_trials else procedure
        refusal = procedures.refusals.get(flight.id)
        self.setVisible(bool(procedure or left or refusal))
        if self.isHidden():
            return
        trial = procedure if isinstance(procedure, Trial) else None
        seen = overview(trial) if trial else None
        lines = self._lines(state, procedure) if procedure else []
        if left and not procedure:
            lines = [sentence(left.text(flight))]
        text = "\n".join([refusal.text(state.t)] if refusal else lines)
        controls = trial.controls if trial else left.controls if left else state.controls
        self.title.tell(self._title(state, procedure, seen) if procedure else "")
        self.text.tell(labelled(text, controls), theme.danger if left or refusal else "")
        self.text.setToolTip(tooltip(labelled(" ".join(procedure.lines), controls)) if procedure else "")
        self.steps.display(_step_rows(trial.controls, seen, theme) if trial and seen else [])

        self._original = (left.controls, left.original) if left and left.controls and left.original else None
        if trial and seen and not left and _flies_other_gains(state, trial.controls, as_settings(seen.original_gains)):
            self._original = trial.controls, as_settings(seen.original_gains)
        self.restore_button.setVisible(self._original is not None)
        if self._original:
            self.restore_button.setText(f"Restore the original {'values' if left else 'gains'}")
            self.restore_button.setEnabled(can_send)
            first = f"Stop the {procedure.name} first. " if procedure and not procedure.has_ended else ""
            self.restore_button.setToolTip(f"{first}This sends {values_text(dict(self._original[1]))}.")

    def _restore(self) -> None:
        if self._original:
            self._send(*self._original)

    def _title(self, state: State, procedure: Procedure, seen: Overview | None) -> str:
        if procedure.has_ended:
            when = ago(state.t - self._procedures.ending(state).t)
            return (
                f"The drawing was sent {when}" if _is_sent_drawing(procedure) else f"The {procedure.name} ended {when}"
            )
        if seen is None or seen.seconds_left is None:
            return f"The {procedure.name} is running"
        minutes, seconds = divmod(round(seen.seconds_left), 60)
        return f"{procedure.name.capitalize()}: up to {minutes}:{seconds:02} left"

    def _lines(self, state: State, procedure: Procedure) -> list[str]:
        if not procedure.has_ended:
            news = procedure.news[-2:] if isinstance(procedure, Formation) else []  # else the banner has them
            return [sentence(f"{procedure.progress or 'checking the first step'}…"), *news]
        if not self._procedures.is_last_word_true(state):
            return ["The aircraft's values or its flight have changed since."]
        if _is_sent_drawing(procedure):
            return [procedure.holds] if procedure.holds else []
        if not isinstance(procedure, Trial):
            return [procedure.summary, procedure.holds]
        if is_tuned(procedure):  # the table has the values, and the tooltip the rest
            return [" ".join(procedure.remarks) or procedure.holds, _HOW_TO_KEEP]
        return [sentence(f"{procedure.reason}."), procedure.holds]


def _is_sent_drawing(procedure: Procedure) -> bool:
    return isinstance(procedure, DrawnPath) and procedure.is_flown


def _flies_other_gains(state: State, controls: Controls, gains: Mapping[str, float]) -> bool:
    if state.controls != controls or state.guidance is None:
        return False
    flown = state.guidance.named_gains
    return any(gain.name in gains and not gain.same(gains[gain.name], flown[gain.name]) for gain in controls.gains)


def _step_rows(controls: Controls, seen: Overview, theme: Theme) -> list[list[Cell]]:
    def row(gains: Mapping[str, float], error: float | None, result: Cell) -> list[Cell]:
        known = {"k": max(gains.get("kx", 0), gains.get("ky", 0)), **gains}
        values = [Cell(f"{known[name]:.3g}" if known.get(name) else "?") for name in controls.kind.tuned]
        return [*values, Cell("–" if error is None else f"{error:.1f} m", theme.measured, bold=True), result]

    colours = {Result.KEPT: theme.good, Result.OSCILLATED: theme.danger}
    colours |= dict.fromkeys((Result.RANG, Result.OVERSHOT), theme.caution)
    rows = [[Cell(text) for text in (*tuned_labels(controls.kind), "Error", "Result")]]
    rows.append(row(seen.original_gains, seen.rms_before, Cell("original")))
    for step in seen.steps[-_STEPS_SHOWN:]:
        result = f"{_MOVES[step.purpose]}: {step.outcome.value}" if step.purpose in _MOVES else step.outcome.value
        rows.append(row(step.gains, step.rms_distance, Cell(result, colours.get(step.outcome, ""))))
    if len(seen.steps) > _STEPS_SHOWN:
        rows.insert(2, [*[Cell("")] * (len(rows[0]) - 1), Cell(f"{len(seen.steps) - _STEPS_SHOWN} more steps")])
    return rows
