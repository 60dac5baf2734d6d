"""What a running procedure is doing, how the last one ended, and the offer for one that was left unfinished."""

from collections.abc import Callable

from PyQt5.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.procedures.formation.formation import Formation
from pprz_gvf.procedures.procedure import Procedure
from pprz_gvf.procedures.trial.results import comparison_lines, is_tuned
from pprz_gvf.procedures.trial.trial import Trial
from pprz_gvf.procedures.unfinished import Unfinished
from pprz_gvf.ui.background.procedures import Procedures
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.basic import Text, button, tooltip

_LINES_SHOWN = 4


class ProcedureBox(QWidget):
    def __init__(self, procedures: Procedures, draft_original: Callable[[Flight, Unfinished], None] | None) -> None:
        super().__init__()
        self._procedures, self._draft_original = procedures, draft_original
        self._flight: Flight | None = None
        self.text = Text(wrap=True)
        self.stop_button = button("Stop", "Stop it, and go back to the last proven values (Esc).", procedures.stop)
        self.offer_button = button("Draft the old values", "Fill the draft with them. Nothing is sent.", self._offer)
        self.dismiss_button = button("Dismiss", "Take this message away. Nothing is sent.", self._dismiss)
        self.stop_button.setMinimumHeight(40)
        column, row = QVBoxLayout(self), QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.stop_button)
        column.addWidget(self.text)
        column.addLayout(row)
        row.addWidget(self.offer_button, 2)
        row.addWidget(self.dismiss_button, 1)
        self.hide()

    def display(self, flight: Flight, theme: Theme) -> None:
        self._flight, procedures = flight, self._procedures
        procedure, left, refusal = (
            procedures.of(flight.id),
            procedures.left_unfinished(flight),
            procedures.refusals.get(flight.id),
        )
        lines, colour = _lines(procedure) if procedure else [], theme.danger if left or refusal else ""
        lines += [f"{left.text(flight)[0].upper()}{left.text(flight)[1:]}."] if left and not procedure else []
        self.text.display(f"✗ {refusal}" if refusal else "\n".join(lines), colour)
        self.text.setToolTip(tooltip(" ".join(procedure.lines)) if procedure else "")
        self.stop_button.setText(f"Stop the {procedures.running[0].procedure.name}" if procedures.running else "Stop")
        self.stop_button.setVisible(bool(procedures.running))
        self.offer_button.setVisible(bool(left and self._draft_original))
        self.dismiss_button.setVisible(bool(left or refusal or (procedure and procedure.has_ended)))
        self.setVisible(bool(lines or refusal or procedures.running))

    def _offer(self) -> None:
        if self._flight and self._draft_original and (left := self._procedures.left_unfinished(self._flight)):
            self._draft_original(self._flight, left)

    def _dismiss(self) -> None:
        if self._flight:
            self._procedures.dismiss(self._flight)


def _lines(procedure: Procedure) -> list[str]:
    if isinstance(procedure, Formation) and not procedure.has_ended:
        return [
            f"Formation: {procedure.progress}…",
            *[line for line in procedure.lines if not line.startswith("After")][-2:],
        ]
    if not procedure.has_ended:
        return [f"{procedure.name.capitalize()}: {procedure.progress}…", *procedure.lines[-_LINES_SHOWN:]]
    if isinstance(procedure, Trial) and is_tuned(procedure):
        lasting = "The gains are lost at reboot; File › Export defines saves them for the airframe file."
        return [*procedure.lines[-2:], *comparison_lines(procedure), lasting]
    return procedure.lines[-2:]
