"""What a running errand is doing, how the last one ended, and the offer for one that was left unfinished."""

from collections.abc import Callable

from PyQt5.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.procedures.formation.formation import Formation
from pprz_gvf.procedures.procedure import Errand
from pprz_gvf.procedures.trial.trial import Trial
from pprz_gvf.procedures.unfinished import Unfinished
from pprz_gvf.ui.background.procedures import Errands
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.basic import Text, button, tooltip

_LINES_SHOWN = 4


class ErrandBox(QWidget):
    def __init__(self, errands: Errands, draft_original: Callable[[Flight, Unfinished], None] | None) -> None:
        super().__init__()
        self._errands, self._draft_original = errands, draft_original
        self._flight: Flight | None = None
        self.text = Text(wrap=True)
        self.stop_button = button("Stop", "Stop it, and go back to the last proven values (Esc).", errands.stop)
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
        self._flight, errands = flight, self._errands
        errand, left, refusal = errands.of(flight.id), errands.left_unfinished(flight), errands.refusals.get(flight.id)
        lines, colour = _lines(errand) if errand else [], theme.danger if left or refusal else ""
        lines += [f"{left.text(flight)[0].upper()}{left.text(flight)[1:]}."] if left and not errand else []
        self.text.display(f"✗ {refusal}" if refusal else "\n".join(lines), colour)
        self.text.setToolTip(tooltip(" ".join(errand.lines)) if errand else "")
        self.stop_button.setText(f"Stop the {errands.running[0].errand.name}" if errands.running else "Stop")
        self.stop_button.setVisible(bool(errands.running))
        self.offer_button.setVisible(bool(left and self._draft_original))
        self.dismiss_button.setVisible(bool(left or refusal or (errand and errand.has_ended)))
        self.setVisible(bool(lines or refusal or errands.running))

    def _offer(self) -> None:
        if self._flight and self._draft_original and (left := self._errands.left_unfinished(self._flight)):
            self._draft_original(self._flight, left)

    def _dismiss(self) -> None:
        if self._flight:
            self._errands.dismiss(self._flight)


def _lines(errand: Errand) -> list[str]:
    if isinstance(errand, Formation) and not errand.has_ended:
        return [f"Formation: {errand.progress}…", *[line for line in errand.lines if not line.startswith("After")][-2:]]
    if not errand.has_ended:
        return [f"{errand.name.capitalize()}: {errand.progress}…", *errand.lines[-_LINES_SHOWN:]]
    if isinstance(errand, Trial) and errand.kept and errand.is_proven:
        lasting = "File › Export defines makes it last."
        return [*errand.lines[-2:], f"Before: {errand.before}.", f"After: {errand.best}.", lasting]
    return errand.lines[-2:]
