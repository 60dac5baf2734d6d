"""The line across the top of the window that must be readable at a glance."""

from PyQt5.QtWidgets import QSizePolicy

from pprz_gvf.flight.alarms import Alarm
from pprz_gvf.flight.state import State
from pprz_gvf.flight.status import advice
from pprz_gvf.ui.widgets.basic import Text, tooltip

SEVERE, CAUTION = ("#ffffff", "#c00000"), ("#000000", "#ffd400")  # text on background, the same in both themes
_ROOM = 2


class Banner(Text):
    def __init__(self) -> None:
        super().__init__(wrap=True, bold=True, points=2)
        self.setFixedHeight(2 * self.fontMetrics().height() + 4)
        self.setIndent(8)
        self.setMinimumWidth(100)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)

    def show_hint(self, text: str) -> None:
        self.display(text, *CAUTION)

    def show_flight(self, state: State, alarms: dict[str, Alarm | None]) -> None:
        """Severe alarms of any aircraft come first, then what concerns the selected one."""
        own = alarms.get(state.flight.id)
        ranked = sorted(filter(None, alarms.values()), key=lambda found: (not found.severe, found is not own))
        severe = bool(ranked) and ranked[0].severe
        texts = list(dict.fromkeys(f"⚠ {found.text}" for found in ranked))
        hint = advice(state) if state.flight.start <= state.t else ""
        if hint and not (own and hint in own.text):
            texts.insert(len(texts) if severe else min(len(texts), 1), hint[:1].upper() + hint[1:])
        prefix = "REPLAY · " if state.flight.read_only else ""
        if texts:
            more = f" (+{len(texts) - _ROOM} more)" if len(texts) > _ROOM else ""
            self.display(f"{prefix}{' · '.join(texts[:_ROOM])}{more}", *(SEVERE if severe else CAUTION))
        else:
            doing = f"flies its {state.controls.name}" if state.controls else "is waiting"
            self.display(f"{prefix}{state.flight.label} {doing}")
        self.setToolTip(tooltip(" · ".join(texts)) if texts else "")
